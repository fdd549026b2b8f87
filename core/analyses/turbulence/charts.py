"""The tachograms behind heart rate turbulence."""

import numpy as np

from ...errors import Unknown
from ...methods.turbulence import PLACES, Turbulence
from ...results.results import Results
from ..analysis import ReportSection
from ..building import in_words
from ..charts import TIME, Chart, Layer
from .measures import RECORD_MEASURES, turbulence_of


def turbulence_charts(results: Results, turbulence: Turbulence) -> tuple[Chart, Chart]:
    """The coupling interval and the pause are left out, or they would flatten the rest."""
    is_sinus = (PLACES < 0) | (PLACES > 1)
    before_ms = turbulence.tachograms_ms[:, PLACES < 0].mean(axis=1, keepdims=True)
    each_ms = (turbulence.tachograms_ms - before_ms + before_ms.mean())[:, is_sinus]
    beats = turbulence.beats[:, None] + PLACES[is_sinus]
    places = np.tile(PLACES[is_sinus], len(beats))
    mean_ms = np.where(is_sinus, turbulence.tachograms_ms.mean(axis=0), np.nan)
    layers = (
        Layer("each, levelled", places, each_ms.ravel(), "muted", "faint", beats.ravel()),
        Layer("mean", PLACES, mean_ms, "t_wave", "line"),
        Layer("steepest", *turbulence.steepest_line, "qrs", "line"),
    )
    margin_ms = max(np.nanmax(mean_ms) - np.nanmin(mean_ms), 20) / 2
    ends_ms = np.nanmin(mean_ms) - margin_ms, np.nanmax(mean_ms) + margin_ms
    time_s = results.beats.time_s[turbulence.beats]
    onsets = Layer(
        "onset", time_s, turbulence.onsets_pct, "t_wave", "disc", turbulence.beats, False
    )
    return (
        Chart("Sinus RR", "Interval", "RR (ms)", layers, y_range=ends_ms, guides=((0.5, "pause"),)),
        Chart("Onset by beat", TIME, "Onset (%)", (onsets,), (0, results.recording.duration_s)),
    )


def section(results: Results) -> ReportSection | None:
    if isinstance(turbulence := turbulence_of(results), Unknown):
        return None
    return ReportSection(
        heading="Heart rate turbulence",
        paragraphs=[in_words(results, RECORD_MEASURES)],
        plots=[chart.draw for chart in turbulence_charts(results, turbulence)],
    )
