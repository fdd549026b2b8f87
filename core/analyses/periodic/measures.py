"""The measures and the table of periodic repolarization dynamics."""

from typing import TYPE_CHECKING

import numpy as np

from ...errors import Unknown
from ...methods.morphology.periodic import MIN_BEATS, SHORTEST_SEGMENT_S, SWING_BAND_HZ
from ...results.results import Results
from ..building import field_of, median_of_known, redeclared, span_columns, span_row, then
from ..columns import RecordTable, table
from ..declaration import BeatMeasure, Measure, RecordMeasure
from .segments import Segment, measured, segments_of

if TYPE_CHECKING:
    from pandas import DataFrame

SegmentMeasure = Measure[Segment, float | Unknown]

_NEEDS = (
    f"{SHORTEST_SEGMENT_S} s of sinus rhythm with {MIN_BEATS} usable beats, and 3 independent "
    "leads with true gains"
)
_CLEAR = f"{_NEEDS}; and well above what noise gives"
_BAND = "{:g} to {:g} Hz".format(*SWING_BAND_HZ)

SEGMENT_MEASURES: tuple[SegmentMeasure, ...] = (
    Measure(
        name="prd_deg",
        title="PRD",
        unit="°",
        description="Periodic repolarization dynamics: the range of the phase-rectified average "
        "of the T vector's steps from beat to beat.",
        compute=lambda segment: field_of(segment.dynamics, "prd_deg"),
        source="Palacios et al. 2021",
        needs=_CLEAR,
        decimals=2,
    ),
    Measure(
        name="prd_noise_deg",
        title="PRD, noise",
        unit="°",
        description="The PRD that noise alone gives, as measured between the T waves.",
        compute=lambda segment: field_of(segment.dynamics, "noise", "prd_deg"),
        needs=_NEEDS,
        decimals=2,
    ),
    Measure(
        name="prd_swing_deg",
        title="T swing",
        unit="°",
        description=f"How far the T vector swings to either side at {_BAND}: the amplitude of "
        "a sine wave with that band's power, less the noise.",
        compute=lambda segment: field_of(segment.dynamics, "swing_deg"),
        needs=_CLEAR,
        decimals=2,
    ),
    Measure(
        name="prd_swing_noise_deg",
        title="T swing, noise",
        unit="°",
        description="The swing that noise alone gives.",
        compute=lambda segment: field_of(segment.dynamics, "noise", "swing_deg"),
        needs=_NEEDS,
        decimals=2,
    ),
    Measure(
        name="prd_swing_hz",
        title="T swing at",
        unit="Hz",
        description="The frequency in that band at which the swing is strongest.",
        compute=lambda segment: field_of(segment.dynamics, "swing_hz"),
        needs=_CLEAR,
        decimals=3,
    ),
)


_WITH_NOISE: SegmentMeasure = Measure(
    name="prd_with_noise_deg",
    title="PRD with noise",
    unit="°",
    description="PRD as published, whether or not noise could explain it.",
    compute=lambda segment: field_of(segment.dynamics, "heart", "prd_deg"),
    source="Palacios et al. 2021",
    needs=_NEEDS,
    decimals=2,
)
_COLUMNS = (*SEGMENT_MEASURES, _WITH_NOISE)


def _of_record(measure: SegmentMeasure) -> RecordMeasure:
    def median(segments: list[Segment]) -> float | Unknown:
        values = [measure.compute(segment) for segment, _ in measured(segments)]
        reasons = [value for value in values if isinstance(value, Unknown)]
        # The few that stand clear of noise by chance must not speak for all.
        return reasons[0] if 2 * len(reasons) > len(values) else median_of_known(values)

    note = "Median over the 5-minute segments that have it, if half of those measured do."
    return redeclared(measure, lambda results: then(segments_of(results), median), note)


def _dt_deg(results: Results) -> np.ndarray:
    dt_deg, segments = np.full(len(results.beats), np.nan), segments_of(results)
    for segment, dynamics in [] if isinstance(segments, Unknown) else measured(segments):
        dt_deg[segment.beats] = dynamics.heart.dt_deg
    return dt_deg


BEAT_MEASURES: tuple[BeatMeasure, ...] = (
    Measure(
        name="t_step_deg",
        title="dT",
        unit="°",
        description="The angle between the mean T vectors of this beat and the one before.",
        compute=_dt_deg,
        source="Rizas et al. 2014",
        needs=_NEEDS,
        decimals=2,
    ),
)
RECORD_MEASURES: tuple[RecordMeasure, ...] = tuple(map(_of_record, SEGMENT_MEASURES))


def _segments_table(results: Results) -> "DataFrame | None":
    if isinstance(segments := segments_of(results), Unknown):
        return None
    return table([span_row(one, one.start_s, one.end_s, _COLUMNS) for one in segments])


TABLES = (RecordTable("prd", span_columns("segment", _COLUMNS), _segments_table),)
