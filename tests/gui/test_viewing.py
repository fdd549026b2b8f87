import sys
from collections import Counter

import numpy as np
import pytest
from driver import LEFT
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from repolar.core import Settings
from repolar.core.delineation.marks import QRS_PEAK
from repolar.gui.app.error_log import watch_for_errors
from repolar.gui.dialogs.setting_help import HELP, PRESETS
from repolar.gui.state.text import clock, parse_clock_s, time_of_day
from repolar.gui.widgets import theme
from repolar.gui.widgets.marked_plot import spread


def test_moving_through_the_recording(user):
    overview, selection = user.window.overview, user.selection
    user.click(overview, QPoint(round(float(overview.x_of(100))), 20))
    assert user.results.beats.time_s[selection.beat] == pytest.approx(100, abs=0.7)
    beat, length_s = selection.beat, selection.length_s
    user.press("Right")
    user.press("+")
    assert (selection.beat, selection.length_s) == (beat + 1, pytest.approx(length_s / 2))
    start_s, at = selection.start_s, QPointF(200, 100)
    rest = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(user.trace, QWheelEvent(at, at, QPoint(), QPoint(0, -120), *rest, False))
    assert selection.start_s > start_s
    user.press("End")
    assert selection.start_s + selection.length_s == pytest.approx(150)

    user.press("G", "b17")
    assert selection.beat == 17
    user.press("Ctrl+T", "23:59")
    user.press("G", "0:00:30")
    assert selection.start_s + selection.length_s / 2 == pytest.approx(90)
    assert " at 00:00:" in user.window.beat.heading.text()

    user.press("W")
    assert (selection.start_s, selection.length_s) == (pytest.approx(0), pytest.approx(150))
    user.settle()
    assert user.trace.handles().lanes == []
    envelope = user.trace._contents()[1]
    signal_mv = user.results.filtered_mv(0, 150 * 250, envelope.leads)
    assert np.nanmax(envelope.values_mv, axis=1) == pytest.approx(
        np.nanmax(signal_mv, axis=1), abs=0.01
    )
    QTest.mouseDClick(user.trace, LEFT, pos=user.paper_point(75))
    assert selection.start_s < 75 < selection.start_s + selection.length_s < 82


def test_layouts_scale_crosshair_and_calipers(reader):
    user, trace = reader, reader.trace
    pictures = [trace.grab().toImage()]
    for keys in ("U", "U F6", "F8", "L", "Ctrl+Up", "-"):
        for key in keys.split():
            user.press(key)
        assert trace.grab().toImage() not in pictures, keys
        pictures.append(trace.grab().toImage())
    paper = trace.paper
    assert [lane.lead for lane in paper.lanes if lane.column == 1] == ["aVR", "aVL", "aVF", "II"]
    assert paper.span_s(1)[0] == pytest.approx(paper.span_s(0)[1])

    def reorder(dialog):
        QTest.mouseClick(dialog.buttons["Move down"], LEFT)
        QTest.keyClick(dialog.list, Qt.Key.Key_Down)
        QTest.keyClick(dialog.list, Qt.Key.Key_Space)
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    user.press("Ctrl+L", reorder)
    assert trace.paper.leads[:3] == ("II", "I", "aVR")

    for keys in ("F7", "+", "Home"):
        user.press(keys)
    point = user.mark_point(1, QRS_PEAK)
    QTest.mouseMove(trace, QPoint(point.x(), round(trace.paper.lanes[0].zero_y)))
    moment, value = trace.reading.split(" · II ")
    sample = round(250 * parse_clock_s(moment))
    around_mv = user.results.filtered_mv(sample - 1, sample + 2, ["II"])
    assert around_mv.min() - 0.02 < float(value.split()[0]) < around_mv.max() + 0.02
    user.press("C")
    user.drag(trace, point, 25 * trace.paper.px_per_mm)
    assert (trace.calipers.reading, user.steps) == ("1000 ms · 60 bpm · +0.00 mV", [])
    image, x = trace.grab().toImage(), point.x() + 12 * trace.paper.px_per_mm
    label_ys = [
        y for y in range(trace.height()) if image.pixelColor(x, y).name() == theme.current().text
    ]
    assert min(label_ys) > trace.paper.bottom  # off the trace
    user.press("Esc")
    assert trace.calipers is None


def test_settings_with_presets_a_file_and_the_methods(reader, tmp_path):
    user, beat = reader, reader.selection.beat
    user.press("Shift+Right")
    by_hand_s = user.results.marks_s()[beat, -1]

    def choose(dialog):
        QTest.keyClicks(dialog.fields["conditioning.lowpass_hz"], "00")
        assert ("between 20 and 100" in dialog.message.text(), dialog.ok.isEnabled()) == (
            True,
            False,
        )
        QTest.keyClicks(dialog.presets, "T")
        user.answer_within(dialog, tmp_path / "chosen")
        QTest.mouseClick(dialog.save, LEFT)
        QTest.mouseClick(dialog.ok, LEFT)

    user.press("Ctrl+,", choose)
    assert user.results.settings == Settings.from_toml(tmp_path / "chosen.toml")
    assert user.results.settings.delineation.t_end == "tangent"
    assert user.results.marks_s()[beat, -1] == by_hand_s

    user.press("Ctrl+6")
    methods = user.panel("methods")
    user.click_row(methods.list, 3)
    beats = slice(0, len(methods.marked["Multilead rule"]))
    previewed_s = methods.marked["Multilead rule"]
    user.click(methods.use)
    assert user.results.settings.delineation.method == "multilead"
    np.testing.assert_allclose(user.results.marks_s()[beats, 3], previewed_s[:, 3], atol=1e-6)


def test_the_layout_is_remembered_and_fits_a_small_screen(start, study_header):
    user = start(study_header)
    for keys in ("F8", "Ctrl+8"):
        user.press(keys)
    user.press_action("dark")
    user.press_action("reviewer", "Second reader")
    hint = user.window.minimumSizeHint()
    assert (hint.width() <= 1100, hint.height() <= 700) == (True, True)
    user.press("Ctrl+Q")
    user = start()
    user.click(user.window.welcome.recent.findChild(QPushButton))
    assert user.document.project.reviewer == "Second reader"
    assert (user.trace.paper.rhythm_lead, user.panel("history").isVisible()) == ("II", True)
    assert theme.current() is theme.DARK


def test_the_key_sheet_and_an_unexpected_error(reader, tmp_path, monkeypatch):
    user = reader

    def search(dialog):
        QTest.keyClicks(dialog.search, "calipers view")
        assert [row.text(1) for row in dialog.rows if not row.isHidden()][-1] == "C"
        assert sum(not row.isHidden() for row in dialog.rows) <= 2

    user.press("F1", search)
    user.press("X")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "excepthook", sys.excepthook)
        watch_for_errors(user.document, tmp_path)
        patch.setattr(user.trace, "toggle_calipers", lambda: 1 / 0)
        user.press("C")
    assert "Your edits are kept" in user.window.notice.label.text()
    assert "ZeroDivisionError" in (tmp_path / "repolar.log").read_text()
    assert user.document.can_edit
    assert len(user.steps) == 1


def test_no_key_or_name_has_two_jobs(start):
    commands = start().window.commands.table
    keys = [QKeySequence(key).toString() for command in commands for key in command.keys]
    assert all(keys)
    uses = Counter([*keys, *(command.name for command in commands)])
    assert [name for name, count in uses.items() if count > 1] == []


def test_every_setting_has_help_and_every_preset_is_valid():
    sections = Settings().to_dict()
    assert set(HELP) == {f"{section}.{key}" for section in sections for key in sections[section]}
    assert len({Settings.from_dict(preset) for preset in PRESETS.values()}) == len(PRESETS)


@given(st.integers(0, 300_000_000))
def test_shown_times_read_back(ms):
    assert parse_clock_s(clock(ms / 1000, 3)) == pytest.approx(ms / 1000)
    assert parse_clock_s(time_of_day(ms / 1000, 3), True) == pytest.approx(
        ms % 86_400_000 / 1000, abs=1e-6
    )


@given(st.lists(st.floats(0, 100), max_size=6).map(sorted))
def test_labels_keep_their_distance(wanted):
    places = np.array(spread(wanted, 10, 0, 100))
    assert (np.diff(places) > 9.999).all()
    assert ((places > -1e-9) & (places < 100.001)).all()


def test_axes_show_the_unit_that_they_name(user):
    for keys in ("N", "A", "Right", "N"):
        user.press(keys)
    plots = user.window.findChildren(type(user.window.beat.picture.plot))
    assert {plot.getAxis("left").autoSIPrefixScale for plot in plots} == {1}
