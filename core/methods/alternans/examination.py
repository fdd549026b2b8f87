"""A close look at a span of beats: what an episode is measured, doubted and shown from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import phase
from .bursts import FEWEST_BURST_PAIRS
from .complexes import Complexes, Source, cut_complexes
from .parity import alternating_sign, in_turn, usual_rr_s
from .reduction import nan_median
from .sway import Sway, fit_sway
from .waveform import Waveform, estimate_waveform, mean_waveform, median_waveform, usable_part

_LEAST_PAIRED_SHARE = 0.4  # of a burst's beats; an ectopic beat in every four leaves a quarter
_USUAL_RR_BEATS = 40  # more than the beats that the usual RR interval is taken from


@dataclass(frozen=True, eq=False)
class OddEven:
    """The good beats of an episode in one lead, beat x sample, and their median difference."""

    time_s: np.ndarray
    odd_uv: np.ndarray
    even_uv: np.ndarray
    difference_uv: np.ndarray
    st_t: slice
    sway: Sway
    """The sinusoid at half the heart rate that fits the difference best."""


class Examination:
    """`cut.sign` is +1 on odd beats: the first is odd or even by its number."""

    def __init__(self, source: Source, span: slice) -> None:
        self.source = source
        cut = cut_complexes(source, span, whole_cycle=True)
        if (cut.sign[0] > 0) != (span.start % 2 == 1):
            cut = phase.turned_at(cut, np.zeros(1, int))
        sign_by_cycle = cut.sign
        if not source.settings.follows_paper:
            cut = phase.with_all_resets(cut, source.leads)
        self.cut: Complexes = cut
        self.resets_s = cut.beats.time_s[np.diff(cut.sign * sign_by_cycle, prepend=1) != 0]
        self.st_t = cut.usual_window()
        self.series_uv = cut.demodulated_uv[:, :, self.st_t]
        self.rr_s = float(np.median(usual_rr_s(cut.beats)))
        self.qrs_s = -float(np.median(cut.beats.lead_in_s)), float(np.median(cut.beats.lead_out_s))
        """The start and end of the QRS complex, from the beat."""

    @cached_property
    def waveform(self) -> Waveform | None:
        """None if too few good beats follow each other."""
        waveform = self.waveform_of(slice(None))
        if waveform is None and self._is_just_a_burst():
            return mean_waveform(self.series_uv)
        return waveform

    def _is_just_a_burst(self) -> bool:
        """Too few beats to tell their noise by, yet as many as the detector takes for a burst."""
        if self.source.settings.detector != "multilead" or self.source.earlier_rules:
            return False
        present = usable_part(self.series_uv)[1]
        n_pairs = int((present[1:] & present[:-1]).sum()) + 1  # the first step may lie outside
        return n_pairs >= max(FEWEST_BURST_PAIRS, _LEAST_PAIRED_SHARE * len(present))

    def waveform_of(self, rows: slice) -> Waveform | None:
        """For some of the beats, by the estimate that goes with the detector."""
        if self.source.settings.detector == "multilead":
            return estimate_waveform(self.series_uv[:, rows], self.source.leads)
        return median_waveform(self.series_uv[:, rows])

    def whole_beats(self, row: int) -> np.ndarray:
        """The good beats whose ST-T window is all there in one lead."""
        return self.cut.good & np.isfinite(self.cut.values_uv[row, :, self.st_t]).all(axis=1)

    def odd_and_even(self, lead: str) -> OddEven:
        cut, row = self.cut, self.source.leads.index(lead)
        values_uv, good = cut.values_uv[row], self.whole_beats(row)
        odd_uv, even_uv = values_uv[good & (cut.sign > 0)], values_uv[good & (cut.sign < 0)]
        difference_uv = nan_median(cut.demodulated_uv[row], 0)
        sway = self.sway_in(difference_uv)
        return OddEven(cut.time_s, odd_uv, even_uv, difference_uv, self.st_t, sway)

    def sway_in(self, difference_uv: np.ndarray) -> Sway:
        return fit_sway(self.cut.time_s, difference_uv, self.st_t, self.qrs_s[0], self.rr_s)


def odd_beats(source: Source, span: slice, anchor: int, resets_s: tuple[float, ...]) -> np.ndarray:
    """Per beat of a span, whether it is odd in an examination that starts at beat `anchor`."""
    first = max(span.start - _USUAL_RR_BEATS, 0)
    beats = source.beats[first : span.stop + _USUAL_RR_BEATS]
    sign = in_turn(len(beats)) if source.settings.follows_paper else alternating_sign(beats)
    turns = (sign != sign[anchor - first]) + np.searchsorted(resets_s, beats.time_s, "right")
    return ((turns + anchor) % 2 == 1)[span.start - first : span.stop - first]
