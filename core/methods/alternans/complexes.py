"""The ST-T matrix: aligned, decimated repolarization complexes (Martinez et al. 2006, III-A)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...beats.beats import Beats
from ...conditioning.baseline import read_levelled
from ...conditioning.chunks import chunk_around
from ...conditioning.clean import WORKING_HZ, CleanSignal
from . import parity
from .alignment import aligned_positions, interpolate
from .settings import AlternansSettings
from .window import STEP_S, st_t_window_s

CONTEXT_S = 2 * parity.USUAL_REACH_S + 9
"""A complex depends on no beat further away than this: two alignments, and the baseline."""

_QRS_REACH_S = 0.056  # either side of an adult's beat
_QRS_ONSET_S = 0.05  # before the beat's time
_LONGEST_LEAD_IN_S = 0.8  # of a whole cycle, the most that is shown before the QRS complex
_SHORTEST_LEAD_IN_S = 0.36
_BEYOND_WINDOW_S = 0.12


@dataclass(frozen=True, eq=False)
class Source:
    """What every alternans analysis starts from."""

    clean: CleanSignal
    beats: Beats
    excluded: np.ndarray
    """Per beat, whether it was left out by hand."""
    settings: AlternansSettings
    late_end_s: np.ndarray | None = None
    """From `window.late_ends_s`; None where no T end is known."""
    earlier_rules: bool = False
    """Search as release 0.2 did, so that the edited beats of its projects give what they gave."""
    pace: float = 1.0
    """How many times quicker this heart's waves are than an adult's."""

    @property
    def leads(self) -> tuple[str, ...]:
        return self.clean.recording.leads

    def window_s(self, span: slice) -> np.ndarray:
        """The ST-T windows of some beats: beat x (start, end)."""
        beats = self.beats[span]
        late_end_s = np.full(len(beats), np.nan)
        if self.late_end_s is not None:
            late_end_s = self.late_end_s[span]
        return st_t_window_s(beats, late_end_s, self.settings, self.pace)


@dataclass(frozen=True, eq=False)
class Complexes:
    """Consecutive beats. The signals are lead x beat x sample, at `time_s` from each beat."""

    beats: Beats
    time_s: np.ndarray
    values_uv: np.ndarray
    steps_uv: np.ndarray
    """Each complex minus the one before; NaN unless both are good."""
    sign: np.ndarray
    """+1 and -1 by parity."""
    st_t: np.ndarray
    """Per beat, the first sample of its ST-T window and the one after its last."""
    good: np.ndarray
    """Normal beats, on time and not excluded, whose window the next beat leaves alone."""

    @cached_property
    def demodulated_uv(self) -> np.ndarray:
        """The steps with every other sign flipped (equations 2 and 3): alternans is their mean."""
        return self.steps_uv * self.sign.astype(np.float32)[:, None]

    @cached_property
    def stretches(self) -> list[slice]:
        """The runs of beats between gaps and pauses."""
        starts = np.union1d(0, np.flatnonzero(parity.after_break(self.beats))).tolist()
        return list(map(slice, starts, [*starts[1:], len(self.beats)]))

    def stretch_of(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each of some beats, the first beat of its stretch and the one after the last."""
        starts, stops = np.array([(part.start, part.stop) for part in self.stretches]).T
        stretch = np.searchsorted(starts, rows, "right") - 1
        return starts[stretch], stops[stretch]

    def usual_window(self, rows: slice = slice(None)) -> slice:
        """The median ST-T window of some beats, in samples."""
        first, stop = np.median(self.st_t[rows], axis=0).astype(int).tolist()
        return slice(first, stop)


def cut_complexes(source: Source, span: slice, whole_cycle: bool = False) -> Complexes:
    """The complexes of a span of beats in the stored leads.

    They run from the beat to the end of its ST-T window; with `whole_cycle`, from the end of the
    window before. The clean signal is low-passed already, so that sampling it decimates it.
    """
    chunk = chunk_around(source.beats.time_s, span, CONTEXT_S)
    beats, own = source.beats[chunk.context], chunk.own_in_context
    window_s, normal = source.window_s(chunk.context), parity.is_normal(beats)
    good = ~source.excluded[chunk.context]
    if source.settings.follows_paper:
        sign, aligned_on = (
            parity.in_turn(len(beats)),
            _samples(np.arange(0, window_s[0, 1], STEP_S)),
        )
    else:
        # Aligning on the ST-T complex itself would absorb alternans of the T wave's timing.
        sign, reach = parity.alternating_sign(beats), round(_QRS_REACH_S / source.pace * WORKING_HZ)
        aligned_on = np.arange(-reach, reach + 1)
        next_qrs_s = np.diff(beats.time_s, append=np.inf) - _QRS_ONSET_S / source.pace
        good &= normal & parity.is_on_time(beats) & (next_qrs_s > window_s[:, 1])
    paired = good & np.roll(good, 1) & (sign != np.roll(sign, 1)) & ~parity.after_break(beats)

    signal_mv = read_levelled(source.clean, beats.knot_s, chunk.start, chunk.stop, source.leads)
    positions = chunk.samples(beats.time_s)
    positions = aligned_positions(signal_mv, positions, aligned_on, beats.time_s, normal)
    time_s = _sample_times_s(beats[own], window_s[own, 1], whole_cycle)
    with_previous = np.append(positions[max(own.start - 1, 0)], positions[own])
    values_uv = interpolate(signal_mv, with_previous, _samples(time_s))
    values_uv *= 1000
    steps_uv = np.diff(values_uv, axis=1)
    steps_uv[:, ~paired[own]] = np.nan
    st_t = np.searchsorted(time_s, window_s[own] - 1e-6)
    return Complexes(beats[own], time_s, values_uv[:, 1:], steps_uv, sign[own], st_t, good[own])


def _sample_times_s(beats: Beats, window_end_s: np.ndarray, whole_cycle: bool) -> np.ndarray:
    first_s, last_s = 0.0, window_end_s.max()
    if whole_cycle:
        since_last_window_s = np.median(parity.usual_rr_s(beats) - window_end_s)
        first_s = -np.clip(since_last_window_s, _SHORTEST_LEAD_IN_S, _LONGEST_LEAD_IN_S)
        last_s += _BEYOND_WINDOW_S
    return STEP_S * np.arange(round(first_s / STEP_S), np.ceil(last_s / STEP_S - 1e-3))


def _samples(time_s: np.ndarray) -> np.ndarray:
    return np.rint(time_s * WORKING_HZ).astype(np.int64)
