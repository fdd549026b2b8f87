"""The Go menu: moving through the recording."""

from functools import partial

from PySide6.QtWidgets import QWidget

from ..dialogs.go_to import go_to
from ..state.document import Document
from .command import Command, When, in_groups

_PAGE_SHARE = 0.9
"""A turned page keeps a little of the last in view."""


def go_commands(parent: QWidget, document: Document) -> list[Command]:
    when, selection, go = When(document), document.selection, document.go

    def step_beat(step: int) -> None:
        go.to_beat((selection.beat or 0) + step)

    def step_page(step: int) -> None:
        go.to_time(selection.start_s + (0.5 + step * _PAGE_SHARE) * selection.length_s)

    beats = [
        Command("next_beat", "Next beat", partial(step_beat, 1), when.on_beat, key="Right"),
        Command("previous_beat", "Previous beat", partial(step_beat, -1), when.on_beat, key="Left"),
    ]
    times = [
        Command("next_page", "Next page", partial(step_page, 1), when.open, key="PgDown"),
        Command("previous_page", "Previous page", partial(step_page, -1), when.open, key="PgUp"),
        Command("start", "Start", partial(go.to_time, 0), when.open, key="Home"),
        Command("end", "End", lambda: go.to_time(selection.duration_s), when.open, key="End"),
        Command(
            "go_to", "Go to a time or a beat…", partial(go_to, parent, document), when.open, key="G"
        ),
    ]
    return in_groups("Go", beats, times)
