"""The Loop workspace, worked with mouse and keys."""

import numpy as np
import pandas as pd
import pytest
from driver import LEFT
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QImage, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from repolar.core import Project, Recording, SimulationSettings, simulate
from repolar.core.analyses.morphology import morphology
from repolar.core.analyses.morphology.morphology import morphology_of
from repolar.core.delineation.marks import QRS_END, T_END, T_PEAK
from repolar.core.methods.morphology.indices import angle_deg
from repolar.core.recording.derived import KORS
from repolar.core.results.cache import is_cached
from repolar.core.simulation.heart import make_ventricle
from repolar.gui.widgets import theme
from repolar.gui.widgets.plot_export import save_plot
from repolar.gui.workspaces.loop.scene import OBLIQUE, PLANES


@pytest.fixture
def loop(user):
    return user.click_tab("loop")


def run(user, command):
    user.window.commands[command].trigger()
    user.settle()


def row(loop, name, lead=None):
    return next(item for (m, at), item in loop.list.items.items() if (m.name, at) == (name, lead))


def choose(user, name):
    view, item = user.panel("loop").list, row(user.panel("loop"), name)
    view.scrollToItem(item)
    user.click(view.viewport(), view.visualItemRect(item).center())


def test_turning_zooming_and_the_planes(user, loop):
    view = loop.space
    user.drag(view.viewport(), QPoint(60, 60), 50)
    assert view.camera == pytest.approx(((OBLIQUE.turn_deg - 30) % 360, OBLIQUE.tilt_deg))
    before = view.projections()[""].px_per_mv
    buttons, keys, at = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, QPointF(60, 60)
    wheel = QWheelEvent(at, at, QPoint(), QPoint(0, 240), buttons, keys, Qt.NoScrollPhase, False)
    QApplication.sendEvent(view.viewport(), wheel)
    assert view.projections()[""].px_per_mv == pytest.approx(1.44 * before)

    # What is to the right on the screen, and what is down; no plane is a mirror image.
    expected = {
        "Frontal": [[1, 0, 0], [0, 1, 0]],
        "Transverse": [[1, 0, 0], [0, 0, -1]],
        "Sagittal": [[0, 0, 1], [0, 1, 0]],
    }
    for plane, axes in expected.items():
        user.click(loop.buttons[f"loop_{plane.lower()}"])
        for projection in (view.projections()[""], loop.planes.projections()[plane]):
            np.testing.assert_allclose(projection.axes[:2], axes, atol=1e-12)
            assert np.linalg.det(projection.axes) == pytest.approx(1)
        assert [loop.buttons[f"loop_{p.lower()}"].isChecked() for p in PLANES].count(True) == 1
    QTest.mouseDClick(view.viewport(), LEFT)
    assert (view.camera, loop.buttons["loop_sagittal"].isChecked()) == (OBLIQUE, False)

    user.press("T")
    assert [wave for wave, _ in view.shown.pieces] == [6]
    assert view.projections()[""].px_per_mv > 2 * before
    assert loop.minimumSizeHint().height() <= 180
    assert loop.minimumSizeHint().width() <= 700


def test_the_cursor_runs_on_loop_and_trace_together(user, loop, qtbot):
    view, time_s = loop.space, user.results.beats.time_s[user.selection.beat]
    QTest.mouseMove(user.trace, user.paper_point(time_s + 0.2))
    qtbot.waitUntil(lambda: view.cursor_s is not None)
    assert view.cursor_s == loop.planes.cursor_s == pytest.approx(0.2, abs=0.011)

    point = view.projections()[""].pixels(view.shown.loop.at(0.01))[0]
    QTest.mouseMove(view.viewport(), QPointF(*point).toPoint())
    qtbot.waitUntil(lambda: user.selection.cursor_s == pytest.approx(time_s + 0.01, abs=0.002))

    seen_s = []
    user.selection.cursor_changed.connect(lambda: seen_s.append(user.selection.cursor_s))
    user.press("Shift+Space")
    qtbot.waitUntil(lambda: len(seen_s) >= 3)
    assert time_s - 0.3 < seen_s[0] < seen_s[1] < time_s + 0.4
    user.click_tab("history")
    assert not loop.is_playing
    assert not loop.buttons["loop_play"].isChecked()


def test_a_mark_shows_while_it_is_dragged_and_the_values_follow(user, loop):
    beat = user.selection.beat
    before_s, width = loop.space.shown.loop.marks_s[T_END], row(loop, "t_width_ms")
    before_ms, held = float(width.text(1)), []

    def while_held():
        held.extend([loop.space.shown.loop.marks_s[T_END], float(width.text(1))])

    user.drag(user.trace, user.mark_point(beat, T_END), -4, while_held)
    shift_s = -4 / user.trace.paper.px_per_s
    assert held == pytest.approx([before_s + shift_s, before_ms + 1000 * shift_s], abs=0.11)
    measured = morphology_of(user.results)
    for name in ("t_width_ms", "tpt_deg", "gradient_mv_ms"):
        assert float(row(loop, name).text(1)) == pytest.approx(
            measured.per_beat(name)[beat], abs=0.06
        )
        assert float(row(loop, name).text(2)) == pytest.approx(measured.overall(name), abs=0.06)
    user.press("Ctrl+Z")
    assert loop.space.shown.loop.marks_s[T_END] == before_s

    for mark in (T_END, T_PEAK, QRS_END):
        user.document.move_mark(beat, "global", mark, None)
        assert not loop.grab().isNull()
    assert row(loop, "tcrt").text(1) == "–"
    user.settle()


def test_the_trend_leads_to_its_beats_and_follows_the_reference(user, loop):
    choose(user, "t_amplitude_mv")
    trend, usable = loop.trend, user.results.usable
    amplitudes_mv = morphology_of(user.results).per_beat("t_amplitude_mv")[usable]
    np.testing.assert_array_equal(trend.trend.beat_values, amplitudes_mv)
    point = trend.getViewBox().mapViewToScene(QPointF(100, np.nanmedian(amplitudes_mv)))
    user.click(trend.viewport(), trend.mapFromScene(point))
    assert user.results.beats.time_s[user.selection.beat] == pytest.approx(100, abs=1)
    assert trend.in_view.getRegion()[0] == user.selection.start_s

    user.click(loop.buttons["loop_reference"])
    assert "Shift" in user.window.status.currentMessage()
    user.selection.set_range((20, 45))
    user.click(loop.buttons["loop_reference"])
    user.click(loop.buttons["loop_relative"])
    assert user.document.project.settings.morphology.reference_start_s == 20
    assert trend.reference.getRegion() == (20, 45)
    inside = (trend.trend.beat_s >= 20) & (trend.trend.beat_s <= 45)
    expected_mv = amplitudes_mv - np.median(amplitudes_mv[inside])
    np.testing.assert_allclose(trend.trend.beat_values, expected_mv)

    for item in loop.list.items.values():
        loop.list.setCurrentItem(item)
        assert loop.list.index.title in trend.caption.toPlainText()


def test_an_episode_shows_its_axis_and_can_be_pinned(user, loop):
    user.press("N")
    run(user, "loop_pin_parity")
    run(user, "loop_pin_course")
    user.press("Shift+P")
    scene = loop.space.shown
    assert [name.split()[0] for name in scene.pins] == [
        "Odd", "Even", "Before", "During", "After", "Beat",
    ]  # fmt: skip
    ventricle = make_ventricle()
    true_axis = KORS @ ventricle.transfer_mv @ ventricle.alternating
    odd, even, *_ = (pin.at(pin.marks_s[[T_PEAK]])[0] for pin in scene.pins.values())
    for axis in (scene.alternans_axis, odd - even):
        assert abs(angle_deg(axis[None], true_axis[None])[0] - 90) > 75
    user.press("Del")
    assert len(loop.space.shown.pins) == 5
    run(user, "loop_unpin")
    assert not loop.space.shown.pins


def test_the_delineators_directions_follow_the_loop(user, loop):
    run(user, "loop_directions")
    scene = loop.space.shown
    (travel_mv,) = np.diff(
        scene.loop.at(scene.loop.marks_s[T_END] - np.array([0.06, 0.01])), axis=0
    )
    assert abs(angle_deg(scene.directions[T_END][None], travel_mv[None])[0] - 90) > 70
    run(user, "loop_directions")
    assert not loop.space.shown.directions


def test_pictures_and_points_are_saved(user, loop, tmp_path):
    for view in (loop.space, loop.planes, loop.trend):
        for suffix in ("png", "svg", "csv"):
            save_plot(view, tmp_path / f"plot.{suffix}")
        image = QImage(str(tmp_path / "plot.png"))
        colours = set(np.frombuffer(image.constBits(), np.uint32).tolist())
        assert QColor(theme.current().t_wave).rgb() in colours
        svg = (tmp_path / "plot.svg").read_text("utf-8")
        assert "<image" not in svg
        assert ("Left" in svg) == (view is not loop.trend)
        assert len(pd.read_csv(tmp_path / "plot.csv")) > 100
    user._answers.append(tmp_path / "loop")
    run(user, "loop_svg")
    assert "Feet" in (tmp_path / "loop.svg").read_text("utf-8")


def test_what_the_leads_cannot_support_is_said(start):
    user, strip = start(), simulate(SimulationSettings(duration_s=10, fs_hz=250)).recording

    def show(leads, gains=1):
        signal_mv = (gains * strip.read(0, strip.n_samples, leads).T).T
        user.document.adopt(Project(Recording.from_array(signal_mv, 250, leads)))
        user.settle()
        return user.click_tab("loop")

    loop = show(("II", "V5"))
    assert loop.no_loop.isVisible()
    assert "3 independent leads" in loop.no_loop.text()
    assert "3 independent leads" in loop.trend.caption.toPlainText()
    assert float(row(loop, "st_level_mv", "V5").text(1)) == pytest.approx(0, abs=0.1)
    show(("II", "V2", "V5"))
    assert "Principal components" in loop.space.shown.source
    assert not loop.space.shown.is_anatomical
    show(strip.leads, np.linspace(0.5, 6, 12))
    assert "gains" in loop.space.shown.source
    assert row(loop, "qrst_angle_peak_deg").text(1) == "–"
    assert "gains" in row(loop, "qrst_angle_peak_deg").toolTip(2)


def test_a_hidden_workspace_does_no_work(user):
    assert user.panel("loop").space.shown is None
    assert not is_cached(morphology._measured, user.results)
