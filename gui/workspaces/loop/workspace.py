"""The Loop workspace's tab and its commands."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtGui import QAction

from ...commands.command import Command, in_groups
from ...state.document import Document
from ..reference_span import MARK_A_SPAN, reference_command
from ..workspace import Workspace
from . import pins
from .panel import LoopPanel
from .scene import OBLIQUE, PLANES, Camera
from .state import LoopState

_PICTURES = (
    ("loop", "the loops", "space"),
    ("planes", "the planes", "planes"),
    ("trend", "the trend", "trend"),
)
"""The start of a command's name, its words, and the panel's plot."""


class LoopWorkspace(Workspace[LoopPanel]):
    name = "loop"
    title = "Loop"
    shown_when_blind = False

    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__(document, actions)
        self._state = LoopState(document, self)

    def make_panel(self) -> LoopPanel:
        return LoopPanel(self.document, self.actions_by_name, self._state)

    def commands(self) -> list[Command]:
        """Each brings the workspace forward."""
        on_beat, state = self.when.on_beat, self._state
        cameras = [
            *(
                Command(
                    f"loop_{name.lower()}",
                    f"{name} plane",
                    partial(self._look, camera),
                    on_beat,
                    checked=partial(self._looks, camera),
                    button=name,
                )
                for name, camera in PLANES.items()
            ),
            Command("loop_reset", "Oblique view", partial(self._look, OBLIQUE), on_beat),
        ]
        contents = [
            self._switch("only_t", "Zoom to the T loop", key="T", button="T loop"),
            Command(
                "loop_play",
                "Play the loop",
                lambda: self.panel.toggle_play(),
                on_beat,
                key="Shift+Space",
                checked=lambda: self.built is not None and self.built.is_playing,
                button="Play",
            ),
            self._switch("vectors", "QRS and T vectors"),
            self._switch("directions", "The delineator's projection directions"),
            self._switch("alternans", "The episode's alternans axis"),
        ]
        pinning = [
            Command("loop_pin", "Pin this beat's loop", self._pin_beat, on_beat, key="Shift+P"),
            Command(
                "loop_pin_median",
                "Pin the span's median beat",
                partial(self._pin_span, pins.median_pin),
                on_beat,
            ),
            Command(
                "loop_pin_course",
                "Pin before, during and after the span",
                partial(self._pin_span, pins.course_pins),
                on_beat,
            ),
            Command(
                "loop_pin_parity",
                "Pin the span's odd and even beats",
                partial(self._pin_span, pins.parity_pins, measured=True),
                on_beat,
            ),
            Command("loop_unpin", "Remove the pins", state.unpin_all, lambda: bool(state.pins)),
        ]
        trend = [
            self._switch(
                "relative", "Trend as the change from the reference span", button="Relative"
            ),
            reference_command("loop_reference", self.document),
        ]
        saves = [
            Command(
                f"{name}_{kind.lower()}",
                f"Save {what} as {kind}…",
                partial(self._save, plot, kind),
                partial(self._can_save, plot),
            )
            for name, what, plot in _PICTURES
            for kind in ("PNG", "SVG")
        ]
        commands = in_groups("Loop", cameras, contents, pinning, trend, saves)
        return [replace(one, run=partial(self._run_in_front, one.run)) for one in commands]

    def _run_in_front(self, run: Callable[[], object]) -> None:
        self.bring_forward()
        run()

    def _look(self, camera: Camera) -> None:
        self.panel.space.look(camera)

    def _looks(self, camera: Camera) -> bool:
        return self.built is not None and self.built.space.camera == camera

    def _switch(self, name: str, text: str, key: str = "", button: str = "") -> Command:
        state = self._state

        def toggle() -> None:
            state.toggle(name)
            if name == "relative":
                self.panel.show_trend()
            elif name in state.switches and (why := state.why_nothing_shows(name)):
                self.document.told.emit(why)

        return Command(
            f"loop_{name}",
            text,
            toggle,
            self.when.on_beat,
            key,
            checked=lambda: name in state.switches,
            button=button,
        )

    def _pin_beat(self) -> None:
        results, beat = self.document.results, self.document.selection.beat
        assert results is not None and beat is not None
        self._state.pin(pins.beat_pin(float(results.beats.time_s[beat])))

    def _pin_span(
        self, make: Callable[[float, float], list[pins.Pin]], measured: bool = False
    ) -> None:
        """On the marked span, else on the selected episode or the part of it that was measured."""
        selection, results = self.document.selection, self.document.episode_results
        span_s = selection.range_s
        if span_s is None and results is not None and selection.episode is not None:
            e = results.episodes[selection.episode]
            span_s = (e.measured_start_s, e.measured_end_s) if measured else (e.start_s, e.end_s)
        if span_s is None:
            self.document.told.emit(f"{MARK_A_SPAN}, or choose an alternans episode.")
        else:
            self._state.pin(make(*span_s))

    def _can_save(self, plot: str) -> bool:
        has_loop = self.built is not None and self.built.space.shown is not None
        return self.when.on_beat() and (plot == "trend" or has_loop)

    def _save(self, plot: str, kind: str) -> None:
        getattr(self.panel, plot).ask_and_save(f".{kind.lower()}")
