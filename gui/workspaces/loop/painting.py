"""One view of the loops: the free one with all its labels, or a small plane."""

from functools import cache
from itertools import pairwise

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter

from ....core.delineation.marks import (
    MARK_TITLES,
    P_PEAK,
    QRS_END,
    QRS_ON,
    QRS_PEAK,
    T_END,
    T_ON,
    T_PEAK,
)
from ...state.text import number
from ...widgets import theme
from .canvas import Canvas, Projection
from .scene import Frame, Scene

_BODY_SIDES = (("Left (X)", "Right"), ("Feet (Y)", "Head"), ("Back (Z)", "Front"))
_COMPONENT_SIDES = (("PC 1", ""), ("PC 2", ""), ("PC 3", ""))
_LABELLED_MARKS = (T_PEAK, QRS_PEAK, T_END, QRS_END, T_ON, QRS_ON, P_PEAK)
_SCALES_MV = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)
_PIN_STYLES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine)
_DEPTH_LEVELS, _ARROW_EVERY_PX = 8, 110
_FLOOR = np.array(
    [[step, 0, end][::way] for step in np.linspace(-1, 1, 5) for way in (1, -1) for end in (-1, 1)]
)
"""The ends of a grid's lines, in pairs."""


class LoopPainter:
    """`plane` names a fixed view, which has fewer labels and no floor."""

    def __init__(
        self, painter: QPainter, projection: Projection, scene: Scene, frame: Frame, plane: str
    ) -> None:
        self.canvas, self.projection = Canvas(painter, projection.area), projection
        self.pixels = projection.pixels
        self.scene, self.frame, self.plane = scene, frame, plane
        self.theme = theme.current()
        self._labels: list[tuple[np.ndarray, str, str, np.ndarray | None]] = []

    def paint(self, cursor_s: float | None) -> None:
        if not self.plane:
            self._floor()
        self._captions(cursor_s)
        self._axes()
        self._loops()
        self._pins()
        self._vectors()
        self._directions()
        self._marks()
        self._cursor(cursor_s)
        for label in self._labels:
            self.canvas.label(*label)
        self.canvas.finish()

    def _floor(self) -> None:
        """A grid under the loops with their shadow on it, which tells near from far."""
        centre_mv, half_mv = self.frame.centre_mv, 0.8 * self.frame.half_side_mv
        if abs(self.projection.axes[2, 1]) < 0.05 or abs(self.projection.axes[2, 1]) > 0.97:
            return  # edge on, or right behind the loops
        height_mv = np.nanmax(self.scene.points_mv[:, 1], initial=0) + 0.1 * half_mv
        lines_mv = (half_mv * _FLOOR + centre_mv) * (1, 0, 1) + (0, height_mv, 0)
        self.canvas.lines(self.pixels(lines_mv), theme.faded(self.theme.border, 0.65))
        shadow_mv = self.scene.paths_mv[0] * (1, 0, 1) + (0, height_mv, 0)
        self.canvas.line(self.pixels(shadow_mv), theme.faded(self.theme.muted, 0.35))

    def _axes(self) -> None:
        centre_mv, frame = self.frame.centre_mv, self.frame
        sides = _BODY_SIDES if self.scene.is_anatomical else _COMPONENT_SIDES
        for axis, names in zip(np.eye(3), sides, strict=True):
            on_screen = self.projection.axes[:2] @ axis
            if np.hypot(*on_screen) < 0.2:
                continue
            along_mv = centre_mv @ axis
            inside_mv = np.sqrt(max(frame.radius_mv**2 - centre_mv @ centre_mv + along_mv**2, 0))
            reach_mv = frame.half_side_mv if self.plane else inside_mv + 0.08 * frame.radius_mv
            ends = self.pixels(np.outer([along_mv + reach_mv, along_mv - reach_mv], axis))
            self.canvas.line(ends, theme.faded(self.theme.muted, 0.55))
            for end, name, sign in zip(ends, names, (1, -1), strict=True):
                text = name.split(" (")[0] if self.plane else name
                if (
                    text
                    and self.canvas.label(end, text, self.theme.muted, sign * on_screen)
                    and self.plane
                ):
                    break  # one end is enough in so small a view

    def _pin_look(self, index: int) -> tuple[str, float, Qt.PenStyle]:
        colours = (self.theme.text, self.theme.episode, self.theme.even)
        return colours[index % 3], 1.0, _PIN_STYLES[index // 3 % 2]

    def _pins(self) -> None:
        for index, path_mv in enumerate(self.scene.paths_mv[1:]):
            self.canvas.line(self.pixels(path_mv), *self._pin_look(index))

    def _loops(self) -> None:
        """In strokes from the back to the front; the near ones are wider and stronger."""
        strokes, arrows = [], []
        for wave, points_mv in self.scene.pieces:
            colour = self.theme.muted if wave is None else self.theme.wave(wave)
            points = self.pixels(points_mv)
            far = np.nan_to_num(self.projection.depth_mv(points_mv) / self.frame.radius_mv + 1) / 2
            levels = np.rint(_DEPTH_LEVELS * far.clip(0, 1))
            cuts = [0, *(np.flatnonzero(levels[1:] != levels[:-1]) + 1).tolist(), len(points)]
            strokes += [(levels[a], colour, points[a : b + 1]) for a, b in pairwise(cuts)]
            arrows += [(*arrow, colour) for arrow in _arrows(points)] if wave is not None else []
        scale = 0.7 if self.plane or self.scene.pins else 1.0
        for level, colour, stroke in sorted(strokes, key=lambda stroke: -stroke[0]):
            far = level / _DEPTH_LEVELS
            shade = _mixed(colour, self.theme.base, 0.75 * max(far - 0.3, 0))
            self.canvas.line(stroke, shade, scale * (3.2 - 2.0 * far))
        for arrow in arrows:
            self.canvas.arrowhead(*arrow, 10 * scale)

    def _vectors(self) -> None:
        if self.scene.angle_deg is None:
            return
        loop, origin, longest_mv = (
            self.scene.loop,
            self.pixels(np.zeros(3)),
            2 * self.frame.radius_mv,
        )
        vectors_mv = np.array([loop.qrs_vector_mv, loop.t_vector_mv])
        lengths_mv = np.linalg.norm(vectors_mv, axis=1, keepdims=True)
        if self.scene.only_t:  # the QRS vector keeps only its direction
            longest_mv = max(np.nan_to_num(lengths_mv[1, 0]), 1e-6)
        tips = self.pixels(vectors_mv * (longest_mv / np.maximum(lengths_mv, longest_mv)))
        for tip, colour in zip(tips, (self.theme.qrs, self.theme.t_wave), strict=True):
            self.canvas.line(np.array([origin, tip]), colour, 1, Qt.PenStyle.DashLine)
            self.canvas.arrowhead(tip, tip - origin, colour, 6 if self.plane else 8)
        if not self.plane and (lengths_mv > 0).all():
            shares = np.linspace(0, 1, 33)[:, None]
            qrs, t = vectors_mv / lengths_mv
            arc = (1 - shares) * qrs + shares * t
            arc *= min(0.9 * lengths_mv.min(), 0.4 * self.frame.radius_mv) / np.maximum(
                np.linalg.norm(arc, axis=1)[:, None], 1e-9
            )
            points = self.pixels(arc)
            self.canvas.line(points, self.theme.text)
            if np.isfinite(angle_deg := self.scene.angle_deg):
                label = (points[16], f"{angle_deg:.0f}°", self.theme.text, points[16] - origin)
                self._labels.insert(0, label)

    def _directions(self) -> None:
        loop, reach_mv = self.scene.loop, self.frame.radius_mv
        # All at once would hide the origin, where most of them meet.
        for mark in (T_END, T_PEAK, T_ON) if self.scene.only_t else (T_END, QRS_ON, QRS_END):
            if (direction := self.scene.directions.get(mark)) is not None:
                ends_mv = (
                    loop.at(loop.marks_s[[mark]]) + np.outer([-0.45, 0.45], direction) * reach_mv
                )
                self._double_arrow(ends_mv, self.theme.text, MARK_TITLES[mark], Qt.PenStyle.DotLine)
        if (axis := self.scene.alternans_axis) is not None:
            ends_mv = np.outer([-0.55, 0.55], axis) * reach_mv + np.nan_to_num(loop.t_vector_mv) / 2
            self._double_arrow(ends_mv, self.theme.episode, "Alternans", Qt.PenStyle.SolidLine)

    def _double_arrow(
        self, ends_mv: np.ndarray, colour: str, name: str, style: Qt.PenStyle
    ) -> None:
        tail, tip = ends = self.pixels(ends_mv)
        self.canvas.line(ends, colour, 1.3, style)
        self.canvas.arrowhead(tip, tip - tail, colour, 7)
        self.canvas.arrowhead(tail, tail - tip, colour, 7)
        if not self.plane:
            self._labels.append((tip, f"{name} axis", colour, tip - tail))

    def _marks(self) -> None:
        points = self.pixels(self.scene.marks_mv)
        for mark, point in enumerate(points):
            self.canvas.dot(point, 2 if self.plane else 3, self.theme.wave(mark), self.theme.base)
        # Where the whole beat is drawn, the other marks crowd around the origin.
        for mark in () if self.plane else _LABELLED_MARKS[: None if self.scene.only_t else 2]:
            self._labels.append((points[mark], MARK_TITLES[mark], self.theme.wave(mark), None))

    def _cursor(self, cursor_s: float | None) -> None:
        if cursor_s is not None:
            origin, point = self.pixels(np.vstack([np.zeros(3), self.scene.loop.at(cursor_s)]))
            self.canvas.line(np.array([origin, point]), self.theme.text)
            self.canvas.dot(point, 3 if self.plane else 4.5, self.theme.base, self.theme.text)

    def _captions(self, cursor_s: float | None) -> None:
        canvas, area, scene, colours = self.canvas, self.projection.area, self.scene, self.theme
        left, top = area.left() + 4, area.top() + 2
        low = area.bottom() - canvas.painter.fontMetrics().height() - 2
        self._scale(area.right() - 6, low)
        if self.plane:
            if scene.is_anatomical:
                canvas.text(left, top, self.plane, colours.text)
            return
        box = canvas.text(left, top, scene.title, colours.text)
        canvas.text(left, box.bottom(), scene.source, colours.muted)
        x = left
        for wave, name in enumerate(("P", "QRS", "ST-T")):
            if wave == 2 or not scene.only_t:
                x = canvas.text(x, low, name, colours.wave(3 * wave)).right() + 6
        y = low - box.height()
        if cursor_s is not None:
            since_ms = 1000 * (cursor_s - scene.loop.marks_s[QRS_ON])
            size_mv = float(np.linalg.norm(scene.loop.at(cursor_s)))
            readout = f"{number(since_ms)} ms, {number(size_mv, 2)} mV"
            canvas.text(x + 4, low, readout, colours.text)
        for index, name in reversed(list(enumerate(scene.pins))):
            colour, _, style = self._pin_look(index)
            middle = y + box.height() / 2
            canvas.line(np.array([[left, middle], [left + 14, middle]]), colour, 1.5, style)
            y -= canvas.text(left + 18, y, name, colour).height()

    def _scale(self, right: float, top: float) -> None:
        room_mv = min(0.3 * self.projection.area.width(), 70) / self.projection.px_per_mv
        scale_mv = max((s for s in _SCALES_MV if s <= room_mv), default=_SCALES_MV[0])
        left = right - scale_mv * self.projection.px_per_mv
        self.canvas.text(right, top, f"{scale_mv:g} mV", self.theme.muted, align=1)
        corners = np.array([[left, top - 4], [left, top - 1], [right, top - 1], [right, top - 4]])
        self.canvas.line(corners, self.theme.muted)


def _arrows(points: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Places spread along a path that is long enough, each with the direction of travel."""
    steps = points[1:] - points[:-1]
    travelled_px = np.nancumsum(np.hypot(*steps.T))
    if (length_px := travelled_px[-1]) < 0.35 * _ARROW_EVERY_PX:
        return []
    n = int(min(max(length_px // _ARROW_EVERY_PX, 2), 6))
    places = np.searchsorted(travelled_px, (np.arange(n) + 0.55) / n * length_px)
    return [(points[at + 1], steps[at]) for at in places]


@cache
def _mixed(colour: str, other: str, share: float) -> QColor:
    first, second = QColor(colour), QColor(other)
    channels = zip(
        (first.redF(), first.greenF(), first.blueF()),
        (second.redF(), second.greenF(), second.blueF()),
        strict=True,
    )
    red, green, blue = (a + share * (b - a) for a, b in channels)
    return QColor.fromRgbF(red, green, blue)
