"""The geometry of ECG paper: which lead lies where, and how time and voltage map to pixels."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.recording.leads import LIMB_LEADS

SPEEDS_MM_S = (5.0, 10.0, 25.0, 50.0, 100.0, 200.0, 400.0)
GAINS_MM_MV = (1.25, 2.5, 5.0, 10.0, 20.0, 40.0, 80.0)
TOP_PX, BOTTOM_PX, GUTTER_PX = 18, 18, 66
MOST_STACKED_LEADS = 6


@dataclass(frozen=True)
class Lane:
    lead: str
    column: int
    zero_y: float


@dataclass(frozen=True)
class Paper:
    """All columns show the same span of time. Each has a gutter for names and calibration."""

    width: int
    height: int
    leads: tuple[str, ...]
    n_columns: int
    px_per_mm: int
    speed_mm_s: float
    gain_mm_mv: float
    start_s: float

    @property
    def px_per_s(self) -> float:
        return self.speed_mm_s * self.px_per_mm

    @property
    def px_per_mv(self) -> float:
        return self.gain_mm_mv * self.px_per_mm

    @property
    def column_px(self) -> int:
        return self.width // self.n_columns

    @property
    def length_s(self) -> float:
        return max(self.column_px - GUTTER_PX, 1) / self.px_per_s

    @property
    def end_s(self) -> float:
        return self.start_s + self.length_s

    @property
    def bottom(self) -> int:
        return self.height - BOTTOM_PX

    @property
    def n_rows(self) -> int:
        """Limb leads fill the first column, so that chest leads start the second."""
        least = len(LIMB_LEADS) if self.leads[: len(LIMB_LEADS)] == LIMB_LEADS else 1
        return max(math.ceil(len(self.leads) / self.n_columns), least)

    @property
    def lane_px(self) -> float:
        return (self.bottom - TOP_PX) / (self.n_rows + 0.1)

    @cached_property
    def lanes(self) -> list[Lane]:
        """Each lead's zero lies on a line of the grid."""
        lanes, pitch_mm = [], max(int(self.lane_px / self.px_per_mm), 1)
        spare_mm = (self.bottom - TOP_PX) / self.px_per_mm - pitch_mm * self.n_rows
        for index, lead in enumerate(self.leads):
            column, row = divmod(index, self.n_rows)
            zero_mm = round(spare_mm / 2 + 0.58 * pitch_mm) + row * pitch_mm
            lanes.append(Lane(lead, column, TOP_PX + zero_mm * self.px_per_mm))
        return lanes

    def left(self, column: int) -> int:
        return column * self.column_px + GUTTER_PX

    def right(self, column: int) -> int:
        return (column + 1) * self.column_px

    def x(self, time_s: float | np.ndarray, column: int) -> np.ndarray:
        # Whole pixels of scroll keep the grid and the curves from shimmering.
        shift = self.left(column) - round(self.start_s * self.px_per_s)
        return np.asarray(time_s) * self.px_per_s + shift

    def column_at(self, x: float) -> int:
        return min(max(int(x // self.column_px), 0), self.n_columns - 1)

    def time_at(self, x: float, column: int) -> float:
        return (x - float(self.x(0.0, column))) / self.px_per_s

    def lane_at(self, x: float, y: float) -> Lane:
        column = self.column_at(x)
        return min(self.lanes, key=lambda lane: (lane.column != column, abs(lane.zero_y - y)))
