"""The View menu's commands for the trace: its scale, what it shows, and how the leads lie."""

from functools import partial

from PySide6.QtWidgets import QWidget

from ...core.recording.leads import GLOBAL
from ..dialogs.clock import set_clock
from ..dialogs.leads import LeadsDialog
from ..state.document import Document
from ..viewer.options import COLUMNS, PRINTED, STACKED
from ..viewer.trace import TraceView
from .command import Command, When, in_groups


def view_commands(parent: QWidget, document: Document, trace: TraceView) -> list[Command]:
    when, selection, options = When(document), document.selection, trace.options

    def layout(name: str, text: str, key: str) -> Command:
        choose = partial(trace.choose, layout=name)
        return Command(name, text, choose, when.open, key, lambda: options.layout == name)

    scale = [
        Command(
            "faster",
            "Zoom in (faster paper)",
            partial(trace.step_speed, 1),
            when.open,
            key="+ =",
            button="Zoom in",
        ),
        Command(
            "slower",
            "Zoom out (slower paper)",
            partial(trace.step_speed, -1),
            when.open,
            key="-",
            button="Zoom out",
        ),
        Command(
            "whole", "Whole recording, or back to 25 mm/s", trace.toggle_whole, when.open, key="W"
        ),
        Command(
            "taller",
            "More gain",
            partial(trace.step_gain, 1),
            when.open,
            key="Ctrl+Up",
            button="Gain +",
        ),
        Command(
            "shorter",
            "Less gain",
            partial(trace.step_gain, -1),
            when.open,
            key="Ctrl+Down",
            button="Gain −",
        ),
        Command(
            "fit_gain",
            "Halve the gain where leads would meet",
            partial(trace.toggle, "fits_gain"),
            when.open,
            key="F",
            checked=lambda: options.fits_gain,
        ),
    ]
    contents = [
        Command(
            "lead_marks",
            "Each lead's own marks",
            partial(_toggle_lead_marks, document),
            when.analysed,
            key="L",
            checked=lambda: selection.lead != GLOBAL,
            button="Lead marks",
        ),
        Command(
            "next_lead",
            "The next lead's marks",
            partial(_next_lead, document),
            when.analysed,
            key="Shift+L",
        ),
        Command(
            "raw",
            "Unfiltered signal",
            partial(trace.toggle, "raw"),
            when.analysed,
            key="U",
            checked=lambda: options.raw,
            button="Unfiltered",
        ),
        Command(
            "calipers",
            "Calipers",
            lambda: trace.toggle_calipers(),
            when.open,
            key="C",
            checked=lambda: trace.is_measuring,
        ),
        Command(
            "clock",
            "Clock time in place of elapsed time",
            partial(_toggle_clock, parent, document),
            when.open,
            key="Ctrl+T",
            checked=lambda: document.clock_offset_s is not None,
        ),
    ]
    leads = [
        layout(STACKED, "All leads in one column", "F6"),
        layout(COLUMNS, "6 × 2: columns over the same time", "F7"),
        layout(PRINTED, "3 × 4 with a rhythm strip", "F8"),
        Command(
            "leads",
            "Choose and order the leads…",
            partial(_choose_leads, parent, document, trace),
            when.open,
            key="Ctrl+L",
        ),
        Command(
            "vcg",
            "Derived X, Y, Z",
            partial(trace.toggle, "vcg"),
            lambda: trace.has_derived_vcg,
            checked=lambda: options.vcg,
        ),
    ]
    return in_groups("View", scale, contents, leads)


def _toggle_lead_marks(document: Document) -> None:
    selection, results = document.selection, document.results
    assert results is not None
    first = "II" if "II" in results.columns else results.columns[1]
    selection.set_lead(first if selection.lead == GLOBAL else GLOBAL)


def _next_lead(document: Document) -> None:
    selection, results = document.selection, document.results
    assert results is not None
    following = results.column_of(selection.lead) + 1
    selection.set_lead(results.columns[following % len(results.columns)])


def _choose_leads(parent: QWidget, document: Document, trace: TraceView) -> None:
    assert document.project is not None
    dialog = LeadsDialog(parent, document.project.recording, trace.options)
    if dialog.exec():
        trace.choose(**dialog.options)
    dialog.deleteLater()


def _toggle_clock(parent: QWidget, document: Document) -> None:
    session = document.session
    if document.start_clock_s is not None:
        session.switch("prefers_clock")
    elif document.can_edit:
        set_clock(parent, document)
        if document.start_clock_s is not None and not session.prefers_clock:
            session.switch("prefers_clock")
