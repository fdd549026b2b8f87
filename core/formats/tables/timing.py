"""The sampling rate and the gaps that a column of time stamps shows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...recording.recording import DAY_S, MAX_DURATION_S, MAX_FS_HZ, MIN_FS_HZ
from ..channels import words
from ..source import Rate
from ..statements import WHOLE_RATE_TOLERANCE
from ..units import seconds_per_unit

COUNTER = words(r"samples?(?: ?#| ?(?:no|nr|number))?|index|idx|n?seq|n|no|nr|row|frame|counter")
"""The titles of a column that counts rows."""
LARGEST_NUMBER = 1e30
"""Beyond it, a cell is taken as empty, since its square would overflow."""

_RDSAMP_INTERVAL = re.compile(r"(0\.\d+) sec")  # the unit of its "sample interval" column
_BLOCK_ROWS, _TELLING_ROWS = 500_000, 20_000
_HOUR_S = 3600.0
_SHORTEST_STEP_S = 1e-9
_HIGHEST_INFERRED_HZ = 5000.0  # keeps the ranges of the units apart
_MILLISECONDS_SINCE_1970 = (1e12, 4e12)  # from 2001 to 2096
_EVEN_STRAY_STEPS = 0.6  # rounding stays under it, and one lost row makes a whole step
_REPEATED_SHARE_OF_COARSE_STAMPS = 0.02
_LONGEST_STEP_BACK_S = 0.5  # that a phone's clock takes when it is set
_MOST_GAP_SHARE = 0.05  # of the steps
_BETTER_FIT = 0.6  # the share of the stray that may remain once gaps are assumed
_TOLERATED_STRAY_S = 0.05
_LONGEST_PACKET_S = 2.0


class TimeColumn(NamedTuple):
    """A column of time stamps or counts, with its title's name and unit."""

    name: str
    unit: str
    stamps: np.ndarray


class UnusableTimes(ValueError):
    """Its text says why, as a phrase after the file's name."""


@dataclass(frozen=True, eq=False)
class Timing:
    fs_hz: float
    span_s: float
    stray_s: float
    """How far the stamps depart from this rate."""
    places: np.ndarray | None = None
    """Each row's sample number; None if there are no gaps."""
    warnings: tuple[str, ...] = ()

    def allows(self, fs_hz: float) -> bool:
        """Whether the stamps are too few or too coarse to tell this rate from their own."""
        drift_s = abs(fs_hz / self.fs_hz - 1) * self.span_s
        return drift_s <= max(self.stray_s, WHOLE_RATE_TOLERANCE * self.span_s)


def rate_and_timing(stated: Rate, times: Sequence[TimeColumn]) -> tuple[Rate, Timing | None]:
    """A stated rate is the nominal one. Where the stamps show another, theirs is the true one."""
    try:
        steadiest = _steadiest(times)
    except UnusableTimes as error:
        return Rate(None, doubt=str(error)), None
    if steadiest is None:
        return stated, None
    name, timing = steadiest
    if stated.fs_hz and timing.allows(stated.fs_hz):
        return stated, timing
    rate = Rate(timing.fs_hz, f"the times in {name}")
    if stated.fs_hz:
        warning = f"The file states {stated.fs_hz:.8g} Hz, but its times show {timing.fs_hz:.8g} Hz"
        rate = replace(rate, warning=f"{warning}, which is used.")
    return rate, timing


def _steadiest(times: Sequence[TimeColumn]) -> tuple[str, Timing] | None:
    """Of several clocks, a sensor's own is better than the phone's."""
    timings, errors = [], []
    for name, unit, stamps in times:
        interval = _RDSAMP_INTERVAL.fullmatch(unit)
        unit_s = float(interval[1]) if interval else seconds_per_unit(unit)
        if unit_s is None and not COUNTER.fullmatch(name):
            unit_s = _inferred_unit_s(stamps)
        if unit_s and np.isfinite(stamps).any():
            try:
                timings.append((name, find_timing(stamps, unit_s)))
            except UnusableTimes as error:
                errors.append(error)
    if errors and not timings:
        raise errors[0]
    return min(timings, key=lambda named: named[1].stray_s, default=None)


def _inferred_unit_s(stamps: np.ndarray) -> float | None:
    """The units are further apart than the rates of an ECG, so at most one of them fits."""
    rows = np.flatnonzero(np.abs(stamps[:_TELLING_ROWS]) < LARGEST_NUMBER)
    if len(rows) < 2:
        return None
    lag = max(len(rows) // 8, 1)  # long enough to average the rounding, too short to span gaps
    step = np.median((stamps[rows[lag:]] - stamps[rows[:-lag]]) / (rows[lag:] - rows[:-lag]))
    if step == 1:  # milliseconds at 1000 Hz, or merely a count
        earliest, latest = _MILLISECONDS_SINCE_1970
        return 1e-3 if earliest < stamps[rows[0]] < latest else None
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9, DAY_S):
        highest_hz = MAX_FS_HZ if unit_s == 1 else _HIGHEST_INFERRED_HZ
        if 0.99 / highest_hz <= step * unit_s <= 1.01 / MIN_FS_HZ:
            return unit_s
    return None


def past_midnight(times_s: np.ndarray) -> np.ndarray:
    """A clock starts again at midnight, and one without hours on the hour."""
    known = np.flatnonzero(np.isfinite(times_s))
    steps_s, added_s = np.diff(times_s[known]), np.zeros(len(times_s))
    is_new_day = steps_s < -(DAY_S / 2 + _HOUR_S / 2)
    is_new_hour = abs(steps_s + _HOUR_S) < 2
    added_s[known[1:]] = np.select([is_new_day, is_new_hour], [DAY_S, _HOUR_S], 0.0)
    return times_s + np.cumsum(added_s)


def find_timing(stamps: np.ndarray, unit_s: float = 1.0) -> Timing:
    """The rate comes from the whole span, since single steps are rounded and jitter."""
    with np.errstate(invalid="ignore"):  # a binary file may hold any NaN
        return _even_timing(stamps, unit_s) or _uneven_timing(
            np.where(np.abs(stamps) < LARGEST_NUMBER, stamps, np.nan) * unit_s
        )


def _even_timing(stamps: np.ndarray, unit_s: float) -> Timing | None:
    """The usual case, without a copy of a whole day's stamps."""
    if len(stamps) < 2 or not (np.abs(stamps[[0, -1]]) < LARGEST_NUMBER).all():
        return None
    step, low, high = (stamps[-1] - stamps[0]) / (len(stamps) - 1), 0.0, 0.0
    for start in range(0, len(stamps), _BLOCK_ROWS):
        errors = stamps[start : start + _BLOCK_ROWS] - stamps[0]
        errors -= step * np.arange(start, start + len(errors))
        low, high = np.minimum(low, errors.min()), np.maximum(high, errors.max())
    step_s, stray_s = float(step) * unit_s, (float(high) - float(low)) * unit_s
    if not (step_s > _SHORTEST_STEP_S and stray_s < _EVEN_STRAY_STEPS * step_s):
        return None
    span_s = step_s * (len(stamps) - 1)
    return Timing(_rate_hz(step_s, span_s, stray_s), span_s, stray_s)


def _rate_hz(step_s: float, span_s: float, stray_s: float) -> float:
    """A whole number, if the stamps cannot tell it from their own rate."""
    fs_hz = 1 / step_s
    drift_s = abs(round(fs_hz) - fs_hz) / fs_hz * span_s
    is_whole = drift_s <= max(min(stray_s, step_s), WHOLE_RATE_TOLERANCE * span_s)
    return float(round(fs_hz)) if is_whole else round(fs_hz, 6) or fs_hz


class _Fit(NamedTuple):
    step_s: float
    n_lost: np.ndarray
    """The samples that are missing before each stamp but the first."""
    stray_s: float


def _uneven_timing(times_s: np.ndarray) -> Timing:
    rows = _rows_that_tell(times_s)
    elapsed_s = times_s[rows] - times_s[rows[0]]
    step_s, n_lost, stray_s = _best_fit(elapsed_s, rows)
    span_s = float(elapsed_s[-1])
    fs_hz, warnings = _rate_hz(step_s, span_s, stray_s), []
    if stray_s > max(_TOLERATED_STRAY_S, 2 * step_s):
        warnings.append(
            f"The time stamps stray by up to {stray_s:.3g} s from a constant rate of "
            f"{fs_hz:.6g} Hz, so intervals may be wrong."
        )
    places = None
    if n_lost.any():
        advance = np.ones(len(times_s), np.int64)
        advance[rows[1:]] += n_lost
        places = np.cumsum(advance) - 1
        warnings.append(
            f"Rows are missing for {n_lost.sum() * step_s:.3g} s; "
            f"gaps, kept at their true times: {np.count_nonzero(n_lost)}."
        )
    return Timing(fs_hz, span_s, stray_s, places, tuple(warnings))


def _rows_that_tell(times_s: np.ndarray) -> np.ndarray:
    """Those with a stamp; of stamps coarser than the rate, those at which they change."""
    rows = np.flatnonzero(np.isfinite(times_s))
    steps_s = np.diff(times_s[rows])
    if len(steps_s) and np.mean(steps_s == 0) > _REPEATED_SHARE_OF_COARSE_STAMPS:
        rows = rows[1:][steps_s != 0]
    if len(rows) < 2 or not (times_s[rows[-1]] - times_s[rows[0]]) > _SHORTEST_STEP_S:
        raise UnusableTimes("has times that do not advance")
    if np.abs(times_s[rows] - times_s[rows[0]]).max() > MAX_DURATION_S:
        raise UnusableTimes(f"has times that pass the limit of {MAX_DURATION_S / DAY_S:g} days")
    return rows


def _best_fit(elapsed_s: np.ndarray, rows: np.ndarray) -> _Fit:
    """Stamps that come late and then catch up are no gap: a gap must explain the stamps better."""
    steps_s, n_rows = np.diff(elapsed_s), np.diff(rows)
    tick_s = float(np.median(steps_s[steps_s > 0]))
    if steps_s.min() < -max(_LONGEST_STEP_BACK_S, 2 * tick_s):
        raise UnusableTimes(
            f"has a time that runs backwards at data row {rows[steps_s.argmin() + 1] + 1} "
            "(sort the rows by time, or keep one recording in a file)"
        )
    best = _fit(elapsed_s, n_rows, np.zeros(len(steps_s), bool))
    # A dropped connection, a few lost rows, and a single one.
    for shortest_gap_s in (max(0.25, 3 * tick_s), 3.5 * tick_s, 1.5 * tick_s):
        is_gap = steps_s > shortest_gap_s * n_rows / np.median(n_rows)
        if _could_be_gaps(is_gap, steps_s, tick_s):
            fit = _fit(elapsed_s, n_rows, is_gap)
            best = fit if fit.stray_s < _BETTER_FIT * best.stray_s else best
    if not best.step_s > _SHORTEST_STEP_S:
        raise UnusableTimes("has times that do not advance")
    return best


def _could_be_gaps(is_gap: np.ndarray, steps_s: np.ndarray, tick_s: float) -> bool:
    at, gaps_s = np.flatnonzero(is_gap), steps_s[is_gap]
    if not 0 < len(at) <= max(_MOST_GAP_SHARE * len(is_gap), 1) or is_gap.all():
        return False
    if len(at) <= 3:  # too few to show a pattern
        return True
    # Rounding gives a double step at regular distances.
    is_rounding = gaps_s.max() < 2.5 * tick_s and np.ptp(np.diff(at)) <= 2
    # Rows that are stamped as their packets arrive have nearly all their time between packets.
    are_packets = np.median(gaps_s) < _LONGEST_PACKET_S and gaps_s.sum() > 0.5 * steps_s.sum()
    return not (is_rounding or are_packets)


def _fit(elapsed_s: np.ndarray, n_rows: np.ndarray, is_gap: np.ndarray) -> _Fit:
    steps_s, n_lost = np.diff(elapsed_s), np.zeros(len(n_rows), np.int64)
    step_s = steps_s[~is_gap].sum() / n_rows[~is_gap].sum()
    if not step_s > _SHORTEST_STEP_S:
        return _Fit(0.0, n_lost, np.inf)
    n_lost[is_gap] = np.maximum(np.rint(steps_s[is_gap] / step_s) - n_rows[is_gap], 0)
    samples = np.cumsum(n_rows + n_lost)
    step_s = elapsed_s[-1] / samples[-1]
    # Where stamps jitter by several samples, the two ends are as late as any: use least squares.
    if np.ptp(elapsed_s[1:] - samples * step_s) > 4 * step_s:
        centred = samples - samples.mean()
        step_s = centred @ elapsed_s[1:] / (centred @ centred)
    return _Fit(float(step_s), n_lost, float(np.ptp(elapsed_s[1:] - samples * step_s)))
