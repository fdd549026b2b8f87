"""The strip editor, worked with mouse and keys."""

import numpy as np
import pytest
from driver import LEFT, cells
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from sketch import sketch

from repolar.core import Project, Recording
from repolar.core.delineation.marks import P_ON, QRS_END, QRS_ON, T_END, T_PEAK
from repolar.gui.widgets import theme
from repolar.gui.workspaces.editor.marks import handle_boxes


@pytest.fixture
def user(start, strip_path):
    user = start()
    user.open(strip_path)
    return user


def record_qt_ms(user):
    return user.document.project.summary()["qt_ms"]


def median_ms(user):
    return user.panel("editor").canvas.subject.marks().time_ms


def test_a_strip_opens_on_its_whole_median_beat_and_a_long_recording_does_not(user, study_header):
    editor = user.panel("editor")
    frame, marks_ms = editor.canvas.frame, median_ms(user)
    assert editor.isVisible() and user.trace.paper.leads == ("II",)
    assert 0.7 < 1 / frame.px_per_ms < 1.3
    assert frame.span_ms[0] < marks_ms[P_ON] < marks_ms[T_END] + 150 < frame.span_ms[1]
    assert np.ptp(frame.span_ms) >= 1000 * user.results.median_beat.rr_s
    assert marks_ms[T_END] - marks_ms[QRS_ON] == pytest.approx(record_qt_ms(user))
    assert frame.cycle.main.title == "Vector magnitude"
    user.open(study_header)
    assert user.panel("review").isVisible() and len(user.trace.paper.leads) == 12


def test_a_drag_shows_live_values_and_is_applied_at_once(user):
    editor, before_ms = user.panel("editor"), median_ms(user)
    canvas, table = editor.canvas, editor.summary.table
    frame = canvas.frame
    qt_ms = before_ms[T_END] - before_ms[QRS_ON] + 40 / frame.px_per_ms

    def look_and_escape():
        assert table.of_beat["qt_ms"].text() == f"{qt_ms:.0f}"
        QTest.keyClick(canvas, Qt.Key.Key_Escape)

    user.drag(canvas, user.editor_point(T_END), 40, look_and_escape)
    assert user.steps == []
    handle = handle_boxes(frame, canvas.subject.marks(), None, canvas.fontMetrics())[T_END]
    user.drag(canvas, handle.center().toPoint(), 40)
    assert (len(user.steps), record_qt_ms(user)) == (1, pytest.approx(qt_ms, abs=0.1))
    assert table.of_record["qt_ms"].text() == f"{qt_ms:.0f}"
    assert canvas.frame == frame  # the picture holds still
    user.press("Ctrl+Z")
    np.testing.assert_array_equal(median_ms(user), before_ms)
    assert editor.shows_median


def test_the_keys_for_marks_act_on_the_median_beat(user):
    before_ms, canvas = median_ms(user), user.panel("editor").canvas
    for keys in ("Shift+Right", "Shift+Right", "Ctrl+Left"):
        user.press(keys)
    assert median_ms(user)[T_END] == pytest.approx(before_ms[T_END] + 7, abs=0.05)
    user.press("0")
    np.testing.assert_allclose(median_ms(user), before_ms)
    user.press("M")
    user.press("Shift+Del")
    assert np.isnan(median_ms(user)[:3]).all()
    assert user.panel("editor").summary.table.of_record["pr_ms"].text() == "–"
    QTest.mouseDClick(canvas, LEFT, pos=QPoint(round(canvas.frame.x(-180)), 100))
    assert median_ms(user)[P_ON] == pytest.approx(-180, abs=1)
    user.drag(canvas, user.editor_point(T_END), -300)
    assert median_ms(user)[T_END] == pytest.approx(before_ms[T_PEAK], abs=0.1)


def test_zoom_spread_and_the_whole_window(user):
    canvas, marks_ms = user.panel("editor").canvas, median_ms(user)
    whole = canvas.frame
    user.press("Z")
    close = canvas.frame
    assert marks_ms[QRS_END] < close.span_ms[0] < marks_ms[T_END] < close.span_ms[1]
    assert close.px_per_ms > 1.5 * whole.px_per_ms and close.px_per_mv > 1.5 * whole.px_per_mv
    user.press("Shift+V")
    zeros = [canvas.frame.zero_y(curve) for curve in canvas.frame.cycle.curves]
    assert len(zeros) == 13 and (np.diff(zeros) > 20).all()
    for keys, shown in (("Ctrl+0", canvas), ("Ctrl+5", user.panel("loop"))):
        user.press(keys)
        height = shown.height()
        user.press("F11")
        assert not user.trace.isVisible() and shown.height() > height + 100
        user.press("Esc")
        assert user.trace.isVisible() and shown.height() == height


def test_a_picked_beat_is_corrected_alone(user):
    editor, before_s = user.panel("editor"), user.results.marks_s()
    user.click(user.trace, user.paper_point(user.results.beats.time_s[4]))
    assert editor.title.text().startswith("Beat 4")
    user.drag(editor.canvas, user.editor_point(T_END), 30)
    moved_ms = 1000 * (user.results.marks_s() - before_s)[:, T_END]
    assert np.flatnonzero(np.nan_to_num(moved_ms)).tolist() == [4]
    assert moved_ms[4] == pytest.approx(30 / editor.canvas.frame.px_per_ms)
    user.press("V")
    assert editor.shows_median


def test_one_lead_is_drawn_as_it_is(user):
    strip = user.results.recording
    signal_mv = strip.read(0, strip.n_samples, ["aVR"])
    user.document.adopt(Project(Recording.from_array(signal_mv, 250, ["aVR"])))
    user.settle()
    cycle = user.panel("editor").canvas.frame.cycle
    assert [curve.title for curve in cycle.curves] == ["aVR"]
    assert cycle.value_mv(cycle.main, median_ms(user)[T_PEAK]) < -0.05


def test_without_beats_the_editor_says_so(user):
    user.document.adopt(Project(Recording.from_array(np.zeros((1, 2500)), 250, ["II"])))
    user.settle()
    for keys in ("Z", "+", "Shift+Right", "V"):
        user.press(keys)
    assert "no beats" in user.panel("editor").message.text()


def test_a_doubt_is_shown_and_one_key_takes_the_other_t_end(start, tmp_path):
    two_humps = [(0.17, 0.33, 0.25), (0.3, 0.48, 0.22)]
    Project(sketch(t=two_humps)[0]).save(tmp_path / "notched.repolar")
    user = start()
    user.press("Ctrl+Shift+O", tmp_path)
    editor, records, after_ms = (
        user.panel("editor"),
        user.window.study_list.list,
        record_qt_ms(user),
    )
    assert "second hump" in editor.summary.doubt.text() and editor.summary.doubt.isVisible()
    assert cells(records, 0)[4] == f"{after_ms:.0f}?"
    marks = editor.canvas.subject.marks()
    in_notch_ms = marks.other_t_end_ms - marks.time_ms[QRS_ON]
    assert (in_notch_ms, after_ms) == pytest.approx((320, 480), abs=25)
    user.press("O")
    assert record_qt_ms(user) == pytest.approx(in_notch_ms, abs=0.1)
    assert (cells(records, 0)[4], editor.summary.doubt.isVisible()) == (f"{in_notch_ms:.0f}", False)
    user.press("Ctrl+Z")
    user.press("Space")  # the reader agrees with the automatic T end
    assert (record_qt_ms(user), editor.summary.doubt.isVisible()) == (after_ms, False)

    user.press("Ctrl+Z")
    user.press("Ctrl+1")
    panel, beat = user.window.beat, user.selection.beat
    assert "second hump" in panel.doubt.text() and panel.picture.other_t_end.isVisible()
    other_s = user.results.beats.time_s[beat] + panel.picture.other_t_end.value() / 1000
    image, x = user.trace.grab().toImage(), int(user.trace.paper.x(other_s, 0))
    assert theme.current().even in {image.pixelColor(x, y).name() for y in range(20, 60)}
    user.press("O")
    assert user.results.marks_s()[beat, T_END] == pytest.approx(other_s)
    assert record_qt_ms(user) == pytest.approx(in_notch_ms, abs=5)
    assert "; Carry T end to" in user.steps[-1]
