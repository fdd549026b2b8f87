"""Events and comments: asking for their text, and taking them away."""

from PySide6.QtWidgets import QWidget

from ...core.results.edits.notes import LONGEST_NOTE, Note, remove_note_edit
from ..state.document import Document
from ..widgets.questions import ask_text


def add_note(
    parent: QWidget, document: Document, is_event: bool, at_s: float | None = None
) -> None:
    """At `at_s`, else at the start of the marked span, else at the selected beat."""
    results, selection = document.results, document.selection
    assert results is not None
    if at_s is None and selection.range_in_view_s:
        at_s = selection.range_in_view_s[0]
    elif at_s is None:
        at_s = selection.start_s if selection.beat is None else results.beats.time_s[selection.beat]
    time_s, kind = float(at_s), "event" if is_event else "comment"
    prompt = f"{'Name of the event' if is_event else 'Comment'} at {document.moment(time_s, 1)}"
    text = ask_text(
        parent,
        f"Add {'an' if is_event else 'a'} {kind}",
        prompt,
        complaint=lambda text: (
            "" if 0 < len(text) <= LONGEST_NOTE else f"Up to {LONGEST_NOTE} characters."
        ),
    )
    if text is not None:
        document.edit(lambda p: (p.add_event if is_event else p.add_comment)(time_s, text))


def remove_note(document: Document, note: Note) -> None:
    document.edit(lambda project: project.make_step([remove_note_edit(project.results, note)]))
