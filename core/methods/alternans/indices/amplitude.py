"""The amplitude of alternans in a whole recording, whether or not it has an episode.

A plain odd-even difference measures mostly noise, the more so the noisier the recording. So each
reading is weighed by the chance that it is more than noise, which the detector's evidence tells.
"""

from typing import NamedTuple

import numpy as np

from ....errors import Unknown
from ..detector import noise_t
from ..doubts import SURE_EVIDENCE
from ..periodic import fit_noise, most_periodic, pair_means
from ..phase import turns_within
from ..reduction import COARSE_COSINES, coefficients_uv, independent_rows
from ..waveform import FEWEST_PAIRS, estimate_waveform, faint_waveform, usable_part
from .segments import Scanned, Segments, Spans, overlap

_EVERY_S = 120.0
N_BEATS = 256
# The odds of alternans against noise are (evidence / even) ** steepness, for a faint peak. They
# fall in proportion to a larger one, since large alternans is rarer than large noise. The values
# leave next to nothing of the cases without alternans in tests/benchmarks/alternans_cases.py.
_EVEN_ODDS_EVIDENCE = 0.75
_ODDS_STEEPNESS = 10.0
_FAINT_PEAK_UV = 2.0
_CLEAR_EVIDENCE = 1.0


class Amplitude(NamedTuple):
    peak_uv: float
    error_uv: float
    doubted_share: float
    """The part of `peak_uv` that comes from readings with a doubted episode in them."""


def read_amplitudes(scanned: Scanned, leads: tuple[str, ...], readings: Segments) -> None:
    """Fill in a reading every two minutes, and the first after each gap or pause."""
    cut, at = scanned.cut, scanned.at
    starts, stops = cut.stretch_of(at)
    firsts = np.maximum(np.minimum(at - N_BEATS // 2, stops - N_BEATS), starts)
    for reading in np.flatnonzero(scanned.on_multiples_of(_EVERY_S) | scanned.opens_stretch()):
        rows = slice(firsts[reading], min(firsts[reading] + N_BEATS, stops[reading]))
        window = cut.usual_window(rows)
        series_uv = cut.demodulated_uv[:, rows, window]
        is_sure = (scanned.track.evidence[rows] >= SURE_EVIDENCE).any()
        if is_sure:  # else a reset between two good beats would cancel one part with the other
            series_uv = series_uv * turns_within(cut, rows, leads).astype(np.float32)[:, None]
        evidence, n_pairs = _evidence(series_uv, leads)
        estimate = estimate_waveform if evidence > _CLEAR_EVIDENCE else faint_waveform
        if not n_pairs or (waveform := estimate(series_uv, leads)) is None:
            continue
        peak_uv, error_uv = waveform.peak_uv(waveform.largest_lead())
        odds = (evidence / _EVEN_ODDS_EVIDENCE) ** _ODDS_STEEPNESS * _FAINT_PEAK_UV
        # Alternans that comes and goes scatters like noise over the whole reading, yet is real.
        chance = 1.0 if is_sure else odds / (odds + peak_uv + 1e-9)
        readings.amplitude_uv[reading] = chance * peak_uv
        readings.hidden_amplitude_uv[reading] = (1 - chance) * peak_uv
        readings.amplitude_error_uv[reading] = error_uv
        readings.amplitude_pairs[reading] = n_pairs
        readings.amplitude_from_s[reading] = cut.beats.time_s[rows.start]
        readings.amplitude_to_s[reading] = cut.beats.time_s[rows.stop - 1]


def _evidence(series_uv: np.ndarray, leads: tuple[str, ...]) -> tuple[float, int]:
    """The detector's, over all the beats, and its number of pairs; zeros if there are too few.

    Beats can be paired in two ways, and the mean of both does not depend on the first beat.
    """
    used, present = usable_part(series_uv)
    rows = np.flatnonzero(used)[independent_rows([leads[row] for row in np.flatnonzero(used)])]
    whole = np.tile([0, series_uv.shape[2]], (len(present), 1))
    pairs_uv = pair_means(coefficients_uv(series_uv[rows], whole, COARSE_COSINES))
    pairings = np.arange((len(present) - 1) // 2 * 2).reshape(-1, 2).T
    has_pair = present[pairings] & present[pairings + 1]
    counts = has_pair.sum(axis=1)
    if counts.min() < FEWEST_PAIRS:
        return 0.0, 0
    pairs_uv = np.nan_to_num(pairs_uv[pairings])
    t = most_periodic(pairs_uv, fit_noise(pairs_uv, has_pair))[1]
    return float((t / noise_t(len(rows), counts)).mean()), int(counts.min())


def amplitude(segments: Segments, rejected: Spans, doubted: Spans) -> Amplitude | Unknown:
    """The mean of the readings, by their numbers of beats, without those of rejected episodes."""
    from_s, to_s = segments.amplitude_from_s, segments.amplitude_to_s
    is_read = np.isfinite(segments.amplitude_uv)
    kept = is_read & ~overlap(from_s, to_s, rejected)
    if not kept.any():
        cause = "a rejected episode is in every reading" if is_read.any() else "too few good beats"
        return Unknown(cause)
    read = segments[kept]
    weights = read.amplitude_pairs / read.amplitude_pairs.sum()
    parts_uv = weights * read.amplitude_uv
    # Readings share beats, so there are as many independent ones as fit into the time covered.
    lengths_s = read.amplitude_to_s - read.amplitude_from_s
    covered_s = lengths_s[0] + np.minimum(np.diff(read.amplitude_to_s), lengths_s[1:]).sum()
    random_uv2 = weights @ read.amplitude_error_uv**2 * (weights @ lengths_s) / covered_s
    error_uv = np.sqrt(random_uv2 + (weights @ read.hidden_amplitude_uv) ** 2)
    doubted_uv = parts_uv[overlap(from_s[kept], to_s[kept], doubted)].sum()
    return Amplitude(
        float(parts_uv.sum()), float(error_uv), float(doubted_uv / (parts_uv.sum() or 1))
    )
