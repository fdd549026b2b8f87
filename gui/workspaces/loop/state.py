"""What the Loop workspace shows: its switches, its pins, and the scene that follows from them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np
from PySide6.QtCore import QObject, Signal

from ....core.analyses.morphology.chunks import space_of
from ....core.analyses.morphology.loops import (
    alternans_axis,
    directions_in,
    read_beat,
    shapes_of_beat,
)
from ....core.analyses.morphology.trends import TPE
from ....core.delineation.marks import T_END, T_PEAK
from ....core.errors import Unknown
from ....core.methods.morphology.loops import BeatSignal, drawing_space, trace_loop
from ....core.methods.morphology.shapes import Shapes
from ....core.methods.morphology.space import MEASURED, PRINCIPAL, LeadSpace
from ....core.results.results import Results
from ...state.document import Document
from ...state.text import clock
from .pins import MOST_PINS, Pin
from .scene import Scene

T = TypeVar("T")
_SOURCES = {MEASURED: "Measured X, Y, Z", PRINCIPAL: "Principal components, not X, Y, Z"}


class _Fetched(Generic[T]):
    """A value that a worker makes, and makes again when what it is for has changed."""

    def __init__(self, document: Document, lane: str, on_arrival: Callable[[], None]) -> None:
        self._document, self._lane, self._on_arrival = document, lane, on_arrival
        self._subject: object = None
        self.latest: T | None = None
        self._is_current = False
        document.opened.connect(self._forget)

    def _forget(self) -> None:
        self._subject, self.latest, self._is_current = None, None, False

    def get(self, subject: object, work: Callable[[], T]) -> T | None:
        """None until it has arrived."""
        if subject != self._subject:
            self._subject, self._is_current = subject, False
            self._document.workers.start(
                self._lane, self._lane, lambda _: work(), self._arrive, self._document.report
            )
        return self.latest if self._is_current else None

    def _arrive(self, value: T) -> None:
        self.latest, self._is_current = value, True
        self._on_arrival()


class LoopState(QObject):
    """Reads only the beats that it shows. `changed` asks for a new scene."""

    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.switches = {"vectors", "alternans"}
        """Those that are on, of these two, `directions`, `only_t` and `relative`."""
        self.pins: list[Pin] = []
        self._beat: tuple[tuple[Results, int], BeatSignal] | None = None
        self._pinned = _Fetched[dict[Pin, BeatSignal | Unknown]](document, "pins", self._on_pins)
        self._directions = _Fetched[dict[str, np.ndarray]](
            document, "directions", self.changed.emit
        )
        document.opened.connect(self._forget)

    def _forget(self) -> None:
        self.pins, self._beat = [], None

    def toggle(self, switch: str) -> None:
        self.switches ^= {switch}
        self.changed.emit()

    def pin(self, pins: list[Pin]) -> None:
        """The oldest give way, and so does a pin of the same name."""
        names = {pin.name for pin in pins}
        self.pins = [*(pin for pin in self.pins if pin.name not in names), *pins][-MOST_PINS:]
        self.changed.emit()

    def unpin_all(self) -> None:
        self.pins = []
        self.changed.emit()

    def why_nothing_shows(self, switch: str) -> str:
        results, selection = self._document.results, self._document.selection
        if switch == "alternans" and selection.episode is None:
            return "Choose an alternans episode (N) to see its axis."
        if switch == "directions" and results and "X" not in results.recording.all_leads:
            return "The delineator projects only where there are X, Y and Z."
        return ""

    def look_at(self, results: Results, beat: int) -> tuple[Shapes, Scene | Unknown]:
        """A beat's values and its scene, with a dragged mark where the pointer holds it."""
        if self._beat is None or self._beat[0] != (results, beat):
            self._beat = (results, beat), read_beat(results, beat)
        time_s = results.beats.time_s[beat]
        marks_s = self._document.shown_marks_s(slice(beat, beat + 1))
        signal, space = replace(self._beat[1], marks_s=marks_s[0, 0] - time_s), space_of(results)
        shapes = shapes_of_beat(results, signal, marks_s)
        shapes[TPE] = 1000 * (marks_s[:, 0, T_END] - marks_s[:, 0, T_PEAK])
        if space.rank < 3:
            return shapes, Unknown(f"A loop needs 3 independent leads; there are {space.rank}.")
        drawn = drawing_space(space, signal)
        if np.isnan((loop := trace_loop(signal, drawn)).points_mv).all():
            return shapes, Unknown("This beat has no loop: a lead has no signal here.")
        return shapes, Scene(
            loop,
            f"Beat {beat} at {clock(time_s, 2)}",
            _describe(space),
            is_anatomical=space.xyz_weights is not None,
            only_t="only_t" in self.switches,
            angle_deg=shapes["qrst_angle_peak_deg"][0] if "vectors" in self.switches else None,
            pins={
                name: trace_loop(one, drawn) for name, one in self._pinned_beats(results).items()
            },
            directions=directions_in(drawn, results, signal, self._projections(results, beat)),
            alternans_axis=self._alternans_axis(drawn),
        )

    def _pinned_beats(self, results: Results) -> dict[str, BeatSignal]:
        """After an edit, the earlier ones stay until they have been read again."""
        if pins := list(self.pins):
            self._pinned.get((results, pins), lambda: {pin: pin.read(results) for pin in pins})
        found = self._pinned.latest or {}
        return {pin.name: one for pin in pins if isinstance(one := found.get(pin), BeatSignal)}

    def _on_pins(self) -> None:
        for pin, found in (self._pinned.latest or {}).items():
            if isinstance(found, Unknown):
                self._document.told.emit(f"“{pin.name}” is not drawn: {found.reason}.")
        self.changed.emit()

    def _projections(self, results: Results, beat: int) -> dict[str, np.ndarray]:
        if "directions" not in self.switches:
            return {}
        subject = results.level, beat
        return self._directions.get(subject, lambda: results.projection_directions(beat)) or {}

    def _alternans_axis(self, space: LeadSpace) -> np.ndarray | None:
        results, index = self._document.episode_results, self._document.selection.episode
        if results is None or index is None or "alternans" not in self.switches:
            return None
        return alternans_axis(space, results, results.episodes[index])


def _describe(space: LeadSpace) -> str:
    if space.gain_fault:
        return "Distorted: the leads' gains are wrong"
    return _SOURCES.get(space.source, f"X, Y, Z derived by {space.source}")
