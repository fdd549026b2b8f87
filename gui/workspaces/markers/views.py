"""The views of the Markers workspace. The report draws the same charts."""

from dataclasses import replace

from ....core.analyses.charts import Chart
from ....core.analyses.morphology.morphology import morphology_of
from ....core.analyses.periodic import charts as periodic_charts
from ....core.analyses.periodic import measures as periodic_measures
from ....core.analyses.periodic.segments import segment_edges_s, segments_of
from ....core.analyses.turbulence import measures as turbulence_measures
from ....core.analyses.turbulence.charts import turbulence_charts
from ....core.analyses.warping import charts as warping_charts
from ....core.analyses.warping import measures as warping_measures
from ....core.analyses.warping.course import compared, course_of, window_length_s
from ....core.analyses.warping.restitution import restitution_of
from ....core.errors import Unknown
from ....core.progress import Progress
from ....core.results.results import Results
from ...state.text import clock
from ...widgets.charts.page import Page, Readings
from ..views_panel import Choices, View

_READINGS = Readings(
    (
        *warping_measures.RECORD_MEASURES,
        *periodic_measures.RECORD_MEASURES,
        *turbulence_measures.RECORD_MEASURES,
    )
)
_WARP_MEASURES = {measure.name: measure for measure in warping_measures.WARP_MEASURES}
_WIDE_AND_TWO = ((0, 0, 1, 3), (0, 3, 1, 2), (0, 5, 1, 2))
_PICK = "Click a point to reach its beat"


def _warping(results: Results, choices: Choices, progress: Progress) -> Page | Unknown:
    if isinstance(windows := course_of(results, progress=progress), Unknown):
        return windows
    start_s = choices.part * window_length_s(results)
    window, comparison = min(compared(windows), key=lambda pair: abs(pair[0].start_s - start_s))
    course = warping_charts.course_chart(results, windows, _WARP_MEASURES[choices.series])
    charts = (
        replace(course, guides=(((window.start_s + window.end_s) / 2, ""),)),
        warping_charts.waves_chart(comparison.warp, "", "reference", clock(window.start_s)),
        warping_charts.warp_chart(comparison.warp),
    )
    return Page(charts, _READINGS.each(results, [*_WARP_MEASURES, "t_warp_dw_top_ms"]))


def _restitution(results: Results, choices: Choices, progress: Progress) -> Page | Unknown:
    if isinstance(restitution := restitution_of(results), Unknown):
        return restitution
    charts = warping_charts.restitution_charts(results, restitution)
    return Page(charts, _READINGS.each(results, ["tmr", "tmr_rr_distance_ms"]))


def _periodic(results: Results, choices: Choices, progress: Progress) -> Page | Unknown:
    morphology_of(results, progress)
    if isinstance(segments := segments_of(results), Unknown):
        return segments
    segment = segments[choices.part]
    steps = periodic_charts.steps_chart(results, segments)
    if len(segments) > 1:
        steps = replace(steps, guides=((segment.start_s, ""), (segment.end_s, "")))
    if isinstance(segment.dynamics, Unknown):
        details = (Chart(f"At {clock(segment.start_s)}", why_empty=segment.dynamics), Chart(""))
    else:
        details = periodic_charts.segment_charts(segment.dynamics)
    readings = _READINGS.each(results, ["prd_deg", "prd_swing_deg", "prd_swing_hz"])
    return Page((steps, *details), readings)


def _turbulence(results: Results, choices: Choices, progress: Progress) -> Page | Unknown:
    if isinstance(turbulence := turbulence_measures.turbulence_of(results), Unknown):
        return turbulence
    readings = _READINGS.each(results, ["hrt_onset_pct", "hrt_slope_ms", "hrt_n_beats"])
    return Page(turbulence_charts(results, turbulence), readings)


WARPING = View(
    "Warping",
    _warping,
    cells=_WIDE_AND_TWO,
    hint="Click a point to see its wave and reach its beats",
    series=_READINGS.titles(_WARP_MEASURES),
)
PERIODIC = View("Periodic dynamics", _periodic, _WIDE_AND_TWO, f"{_PICK} and see its segment")
VIEWS = (
    WARPING,
    View("Restitution", _restitution, _WIDE_AND_TWO, _PICK),
    PERIODIC,
    View("Turbulence", _turbulence, ((0, 0, 1, 1), (0, 1, 1, 1)), _PICK),
)


def part_at(view: View, results: Results, time_s: float) -> int:
    """The number of the view's window or segment that holds a time."""
    if view is WARPING:
        return int(time_s // window_length_s(results))
    return (
        int(segment_edges_s(results)[1:-1].searchsorted(time_s, "right")) if view is PERIODIC else 0
    )
