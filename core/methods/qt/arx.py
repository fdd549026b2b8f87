"""The ARX model of QT on earlier QT and RR intervals (Chen and Trayanova 2012, equations 1, 2).

ARX stands for autoregressive with an exogenous input, which here is RR.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .statistics import are_chance, is_white

_MOST_ROUNDS = 5
"""Of the Steiglitz-McBride iteration; MATLAB's stmcb takes as many."""
_SETTLED_SHARE = 0.01
"""A round that changes the error by less is the last."""
_RIDGE = 1e-11
"""Keeps the equations solvable where a lower order fits exactly."""
_RESIDUAL_LAGS = 10
_EXACT_MS2 = 1e-6


@dataclass(frozen=True, eq=False)
class Arx:
    a: np.ndarray
    """The weights of the QT intervals before this beat's, the latest first."""
    b: np.ndarray
    """The weights of the RR intervals, from the one that ends at this beat backwards."""
    residual_ms: np.ndarray
    """Measured QT less what the model makes from RR alone."""

    @property
    def order(self) -> int:
        return len(self.a)

    @property
    def error_ms2(self) -> float:
        return float(self.residual_ms @ self.residual_ms) / len(self.residual_ms)

    @cached_property
    def poles(self) -> np.ndarray:
        return _roots(np.append(1, -self.a))

    @cached_property
    def zeros(self) -> np.ndarray:
        return _roots(self.b)

    def free_poles(self, cancellation: float) -> np.ndarray:
        """Those that no zero cancels."""
        return self.poles[~cancelled(self.poles, self.zeros, cancellation)]

    def is_set_aside(self, cancellation: float) -> bool:
        """Section II-D: a cancelled pole shows that the order is too high, and fits noise."""
        return bool(cancelled(self.poles, self.zeros, cancellation).any())

    def is_unstable(self, cancellation: float) -> bool:
        """Whether a pole lies outside the unit circle, in a model that is not set aside."""
        return bool((np.abs(self.poles) > 1).any()) and not self.is_set_aside(cancellation)

    def passes_residual_check(self, rr_ms: np.ndarray) -> bool:
        """Whether the error is white, and has nothing in common with RR."""
        if self.error_ms2 < _EXACT_MS2:
            return True
        n_beats, rr_ms = len(rr_ms), rr_ms - rr_ms.mean()
        with_rr = np.correlate(self.residual_ms, rr_ms, "full")[n_beats - 1 :][:_RESIDUAL_LAGS]
        with_rr /= np.linalg.norm(self.residual_ms) * np.linalg.norm(rr_ms)
        return is_white(self.residual_ms, _RESIDUAL_LAGS) and are_chance(with_rr, n_beats)


def _roots(coefficients: np.ndarray) -> np.ndarray:
    """As `np.roots`, whose checks take longer than the eigenvalues of a low order."""
    from scipy.linalg.lapack import dgeev

    if len(coefficients) < 2 or not coefficients[0]:
        return np.roots(coefficients).astype(complex)
    companion = np.eye(len(coefficients) - 1, k=-1)
    companion[0] = -coefficients[1:] / coefficients[0]
    real, imaginary, *_ = dgeev(companion, compute_vl=False, compute_vr=False)
    return real + 1j * imaginary


def cancelled(poles: np.ndarray, zeros: np.ndarray, cancellation: float) -> np.ndarray:
    """Per pole, whether a zero lies closer than `cancellation`. A zero serves the nearest only."""
    distance = np.abs(poles[:, None] - zeros)
    close = np.argwhere(distance < cancellation)
    is_cancelled, is_spent = np.zeros(len(poles), bool), np.zeros(len(zeros), bool)
    for pole, zero in close[np.argsort(distance[tuple(close.T)])].tolist():
        if not is_cancelled[pole] and not is_spent[zero]:
            is_cancelled[pole] = is_spent[zero] = True
    return is_cancelled


def highest_order(n_beats: int) -> int:
    """Order M takes 2M weights, M starting values and a constant."""
    return (n_beats - 2) // 3


def fit_arx(qt_ms: np.ndarray, rr_ms: np.ndarray, order: int) -> Arx:
    """The Steiglitz-McBride iteration, of which the round with the least output error is kept.

    Each round weighs the equation errors by the inverse of the last round's denominator A. Here
    that filter is the Cholesky factor of AA', so that it needs no starting values and holds for
    poles outside the unit circle too.
    """
    from scipy.linalg.lapack import dpbtrf as banded_cholesky
    from scipy.linalg.lapack import dposv as solve_normal_equations
    from scipy.linalg.lapack import dtbtrs as solve_banded

    qt_ms, rr_ms = qt_ms - qt_ms.mean(), rr_ms - rr_ms.mean()
    beat = np.arange(order, len(qt_ms))
    earlier = beat[:, None] - np.arange(order)
    # A row per beat: earlier QTs, RRs, a constant, and last the QT that they are to give.
    columns = [qt_ms[earlier - 1], rr_ms[earlier], np.ones(len(beat)), qt_ms[beat]]
    equations = weighted = np.asfortranarray(np.column_stack(columns))
    best = Arx(np.zeros(order), np.zeros(order), qt_ms)
    error_ms2, denominator = np.inf, np.ones(order + 1)
    for _ in range(_MOST_ROUNDS):
        gram = weighted.T @ weighted
        gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + _RIDGE) + _RIDGE
        _, weights, failed = solve_normal_equations(gram[:-1, :-1], gram[:-1, -1])
        denominator[1:] = -weights[:order]
        bands = np.correlate(denominator, denominator, "full")[order:, None].repeat(len(beat), 1)
        factor, singular = banded_cholesky(bands, lower=True)
        if failed or singular:
            break
        weighted = solve_banded(factor, equations, uplo="L")[0]
        equation_errors = weighted[:, -1:] - weighted[:, :-1] @ weights[:, None]
        multipliers = solve_banded(factor, equation_errors, uplo="L", trans="T")[0][:, 0]
        output_errors_ms = np.convolve(multipliers, denominator[::-1])
        model = Arx(weights[:order], weights[order:-1], output_errors_ms)
        previous_ms2, error_ms2 = error_ms2, model.error_ms2
        if error_ms2 < best.error_ms2:
            best = model
        if abs(previous_ms2 - error_ms2) < _SETTLED_SHARE * error_ms2:
            break
    return best
