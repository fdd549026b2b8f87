"""What the loop views show, and from where. X points left, Y to the feet and Z to the back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....core.delineation.marks import P_END, P_ON, QRS_END, QRS_ON, T_END
from ....core.methods.morphology.loops import Loop

_SMALLEST_RADIUS_MV = 0.02


class Camera(NamedTuple):
    """Turned about the body's long axis, then raised towards the head."""

    turn_deg: float
    tilt_deg: float

    @property
    def axes(self) -> np.ndarray:
        """Rows: the directions that are to the right on the screen, down it, and into it."""
        turn, tilt = np.radians(self)
        right, level = [np.cos(turn), 0, np.sin(turn)], np.array([-np.sin(turn), 0, np.cos(turn)])
        feet = np.array([0, 1, 0])
        down = np.cos(tilt) * feet - np.sin(tilt) * level
        return np.array([right, down, np.sin(tilt) * feet + np.cos(tilt) * level])


PLANES = {"Frontal": Camera(0, 0), "Transverse": Camera(0, 90), "Sagittal": Camera(90, 0)}
OBLIQUE = Camera(20, 32)
"""From above and a little to the left, where the usual QRS and T loops lie open."""


class Frame(NamedTuple):
    """The part of space in view: a ball for the free view, a cube for the planes."""

    centre_mv: np.ndarray
    radius_mv: float
    half_side_mv: float

    @classmethod
    def around(cls, points_mv: np.ndarray, earlier: "Frame | None" = None) -> "Frame":
        """`earlier` stays while it serves, so that stepping through beats shows their change."""
        points_mv = np.vstack([points_mv[np.isfinite(points_mv).all(axis=1)], np.zeros(3)])
        centre_mv = (points_mv.min(axis=0) + points_mv.max(axis=0)) / 2
        radius_mv = np.linalg.norm(points_mv - centre_mv, axis=1).max()
        if earlier and radius_mv > 0.7 * earlier.radius_mv:
            from_earlier_mv = points_mv - earlier.centre_mv
            if (
                np.abs(from_earlier_mv).max() <= 1.05 * earlier.half_side_mv
                and np.linalg.norm(from_earlier_mv, axis=1).max() <= 1.05 * earlier.radius_mv
            ):
                return earlier
        half_side_mv = np.abs(points_mv - centre_mv).max()
        return cls(centre_mv, *(1.05 * np.maximum([radius_mv, half_side_mv], _SMALLEST_RADIUS_MV)))


@dataclass(frozen=True, eq=False)
class Scene:
    loop: Loop
    title: str
    source: str
    """Where X, Y, Z come from, or why they are not to be trusted."""
    is_anatomical: bool
    only_t: bool = False
    angle_deg: float | None = None
    """None hides the QRS and T vectors."""
    pins: dict[str, Loop] = field(default_factory=dict)
    directions: dict[int, np.ndarray] = field(default_factory=dict)
    """By mark, the direction on which the delineator projects."""
    alternans_axis: np.ndarray | None = None

    def span_s(self, loop: Loop) -> tuple[float, float]:
        """The part of a beat that is drawn."""
        first_s, last_s = loop.offsets_s[[0, -1]]
        if self.only_t:
            first_s = np.nan_to_num(loop.marks_s[QRS_END], nan=min(0.06, last_s))
        return first_s, last_s

    @cached_property
    def paths_mv(self) -> list[np.ndarray]:
        """The beat's, then each pin's."""
        return [loop.between(*self.span_s(loop)) for loop in (self.loop, *self.pins.values())]

    @cached_property
    def points_mv(self) -> np.ndarray:
        return np.vstack(self.paths_mv)

    @cached_property
    def marks_mv(self) -> np.ndarray:
        """NaN for a mark that is absent or not drawn."""
        marks_s = self.loop.marks_s
        return self.loop.at(np.where(marks_s >= self.span_s(self.loop)[0], marks_s, np.nan))

    @cached_property
    def pieces(self) -> list[tuple[int | None, np.ndarray]]:
        """The path in parts, each with its wave's first mark; None where no marks bound it."""
        loop, (first_s, last_s) = self.loop, self.span_s(self.loop)
        pieces: list[tuple[int | None, np.ndarray]] = []
        for wave, (start, end) in enumerate([(P_ON, P_END), (QRS_ON, QRS_END), (QRS_END, T_END)]):
            start_s, end_s = loop.marks_s[[start, end]]
            if first_s <= start_s < end_s:
                pieces += [(None, loop.between(first_s, start_s))] if first_s < start_s else []
                pieces.append((3 * wave, loop.between(start_s, end_s)))
                first_s = end_s
        return pieces + ([(None, loop.between(first_s, last_s))] if first_s < last_s else [])
