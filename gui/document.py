"""The open project as the window sees it. Views read from here, and every change comes here."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from ..core.delineation.marks import MARKS
from ..core.errors import RepolarError
from ..core.kernels import nearest
from ..core.progress import Progress
from ..core.project.project import Project
from ..core.results.edits.edit_rules import drag_limits_s
from ..core.results.edits.log import AddBeat, DeleteBeat, PropagateMark, ResetMark
from ..core.results.edits.review import start_clock_s
from ..core.results.inspection import load_kernels
from ..core.results.level import LevelEdit
from ..core.results.results import Results
from ..core.results.settings import Settings
from .document_state import DocumentState
from .propagation import Propagation
from .selection import Drag
from .snapping import snapped_s

ALTERNANS_LANE = "alternans"


class Document(DocumentState):
    """No edit is made while the main lane works."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.propagation = Propagation(self)

    def adopt(self, project: Project) -> None:
        """Show a project's trace at once, and analyse it behind that."""
        self.workers.drop_all()
        project.claim()
        project.reviewer = self.reviewer or project.reviewer
        self.project, self.results = project, None
        self.start_clock_s = start_clock_s(project.recording, project.log.edits_in_force())
        self.selection.reset(project.recording.duration_s)
        self.opened.emit()
        self.changed.emit()
        self.analyse()

    def analyse(self, settings: Settings | None = None) -> None:
        """Run what is missing, or what new settings touch."""
        project = self.project
        assert project is not None

        def work(progress: Progress) -> None:
            load_kernels(_prepared(project.analyse(settings, progress=progress)).level)

        def on_error(error: Exception) -> None:
            if project.needs_analysis and self.results is not None:  # they no longer hold
                self.results = self.selection.beat = self.selection.episode = None
                self.changed.emit()
            self.report(error)

        self.run("Analysing", work, lambda _: self.refresh(), on_error)

    def refresh(self) -> None:
        """Take the project's results, keeping the selection on the same moment."""
        assert self.project is not None
        selection, old, new = self.selection, self.results, self.project.results
        time_s = selection.start_s + min(selection.length_s / 2, 1.5)
        if old is not None and selection.beat is not None:
            time_s = old.beats.time_s[selection.beat]
        self.results, self.start_clock_s = new, start_clock_s(new.recording, new.edits)
        selection.beat = nearest(new.beats.time_s, time_s) if len(new.beats) else None
        selection.drag = None
        if not new.alternans_is_current or old is None or old.level is not new.level:
            selection.episode = None
        if new.alternans_is_current:
            self.workers.drop(ALTERNANS_LANE)
        elif old is not new:
            self.workers.start(
                ALTERNANS_LANE,
                "Updating alternans",
                new.update_alternans,
                lambda _: self.changed.emit(),
                self.report,
                after_frame=self.is_long,
            )
        self.changed.emit()

    def drag_to(self, drag: Drag) -> None:
        """Hold a mark as close to the place asked for as its neighbours allow."""
        if self.results is not None:
            low_s, high_s = drag_limits_s(self.results, drag.beat, drag.lead, drag.mark)
            time_s = min(max(drag.time_s, low_s), high_s)
            if self.snaps:
                time_s = snapped_s(self.results, drag._replace(time_s=time_s))
            self.selection.set_drag(drag._replace(time_s=min(max(time_s, low_s), high_s)))

    def finish_drag(self) -> None:
        if drag := self.selection.drag:
            self.selection.set_drag(None)
            self.move_mark(*drag)

    def move_mark(self, beat: int, lead: str, mark: int, time_s: float | None) -> None:
        self.edit(lambda project: project.move_mark(beat, MARKS[mark], time_s, lead))

    def undo(self) -> None:
        self.edit(Project.undo, "Undone: ", self._go_to_last_step)

    def redo(self) -> None:
        self.edit(Project.redo, "Redone: ", self._go_to_last_step)

    def _go_to_last_step(self) -> None:
        assert self.project is not None
        self.go_to_step(self.project.log.subjects[-1])

    def edit(
        self,
        change: Callable[[Project], object],
        prefix: str = "",
        then: Callable[[], object] = lambda: None,
    ) -> bool:
        """The edit is safe on return. If its results take long, they follow; then `then` does."""
        project = self.project
        if project is None or not self.can_edit:
            return False
        n_before = len(project.log.entries)
        try:
            change(project)
        except RepolarError as error:
            self.report(error)
            return False
        if len(project.log.entries) == n_before:
            return False
        step = project.log.subjects[-1]

        def show(_: object = None) -> None:
            self.refresh()
            self.told.emit(prefix + step.describe())
            then()

        slow = (LevelEdit | PropagateMark | ResetMark) if self.is_long else (AddBeat | DeleteBeat)
        if project.needs_analysis:
            self.told.emit(prefix + step.describe())
            self.analyse()
        elif any(isinstance(edit, slow) for edit in step.edits):
            self.run("Measuring", lambda _: _prepared(project.results), show)
        else:
            show()
        return True

    def edit_many(self, step: str, change: Callable[[Project], object]) -> None:
        """As `edit`, for a step so large that even writing it down belongs on a worker."""
        project = self.project
        if project is None or not self.can_edit or not self.is_long:
            self.edit(change)
            return

        def work(progress: Progress) -> None:
            change(project)
            _prepared(project.results)

        def show(_: None) -> None:
            self.refresh()
            self.told.emit(project.log.subjects[-1].describe())

        self.run(step, work, show)


def _prepared(results: Results) -> Results:
    """Work out on a worker what every view asks for at once."""
    _ = results.exclusion, results.edited, results.warnings
    return results
