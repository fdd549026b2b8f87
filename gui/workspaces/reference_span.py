"""The command that sets the reference span, which the Loop and Markers workspaces share."""

from dataclasses import replace
from functools import partial

from ..commands.command import Command, When
from ..state.document import Document

MARK_A_SPAN = "First mark a span: hold Shift and drag along the trace"


def reference_command(name: str, document: Document) -> Command:
    return Command(
        name,
        "Make the marked span the reference",
        partial(_set_reference, document),
        When(document).editable,
        button="Set reference",
    )


def _set_reference(document: Document) -> None:
    if (span_s := document.selection.range_s) is None:
        document.told.emit(f"{MARK_A_SPAN}.")
        return
    settings, (start_s, end_s) = document.settings, map(float, span_s)
    section = replace(settings.morphology, reference_start_s=start_s, reference_end_s=end_s)
    document.analyse(replace(settings, morphology=section))
