"""The measures of T-wave alternans, per episode and per recording."""

import math
from collections.abc import Callable

import numpy as np

from ...kernels import runs
from ...methods.alternans import indices
from ...methods.alternans.episodes import Episode
from ...methods.alternans.segments import Segments
from ...results.edits.episodes import ACCEPTED, REJECTED, UNREVIEWED, UNSURE
from ...results.results import Results
from ..declaration import Measure, RecordMeasure, Unknown

EpisodeMeasure = Measure[Episode, float | None]
Compute = Callable[[Results], float | str | Unknown]

_MARTINEZ, _LAGUNA, _PUEYO = "Martinez et al. 2006", "Laguna et al. 2016", "Pueyo et al. 2009"
_NOT_RUN = Unknown("the alternans stage was not run")
_NEEDS = "32 beats in a row at the default settings, most of them normal"
_IAA_NEEDS = "128 beats in a row at a steady rate, 80% of them good"
_MMA_NEEDS = "48 good beats in a row, with under 20 µV of noise"
_STRESS_NEEDS = "128 beats in a row, in a recording of at most 2 hours"


def _axis(plane: int, name: str, turning: str) -> EpisodeMeasure:
    return Measure(
        f"axis_{name}_deg", f"{name.capitalize()} axis", "°",
        f"Direction of the mean alternans in the {name} plane, {turning}, with the sign that "
        "makes it positive in its lead.",
        lambda e: e.axis_deg[plane] if e.axis_deg else None, f"{_MARTINEZ}, IV-C",
        "X, Y and Z, measured or derived", 0,
    )  # fmt: skip


EPISODE_MEASURES: tuple[EpisodeMeasure, ...] = (
    Measure(
        "rms_uv", "RMS", "µV",
        "RMS over the ST-T window of the robust full odd-even difference, on up to 256 beats.",
        lambda e: e.rms_uv, f"{_MARTINEZ}, equation 4",
    ),
    Measure(
        "peak_uv", "Peak", "µV", "Largest size of that odd-even difference.", lambda e: e.peak_uv
    ),
    Measure("hr_bpm", "HR", "bpm", "Mean heart rate over the episode.", lambda e: e.hr_bpm),
    Measure("n_beats", "Beats", "", "Beats in the episode.", lambda e: e.n_beats, decimals=0),
    Measure(
        "max_rms_uv", "Max RMS", "µV",
        "RMS amplitude of the largest single LLR window; noise biases it upward.",
        lambda e: e.max_rms_uv, f"{_MARTINEZ}, equation 4",
    ),
    Measure(
        "llr_statistic", "LLR", "", "Median of the LLR statistic T on the measured beats.",
        lambda e: e.statistic, f"{_MARTINEZ}, equation 17", decimals=2,
    ),
)  # fmt: skip
EPISODE_DETAILS: tuple[EpisodeMeasure, ...] = (
    Measure(
        "peak_error_uv", "Uncertainty", "µV", "Standard error of peak_uv.",
        lambda e: e.peak_error_uv,
    ),
    Measure(
        "evidence", "Evidence", "",
        "Largest statistic of the multilead detector, as a multiple of what noise reaches.",
        lambda e: e.evidence, needs="the multilead detector", decimals=2,
    ),
    Measure(
        "duration_s", "Duration", "s", "From the first beat to the last.",
        lambda e: e.end_s - e.start_s,
    ),
    Measure(
        "onset_hr_bpm", "HR at onset", "bpm", "Mean heart rate over the first 16 beats.",
        lambda e: e.onset_hr_bpm,
    ),
    Measure(
        "rise_s", "Time to 90%", "s", "From the onset until the LLR amplitude is 90% of its top.",
        lambda e: e.rise_s, f"{_MARTINEZ}, IV-B",
    ),
    Measure(
        "half_area_ms", "Half-area time", "ms",
        "From the beat until the alternans waveform has half of its absolute area.",
        lambda e: e.half_area_ms, f"{_MARTINEZ}, IV-C", decimals=0,
    ),
    _axis(0, "frontal", "from left (0) to feet (90)"),
    _axis(1, "transverse", "from left (0) to back (90)"),
    _axis(2, "sagittal", "from back (0) to feet (90)"),
)  # fmt: skip


def why_alternans_is_untested(results: Results) -> Unknown | None:
    """Without enough tested beats, finding no episode says nothing."""
    if results.track is None:
        return _NOT_RUN
    settings = results.settings.alternans
    needed, tested = settings.min_episode_beats, np.isfinite(results.track.level(settings))
    if results.episodes or (np.diff(runs(tested)) >= needed).any():
        return None
    if settings.detector == "multilead":
        needed = max(needed, 18)  # the fewest that give the detector its pairs
    else:
        needed += settings.window_beats
    return Unknown(f"the test needs {needed} beats in a row, most of them normal")


def _with_verdict(results: Results, *verdicts: str) -> list[Episode]:
    return [e for e, v in zip(results.episodes, results.verdicts, strict=True) if v in verdicts]


def _standing(results: Results) -> list[Episode]:
    return _with_verdict(results, UNREVIEWED, ACCEPTED, UNSURE)


def _doubted(results: Results) -> list[Episode]:
    """Accepting an episode settles the doubts about it."""
    unsure = _with_verdict(results, UNSURE)
    return unsure + [e for e in _with_verdict(results, UNREVIEWED) if e.doubts]


def _spans(episodes: list[Episode]) -> indices.Spans:
    return [(episode.start_s, episode.end_s) for episode in episodes]


def _if_tested(compute: Compute) -> Compute:
    return lambda results: why_alternans_is_untested(results) or compute(results)


def _count(verdict: str, description: str) -> RecordMeasure:
    count = _if_tested(lambda results: results.verdicts.count(verdict))
    return Measure(f"twa_{verdict}", verdict.capitalize(), "", description, count, "", _NEEDS, 0)


def _highest_peak_uv(results: Results) -> float | Unknown:
    peaks_uv = [e.peak_uv for e in _standing(results) if not math.isnan(e.peak_uv)]
    return max(peaks_uv) if peaks_uv else Unknown("there is no alternans episode")


def _of_segments(
    compute: Callable[[Results, Segments, indices.Spans], float | str | Unknown],
) -> Compute:
    def measure(results: Results) -> float | str | Unknown:
        if (segments := results.alternans_segments) is None:
            return _NOT_RUN
        return compute(results, segments, _spans(_with_verdict(results, REJECTED)))

    return measure


def _iaa(up_to_bpm: int | None) -> RecordMeasure:
    rates = f" at {up_to_bpm - 10} to {up_to_bpm} bpm" if up_to_bpm else ""
    return Measure(
        f"twa_iaa{up_to_bpm or ''}_uv", f"IAA{up_to_bpm or ''}", "µV",
        f"Index of average alternans{rates}: the mean absolute value of the average waveform.",
        _of_segments(lambda _, segments, rejected: indices.iaa_uv(segments, rejected, up_to_bpm)),
        f"{_LAGUNA}, III-D1", _IAA_NEEDS,
    )  # fmt: skip


def _mma(column: str, in_episodes: bool = False) -> Compute:
    def read(results: Results, segments: Segments, rejected: indices.Spans) -> float | Unknown:
        within = _spans(_standing(results)) if in_episodes else None
        row = indices.highest_mma(segments, rejected, within)
        return row if isinstance(row, Unknown) else float(getattr(segments, column)[row])

    return _of_segments(read)


def _stress(part: str) -> Compute:
    def read(results: Results, segments: Segments, rejected: indices.Spans) -> str | Unknown:
        standing, doubted = _spans(_standing(results)), _spans(_doubted(results))
        test = indices.stress_test(results.recording, segments, standing, rejected, doubted)
        return test if isinstance(test, Unknown) else getattr(test, part)

    return _of_segments(read)


RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    Measure(
        "twa_episodes", "TWA episodes", "", "Alternans episodes, less those rejected on review.",
        _if_tested(lambda results: len(_standing(results))), "", _NEEDS, 0,
    ),
    _count(ACCEPTED, "Alternans episodes accepted on review."),
    _count(REJECTED, "Episodes rejected on review, which no other twa measure includes."),
    _count(UNSURE, "Episodes that the reviewer was unsure of."),
    _count(UNREVIEWED, "Episodes without a verdict."),
    Measure(
        "twa_look_again", "To look at again", "",
        "Verdicts whose episode has changed or vanished since.",
        lambda results: _NOT_RUN if results.track is None else results.n_verdicts_to_revisit,
        decimals=0,
    ),
    Measure(
        "twa_doubted", "Doubted", "",
        "Episodes marked unsure, and unreviewed ones with a reason for doubt.",
        _if_tested(lambda results: len(_doubted(results))), "", _NEEDS, 0,
    ),
    Measure(
        "twa_duration_s", "Time with TWA", "s", "Total duration of the episodes.",
        _if_tested(lambda results: sum(e.end_s - e.start_s for e in _standing(results)) + 0.0),
        "", _NEEDS,
    ),
    Measure(
        "twa_peak_uv", "Highest peak", "µV", "The largest peak_uv of any episode.",
        _if_tested(_highest_peak_uv), "", "an episode",
    ),
    Measure(
        "twa_iaa_segments", "IAA segments", "", "The steady segments that IAA rests on.",
        _of_segments(lambda _, *among: int(indices.iaa_segments(*among).sum())), decimals=0,
    ),
    *map(_iaa, (None, *indices.IAA_RATES_BPM)),
    Measure(
        "twa_mma_uv", "Highest MMA", "µV",
        "Highest modified moving average reading in any lead. Noise alone gives a value too.",
        _mma("mma_uv"), f"{_PUEYO}, 5c", _MMA_NEEDS,
    ),
    Measure(
        "twa_mma_time_s", "Time of highest MMA", "s", "When that reading was taken.",
        _mma("time_s"), "", _MMA_NEEDS,
    ),
    Measure(
        "twa_mma_episode_uv", "Highest MMA in an episode", "µV",
        "Highest modified moving average reading within an episode.",
        _mma("mma_uv", in_episodes=True), f"{_PUEYO}, 5c", f"an episode, and {_MMA_NEEDS}",
    ),
    Measure(
        "twa_stress_test", "Stress test", "",
        "The spectral method's verdict: positive, negative or indeterminate.",
        _stress("verdict"), f"{_LAGUNA}, III-D1", _STRESS_NEEDS,
    ),
    Measure(
        "twa_stress_reason", "Reason", "", "Why the stress test has that verdict.",
        _stress("reason"), "", _STRESS_NEEDS,
    ),
)  # fmt: skip
