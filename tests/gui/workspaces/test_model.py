"""File > Simulate, and the Model workspace."""

import pytest
from driver import LEFT
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialogButtonBox

from repolar.core.simulation.tissue.protocols import restitution


def type_into(field, text):
    field.selectAll()
    QTest.keyClicks(field, str(text))


def simulate_button(dialog):
    return dialog.buttons.button(QDialogButtonBox.StandardButton.Ok)


def has_model_tab(user):
    tabs = user.window.tabs
    return tabs.isTabVisible(tabs.indexOf(tabs.by_name["model"]))


def test_a_preset_is_simulated_opened_and_shown_under_the_cursor(
    reader, strip_path, tmp_path, unsettled, monkeypatch
):
    monkeypatch.setattr(restitution, "_DYNAMIC_CYCLES_MS", (1000, 500))
    monkeypatch.setattr(restitution, "_S2_INTERVALS_MS", (800, 500))
    assert not has_model_tab(reader) and not reader.window.commands["show_model"].isEnabled()

    def choose(dialog):
        type_into(dialog.folder.edit, tmp_path)
        QTest.keyClick(dialog.preset, Qt.Key.Key_Down)
        assert (dialog.blocks["ikr"].value(), dialog.name.text()) == (50, "ikr-block")
        type_into(dialog.duration, 12)
        QTest.mouseClick(simulate_button(dialog), LEFT)

    reader.press_action("simulate", choose)
    assert reader.document.project.recording.path == tmp_path / "ikr-block.hea"
    panel = reader.click_tab("model")
    response, probes = panel.wall.response, panel.wall.geometry.probes
    QTest.mouseMove(reader.trace, reader.paper_point(response.stimuli_ms[4] / 1000 + 0.15))
    assert panel.beat == 4
    assert panel.cursors[panel.potentials].value() == pytest.approx(150, abs=10)
    assert panel.potentials.chart.layers[1].name == f"M {response.apd_ms[4, probes[1]]:.0f}"
    true_ms, read_ms = panel.wall.marks_ms[4, -1], reader.results.intervals.qt_ms[4]
    assert "IKr 50% blocked" in panel.caption.text()
    assert f"true QT {true_ms:.0f}, measured {read_ms:.0f} ms" in panel.caption.text()
    assert len(panel.restitution.chart.layers[0].x) == 4
    QTest.keyClick(panel.choice, Qt.Key.Key_Down)
    assert len(panel.restitution.chart.layers[0].x) == 2

    chart, beat = panel.restitution, 1 + response.diastolic_interval_ms[1:, probes[2]].argmax()
    place = response.diastolic_interval_ms[beat, probes[2]], response.apd_ms[beat, probes[2]]
    point = chart.plot.mapFromScene(chart.view.mapViewToScene(QPointF(*map(float, place))))
    reader.click(chart.plot.viewport(), point)
    assert reader.selection.beat == beat

    reader.press("Ctrl+Shift+B")
    assert not has_model_tab(reader)
    reader.press("Ctrl+Shift+B")
    reader.press("Ctrl+S", tmp_path / "saved.repolar")
    reader.open(strip_path)
    assert not has_model_tab(reader)
    reader.open(tmp_path / "saved.repolar")
    assert has_model_tab(reader)


def test_the_dialog_says_why_not_and_a_run_can_be_cancelled(start, tmp_path):
    user = start()
    (tmp_path / "mine.hea").write_text("kept")

    def choose(dialog):
        type_into(dialog.folder.edit, tmp_path)
        for field, bad, cause, good in [
            (dialog.name, "mine", "another name", "new"),
            (dialog.name, "a/b", "only letters", "new"),
            (dialog.heart_rate, "fast", "seconds:bpm", "0:60, 30:90"),
            (dialog.duration, 80_000, "of computing", 3000),
        ]:
            type_into(field, bad)
            assert cause in dialog.verdict.text() and not simulate_button(dialog).isEnabled()
            type_into(field, good)
        QTest.mouseClick(simulate_button(dialog), LEFT)

    user.answer_within(None, choose)
    user.window.commands["simulate"].trigger()
    assert user.document.is_busy
    user.click(user.window.status.cancel)
    assert user.document.project is None and not list(tmp_path.glob("new*"))
