"""Where in a Holter each time point lies."""

from collections.abc import Sequence
from itertools import groupby
from statistics import median

from ...errors import Unknown
from ...recording.recording import DAY_S
from .notes import Notes, period_name, point_name
from .strips import Source

_HOUR_S = 3600.0
_LONGEST_STRIP_S = 60.0
_OFF_SCHEDULE_S = (
    1800.0  # a visit runs minutes late; an hour is a slip, or the change of the clocks
)


def moments_s(
    sources: Sequence[Source], duration_s: float, start_clock_s: float | None, notes: Notes
) -> dict[Source, float | Unknown | None]:
    """For the sources of one record: seconds from its start, or None to read it whole."""
    moments: dict[Source, float | Unknown | None] = {s: s.elapsed_s for s in sources}
    untimed = [s for s in sources if s.elapsed_s is None and s.clock_s is None]
    if untimed and duration_s > _LONGEST_STRIP_S and len({s.point for s in sources}) > 1:
        # A baseline after hour 0 shows that the hours do not count from the dose.
        if all(0 < s.time_h * _HOUR_S <= duration_s + 1 for s in untimed) and any(
            s.baseline for s in untimed
        ):
            notes.add("Holters whose time_h is taken as elapsed time", [sources[0].record])
            moments |= {s: s.time_h * _HOUR_S for s in untimed}
        else:
            reason = "the record serves several time points, so each needs elapsed_s or clock"
            moments |= dict.fromkeys(untimed, Unknown(reason))
    for _, group in groupby(sorted(sources, key=period_name), period_name):
        period = list(group)
        by_clock = [s for s in period if s.elapsed_s is None and s.clock_s is not None]
        if by_clock and start_clock_s is None:
            reason = "the record does not say when it began: give elapsed_s in place of clock"
            moments |= dict.fromkeys(by_clock, Unknown(reason))
        elif by_clock and start_clock_s is not None:
            moments |= _by_clock(by_clock, duration_s, start_clock_s, notes)
        dose_s = {s: m - s.time_h * _HOUR_S for s in period if isinstance(m := moments[s], float)}
        astray = [s for s in dose_s if abs(dose_s[s] - median(dose_s.values())) > _OFF_SCHEDULE_S]
        what = "Points whose time in the Holter is over 30 min off their time_h: check them"
        notes.add(what, (point_name(s) for s in astray if not s.baseline))
    return moments


def _by_clock(
    period: list[Source], duration_s: float, start_clock_s: float, notes: Notes
) -> dict[Source, float]:
    """A clock comes round each day. `time_h` says how many days lie between two points, and the
    first point is put on the day that leaves most of them inside the recording."""
    first = min(period, key=lambda source: source.time_h)
    of_day_s = {s: ((s.clock_s or 0.0) - start_clock_s) % DAY_S for s in period}
    in_step_s = {}
    for source, time_s in of_day_s.items():
        expected_s = of_day_s[first] + (source.time_h - first.time_h) * _HOUR_S
        in_step_s[source] = time_s + DAY_S * round((expected_s - time_s) / DAY_S)
    n_inside = {
        day: sum(0 < time_s + day * DAY_S <= duration_s for time_s in in_step_s.values())
        for day in [*range(int(duration_s // DAY_S) + 1), -1]
    }
    best, *as_good = (day for day, count in n_inside.items() if count == max(n_inside.values()))
    if as_good and n_inside[best]:
        what = (
            "Periods whose clock times fit several days of the Holter, of which the first is taken"
        )
        notes.add(what, [period_name(first)])
    return {source: time_s + best * DAY_S for source, time_s in in_step_s.items()}
