"""The intervals of each beat."""

from dataclasses import dataclass

import numpy as np

from ...delineation.marks import P_ON, QRS_END, QRS_ON, QRS_PEAK, T_END, T_PEAK


@dataclass(frozen=True, eq=False)
class Intervals:
    """One entry per beat; NaN where a mark is absent."""

    rr_ms: np.ndarray
    pr_ms: np.ndarray
    qrs_ms: np.ndarray
    qt_ms: np.ndarray
    tpe_ms: np.ndarray
    qt_peak_ms: np.ndarray
    rt_ms: np.ndarray
    """From the QRS peak to the T peak."""
    jt_ms: np.ndarray
    j_tpeak_ms: np.ndarray
    tq_ms: np.ndarray
    """From the previous beat's T end to this beat's QRS onset."""


def measure_intervals(marks_s: np.ndarray, rr_s: np.ndarray) -> Intervals:
    """From beat x mark times. QT and Tpe as in Laguna et al. 2016, section III-A."""

    def span_ms(first: int, last: int) -> np.ndarray:
        return 1000 * (marks_s[:, last] - marks_s[:, first])

    tq_ms = 1000 * (marks_s[:, QRS_ON] - np.append(np.nan, marks_s[:, T_END])[:-1])
    return Intervals(
        rr_ms=1000 * rr_s,
        pr_ms=span_ms(P_ON, QRS_ON),
        qrs_ms=span_ms(QRS_ON, QRS_END),
        qt_ms=span_ms(QRS_ON, T_END),
        tpe_ms=span_ms(T_PEAK, T_END),
        qt_peak_ms=span_ms(QRS_ON, T_PEAK),
        rt_ms=span_ms(QRS_PEAK, T_PEAK),
        jt_ms=span_ms(QRS_END, T_END),
        j_tpeak_ms=span_ms(QRS_END, T_PEAK),
        tq_ms=np.where(np.isfinite(rr_s) & (tq_ms >= 0), tq_ms, np.nan),
    )
