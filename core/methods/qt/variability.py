"""Beat-to-beat variability in steady epochs (Laguna et al. 2016, section III-C2)."""

import math
from dataclasses import dataclass

import numpy as np

from ...errors import Unknown, known
from .series import Span
from .statistics import autocovariance

MIN_EPOCH_BEATS = 80
MIN_EPOCH_S = 100
"""Four cycles at the lower edge of the LF band."""
MIN_KEPT_SHARE = 0.7
STEADY_CHANGE = 0.2
"""The range of the mean RR per half minute, as a share of its middle."""
SETTLING_S = 120
"""QT is still adapting for so long after a change of rate."""
MIN_RR_SD_MS = 3.0
"""Less is a pacemaker, or the error of the beats' times."""
LARGEST_QT_JUMP_MS = 30.0
"""Between half minutes of steady rate: a T end that has flipped to another wave."""
BANDS_HZ = {"vlf": (0.0, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
FREQUENCIES_HZ = np.linspace(0, 0.5, 201)
_BLOCK_S = 30
_MIN_BLOCK_BEATS = 8
_LONGEST_LAG_S = 75
"""Of the autocovariance: a quarter of an epoch, which resolves 0.013 Hz."""
_LEAST_QT_SD_MS = 1e-3


@dataclass(frozen=True, eq=False)
class Variability:
    """Of QT, in one epoch."""

    qtvi: float | Unknown
    sd_ms: float
    rmssd_ms: float
    pnn50_pct: float
    stv_ms: float
    spectrum: np.ndarray
    """In ms² per Hz, at `FREQUENCIES_HZ`."""

    def power_ms2(self, band: str) -> float:
        """In one of `BANDS_HZ`."""
        low_hz, high_hz = BANDS_HZ[band]
        inside = np.abs(FREQUENCIES_HZ - (low_hz + high_hz) / 2) < (high_hz - low_hz) / 2 + 1e-9
        return float(np.trapezoid(self.spectrum[inside], FREQUENCIES_HZ[inside]))


def steady_epochs(span: Span) -> list[Span] | Unknown:
    """The span cut evenly into epochs of about `epoch_s`, and of each the steady part."""
    settings = span.series.settings
    if span.duration_s < MIN_EPOCH_S:
        return Unknown(f"it needs {MIN_EPOCH_S} s")
    if span.series.fs_hz < settings.min_sampling_hz:
        return Unknown(f"it needs a sampling rate of {settings.min_sampling_hz:g} Hz")
    return known(map(_steady_part, span.even_parts(settings.epoch_s, MIN_EPOCH_S)))


def _steady_part(epoch: Span) -> Span | Unknown:
    """The longest part in which, and for `SETTLING_S` before which, the heart rate holds."""
    n_before = SETTLING_S // _BLOCK_S
    with_past = Span(epoch.series, epoch.start_s - SETTLING_S, epoch.end_s)
    levels_ms = with_past.block_means_ms("rr", _BLOCK_S, _MIN_BLOCK_BEATS)
    n_blocks, parts = len(levels_ms) - n_before, []
    for first in range(n_blocks):
        highest_ms = np.fmax.accumulate(levels_ms[first:])
        lowest_ms = np.fmin.accumulate(levels_ms[first:])
        strayed = highest_ms - lowest_ms > STEADY_CHANGE * (highest_ms + lowest_ms) / 2
        # A change has mostly begun in the block before the one that shows it.
        stop = first + int(strayed.argmax()) - n_before - 1 if strayed.any() else n_blocks
        parts.append((stop - first, first))
    length, first = max(parts)
    start_s = epoch.start_s + _BLOCK_S * first
    part = Span(epoch.series, start_s, min(start_s + _BLOCK_S * length, epoch.end_s))
    if part.duration_s < MIN_EPOCH_S:
        return Unknown(
            f"it needs {MIN_EPOCH_S} s of a heart rate steady within {STEADY_CHANGE:.0%}"
        )
    if len(part.pairs_ms("rr", "qt")[0]) < max(MIN_EPOCH_BEATS, MIN_KEPT_SHARE * len(part.time_s)):
        return part.lacking(
            f"an epoch with {MIN_EPOCH_BEATS} usable sinus beats, {MIN_KEPT_SHARE:.0%} of all"
        )
    levels_ms = part.block_means_ms("qt", _BLOCK_S, _MIN_BLOCK_BEATS)
    if (np.abs(np.diff(levels_ms[np.isfinite(levels_ms)])) > LARGEST_QT_JUMP_MS).any():
        return Unknown("QT jumps at a steady heart rate, so check the T ends")
    return part


def measure_variability(epoch: Span) -> Variability:
    """Successive differences are taken between neighbouring beats only."""
    qt_ms = epoch.kept_ms("qt")
    steps_ms = np.abs(np.diff(qt_ms))
    steps_ms = steps_ms[np.isfinite(steps_ms)]
    return Variability(
        qtvi=qtvi(*epoch.pairs_ms("rr", "qt")),
        sd_ms=float(np.nanstd(qt_ms, ddof=1)),
        rmssd_ms=math.sqrt(np.mean(steps_ms**2)),
        pnn50_pct=100 * float(np.mean(steps_ms > 50)),
        stv_ms=float(steps_ms.mean()) / math.sqrt(2),
        spectrum=spectrum(qt_ms, epoch),
    )


def why_rr_is_fixed(rr_ms: np.ndarray) -> Unknown | None:
    if np.nanstd(rr_ms) >= MIN_RR_SD_MS:
        return None
    return Unknown(f"it needs RR to vary by an SD of {MIN_RR_SD_MS:g} ms")


def qtvi(rr_ms: np.ndarray, qt_ms: np.ndarray) -> float | Unknown:
    """Equation 29 (Berger et al. 1997)."""
    if qt_ms.std() < _LEAST_QT_SD_MS:
        return Unknown("QT does not vary")
    hr_bpm = 60_000 / rr_ms
    return why_rr_is_fixed(rr_ms) or math.log10(
        (qt_ms.var() / qt_ms.mean() ** 2) / (hr_bpm.var() / hr_bpm.mean() ** 2)
    )


def spectrum(values_ms: np.ndarray, epoch: Span) -> np.ndarray:
    """Blackman and Tukey's estimate for a value per beat of the epoch, the beats taken to be one
    mean RR apart. Nothing is interpolated, so missing beats cost no power."""
    step_s = float(np.nanmean(epoch.kept_ms("rr"))) / 1000
    lags = np.arange(min(round(_LONGEST_LAG_S / step_s), len(values_ms) // 2))
    tapered = autocovariance(values_ms, len(lags)) * np.cos(np.pi / 2 * lags / len(lags)) ** 2
    waves = np.cos(2 * np.pi * np.outer(FREQUENCIES_HZ * step_s, lags))
    density = 2 * step_s * (2 * waves @ tapered - tapered[0])
    return np.where(FREQUENCIES_HZ * step_s <= 0.5, np.maximum(density, 0), 0)
