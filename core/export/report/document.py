"""The report: one page for a strip, and these sections for a longer recording."""

import json
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages

from ...analyses.analysis import Analysis, ReportSection
from ...analyses.qt.dynamics import qt_dynamics_of
from ...analyses.qt.report import scope
from ...analyses.registry import ANALYSES, complete_analyses
from ...errors import Unknown
from ...files import replacing
from ...progress import Progress, part_of
from ...project.project import Project
from ...results.edits.base import WholeRecordEdit
from ...results.results import Results
from ..figures import MUTED, RED, pdf_metadata, print_style
from ..provenance import software
from . import wording
from .beat_plots import draw_loops, draw_median_beat
from .episodes import draw_episodes
from .lead_sheet import draw_sheet, sheet_height
from .pages import LEFT, LINE, WIDTH, Pages, clock
from .qt_plots import draw_qt
from .strip_page import LONGEST_STRIP_S, draw_strip_page
from .strips import STRIP_S, typical_start_s
from .wording import MEASURES, Values, shown, shown_with_doubt

_FINDINGS = (
    "n_beats",
    "n_usable_beats",
    "good_signal_pct",
    "qt_t90_s",
    "qtvi",
    "qrst_angle_mean_deg",
    "v_index_ms",
    "twa_tested_s",
    "twa_episodes",
    "twa_accepted",
    "twa_peak_uv",
    "twa_top_uv",
    "twa_amplitude_uv",
)
"""Where a measure's own title is too short to stand apart from its analysis."""
# Lengths are in mm.
_INTERVALS_WIDTH = 46.0
_FINDINGS_WIDTH = 70.0
_OVERVIEW_HEIGHT = 62.0
_PLOT_HEIGHT = 50.0
_PLOTS_IN_A_ROW = 3
_MOST_STEPS = 400
_MOST_POOR_SPANS = 24
_LONGEST_SHORT_VALUE = 18  # characters; a longer one gets a line of its own


def write_document(project: Project, path: Path, record: str, progress: Progress) -> None:
    complete_analyses(project.results, part_of(progress, 0, 0.4))
    values, title = project.summary(), record.encode(errors="replace").decode()
    with (
        print_style(),
        replacing(path) as scratch,
        PdfPages(scratch, metadata=pdf_metadata(title)) as pdf,
    ):
        pages = Pages(pdf, title)
        if project.recording.duration_s <= LONGEST_STRIP_S:
            draw_strip_page(pages, project, values)
        else:
            _draw_sections(pages, project, values, progress)
        pages.finish()


def _draw_sections(pages: Pages, project: Project, values: Values, progress: Progress) -> None:
    results = project.results
    start_s = typical_start_s(results)
    _overview(pages, project, values)
    progress("Drawing the report", 0.5)
    draw_qt(pages, results)
    _strips(pages, results, start_s)
    progress("Drawing the report", 0.6)
    draw_loops(pages, results, start_s)
    draw_episodes(pages, results, part_of(progress, 0.6, 0.9))
    for analysis in ANALYSES:
        if analysis.report and (section := analysis.report(results)):
            _draw_section(pages, section)
    _quality(pages, results)
    _edits(pages, project)
    progress("Drawing the report", 0.9)
    for analysis in ANALYSES:
        _measures(pages, analysis, values)
    _settings(pages, project)


def _overview(pages: Pages, project: Project, values: Values) -> None:
    results = project.results
    pages.y -= 2
    pages.paragraph(wording.signature(project), weight="bold")
    pages.paragraph(f"{wording.description(project)} Leads: {', '.join(project.recording.leads)}.")
    for doubt in wording.doubts(project, values):
        pages.paragraph(doubt, RED)
    pages.heading("Main results", _OVERVIEW_HEIGHT)
    pages.paragraph(wording.how_it_was_read(results), MUTED)
    top, x = pages.y, LEFT + _INTERVALS_WIDTH + _FINDINGS_WIDTH
    draw_median_beat(pages, results, (x, top - 3 * LINE, LEFT + WIDTH - x, _OVERVIEW_HEIGHT))
    known = [name for name in _FINDINGS if name in values and not isinstance(values[name], Unknown)]
    for names, left, width in (
        (wording.INTERVALS, LEFT, _INTERVALS_WIDTH),
        (known, LEFT + _INTERVALS_WIDTH, _FINDINGS_WIDTH),
    ):
        pages.y = top
        facts = [(MEASURES[n].title, shown_with_doubt(n, values)) for n in names]
        pages.facts(facts, 1, width, left)
    pages.y = max(pages.y, top + _OVERVIEW_HEIGHT - 4 * LINE)
    headline = (*wording.INTERVALS, *(name for name in _FINDINGS if name in values))
    notes = list(wording.why_empty(headline, values))
    dynamic = [MEASURES[name].title for name in ("qt_t90_s", "qtvi") if name in known]
    if dynamic and not isinstance(dynamics := qt_dynamics_of(results), Unknown):
        notes.insert(0, f"{' and '.join(dynamic)}: on {scope(dynamics)}.")
    if notes:
        pages.y += 2
        pages.paragraph(" ".join(notes), MUTED, size=7)


def _strips(pages: Pages, results: Results, start_s: float) -> None:
    end_s = min(start_s + STRIP_S, results.recording.duration_s)
    pages.heading(f"Strip, {clock(start_s)} to {clock(end_s)}", sheet_height(results))
    draw_sheet(pages, results)


def _draw_section(pages: Pages, section: ReportSection) -> None:
    pages.heading(section.heading, _PLOT_HEIGHT if section.plots else LINE)
    for text in section.paragraphs:
        pages.paragraph(text)
    for first in range(0, len(section.plots), _PLOTS_IN_A_ROW):
        plots = section.plots[first : first + _PLOTS_IN_A_ROW]
        width = WIDTH / len(plots)
        pages.make_room(_PLOT_HEIGHT)
        for place, draw in enumerate(plots):
            draw(pages.axes(LEFT + place * width, pages.y, width, _PLOT_HEIGHT))
        pages.y += _PLOT_HEIGHT
    if section.table:
        pages.table(section.table)


def _quality(pages: Pages, results: Results) -> None:
    spans, n_spans = wording.poor_signal(results, _MOST_POOR_SPANS)
    if spans:
        pages.heading("Poor signal", LINE)
        if n_spans > len(spans):
            pages.paragraph(f"The longest {len(spans)} of {n_spans:,} spans:")
        pages.facts(spans, 4)


def _edits(pages: Pages, project: Project) -> None:
    log, widths = project.log, (48, 40, 22, WIDTH - 110)
    if not log.entries:
        return
    pages.heading("Edits and verdicts", 2 * LINE)
    if len(log.entries) > _MOST_STEPS:
        pages.paragraph(f"The last {_MOST_STEPS} of {len(log.entries):,}; see the audit table.")
    pages.row(("When (UTC)", "Who", "At", "What"), widths, color=MUTED)
    for entry, subject in list(zip(log.entries, log.subjects, strict=True))[-_MOST_STEPS:]:
        action = "" if entry.action == "edit" else f"{entry.action.capitalize()}: "
        when, first = entry.at.replace("T", " ")[:19], subject.edits[0]
        where = "" if isinstance(first, WholeRecordEdit) else clock(first.time_s)
        pages.row((when, entry.reviewer, where, action + subject.describe()), widths)


def _measures(pages: Pages, analysis: Analysis, values: Values) -> None:
    """Those that have a value. The summary table says why each other one has none."""
    known = [
        (measure.title, shown(measure.name, value))
        for measure in analysis.record_measures
        if not isinstance(value := values[measure.name], Unknown) and value != ""
    ]
    if not known:
        return
    pages.heading(f"All measures: {analysis.title}", 3 * LINE)
    pages.facts([pair for pair in known if len(pair[1]) <= _LONGEST_SHORT_VALUE], 3)
    for title, text in known:
        if len(text) > _LONGEST_SHORT_VALUE:
            pages.paragraph(f"{title}: {text}")


def _settings(pages: Pages, project: Project) -> None:
    pages.heading("Settings and provenance", 8 * LINE)
    widths = (32, WIDTH - 32)
    for section, values in project.settings.to_dict().items():
        keys = [f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]
        pages.row((section, ", ".join(keys)), widths)
    pages.row(("stages", ", ".join(project.results.stages)), widths)
    pages.row(("signal fingerprint", project.fingerprint), widths)
    pages.row(("Repolar", "{repolar_version}, build {build}".format(**software())), widths)
