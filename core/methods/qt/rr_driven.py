"""The part of QT or RT variability that RR drives (Laguna et al. 2016, section III-C2).

As in Almeida et al. 2006, the interval is filtered RR plus autoregressive noise, fitted by
generalised least squares, with the orders by Akaike's criterion and a check that the rest is white.
The filter is a few taps and at most one slow pole.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...errors import Unknown
from .series import TITLES, Span, filled
from .statistics import is_white
from .variability import spectrum, why_rr_is_fixed

MIN_MODEL_BEATS = 200
_MOST_TAPS = 6
"""Of the quick response to RR. What is slower goes through a pole."""
_MOST_NOISE_ORDER = 12
_DECAYS_BEATS = np.array([1.5, 3, 6, 12, 24, 48])
"""The time constants that are tried for the slow pole."""
_ROUNDS = 3
"""Of fitting the filter and the noise in turn."""
_WHITENESS_LAGS = 24
_TINY_MS2 = 1e-9


@dataclass(frozen=True, eq=False)
class Split:
    share_pct: float
    """Of the variance, what RR drives."""
    driven_spectrum: np.ndarray
    rest_spectrum: np.ndarray


def split_variability(epoch: Span, name: str) -> Split | Unknown:
    """Of the interval `name`, in a steady epoch."""
    rr_ms, values_ms = epoch.kept_ms("rr"), epoch.kept_ms(name)
    values_ms = np.where(np.isfinite(rr_ms), values_ms, np.nan)
    if np.isfinite(values_ms).sum() < MIN_MODEL_BEATS:
        return Unknown(f"it needs a steady epoch of {MIN_MODEL_BEATS} usable sinus beats")
    if unknown := why_rr_is_fixed(rr_ms):
        return unknown
    if np.nanvar(values_ms) < _TINY_MS2:
        return Unknown(f"{TITLES[name]} does not vary")
    inputs = _inputs(filled(rr_ms))
    data = np.column_stack([np.ones(len(rr_ms)), inputs, values_ms - np.nanmean(values_ms)])
    whitener = np.ones(1)
    for _ in range(_ROUNDS):
        weights = _best_filter(_whitened(data, whitener))
        rest_ms = data[:, -1] - data[:, :-1] @ weights
        whitener = _best_whitener(rest_ms)
    if not is_white(_whitened(rest_ms, whitener), _WHITENESS_LAGS, len(whitener) - 1):
        return Unknown("the model leaves an error that is not white")
    driven_ms = values_ms - rest_ms
    driven_ms2, rest_ms2 = np.nanvar(driven_ms), np.nanvar(rest_ms)
    share_pct = float(100 * driven_ms2 / (driven_ms2 + rest_ms2))
    return Split(share_pct, spectrum(driven_ms, epoch), spectrum(rest_ms, epoch))


def _inputs(rr_ms: np.ndarray) -> np.ndarray:
    """Beat x input: RR at each tap's lag, then RR through each slow pole."""
    rr_ms = rr_ms - rr_ms.mean()
    taps = sliding_window_view(np.pad(rr_ms, (_MOST_TAPS - 1, 0)), _MOST_TAPS)[:, ::-1]
    lags = np.arange(min(len(rr_ms), 6 * int(_DECAYS_BEATS[-1])))
    slow = [np.convolve(rr_ms, np.exp(-lags / decay))[: len(rr_ms)] for decay in _DECAYS_BEATS]
    return np.column_stack([taps, *slow])


def _whitened(values: np.ndarray, whitener: np.ndarray) -> np.ndarray:
    return sliding_window_view(values, len(whitener), axis=0) @ whitener[::-1]


def _best_filter(data: np.ndarray) -> np.ndarray:
    """The weights of the constant and the inputs, from beat x (constant, inputs, output)."""
    data = data[np.isfinite(data[:, -1])]
    poles = [[], *([1 + _MOST_TAPS + pole] for pole in range(len(_DECAYS_BEATS)))]
    chosen = np.zeros((_MOST_TAPS + 1, len(poles), data.shape[1] - 1), bool)
    for n_taps in range(_MOST_TAPS + 1):
        for place, pole in enumerate(poles):
            chosen[n_taps, place, [*range(1 + n_taps), *pole]] = True
    chosen = chosen.reshape(-1, chosen.shape[-1])
    # A pole costs two parameters: its weight and its place.
    n_fitted = chosen.sum(axis=1) + chosen[:, 1 + _MOST_TAPS :].sum(axis=1)
    return _by_akaike(data, chosen, n_fitted)


def _best_whitener(noise: np.ndarray) -> np.ndarray:
    """1 and the autoregressive coefficients, of an order that leaves half of the beats whole."""
    for order in range(_MOST_NOISE_ORDER, 0, -1):
        rows = sliding_window_view(noise, order + 1)
        rows = rows[np.isfinite(rows).all(axis=1)]
        if len(rows) >= MIN_MODEL_BEATS / 2:
            chosen = np.tri(order + 1, order, -1, dtype=bool)[:, ::-1]
            weights = _by_akaike(rows, chosen, chosen.sum(axis=1))
            return np.append(1, -np.trim_zeros(weights[::-1], "b"))
    return np.ones(1)


def _by_akaike(data: np.ndarray, chosen: np.ndarray, n_fitted: np.ndarray) -> np.ndarray:
    """Least-squares weights for the last column, from the best of the candidate sets of columns."""
    gram = data.T @ data
    ridge = np.diag(1e-10 * np.diag(gram)[:-1] + _TINY_MS2)
    systems = gram[:-1, :-1] * (chosen[:, :, None] & chosen[:, None]) + ridge
    weights = np.linalg.solve(systems, (gram[:-1, -1] * chosen)[..., None])[..., 0]
    errors = np.maximum(gram[-1, -1] - weights @ gram[:-1, -1], _TINY_MS2)
    return weights[np.argmin(len(data) * np.log(errors) + 2 * n_fitted)]
