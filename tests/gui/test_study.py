import subprocess
import sys

import pytest
from driver import Button, cells
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from repolar.core import Project, SimulationSettings, simulate
from repolar.core.delineation.marks import T_END
from repolar.core.export.signals import write_simulation
from repolar.core.results.edits.review import is_signed_off


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "trial").mkdir()
    for name, bpm in (("anna", 60), ("bert", 90), ("dora", 75)):
        strip = simulate(SimulationSettings(10, 250, heart_rate=((0, bpm),)), name)
        write_simulation(strip, tmp_path / "trial" / f"{name}.hea")
    (tmp_path / "trial" / "carl.hea").write_text("carl 2 250 1000\n")
    return tmp_path / "trial"


def column(view, index):
    return [cells(view, row)[index] for row in range(view.model().rowCount())]


def test_a_study_is_reviewed_without_the_mouse(start, folder):
    user = start()
    user.press("Ctrl+Shift+O", folder)
    records = user.window.study_list.list
    assert column(records, 1) == ["analysed", "analysed", "new", "new"]
    ahead = user.window.opening._ahead[1]
    user.press("Shift+Right")
    user.press("D", "A. Reader")
    assert user.document.project is ahead
    user.press("X")
    user.press("J", Button.Save)
    assert column(records, 1) == ["done", "in review", "failed", "analysed"]
    assert user.document.project.name == "dora"
    assert is_signed_off(Project.open(folder / "anna.repolar").results)

    user.press("Ctrl+Shift+O", folder)
    assert column(records, 0) == ["anna", "bert", "carl", "dora"]
    assert column(records, 1)[:2] == ["done", "in review"]
    assert [float(bpm) for bpm in column(records, 3)[:2]] == pytest.approx([60, 90], abs=3)
    header = records.header()
    for _ in range(2):
        user.click(header.viewport(), QPoint(header.sectionPosition(3) + 12, 8))
    assert column(records, 0)[:2] == ["bert", "anna"]
    user.press("Ctrl+F")
    QTest.keyClicks(QApplication.focusWidget(), "DO")
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Escape)
    user.press("J")
    assert user.document.project.name == "dora"

    user.press("Ctrl+Shift+B")
    user.press("D")
    texts = [user.window.windowTitle(), user.window.status.currentMessage(), *column(records, 0)]
    assert "dora" not in " ".join(texts)
    assert not user.panel("editor").summary.table.isVisible()
    user.press("Ctrl+1")
    assert not user.window.beat.table.of_beat["qt_ms"].isVisible()
    user.press("Ctrl+4")
    assert not user.panel("qt").isVisible()


def test_the_whole_list_is_analysed_on_request_and_other_files_are_counted(start, folder):
    (folder / "<b>letter.pdf").write_bytes(b"%PDF-1.4")
    user = start()
    user.press("Ctrl+Shift+O", folder)
    passed_over = user.window.study_list.passed_over
    assert passed_over.text().startswith("1 file passed over")
    assert "&lt;b&gt;letter.pdf: " in passed_over.toolTip()
    user.press("Shift+F5")
    records = user.window.study_list.list
    assert column(records, 1) == ["analysed", "analysed", "failed", "analysed"]
    summary = Project.open(folder / "dora.hea").summary()
    assert cells(records, 3)[4:] == [f"{summary[n]:.0f}" for n in ("qt_ms", "qtc_fridericia_ms")]
    assert user.document.project.name == "anna"


def test_another_readers_project_lies_over_this_one(reader, strip_path, tmp_path):
    other = Project.open(strip_path)
    other.move_mark(15, "t_end", other.results.marks_s()[15, T_END] - 0.04)
    other.save(tmp_path / "other.repolar")
    user, readers = reader, reader.panel("readers")
    plain = user.trace.grab().toImage()
    user.press("Ctrl+Shift+K", other.path)
    assert user.trace.grab().toImage() != plain
    title, count, bias, *_ = cells(readers.list, 0)
    assert (title, float(bias)) == ("QT", pytest.approx(40 / int(count), abs=0.06))
    x, y = readers.points.getData()
    at = readers.plot.getViewBox().mapViewToScene(QPointF(x[y.argmax()], y.max()))
    user.click(readers.plot.viewport(), readers.plot.mapFromScene(at))
    assert user.selection.beat == 15


def test_a_project_held_elsewhere_opens_read_only(start, strip_path, tmp_path):
    path = tmp_path / "held.repolar"
    Project.open(strip_path).save(path)
    script = (
        "import filelock, sys; l = filelock.FileLock(sys.argv[1]); l.acquire(); print(); input()"
    )
    command = [sys.executable, "-uc", script, str(tmp_path / ".held.repolar.lock")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        try:
            user = start(path)
            user.press("X")
            assert ("read-only" in user.window.windowTitle(), user.steps) == (True, [])
            assert "Another Repolar" in user.window.notice.label.text()
            user.press("Ctrl+S", tmp_path / "mine")
            user.press("X")
            assert len(user.steps) == 1
        finally:
            holder.communicate(b"\n")


def test_the_list_widens_to_show_whole_names(start, folder):
    (folder / "visit_0012.hea").write_text("visit_0012 2 250 1000\n")
    user = start()
    user.press("Ctrl+Shift+O", folder)
    records = user.window.study_list.list
    assert records.columnWidth(0) >= records.sizeHintForColumn(0)
