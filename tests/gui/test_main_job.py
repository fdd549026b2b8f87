import pandas as pd
import pytest
from support import cli

from repolar.core.delineation.marks import T_END


def test_open_correct_review_save_reopen_export(start, study_header, tmp_path):
    user = start(study_header)
    qt_ms = user.results.intervals.qt_ms[3]
    user.drag(user.trace, user.mark_point(3, T_END), 5)
    moved_ms = qt_ms + 5000 / user.trace.paper.px_per_s
    shown = user.window.beat.table.of_beat["qt_ms"]
    assert shown.text() == f"{moved_ms:.0f}"
    user.press("Ctrl+Z")
    assert shown.text() == f"{qt_ms:.0f}"
    user.press("Ctrl+Shift+Z")
    assert shown.text() == f"{moved_ms:.0f}"

    user.press("Ctrl+3")
    user.click_row(user.panel("alternans").list, 0)
    user.press("A")
    assert user.window.isWindowModified()
    user.press("Ctrl+S", tmp_path / "reviewed")
    assert not user.window.isWindowModified()
    user.press("Ctrl+Q")
    assert not user.window.isVisible()

    user = start(tmp_path / "reviewed.repolar")
    user.click(user.trace, user.paper_point(user.results.beats.time_s[3]))
    assert user.window.beat.table.of_beat["qt_ms"].text() == f"{moved_ms:.0f}"
    user.press("Ctrl+3")
    assert user.panel("alternans").list.topLevelItem(0).text(6) == "accepted"
    user.press("Ctrl+E", tmp_path / "window")

    assert cli("batch", tmp_path / "reviewed.repolar", "-o", tmp_path / "batch").exit_code == 0
    beats = pd.read_csv(tmp_path / "batch" / "reviewed.beats.csv")
    assert beats.qt_ms[beats.edited].tolist() == [pytest.approx(moved_ms, abs=0.06)]
    assert pd.read_csv(tmp_path / "batch" / "episodes.csv").review.tolist() == ["accepted"]
    for table in (tmp_path / "batch").glob("*.csv"):
        assert (tmp_path / "window" / table.name).read_text() == table.read_text()
