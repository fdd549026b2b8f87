"""The report's sections, in order."""

import json
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages

from ...analyses.analysis import ReportSection
from ...analyses.registry import ANALYSES, RECORD_MEASURES, complete_analyses
from ...conditioning.quality import poor_spans
from ...errors import Unknown
from ...files import replacing
from ...methods.morphology.loops import BeatSignal
from ...progress import Progress, part_of
from ...project.project import Project
from ...results.results import Results
from ..figures import MUTED, RED, pdf_metadata, print_style
from ..provenance import software
from .beat_plots import draw_loops, draw_median_beat, median_around
from .episodes import draw_episodes
from .pages import LEFT, LINE, WIDTH, Pages, clock
from .qt_plots import draw_qt
from .strips import STRIP_S, draw_strips, scale_note, typical_start_s

Values = dict[str, float | str | Unknown]
_HEADLINE = (
    "n_beats", "n_usable_beats", "good_signal_pct", "hr_bpm", "pr_ms", "qrs_ms", "qt_ms",
    "qtc_fridericia_ms", "qtc_bazett_ms", "tpe_ms", "qt_t90_s", "qtvi", "qrst_angle_mean_deg",
    "v_index_ms", "twa_episodes", "twa_accepted", "twa_peak_uv",
)  # fmt: skip
_MEASURES = {measure.name: measure for measure in RECORD_MEASURES}
_TITLES = {name: measure.title for name, measure in _MEASURES.items()} | {
    "n_usable_beats": "Usable beats",
    "twa_accepted": "TWA episodes accepted",
    "twa_peak_uv": "Highest TWA peak",
}
_FIRST_COLUMN, _OVERVIEW_HEIGHT = 80.0, 74.0
_PLOT_HEIGHT = 50.0
_PLOTS_IN_A_ROW = 3
_MOST_STEPS, _MOST_POOR_SPANS, _LONGEST_SHORT_VALUE = 400, 24, 14


def write_document(project: Project, path: Path, record: str, progress: Progress) -> None:
    results = project.results
    complete_analyses(results, part_of(progress, 0, 0.4))
    values, start_s = project.summary(), typical_start_s(results)
    beat, span = median_around(results, start_s)
    title = record.encode(errors="replace").decode()
    with (
        print_style(),
        replacing(path) as scratch,
        PdfPages(scratch, metadata=pdf_metadata(title)) as pdf,
    ):
        pages = Pages(pdf, title)
        _describe_recording(pages, project)
        _overview(pages, results, values, beat, span)
        progress("Drawing the report", 0.5)
        draw_qt(pages, results)
        _strips(pages, results, start_s)
        progress("Drawing the report", 0.6)
        draw_loops(pages, results, beat, span)
        draw_episodes(pages, results, part_of(progress, 0.6, 0.9))
        for analysis in ANALYSES:
            if analysis.report and (section := analysis.report(results)):
                _draw_section(pages, section)
        _quality(pages, results)
        _edits(pages, project)
        progress("Drawing the report", 0.9)
        _measures(pages, values)
        _settings(pages, project)
        pages.finish()


def _shown(name: str, value: float | str | Unknown) -> str:
    if isinstance(value, Unknown):
        return "–"
    if isinstance(value, str):
        return value
    return f"{value:.{_MEASURES[name].decimals}f} {_MEASURES[name].unit}".strip()


def _describe_recording(pages: Pages, project: Project) -> None:
    recording = project.recording
    kind = "Synthetic recording" if recording.synthetic else "Recording"
    pages.y -= 3
    pages.paragraph(
        f"{kind} of {clock(recording.duration_s)} at {recording.fs_hz:g} Hz. "
        f"Leads: {', '.join(recording.leads)}. Edits in force: {len(project.log.edits_in_force())}."
    )
    for warning in (*project.warnings, *project.results.warnings):
        pages.paragraph(f"Warning: {warning}", RED)


def _overview(
    pages: Pages, results: Results, values: Values, beat: BeatSignal | Unknown, span: str
) -> None:
    pages.heading("Main results", _OVERVIEW_HEIGHT - 2 * LINE)
    top, x = pages.y, LEFT + _FIRST_COLUMN
    pages.text(x + 14, top - 1.5, f"Median beat, {span}, all leads", size=9.5, weight="bold")
    if isinstance(beat, Unknown):
        pages.text(x + 14, top + LINE, f"None: {beat.reason}.", color=MUTED)
    else:
        box = (x, top - LINE, WIDTH - _FIRST_COLUMN, _OVERVIEW_HEIGHT)
        draw_median_beat(pages, results, beat, box)
    facts = [(_TITLES[name], _shown(name, values[name])) for name in _HEADLINE]
    pages.facts(facts, 1, _FIRST_COLUMN)
    pages.y = top + _OVERVIEW_HEIGHT - 1.5 * LINE


def _strips(pages: Pages, results: Results, start_s: float) -> None:
    end_s = min(start_s + STRIP_S, results.recording.duration_s)
    pages.heading(f"Strip, {clock(start_s)} to {clock(end_s)}", 60)
    pages.paragraph(
        f"{scale_note(results)}. Ticks are the global P onset, QRS onset and end, and T end. "
        "Grey beats are not usable; * has been edited.",
        MUTED,
    )
    draw_strips(pages, results, start_s, results.recording.marked_leads)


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


def _quality(pages: Pages, results: Results) -> None:
    recording = results.recording
    pages.heading("Signal quality", LINE)
    if results.quality is None:
        pages.paragraph("The analysis in this project did not assess it.")
        return
    spans = poor_spans(results.quality, recording.leads, recording.duration_s)
    if not spans:
        pages.paragraph("No lead is noisy, clipped, flat or missing at any time.")
    elif len(spans) > _MOST_POOR_SPANS:
        pages.paragraph(f"The longest {_MOST_POOR_SPANS} of {len(spans):,} poor spans:")
    longest = sorted(spans, key=lambda span: span[1] - span[2])[:_MOST_POOR_SPANS]
    facts = [
        (f"{lead[:16]} {quality}", f"{clock(start_s)} to {clock(end_s)}")
        for lead, start_s, end_s, quality in sorted(longest, key=lambda span: span[1])
    ]
    pages.facts(facts, 4)


def _edits(pages: Pages, project: Project) -> None:
    log, widths = project.log, (48, 40, 22, WIDTH - 110)
    pages.heading("Edits and verdicts", 2 * LINE)
    if not log.entries:
        pages.paragraph("None: all results are automatic.")
        return
    if len(log.entries) > _MOST_STEPS:
        pages.paragraph(f"The last {_MOST_STEPS} of {len(log.entries):,}; see the audit table.")
    pages.row(("When (UTC)", "Who", "At", "What"), widths, color=MUTED)
    for entry, subject in list(zip(log.entries, log.subjects, strict=True))[-_MOST_STEPS:]:
        action = "" if entry.action == "edit" else f"{entry.action.capitalize()}: "
        when, where = entry.at.replace("T", " ")[:19], clock(subject.edits[0].time_s)
        pages.row((when, entry.reviewer, where, action + subject.describe()), widths)


def _measures(pages: Pages, values: Values) -> None:
    pages.heading("All measures, by their names in the tables", 6 * LINE)
    known = [(name, _shown(name, v)) for name, v in values.items() if not isinstance(v, Unknown)]
    pages.facts([pair for pair in known if len(pair[1]) <= _LONGEST_SHORT_VALUE], 4)
    for name, text in known:
        if len(text) > _LONGEST_SHORT_VALUE:
            pages.row((name, text), (WIDTH / 6, 5 * WIDTH / 6))
    empty: dict[str, list[str]] = {}
    for name, value in values.items():
        if isinstance(value, Unknown):
            empty.setdefault(value.reason, []).append(name)
    if empty:
        pages.heading("Why the other measures are empty")
    for reason, names in empty.items():
        pages.row((reason, ", ".join(names)), (0.36 * WIDTH, 0.64 * WIDTH), size=7)


def _settings(pages: Pages, project: Project) -> None:
    pages.heading("Settings and provenance", 8 * LINE)
    widths = (32, WIDTH - 32)
    for section, values in project.settings.to_dict().items():
        keys = [f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]
        pages.row((section, ", ".join(keys)), widths)
    pages.row(("stages", ", ".join(project.results.stages)), widths)
    pages.row(("signal fingerprint", project.fingerprint), widths)
    pages.row(("Repolar", "{repolar_version}, build {build}".format(**software())), widths)
