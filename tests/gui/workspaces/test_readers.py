import shutil

import numpy as np
import pytest
import wfdb
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest

from repolar.core import MARKS
from repolar.gui.workspaces.readers.dialog import AnnotationsDialog

T_END = MARKS.index("t_end")


@pytest.fixture
def header(study_header, tmp_path):
    return shutil.copytree(study_header.parent, tmp_path / "record") / study_header.name


def annotate(header, times_s, symbols):
    samples = np.rint(np.array(times_s) * 250).astype(int)
    wfdb.wrann(header.stem, "ref", samples, list(symbols), write_dir=str(header.parent))


def asked(user):
    user._timer.stop()  # these dialogs are worked by the test itself
    QTest.keySequence(user.window, QKeySequence("Ctrl+K"))
    user.qtbot.waitUntil(lambda: user.document.workers.is_idle)
    return next(d for d in user.window.findChildren(AnnotationsDialog) if d.isVisible())


def test_marks_are_shown_and_then_adopted_in_one_step(start, header):
    user = start(header)
    marks_s = user.results.marks_s()
    t_end_s = round((marks_s[60, T_END] + 0.04) * 250) / 250
    annotate(header, [user.results.beats.time_s[60], marks_s[60, T_END - 1], t_end_s], "Nt)")
    dialog = asked(user)
    assert dialog.table.topLevelItem(2).text(0) == "T end"
    assert float(dialog.table.topLevelItem(2).text(2)) == pytest.approx(-40, abs=10)
    user.click(dialog.show_button)
    assert user.selection.start_s < t_end_s < user.selection.start_s + user.selection.length_s
    with_layer = user.trace.grab().toImage()
    user.window.commands["hide_annotations"].trigger()
    assert user.trace.grab().toImage() != with_layer
    assert not user.document.project.log.entries
    user.click(asked(user).adopt_button)
    assert user.results.marks_s()[60, T_END] == pytest.approx(t_end_s)
    user.press("Ctrl+Z")
    np.testing.assert_array_equal(user.results.marks_s(), marks_s)


def test_beats_that_differ_are_visited_in_turn(start, header):
    user = start(header)
    time_s = user.results.beats.time_s
    annotate(header, np.delete(time_s, [40, 42]), "N" * (len(time_s) - 2))
    dialog = asked(user)
    assert "Only in Repolar: 2" in dialog.beats.text()
    user.click(dialog.show_button)
    for beat in (40, 42, 40):
        user.press("Ctrl+J")
        assert user.selection.beat == beat


def test_without_annotations_the_dialog_says_so(user):
    dialog = asked(user)
    assert "no annotations" in dialog.beats.text()
    assert not dialog.adopt_button.isEnabled()
    dialog.reject()
