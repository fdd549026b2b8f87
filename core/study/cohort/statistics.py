"""Prevalence, group summaries, and the two-sided tests of Martinez et al. 2006, III-D."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from ...analyses.columns import Row
from .members import Cohort

PREVALENCE = "has_alternans"
OTHERS = "all other groups"
_FEWEST = 2  # values or pairs: with one there is no spread to test against


def _by_group(cohort: Cohort) -> dict[str, pd.DataFrame]:
    return {group: cohort.records[cohort.records.group == group] for group in cohort.design.groups}


def prevalence_rows(cohort: Cohort) -> Iterator[Row]:
    for group, records in _by_group(cohort).items():
        tested = records[PREVALENCE].dropna()
        row = {"group": group, "n_records": len(records), "n_tested": len(tested)}
        row |= {"n_with_alternans": int(tested.sum()), "n_unreviewed": records.has_unreviewed.sum()}
        if len(tested):
            low, high = stats.binomtest(int(tested.sum()), len(tested)).proportion_ci()
            shares = {"prevalence_pct": tested.mean(), "low_pct": low, "high_pct": high}
            row |= {name: round(100 * share, 1) for name, share in shares.items()}
        yield row


def group_rows(cohort: Cohort) -> Iterator[Row]:
    groups = _by_group(cohort)
    for measure in cohort.measures:
        for group, records in groups.items():
            values = records[measure.column].dropna()
            described = values.describe().rename(
                {"std": "sd", "25%": "q1", "50%": "median", "75%": "q3"}
            )
            yield {
                "measure": measure.column,
                "unit": measure.unit,
                "group": group,
                "n": len(values),
                "n_empty": len(records) - len(values),
                **{name: significant(value) for name, value in described.drop("count").items()},
            }


def significant(value: float) -> float:
    return float(f"{value:.6g}")


def comparison_rows(cohort: Cohort) -> Iterator[Row]:
    """Two groups that share a subject are compared in pairs, and others as independent."""
    groups = _by_group(cohort)
    named = cohort.records.subject[cohort.records.subject != ""]
    are_independent = not named.duplicated().any()
    for measure in (PREVALENCE, *(column.column for column in cohort.measures)):
        values = {group: records[measure].dropna() for group, records in groups.items()}
        rows = []
        if len(groups) > 2 and measure != PREVALENCE:
            rows.append(_kruskal_wallis(values, are_independent))
        for first, second in combinations(groups, 2):
            pairs = _pairs(groups[first], groups[second], measure)
            if pairs is None:
                found = [_independent(values[first], values[second], measure)]
            else:
                found = [_mcnemar(*pairs)] if measure == PREVALENCE else _paired(*pairs)
            rows += [row | {"group": first, "against": second} for row in found]
        if len(groups) > 2 and measure == PREVALENCE and are_independent:
            for group, own in values.items():
                rest = pd.concat([other for name, other in values.items() if name != group])
                rows.append(_independent(own, rest, measure) | {"group": group, "against": OTHERS})
        yield from ({"measure": measure} | row for row in rows)


def _pairs(
    first: pd.DataFrame, second: pd.DataFrame, measure: str
) -> tuple[np.ndarray, np.ndarray] | None:
    """The values of the subjects that have both; None if no subject is in both groups."""
    both = first[first.subject != ""].merge(second, on="subject")
    if both.empty:
        return None
    whole = both[[f"{measure}_x", f"{measure}_y"]].dropna().to_numpy()
    return whole[:, 0], whole[:, 1]


def _result(test: str, sizes: tuple[int, int | None], outcome: tuple[float, float] | str) -> Row:
    row: Row = {"test": test, "n": sizes[0], "n_against": sizes[1]}
    if isinstance(outcome, str):
        return row | {"empty_because": outcome}
    return row | {"statistic": significant(outcome[0]), "p": significant(outcome[1])}


def _independent(first: pd.Series, second: pd.Series, measure: str) -> Row:
    test, sizes = "Fisher" if measure == PREVALENCE else "Mann-Whitney", (len(first), len(second))
    if min(sizes) < _FEWEST:
        return _result(test, sizes, f"a group has fewer than {_FEWEST} values")
    if measure == PREVALENCE:
        counts = [[int((one == 1).sum()), int((one == 0).sum())] for one in (first, second)]
        return _result(test, sizes, stats.fisher_exact(counts))
    if len({*first, *second}) == 1:
        return _result(test, sizes, "all values are the same")
    return _result(test, sizes, stats.mannwhitneyu(first, second))


def _mcnemar(first: np.ndarray, second: np.ndarray) -> Row:
    """The exact form: a binomial test on the pairs that disagree."""
    sizes, n_only_first = (len(first), len(second)), int((first > second).sum())
    if len(first) < _FEWEST:
        return _result("McNemar", sizes, f"there are fewer than {_FEWEST} pairs")
    n_disagreeing = int((first != second).sum())
    p = stats.binomtest(n_only_first, n_disagreeing).pvalue if n_disagreeing else 1.0
    return _result("McNemar", sizes, (n_only_first, p))


def _paired(first: np.ndarray, second: np.ndarray) -> list[Row]:
    # Rounded, or differences that are equal in the tables would not tie.
    sizes, differences = (len(first), len(second)), (first - second).round(9)
    ranks: tuple[float, float] | str
    if len(first) < _FEWEST:
        ranks = means = f"there are fewer than {_FEWEST} pairs"
    else:
        ranks = stats.wilcoxon(differences) if differences.any() else "no pair differs"
        varies = np.ptp(differences) > 0
        means = stats.ttest_rel(first, second) if varies else "all pairs differ by the same amount"
    return [_result("Wilcoxon", sizes, ranks), _result("paired t", sizes, means)]


def _kruskal_wallis(values: dict[str, pd.Series], are_independent: bool) -> Row:
    filled = {group: own for group, own in values.items() if len(own)}
    outcome: tuple[float, float] | str
    if not are_independent:
        outcome = "the groups share subjects"
    elif sum(len(own) >= _FEWEST for own in filled.values()) < 2:
        outcome = f"fewer than 2 groups have {_FEWEST} values"
    elif pd.concat(filled).nunique() == 1:
        outcome = "all values are the same"
    else:
        outcome = stats.kruskal(*filled.values())
    sizes = (sum(map(len, filled.values())), None)
    return _result("Kruskal-Wallis", sizes, outcome) | {"group": ", ".join(filled)}
