"""The report of a strip: one page with its intervals, doubts, signature, median beat and leads."""

from ...project.project import Project
from ...results.results import Results
from ..figures import INK, MUTED, RED
from . import wording
from .beat_plots import draw_median_beat
from .lead_sheet import draw_sheet, sheet_height
from .pages import BOTTOM, LEFT, LINE, RIGHT, TOP, Pages, clock, wrapped

LONGEST_STRIP_S = 60.0
# Lengths are in mm.
_INTERVALS_WIDTH = 44.0
_WORDS_WIDTH = 118.0
_TALLEST_MEDIAN_BEAT = 90.0
_SHEET_BOTTOM = BOTTOM + 1.5
_NOTE_LINE = 3.4
_MOST_POOR_SPANS = 4


def draw_strip_page(pages: Pages, project: Project, values: wording.Values) -> None:
    results = project.results
    pages.y = TOP - 1
    intervals = [
        (wording.MEASURES[name].title, wording.shown(name, values[name]))
        for name in wording.INTERVALS
    ]
    pages.facts([*intervals, ("Beats", str(len(results.beats)))], 1, _INTERVALS_WIDTH)
    sheet_top = _SHEET_BOTTOM - sheet_height(results)
    _draw_words(pages, project, values, sheet_top)
    x = LEFT + _INTERVALS_WIDTH + _WORDS_WIDTH
    draw_median_beat(
        pages, results, (x, TOP - 3, RIGHT - x + 3, min(sheet_top - TOP + 4, _TALLEST_MEDIAN_BEAT))
    )
    pages.y = sheet_top
    draw_sheet(pages, results)


def _draw_words(pages: Pages, project: Project, values: wording.Values, bottom: float) -> None:
    x, y = LEFT + _INTERVALS_WIDTH, TOP + 3
    for line in wrapped(wording.signature(project), 0.85 * _WORDS_WIDTH)[:2]:
        pages.text(x, y, line, weight="bold")
        y += LINE
    paragraphs = [
        (wording.how_it_was_read(project.results), INK),
        (wording.description(project), MUTED),
        *((doubt, RED) for doubt in wording.doubts(project, values)),
        *((text, MUTED) for text in wording.why_empty(wording.INTERVALS, values)),
        *((text, INK) for text in _further_findings(project.results)),
    ]
    lines = [(line, ink) for text, ink in paragraphs for line in wrapped(text, 1.07 * _WORDS_WIDTH)]
    room = int((bottom - y) / _NOTE_LINE) + 1
    if len(lines) > room:
        lines[room - 1 :] = [
            ("… More is in the tables: summary (message), quality and audit.", RED)
        ]
    for number, (line, ink) in enumerate(lines):
        pages.text(x, y + number * _NOTE_LINE, line, color=ink, size=7)


def _further_findings(results: Results) -> list[str]:
    spans, n_spans = wording.poor_signal(results, _MOST_POOR_SPANS)
    more = f"; and {n_spans - len(spans)} more" if n_spans > len(spans) else ""
    listed = "; ".join(f"{what} {when}" for what, when in spans)
    return [
        *([f"Poor signal: {listed}{more}."] if spans else []),
        *(
            f"Alternans of {episode.peak_uv:.1f} µV in {episode.lead}, {clock(episode.start_s)} to "
            f"{clock(episode.end_s)}: {verdict}."
            for episode, verdict in zip(results.episodes, results.verdicts, strict=True)
        ),
        *(f"At {clock(note.time_s)}: {note.text}" for note in results.notes),
    ]
