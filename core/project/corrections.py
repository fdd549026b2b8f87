"""The edits of beats and marks that a project offers."""

from collections.abc import Iterable

from ..delineation.marks import MARKS
from ..errors import EditError
from ..kernels import nearest
from ..progress import Progress, no_progress
from ..recording.leads import GLOBAL
from ..results.edits import edit_rules
from ..results.edits.edit_rules import MarkChange
from ..results.edits.review_edits import SignOff
from ..results.preview import logged_edits
from ..results.propagation import plan_propagation
from .episode_review import EpisodeReview


class Corrections(EpisodeReview):
    """A part of `Project`. Each call is one step of its log."""

    def beat_near(self, time_s: float) -> int:
        if not len(self.results.beats):
            raise EditError("The recording has no beats.")
        return nearest(self.results.beats.time_s, time_s)

    def move_mark(self, beat: int, mark: str, time_s: float | None, lead: str = GLOBAL) -> None:
        """Set one mark by hand; None removes it."""
        self.move_marks([MarkChange(beat, mark, time_s, lead)])

    def move_marks(self, changes: Iterable[MarkChange]) -> None:
        """Set several marks as one step: all of them, or none if one is refused."""
        self.make_step(edit_rules.mark_edits(self.results, changes))

    def reset_marks(self, beat: int, marks: Iterable[str] = MARKS, lead: str = GLOBAL) -> None:
        """Give marks that were set by hand or propagated back to the automatic analysis."""
        self.make_step(edit_rules.reset_edits(self.results, beat, marks, lead))

    def propagate(
        self,
        beat: int | None = None,
        span_s: tuple[float, float] | None = None,
        *,
        progress: Progress = no_progress,
    ) -> int:
        """Carry the marks corrected in `beat`, or in any beat, to the beats like them.

        It is one step, and leaves every mark set by hand alone. Returns how many beats it reached.
        """
        plan = plan_propagation(self.results, beat, span_s, progress)
        self.make_step(logged_edits(plan))
        return len({beat for carried in plan for beat in carried.beats.tolist()})

    def add_beat(self, time_s: float) -> int:
        """Add a beat on the QRS complex near `time_s`, mark its waves, and return its number."""
        edit = edit_rules.add_beat_edit(self.results, time_s)
        self.make_step([edit])
        return self.beat_near(edit.time_s)

    def delete_beat(self, beat: int) -> None:
        self.make_step([edit_rules.delete_beat_edit(self.results, beat)])

    def classify_beats(self, beats: Iterable[int], label: str) -> None:
        """Give beats the class N, S, V, F or Q. Their marks stay."""
        self.make_step([edit_rules.classify_edit(self.results, beats, label)])

    def accept_beat(self, beat: int) -> None:
        """Take a beat off the review queue, for as long as its QT stays within 5 ms."""
        self.make_step([edit_rules.accept_edit(self.results, beat)])

    def sign_off(self, done: bool = True) -> None:
        """Mark the review of the recording as done. Any later edit opens it again."""
        self.make_step([SignOff(0.0, bool(done))])

    def exclude_lead(self, lead: str, excluded: bool = True) -> None:
        """Treat a stored lead as missing. The recording is analysed again, and edits are kept."""
        self.make_step([edit_rules.exclude_lead_edit(self.results, lead, excluded)])

    def add_comment(self, time_s: float, text: str) -> None:
        self.make_step([edit_rules.add_comment_edit(self.results, time_s, text)])

    def exclude_span(self, start_s: float, end_s: float, excluded: bool = True) -> None:
        """Leave the beats of a span out of every measure; `excluded=False` takes them back in."""
        self.make_step([edit_rules.exclude_span_edit(start_s, end_s, excluded)])

    def exclude_beats(self, beats: Iterable[int], excluded: bool = True) -> None:
        self.make_step(edit_rules.exclude_beats_edits(self.results, beats, excluded))

    def add_event(self, time_s: float, name: str) -> None:
        self.make_step([edit_rules.add_event_edit(self.results, time_s, name)])
