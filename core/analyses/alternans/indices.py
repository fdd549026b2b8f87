"""The indices of a recording as measures: IAA, MMA, the stress test and the amplitude."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ...methods.alternans.doubts import BASELINE, BRIEF, ECTOPY, MOST_ECTOPIC_SHARE, NOISE
from ...methods.alternans.indices import amplitude, highest_mma, iaa, stress_test
from ...methods.alternans.indices.segments import EARLIER_VERSION
from ...methods.alternans.parity import is_normal
from ...results.cache import cached
from ...results.edits.episodes import Span
from ...results.results import Results
from ..declaration import Measure, RecordMeasure, Unknown
from .coverage import NOT_RUN, why_alternans_is_untested
from .verdicts import doubted, rejected, spans, standing, swaying, trusted

Whole = TypeVar("Whole")
Value = float | str | Unknown

_LAGUNA = "Laguna et al. 2016, III-D1"
_PUEYO = "Pueyo et al. 2009, 5c"
_IAA_NEEDS = "128 beats in a row at a steady rate, 80% of them good"
_MMA_NEEDS = "48 good beats in a row, with under 20 µV of noise"
_STRESS_NEEDS = "128 beats in a row, in a recording of at most 2 hours"
_AMPLITUDE_NEEDS = "32 beats in a row, most of them normal"
_MOST_DOUBTED_SHARE = 0.5


def _left_out(results: Results) -> list[Span]:
    return spans([*rejected(results), *swaying(results)])


@cached
def _iaa(results: Results, up_to_bpm: int | None) -> iaa.Iaa | Unknown:
    if (segments := results.alternans_segments) is None:
        return NOT_RUN
    return iaa.iaa(segments, trusted(results), _left_out(results), up_to_bpm)


def _n_iaa_segments(results: Results) -> int | Unknown:
    if (segments := results.alternans_segments) is None:
        return NOT_RUN
    return int(iaa.steady_segments(segments, _left_out(results)).sum())


@cached
def _mma(results: Results, in_episodes: bool) -> highest_mma.HighestMma | Unknown:
    if (segments := results.alternans_segments) is None:
        return NOT_RUN
    within = spans(standing(results)) if in_episodes else None
    return highest_mma.highest_mma(segments, trusted(results), _left_out(results), within)


@cached
def _stress_test(results: Results) -> stress_test.StressTest | Unknown:
    """A project that an earlier version analysed keeps that version's verdict."""
    if (segments := results.alternans_segments) is None:
        return NOT_RUN
    if (preset := results.settings.heart.preset) != "adult":
        return Unknown(f"its limits of heart rate are for adults, and the preset is {preset}")
    episodes = stress_test.Episodes(
        *(spans(kind(results)) for kind in (standing, rejected, doubted))
    )
    current = stress_test.stress_test(results.recording, segments, episodes)
    if isinstance(current, Unknown) or not results.alternans.source.earlier_rules:
        return current
    kept = stress_test.stress_test(results.recording, segments, episodes, by_episodes=False)
    if isinstance(kept, Unknown) or kept.verdict == current.verdict:
        return kept
    note = "by an earlier version's rules, which its episodes do not bear out: analyse it again"
    return kept._replace(reason=f"{kept.reason}, {note}")


@cached
def _amplitude(results: Results) -> amplitude.Amplitude | Unknown:
    if (segments := results.alternans_segments) is None:
        return NOT_RUN
    if untested := why_alternans_is_untested(results):
        return untested
    if results.alternans.source.earlier_rules:
        return EARLIER_VERSION
    suspect = [episode for episode in doubted(results) if _artefacts(episode.doubts)]
    in_doubt = [*spans([*suspect, *swaying(results)]), *_ectopic_readings(results)]
    found = amplitude.amplitude(segments, _left_out(results), in_doubt)
    if isinstance(found, Unknown):  # sway throughout, which is then its doubt
        return amplitude.amplitude(segments, spans(rejected(results)), in_doubt)
    return found


def _ectopic_readings(results: Results) -> list[Span]:
    """The beats between regular ectopic ones differ in turn, which looks like alternans."""
    if (segments := results.alternans_segments) is None:
        return []
    is_read = np.isfinite(segments.amplitude_uv)
    ends_s = np.array([segments.amplitude_from_s[is_read], segments.amplitude_to_s[is_read]])
    firsts, lasts = np.searchsorted(results.beats.time_s, ends_s)
    counts = np.cumulative_sum(~is_normal(results.beats), include_initial=True)
    is_ectopic = counts[lasts] - counts[firsts] > MOST_ECTOPIC_SHARE * (lasts - firsts)
    return list(map(tuple, ends_s.T[is_ectopic].tolist()))


def _amplitude_doubt(results: Results) -> str | Unknown:
    if isinstance(found := _amplitude(results), Unknown):
        return found
    if found.doubted_share <= _MOST_DOUBTED_SHARE:
        return ""
    names = {name for episode in doubted(results) for name in _artefacts(episode.doubts)}
    names |= {BASELINE} if swaying(results) else set()
    names |= {ECTOPY} if _ectopic_readings(results) else set()
    return ", ".join(sorted(names))


def _artefacts(doubts: tuple[str, ...]) -> set[str]:
    """The amplitude allows for noise and for brevity itself."""
    return set(doubts) - {NOISE, BRIEF}


def _part(
    whole: Callable[[Results], Whole | Unknown], part: Callable[[Whole], Value]
) -> Callable[[Results], Value]:
    return lambda results: found if isinstance(found := whole(results), Unknown) else part(found)


def _iaa_measures(up_to_bpm: int | None) -> tuple[RecordMeasure, RecordMeasure]:
    """The index and its noise floor."""
    rates = f" at {up_to_bpm - iaa.RATE_RANGE_BPM} to {up_to_bpm} bpm" if up_to_bpm else ""
    title = f"IAA{up_to_bpm or ''}"
    index = Measure(
        name=f"twa_{title.lower()}_uv",
        title=title,
        unit="µV",
        description=f"Index of average alternans{rates}: the mean absolute value of the average "
        "waveform. Compare it with its noise floor.",
        compute=_part(lambda results: _iaa(results, up_to_bpm), lambda found: found.value_uv),
        source=_LAGUNA,
        needs=_IAA_NEEDS,
    )
    return index, _noise_floor(
        index, _part(lambda results: _iaa(results, up_to_bpm), lambda found: found.noise_uv)
    )


def _noise_floor(index: RecordMeasure, compute: Callable[[Results], Value]) -> RecordMeasure:
    return Measure(
        name=noise_floor_name(index.name),
        title=f"{index.title}, noise floor",
        unit="µV",
        description=f"The highest {index.name} that the same beats give in shuffled order. A value "
        "that does not exceed it is no sign of alternans.",
        compute=compute,
        needs=index.needs,
    )


def noise_floor_name(index_name: str) -> str:
    return index_name.removesuffix("_uv") + "_noise_uv"


_IAA_INDICES, _IAA_FLOORS = zip(*map(_iaa_measures, (None, *iaa.RATES_BPM)), strict=True)
_HIGHEST_MMA = Measure(
    name="twa_mma_uv",
    title="Highest MMA",
    unit="µV",
    description="Highest modified moving average reading in any lead. Noise alone gives a value "
    "too: compare it with its noise floor.",
    compute=_part(lambda results: _mma(results, False), lambda found: found.value_uv),
    source=_PUEYO,
    needs=_MMA_NEEDS,
)

INDEX_MEASURES: tuple[RecordMeasure, ...] = (
    Measure(
        name="twa_iaa_segments",
        title="IAA segments",
        unit="",
        description="The steady segments that IAA rests on.",
        compute=_n_iaa_segments,
        decimals=0,
    ),
    *_IAA_INDICES,
    _HIGHEST_MMA,
    Measure(
        name="twa_mma_time_s",
        title="Time of highest MMA",
        unit="s",
        description="When that reading was taken.",
        compute=_part(lambda results: _mma(results, False), lambda found: found.time_s),
        needs=_MMA_NEEDS,
    ),
    Measure(
        name="twa_mma_episode_uv",
        title="Highest MMA in an episode",
        unit="µV",
        description="Highest modified moving average reading within an episode.",
        compute=_part(lambda results: _mma(results, True), lambda found: found.value_uv),
        source=_PUEYO,
        needs=f"an episode, and {_MMA_NEEDS}",
    ),
    Measure(
        name="twa_stress_test",
        title="TWA stress test",
        unit="",
        description="The spectral method's verdict: positive, negative or indeterminate.",
        compute=_part(_stress_test, lambda test: test.verdict),
        source=_LAGUNA,
        needs=_STRESS_NEEDS,
    ),
    Measure(
        name="twa_stress_reason",
        title="TWA stress test, reason",
        unit="",
        description="Why the stress test has that verdict.",
        compute=_part(_stress_test, lambda test: test.reason),
        needs=_STRESS_NEEDS,
    ),
)
AMPLITUDE_MEASURES: tuple[RecordMeasure, ...] = (
    Measure(
        name="twa_amplitude_uv",
        title="TWA amplitude",
        unit="µV",
        description="Peak odd-even difference in the largest lead, corrected for noise and "
        "averaged over the tested time, with or without an episode.",
        compute=_part(_amplitude, lambda found: found.peak_uv),
        needs=_AMPLITUDE_NEEDS,
    ),
    Measure(
        name="twa_amplitude_error_uv",
        title="TWA amplitude, error",
        unit="µV",
        description="Standard error of twa_amplitude_uv, with what the noise could hide.",
        compute=_part(_amplitude, lambda found: found.error_uv),
        needs=_AMPLITUDE_NEEDS,
    ),
    Measure(
        name="twa_amplitude_doubt",
        title="TWA amplitude, doubt",
        unit="",
        description="The doubts about the spans that give most of twa_amplitude_uv; empty if none.",
        compute=_amplitude_doubt,
        needs=_AMPLITUDE_NEEDS,
    ),
)
NOISE_FLOOR_MEASURES: tuple[RecordMeasure, ...] = (
    *_IAA_FLOORS,
    _noise_floor(
        _HIGHEST_MMA, _part(lambda results: _mma(results, False), lambda found: found.noise_uv)
    ),
)
