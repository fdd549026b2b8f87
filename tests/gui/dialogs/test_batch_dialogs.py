import multiprocessing

import pandas as pd
import pytest
from driver import LEFT
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from studies import summary_of, wait_until, write_strips

from repolar.gui.dialogs.export import ExportDialog


def shown_by(user, command):
    user._timer.stop()  # these dialogs are worked step by step
    user.window.commands[command].trigger()
    return QApplication.activeModalWidget()


def tick(box):
    QTest.mouseClick(box, LEFT, pos=QPoint(8, box.height() // 2))


def finish(dialog):
    wait_until(lambda: QApplication.processEvents() or dialog.workers.is_idle)
    return dialog.status.text()


def test_a_study_is_cancelled_resumed_and_compared(start, tmp_path):
    folder, output = write_strips(tmp_path / "in", 4), tmp_path / "out"
    (folder / "<b>bad.hea").write_text("no header")
    user = start()
    dialog = shown_by(user, "batch")
    QTest.keyClicks(dialog.output.edit, str(output))
    QTest.mouseClick(dialog.run_button, LEFT)
    assert dialog.status.text() == "Add the records to analyse."
    QTest.keyClicks(dialog.inputs, f'"{folder}"')
    QTest.keyClicks(dialog.rate, "fast")
    QTest.mouseClick(dialog.run_button, LEFT)
    assert "must be a number" in dialog.status.text()
    dialog.rate.clear()
    dialog.jobs.setValue(1)
    tick(dialog.outputs.boxes["wfdb"])
    tick(dialog.stages["morphology"])

    QTest.mouseClick(dialog.run_button, LEFT)
    wait_until(multiprocessing.active_children)
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    assert finish(dialog).startswith("Cancelled")
    assert dialog.isVisible() and not multiprocessing.active_children()

    QTest.mouseClick(dialog.run_button, LEFT)
    assert finish(dialog).startswith("4 ok, 1 failed.")
    assert dialog.log.toPlainText().startswith("<b>bad failed: ")
    assert "morphology stage was not run" in summary_of(output).empty_because["r0"]
    assert (output / "r3.wave").is_file()
    QTest.mouseClick(dialog.close_button, LEFT)

    (tmp_path / "groups.csv").write_text("record,group\nr0,a\nr3,a\nr1,b\nr2,b")
    dialog = shown_by(user, "cohort")
    QTest.keyClicks(dialog.table.edit, str(tmp_path / "groups.csv"))
    QTest.keyClicks(dialog.measures, "hr_bpm")
    QTest.keyClick(dialog.measures, Qt.Key.Key_Return)
    assert finish(dialog) == "Compared 4 records in 2 groups."
    groups = pd.read_csv(output / "cohort" / "cohort_groups.csv")
    assert list(groups["mean"]) == pytest.approx([60, 67.5], abs=2)
    assert "could not be tested for alternans: 4" in dialog.log.toPlainText()
    QTest.mouseClick(dialog.close_button, LEFT)


def test_the_report_and_further_formats_are_saved_from_the_window(start, tmp_path, monkeypatch):
    user = start(write_strips(tmp_path, 1) / "r0.hea")
    user.press("Ctrl+P", tmp_path / "for the file")
    assert (tmp_path / "for the file.pdf").read_bytes().startswith(b"%PDF")

    def choose_then_accept(dialog):
        for name in ("csv", "xlsx", "csv", "aecg"):  # the last format cannot be turned off
            tick(dialog.outputs.boxes[name])
        accept(dialog)

    accept = ExportDialog.accept
    monkeypatch.setattr(ExportDialog, "accept", choose_then_accept)
    user.press("Ctrl+E", tmp_path / "out")
    assert {file.name for file in (tmp_path / "out").iterdir()} == {
        "summary.xlsx", "r0.tables.xlsx", "r0.aecg.xml", "provenance.json",
    }  # fmt: skip


def test_the_open_study_is_offered_for_a_batch_run(start, tmp_path):
    user, folder = start(), write_strips(tmp_path / "in", 1)
    user.press("Ctrl+Shift+O", folder)
    dialog = shown_by(user, "batch")
    assert dialog.inputs.toPlainText() == str(folder)
    QTest.mouseClick(dialog.close_button, LEFT)
