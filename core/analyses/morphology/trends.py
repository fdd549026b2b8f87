"""The course of an index over a recording, as it is or against the reference span."""

from typing import NamedTuple

import numpy as np

from ...errors import Unknown
from ...kernels import windowed_median
from ...methods.morphology.v_index import v_index
from ...results.results import Results
from .chunks import MIN_MEDIAN_BEATS
from .morphology import CIRCULAR, Morphology, morphology_of, typical, wrapped_deg

V_INDEX, TPE = "v_index_ms", "tpe_ms"


class Trend(NamedTuple):
    """Usable beats, and the median beats or, for the V-index, the segments of steady rate."""

    beat_s: np.ndarray
    beat_values: np.ndarray
    time_s: np.ndarray
    values: np.ndarray
    limits: np.ndarray | None = None
    """Point x (low, high): the 95% confidence interval."""


def trend_of(
    results: Results, name: str, lead: str | None = None, relative: bool = False
) -> Trend | Unknown:
    """`relative` takes off the index's median over the reference span."""
    morphology = morphology_of(results)
    if name == V_INDEX:
        return _v_index_trend(results, morphology, lead, relative)
    beat_s = results.beats.time_s[results.usable]
    if name == TPE:
        per_beat, time_s = results.intervals.tpe_ms, beat_s
        reach_s = results.settings.morphology.median_beat_s / 2
        values = windowed_median(beat_s, per_beat[results.usable], reach_s)
    elif reason := morphology.why_none(name):
        return reason
    else:
        per_beat, values = morphology.per_beat(name), morphology.per_median_beat(name)
        time_s = (morphology.per_median_beat("start_s") + morphology.per_median_beat("end_s")) / 2
    if lead is not None:
        column = morphology.space.leads.index(lead)
        per_beat, values = per_beat[:, column], values[:, column]
    beat_values = per_beat[results.usable]
    if np.isnan(beat_values).all():
        return Unknown("no usable beat has the marks and leads that it needs")
    if relative:
        reference = morphology.in_reference(per_beat)
        if len(reference) < MIN_MEDIAN_BEATS or np.isnan(level := typical(name, reference)):
            return Unknown(f"fewer than {MIN_MEDIAN_BEATS} beats of the reference span have it")
        # Noise raises some indices in single beats, so median beats have a level of their own.
        start_s, end_s = morphology.reference_s
        own_level = typical(name, values[(start_s <= time_s) & (time_s <= end_s)])
        if np.isnan(own_level):
            time_s, values = time_s[:0], values[:0]
        beat_values, values = beat_values - level, values - own_level
        if name == CIRCULAR:
            beat_values, values = wrapped_deg(beat_values), wrapped_deg(values)
    return Trend(beat_s, beat_values, time_s, values)


def _v_index_trend(
    results: Results, morphology: Morphology, lead: str | None, relative: bool
) -> Trend | Unknown:
    if isinstance(overall := morphology.v_index(lead), Unknown):
        return overall
    row = None if lead is None else morphology.space.independent.index(lead)
    variations = morphology.variations
    spans_s = np.array([results.beats.time_s[variation.beats[[0, -1]]] for variation in variations])
    found = [v_index([variation], row) for variation in variations]
    values = np.array([(np.nan,) * 3 if isinstance(one, Unknown) else one for one in found])
    if np.isnan(values).all():
        return Unknown("no single segment varies enough beside the noise; only all together do")
    if relative:
        start_s, end_s = morphology.reference_s
        meets = np.flatnonzero((spans_s[:, 0] <= end_s) & (start_s <= spans_s[:, 1]))
        if isinstance(level := v_index([variations[k] for k in meets], row), Unknown):
            return Unknown(f"in the reference span, {level.reason}")
        values -= level.value_ms
    return Trend(np.empty(0), np.empty(0), spans_s.mean(axis=1), values[:, 0], values[:, 1:])
