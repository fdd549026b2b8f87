"""Go to a time or a beat that the user types."""

import re

from PySide6.QtWidgets import QWidget

from ..state.document import Document
from ..state.text import DAY_S, parse_clock_s
from ..widgets.questions import ask_text


def go_to(parent: QWidget, document: Document) -> None:
    times = "1:02:03, 2:30 or 150.5" if document.clock_offset_s is None else "14:30 or 14:30:15"
    prompt = f"A time, as {times}; or a beat's number, as b120"

    def complaint(text: str) -> str:
        place = _place_s(document, text) if text else 0.0
        return place if isinstance(place, str) else ""

    text = ask_text(parent, "Go to", prompt, complaint=complaint)
    if text is not None and not isinstance(time_s := _place_s(document, text), str):
        document.selection.centre_on(time_s)
        document.go.select_qrs_near(time_s)
        document.go.beat_picked.emit()


def _place_s(document: Document, text: str) -> float | str:
    """The time meant, or why there is none."""
    selection, offset_s = document.selection, document.clock_offset_s
    if beat := re.fullmatch(r"(?:b|beat|#)\s*([0-9]{1,9})", text, re.IGNORECASE):
        time_s = document.results.beats.time_s if document.results else ()
        if int(beat[1]) < len(time_s):
            return float(time_s[int(beat[1])])
        return f"There are {len(time_s):,} beats, numbered from 0."
    if (typed_s := parse_clock_s(text, in_hours=offset_s is not None)) is None:
        return "That is no time and no beat."
    if offset_s is not None:  # of the days that have this time, the nearest to the view
        first_s = (typed_s - offset_s) % DAY_S
        days = min(
            round((selection.start_s - first_s) / DAY_S), (selection.duration_s - first_s) // DAY_S
        )
        typed_s = first_s + DAY_S * max(days, 0)
    if typed_s > selection.duration_s:
        return f"The recording ends at {document.moment(selection.duration_s)}."
    return typed_s
