"""Beats whose class may be wrong, gathered so that one answer holds for most of each set.

The sets are made from the automatic classes, so that an answer never makes further questions.
"""

from collections.abc import Iterator

import numpy as np

from ....beats.beats import (
    ARTEFACT,
    FUSION,
    KIND_NAMES,
    NORMAL,
    PACED,
    SUPRAVENTRICULAR,
    UNCLASSIFIED,
    VENTRICULAR,
)
from ....kernels import running_median, runs
from ....results.automatic import Automatic
from ....results.cache import cached
from ....results.results import Results
from ..shapes import rows_by_key
from .question import CLASS, Question, heaviest, room_for

# Beats of about the same doubt tend to have the same answer. On MIT-BIH, nine in ten of the wrong
# usable beats lie above the lowest edge, and one in twenty of the right ones.
_LEAST_DOUBT = 0.05
_BAND_EDGES = (_LEAST_DOUBT, 0.1, 0.2, 0.4)
_RUN_DOUBT, _RUN_REACH_BEATS, _SHORTEST_RUN = 0.03, 3, 8
_FEWEST_OF_A_SHAPE = 3
_LEFT_OUT_DOUBT = 0.2  # below this, a beat that is not N is not worth a look by itself
_PACED_DOUBT = 0.02  # pacing is found by rules, which give no chance of their own
_UNCLASSIFIED_DOUBT = 0.5  # for analyses of formats 1 and 2, which have no doubts
_LEFT_OUT_STAKE = 0.25  # a wrong beat that is not usable only changes counts and numbers of beats
_MOST_RUNS, _MOST_NORMAL_SHAPES, _MOST_OTHER_SHAPES = 4, 4, 3  # so that all items are 40 at most
_ALTERNATIVES = {
    "supraventricular": [SUPRAVENTRICULAR],
    "fusion or ventricular": [FUSION, VENTRICULAR],
    "artefact": [ARTEFACT, UNCLASSIFIED, NORMAL],
}


def class_questions(results: Results) -> Iterator[Question]:
    """About the beats that still have the kind that the analysis gave them."""
    automatic, source = results.level.automatic, results.level.edited.source
    counts = results.reading.usable if "marks" in results.stages else results.beats.label == NORMAL
    standing = np.flatnonzero(source >= 0)
    standing = standing[results.beats.kind[standing] == automatic.beats.kind[source[standing]]]
    number_now = np.full(len(automatic.beats), -1)
    number_now[source[standing]] = standing
    for text, rows, doubt in _doubted_sets(automatic, results.recording.duration_s):
        beats, doubt = number_now[rows][number_now[rows] >= 0], doubt[number_now[rows] >= 0]
        yield Question(CLASS, text, beats, doubt * np.where(counts[beats], 1, _LEFT_OUT_STAKE))


@cached
def _doubted_sets(
    automatic: Automatic, duration_s: float
) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """The text, the automatic beats and their doubts."""
    beats = automatic.beats
    kind = beats.kind
    is_assessed = np.isfinite(beats.class_doubt)
    doubt = np.where(is_assessed, beats.class_doubt, _UNCLASSIFIED_DOUBT * (kind == UNCLASSIFIED))
    doubt[kind == PACED] = _PACED_DOUBT
    shape = np.where(is_assessed, beats.group, -1)
    sets = [
        *_normal_sets(kind == NORMAL, doubt, shape, beats.second_kind, duration_s),
        *_other_sets(kind, doubt, shape, duration_s),
    ]
    return [(text, rows, doubt[rows]) for text, rows in sets]


def _normal_sets(
    is_normal: np.ndarray,
    doubt: np.ndarray,
    shape: np.ndarray,
    second_kind: np.ndarray,
    duration_s: float,
) -> Iterator[tuple[str, np.ndarray]]:
    """Doubtful shapes, then runs, then the remaining beats by what else they may be."""
    is_left = is_normal.copy()

    def likeliest(rows: np.ndarray) -> str:
        def weight(name: str) -> float:
            return float(doubt[rows] @ np.isin(second_kind[rows], _ALTERNATIVES[name]))

        return max(_ALTERNATIVES, key=weight)

    shapes = [
        rows
        for rows in rows_by_key(is_left & (shape > 0), shape)
        if len(rows) >= _FEWEST_OF_A_SHAPE and np.median(doubt[rows]) >= _LEAST_DOUBT
    ]
    for rows in heaviest(shapes, doubt, room_for(_MOST_NORMAL_SHAPES, duration_s)):
        is_left[rows] = False
        yield f"N of another shape: may be {likeliest(rows)}", rows

    left = np.flatnonzero(is_left)
    is_doubted = running_median(doubt[left], _RUN_REACH_BEATS) > _RUN_DOUBT
    doubted = [
        left[first:stop] for first, stop in runs(is_doubted) if stop - first >= _SHORTEST_RUN
    ]
    for rows in heaviest(doubted, doubt, room_for(_MOST_RUNS, duration_s)):
        is_left[rows] = False
        yield f"A run of N: may be {likeliest(rows)}", rows

    band = np.digitize(doubt, _BAND_EDGES)
    for name, kinds in _ALTERNATIVES.items():
        could_be = is_left & (band > 0) & np.isin(second_kind, kinds)
        for rows in rows_by_key(could_be, band):
            yield f"N, but {name} with a chance of {doubt[rows].mean():.0%}", rows


def _other_sets(
    kind: np.ndarray, doubt: np.ndarray, shape: np.ndarray, duration_s: float
) -> Iterator[tuple[str, np.ndarray]]:
    """Doubtful shapes that are not N, then the remaining doubtful beats of each kind."""
    is_left = kind != NORMAL
    is_doubted = (doubt >= _LEFT_OUT_DOUBT) | (kind == PACED)
    shapes = [
        rows
        for rows in rows_by_key(is_left & is_doubted & (shape >= 0), kind, shape)
        if len(rows) >= _FEWEST_OF_A_SHAPE
    ]
    for rows in heaviest(shapes, doubt, room_for(_MOST_OTHER_SHAPES, duration_s)):
        is_left[rows] = False
        yield f"One shape: is it {_name(kind[rows[0]])}?", rows
    for rows in rows_by_key(is_left & is_doubted & (kind != PACED), kind):
        yield f"Several shapes: are they {_name(kind[rows[0]])}?", rows


def _name(kind: str) -> str:
    return "unclassifiable" if kind == UNCLASSIFIED else KIND_NAMES[kind].removesuffix(" premature")
