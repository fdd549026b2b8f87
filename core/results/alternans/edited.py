"""Alternans on the edited beats, with the windows that the corrected T ends give."""

import hashlib
from functools import cached_property

import numpy as np

from ...errors import EditError
from ...kernels import between
from ...methods.alternans.candidates import candidate_of
from ...methods.alternans.description import describe_episode
from ...methods.alternans.episodes import Episode
from ...methods.alternans.selection import FEWEST_SPAN_BEATS
from ...methods.alternans.window import late_ends_s
from ...progress import Progress, no_progress
from ..cache import cached
from ..edits.episodes import Span
from ..edits.targets import SAME_BEAT_S
from ..level import BeatLevel
from .stage import RULES, FoundAlternans, Shown
from .update import changed_s, source_of, stored_ends_s, update_alternans


class EditedAlternans:
    """Shared by the snapshots whose edits differ in nothing that alternans depends on."""

    def __init__(self, level: BeatLevel, automatic: FoundAlternans, late_end_s: np.ndarray) -> None:
        self._level, self._automatic, self._late_end_s = level, automatic, late_end_s
        self.source = source_of(level, late_end_s)
        self._found: FoundAlternans | None = None
        self._by_hand: dict[Span, Episode | None] = {}
        if (saved := automatic.as_saved) and self._is_what_was(saved):
            self._found, self._by_hand = saved.found, dict(saved.by_hand)
            self.source = source_of(level, saved.found.late_end_s)
        elif automatic.segments is not None and not len(changed_s(level, automatic, late_end_s)):
            self._found = automatic

    def knows(self, spans: list[Span]) -> bool:
        """Whether `found`, and `episode_by_hand` for these spans, would answer at once."""
        return self._found is not None and all(span in self._by_hand for span in spans)

    def found(self, progress: Progress = no_progress) -> FoundAlternans:
        if self._found is None:
            self._found = update_alternans(self._level, self._automatic, self._late_end_s, progress)
        return self._found

    def analyse_span(self, start_s: float, end_s: float) -> Episode:
        track, span = self.found().track, between(self.source.beats.time_s, start_s, end_s)
        if (count := max(span.stop - span.start, 0)) < FEWEST_SPAN_BEATS:
            raise EditError(f"Alternans needs {FEWEST_SPAN_BEATS} beats; the span has {count}.")
        return describe_episode(self.source, track, candidate_of(track, span))

    def episode_by_hand(self, span: Span) -> Episode | None:
        """None once the span has too few beats left."""
        if span not in self._by_hand:
            try:
                self._by_hand[span] = self.analyse_span(
                    span[0] - SAME_BEAT_S, span[1] + SAME_BEAT_S
                )
            except EditError:
                self._by_hand[span] = None
        return self._by_hand[span]

    def shown(self, spans: list[Span]) -> Shown:
        """For the project file."""
        by_hand = {span: self.episode_by_hand(span) for span in spans}
        return Shown(self._beats_digest, self.found(), by_hand)

    def _is_what_was(self, saved: Shown) -> bool:
        return saved.beats_digest == self._beats_digest and (
            saved.found.rules < RULES
            or np.array_equal(saved.found.late_end_s, self._late_end_s, equal_nan=True)
        )

    @cached_property
    def _beats_digest(self) -> str:
        beats = self.source.beats
        columns = beats.time_s, beats.label.astype("S1"), self.source.excluded
        return hashlib.sha256(b"".join(column.tobytes() for column in columns)).hexdigest()


def edited_alternans(level: BeatLevel, t_end_s: np.ndarray) -> EditedAlternans | None:
    """None if the stage was not run. `t_end_s` is each beat's corrected T end, from the beat."""
    if (found := level.automatic.alternans) is None:
        return None
    if found.rules < RULES or level.automatic.marks is None:
        late_end_s = stored_ends_s(level, found)
    else:
        settings = level.automatic.settings
        pace = settings.heart.in_force.pace
        late_end_s = late_ends_s(level.edited.beats, t_end_s, settings.alternans, pace)
    return _with_windows(level, late_end_s.tobytes())


@cached
def _with_windows(level: BeatLevel, late_ends: bytes) -> EditedAlternans:
    assert level.automatic.alternans is not None
    return EditedAlternans(level, level.automatic.alternans, np.frombuffer(late_ends, np.float32))
