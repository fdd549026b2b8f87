"""The highest modified moving average of a recording (Pueyo et al. 2009, 5c), and its floor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....errors import Unknown
from ....kernels import between, sum_kernel
from .. import mma
from ..episodes import Episode
from .segments import EARLIER_VERSION, Scanned, Segments, Spans, balanced_signs, overlap

_LEAST_GOOD_SHARE = 0.8
_MOST_NOISE_UV = 20.0  # the limit in common use
_MOST_NOISE_TO_ALTERNANS = 0.25  # large alternans varies, and that is no reason to drop its lead
_RECENT_BEATS = mma.MOST_BEATS // 3  # they make nine tenths of the averages
_SHUFFLED_TOGETHER = 2  # beats: they change places within pairs, so that drift stays as it is
_BLOCKS_BALANCED = 8  # half of every eight pairs, which is about what the averages remember


class HighestMma(NamedTuple):
    value_uv: float
    noise_uv: float | Unknown
    """The noise floor: the highest value that the same beats give in shuffled order."""
    time_s: float


def read_mma(scanned: Scanned, readings: Segments) -> None:
    """Fill in each reading's highest value over the leads that are quiet enough."""
    cut, at = scanned.cut, scanned.at
    starts = cut.stretch_of(at[:, None])[0]
    rows = at[:, None] + np.arange(1 - mma.MOST_BEATS, 1)
    inside = rows >= starts
    rows = np.maximum(rows, starts)
    enough = np.maximum(_LEAST_GOOD_SHARE * inside.sum(axis=1), mma.FEWEST_BEATS)
    like_parity = np.append(
        [False] * 2, cut.good[2:] & cut.good[:-2] & (cut.sign[2:] == cut.sign[:-2])
    )
    n_groups = mma.MOST_BEATS // (_SHUFFLED_TOGETHER * _BLOCKS_BALANCED)
    shuffles = balanced_signs(scanned.n_shuffles, n_groups, _BLOCKS_BALANCED)
    shuffles = np.repeat(shuffles, _SHUFFLED_TOGETHER, axis=1)

    is_read = np.zeros((len(at), len(cut.values_uv)), bool)
    for lead, values_uv in enumerate(cut.values_uv):
        good = inside & (cut.good & np.isfinite(values_uv.sum(axis=1)))[rows]
        noise_uv2 = np.where(like_parity, _like_parity_noise_uv2(values_uv, cut.st_t), np.nan)
        recent_uv2 = noise_uv2[rows[:, -_RECENT_BEATS:]]
        alternans_uv = scanned.track.rms_uv[rows[:, -_RECENT_BEATS // 2], lead]
        limit_uv = np.fmax(_MOST_NOISE_UV, _MOST_NOISE_TO_ALTERNANS * alternans_uv)
        quiet = np.nansum(recent_uv2, axis=1) < limit_uv**2 * np.isfinite(recent_uv2).sum(axis=1)
        is_read[:, lead] = read = quiet & (good.sum(axis=1) >= enough)

        signs, read_rows, windows = (cut.sign[rows] * good)[read], rows[read], cut.st_t[at[read]]
        true_uv = np.abs(mma.mma_differences_uv(values_uv, read_rows, signs, windows)).max(axis=1)
        readings.mma_uv[read] = np.fmax(readings.mma_uv[read], true_uv)
        noise_uv = _without_alternans(values_uv, cut.demodulated_uv[lead], cut.sign)
        shuffled_uv = [
            mma.mma_differences_uv(noise_uv, read_rows, signs * shuffle, windows)
            for shuffle in shuffles
        ]
        highest_uv = np.abs(shuffled_uv).max(axis=(0, 2))
        readings.shuffled_mma_uv[read] = np.fmax(readings.shuffled_mma_uv[read], highest_uv)
    readings.mma_from_s[:] = cut.beats.time_s[rows[:, 0]]
    readable = np.flatnonzero((inside & cut.good[rows]).sum(axis=1) >= enough)
    readings.mma_lacks_lead[readable] = scanned.lacks_main_lead(readable, is_read[readable])


@sum_kernel
def _without_alternans(
    values_uv: np.ndarray, series_uv: np.ndarray, sign: np.ndarray
) -> np.ndarray:
    """Beat x sample, minus each beat's half of the mean demodulated step around it."""
    n_beats, n_samples = values_uv.shape
    reach, result = mma.MOST_BEATS // 2, np.empty_like(values_uv)
    total_uv, count = np.zeros(n_samples), np.zeros(n_samples)
    for beat in range(-reach, n_beats):
        for other, weight in ((beat + reach, 1), (beat - reach - 1, -1)):
            if 0 <= other < n_beats:
                for p in range(n_samples):
                    is_known = not np.isnan(series_uv[other, p])
                    total_uv[p] += weight * series_uv[other, p] if is_known else 0
                    count[p] += weight if is_known else 0
        if beat >= 0:
            for p in range(n_samples):
                result[beat, p] = values_uv[beat, p] - sign[beat] * total_uv[p] / max(
                    2 * count[p], 1
                )
    return result


@sum_kernel
def _like_parity_noise_uv2(values_uv: np.ndarray, st_t: np.ndarray) -> np.ndarray:
    """Per beat, half the mean square of its ST-T complex minus the one two beats before."""
    noise_uv2 = np.full(len(values_uv), np.nan)
    for beat in range(2, len(values_uv)):
        own = values_uv[beat, st_t[beat, 0] : st_t[beat, 1]]
        earlier, total = values_uv[beat - 2, st_t[beat, 0] : st_t[beat, 1]], np.float32(0)
        for sample in range(len(own)):
            total += (own[sample] - earlier[sample]) ** 2
        noise_uv2[beat] = total / len(own) / 2
    return noise_uv2


def highest_mma(
    segments: Segments, episodes: Sequence[Episode], rejected: Spans, within: Spans | None = None
) -> HighestMma | Unknown:
    """The highest reading anywhere, or `within` some spans.

    Args:
        episodes: Those that are trusted. It is unknown if a larger one's lead was never read.
    """
    kept = np.isfinite(segments.mma_uv) & ~overlap(segments.mma_from_s, segments.time_s, rejected)
    if not kept.any():
        return Unknown(f"MMA needs {mma.FEWEST_BEATS} good beats in a row, with little noise")
    if within is not None:
        kept &= overlap(segments.time_s, segments.time_s, within)
        if not kept.any():
            return Unknown("no MMA reading lies in an episode")
    row = np.where(kept, segments.mma_uv, -1).argmax()
    for episode in episodes:
        lacking = segments.mma_lacks_lead[between(segments.time_s, episode.start_s, episode.end_s)]
        is_mostly_lacking = (lacking == 1).sum() > (lacking == 0).sum()
        if is_mostly_lacking and episode.peak_uv > segments.mma_uv[row]:
            return Unknown(f"{episode.lead}, which has the alternans, is too noisy for MMA")
    noise_uv = float(segments.shuffled_mma_uv[kept].max())
    floor_uv = EARLIER_VERSION if np.isnan(noise_uv) else noise_uv
    return HighestMma(float(segments.mma_uv[row]), floor_uv, float(segments.time_s[row]))
