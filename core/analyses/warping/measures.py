"""The measures and tables of time warping and of morphology restitution."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...errors import Unknown
from ...kernels import running_median
from ...results.results import Results
from ..building import field_of, median_of_known, redeclared, span_columns, span_row, then
from ..columns import Column, RecordTable, table
from ..declaration import Measure, RecordMeasure
from .course import Window, compared, course_of
from .mean_waves import MIN_BEATS, MIN_T_UV
from .restitution import BIN_MS, MIN_BIN_BEATS, MIN_RR_DISTANCE_MS, Restitution, restitution_of

if TYPE_CHECKING:
    from pandas import DataFrame

WindowMeasure = Measure[Window, float | Unknown]

_WARPING = "Ramírez et al. 2017, IEEE TBME"
_RESTITUTION = "Ramírez et al. 2017, JAHA"
_NEEDS = (
    f"{MIN_BEATS} usable beats there and in the reference span, and a T wave of {MIN_T_UV:g} µV"
)
_TMR_NEEDS = (
    f"{MIN_BIN_BEATS} sinus beats in each of two {BIN_MS} ms bins of RR, {MIN_RR_DISTANCE_MS} ms "
    "or more apart about the median"
)
_CLEAR_OF_NOISE = 2.0
"""A value under this many times its noise floor carries a doubt."""


class _Figures(NamedTuple):
    """A value, and what could pass for it."""

    value: float
    noise: float
    from_st: float


def _of_window(
    *, name: str, title: str, unit: str, description: str, path: str, doubt: str = ""
) -> WindowMeasure:
    return Measure(
        name=name,
        title=title,
        unit=unit,
        description=description,
        compute=lambda window: field_of(window.comparison, *path.split(".")),
        source=_WARPING if doubt else "",
        needs=_NEEDS,
        decimals=2,
        doubt=doubt,
    )


DW = _of_window(
    name="t_warp_dw_ms",
    title="dw",
    unit="ms",
    description="How far the mean T wave must be warped in time to match that of the reference "
    "span.",
    path="warp.dw_ms",
    doubt="t_warp_dw_doubt",
)
_DA = _of_window(
    name="t_warp_da_pct",
    title="da",
    unit="%",
    description="The difference in size and shape that is left after warping; negative if the "
    "wave is lower than the reference.",
    path="warp.da_pct",
    doubt="t_warp_da_doubt",
)
WARP_MEASURES: tuple[WindowMeasure, ...] = (
    DW,
    _of_window(
        name="t_warp_dw_nonlinear_ms",
        title="dw, non-linear",
        unit="ms",
        description="The part of dw that is no even stretch.",
        path="warp.dw_nonlinear_ms",
        doubt=DW.doubt,
    ),
    _DA,
    _of_window(
        name="t_warp_da_nonlinear_pct",
        title="da, non-linear",
        unit="%",
        description="The part of da that is no change of size.",
        path="warp.da_nonlinear_pct",
        doubt=_DA.doubt,
    ),
)
FLOORS = {
    DW.name: _of_window(
        name="t_warp_dw_noise_ms",
        title="dw, noise",
        unit="ms",
        description="The dw that noise gives, from the halves of each wave's beats.",
        path="dw_noise_ms",
    ),
    _DA.name: _of_window(
        name="t_warp_da_noise_pct",
        title="da, noise",
        unit="%",
        description="The size of da that noise gives, from the halves of each wave's beats.",
        path="da_noise_pct",
    ),
}
_WINDOW_MEASURES = (*WARP_MEASURES, *FLOORS.values())


def _median(results: Results, measure: WindowMeasure) -> float | Unknown:
    return then(course_of(results), lambda windows: median_of_known(map(measure.compute, windows)))


def _of_record(measure: WindowMeasure) -> RecordMeasure:
    note = "Median over the windows outside the reference span."
    return redeclared(measure, lambda results: _median(results, measure), note)


def _top_figures(windows: list[Window]) -> _Figures:
    """Each figure's own highest, among the medians of three windows in a row."""
    rows = [(one.warp.dw_ms, one.dw_noise_ms, one.dw_from_st_ms) for _, one in compared(windows)]
    return _Figures(*(running_median(column, 1).max() for column in np.transpose(rows)))


def _doubt(
    name: str, title: str, figures: Callable[[Results], _Figures | Unknown]
) -> RecordMeasure:
    def why(found: _Figures) -> str:
        if abs(found.value) <= _CLEAR_OF_NOISE * found.noise:
            return f"noise could explain {title}"
        return (
            f"a shift of the ST level could explain {title}"
            if 2 * found.from_st > found.value > 0
            else ""
        )

    return Measure(
        name=name,
        title=f"{title}, doubt",
        unit="",
        description=f"Why to doubt {title}: it is under twice its noise, or an ST shift could make "
        "half of the warp. Empty otherwise.",
        compute=lambda results: then(figures(results), why),
    )


def _course_figures(results: Results, measure: WindowMeasure) -> _Figures | Unknown:
    def medians(windows: list[Window]) -> _Figures:
        rows = [
            (
                measure.compute(window),
                FLOORS[measure.name].compute(window),
                one.dw_from_st_ms * (measure is DW),
            )
            for window, one in compared(windows)
        ]
        return _Figures(*np.median(np.array(rows, float), axis=0))

    return then(course_of(results), medians)


def _warp_doubt(measure: WindowMeasure) -> RecordMeasure:
    return _doubt(measure.doubt, measure.title, lambda results: _course_figures(results, measure))


def _restitution_figures(restitution: Restitution) -> _Figures:
    comparison = restitution.comparison
    return _Figures(comparison.warp.dw_ms, comparison.dw_noise_ms, comparison.dw_from_st_ms)


COURSE_MEASURES: tuple[RecordMeasure, ...] = (
    *map(_of_record, _WINDOW_MEASURES),
    Measure(
        name="t_warp_dw_top_ms",
        title="dw, highest",
        unit="ms",
        description="The highest dw that two of three windows in a row reach.",
        compute=lambda results: field_of(then(course_of(results), _top_figures), "value"),
        source=_WARPING,
        needs=_NEEDS,
        decimals=2,
        doubt="t_warp_dw_top_doubt",
    ),
    _doubt("t_warp_dw_top_doubt", "the highest dw", lambda r: then(course_of(r), _top_figures)),
    *map(_warp_doubt, (DW, _DA)),
)
RESTITUTION_MEASURES: tuple[RecordMeasure, ...] = (
    Measure(
        name="tmr",
        title="TMR",
        unit="",
        description="T-wave morphology restitution: dw between the mean T waves at a short and a "
        "long RR, over the difference in RR.",
        compute=lambda results: field_of(restitution_of(results), "tmr"),
        source=_RESTITUTION,
        needs=_TMR_NEEDS,
        decimals=4,
        doubt="tmr_doubt",
    ),
    Measure(
        name="tmr_noise",
        title="TMR, noise",
        unit="",
        description="The TMR that noise gives, from the halves of each wave's beats.",
        compute=lambda results: field_of(restitution_of(results), "tmr_noise"),
        needs=_TMR_NEEDS,
        decimals=4,
    ),
    Measure(
        name="tmr_rr_distance_ms",
        title="RR apart",
        unit="ms",
        description="The difference in RR between those two waves.",
        compute=lambda results: field_of(restitution_of(results), "rr_distance_ms"),
        needs=_TMR_NEEDS,
        decimals=0,
    ),
    _doubt("tmr_doubt", "TMR", lambda results: then(restitution_of(results), _restitution_figures)),
)
RECORD_MEASURES = (*COURSE_MEASURES, *RESTITUTION_MEASURES)


def _course_table(results: Results) -> "DataFrame | None":
    if isinstance(windows := course_of(results), Unknown):
        return None
    return table([span_row(one, one.start_s, one.end_s, _WINDOW_MEASURES) for one in windows])


def _waves(restitution: Restitution) -> dict[str, np.ndarray]:
    warp = restitution.comparison.warp
    return {
        "short_rr_time_ms": warp.reference.time_ms.round(2),
        "short_rr_mv": warp.reference.values_mv.round(4),
        "long_rr_time_ms": warp.time_ms.round(2),
        "long_rr_mv": warp.warped_mv.round(4),
    }


def _restitution_table(results: Results) -> "DataFrame | None":
    restitution = restitution_of(results)
    return None if isinstance(restitution, Unknown) else table(_waves(restitution))


TABLES = (
    RecordTable("t_warping", span_columns("window", _WINDOW_MEASURES), _course_table),
    RecordTable(
        "t_restitution",
        [
            Column("short_rr_time_ms", "ms", "From the T wave's centre of gravity."),
            Column("short_rr_mv", "mV", "The mean T wave at the short RR, in its principal lead."),
            Column("long_rr_time_ms", "ms", "The time of the matching point at the long RR."),
            Column("long_rr_mv", "mV", "Its value.", _TMR_NEEDS, _RESTITUTION),
        ],
        _restitution_table,
    ),
)
