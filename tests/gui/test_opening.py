import shutil
import threading
from dataclasses import replace

import pytest
from driver import LEFT, Button
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from repolar.core import Project


def drop(user, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    rest = Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(user.window, QDragEnterEvent(QPoint(400, 300), *rest))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(400, 300), *rest))
    user.settle()


def test_the_demo_is_labelled_synthetic(start):
    user = start()
    user.click(next(b for b in user.window.findChildren(QPushButton) if "demo" in b.text()))
    assert "synthetic" in user.window.windowTitle()
    assert len(user.results.episodes) == 1


def test_dropping_a_records_files_opens_it(start, study_header):
    user = start()
    drop(user, study_header.with_suffix(".dat"), study_header)
    assert user.document.project.name == "study"
    assert not user.window.study_list.isVisible()


def test_a_folder_lists_its_records(start, project, tmp_path):
    for name in ("first", "second"):
        project.save(tmp_path / f"{name}.repolar")
    user = start()
    drop(user, tmp_path)
    assert user.document.project.name == "first"
    user.click_row(user.window.study_list.list, 1)
    assert user.document.project.name == "second"


def test_trace_shows_before_the_analysis_which_can_be_cancelled(start, study):
    user, release = start(), threading.Event()

    def slow_in_the_background(first, stop):
        if threading.current_thread() is not threading.main_thread():
            release.wait(60)
        return study.recording.read(first, stop)

    user.document.adopt(Project(replace(study.recording, reader=slow_in_the_background)))
    QApplication.processEvents()
    assert user.trace.isVisible()
    assert user.window.status.progress.isVisible()
    assert not user.window.commands["delete_beat"].isEnabled()
    QTest.mouseClick(user.window.status.cancel, LEFT)
    release.set()
    user.settle()
    assert user.results is None
    assert "F5" in user.panel("review").message.text()
    user.press("F5")
    assert len(user.results.beats) == len(study.marks_s)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("absent.hea", None, "does not exist"),
        ("<b>letter.txt", "Dear colleague", "<b>letter.txt is not an ECG recording"),
        ("cut.hea", "cut 2 250 1000\n", "cut short"),
        ("cut.repolar", "\x89HDF", "damaged"),
    ],
)
def test_a_bad_file_gets_one_message_and_leaves_the_work(user, tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_text(content)
    drop(user, tmp_path / name)
    notice = user.window.notice
    assert cause in notice.label.text()
    assert notice.label.textFormat() == Qt.TextFormat.PlainText
    assert user.document.project.name == "study"
    user.click(notice.dismiss)
    assert not notice.isVisible()


def test_a_truncated_recording_opens_with_a_warning(start, study_header, tmp_path):
    header = shutil.copy(study_header, tmp_path)
    (tmp_path / "study.dat").write_bytes(study_header.with_suffix(".dat").read_bytes()[:120_000])
    assert "truncated: 20.0 s" in start(header).window.notice.label.text()


def test_quitting_asks_about_unsaved_edits(start, study_header, tmp_path):
    user = start(study_header)
    user.press("Del")
    user.press("Ctrl+Q", Button.Cancel)
    assert user.window.isVisible()
    user.press("Ctrl+Q", Button.Save, tmp_path / "kept.repolar")
    assert not user.window.isVisible()
    user = start(tmp_path / "kept.repolar")
    user.press("Del")
    user.press("Ctrl+Q", Button.Discard)
    assert len(Project.open(tmp_path / "kept.repolar").log.entries) == 1


def test_edits_of_a_window_that_never_closed_are_recovered(start, user, study_header):
    user.press("Del")
    user.window.hide()
    second = start(study_header)
    assert len(second.results.beats) == len(user.results.beats)
    assert "recovered" in second.window.notice.label.text()


def test_a_moved_source_is_asked_for(start, study_header, tmp_path):
    shutil.copytree(study_header.parent, tmp_path / "old")
    Project.open(tmp_path / "old" / "study").save(tmp_path / "linked.repolar", embed=False)
    (tmp_path / "old").rename(tmp_path / "new")
    user = start()
    user.open(tmp_path / "linked.repolar", Button.Open, tmp_path / "new" / "study.hea")
    assert len(user.results.episodes) == 1
