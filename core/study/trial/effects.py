"""The effect by time, and the categories of outliers, as ICH E14 asks for them.

A crossover takes each subject's change from baseline less the same subject's on placebo, with
Student's interval. Parallel groups take the difference of the mean changes, with Welch's.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import t as student

from ...analyses.columns import Row
from .measures import QTCF, QTCI, TITLES, UPPER_QUANTILE, unit_of
from .notes import Notes
from .points import change_of

CROSSOVER, PARALLEL = "crossover", "parallel"
_LEAST_PAIRED_SHARE = (
    0.25  # of the smaller arm; a design of incomplete blocks pairs a third or more
)
_OVER_MS = (450, 480, 500)
_CHANGE_OVER_MS = (30, 60)
_DECIMALS = 6  # so that rounding error takes no change of exactly 30 ms over the limit


class Estimate(NamedTuple):
    mean: float
    error: float = np.nan
    degrees_of_freedom: float = np.nan

    def interval(self) -> dict[str, float]:
        """Two-sided, 90%."""
        quantile = student.ppf(UPPER_QUANTILE, self.degrees_of_freedom)
        reach = 0.0 if self.error == 0 else quantile * self.error
        return {"mean_ms": self.mean, "low_ms": self.mean - reach, "high_ms": self.mean + reach}

    @property
    def p(self) -> float:
        """Two-sided, against 0."""
        if self.error == 0:
            return float(self.mean == 0)
        return float(2 * student.sf(abs(self.mean) / self.error, self.degrees_of_freedom))


def mean_of(values: pd.Series) -> Estimate:
    return Estimate(values.mean(), values.sem(), len(values) - 1)


def _difference_of_means(values: pd.Series, others: pd.Series) -> Estimate:
    """Welch 1947."""
    difference = values.mean() - others.mean()
    if min(len(values), len(others)) < 2:
        return Estimate(difference)
    variances = np.array([values.sem(), others.sem()]) ** 2
    if not variances.any():
        return Estimate(difference, 0.0)
    spread = np.sum(variances**2 / [len(values) - 1, len(others) - 1])
    return Estimate(difference, np.sqrt(variances.sum()), variances.sum() ** 2 / spread)


@dataclass(frozen=True, eq=False)
class Comparison:
    """One treatment and the placebo."""

    treatment: str
    design: str
    on_drug: pd.DataFrame
    """The points after the dose."""
    on_placebo: pd.DataFrame

    def changes(self, measure: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Subject x time on the drug, and on placebo at the same times."""
        drug, placebo = (
            points.groupby(["subject", "time_h"])[change_of(measure)].mean().unstack()
            for points in (self.on_drug, self.on_placebo)
        )
        return drug, placebo.reindex(columns=drug.columns)

    def usable(self, drug: pd.Series, placebo: pd.Series) -> tuple[pd.Series, pd.Series]:
        """Of values by subject, those that count."""
        drug, placebo = drug.dropna(), placebo.dropna()
        return drug.align(placebo, "inner") if self.design == CROSSOVER else (drug, placebo)

    def against_placebo(self, drug: pd.Series, placebo: pd.Series) -> Estimate:
        drug, placebo = self.usable(drug, placebo)
        if self.design == CROSSOVER:
            return mean_of(drug - placebo)
        return _difference_of_means(drug, placebo)


def comparisons(points: pd.DataFrame, placebo: str, notes: Notes) -> Iterator[Comparison]:
    """A treatment is a crossover if subjects have both it and the placebo, strays apart."""
    after = points[~points.baseline]
    periods = after.groupby(["treatment", "subject"], sort=False).period.nunique()
    notes.add(
        "Subjects with a treatment in several periods, whose changes are averaged",
        (f"{subject} on {treatment}" for treatment, subject in periods.index[periods > 1]),
    )
    on_placebo = after[after.treatment == placebo]
    for treatment, on_drug in after[after.treatment != placebo].groupby("treatment", sort=False):
        treated, controls = set(on_drug.subject), set(on_placebo.subject)
        both = treated & controls
        n_fewer = min(len(treated), len(controls))
        if len(both) >= min(n_fewer, max(2, _LEAST_PAIRED_SHARE * n_fewer)):
            what = (
                f"Subjects with no placebo period, who are left out of {treatment}'s effect by time"
            )
            notes.add(what, sorted(treated - controls))
            notes.add(f"Subjects with placebo but no {treatment}", sorted(controls - treated))
            yield Comparison(treatment, CROSSOVER, on_drug, on_placebo)
        else:
            what = f"Subjects in both parallel groups, {treatment} and placebo, who are left out"
            notes.add(what, sorted(both))
            arms = (arm[~arm.subject.isin(both)] for arm in (on_drug, on_placebo))
            yield Comparison(treatment, PARALLEL, *arms)


def measures_in(points: pd.DataFrame) -> list[str]:
    return [measure for measure in TITLES if points[change_of(measure)].notna().any()]


def effect_rows(comparison: Comparison, measures: list[str]) -> Iterator[Row]:
    doubts = [
        arm.groupby(["time_h", "subject"]).n_doubted.sum()
        for arm in (comparison.on_drug, comparison.on_placebo)
    ]
    for measure in measures:
        drug_by_time, placebo_by_time = comparison.changes(measure)
        for time_h in drug_by_time:
            drug, placebo = comparison.usable(drug_by_time[time_h], placebo_by_time[time_h])
            n_doubted = sum(
                doubted[time_h][counted.index].sum()
                for doubted, counted in zip(doubts, (drug, placebo), strict=True)
                if len(counted)
            )
            yield {
                "treatment": comparison.treatment,
                "time_h": time_h,
                "measure": measure,
                "n": len(drug),
                **comparison.against_placebo(drug, placebo).interval(),
                "unit": unit_of(measure),
                "design": comparison.design,
                "n_placebo": len(placebo),
                "n_doubted": n_doubted,
                "empty_because": _why_empty(min(len(drug), len(placebo))),
            }


def _why_empty(n_subjects: int) -> str:
    if n_subjects == 0:
        return "there is no change on both drug and placebo at this time"
    return "one subject gives no interval" if n_subjects == 1 else ""


def change_rows(points: pd.DataFrame, measures: list[str]) -> Iterator[Row]:
    """The change from baseline on each treatment, placebo too, over all subjects that have it."""
    for treatment, own in points[~points.baseline].groupby("treatment", sort=False):
        for measure in measures:
            by_subject = own.groupby(["subject", "time_h"])[change_of(measure)].mean().unstack()
            for time_h, changes in by_subject.items():
                yield {
                    "treatment": treatment,
                    "time_h": time_h,
                    "measure": measure,
                    "n": changes.count(),
                    **mean_of(changes.dropna()).interval(),
                    "unit": unit_of(measure),
                }


def category_rows(points: pd.DataFrame) -> Iterator[Row]:
    """On the means of the replicates after the dose. Who is over 500 ms is also over 450 ms."""
    for treatment, own in points[~points.baseline].groupby("treatment", sort=False):
        for measure in (name for name in (QTCF, QTCI) if points[name].notna().any()):
            limits = [(measure, "over", limit) for limit in _OVER_MS]
            limits += [(change_of(measure), "change over", limit) for limit in _CHANGE_OVER_MS]
            for column, words, limit_ms in limits:
                known = own[own[column].notna()]
                over = known[known[column].round(_DECIMALS) > limit_ms]
                yield {
                    "treatment": treatment,
                    "measure": measure,
                    "category": f"{words} {limit_ms} ms",
                    "n_subjects": known.subject.nunique(),
                    "n_subjects_over": over.subject.nunique(),
                    "n_points": len(known),
                    "n_points_over": len(over),
                }
