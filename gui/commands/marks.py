"""The Marks menu: choosing and moving one beat's marks, and carrying them to like beats."""

from functools import partial

from ..state import editing
from ..state.document import Document
from ..state.other_t_end import take_other_t_end
from ..state.propagating import apply_preview, preview_corrections
from .command import Command, When, in_groups

NUDGES_MS = {"nudge_earlier_4": -4, "nudge_later_4": 4, "nudge_earlier_1": -1, "nudge_later_1": 1}
_NUDGE_KEYS = {-4: "Shift+Left", 4: "Shift+Right", -1: "Ctrl+Left", 1: "Ctrl+Right"}


def mark_commands(document: Document) -> list[Command]:
    when, session, propagation = When(document), document.session, document.propagation
    choosing = [
        Command(
            "next_mark",
            "Select the next mark, T end first",
            partial(editing.step_mark, document, 1),
            when.on_beat,
            key="M",
        ),
        Command(
            "previous_mark",
            "Select the previous mark",
            partial(editing.step_mark, document, -1),
            when.on_beat,
            key="Shift+M",
        ),
    ]
    moving = [
        Command(
            name,
            f"Move the mark {abs(ms)} ms {'later' if ms > 0 else 'earlier'}",
            partial(editing.nudge, document, ms),
            when.beat_editable,
            key=_NUDGE_KEYS[ms],
        )
        for name, ms in NUDGES_MS.items()
    ]
    snap = Command(
        "snap",
        "Snap dragged marks to peaks and the tangent",
        partial(session.switch, "snaps"),
        key="Shift+S",
        checked=lambda: session.snaps,
    )
    placing = [
        Command(
            "place_mark",
            "Place a missing mark",
            partial(editing.place_missing_mark, document),
            when.beat_editable,
            key="I",
        ),
        Command(
            "absent",
            "Declare the mark's wave absent",
            partial(_declare_absent, document),
            when.beat_editable,
            key="Shift+Del Shift+Backspace",
        ),
        Command(
            "reset_mark",
            "Reset the mark to automatic",
            lambda: editing.reset_marks(document, document.selection.mark),
            when.beat_editable,
            key="0",
        ),
        Command(
            "reset_marks",
            "Reset all marks of the beat",
            partial(editing.reset_marks, document),
            when.beat_editable,
            key="Ctrl+R",
        ),
    ]
    carrying = [
        Command(
            "other_t_end",
            "Take the other T end, for all like beats",
            lambda: take_other_t_end(document, document.selection.beat),
            when.beat_editable,
            key="O",
            button="Take the other T end (O)",
        ),
        Command(
            "propagate",
            "Preview the correction on all like beats",
            partial(preview_corrections, document),
            when.beat_editable,
            key="P",
            button="Propagate",
        ),
        Command(
            "apply",
            "Apply the previewed propagation",
            partial(apply_preview, document),
            lambda: when.editable() and propagation.keeps_any,
            key="Return Enter",
            button="Apply (Enter)",
        ),
        Command(
            "drop_preview",
            "Let the preview go",
            propagation.cancel,
            lambda: bool(propagation.plan),
            button="Cancel (Esc)",
        ),
    ]
    return in_groups("Marks", choosing, [*moving, snap], placing, carrying)


def _declare_absent(document: Document) -> None:
    if (mark := document.selection.mark) is None:
        document.told.emit("First select one of the wave's marks: click it, or press M.")
    else:
        editing.declare_absent(document, mark // 3)
