import numpy as np
import pytest
from driver import cells
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from support import assert_same_state

from repolar.core import Project
from repolar.core.delineation.marks import P_ON, T_END, T_PEAK
from repolar.gui.state.origins import AUTOMATIC, BY_HAND, PROPAGATED, origins


def test_dragging_marks_on_the_trace(reader):
    user = reader
    shown, qt_ms = user.window.beat.table.of_beat["qt_ms"], user.results.intervals.qt_ms[2]

    def look_and_escape():
        assert shown.text() == f"{qt_ms + 8000 / user.trace.paper.px_per_s:.0f}"
        QTest.keyClick(user.trace, Qt.Key.Key_Escape)

    user.drag(user.trace, user.mark_point(2, T_END), 8, look_and_escape)
    assert (shown.text(), user.steps) == (f"{qt_ms:.0f}", [])

    user.drag(user.trace, user.mark_point(2, T_END), -60)
    marks_s = user.results.marks_s()[2]
    assert marks_s[T_END] == marks_s[T_PEAK]

    user.press("Shift+S")
    peak_s = user.results.marks_s("V3")[1, T_PEAK]
    user.press("L")
    user.press("+")
    user.press("Home")
    user.drag(user.trace, user.mark_point(1, T_PEAK, "V3"), 3)
    assert user.steps[1].startswith("Move T peak in V3")
    assert user.results.marks_s("V3")[1, T_PEAK] == pytest.approx(peak_s, abs=0.007)
    assert user.window.beat.lead_box.currentText() == "Lead V3"


def test_clicking_and_panning_edit_nothing(reader):
    user, px_per_s = reader, reader.trace.paper.px_per_s
    user.click(user.trace, user.mark_point(3, T_END))
    assert (user.selection.beat, user.selection.mark) == (3, T_END)
    user.drag(user.trace, user.mark_point(3, T_END), -200)
    assert user.selection.start_s == pytest.approx(200 / px_per_s)
    user.trace._panned_at += (
        60  # as if the second stroke followed at once, however slow the machine
    )
    user.drag(user.trace, user.mark_point(4, T_END), -10)
    assert user.selection.start_s == pytest.approx(210 / px_per_s)
    assert user.steps == []


def test_the_inspector(reader):
    user = reader
    picture, beat = user.window.beat.picture, user.selection.beat
    view = picture.plot.getViewBox()
    assert picture.ghost.isVisible()
    x_ms, y_mv = picture.tangent.getData()
    foot_ms = np.interp(0, y_mv, x_ms)
    assert picture.lines[T_PEAK].value() < foot_ms < picture.lines[T_END].value() + 10
    boxes = [label.sceneBoundingRect().adjusted(1, 1, -1, -1) for label in picture.labels]
    assert not any(a.intersects(b) for k, a in enumerate(boxes) for b in boxes[:k])
    assert "Confidence 0." in user.window.beat.trust.text()

    scene_point = view.mapViewToScene(QPointF(picture.lines[T_END].value(), 0.6))
    before_ms = user.results.intervals.qt_ms[beat]
    user.drag(picture.plot.viewport(), picture.plot.mapFromScene(scene_point), 14)
    change_ms = user.results.intervals.qt_ms[beat] - before_ms
    assert change_ms == pytest.approx(14 * view.viewPixelSize()[0], abs=1)


def test_marks_by_key_alone(reader):
    user, beat = reader, reader.selection.beat
    automatic_s = user.results.marks_s()[beat]
    for keys in ("M", "Shift+Right", "Shift+Right", "Ctrl+Left"):
        user.press(keys)
    assert user.results.marks_s()[beat, T_END] == pytest.approx(automatic_s[T_END] + 0.007)
    user.press("0")
    np.testing.assert_array_equal(user.results.marks_s()[beat], automatic_s)
    user.press("M")
    user.press("Shift+Del")
    assert np.isnan(user.results.marks_s()[beat, :3]).all()
    user.press("I")
    assert user.results.marks_s()[beat, P_ON] == pytest.approx(automatic_s[P_ON], abs=0.01)
    user.press("Ctrl+R")
    np.testing.assert_array_equal(user.results.marks_s()[beat], automatic_s)


def test_beats_singly_and_by_span(reader):
    user, time_s = reader, reader.results.beats.time_s
    user.click(user.trace, user.paper_point(time_s[3]))
    user.press("Del")
    np.testing.assert_array_equal(user.results.beats.time_s, np.delete(time_s, 3))
    QTest.mouseMove(user.trace, user.paper_point(time_s[3] + 0.03))
    user.press("B")
    np.testing.assert_allclose(user.results.beats.time_s, time_s, atol=0.004)
    user.press("Ctrl+Z")
    user.press("G", "b3")
    user.press("Shift+B")
    np.testing.assert_allclose(user.results.beats.time_s, time_s, atol=0.004)
    QTest.mouseMove(user.trace, user.paper_point(time_s[3]))
    user.press("B")
    assert "already a beat" in user.window.notice.label.text()

    user.press("Home")
    user.click(user.trace, user.paper_point(time_s[3]))
    user.press("3")
    user.press("X")
    assert "excluded by hand" in user.window.beat.state.text()
    user.mark_span(time_s[1] - 0.2, time_s[2] + 0.2)
    user.press("2")
    assert "".join(user.results.beats.label[:5]) == "NSSVN"
    user.press("X")
    assert np.flatnonzero(user.results.level.excluded).tolist() == [1, 2, 3]
    user.press("X")
    assert np.flatnonzero(user.results.level.excluded).tolist() == [3]
    user.press("Del")
    assert user.steps[-1] == "Delete 2 beats"


def test_the_context_menu_notes_and_history(reader, tmp_path):
    user, point = reader, reader.mark_point(2, T_END)
    qt_ms = user.results.intervals.qt_ms[2]
    user.choose(point, "Remove T end")
    assert user.window.beat.table.of_beat["qt_ms"].text() == "–"
    assert "not used" in user.window.beat.state.text()
    user.choose(point, "Place a mark", "T end")
    assert user.results.intervals.qt_ms[2] == pytest.approx(qt_ms, abs=8)

    user.press("E", "<b>Dose")
    user.press("Shift+E", "coughs")
    assert [event.name for event in user.results.events] == ["<b>Dose"]
    user.choose(user.paper_point(user.results.notes[0].time_s + 0.05), "Remove “coughs")
    assert [note.text for note in user.results.notes] == ["<b>Dose"]

    user.choose(point, "Exclude lead II")
    assert np.isnan(user.results.marks_s("II")).all()

    def untick(dialog):
        QTest.keyClick(dialog.list, Qt.Key.Key_Down)
        QTest.keyClick(dialog.list, Qt.Key.Key_Space)
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    user.press("Shift+X", untick)
    assert np.isfinite(user.results.marks_s("II")[2]).all()

    user.press("End")
    user.press("Ctrl+8")
    history = user.panel("history").list
    assert cells(history, 0)[3:] == ["Include lead II", "excluded", "included"]
    assert cells(history, 6)[5] == "absent"
    user.click_row(history, 6)
    assert (user.selection.beat, user.selection.start_s < 2) == (2, True)
    user.press_action("audit", tmp_path / "trail")
    assert len((tmp_path / "trail.csv").read_text().splitlines()) == 1 + 7


def test_one_correction_fixes_all_in_three_actions(reader):
    user, before = reader, reader.results
    user.drag(user.trace, user.mark_point(2, T_END), 3)
    user.press("P")
    preview = user.panel("review").preview
    assert preview.isVisible()
    assert "T end moves by +" in preview.summary.text()
    assert len(user.steps) == 1
    user.press("Q")
    (carried,) = user.document.propagation.plan
    assert user.selection.beat == carried.beats[carried.match.argmin()]
    user.press("Esc")
    assert not preview.isVisible()

    user.press("P")
    user.press("Return")
    moved_ms = user.results.intervals.qt_ms - before.intervals.qt_ms
    assert moved_ms[1:-1] == pytest.approx(3000 / user.trace.paper.px_per_s, abs=5)
    assert origins(user.results, slice(2, 4))[:, 0, T_PEAK:].tolist() == [
        [AUTOMATIC, BY_HAND],
        [AUTOMATIC, PROPAGATED],
    ]
    user.press("Ctrl+Z")
    assert not user.results.propagated.any()


def test_a_group_is_edited_through_its_median_beat(reader):
    user, gallery, before = reader, reader.panel("gallery"), reader.results
    user.press("Ctrl+2")
    plot, members = gallery.picture.plot, gallery.group.beats
    scene_point = plot.getViewBox().mapViewToScene(
        QPointF(gallery.picture.lines[T_END].value(), 0.6)
    )
    wanted_ms = -14 * plot.getViewBox().viewPixelSize()[0]
    user.drag(plot.viewport(), plot.mapFromScene(scene_point), -14)
    user.press("Return")
    moved_ms = (user.results.intervals.qt_ms - before.intervals.qt_ms)[members]
    assert np.nanmedian(moved_ms) == pytest.approx(wanted_ms, abs=3)
    user.press("Ctrl+2")
    QTest.keyClick(gallery.classes, Qt.Key.Key_Down)
    user.settle()
    assert set(user.results.beats.label[members]) == {gallery.group.label} == {"S"}


def test_a_random_session_equals_a_replay_of_its_log(start, strip_path, tmp_path):
    keys = ["Shift+Right", "Shift+Left", "Right", "Right", "M", "3", "X", "Del", "0", "Space"]
    keys += ["Ctrl+Z", "Ctrl+Z", "Ctrl+Y", "Shift+Del", "Ctrl+S", "P", "Return"]
    path, random = tmp_path / "random.repolar", np.random.default_rng(8)
    user = start(strip_path)
    user.press("Ctrl+S", path)
    for _ in range(2):
        for key in random.choice(keys, 20).tolist():
            user.press(key)
        left = user.document.project
        user.window.hide()
        user = start(path)
        replay = Project.open(strip_path)
        for entry in left.log.entries:
            replay.log.append(entry)
        assert len(replay.log.entries) > 5
        assert_same_state(left, replay)
        assert_same_state(user.document.project, replay)
