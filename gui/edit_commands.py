"""The commands that correct marks and beats, and those of the review."""

from functools import partial
from typing import TYPE_CHECKING

from ..core.beats.beats import CLASS_NAMES
from ..core.results.edits.log import ExcludeLead
from ..core.results.edits.review import is_signed_off
from . import editing
from .command import Command, can_edit, has_beat
from .dialogs.leads import ExcludeLeadsDialog
from .dialogs.questions import ask_text

if TYPE_CHECKING:
    from .window import MainWindow


def _can_edit_beat(w: "MainWindow") -> bool:
    return can_edit(w) and has_beat(w)


def _can_undo(w: "MainWindow") -> bool:
    return can_edit(w) and bool(w.document.project and w.document.project.log.done)


def _can_redo(w: "MainWindow") -> bool:
    return can_edit(w) and bool(w.document.project and w.document.project.log.undone)


def _on_beat(
    name: str, group: str, text: str, keys: tuple[str, ...], edit: "partial[None]", button: str = ""
) -> Command:
    return Command(
        name, group, text, keys, lambda w: edit(w.document), _can_edit_beat, button=button
    )


def _declare_absent(w: "MainWindow") -> None:
    if (mark := w.document.selection.mark) is None:
        w.document.told.emit("First select one of the wave's marks: click it, or press M.")
    else:
        editing.declare_absent(w.document, mark // 3)


def _exclude_leads(w: "MainWindow") -> None:
    results = w.document.results
    assert results is not None
    dialog = ExcludeLeadsDialog(w, results.recording.leads, results.excluded_leads)
    if dialog.exec():
        changed = sorted(dialog.excluded ^ results.excluded_leads)
        edits = [ExcludeLead(0.0, lead, lead in dialog.excluded) for lead in changed]
        w.document.edit(lambda project: project.make_step(edits))
    dialog.deleteLater()


def _name_reviewer(w: "MainWindow") -> None:
    document = w.document
    name = ask_text(
        w, "Reviewer", "The name that the history gives to your edits", document.reviewer
    )
    if name is not None:
        document.reviewer = name
        w.preferences.set(reviewer=name)
        if document.project is not None:
            document.project.reviewer = name


def _in_review(w: "MainWindow", step: int | None) -> None:
    w.show_workspace(w.review)
    if step is None:
        w.review.accept()
    else:
        w.review.step(step)


def _is_done(w: "MainWindow") -> bool:
    return w.document.results is not None and is_signed_off(w.document.results.edits)


def _finish(w: "MainWindow") -> None:
    """In a study, this also saves and opens the next record."""
    if not _is_done(w) and not w.document.edit(lambda project: project.sign_off()):
        return
    if w.study_flow.current is not None:
        w.files.save(lambda: w.study_flow.step(1))


# fmt: off
EDIT_COMMANDS = (
    Command("undo", "Edit 1", "Undo", ("Ctrl+Z",), lambda w: w.document.undo(), _can_undo),
    Command("redo", "Edit 1", "Redo", ("Ctrl+Shift+Z", "Ctrl+Y"), lambda w: w.document.redo(),
            _can_redo),
    Command("add_beat", "Edit 2", "Add a beat at the pointer", ("B", "Ins"),
            lambda w: w.trace.add_beat(), can_edit, button="Add beat"),
    _on_beat("add_missed", "Edit 2", "Add a beat in the pause before this one", ("Shift+B",),
             partial(editing.add_missed_beat)),
    _on_beat("delete_beat", "Edit 2", "Delete the beat or the marked beats", ("Del", "Backspace"),
             partial(editing.delete_beats), "Delete beat"),
    *(_on_beat(f"class_{label}", "Edit 3", f"Classify as {label}, {name}", (str(key),),
               partial(editing.classify, label=label))
      for key, (label, name) in enumerate(CLASS_NAMES.items(), 1)),
    _on_beat("exclude", "Edit 4", "Exclude or include the beat or the marked span", ("X",),
             partial(editing.toggle_excluded), "Exclude"),
    Command("exclude_leads", "Edit 4", "Exclude leads…", ("Shift+X",), _exclude_leads, can_edit),
    Command("event", "Edit 5", "Add an event…", ("E",),
            lambda w: editing.add_note(w, w.document, True), can_edit),
    Command("comment", "Edit 5", "Add a comment…", ("Shift+E",),
            lambda w: editing.add_note(w, w.document, False), can_edit),
    Command("set_clock", "Edit 5", "Set the clock time of the start…", (),
            lambda w: editing.set_clock(w, w.document), can_edit),
    Command("reviewer", "Edit 6", "Reviewer's name…", (), _name_reviewer),

    Command("next_mark", "Marks 1", "Select the next mark, T end first", ("M",),
            lambda w: editing.step_mark(w.document, 1), has_beat),
    Command("previous_mark", "Marks 1", "Select the previous mark", ("Shift+M",),
            lambda w: editing.step_mark(w.document, -1), has_beat),
    *(_on_beat(f"nudge_{way}_{ms}", "Marks 2", f"Move the mark {ms} ms {way}", (f"{held}+{arrow}",),
               partial(editing.nudge, by_ms=sign * ms))
      for ms, held in ((4, "Shift"), (1, "Ctrl"))
      for way, arrow, sign in (("earlier", "Left", -1), ("later", "Right", 1))),
    Command("snap", "Marks 2", "Snap dragged marks to peaks and the tangent", ("Shift+S",),
            lambda w: w.switch("snaps"), checked=lambda w: w.document.snaps),
    _on_beat("place_mark", "Marks 3", "Place a missing mark", ("I",),
             partial(editing.place_missing_mark)),
    Command("absent", "Marks 3", "Declare the mark's wave absent", ("Shift+Del", "Shift+Backspace"),
            _declare_absent, _can_edit_beat),
    Command("reset_mark", "Marks 3", "Reset the mark to automatic", ("0",),
            lambda w: editing.reset_marks(w.document, w.document.selection.mark), _can_edit_beat),
    _on_beat("reset_marks", "Marks 3", "Reset all marks of the beat", ("Ctrl+R",),
             partial(editing.reset_marks)),
    Command("propagate", "Marks 4", "Preview the correction on all like beats", ("P",),
            lambda w: w.document.propagation.preview(), _can_edit_beat, button="Propagate"),
    Command("apply", "Marks 4", "Apply the previewed propagation", ("Return", "Enter"),
            lambda w: w.document.propagation.apply(), lambda w: w.document.propagation.can_apply,
            button="Apply (Enter)"),
    Command("drop_preview", "Marks 4", "Let the preview go", (),
            lambda w: w.document.propagation.cancel(), lambda w: bool(w.document.propagation.plan),
            button="Cancel (Esc)"),
)
REVIEW_COMMANDS = (
    Command("accept_beat", "Review 1", "Accept the beat, and go on in the queue", ("Space",),
            lambda w: _in_review(w, None),
            lambda w: _can_edit_beat(w) and not w.document.propagation.plan,
            button="Accept (Space)"),
    Command("next_queued", "Review 1", "Next in the queue or the worst matches", ("Q",),
            lambda w: _in_review(w, 1), has_beat, button="Next (Q)"),
    Command("previous_queued", "Review 1", "Previous in the queue", ("Shift+Q",),
            lambda w: _in_review(w, -1), has_beat),
    Command("sign_off", "Review 2", "Done with this recording; in a study, save and go on", ("D",),
            _finish, can_edit, button="Done (D)"),
    Command("reopen", "Review 2", "Reopen the review", (),
            lambda w: w.document.edit(lambda project: project.sign_off(False)),
            lambda w: can_edit(w) and _is_done(w)),
    Command("next_record", "Review 3", "Next record of the study", ("Ctrl+PgDown", "J"),
            lambda w: w.study_flow.step(1), lambda w: w.study_flow.can_step()),
    Command("previous_record", "Review 3", "Previous record of the study", ("Ctrl+PgUp", "K"),
            lambda w: w.study_flow.step(-1), lambda w: w.study_flow.can_step()),
    Command("filter_study", "Review 3", "Filter the study list", ("Ctrl+F",),
            lambda w: w.study.filter.setFocus(), lambda w: w.study_flow.can_step()),
    Command("blind", "Review 4", "Blind mode: hide names and results", ("Ctrl+Shift+B",),
            lambda w: w.switch("is_blind"), checked=lambda w: w.document.is_blind),
)
# fmt: on
