import pandas as pd
from driver import cells
from PySide6.QtTest import QTest
from trials import write_holter_study

from repolar.core import Project
from repolar.core.results.edits.strips import is_swapped
from repolar.core.study.trial.charts import Charts
from repolar.gui.dialogs.trial import TrialDialog


def column(user, index):
    view = user.window.study_list.list
    return [cells(view, row)[index] for row in range(view.model().rowCount())]


def settle(user, dialog):
    user.qtbot.waitUntil(lambda: dialog.workers.join() or dialog.workers.is_idle, timeout=120_000)


def test_a_drug_study_is_run_read_swapped_and_blinded(start, tmp_path, monkeypatch):
    monkeypatch.setattr(Charts, "panels", lambda _: {})  # they are slow, and tested elsewhere
    table, user = write_holter_study(tmp_path), start()
    output, about = tmp_path / "study-results", user.window.study_list.strip_bar.about

    def run(dialog):
        QTest.keyClicks(dialog.table.edit, str(table))
        settle(user, dialog)
        assert dialog.placebo.currentText() == "Placebo" and not dialog.read_button.isEnabled()
        dialog.jobs.setValue(1)
        dialog.run_button.click()
        settle(user, dialog)
        assert "12 read, 0 signed" in dialog.status.text() and dialog.report_button.isEnabled()

    user.press("Ctrl+D", run)
    user.qtbot.waitUntil(
        lambda: not user.window.findChild(TrialDialog).isVisible(), timeout=120_000
    )
    wrong = Project.open(output / pd.read_csv(output / "trial_ecgs.csv").project[10])
    wrong.move_median_mark("t_end", 0.45)
    wrong.save()

    user.press("Ctrl+Shift+O", output)
    assert column(user, 0)[:4] == [
        *(f"anna · Moxi · 0.04 h · {n}" for n in "123"),
        "anna · Placebo · base · 1",
    ]
    assert ["≠" in flags for flags in column(user, 2)[:4]] == [True, True, True, False]
    assert user.window.tabs.current.name == "editor" and "replicates differ" in about.text()

    user.press("D", "A. Reader")
    assert user.document.project.path == wrong.path
    user.press("H")
    assert column(user, 1)[:4] == ["done", "swapped", "analysed", "analysed"]
    assert len(column(user, 0)) == 13 and "≠" not in "".join(column(user, 2))
    assert user.document.project.path != wrong.path and is_swapped(
        Project.open(wrong.path).results.edits
    )
    user.press("Ctrl+Z")
    user.settle()
    assert user.document.project.path == wrong.path and len(column(user, 0)) == 12
    assert not is_swapped(Project.open(wrong.path).results.edits)

    in_order = [entry.path for entry in user.window.study.entries]
    user.press("Ctrl+Shift+B")
    user.settle()
    shuffled = [entry.path for entry in user.window.study.entries]
    assert set(shuffled) == set(in_order) and set(shuffled[:2]) == set(in_order[1:3])
    assert shuffled[2:] != [path for path in in_order if path in shuffled[2:]]
    assert column(user, 0) == [f"#{n}" for n in range(1, 13)] and not about.text()
    assert (
        user.document.project.path == shuffled[0] and not user.window.commands["trial"].isEnabled()
    )

    for signal in tmp_path.glob("*.dat"):
        signal.unlink()
    user.window.study.open(user.window.study.entries[shuffled.index(in_order[-1])])
    user.settle()
    user.press("H")
    assert not user.steps and user.window.notice.label.text()
    assert "anna" not in user.window.notice.label.text()
