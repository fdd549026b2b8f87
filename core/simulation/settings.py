"""What a synthetic recording is to contain."""

import math
from dataclasses import dataclass
from itertools import pairwise

from ..errors import SettingsError, require_range


@dataclass(frozen=True)
class SimulationSettings:
    """The recording to make. Equation numbers are those of Laguna et al. 2016."""

    duration_s: float = 60.0
    fs_hz: float = 500.0
    heart_rate: tuple[tuple[float, float], ...] = ((0.0, 60.0),)
    """(seconds, bpm) points, joined by straight lines."""
    rr_variability_ms: float = 10.0
    """SD of RR about that course."""
    qtc_ms: float = 400.0
    """QT at 60 bpm; it follows the cube root of the lagged RR."""
    qt_lag_t90_s: float = 60.0
    """The time in which QT covers 90% of its response to a step in heart rate."""
    qt_variability_ms: float = 0.0
    """SD of the part of QT that RR does not explain."""
    dispersion_ms: float = 20.0
    """SD of the repolarization times over the nodes (theta in equation 44)."""
    node_jitter_ms: float = 0.3
    """SD of each node's own beat-to-beat change (phi in equation 44)."""
    alternans_uv: float = 0.0
    """Peak of the full odd-even difference, in the lead where it is largest."""
    alternans_span_s: tuple[float, float] | None = None
    """None is the whole recording."""
    ectopic_share: float = 0.0
    """The share of beats that are ventricular, from 0 to 0.5."""
    noise_uv: float = 10.0
    """RMS of white noise in each of the eight independent leads."""
    wander_uv: float = 0.0
    """Peak of the baseline wander."""
    mains_uv: float = 0.0
    """Peak of the mains hum."""
    mains_hz: float = 50.0
    seed: int = 0
    qt_lag_course: tuple[tuple[float, float], ...] = ()
    """(seconds, t90 in seconds) points, joined by straight lines, in place of `qt_lag_t90_s`."""
    qt_instant_share: float = 0.0
    """The part of QT's adaptation that comes with the very beat; the rest lags."""
    tpe_rr_slope: float = 0.0
    """Change of Tpe per change of the lagged RR, made by a change of dispersion."""
    tpe_lag_t90_s: float = 60.0
    qtc_course: tuple[tuple[float, float], ...] = ()
    """(seconds, ms) points, joined by straight lines, in place of `qtc_ms`."""

    def __post_init__(self) -> None:
        for name, low, high in [
            ("duration_s", 2, 7 * 86_400),
            ("fs_hz", 100, 4000),
            ("rr_variability_ms", 0, 100),
            ("qtc_ms", 300, 700),
            ("qt_lag_t90_s", 0, 600),
            ("qt_variability_ms", 0, 30),
            ("dispersion_ms", 5, 70),
            ("node_jitter_ms", 0, 10),
            ("alternans_uv", 0, 500),
            ("ectopic_share", 0, 0.5),
            ("noise_uv", 0, 1000),
            ("wander_uv", 0, 3000),
            ("mains_uv", 0, 3000),
            ("mains_hz", 10, 100),
            ("seed", 0, 2**32 - 1),
            ("qt_instant_share", 0, 1),
            ("tpe_rr_slope", 0, 0.15),
            ("tpe_lag_t90_s", 0, 600),
        ]:
            require_range(name, getattr(self, name), low, high)
        for time_s, bpm in self.heart_rate:
            if not math.isfinite(time_s):
                raise SettingsError(f"heart_rate needs times in seconds, not {time_s}.")
            require_range("heart_rate", bpm, 25, 220)
        if not self.heart_rate or any(a[0] >= b[0] for a, b in pairwise(self.heart_rate)):
            raise SettingsError("heart_rate needs at least one point, in rising order of time.")
        for name, low, high in [("qt_lag_course", 0, 600), ("qtc_course", 300, 700)]:
            for _, value in (course := getattr(self, name)):
                require_range(name, value, low, high)
            if any(a[0] >= b[0] for a, b in pairwise(course)):
                raise SettingsError(f"{name} needs its points in rising order of time.")
        if self.alternans_span_s and not self.alternans_span_s[0] < self.alternans_span_s[1]:
            raise SettingsError("alternans_span_s must end after it starts.")


def course_from_text(text: str) -> tuple[tuple[float, float], ...]:
    """A heart rate such as "75", or a course of seconds and bpm such as "0:60,120:100"."""
    try:
        points = [(point if ":" in point else f"0:{point}").split(":") for point in text.split(",")]
        return tuple((float(time_s), float(bpm)) for time_s, bpm in points)
    except ValueError:
        raise SettingsError(
            f"A heart rate is one number, or seconds:bpm points as 0:60,120:100; not {text!r}."
        ) from None


def course_text(course: tuple[tuple[float, float], ...]) -> str:
    if len(course) == 1:
        return f"{course[0][1]:g}"
    return ", ".join(f"{time_s:g}:{bpm:g}" for time_s, bpm in course)


DEMO = SimulationSettings(
    duration_s=300,
    heart_rate=((0, 62), (70, 62), (110, 104), (210, 104), (250, 70)),
    rr_variability_ms=12,
    qt_variability_ms=1.0,
    node_jitter_ms=1.5,
    alternans_uv=70,
    alternans_span_s=(130, 205),
    ectopic_share=0.012,
    noise_uv=12,
    wander_uv=80,
    mains_uv=15,
    seed=3,
)
