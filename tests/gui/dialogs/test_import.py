import json

import ecg_files as files
import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from repolar.gui.dialogs.import_dialog import ImportDialog


@pytest.fixture
def bare(tmp_path):
    """Two columns in µV, with nothing stated."""
    paths = [tmp_path / name for name in ("site/a.txt", "site/b.txt", "other/c.txt")]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        np.savetxt(path, files.steps()[:2].T * 5, "%d")
    return paths


def asked(user):
    user._timer.stop()  # this dialog is worked by the test, not answered by the driver
    user.qtbot.waitUntil(lambda: user.document.workers.is_idle, timeout=120_000)
    return next((d for d in user.window.findChildren(ImportDialog) if d.isVisible()), None)


def tick(box):
    QTest.mouseClick(box, Qt.MouseButton.LeftButton, pos=QPoint(6, box.height() // 2))


def type_into(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)


def heart_rate(user, dialog):
    dialog.paper.preview = None
    user.qtbot.waitUntil(lambda: dialog.paper.preview is not None, timeout=120_000)
    assert f"{dialog.paper.preview.hr_bpm:.0f} bpm" in dialog.outcome.text()
    assert not dialog.grab().isNull()
    return dialog.paper.preview.hr_bpm


def test_the_dialog_previews_asks_and_remembers(start, bare, tmp_path):
    user = start()
    user.window.opening.open_path(bare[0])
    dialog = asked(user)
    assert not dialog.open_button.isEnabled()
    type_into(dialog.rate, "375")
    QTest.keyClick(dialog.unit, Qt.Key.Key_Down)
    QTest.keyClick(dialog.unit, Qt.Key.Key_Down)
    too_fast = heart_rate(user, dialog)
    type_into(dialog.rate, "250")
    assert heart_rate(user, dialog) == pytest.approx(too_fast / 1.5, rel=0.02)
    first, second = dialog.channels.rows
    type_into(first.name, "ii")
    type_into(second.name, "II")
    assert not dialog.open_button.isEnabled()
    type_into(first.name, "i")
    tick(first.invert)
    type_into(second.factor, "0,5")
    user.click(dialog.open_button)
    expected_mv = files.signal_mv()[:2] * [[-1], [0.5]]
    np.testing.assert_allclose(files.whole(user.results.recording), expected_mv, atol=1e-6)
    assert "I inverted" in user.window.notice.label.text()

    later = start()
    later.window.opening.open_path(bare[1])
    assert asked(later) is None
    assert (later.results.recording.name, later.results.recording.leads) == ("b", ("I", "II"))
    assert "250 Hz" in later.window.status.currentMessage()
    later.window.opening.open_path(bare[2])
    dialog = asked(later)
    assert (dialog.rate.text(), dialog.channels.rows[0].invert.isChecked()) == ("250", True)
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    later.settle()
    assert later.document.project.name == "b"
    assert "site" not in (tmp_path / "import-answers.json").read_text()


@pytest.mark.parametrize("content", ["{", '{"version": 99, "answers": []}'])
def test_unusable_answers_are_asked_again_and_newer_ones_kept(start, bare, tmp_path, content):
    (path := tmp_path / "import-answers.json").write_text(content)
    user = start()
    user.window.opening.open_path(bare[0])
    dialog = asked(user)
    type_into(dialog.rate, "250")
    dialog.unit.setCurrentText("µV")
    user.click(dialog.open_button)
    assert json.loads(path.read_text())["version"] == (1 if content == "{" else 99)


def test_answers_of_version_1_keep_their_meaning(start, bare, tmp_path):
    layout = "6653f83b87aa4a18a8d8227774f277bf71d98d2ebba3673290767208913117fe"
    options = {"fs_hz": 250.0, "unit": "uV", "leads": ["I", "II"], "rescale": [["II", 2.0]]}
    answers = [{"layout": layout, "folder": "", "options": options}]
    (tmp_path / "import-answers.json").write_text(json.dumps({"version": 1, "answers": answers}))
    user = start()
    user.window.opening.open_path(bare[0])
    dialog = asked(user)
    assert (dialog.unit.currentText(), dialog.channels.rows[1].factor.text()) == ("µV", "2")
    dialog.reject()


def test_a_file_that_states_all_opens_at_once_and_can_be_changed(start, tmp_path):
    (path := tmp_path / "r.edf").write_bytes(files.edf())
    user = start(path)
    QTest.keySequence(user.window, QKeySequence("Ctrl+I"))
    dialog = asked(user)
    assert not dialog.rate.isVisible()
    assert [row.use.isChecked() for row in dialog.channels.rows] == [True, True, False]
    tick(dialog.channels.rows[0].use)
    type_into(dialog.channels.rows[1].name, "V5")
    user.click(dialog.open_button)
    assert user.results.recording.leads == ("V5",)
    assert user.results.events == ((4.5, "Ballón"),)
    assert not (tmp_path / "import-answers.json").exists()


def test_a_stated_rate_is_shown_with_its_place_and_can_be_overruled(start, tmp_path):
    (path := tmp_path / "r.csv").write_text(files.csv())
    user = start(path)
    user.window.opening.change_import()
    dialog = asked(user)
    assert dialog.stated.text() == "250 Hz, from the times in Time. In mV, from the titles."
    tick(dialog.overrule)
    type_into(dialog.rate, "500")
    heart_rate(user, dialog)
    assert "overrule the file's 250 Hz" in dialog.notes.text()
    QTest.mouseClick(dialog.open_button, Qt.MouseButton.LeftButton)
    assert asked(user) is None
    assert user.document.project.recording.fs_hz == 500
    user.window.opening.change_import()
    dialog = asked(user)
    tick(dialog.overrule)
    assert dialog.options.fs_hz is None
    dialog.reject()


def test_rival_rates_are_asked_about_and_raw_steps_calibrated(start, tmp_path):
    rows = "".join(f"{step + 1024}\n" for step in files.steps()[1])
    (path := tmp_path / "r.csv").write_text(f"fs: 500\nfs: 250\nII\n{rows}")
    user = start()
    user.window.opening.open_path(path)
    dialog = asked(user)
    assert any("500 Hz in line 1; 250 Hz" in label.text() for label in dialog.findChildren(QLabel))
    for field, text in ((dialog.rate, "250"), (dialog.gain, "200"), (dialog.zero, "1024")):
        type_into(field, text)
    QTest.keyClick(dialog.unit, Qt.Key.Key_Down)
    QTest.mouseClick(dialog.open_button, Qt.MouseButton.LeftButton)
    assert asked(user) is None
    read_mv = files.whole(user.document.project.recording)
    np.testing.assert_allclose(read_mv, files.signal_mv()[1:2], atol=1e-5)
