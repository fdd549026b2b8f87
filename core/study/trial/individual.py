"""The individual correction QTcI = QT / RR^a, with each subject's own exponent.

It is fitted on drug-free data only, so that the drug cannot hide in it.
The exponent is the slope of log QT on log RR over a subject's baselines and placebo ECGs.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import linregress

from .notes import Notes
from .table import POINT

_FEWEST_ECGS = 10
_WIDEST_ERROR = 0.1
"""Of the exponent: a drug that changes RR by 10% then moves a subject's QTcI by 4 ms in error."""
_POSSIBLE_EXPONENTS = (0.0, 1.0)  # from no dependence to proportion; Fridericia's is 1/3


def is_drug_free(ecgs: pd.DataFrame, placebo: str) -> pd.Series:
    """A concentration at any replicate shows that a drug has been carried over."""
    has_drug = ecgs.groupby(POINT).concentration.transform("max") > 0
    return (ecgs.baseline | (ecgs.treatment == placebo)) & ~has_drug


def fit_exponents(ecgs: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A row for each subject."""
    fitted = ecgs[ecgs.drug_free & ecgs.qt_ms.notna() & ecgs.rr_ms.notna()]
    by_subject = dict(list(fitted.groupby("subject")))
    rows = [
        {"subject": subject, **_fit(by_subject.get(subject, fitted[:0]))}
        for subject in ecgs.subject.unique()
    ]
    for row in rows:
        if row["empty_because"]:
            notes.add(f"Subjects with no QTcI, as {row['empty_because']}", [row["subject"]])
    return pd.DataFrame(rows)


def _fit(ecgs: pd.DataFrame) -> dict[str, Any]:
    exponent = error = np.nan
    if len(ecgs) < _FEWEST_ECGS:
        reason = f"fewer than {_FEWEST_ECGS} drug-free ECGs have QT and RR"
    elif ecgs.rr_ms.nunique() < 2:
        reason = "the drug-free heart rate never varies"
    else:
        line = linregress(np.log(ecgs.rr_ms), np.log(ecgs.qt_ms))
        exponent, error, reason = line.slope, line.stderr, ""
        if error > _WIDEST_ERROR:
            reason = "the drug-free heart rate varies too little to fit it"
        elif not _POSSIBLE_EXPONENTS[0] < exponent < _POSSIBLE_EXPONENTS[1]:
            reason = "the drug-free QT does not follow RR as a heart's does"
    return {
        "n": len(ecgs),
        "exponent": np.nan if reason else exponent,
        "exponent_error": error,
        "shortest_rr_ms": ecgs.rr_ms.min(),
        "longest_rr_ms": ecgs.rr_ms.max(),
        "empty_because": reason,
    }


def individual_qtc_ms(ecgs: pd.DataFrame, exponents: pd.DataFrame) -> pd.Series:
    exponent = ecgs.subject.map(exponents.set_index("subject").exponent)
    # 1 to the power of NaN is 1, which would let QT pass for QTcI at an RR of one second.
    return (ecgs.qt_ms / (ecgs.rr_ms / 1000) ** exponent).where(exponent.notna())
