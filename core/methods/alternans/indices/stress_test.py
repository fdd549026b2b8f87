"""The verdict of a stress test, by the usual rules for the spectral method."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....errors import Unknown
from ....kernels import runs
from ....recording.leads import CHEST_LEADS, VCG_LEADS
from ....recording.recording import Recording
from .. import spectral
from ..complexes import Complexes, Source
from ..parity import is_normal
from .segments import EVERY_S, Segments, Spans, overlap

POSITIVE = "positive"
NEGATIVE = "negative"
INDETERMINATE = "indeterminate"
LONGEST_TEST_S = 7200.0
STRESS_LEADS = ("I", "II", *CHEST_LEADS, *VCG_LEADS)

# The rules in common clinical use.
_SUSTAINED_S = 60.0
_HIGHEST_ONSET_BPM = 110.0
_LEAST_NEGATIVE_BPM = 105.0
_MOST_ECTOPIC_SHARE = 0.1
_MOST_NOISE_UV = 2.0

_STEPS_LOST_PER_ECTOPIC = 4  # to the beat, the late one after it and perhaps the one before


class StressTest(NamedTuple):
    verdict: str
    reason: str


class Episodes(NamedTuple):
    """The spans of the episodes, by what the review and the doubts make of them."""

    standing: Spans
    rejected: Spans
    doubted: Spans


def deciding_leads(recording: Recording) -> list[tuple[str, ...]]:
    """The sets of leads in any of which alternans makes a stress test positive."""
    sets = [*zip(VCG_LEADS), *pairwise(CHEST_LEADS)]
    return [names for names in sets if set(names) <= set(recording.all_leads)]


def read_spectra(source: Source, cut: Complexes, firsts: np.ndarray, readings: Segments) -> None:
    """Fill in each reading's spectral test. `firsts` is where its 128 beats start, or -1."""
    recording = source.clean.recording
    if recording.duration_s > LONGEST_TEST_S or not (sets := deciding_leads(recording)):
        return
    names = [name for name in STRESS_LEADS if name in recording.all_leads]
    stored_uv, is_ectopic = cut.demodulated_uv, ~is_normal(cut.beats)
    all_uv = recording.derive(stored_uv.reshape(len(stored_uv), -1), names)
    all_uv = all_uv.reshape(-1, *stored_uv.shape[1:])
    for reading in np.flatnonzero(firsts >= 0):
        rows = slice(firsts[reading], firsts[reading] + spectral.N_BEATS)
        series_uv = all_uv[:, rows, cut.usual_window(rows)]
        found = spectral.spectrum(series_uv)
        missing_share = np.isnan(series_uv).mean(axis=(1, 2))
        is_quiet = found.noise_uv <= _MOST_NOISE_UV
        is_quiet &= missing_share <= _STEPS_LOST_PER_ECTOPIC * _MOST_ECTOPIC_SHARE
        passing, quiet = (
            set(np.compress(mask, names)) for mask in (found.is_significant, is_quiet)
        )

        alternating = [leads for leads in sets if passing.issuperset(leads)]
        few_ectopic = is_ectopic[rows].mean() < _MOST_ECTOPIC_SHARE
        hiding = _hiding_leads(recording, sets, set(names) - quiet, passing)
        is_trusted = any(map(quiet.issuperset, alternating)) if alternating else not hiding
        if source.earlier_rules and not alternating:
            is_trusted = 2 * sum(map(quiet.issuperset, sets)) >= len(sets)
        readings.alternates[reading] = bool(alternating)
        readings.is_clean[reading] = few_ectopic and is_trusted
        bits = (1 << STRESS_LEADS.index(name) for name in hiding)
        readings.hiding_leads[reading] = 0 if is_trusted else sum(bits)


def _hiding_leads(
    recording: Recording, sets: list[tuple[str, ...]], noisy: set[str], passing: set[str]
) -> set[str]:
    """The noisy leads, if alternans in them could make the test positive; else none.

    That takes a whole set that is noisy or alternates, or any two stored leads: the orthogonal
    leads are mixed from those, and each dilutes what one of them holds.
    """
    stored = noisy.intersection(recording.leads)
    if len(stored) >= 2 or any(map((noisy | passing).issuperset, sets)):
        return stored or noisy
    return set()


def stress_test(
    recording: Recording, segments: Segments, episodes: Episodes, by_episodes: bool = True
) -> StressTest | Unknown:
    """A rejected or doubted episode proves nothing.

    Args:
        by_episodes: Whether the episodes' lengths must bear the readings out. A spectrum of 128
            beats passes with a short burst in it, so readings alone draw that out to minutes.
    """
    if recording.duration_s > LONGEST_TEST_S:
        return Unknown(f"a stress test lasts at most {LONGEST_TEST_S / 3600:g} hours")
    if not np.isfinite(segments.hr_bpm).any():
        return Unknown(f"the spectral method needs {spectral.N_BEATS} beats in a row")
    if not deciding_leads(recording):
        return StressTest(
            INDETERMINATE, "there is no orthogonal lead, nor two adjacent chest leads"
        )
    hr_bpm, centre_s = segments.hr_bpm, (segments.start_s + segments.end_s) / 2
    standing, refused, doubted = (overlap(segments.start_s, segments.end_s, s) for s in episodes)
    # A window that only touches an episode would put the onset early, at too low a rate.
    beside = standing & ~overlap(centre_s, centre_s, episodes.standing)
    alternates = (segments.alternates == 1) & ~beside
    clean = (segments.is_clean == 1) & ~refused & ~(alternates & doubted)
    long = [span for span in episodes.standing if span[1] - span[0] >= _SUSTAINED_S]
    in_long_episode = overlap(centre_s, centre_s, long)
    lasting = in_long_episode | (not by_episodes)

    def sustained_from_bpm(mask: np.ndarray) -> float:
        return min((hr_bpm[rows.start] for rows in _sustained(segments, mask)), default=np.inf)

    onset_bpm = sustained_from_bpm(alternates & clean & lasting)
    if onset_bpm < _HIGHEST_ONSET_BPM:
        return StressTest(POSITIVE, f"alternans for over a minute, from {onset_bpm:.0f} bpm")
    if sustained_from_bpm(alternates & ~refused & lasting) < _HIGHEST_ONSET_BPM:
        reason = "sustained alternans, but with noise, ectopy or a doubt"
        return StressTest(INDETERMINATE, reason + _noisy_leads_note(segments))

    # A minute that only the detector finds, or only the spectrum, is neither verdict.
    unsettled = by_episodes and (in_long_episode & (hr_bpm < _HIGHEST_ONSET_BPM)).any()
    unsettled |= sustained_from_bpm(alternates & ~refused & ~standing) < _HIGHEST_ONSET_BPM
    free_runs = _sustained(segments, ~alternates & clean)
    free_bpm = max((hr_bpm[rows].max() for rows in free_runs), default=0)
    if free_bpm >= _LEAST_NEGATIVE_BPM and not unsettled:
        reason = f"clean and free of alternans up to {free_bpm:.0f} bpm"
        if episodes.standing:
            reason += ", but for episodes too short, too faint or at too high a rate to count"
        return StressTest(NEGATIVE, reason)

    if unsettled or (standing & (hr_bpm < _HIGHEST_ONSET_BPM)).any():
        reason = "alternans, but not for over a minute of clean readings"
    elif (top_bpm := np.nanmax(hr_bpm)) < _LEAST_NEGATIVE_BPM:
        reason = f"the heart rate reached only {top_bpm:.0f} bpm, not {_LEAST_NEGATIVE_BPM:.0f}"
    elif np.isfinite(onset_bpm):
        reason = f"alternans from {onset_bpm:.0f} bpm, and no clean minute without it at 105"
    else:
        reason = "no minute at 105 bpm or more is both clean and free of alternans"
    return StressTest(INDETERMINATE, reason + _noisy_leads_note(segments))


def _sustained(segments: Segments, mask: np.ndarray) -> list[slice]:
    """The runs of five readings or more. They belong together only while their beats overlap."""
    centre_s, found = (segments.start_s + segments.end_s) / 2, []
    apart = np.flatnonzero(~(segments.start_s[1:] < segments.end_s[:-1])) + 1
    for part in np.split(np.arange(len(mask)), apart):
        found += [slice(*rows) for rows in part[0] + runs(mask[part])]
    least_s = _SUSTAINED_S - EVERY_S / 2
    return [rows for rows in found if centre_s[rows.stop - 1] - centre_s[rows.start] >= least_s]


def _noisy_leads_note(segments: Segments) -> str:
    """Names the leads whose noise spoils a third or more of the readings, the fast ones if any."""
    least_bpm = _LEAST_NEGATIVE_BPM if np.nanmax(segments.hr_bpm) >= _LEAST_NEGATIVE_BPM else 0
    bits = np.nan_to_num(segments.hiding_leads[segments.hr_bpm >= least_bpm]).astype(int)
    counts = [(bits >> place & 1).sum() for place in range(len(STRESS_LEADS))]
    names = [name for name, n in zip(STRESS_LEADS, counts, strict=True) if n and 3 * n >= len(bits)]
    return f"; too noisy: {', '.join(names)}" if names else ""
