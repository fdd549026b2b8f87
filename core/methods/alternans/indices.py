"""What a whole recording's readings say: IAA, the highest MMA value, the stress-test verdict."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import Unknown
from ...kernels import runs
from ...recording.recording import Recording
from . import mma, spectral
from .reduction import cosines
from .segments import EVERY_S, LONGEST_STRESS_TEST_S, N_COSINES, Segments, stress_leads

Spans = Sequence[tuple[float, float]]
IAA_RATES_BPM = (70, 80, 90, 100, 110)
POSITIVE, NEGATIVE, INDETERMINATE = "positive", "negative", "indeterminate"
_SUSTAINED_S = 60.0 - EVERY_S / 2
"""From the first reading to the fifth."""
_HIGHEST_ONSET_BPM, _LEAST_NEGATIVE_BPM = 110.0, 105.0


class StressTest(NamedTuple):
    verdict: str
    reason: str


def iaa_segments(segments: Segments, rejected: Spans) -> np.ndarray:
    steady = np.isfinite(segments.waveform_uv[:, 0])
    return steady & ~_overlap(segments.start_s, segments.end_s, rejected)


def iaa_uv(segments: Segments, rejected: Spans, up_to_bpm: float | None = None) -> float | Unknown:
    """The index of average alternans (Laguna et al. 2016, III-D1), over all or 10 bpm of rates.

    The waveforms' signs are aligned with their first eigenvector, so that noise averages out.
    """
    kept = iaa_segments(segments, rejected)
    if not kept.any():
        return Unknown(f"IAA needs {spectral.N_BEATS} beats in a row, steady and 80% of them good")
    if up_to_bpm is not None:
        kept &= (segments.hr_bpm > up_to_bpm - 10) & (segments.hr_bpm <= up_to_bpm)
        if not kept.any():
            return Unknown("no steady segment has a heart rate in this range")
    waveforms_uv = segments.waveform_uv[kept]
    signs = np.sign(waveforms_uv @ np.linalg.eigh(waveforms_uv.T @ waveforms_uv)[1][:, -1])
    return float(np.abs(cosines(64, N_COSINES) @ (signs @ waveforms_uv) / len(signs)).mean())


def highest_mma(segments: Segments, rejected: Spans, within: Spans | None = None) -> int | Unknown:
    """The row of the highest MMA reading, anywhere or `within` some spans."""
    kept = np.isfinite(segments.mma_uv) & ~_overlap(segments.mma_from_s, segments.time_s, rejected)
    if not kept.any():
        return Unknown(f"MMA needs {mma.FEWEST_BEATS} good beats in a row, with little noise")
    if within is not None:
        kept &= _overlap(segments.time_s, segments.time_s, within)
        if not kept.any():
            return Unknown("no MMA reading lies in an episode")
    return int(np.where(kept, segments.mma_uv, -1).argmax())


def stress_test(
    recording: Recording, segments: Segments, episodes: Spans, rejected: Spans, doubted: Spans
) -> StressTest | Unknown:
    """The usual rules for the spectral method. A rejected or doubted episode proves nothing."""
    if recording.duration_s > LONGEST_STRESS_TEST_S:
        return Unknown(f"a stress test lasts at most {LONGEST_STRESS_TEST_S / 3600:g} hours")
    if not np.isfinite(segments.hr_bpm).any():
        return Unknown(f"the spectral method needs {spectral.N_BEATS} beats in a row")
    if not stress_leads(recording):
        return StressTest(
            INDETERMINATE, "there is no orthogonal lead, nor two adjacent chest leads"
        )
    hr_bpm, centre_s = segments.hr_bpm, (segments.start_s + segments.end_s) / 2

    def sustained(mask: np.ndarray) -> list[slice]:
        found = []
        # Readings belong together only while their beats overlap.
        apart = np.flatnonzero(~(segments.start_s[1:] < segments.end_s[:-1])) + 1
        for part in np.split(np.arange(len(mask)), apart):
            found += [slice(*rows) for rows in part[0] + runs(mask[part])]
        return [r for r in found if centre_s[r.stop - 1] - centre_s[r.start] >= _SUSTAINED_S]

    # A window passes with a few beats of large alternans at one end. That would put the onset
    # early, at too low a rate, and draw a short burst out to over a minute.
    near = _overlap(segments.start_s, segments.end_s, episodes)
    beside = near & ~_overlap(centre_s, centre_s, episodes)
    alternates = (segments.alternates == 1) & ~beside
    refused = _overlap(segments.start_s, segments.end_s, rejected)
    suspect = alternates & _overlap(segments.start_s, segments.end_s, doubted)
    clean = (segments.is_clean == 1) & ~refused & ~suspect
    onsets_bpm = [hr_bpm[rows.start] for rows in sustained(alternates & clean)]
    if onsets_bpm and min(onsets_bpm) < _HIGHEST_ONSET_BPM:
        return StressTest(POSITIVE, f"alternans for over a minute, from {min(onsets_bpm):.0f} bpm")
    if any(hr_bpm[rows.start] < _HIGHEST_ONSET_BPM for rows in sustained(alternates & ~refused)):
        return StressTest(INDETERMINATE, "sustained alternans, but with noise, ectopy or a doubt")
    free_bpm = max((hr_bpm[rows].max() for rows in sustained(~alternates & clean)), default=0)
    if free_bpm >= _LEAST_NEGATIVE_BPM:
        return StressTest(NEGATIVE, f"clean and free of alternans up to {free_bpm:.0f} bpm")
    if (near & (hr_bpm < _HIGHEST_ONSET_BPM)).any():
        reason = "alternans, but not for over a minute of clean readings"
    elif (top_bpm := np.nanmax(hr_bpm)) < _LEAST_NEGATIVE_BPM:
        reason = f"the heart rate reached only {top_bpm:.0f} bpm, not {_LEAST_NEGATIVE_BPM:.0f}"
    elif onsets_bpm:
        reason = f"alternans from {min(onsets_bpm):.0f} bpm, and no clean minute without it at 105"
    else:
        reason = "no minute at 105 bpm or more is both clean and free of alternans"
    return StressTest(INDETERMINATE, reason)


def _overlap(start_s: np.ndarray, end_s: np.ndarray, spans: Spans) -> np.ndarray:
    result = np.zeros(len(start_s), bool)
    for first_s, last_s in spans:
        result |= (start_s <= last_s) & (end_s >= first_s)
    return result
