"""The measures of a drug study, and how a table's ready intervals give them."""

from typing import TYPE_CHECKING

import numpy as np

from ...methods.qt.corrections import fridericia_ms, j_tpeak_corrected_ms
from .notes import Notes

if TYPE_CHECKING:
    from pandas import DataFrame

HR, QTCF, QTCI = "hr_bpm", "qtc_fridericia_ms", "qtc_individual_ms"
TITLES = {
    QTCF: "QTcF",
    QTCI: "QTcI",
    HR: "Heart rate",
    "pr_ms": "PR",
    "qrs_ms": "QRS",
    "j_tpeakc_ms": "J-Tpeakc",
    "tpe_ms": "Tpe",
    "qt_ms": "QT",
}
"""By the names of the summary's columns. QTcI takes a study to fit, and so is not among those."""
OF_AN_ECG = ["rr_ms", *(name for name in TITLES if name != QTCI)]

THRESHOLD_MS = 10.0
"""ICH E14: a study is negative if the upper bound of the 90% interval stays under this."""
UPPER_QUANTILE = 0.95
"""That of the two-sided 90% interval."""
DISAGREEMENT_MS = 20.0
"""The range of QTcF over replicates. The FDA's triplicates pass it at 6% of the points."""
_ROUNDING_MS = 2.0  # of a QTcF that was computed from whole numbers


def unit_of(measure: str) -> str:
    return measure.rpartition("_")[2]


def from_ready_intervals(rows: "DataFrame", notes: Notes) -> "DataFrame":
    """Each replicate is corrected for its own RR. A ready correction fills the gaps."""
    rr_ms = rows.rr_ms.fillna(60_000 / rows.hr_bpm)
    qtcf_ms = fridericia_ms(rows.qt_ms, rr_ms)
    j_tpeakc_ms = j_tpeak_corrected_ms(rows.j_tpeak_ms, rr_ms)
    differs = np.abs(qtcf_ms - rows[QTCF]) > _ROUNDING_MS
    notes.add("Lines whose QTcF does not fit their QT and RR, which are used", rows.line[differs])
    return rows.assign(
        rr_ms=rr_ms,
        hr_bpm=rows.hr_bpm.fillna(60_000 / rr_ms),
        qtc_fridericia_ms=rows[QTCF].mask(np.isfinite(qtcf_ms), qtcf_ms),
        j_tpeakc_ms=rows.j_tpeakc_ms.mask(np.isfinite(j_tpeakc_ms), j_tpeakc_ms),
    )
