"""The ten two-parameter curves that relate an interval to RR (Pueyo et al. 2004)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import Unknown
from .series import TITLES
from .statistics import straight_line

Function = Callable[[np.ndarray], np.ndarray]
MIN_RR_RANGE_MS = 60.0
"""It moves QT by about 10 ms, which stands above QT's own drift."""
_REFERENCE_RR_MS = 1000.0
_FURTHEST_EXTRAPOLATION_MS = 250.0
_STEP = 1e-6
"""For derivatives by differences."""
STEEPEST_SLOPE = {"qt": 0.7, "tpe": 0.3}
"""Three times a usual slope of QT, and more for Tpe: beyond it the marks have jumped."""


def _same(values: np.ndarray) -> np.ndarray:
    return values


@dataclass(frozen=True)
class Form:
    """The interval is outer(b + a inner(RR)), both in seconds."""

    inner: Function
    outer: Function = _same
    outer_inverse: Function = _same


FORMS = {
    "linear": Form(_same),
    "hyperbolic": Form(np.reciprocal),
    "parabolic": Form(np.log, np.exp, np.log),
    "logarithmic": Form(np.log),
    "shifted logarithmic": Form(_same, np.log, np.exp),
    "exponential": Form(lambda rr_s: np.exp(-rr_s)),
    "arcus tangent": Form(np.arctan),
    "hyperbolic tangent": Form(np.tanh),
    "arcus hyperbolic sine": Form(np.arcsinh),
    "arcus hyperbolic cosine": Form(lambda rr_s: np.arccosh(rr_s + 1)),
}


@dataclass(frozen=True)
class Curve:
    name: str
    a: float
    b: float
    rr_range_ms: tuple[float, float]
    """Where nine tenths of the data lie."""

    def value_ms(self, rr_ms: np.ndarray | float) -> np.ndarray:
        form = FORMS[self.name]
        with np.errstate(invalid="ignore"):  # a logarithm, far from the data
            return 1000 * form.outer(self.b + self.a * form.inner(np.divide(rr_ms, 1000)))

    def slope(self, rr_ms: np.ndarray | float) -> np.ndarray:
        """In ms per ms of RR."""
        return self.value_ms(rr_ms + 0.5) - self.value_ms(rr_ms - 0.5)

    def corrected_ms(self, interval_ms: np.ndarray, rr_ms: np.ndarray) -> np.ndarray | Unknown:
        """Each value moved along the curve to 60 bpm."""
        reach_ms = _FURTHEST_EXTRAPOLATION_MS
        if not self.rr_range_ms[0] - reach_ms <= _REFERENCE_RR_MS <= self.rr_range_ms[1] + reach_ms:
            return Unknown(f"it needs RR intervals within {reach_ms:g} ms of one second")
        return interval_ms + self.value_ms(_REFERENCE_RR_MS) - self.value_ms(rr_ms)


def why_too_steep(name: str, slope: float) -> Unknown | None:
    if abs(slope) <= STEEPEST_SLOPE[name]:
        return None
    return Unknown(f"{TITLES[name]} changes by more than the heart rate can explain")


def central_range(values: np.ndarray) -> tuple[float, float]:
    """Where nine tenths of the values lie."""
    low, high = np.percentile(values, [5, 95])
    return float(low), float(high)


def best_curve(rr_ms: np.ndarray, interval_ms: np.ndarray) -> Curve:
    """The form with the least squared error. Every value is finite, and RR varies."""
    rr_range_ms = central_range(rr_ms)
    curves = [
        Curve(name, *_fit(form, rr_ms / 1000, interval_ms / 1000), rr_range_ms)
        for name, form in FORMS.items()
    ]
    errors = [np.square(curve.value_ms(rr_ms) - interval_ms).sum() for curve in curves]
    return curves[int(np.nanargmin(errors))]


def _fit(form: Form, rr_s: np.ndarray, interval_s: np.ndarray) -> tuple[float, float]:
    """A line through the straightened data, then Gauss-Newton steps on the true error."""
    x, y = form.inner(rr_s), form.outer_inverse(np.maximum(interval_s, _STEP))
    a = straight_line(x, y)[0]
    b = y.mean() - a * x.mean()
    for _ in range(0 if form.outer is _same else 2):
        with np.errstate(invalid="ignore", divide="ignore"):
            fitted_s = form.outer(b + a * x)
            gain = (form.outer(b + a * x + _STEP) - fitted_s) / _STEP
        if np.isfinite(gain).all():
            columns = np.stack([gain * x, gain])
            step = np.linalg.solve(columns @ columns.T, columns @ (interval_s - fitted_s))
            a, b = a + step[0], b + step[1]
    return float(a), float(b)
