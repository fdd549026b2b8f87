"""Ask for the time of day at which the recording starts."""

from PySide6.QtWidgets import QWidget

from ...core.results.edits.notes import set_clock_edit
from ..state.document import Document
from ..state.text import DAY_S, parse_clock_s, time_of_day
from ..widgets.questions import ask_text


def set_clock(parent: QWidget, document: Document) -> None:
    def complaint(text: str) -> str:
        clock_s = parse_clock_s(text, in_hours=True)
        return "" if clock_s is not None and clock_s < DAY_S else "As 08:30 or 20:30:15."

    known = "" if document.start_clock_s is None else time_of_day(document.start_clock_s)
    text = ask_text(parent, "Clock time", "Time of day at the first sample", known, complaint)
    if text is not None and (clock_s := parse_clock_s(text, in_hours=True)) is not None:
        document.edit(lambda project: project.make_step([set_clock_edit(clock_s)]))
