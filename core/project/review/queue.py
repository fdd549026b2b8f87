"""The review queue: a few decisions, each about a run, a group or a step, the weightiest first."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from ...beats.beats import Beats
from ...recording.leads import GLOBAL
from ...results.cache import cached
from ...results.edits.decisions import ConfirmBeats, confirm_edit, confirmed_beats
from ...results.results import Results
from .questions.classes import class_questions
from .questions.qt import qt_questions
from .questions.question import CLASS, QT, RR
from .questions.rhythm import rhythm_questions

_LEAST_WEIGHT = 0.5  # one usable beat that is as likely wrong as right
_GOLDEN_SHARE = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Decision:
    subject: str
    text: str
    beats: np.ndarray
    """In order of time."""
    weight: float
    """How far it could change the results: the number of usable beats expected to be wrong."""

    @cached_property
    def in_order_of_showing(self) -> np.ndarray:
        """However few of the first are looked at, they come from all over the set."""
        places = (0.5 + _GOLDEN_SHARE * np.arange(len(self.beats))) % 1
        return self.beats[np.argsort(np.argsort(places))]

    def confirmation(self, results: Results) -> ConfirmBeats:
        return confirm_edit(results, self.beats, self.subject, self.subject == QT)


@cached
def review_queue(results: Results) -> tuple[Decision, ...]:
    """Beats leave it once they are confirmed, accepted, corrected, excluded or deleted."""
    beats, level = results.beats, results.level
    if not len(beats):
        return ()
    is_open = ~(_is_cut_off(beats) | level.excluded | results.accepted)
    lead = results.reading.lead if results.reading.has_lead else GLOBAL
    settled = {CLASS: level.reclassified, RR: level.reclassified, QT: results.set_by_hand(lead)}
    for subject in settled:
        confirmed = confirmed_beats(results.edits, subject, beats.time_s, results.intervals.qt_ms)
        settled[subject] = settled[subject] | confirmed
    decisions = []
    for question in chain(class_questions(results), rhythm_questions(level), qt_questions(results)):
        subject, text, rows, stakes = question
        asked = is_open[rows] & ~settled[subject][rows]
        if (weight := float(stakes[asked].sum())) >= _LEAST_WEIGHT:
            decisions.append(Decision(subject, text, rows[asked], weight))
    return tuple(sorted(decisions, key=lambda decision: -decision.weight))


def _is_cut_off(beats: Beats) -> np.ndarray:
    """The beats at the recording's ends and beside gaps, which no reviewer can make whole."""
    is_first = np.append(True, beats.after_gap[1:])
    return is_first | np.append(is_first[1:], True)
