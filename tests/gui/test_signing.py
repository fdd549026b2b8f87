"""What the reader measured and signed is what the window shows and exports."""

import numpy as np
import pandas as pd
import pytest
from driver import LEFT, Button, cells
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from studies import wait_until, write_strips

from repolar.core import Project, Settings
from repolar.core.delineation.marks import QRS_ON, T_END
from repolar.core.results.edits.review import is_signed_off

NAME, QT_COLUMN = "A. Reader", 4


@pytest.fixture
def folder(tmp_path):
    return write_strips(tmp_path / "trial", 3)


@pytest.fixture
def user(start, folder):
    user = start()
    user.press("Ctrl+Shift+O", folder)
    return user


def protocol(marks, beats):
    def choose(dialog):
        dialog.marks.setCurrentIndex(dialog.marks.findData(marks))
        QTest.keyClick(dialog.beats[beats], Qt.Key.Key_Space)
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    return choose


def drag_t_end(user, right_px):
    user.drag(user.panel("editor").canvas, user.editor_point(T_END), right_px)


def shown_qt(user):
    """The editor, the Beat panel and the study list must agree."""
    row = user.window.study_list.entries.index(user.window.study.current)
    tables = user.panel("editor").summary.table, user.window.beat.table
    (text,) = {cells(user.window.study_list.list, row)[QT_COLUMN] or "–"} | {
        table.of_record["qt_ms"].text() for table in tables
    }
    return text


def export(user):
    user._timer.stop()  # this dialog is worked step by step
    user.window.commands["export_study"].trigger()
    wait_until(lambda: QApplication.processEvents() or QApplication.activeModalWidget())
    dialog = QApplication.activeModalWidget()
    QTest.keyClick(dialog.outputs.boxes["report"], Qt.Key.Key_Space)
    QTest.keyClick(dialog, Qt.Key.Key_Return)
    wait_until(lambda: QApplication.processEvents() or dialog.workers.is_idle)
    summary, said = pd.read_csv(dialog.output.path / "summary.csv"), dialog.status.text()
    QTest.mouseClick(dialog.close_button, LEFT)
    return summary, said


def test_a_study_is_read_by_one_protocol_and_exported_as_signed(user, folder, start):
    user.press("Ctrl+Shift+R", protocol("II", "median"))
    assert Settings.from_toml(folder / "reading.toml").reading == user.document.settings.reading
    automatic = shown_qt(user)
    drag_t_end(user, 45)
    signed = shown_qt(user)
    assert float(signed) > float(automatic) + 30
    assert not user.window.commands["sign_off"].autoRepeat()
    user.press("D", NAME)
    assert (user.document.project.name, user.selection.lead) == ("r1", "II")
    drag_t_end(user, -20)
    unsigned = shown_qt(user)

    summary, said = export(user)
    assert said == "Exported 3 records, 1 signed."
    assert summary.qt_ms[:2].tolist() == pytest.approx([float(signed), float(unsigned)], abs=0.55)
    assert summary.review_state.tolist() == ["done", "in review", "new"]
    assert summary.reviewer.fillna("").tolist() == [NAME, "", ""]
    assert summary.reading.str.startswith("lead II, median beat").all()

    later = start()
    later.press("Ctrl+Shift+O", folder)
    later.press("J")
    later.press("J")
    assert later.results.reading.describe().startswith("lead II, median beat")


def test_three_beats_read_by_hand_give_their_mean(user):
    user.press("Ctrl+Shift+R", protocol("II", "read"))
    assert shown_qt(user) == "–"
    first = user.selection.beat
    for right_px in (40, 50):
        drag_t_end(user, right_px)
        user.press("Right")
    user.press("Space")
    assert user.selection.beat == first + 3
    assert shown_qt(user) == f"{user.results.reading.per_beat.qt_ms[first : first + 3].mean():.0f}"
    assert not user.window.offer.isVisible()


@pytest.mark.parametrize("way", ["button", "done"])
def test_a_correction_that_does_not_reach_the_record_is_told_and_carried(user, folder, way):
    automatic, offer = shown_qt(user), user.window.offer
    user.press("L")
    user.press("Right")
    drag_t_end(user, 50)
    read = user.panel("editor").summary.table.of_beat["qt_ms"].text()
    assert f"gives QT {read} ms, but the record's is {automatic} ms" in offer.label.text()
    assert not user.window.notice.isVisible()
    beat = user.selection.beat
    from_global_onset_s = (
        user.results.marks_s("II")[beat, T_END] - user.results.marks_s()[beat, QRS_ON]
    )
    if way == "button":
        user.click(offer.take)
        assert not offer.isVisible()
        user.press("D", NAME)
    else:
        user.press("D", NAME, "Carry it")
    saved = Project.open(folder / "r0.repolar")
    assert is_signed_off(saved.results)
    assert saved.summary()["qt_ms"] == pytest.approx(1000 * from_global_onset_s, abs=4)


def test_done_applies_a_preview_and_leaving_asks_about_one(user, folder):
    automatic_ms = float(shown_qt(user))
    user.press("Ctrl+1")
    for keys in (*["Shift+Right"] * 4, "P"):
        user.press(keys)
    user.press("J", Button.Cancel)
    user.press("D", lambda dialog: dialog.reject())  # no name, no signature
    assert user.document.propagation.plan and len(user.steps) == 4
    user.press("D", NAME)
    saved = Project.open(folder / "r0.repolar")
    assert is_signed_off(saved.results)
    assert saved.summary()["qt_ms"] == pytest.approx(automatic_ms + 16, abs=3)


def test_a_signed_record_keeps_its_protocol_unless_the_user_says_so(user, folder):
    user.press("D", NAME)
    user.press("X")
    user.press("J", Button.Save)
    user.press("Ctrl+Shift+R", protocol("V5", "all"), "Leave")
    marks = [Project.open(folder / f"r{n}.repolar").settings.reading.marks for n in (0, 1)]
    assert (*marks, user.results.reading.lead) == ("global", "V5", "V5")
    user.press("K", Button.Save)
    user.press("K")
    assert "the study's protocol is lead V5" in user.window.offer.label.text()
    user.click(user.window.offer.take)
    assert (user.results.reading.lead, is_signed_off(user.results)) == ("V5", False)
    user.press("Ctrl+Z")
    assert (user.results.reading.lead, is_signed_off(user.results)) == ("global", True)


def test_an_unreadable_protocol_is_said_and_not_guessed(start, folder):
    (folder / "reading.toml").write_text('[reading]\nbeats = "three"\n')
    user = start()
    user.press("Ctrl+Shift+O", folder)
    assert "protocol is not used" in user.window.notice.label.text()


def test_settings_and_a_new_analysis_are_steps_that_reopen_the_review(reader):
    user = reader
    user.press("D", NAME)
    signed_s = user.results.marks_s()

    def tangent(dialog):
        QTest.keyClicks(dialog.presets, "T")
        QTest.mouseClick(dialog.ok, LEFT)

    user.press("Ctrl+,", tangent)
    assert 't_end = "tangent"' in user.window.status.currentMessage()
    assert not is_signed_off(user.results)
    user.press_action("analyse_anew", "Analyse anew")
    user.press("Ctrl+8")
    steps = [cells(user.panel("history").list, row)[3].split()[0] for row in range(3)]
    assert steps == ["Analyse", "Change", "Mark"]
    for _ in range(2):
        user.press("Ctrl+Z")
    np.testing.assert_array_equal(user.results.marks_s(), signed_s)
    assert is_signed_off(user.results) and user.document.settings == Settings()


def test_opening_a_recording_offers_the_project_beside_it(start, folder):
    project = Project.open(folder / "r0.hea")
    project.sign_off()
    project.save(folder / "r0.repolar")
    user = start(folder / "r0.hea")
    assert "r0.repolar (done)" in user.window.offer.label.text()
    user.click(user.window.offer.take)
    assert user.document.project.path == folder / "r0.repolar"
    assert not user.window.offer.isVisible()
    user.open(folder / "r1.hea")
    assert not user.window.offer.isVisible()
