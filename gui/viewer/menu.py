"""The trace's context menu."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QWidget

from ...core.beats.beats import KIND_NAMES
from ...core.delineation.marks import MARK_TITLES
from ...core.recording.leads import GLOBAL
from ..state import editing
from ..state.document import Document
from ..state.selection import Drag
from ..state.text import counted
from ..widgets.labels import menu_text
from .notes import add_note, remove_note

_NOTE_REACH_PX = (-10, 80)


def trace_menu(
    parent: QWidget,
    document: Document,
    time_s: float,
    lead: str,
    mark: Drag | None,
    px_per_s: float,
) -> QMenu:
    """For a click at `time_s` on the lane of `lead`, and maybe on a mark."""
    results, menu = document.results, QMenu(parent)
    assert results is not None
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if document.selection.beat is not None:
        _add_marks(menu, document, time_s, lead, mark)
        menu.addSeparator()
        _add_beats(menu, document)
    menu.addAction("Add a beat here", partial(editing.add_beat, document, time_s))
    menu.addSeparator()
    for title, is_event in (("Add an event here…", True), ("Add a comment here…", False)):
        menu.addAction(title, partial(add_note, parent.window(), document, is_event, time_s))
    low, high = _NOTE_REACH_PX
    for note in [n for n in results.notes if low <= (time_s - n.time_s) * px_per_s <= high][:5]:
        title = f"Remove “{menu_text(note.text[:30])}”"
        menu.addAction(title, partial(remove_note, document, note))
    if lead in results.recording.leads:
        verb = "Include" if lead in results.excluded_leads else "Exclude"
        menu.addSeparator()
        menu.addAction(
            f"{verb} lead {menu_text(lead)}", partial(editing.toggle_lead, document, lead)
        )
    return menu


def _add_marks(
    menu: QMenu, document: Document, time_s: float, lead: str, mark: Drag | None
) -> None:
    assert document.results is not None and document.selection.beat is not None
    beat, lead = document.selection.beat, GLOBAL if document.selection.lead == GLOBAL else lead
    if lead not in document.results.columns:
        return
    document.selection.set_lead(lead)
    if mark is not None:
        title = MARK_TITLES[mark.mark]
        menu.addAction(f"Remove {title}", partial(document.move_mark, *mark[:3], None))
        menu.addAction(
            f"Reset {title} to automatic", partial(editing.reset_marks, document, mark.mark)
        )
    place = menu.addMenu(f"Place a mark of beat {beat} here")
    for index, title in enumerate(MARK_TITLES):
        place.addAction(title, partial(document.move_mark, beat, lead, index, time_s))
    absent = menu.addMenu("Declare absent")
    for wave, title in enumerate(editing.WAVES):
        absent.addAction(title, partial(editing.declare_absent, document, wave))
    menu.addAction("Reset the beat's marks to automatic", partial(editing.reset_marks, document))


def _add_beats(menu: QMenu, document: Document) -> None:
    beats = editing.chosen_beats(document)
    which = f"beat {beats[0]}" if len(beats) == 1 else f"the {counted(len(beats), 'marked beat')}"
    classes = menu.addMenu(f"Classify {which} as")
    for label, name in KIND_NAMES.items():
        classes.addAction(f"{label}, {name}", partial(editing.classify, document, label))
    verb = "Include" if editing.is_excluded(document) else "Exclude"
    menu.addAction(f"{verb} {which}", partial(editing.toggle_excluded, document))
    menu.addAction(f"Delete {which}", partial(editing.delete_beats, document))
