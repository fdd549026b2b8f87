"""Ten seconds of every lead on one sheet: twelve leads as 3 x 4 with a rhythm strip."""

import math

import numpy as np

from ...recording.leads import STANDARD_LEADS
from ...results.results import Results
from ..figures import INK, MUTED
from . import strips
from .pages import LINE, RIGHT, Pages, fitted

_PAPER_HEIGHTS = {1: 50, 2: 90}  # mm by the number of leads, in whole large squares
_FULL_PAPER_HEIGHT = 115
_LABELS_HEIGHT = 3 * LINE + 1.5
_MOST_FULL_ROWS = 4
"""With up to this many leads, each gets the whole width."""
_ROWS = 3
_MOST_COLUMNS = 6  # each still holds a whole beat at 40 bpm
_HALF_GAIN_ABOVE_MV = 3.0  # a taller QRS complex would run through the next row


def sheet_height(results: Results) -> float:
    return _paper_height(results) + _LABELS_HEIGHT


def _paper_height(results: Results) -> int:
    return _PAPER_HEIGHTS.get(len(results.recording.marked_leads), _FULL_PAPER_HEIGHT)


def draw_sheet(pages: Pages, results: Results) -> None:
    """Side by side, each column going on in time from the one before; then the rhythm strip."""
    leads, start_s = _in_usual_order(results), strips.typical_start_s(results)
    time_s, signal_mv = strips.strip_signal(results, start_s, leads)
    signal_mv = np.array([strips.centred(lead_mv) for lead_mv in signal_mv])
    is_tall = np.fmax.reduce(np.abs(signal_mv), None, initial=0) > _HALF_GAIN_ABOVE_MV
    mm_per_mv = strips.MM_PER_MV / (2 if is_tall and len(leads) > 2 else 1)
    rows = _rows(leads, _rhythm_lead(results, leads))
    beats = strips.strip_beats(results, start_s)
    height = _paper_height(results)
    strips.label_beats(pages, results, beats, start_s)
    top, pitch = pages.y, height / len(rows)
    strips.draw_grid(pages, top, height)
    for number, row in enumerate(rows):
        zero = top + round((number + 0.55) * pitch)
        strips.draw_pulse(pages, zero, mm_per_mv)
        for lead, part in zip(row, np.array_split(np.arange(len(time_s)), len(row)), strict=True):
            if not lead or not len(part):
                continue
            x = float(strips.x_of(time_s[part[0]], start_s))
            label = fitted(lead, 0.8 * (RIGHT - strips.ZERO_X) / len(row))
            pages.text(x + 1, zero - min(0.35 * pitch, 12), label, weight="bold")
            if part[0]:
                pages.paper.plot([x, x], [zero - 3, zero + 3], color=INK, linewidth=1.1)
            y = zero - mm_per_mv * signal_mv[leads.index(lead), part]
            marks_s = strips.ticked_marks_s(results, beats, lead)
            strips.draw_trace(pages, start_s, time_s[part], y, marks_s, (top, top + height))
    pages.y = top + height
    strips.label_times(pages, start_s)
    pages.y += LINE + 0.5
    pages.text(strips.GRID_LEFT, pages.y, strips.legend(results, mm_per_mv), color=MUTED, size=7)


def _in_usual_order(results: Results) -> list[str]:
    leads = results.recording.marked_leads
    if len(leads) <= _MOST_FULL_ROWS:
        return list(leads)
    standard = [lead for lead in STANDARD_LEADS if lead in leads]
    return standard + [lead for lead in leads if lead not in standard]


def _rhythm_lead(results: Results, leads: list[str]) -> str:
    usable = [lead for lead in leads if lead not in results.excluded_leads]
    return next(lead for lead in (results.reading.lead, "II", *usable) if lead in usable)


def _rows(leads: list[str], rhythm: str) -> list[list[str]]:
    """Twelve leads come out as three rows of four. "" fills a place without a lead."""
    if len(leads) <= _MOST_FULL_ROWS:
        return [[lead] for lead in leads]
    n_rows = max(_ROWS, math.ceil(len(leads) / _MOST_COLUMNS))
    padded = leads + [""] * (-len(leads) % n_rows)
    return [*(padded[row::n_rows] for row in range(n_rows)), [rhythm]]
