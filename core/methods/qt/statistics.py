"""Second-order statistics of evenly spaced series in which NaN marks a missing value."""

import numpy as np

Z_95 = 1.96
"""Standard errors from a value to either end of its 95% interval."""
_WHITENESS_LEVEL = 0.01


def autocovariance(values: np.ndarray, n_lags: int) -> np.ndarray:
    """At lags 0 to `n_lags` - 1, each over the pairs that are there."""
    known = np.isfinite(values)
    centred = np.where(known, values - values[known].mean(), 0)
    size = 1 << (len(values) + n_lags).bit_length()
    sums, pairs = np.fft.irfft(np.abs(np.fft.rfft([centred, known], size)) ** 2)[:, :n_lags]
    return sums / np.maximum(pairs, 1)


def long_run_variance(values: np.ndarray, n_lags: int) -> float:
    """The variance of the white noise that disturbs a slow fit as much (Newey and West 1987)."""
    covariance = autocovariance(values, n_lags)
    tapered = covariance * (1 - np.arange(n_lags) / n_lags)
    return float(max(2 * np.cumsum(tapered).max() - covariance[0], covariance[0]))


def are_chance(correlations: np.ndarray, n_pairs: int | np.ndarray, n_fitted: int = 0) -> bool:
    """The portmanteau test of Box and Pierce 1970, at the 1% level."""
    from scipy.special import chdtrc

    freedom = max(len(correlations) - n_fitted, 1)
    return bool(chdtrc(freedom, n_pairs * correlations @ correlations) > _WHITENESS_LEVEL)


def is_white(residuals: np.ndarray, n_lags: int, n_fitted: int = 0) -> bool:
    """Whether the autocorrelations at lags 1 to `n_lags` could be chance."""
    covariance = autocovariance(residuals, n_lags + 1)
    known = np.isfinite(residuals).astype(int)
    n_pairs = np.correlate(np.pad(known, (0, n_lags)), known)[1:]
    return not covariance[0] or are_chance(covariance[1:] / covariance[0], n_pairs, n_fitted)


def straight_line(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The slope of the least-squares line, and its R squared. `x` must vary."""
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x))
    return slope, min(slope * float(x @ y / (y @ y)), 1.0) if y.any() else 0.0


def moving_mean(values: np.ndarray, length: int) -> np.ndarray:
    """Centred, over the values that are there; NaN where none is."""
    known, window = np.isfinite(values), np.ones(min(length, len(values)))
    counts = np.convolve(known, window, "same")
    return np.convolve(np.where(known, values, 0), window, "same") / np.where(
        counts, counts, np.nan
    )
