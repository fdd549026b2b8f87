"""Every method on the same beats and lead, each by its own definition."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import Unknown
from . import mma, multilead, sign_changes, spectral
from .demodulation import demodulated_rms_uv
from .examination import Examination
from .llr import whole_llr
from .waveform import usable_part

_SIGNIFICANT_P = 0.01  # seven methods look at the same beats


class Reading(NamedTuple):
    """NaN or None where the method gives no such thing."""

    amplitude_uv: float = np.nan
    statistic: float = np.nan
    threshold: float = np.nan
    positive: bool | None = None
    noise_uv: float = np.nan


class Method(NamedTuple):
    name: str
    title: str
    amplitude: str
    """What its amplitude measures."""
    statistic: str
    read: Callable[[Examination, int], Reading | Unknown]


def compare_methods(examined: Examination, lead: str) -> dict[str, Reading | Unknown]:
    """By method name, its reading in one stored lead, or why it has none."""
    row = examined.source.leads.index(lead)
    return {method.name: method.read(examined, row) for method in METHODS}


def lead_spectrum(examined: Examination, row: int) -> spectral.Spectrum | Unknown:
    """On the middle 128 beats, or on as few as 64."""
    series_uv = examined.series_uv[row]
    first = max(len(series_uv) - spectral.N_BEATS, 0) // 2
    series_uv = series_uv[first : first + spectral.N_BEATS]
    if len(series_uv) < spectral.FEWEST_BEATS or np.isfinite(series_uv).mean() < 0.5:
        return Unknown(f"needs {spectral.FEWEST_BEATS} beats, half of them good")
    return spectral.spectrum(series_uv)


def _too_short(count: int) -> Unknown:
    return Unknown(f"needs {count} good beats")


def _rms_uv(waveform_uv: np.ndarray) -> float:
    return float(np.sqrt(np.mean(waveform_uv**2)))


def _llr(examined: Examination, row: int) -> Reading | Unknown:
    settings, series_uv = examined.source.settings, examined.series_uv[row]
    series_uv = series_uv[np.isfinite(series_uv).all(axis=1)]
    if len(series_uv) < settings.window_beats - 1:
        return _too_short(settings.window_beats)
    statistic, waveform_uv = whole_llr(series_uv)
    passes = bool(statistic > settings.threshold)
    return Reading(_rms_uv(waveform_uv), float(statistic), settings.threshold, passes)


def _spectral(examined: Examination, row: int) -> Reading | Unknown:
    if isinstance(found := lead_spectrum(examined, row), Unknown):
        return found
    valt_uv, k_score, noise_uv = float(found.valt_uv), float(found.k_score), float(found.noise_uv)
    return Reading(valt_uv, k_score, spectral.LEAST_K, bool(found.is_significant), noise_uv)


def _demodulation(examined: Examination, row: int) -> Reading | Unknown:
    length, series_uv = examined.source.settings.window_beats, examined.series_uv[row]
    course_uv = demodulated_rms_uv(series_uv, length) if len(series_uv) >= length else np.empty(0)
    course_uv = course_uv[np.isfinite(course_uv)]
    return Reading(float(np.median(course_uv))) if len(course_uv) else _too_short(length)


def _sign_changes(examined: Examination, row: int) -> Reading | Unknown:
    if (found := sign_changes.sign_changes(examined.series_uv[row])) is None:
        return _too_short(sign_changes.FEWEST_BEATS)
    return Reading(np.nan, found.p_value, _SIGNIFICANT_P, found.p_value < _SIGNIFICANT_P)


def _mma(examined: Examination, row: int) -> Reading | Unknown:
    cut, good = examined.cut, examined.whole_beats(row)
    if good.sum() < mma.FEWEST_BEATS:
        return _too_short(mma.FEWEST_BEATS)
    peak_uv, shuffled_uv, p_value = mma.tested_mma(
        cut.values_uv[row, good, examined.st_t], cut.sign[good]
    )
    return Reading(peak_uv, p_value, _SIGNIFICANT_P, p_value <= _SIGNIFICANT_P, shuffled_uv)


def _multilead(examined: Examination, row: int, periodic: bool) -> Reading | Unknown:
    settings, (leads, beats) = examined.source.settings, usable_part(examined.series_uv)
    if not leads[row] or beats.sum() < settings.window_beats - 1:
        return _too_short(settings.window_beats)
    if leads.sum() < 2:
        return Unknown("needs two leads")
    find, threshold = multilead.principal_components, settings.threshold
    if periodic:
        values_uv = examined.cut.values_uv[:, :, examined.st_t][leads][:, beats]
        find = multilead.periodic_components
        threshold = multilead.periodic_threshold(values_uv, threshold)
    series_uv, place = examined.series_uv[leads][:, beats], int(leads[:row].sum())
    found = multilead.reconstruct(series_uv, find, threshold, slice(place, place + 1))
    passes = found.statistic > threshold
    rms_uv = _rms_uv(found.waveforms_uv) if passes else np.nan
    return Reading(rms_uv, found.statistic, threshold, passes)


def _pca(examined: Examination, row: int) -> Reading | Unknown:
    return _multilead(examined, row, periodic=False)


def _pica(examined: Examination, row: int) -> Reading | Unknown:
    return _multilead(examined, row, periodic=True)


METHODS = (
    Method("llr", title="LLR", amplitude="RMS", statistic="T", read=_llr),
    Method("spectral", title="Spectral", amplitude="Valt", statistic="K", read=_spectral),
    Method("demodulation", title="Demodulation", amplitude="RMS", statistic="", read=_demodulation),
    Method("sign_changes", title="Sign changes", amplitude="", statistic="p", read=_sign_changes),
    Method("mma", title="MMA", amplitude="peak", statistic="p", read=_mma),
    Method("pca", title="PCA", amplitude="RMS", statistic="T", read=_pca),
    Method("pica", title="πCA", amplitude="RMS", statistic="T", read=_pica),
)
