"""What kind of heart is expected, and beyond which limits nothing is measured."""

from dataclasses import dataclass, fields
from typing import Literal, NamedTuple

from ..errors import SettingsError, require_range


class Heart(NamedTuple):
    pace: float
    """How many times quicker its waves are than an adult human's. Beats and marks are sought in
    the signal slowed by this much."""
    slowest_bpm: float
    fastest_bpm: float
    shortest_qt_ms: float
    longest_qt_ms: float

    @property
    def qt_limits_ms(self) -> tuple[float, float]:
        return self.shortest_qt_ms, self.longest_qt_ms


# A pace brings the usual QRS width and QT near an adult's 90 and 380 ms. The limits are wide
# enough for drugs and disease: they tell a failed measurement, not an abnormal one.
PRESETS = {
    "adult": Heart(1.0, slowest_bpm=10, fastest_bpm=250, shortest_qt_ms=180, longest_qt_ms=900),
    "infant": Heart(1.5, slowest_bpm=30, fastest_bpm=320, shortest_qt_ms=140, longest_qt_ms=650),
    "dog": Heart(1.6, slowest_bpm=20, fastest_bpm=320, shortest_qt_ms=120, longest_qt_ms=550),
    "rabbit": Heart(2.4, slowest_bpm=60, fastest_bpm=400, shortest_qt_ms=80, longest_qt_ms=380),
}
ANIMALS = ("dog", "rabbit")
_FASTEST_FOLLOWED_BPM = 250  # at a pace of 1: a sixth short of what the refractory time allows
_BEYOND_DOUBT = 1.1


@dataclass(frozen=True)
class HeartSettings:
    """A preset, and limits that take the place of its own; 0 keeps the preset's."""

    preset: Literal["adult", "infant", "dog", "rabbit"] = "adult"
    slowest_bpm: float = 0.0
    fastest_bpm: float = 0.0
    shortest_qt_ms: float = 0.0
    longest_qt_ms: float = 0.0

    def __post_init__(self) -> None:
        if self.preset not in PRESETS:
            listed = ", ".join(f'"{name}"' for name in PRESETS)
            raise SettingsError(f"heart.preset must be one of {listed}, not {self.preset!r}.")
        fastest_bpm = round(_FASTEST_FOLLOWED_BPM * PRESETS[self.preset].pace)
        require_range("heart.slowest_bpm", self.slowest_bpm, 0, fastest_bpm)
        require_range("heart.fastest_bpm", self.fastest_bpm, 0, fastest_bpm)
        require_range("heart.shortest_qt_ms", self.shortest_qt_ms, 0, 1000)
        require_range("heart.longest_qt_ms", self.longest_qt_ms, 0, 1000)
        limits = self.in_force._asdict()
        for low, high in (("slowest_bpm", "fastest_bpm"), ("shortest_qt_ms", "longest_qt_ms")):
            if limits[low] >= limits[high]:
                raise SettingsError(
                    f"heart.{low} ({limits[low]:g}) must be below heart.{high} ({limits[high]:g})."
                )

    @property
    def in_force(self) -> Heart:
        """The preset, with the limits that were set."""
        limits = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return PRESETS[self.preset]._replace(**{k: value for k, value in limits.items() if value})

    @property
    def unfollowed_bpm(self) -> float:
        """A recording at this rate is not of this kind of heart, and gets no beats at all."""
        return _BEYOND_DOUBT * max(self.fastest_bpm, PRESETS[self.preset].fastest_bpm)
