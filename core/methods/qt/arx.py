"""The ARX model of QT on earlier QT and RR intervals (Chen and Trayanova 2012, equations 1, 2)."""

from dataclasses import dataclass

import numpy as np

from .statistics import are_chance, is_white

_MOST_ROUNDS, _SETTLED = 5, 0.01
_RIDGE = 1e-11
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

    @property
    def poles(self) -> np.ndarray:
        return np.roots(np.append(1, -self.a)).astype(complex)

    @property
    def zeros(self) -> np.ndarray:
        return np.roots(self.b).astype(complex)

    def free_poles(self, cancellation: float) -> np.ndarray:
        return self.poles[~cancelled(self.poles, self.zeros, cancellation)]

    def is_unstable(self, cancellation: float) -> bool:
        """Whether a pole that no zero cancels lies outside the unit circle."""
        poles = self.poles
        outside = np.abs(poles) > 1
        return bool(outside.any() and outside[~cancelled(poles, self.zeros, cancellation)].any())

    def passes_residual_check(self, rr_ms: np.ndarray) -> bool:
        """Whether the error is white, and has nothing in common with RR."""
        if self.error_ms2 < _EXACT_MS2:
            return True
        n, rr_ms = len(rr_ms), rr_ms - rr_ms.mean()
        with_rr = np.correlate(self.residual_ms, rr_ms, "full")[n - 1 :][:_RESIDUAL_LAGS]
        with_rr /= np.linalg.norm(self.residual_ms) * np.linalg.norm(rr_ms)
        return is_white(self.residual_ms, _RESIDUAL_LAGS) and are_chance(with_rr, n)


def cancelled(poles: np.ndarray, zeros: np.ndarray, cancellation: float) -> np.ndarray:
    """Per pole, whether a zero lies closer than `cancellation`. A zero serves the nearest only."""
    distance = np.abs(poles[:, None] - zeros)
    close = np.argwhere(distance < cancellation)
    gone, spent = np.zeros(len(poles), bool), np.zeros(len(zeros), bool)
    for pole, zero in close[np.argsort(distance[tuple(close.T)])].tolist():
        if not gone[pole] and not spent[zero]:
            gone[pole] = spent[zero] = True
    return gone


def highest_order(n_beats: int) -> int:
    """Order M takes 2M weights, M starting values and a constant."""
    return (n_beats - 2) // 3


def fit_arx(qt_ms: np.ndarray, rr_ms: np.ndarray, order: int) -> Arx:
    """The Steiglitz-McBride iteration, of which the round with the least output error is kept.

    Each round weighs the equation errors by the inverse of the last round's denominator A. Here
    that filter is the Cholesky factor of AA', so that it needs no starting values and holds for
    poles outside the unit circle too.
    """
    from scipy.linalg.lapack import dpbtrf, dposv, dtbtrs

    qt_ms, rr_ms = qt_ms - qt_ms.mean(), rr_ms - rr_ms.mean()
    beat = np.arange(order, len(qt_ms))
    earlier = beat[:, None] - np.arange(order)
    data = np.column_stack([qt_ms[earlier - 1], rr_ms[earlier], np.ones(len(beat)), qt_ms[beat]])
    data = weighed = np.asfortranarray(data)
    best = Arx(np.zeros(order), np.zeros(order), qt_ms)
    error_ms2, denominator = np.inf, np.ones(order + 1)
    for _ in range(_MOST_ROUNDS):
        gram = weighed.T @ weighed
        gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + _RIDGE) + _RIDGE
        _, weights, failed = dposv(gram[:-1, :-1], gram[:-1, -1])
        denominator[1:] = -weights[:order]
        bands = np.correlate(denominator, denominator, "full")[order:, None].repeat(len(beat), 1)
        factor, singular = dpbtrf(bands, lower=True)
        if failed or singular:
            break
        weighed = dtbtrs(factor, data, uplo="L")[0]
        misses = weighed[:, -1:] - weighed[:, :-1] @ weights[:, None]
        spread = dtbtrs(factor, misses, uplo="L", trans="T")[0][:, 0]
        model = Arx(weights[:order], weights[order:-1], np.convolve(spread, denominator[::-1]))
        before_ms2, error_ms2 = error_ms2, model.error_ms2
        if error_ms2 < best.error_ms2:
            best = model
        if abs(before_ms2 - error_ms2) < _SETTLED * error_ms2:
            break
    return best
