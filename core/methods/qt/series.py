"""The beat-to-beat series of a recording, cleared of outliers, and spans of them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...beats.beats import NORMAL, UNCLASSIFIED, Beats
from ...errors import Unknown
from ...kernels import running_median
from ...parked import parked
from .exclusions import LEAST_CONFIDENCE, PLAUSIBLE_QT_MS
from .intervals import Intervals
from .settings import QtSettings

TITLES = {
    "qt": "QT",
    "qt_peak": "QTpeak",
    "rt": "RT",
    "jt": "JT",
    "j_tpeak": "J-Tpeak",
    "tpe": "Tpe",
    "tq": "TQ",
    "rr": "RR",
}
_LEVEL_REACH = 10
"""Beats on either side that give the running median."""
_SPREAD_REACH = 30
"""Those that give the running deviation from it."""
_MAD_TO_SD = 1.4826
_NEVER_AN_OUTLIER_MS = 10.0
"""Or a very quiet series would lose its true variation."""
_NEVER_AN_RR_OUTLIER = 0.2
"""As a share of RR: breathing alone can do as much."""


def outliers(values: np.ndarray, n_mads: float, spared: float | np.ndarray) -> np.ndarray:
    """Hampel's filter: further from the running median than `n_mads` deviations and `spared`."""
    found, present = np.zeros(len(values), bool), np.isfinite(values)
    if n_mads:
        known = values[present]
        deviation = np.abs(known - running_median(known, _LEVEL_REACH))
        limit = n_mads * _MAD_TO_SD * running_median(deviation, _SPREAD_REACH)
        spared = np.broadcast_to(spared, values.shape)[present]
        found[present] = deviation > np.maximum(limit, spared)
    return found


class Series:
    """Every array has an entry per beat of the recording."""

    def __init__(
        self,
        beats: Beats,
        intervals: Intervals,
        usable: np.ndarray,
        excluded: np.ndarray,
        confidence: np.ndarray,
        fs_hz: float,
        settings: QtSettings,
        by_hand: np.ndarray | bool = False,
        qt_limits_ms: tuple[float, float] = PLAUSIBLE_QT_MS,
    ) -> None:
        """`by_hand` flags the beats whose marks a reader has set, which are never outliers."""
        self.time_s, self.fs_hz, self.settings = beats.time_s, fs_hz, settings
        self.excluded, self.ectopic = excluded, beats.is_ectopic & ~excluded
        qt_ms = intervals.qt_ms
        plausible = (qt_ms >= qt_limits_ms[0]) & (qt_ms <= qt_limits_ms[1])
        self.usable = usable & plausible
        doubtful = (beats.label == UNCLASSIFIED) | (confidence < LEAST_CONFIDENCE)
        self.trusted = plausible & ~excluded & ~beats.second_shape & (self.ectopic | ~doubtful)
        """The beats, ectopic ones too, whose QT can be believed."""
        # A few deep breaths may pass for irregular, and to drop them would bias the variability.
        self.irregular = running_median(beats.irregular.astype(float), _SPREAD_REACH) > 0.5
        self._normal = (beats.label == NORMAL) & ~excluded
        self._intervals, self._by_hand = intervals, by_hand
        self._kept: dict[str, np.ndarray] = {}

    def measured_ms(self, name: str) -> np.ndarray:
        """One of `TITLES`, for every beat that has its marks."""
        return getattr(self._intervals, f"{name}_ms")

    def kept_ms(self, name: str) -> np.ndarray:
        """NaN for outliers and for beats that are not usable. RR is kept between sinus beats."""
        if name not in self._kept:
            counts = self.usable
            if name == "rr":
                counts = self._normal & np.roll(self._normal, 1) & ~self.irregular
            elif name == "tq":
                counts = counts & np.roll(np.isfinite(self.kept_ms("qt")), 1)
            values_ms = np.where(counts, self.measured_ms(name), np.nan)
            spared_ms: float | np.ndarray = _NEVER_AN_OUTLIER_MS
            if name in ("rr", "tq"):
                spared_ms = _NEVER_AN_RR_OUTLIER * self.measured_ms("rr")
            is_outlier = outliers(values_ms, self.settings.outlier_mads, spared_ms)
            if name != "rr":
                is_outlier &= np.logical_not(self._by_hand)
            if name == "tq":  # it starts at the T end of the beat before
                is_outlier &= np.logical_not(np.roll(self._by_hand, 1))
            values_ms[is_outlier] = np.nan
            self._kept[name] = parked(values_ms)
        return self._kept[name]


@dataclass(frozen=True, eq=False)
class Span:
    """The beats from `start_s` up to, but not at, `end_s`."""

    series: Series
    start_s: float
    end_s: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def beats(self) -> slice:
        return slice(*np.searchsorted(self.series.time_s, [self.start_s, self.end_s]).tolist())

    @property
    def time_s(self) -> np.ndarray:
        return self.series.time_s[self.beats]

    def kept_ms(self, name: str) -> np.ndarray:
        return self.series.kept_ms(name)[self.beats]

    def pairs_ms(self, first: str, second: str) -> tuple[np.ndarray, np.ndarray]:
        """Two series, on the beats that have both."""
        first_ms, second_ms = self.kept_ms(first), self.kept_ms(second)
        both = np.isfinite(first_ms + second_ms)
        return first_ms[both], second_ms[both]

    def even_parts(self, about_s: float, shortest_s: float) -> list["Span"]:
        """The span cut into equal parts of about this length. It must hold one."""
        n_parts = min(max(round(self.duration_s / about_s), 1), int(self.duration_s // shortest_s))
        edges_s = np.linspace(self.start_s, self.end_s, n_parts + 1).tolist()
        return [Span(self.series, *ends_s) for ends_s in pairwise(edges_s)]

    def windows(self, length_s: float, step_s: float) -> list["Span"]:
        """Whole windows only, but for a last one that lacks under a second."""
        starts_s = np.arange(self.start_s, self.end_s - length_s + 1, step_s).tolist()
        return [Span(self.series, at_s, min(at_s + length_s, self.end_s)) for at_s in starts_s]

    def lacking(self, what: str) -> Unknown:
        """Too few beats; blames the rhythm where that is the cause."""
        irregular = self.series.irregular[self.beats]
        if 2 * irregular.sum() > len(irregular):
            return Unknown("it needs sinus rhythm, and this rhythm is irregular")
        return Unknown(f"it needs {what}")

    def block_means_ms(self, name: str, block_s: float, min_beats: int) -> np.ndarray:
        """The mean in each block of time; NaN where it has too few beats."""
        values_ms = self.kept_ms(name)
        known, n_blocks = np.isfinite(values_ms), int(np.ceil(self.duration_s / block_s))
        block = ((self.time_s[known] - self.start_s) // block_s).astype(int)
        counts = np.bincount(block, minlength=n_blocks)
        sums_ms = np.bincount(block, values_ms[known], n_blocks)
        return sums_ms / np.where(counts >= min_beats, counts, np.nan)


def resample(
    time_s: np.ndarray, values: np.ndarray, at_s: np.ndarray, longest_gap_s: float
) -> np.ndarray:
    """Straight lines between the finite values; NaN outside them and in every longer gap."""
    known = np.isfinite(values)
    time_s, values = time_s[known], values[known]
    if not len(time_s):
        return np.full(len(at_s), np.nan)
    before = np.maximum(np.searchsorted(time_s, at_s, "right") - 1, 0)
    after = np.minimum(np.searchsorted(time_s, at_s), len(time_s) - 1)
    line = np.interp(at_s, time_s, values, left=np.nan, right=np.nan)
    return np.where(time_s[after] - time_s[before] <= longest_gap_s, line, np.nan)


def filled(values: np.ndarray) -> np.ndarray:
    """A per-beat series with each missing value on the line between its neighbours."""
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), known, values[known])
