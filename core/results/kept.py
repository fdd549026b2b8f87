"""The analyses that a project keeps, so that undo and redo bring back the very same results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .automatic import Automatic, still_valid
from .edits.analysis import last_new_analysis, settings_after
from .edits.base import Edit
from .edits.exclusions import excluded_leads
from .remeasured import Neighbourhood, Remeasured
from .settings import Settings


@dataclass(frozen=True)
class Request:
    """The analysis that the log asks for."""

    settings: Settings
    without_leads: frozenset[str] = frozenset()
    number: int = 0
    """Of the new analysis that the user last asked for; 0 is the project's first."""

    def after(self, edits: Sequence[Edit]) -> "Request":
        """What the edits make of a project's first request."""
        settings = settings_after(edits, self.settings)
        return Request(settings, excluded_leads(edits), last_new_analysis(edits))


@dataclass(frozen=True, eq=False)
class KeptAnalysis:
    automatic: Automatic
    remeasured: dict[Neighbourhood, Remeasured]
    without_leads: frozenset[str]
    number: int

    @property
    def stages_run(self) -> tuple[bool, bool]:
        """Beside the beats, which are always found."""
        return self.automatic.marks is not None, self.automatic.alternans is not None

    def left_for(self, request: Request) -> "KeptAnalysis | None":
        """The stages that also hold for `request`; None if not even the beats do."""
        if (self.without_leads, self.number) != (request.without_leads, request.number):
            return None
        automatic = still_valid(self.automatic, request.settings)
        return None if automatic is None else self.continued_by(automatic)

    def continued_by(self, automatic: Automatic) -> "KeptAnalysis":
        """Beats that were measured again belong to the beats and marks around them."""
        remeasured = self.remeasured if self.has_marks_of(automatic) else {}
        return replace(self, automatic=automatic, remeasured=remeasured)

    def has_marks_of(self, automatic: Automatic) -> bool:
        return automatic.beats is self.automatic.beats and automatic.marks is self.automatic.marks


def answer_to(request: Request, kept: Sequence[KeptAnalysis]) -> KeptAnalysis | None:
    """The fullest analysis that holds for `request` with all of its stages; of equals, the last."""
    whole = [
        analysis
        for analysis in reversed(kept)
        if (left := analysis.left_for(request)) and left.stages_run == analysis.stages_run
    ]
    return max(whole, key=lambda analysis: analysis.stages_run, default=None)


def start_for(request: Request, kept: Sequence[KeptAnalysis]) -> KeptAnalysis | None:
    """The most that need not be computed again for `request`."""
    left = [part for analysis in reversed(kept) if (part := analysis.left_for(request))]
    return max(left, key=lambda part: part.stages_run, default=None)
