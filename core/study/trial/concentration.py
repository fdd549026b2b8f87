"""The concentration-QTc model of Garnett et al. 2018 (J Pharmacokinet Pharmacodyn 45:383).

    change in QTcF = treatment + slope x concentration + time + baseline's offset from its mean

Time is a factor, and each subject has an intercept and a slope of their own. Against placebo, the
effect at a concentration is the first two terms. The model holds only if the drug leaves heart
rate alone, acts without delay, and acts in proportion; each is checked.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...analyses.columns import Row
from ...errors import Unknown
from .effects import Comparison, Estimate
from .measures import HR, QTCF
from .mixed_model import MixedFit, fit_mixed_model
from .notes import Notes, point_name
from .points import change_of

PASSED, FAILED, UNTESTED = "passed", "failed", "not tested"
_FEWEST_SUBJECTS = 4  # with fewer, three variances between subjects cannot be estimated
_TREATMENT, _SLOPE, _SQUARE = 0, 1, -1
"""Places among the fixed terms."""
_HEART_RATE_LIMIT_BPM = 10.0  # beyond it, Garnett et al. do not trust Fridericia's correction
_LINEARITY_P = 0.05
_DELAY_H, _DELAY_P = 1.0, 0.01
"""This project's choice. The level is strict because the largest of many effects is tested."""


@dataclass(frozen=True, eq=False)
class ConcentrationModel:
    comparison: Comparison
    unit: str
    points: pd.DataFrame
    """Those that were fitted, with `is_drug`. Placebo has a concentration of 0."""
    peak: float
    """The geometric mean of the subjects' peaks. The fit counts concentration in these."""
    fit: MixedFit
    has_random_slope: bool

    def effect_at(self, concentration: float) -> Estimate:
        return self._contrast({_TREATMENT: 1, _SLOPE: concentration / self.peak})

    def _contrast(self, by_term: dict[int, float]) -> Estimate:
        weights = np.zeros(len(self.fit.coefficients))
        weights[list(by_term)] = list(by_term.values())
        return self.fit.contrast(weights)

    @property
    def observed(self) -> pd.DataFrame:
        """Each point on the drug, less what the model expects of its time and its baseline."""
        expected_ms = _fixed_terms(self.points, self.peak)[:, 2:] @ self.fit.coefficients[2:]
        effect_ms = self.points[change_of(QTCF)] - expected_ms
        return self.points.assign(effect_ms=effect_ms)[self.points.is_drug]

    def row(self) -> Row:
        slope, effect = self._contrast({_SLOPE: 1 / self.peak}), self.effect_at(self.peak)
        sd_ms = np.sqrt(np.diag(self.fit.random_covariance))
        return {
            "n": self.points.subject.nunique(),
            "n_points": len(self.points),
            "concentration": self.peak,
            "concentration_unit": self.unit,
            **effect.interval(),
            "degrees_of_freedom": effect.degrees_of_freedom,
            **dict(
                zip(("slope", "slope_low", "slope_high"), slope.interval().values(), strict=True)
            ),
            "intercept_ms": self.fit.coefficients[_TREATMENT],
            "subject_sd_ms": sd_ms[0],
            "slope_sd": sd_ms[1] / self.peak if self.has_random_slope else np.nan,
            "residual_sd_ms": np.sqrt(self.fit.residual_variance),
        }

    def checks(self) -> Iterator[tuple[str, str, str]]:
        """The name, the outcome and the finding of each."""
        yield "heart rate", *heart_rate_check(self.comparison)
        yield "delay", *self._delay_check()
        yield "linearity", *self._linearity_check()

    def _delay_check(self) -> tuple[str, str]:
        """Whether the effect goes on rising well after the concentration has peaked."""
        comparison = self.comparison
        drug, placebo = comparison.changes(QTCF)
        effects_ms = _effect_by_time(comparison, QTCF)
        levels = comparison.on_drug.groupby("time_h").concentration.mean()
        levels = levels.reindex(effects_ms.index).dropna()
        if len(levels) < 2:
            return UNTESTED, "It needs an effect and a concentration at two times."
        peak_h, largest_h = levels.idxmax(), effects_ms.idxmax()
        finding = f"The concentration peaks at {peak_h:g} h, and the effect at {largest_h:g} h"
        if largest_h - peak_h < _DELAY_H:
            return PASSED, f"{finding}."
        rise = comparison.against_placebo(
            *(arm[largest_h] - arm[peak_h] for arm in (drug, placebo))
        )
        if np.isnan(rise.p):
            return UNTESTED, f"{finding}. Too few subjects have both times."
        outcome = FAILED if rise.mean > 0 and rise.p / 2 < _DELAY_P else PASSED
        return outcome, f"{finding}, {rise.mean:z.1f} ms higher (one-sided {_p(rise.p / 2)})."

    def _linearity_check(self) -> tuple[str, str]:
        curved = _fit(self.points, self.peak, self.has_random_slope, with_square=True)
        if isinstance(curved, Unknown):
            return UNTESTED, f"With the square of the concentration, {curved.reason}."
        terms = np.eye(len(curved.coefficients))
        p = curved.contrast(terms[_SQUARE]).p
        at_peak_ms = curved.coefficients[[_TREATMENT, _SLOPE, _SQUARE]].sum()
        finding = f"A squared term has {_p(p)}; with it, the effect is {at_peak_ms:z.1f} ms."
        return FAILED if p < _LINEARITY_P else PASSED, finding


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _effect_by_time(comparison: Comparison, measure: str) -> pd.Series:
    """The means that have an interval."""
    drug, placebo = comparison.changes(measure)
    found = {time_h: comparison.against_placebo(drug[time_h], placebo[time_h]) for time_h in drug}
    return pd.Series({h: one.mean for h, one in found.items() if one.error >= 0}, dtype=float)


def heart_rate_check(comparison: Comparison) -> tuple[str, str]:
    if not len(effects_bpm := _effect_by_time(comparison, HR)):
        return UNTESTED, "There is no effect on heart rate to look at."
    time_h = effects_bpm.abs().idxmax()
    largest_bpm = effects_bpm[time_h]
    finding = f"The largest effect on heart rate is {largest_bpm:+z.1f} bpm, at {time_h:g} h."
    return FAILED if abs(largest_bpm) > _HEART_RATE_LIMIT_BPM else PASSED, finding


def fit_concentration_model(
    comparison: Comparison, unit: str, notes: Notes
) -> ConcentrationModel | Unknown:
    """Subjects without a placebo period count here, as the model needs no pairs."""
    on_drug, on_placebo = (
        arm[arm[change_of(QTCF)].notna()] for arm in (comparison.on_drug, comparison.on_placebo)
    )
    notes.add(
        f"Points with no concentration of {comparison.treatment}, which its model leaves out",
        map(point_name, on_drug[on_drug.concentration.isna()].itertuples()),
    )
    on_drug = on_drug[on_drug.concentration.notna()]
    peaks = on_drug[on_drug.concentration > 0].groupby("subject").concentration.max()
    if min(len(peaks), on_placebo.subject.nunique()) < _FEWEST_SUBJECTS:
        return Unknown(
            f"it needs {_FEWEST_SUBJECTS} subjects with QTcF and a concentration, "
            "and as many on placebo"
        )
    peak = float(np.exp(np.log(peaks).mean()))
    points = pd.concat(
        [on_drug.assign(is_drug=True), on_placebo.assign(is_drug=False, concentration=0.0)]
    )
    # One concentration a subject cannot tell a subject's slope from the residual.
    has_random_slope = len(on_drug) > on_drug.subject.nunique()
    fit = _fit(points, peak, has_random_slope)
    if isinstance(fit, Unknown) and has_random_slope:
        has_random_slope, fit = False, _fit(points, peak, False)
    if isinstance(fit, Unknown):
        return fit
    if not has_random_slope:
        notes.add("Models that could be fitted only with no random slope", [comparison.treatment])
    return ConcentrationModel(comparison, unit, points, peak, fit, has_random_slope)


def _fixed_terms(points: pd.DataFrame, peak: float) -> np.ndarray:
    """Point x term. The times' own means take the place of an intercept."""
    offset_ms = points.baseline_qtcf_ms - points.baseline_qtcf_ms.mean()
    baseline = [offset_ms] if np.ptp(offset_ms) > 1e-6 else []
    terms = [points.is_drug, points.concentration / peak, *baseline, pd.get_dummies(points.time_h)]
    return np.column_stack(terms).astype(float)


def _fit(
    points: pd.DataFrame, peak: float, has_random_slope: bool, with_square: bool = False
) -> MixedFit | Unknown:
    fixed = _fixed_terms(points, peak)
    level = fixed[:, _SLOPE]
    random = np.column_stack([np.ones(len(level)), level][: 1 + has_random_slope])
    if with_square:
        fixed = np.column_stack([fixed, level**2])
    outcome_ms = points[change_of(QTCF)].to_numpy(float)
    return fit_mixed_model(outcome_ms, fixed, random, pd.factorize(points.subject)[0])
