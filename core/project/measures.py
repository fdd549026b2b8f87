"""Every measure, declared once. Tables, tooltips and the data dictionary are made from these."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ..alternans.episodes import Episode
from ..beats.beats import LONGEST_RR_S, UNCLASSIFIED
from ..kernels import runs
from ..qt.corrections import bazett_ms, fridericia_ms
from ..qt.intervals import Intervals
from .edits import ACCEPTED, REJECTED
from .results import Results

MIN_USABLE_BEATS = 3

Subject = TypeVar("Subject")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Unknown:
    """Stands for a value that the data cannot support."""

    reason: str


@dataclass(frozen=True)
class Measure(Generic[Subject, Value]):
    name: str
    title: str
    unit: str
    description: str
    compute: Callable[[Subject], Value]
    source: str = ""
    needs: str = ""
    decimals: int = 1

    @property
    def tooltip(self) -> str:
        needs = f" Needs {self.needs}." if self.needs else ""
        return self.description + needs + (f" ({self.source})" if self.source else "")


BeatMeasure = Measure[Intervals, np.ndarray]
RecordMeasure = Measure[Results, float | Unknown]
EpisodeMeasure = Measure[Episode, float]

_LAGUNA = "Laguna et al. 2016, III-A"
_MARTINEZ = "Martinez et al. 2006"

BEAT_MEASURES: tuple[BeatMeasure, ...] = (
    Measure(
        "rr_ms", "RR", "ms", "From the previous beat to this one.", lambda i: i.rr_ms,
        needs=f"a previous beat within {LONGEST_RR_S:g} s, and no gap since",
    ),
    Measure("pr_ms", "PR", "ms", "From P onset to QRS onset.", lambda i: i.pr_ms, needs="a P wave"),
    Measure("qrs_ms", "QRS", "ms", "From QRS onset to QRS end.", lambda i: i.qrs_ms),
    Measure("qt_ms", "QT", "ms", "From QRS onset to T end.", lambda i: i.qt_ms, _LAGUNA, "a T end"),
    Measure(
        "qtc_fridericia_ms", "QTcF", "ms", "QT over the cube root of the preceding RR in seconds.",
        lambda i: fridericia_ms(i.qt_ms, i.rr_ms), "Fridericia 1920", "QT and RR",
    ),
    Measure(
        "qtc_bazett_ms", "QTcB", "ms", "QT over the square root of the preceding RR in seconds.",
        lambda i: bazett_ms(i.qt_ms, i.rr_ms), "Bazett 1920", "QT and RR",
    ),
    Measure("tpe_ms", "Tpe", "ms", "From T peak to T end.", lambda i: i.tpe_ms, _LAGUNA, "a T end"),
)  # fmt: skip

EPISODE_MEASURES: tuple[EpisodeMeasure, ...] = (
    Measure(
        "rms_uv", "RMS", "µV",
        "RMS over the ST-T window of the median full odd-even difference, on up to 256 beats.",
        lambda e: e.rms_uv, f"{_MARTINEZ}, equations 3 and 4",
    ),
    Measure(
        "peak_uv", "Peak", "µV", "Largest size of that median odd-even difference.",
        lambda e: e.peak_uv, f"{_MARTINEZ}, equation 3",
    ),
    Measure("hr_bpm", "HR", "bpm", "Mean heart rate over the episode.", lambda e: e.hr_bpm),
    Measure("n_beats", "Beats", "", "Beats in the episode.", lambda e: e.n_beats, decimals=0),
    Measure(
        "max_rms_uv", "Max RMS", "µV",
        "RMS amplitude of the largest single window; noise biases it upward.",
        lambda e: e.max_rms_uv, f"{_MARTINEZ}, equation 4",
    ),
    Measure(
        "llr_statistic", "LLR", "", "Median of the detection statistic T on the measured beats.",
        lambda e: e.statistic, f"{_MARTINEZ}, equation 17", decimals=2,
    ),
)  # fmt: skip


def _heart_rate_bpm(results: Results) -> float | Unknown:
    known = results.beats.label != UNCLASSIFIED
    rr_s = results.beats.rr_s[known & np.roll(known, 1)]
    rr_s = rr_s[np.isfinite(rr_s)]
    return float(60 / rr_s.mean()) if len(rr_s) else Unknown("no two recognised beats in a row")


def _n_usable(results: Results) -> float | Unknown:
    if "marks" not in results.stages:
        return Unknown("the marks stage was not run")
    return float(results.usable.sum())


def _median_of(measure: BeatMeasure) -> RecordMeasure:
    def median(results: Results) -> float | Unknown:
        if isinstance(n_usable := _n_usable(results), Unknown):
            return n_usable
        values = measure.compute(results.intervals)[results.usable]
        values = values[np.isfinite(values)]
        if len(values) < MIN_USABLE_BEATS:
            return Unknown(f"fewer than {MIN_USABLE_BEATS} usable beats have it")
        if len(values) < n_usable / 2:
            return Unknown("fewer than half of the usable beats have it")
        return float(np.median(values))

    description = f"{measure.description} Median over the usable beats."
    needs = f"{MIN_USABLE_BEATS} usable beats that have it, and half of all usable beats"
    return Measure(
        measure.name, measure.title, measure.unit, description, median, measure.source, needs
    )


def why_alternans_is_untested(results: Results) -> Unknown | None:
    """Without enough tested beats, finding no episode says nothing."""
    if results.track is None:
        return Unknown("the alternans stage was not run")
    settings = results.settings.alternans
    tested = np.isfinite(results.track.statistic).any(axis=1)
    if (np.diff(runs(tested)) >= settings.min_episode_beats).any():
        return None
    needed = settings.window_beats + settings.min_episode_beats
    return Unknown(f"the test needs {needed} beats in a row, most of them normal")


def _count_episodes(counts: Callable[[str], bool]) -> Callable[[Results], float | Unknown]:
    return lambda results: why_alternans_is_untested(results) or sum(map(counts, results.verdicts))


def _reserved(name: str, title: str, unit: str, description: str) -> RecordMeasure:
    """A column that is always in the summary, though nothing computes it."""
    return Measure(name, title, unit, description, lambda _: Unknown("not in this version"))


MEDIAN_MEASURES = tuple(_median_of(measure) for measure in BEAT_MEASURES)
_ALTERNANS_NEEDS = "64 beats in a row at the default settings, most of them normal"
RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    Measure("n_beats", "Beats", "", "Beats of all classes.", lambda r: len(r.beats), decimals=0),
    Measure(
        "n_usable_beats", "Usable", "", "Normal beats with a plausible QT, clear of ectopic ones.",
        _n_usable, decimals=0,
    ),
    Measure(
        "hr_bpm", "HR", "bpm", "60 over the mean RR in seconds, leaving out beats of class Q.",
        _heart_rate_bpm, needs="two beats in a row",
    ),
    *MEDIAN_MEASURES,
    _reserved("qt_t90_s", "QT t90", "s", "Time to 90% of QT's adaptation. Always empty."),
    _reserved("qtvi", "QTVI", "", "QT variability index. Always empty."),
    _reserved("v_index_ms", "V-index", "ms", "Spread of repolarization times. Always empty."),
    Measure(
        "twa_episodes", "TWA episodes", "", "Alternans episodes, less those rejected on review.",
        _count_episodes(lambda verdict: verdict != REJECTED), _MARTINEZ, _ALTERNANS_NEEDS, 0,
    ),
    Measure(
        "twa_accepted", "Accepted", "", "Alternans episodes accepted on review.",
        _count_episodes(lambda verdict: verdict == ACCEPTED), "", _ALTERNANS_NEEDS, 0,
    ),
)  # fmt: skip
