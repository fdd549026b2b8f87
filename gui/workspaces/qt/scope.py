"""Which marks and which span are measured. They are settings, so exports agree with the window."""

from dataclasses import replace
from typing import Any

from ....core.methods.qt.settings import BEST_LEAD
from ....core.recording.leads import GLOBAL
from ...state.document import Document
from ...state.text import clock
from ...widgets.charts.boxes import fill_box, make_box


def change_settings(document: Document, **changes: Any) -> None:
    if document.can_edit:
        settings = document.settings
        document.analyse(replace(settings, qt=replace(settings.qt, **changes)))


def measure_selected_span(document: Document) -> None:
    if (span_s := document.selection.range_s) is None:
        document.told.emit(
            "First mark a span: hold Shift and drag along the overview or the trace."
        )
    else:
        change_settings(document, start_s=float(span_s[0]), end_s=float(span_s[1]))


class ScopeBoxes:
    def __init__(self, document: Document) -> None:
        self._document = document
        self.lead = make_box("Whose marks are measured")
        self.span = make_box("The span that is measured")
        self.lead.activated.connect(
            lambda _: change_settings(document, lead=self.lead.currentData())
        )
        self.span.activated.connect(lambda _: self._on_span())

    def refresh(self) -> None:
        if (results := self._document.results) is None:
            return
        settings = results.settings.qt
        leads = {GLOBAL: "Multilead", BEST_LEAD: "Best lead"}
        leads |= {lead: f"Lead {lead}" for lead in results.columns[1:]}
        leads.setdefault(settings.lead, settings.lead)
        fill_box(self.lead, leads, settings.lead)
        spans = {"whole": "Whole record", "selected": "Selected span"}
        if settings.start_s or settings.end_s:
            end_s = settings.end_s or results.recording.duration_s
            spans["set"] = f"{clock(settings.start_s)} to {clock(end_s)}"
        fill_box(self.span, spans, "set")
        for box in (self.lead, self.span):
            box.setEnabled(self._document.can_edit)

    def _on_span(self) -> None:
        if self.span.currentData() == "whole":
            change_settings(self._document, start_s=0.0, end_s=0.0)
        elif self.span.currentData() == "selected":
            measure_selected_span(self._document)
        self.refresh()
