"""From ECGs to time points: the mean of the replicates, and its change from baseline."""

import numpy as np
import pandas as pd

from .measures import DISAGREEMENT_MS, QTCF, TITLES
from .notes import Notes, period_name, point_name
from .table import PERIOD, POINT

_DAY_H = 24.0
_SLIP_OF_UNIT = 100.0
"""A peak this many times off the usual one is likelier another unit than a subject's kinetics."""


def change_of(measure: str) -> str:
    return f"change_{measure}"


def time_points(ecgs: pd.DataFrame, placebo: str, notes: Notes) -> pd.DataFrame:
    """A row for each: `POINT`, the measures, their changes, and the baseline of QTcF."""
    replicates = ecgs.assign(is_doubted=ecgs.qt_doubt != "").groupby(POINT, sort=False)
    points = replicates[["concentration", "rr_ms", *TITLES]].mean()
    points["n_ecgs"] = replicates[QTCF].count()
    points["n_doubted"] = replicates.is_doubted.sum()
    points["qtcf_range_ms"] = replicates[QTCF].max() - replicates[QTCF].min()
    points = points.reset_index()
    baselines = _baselines(points, notes)
    for measure in TITLES:
        points[change_of(measure)] = (points[measure] - baselines[measure]).mask(points.baseline)
    points["baseline_qtcf_ms"] = baselines[QTCF]
    _note_gaps(points, notes)
    _note_replicates(points, notes)
    _note_concentrations(points, placebo, notes)
    return points


def n_absent(points: pd.DataFrame) -> int:
    """The points after the dose that some period of a treatment has, and another has not."""
    after = points[~points.baseline]
    n_periods = points.drop_duplicates(PERIOD).treatment.value_counts()
    return int((n_periods * after.groupby("treatment").time_h.nunique()).sum()) - len(after)


def _baselines(points: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """For each point, the mean over its period's baseline points; or the time-matched one."""
    before, measures = points[points.baseline], list(TITLES)
    shift_h = _shift_to_matched_day_h(points)
    if shift_h is None:
        keys = PERIOD
        if before.groupby(PERIOD).size().max() > 1:
            notes.say("A period's baseline is the mean of its baseline time points.")
        late = before[before.time_h > 0]
        notes.add("Baselines with a time after the dose", map(point_name, late.itertuples()))
    else:
        keys = [*PERIOD, "time_h"]
        before = before.assign(time_h=(before.time_h + shift_h).round(3))
        notes.say("Baselines are time-matched: each point is compared with its hour of that day.")
    return points[keys].join(before.groupby(keys)[measures].mean(), on=keys)[measures]


def _shift_to_matched_day_h(points: pd.DataFrame) -> float | None:
    """A whole baseline day bears the hours of the dosing day, or those less 24. Else None."""
    before = points[points.baseline]
    after_h = set(points.time_h[~points.baseline])
    for shift_h in (0.0, _DAY_H):
        matched = before[(before.time_h + shift_h).round(3).isin(after_h)]
        n_matched = matched.groupby(PERIOD).size().sum() / before.groupby(PERIOD).ngroups
        if n_matched > max(1, len(after_h) / 2):
            return shift_h
    return None


def _note_gaps(points: pd.DataFrame, notes: Notes) -> None:
    """Nothing is imputed: whoever lacks a point is left out at that time alone."""
    after = points[~points.baseline]
    early = after[after.time_h < 0]
    notes.add("Points before the dose that are no baseline", map(point_name, early.itertuples()))
    planned_h = after.groupby("treatment").time_h.unique()
    for _, period in points.groupby(PERIOD, sort=False):
        first, read = period.iloc[0], period[period[list(TITLES)].notna().any(axis=1)]
        name, read_h = period_name(first), read.time_h[~read.baseline]
        lacking_h = np.setdiff1d(planned_h.get(first.treatment, []), read_h)
        if not read.baseline.any():
            notes.add("Periods with no baseline, which give no change", [name])
        if not len(read_h):
            notes.add("Dropouts with no ECG after the dose", [name])
            continue
        missing = [f"{name}, {time_h:g} h" for time_h in lacking_h[lacking_h < read_h.max()]]
        notes.add("Missing time points, which are not imputed", missing)
        if (lacking_h > read_h.max()).any():
            what = "Periods whose last time points are missing, as after a dropout"
            notes.add(what, [f"{name}, after {read_h.max():g} h"])
        if read.baseline.any():
            unmatched = read[~read.baseline & read[QTCF].notna() & read.baseline_qtcf_ms.isna()]
            notes.add("Points whose QTcF has no baseline", map(point_name, unmatched.itertuples()))


def _note_replicates(points: pd.DataFrame, notes: Notes) -> None:
    read = points[points.n_ecgs > 0]
    if len(read):
        usual = read.n_ecgs.mode().max()
        what = f"Points whose QTcF is the mean of other than the usual {usual} ECGs"
        notes.add(what, map(point_name, read[read.n_ecgs != usual].itertuples()))
    without = points[(points.n_ecgs == 0) & points[list(TITLES)].notna().any(axis=1)]
    notes.add("Points that have other measures but no QTcF", map(point_name, without.itertuples()))
    apart = read[read.qtcf_range_ms > DISAGREEMENT_MS].sort_values("qtcf_range_ms", ascending=False)
    notes.add(
        f"Points whose replicates differ by over {DISAGREEMENT_MS:g} ms in QTcF, and still count",
        (f"{point_name(row)} ({row.qtcf_range_ms:.0f} ms)" for row in apart.itertuples()),
    )


def _note_concentrations(points: pd.DataFrame, placebo: str, notes: Notes) -> None:
    found = points[points.concentration > 0]
    unexpected = found[found.baseline | (found.treatment == placebo)]
    notes.add(
        "Baseline or placebo points with a concentration, which count but are not drug-free",
        map(point_name, unexpected.itertuples()),
    )
    dosed = found.drop(unexpected.index)
    peaks = dosed.groupby(["treatment", *PERIOD]).concentration.max().reset_index()
    ratio = peaks.concentration / peaks.groupby("treatment").concentration.transform("median")
    notes.add(
        f"Periods whose peak concentration is {_SLIP_OF_UNIT:g} times off: check the unit",
        map(period_name, peaks[np.abs(np.log(ratio)) > np.log(_SLIP_OF_UNIT)].itertuples()),
    )
