"""The series behind PRD and the T vector's swing."""

import numpy as np

from ...errors import Unknown
from ...methods.morphology.periodic import FREQUENCIES_HZ, SWING_BAND_HZ, Dynamics
from ...results.results import Results
from ..analysis import ReportSection
from ..building import in_words
from ..charts import TIME, Chart, Layer
from .measures import RECORD_MEASURES
from .segments import Segment, measured, segments_of


def steps_chart(results: Results, segments: list[Segment]) -> Chart:
    pairs = measured(segments)
    beats = np.concatenate([np.arange(one.beats.start, one.beats.stop) for one, _ in pairs])
    heart_deg = np.concatenate([dynamics.heart.dt_deg for _, dynamics in pairs])
    noise_deg = np.concatenate([dynamics.noise.dt_deg for _, dynamics in pairs])
    time_s = results.beats.time_s[beats]
    layers = (
        Layer("noise alone", time_s, noise_deg, "muted", "faint"),
        Layer("dT", time_s, heart_deg, "t_wave", beats=beats),
    )
    return Chart("Steps of the T vector", TIME, "dT (°)", layers, (0, results.recording.duration_s))


def segment_charts(dynamics: Dynamics) -> tuple[Chart, Chart]:
    """The phase-rectified average about its mean, and the spectrum of the direction."""
    kinds = ("heart", dynamics.heart, "t_wave"), ("noise", dynamics.noise, "muted")
    places = np.arange(len(dynamics.heart.average_deg)) - len(dynamics.heart.average_deg) // 2
    averages = tuple(
        Layer(name, places, one.average_deg - one.average_deg.mean(), colour, "line")
        for name, one, colour in kinds
    )
    spectra = tuple(
        Layer(name, FREQUENCIES_HZ, one.spectrum_deg2_hz, colour, "line")
        for name, one, colour in kinds
    )
    # The slowest drift may run off the top, or it would flatten the rest.
    top = 1.2 * max(layer.y[SWING_BAND_HZ[0] <= FREQUENCIES_HZ].max() for layer in spectra) + 1e-6
    guides = tuple((edge_hz, "") for edge_hz in SWING_BAND_HZ)
    return (
        Chart("Rising dT", "Beats from the anchor", "dT less its mean (°)", averages),
        Chart("Direction", "Frequency (Hz)", "Power (°²/Hz)", spectra, (0, 0.25), (0, top), guides),
    )


def section(results: Results) -> ReportSection | None:
    if isinstance(segments := segments_of(results), Unknown):
        return None
    by_prd = sorted(measured(segments), key=lambda pair: pair[1].heart.prd_deg)
    segment, dynamics = by_prd[len(by_prd) // 2]
    return ReportSection(
        heading="Periodic repolarization dynamics",
        paragraphs=[
            f"{in_words(results, RECORD_MEASURES)} A value that noise could explain is left out. "
            f"The average and the spectrum are of {segment.start_s:.0f} to {segment.end_s:.0f} s."
        ],
        plots=[chart.draw for chart in (steps_chart(results, segments), *segment_charts(dynamics))],
    )
