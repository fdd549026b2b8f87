import re

import numpy as np
import pandas as pd
import pytest
from alternans_truth import Heart
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from repolar.gui.widgets import theme
from repolar.gui.workspaces.alternans import charts


@pytest.fixture
def panel(user):
    user.press("N")
    return user.panel("alternans")


def map_point(panel, time_s, row=8):
    frame = panel.heat_map.frame
    return QPoint(
        round(frame.x(time_s)), round(frame.leads.top() + (row + 0.5) * frame.leads.height() / 12)
    )


def drag_on_map(user, panel, from_s, to_s):
    start = map_point(panel, from_s)
    user.drag(panel.heat_map, start, map_point(panel, to_s).x() - start.x())


def wait_for_span(user, panel):
    user.qtbot.waitUntil(lambda: panel.detail.headline.text().startswith("Span"), timeout=20_000)


def column(panel, number):
    return [row.text(number) for row in panel.list.rows()]


def test_review_by_keys_with_a_comment_and_new_bounds(user, panel, tmp_path):
    (episode,) = user.results.episodes
    assert f"Peak {episode.peak_uv:.1f} ±" in panel.detail.headline.text()
    for key, verdict in (("A", "accepted"), ("R", "rejected"), ("S", "unsure")):
        user.press(key)
        assert column(panel, 6) == [verdict]
    assert panel.tally.text() == "1 of 1 reviewed"
    user.press("Shift+C")
    QTest.keyClicks(panel.comment, "<b>ran a test")  # none of these letters is a verdict
    QTest.keyClick(panel.comment, Qt.Key.Key_Return)
    assert (column(panel, 6), column(panel, 7)) == (["unsure"], ["<b>ran a test"])

    drag_on_map(user, panel, episode.end_s, 100)
    assert user.results.episodes[0].end_s == pytest.approx(100, abs=1.3)
    assert (user.selection.episode, panel.plots.evidence.episode) == (0, user.results.episodes[0])
    user.press("Ctrl+E", tmp_path / "out")
    row = pd.read_csv(tmp_path / "out" / "episodes.csv").iloc[0]
    assert (row.review, row.comment, row.origin) == ("unsure", "<b>ran a test", "resized")
    user.press("Ctrl+Z")
    assert (user.results.episodes, panel.plots.evidence.episode) == ((episode,), episode)


def test_a_span_is_analysed_added_sorted_and_undone(user, panel):
    drag_on_map(user, panel, 5, 10)
    user.qtbot.waitUntil(lambda: "needs 16 beats" in panel.detail.hint.text())
    drag_on_map(user, panel, 5, 40)
    wait_for_span(user, panel)
    assert "Doubt" in panel.detail.doubts.text()
    assert not panel.buttons["accept"].isEnabled()
    user.press("Shift+A")
    assert (column(panel, 7), user.selection.episode) == (["noise?, added", ""], 0)

    header = panel.list.header()
    for _ in range(2):
        user.click(header.viewport(), QPoint(header.sectionPosition(4) + 12, 8))
    assert column(panel, 7) == ["", "noise?, added"]
    user.press("N")
    user.press("A")
    assert (column(panel, 6), user.results.verdicts[1]) == (["accepted", "unreviewed"], "accepted")
    user.click_row(panel.list, 1)
    assert user.selection.episode == 0
    for _ in range(2):
        user.press("Ctrl+Z")
    assert column(panel, 6) == ["unreviewed"]


def test_a_changed_or_vanished_episode_asks_for_another_look(user, panel):
    user.press("A")
    user.document.edit(lambda project: project.exclude_span(90, 125))
    user.settle()
    assert (column(panel, 7), user.selection.episode) == (["look again"], 0)
    assert "bounds have moved" in panel.detail.doubts.text()
    user.document.edit(lambda project: project.exclude_span(45, 125))
    user.settle()
    assert column(panel, 7) == ["vanished"]
    user.click_row(panel.list, 0)
    user.click(panel.buttons["unreview"])
    assert (column(panel, 7), panel.tally.text()) == ([], "0 of 0 reviewed")


def test_the_plots_lead_to_their_beats_and_leads(user, panel):
    user.click(panel.heat_map, map_point(panel, 60, row=10))
    assert panel.plots.evidence.lead == "V5"
    assert user.results.beats.time_s[user.selection.beat] == pytest.approx(60, abs=1)
    plot, time_s = panel.plots.charts[charts.series], panel.plots.evidence.time_s[60]
    user.click(
        plot.viewport(), plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(time_s, 0)))
    )
    assert user.results.beats.time_s[user.selection.beat] == time_s

    tabs = panel.detail.tabs
    user.click(tabs, tabs.tabRect(2).center())
    methods = panel.plots.tables.methods
    assert [methods.topLevelItem(row).text(3) for row in (0, 1, 2, 6)] == ["yes", "yes", "–", "yes"]
    user.click(tabs, tabs.tabRect(3).center())
    (iaa,) = panel.plots.record.findItems("IAA", Qt.MatchFlag.MatchExactly)
    assert iaa.text(1) == f"{user.document.project.summary()['twa_iaa_uv']:.1f} µV"
    assert iaa.text(2).startswith("above its noise floor of")


def test_the_trace_colours_odd_and_even_beats_as_the_plots_do(user, panel):
    image, paper, evidence = user.trace.grab().toImage(), user.trace.paper, panel.plots.evidence
    even = QColor(theme.current().even)

    def is_even(time_s):
        x = round(float(paper.x(time_s + 0.12, 0)))
        colours = np.array([image.pixelColor(x, y).getRgb() for y in range(20, paper.bottom)])
        return (np.abs(colours - even.getRgb()).max(axis=1) < 70).any()

    shown = (evidence.time_s > paper.start_s) & (evidence.time_s < paper.end_s - 0.5)
    assert shown.sum() >= 3
    assert [is_even(time_s) for time_s in evidence.time_s[shown]] == list(~evidence.odd[shown])


def test_the_workspace_fits_a_small_window(panel):
    least = panel.minimumSizeHint()
    assert (least.width() <= 860, least.height() <= 180) == (True, True)


def test_a_dropped_candidate_is_grey_shows_its_sway_and_is_restored_by_one_key(user, tmp_path):
    heart = Heart.simulated(120, 80)
    heart.signal_mv[:, 10_000:14_000] = heart.copy().sway(300, 0.1).signal_mv[:, 10_000:14_000]
    heart.project().save(tmp_path / "sway.repolar")
    user.open(tmp_path / "sway.repolar")
    user.click_tab("alternans")
    panel = user.panel("alternans")
    assert (column(panel, 6), "grey rows" in panel.detail.hint.text()) == (["dropped"], True)
    assert re.fullmatch(r"9\d% tested", panel.tested.text())
    user.click_row(panel.list, 0)
    wait_for_span(user, panel)
    assert panel.detail.doubts.text().startswith("Dropped: a sinusoid over the whole cycle")
    drawn = [item.name() for item in panel.plots.charts[charts.difference].listDataItems()]
    assert "sinusoid at half the heart rate" in drawn
    user.press("Shift+A")
    assert (column(panel, 6), user.selection.episode) == (["unreviewed"], 0)
