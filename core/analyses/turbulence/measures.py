"""The measures and the table of heart rate turbulence."""

from typing import TYPE_CHECKING

from ...beats.beats import NORMAL, VENTRICULAR
from ...errors import Unknown
from ...methods.turbulence import (
    MIN_PREMATURE_BEATS,
    N_AFTER,
    N_BEFORE,
    PLACES,
    Turbulence,
    measure_turbulence,
)
from ...results.cache import cached
from ...results.results import Results
from ..building import field_of, then
from ..columns import Column, RecordTable, table
from ..declaration import Measure, RecordMeasure

if TYPE_CHECKING:
    from pandas import DataFrame

_SCHMIDT = "Schmidt et al. 1999"
_NEEDS = (
    f"{MIN_PREMATURE_BEATS} ventricular premature beats with a full pause, {N_BEFORE} sinus "
    f"intervals before and {N_AFTER} after"
)


@cached
def turbulence_of(results: Results) -> Turbulence | Unknown:
    """From the beats' classes as corrected. It needs no marks."""
    beats = results.beats
    counts = ~results.level.excluded & ~beats.paced
    is_sinus, is_ventricular = (counts & (beats.label == one) for one in (NORMAL, VENTRICULAR))
    if is_ventricular.sum() >= MIN_PREMATURE_BEATS and beats.irregular.mean() > 0.5:
        return Unknown("it needs sinus rhythm, and this rhythm is irregular")
    pace = results.settings.heart.in_force.pace
    return measure_turbulence(1000 * beats.rr_s, is_sinus, is_ventricular, pace)


RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    Measure(
        name="hrt_onset_pct",
        title="Onset",
        unit="%",
        description="Turbulence onset: the two sinus intervals after a ventricular premature beat "
        "against the two before it. Below 0 is normal.",
        compute=lambda results: field_of(turbulence_of(results), "onset_pct"),
        source=_SCHMIDT,
        needs=_NEEDS,
        decimals=2,
    ),
    Measure(
        name="hrt_onset_error_pct",
        title="Onset, error",
        unit="%",
        description="The standard error of the turbulence onset.",
        compute=lambda results: field_of(turbulence_of(results), "onset_error_pct"),
        needs=_NEEDS,
        decimals=2,
    ),
    Measure(
        name="hrt_slope_ms",
        title="Slope",
        unit="ms",
        description="Turbulence slope, per interval: the steepest line through 5 of the 15 mean "
        "intervals after the pause. Above 2.5 is normal.",
        compute=lambda results: field_of(turbulence_of(results), "slope_ms"),
        source=_SCHMIDT,
        needs=_NEEDS,
        decimals=2,
        doubt="hrt_slope_doubt",
    ),
    Measure(
        name="hrt_slope_noise_ms",
        title="Slope, noise",
        unit="ms",
        description="The slope that as many stretches of sinus rhythm give with no premature beat.",
        compute=lambda results: field_of(turbulence_of(results), "chance_slope_ms"),
        needs=_NEEDS,
        decimals=2,
    ),
    Measure(
        name="hrt_slope_doubt",
        title="Slope, doubt",
        unit="",
        description="Why to doubt the turbulence slope: it is under twice that. Empty otherwise.",
        compute=lambda results: field_of(turbulence_of(results), "slope_doubt"),
    ),
    Measure(
        name="hrt_n_beats",
        title="Premature beats",
        unit="",
        description="The ventricular premature beats that turbulence rests on.",
        compute=lambda results: then(turbulence_of(results), lambda found: len(found.beats)),
        needs=_NEEDS,
        decimals=0,
    ),
)


def _tachogram_table(results: Results) -> "DataFrame | None":
    if isinstance(turbulence := turbulence_of(results), Unknown):
        return None
    return table({"interval": PLACES, "rr_ms": turbulence.tachograms_ms.mean(axis=0).round(1)})


TABLES = (
    RecordTable(
        "turbulence",
        [
            Column("interval", "", "0 is the coupling interval, and 1 the compensatory pause."),
            Column("rr_ms", "ms", "Its mean over the premature beats.", _NEEDS, _SCHMIDT),
        ],
        _tachogram_table,
    ),
)
