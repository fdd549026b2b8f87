from dataclasses import replace

import numpy as np
import pandas
import pytest
from driver import LEFT
from matplotlib.path import Path as Outline
from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent, QWheelEvent
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from qt_truth import TILT

from repolar.core import Project, simulate
from repolar.core.export.tables import qt_table
from repolar.gui.widgets.plot_export import save_plot
from repolar.gui.widgets.plots import inside
from repolar.gui.workspaces.qt.views import VIEWS

SHORT_TILT = replace(
    TILT,
    duration_s=430,
    heart_rate=((0, 62), (160, 62), (175, 88), (300, 88), (315, 62)),
    qt_lag_t90_s=40,
    qt_variability_ms=2,
    ectopic_share=0.01,
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    project = Project(simulate(SHORT_TILT).recording)
    project.analyse()
    project.save(tmp_path_factory.mktemp("qt") / "tilt.repolar")
    return project.path


@pytest.fixture
def analyst(start, saved, tmp_path):
    (path := tmp_path / saved.name).write_bytes(saved.read_bytes())
    user = start(path)
    user.click_tab("qt")
    return user


def show(user, title):
    tabs = user.panel("qt").tabs
    user.click(tabs, tabs.tabRect([view.title for view in VIEWS].index(title)).center())
    return user.panel("qt").canvas.charts


def choose(user, box, text):
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    user.settle()
    user.settle()


def readings(user):
    table = user.panel("qt").readings
    rows = [table.topLevelItem(row) for row in range(table.topLevelItemCount())]
    return {row.text(0).strip(): row.text(1) for row in rows}


def at(chart, x, y):
    return chart.plot.mapFromScene(chart.view.mapViewToScene(QPointF(x, y)))


def lasso(user, chart, first_s, last_s):
    low, high = chart.view.viewRange()[1]
    corners = [(first_s, low), (last_s, low), (last_s, high), (first_s, high)]
    points = [at(chart, *corner) for corner in corners]
    QTest.mousePress(chart.plot.viewport(), LEFT, pos=points[0])
    for point in points[1:]:
        QTest.mouseMove(chart.plot.viewport(), point)
    QTest.mouseRelease(chart.plot.viewport(), LEFT, pos=points[-1])
    user.settle()


def test_a_point_leads_to_its_beat_also_when_zoomed(analyst):
    upper, lower = analyst.panel("qt").canvas.charts
    time_s, qt_ms = analyst.results.beats.time_s, analyst.results.intervals.qt_ms
    beat = int(np.flatnonzero(analyst.results.usable)[200])
    n_items = len(upper.view.allChildren())
    point, still = QPointF(at(upper, time_s[beat], qt_ms[beat])), QPoint()
    keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    turn = QWheelEvent(point, upper.plot.mapToGlobal(point), still, QPoint(0, 600), *keys, False)
    QApplication.sendEvent(upper.plot.viewport(), turn)
    analyst.settle()
    assert np.ptp(lower.view.viewRange()[0]) < 200
    analyst.click(upper.plot.viewport(), at(upper, time_s[beat], qt_ms[beat]))
    assert analyst.selection.beat == beat
    assert 0 < time_s[beat] - analyst.selection.start_s < analyst.selection.length_s
    assert len(upper.view.allChildren()) == n_items  # the ring has moved, and left none behind
    QTest.mouseDClick(upper.plot.viewport(), LEFT)
    assert lower.view.viewRange()[0] == pytest.approx([0, 430])


def test_lassoed_beats_are_reviewed_excluded_and_taken_back(analyst):
    panel, time_s = analyst.panel("qt"), analyst.results.beats.time_s
    lasso(analyst, panel.canvas.charts[0], *((time_s[[99, 109]] + time_s[[100, 110]]) / 2))
    assert panel.lasso.beats.tolist() == list(range(100, 110))
    analyst.click(panel.buttons["qt_next"])
    analyst.press(".")
    assert analyst.selection.beat == 101
    analyst.press(",")
    analyst.press(",")
    assert analyst.selection.beat == 109
    analyst.click(panel.buttons["qt_exclude"])
    assert np.flatnonzero(analyst.results.level.excluded).tolist() == list(range(100, 110))
    kept, left_out = panel.canvas.charts[0].chart.layers[:2]
    assert np.isnan(kept.y[100:110]).all() and np.isfinite(left_out.y[100:110]).all()
    analyst.click(panel.buttons["qt_include"])
    assert not analyst.results.level.excluded.any()
    analyst.press("Del")
    assert panel.lasso.beats.tolist() == list(range(100, 109))


def test_every_view_shows_the_summarys_numbers_and_saves_every_plot(analyst, tmp_path):
    summary = analyst.document.project.summary()
    show(analyst, "Memory")
    low, high = summary["qt_t90_low_s"], summary["qt_t90_high_s"]
    assert readings(analyst)["QT t90"] == f"{summary['qt_t90_s']:.0f} s ({low:.0f}–{high:.0f})"
    show(analyst, "Variability")
    assert readings(analyst)["QTVI"] == f"{summary['qtvi']:.2f}"
    for view in VIEWS[:-1]:
        for chart in show(analyst, view.title):
            assert chart.chart.why_empty is None
            for suffix in ("svg", "csv"):
                save_plot(chart.plot, tmp_path / f"plot.{suffix}")
            assert QSvgRenderer(str(tmp_path / "plot.svg")).isValid()
            n_points = sum(np.isfinite(one.x + one.y).sum() for one in chart.chart.layers)
            assert len(pandas.read_csv(tmp_path / "plot.csv")) == n_points > 0
    save_plot(show(analyst, "Trend")[0].plot, tmp_path / "plot.csv")
    points = pandas.read_csv(tmp_path / "plot.csv").query("series == 'QT'")
    qt_ms = analyst.results.intervals.qt_ms[points.beat.astype(int)]
    np.testing.assert_allclose(points["QT (ms)"], qt_ms)
    assert analyst.panel("qt").minimumSizeHint().height() <= 180
    assert analyst.panel("qt").minimumSizeHint().width() <= 880


def test_the_context_menu_saves_a_plot(analyst, tmp_path):
    plot = analyst.panel("qt").canvas.charts[0].plot
    point = plot.rect().center()
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, plot.mapToGlobal(point))
    QApplication.sendEvent(plot.viewport(), event)
    menu = QApplication.activePopupWidget()
    analyst._answers.append(tmp_path / "trend")
    analyst.click(menu, menu.actionGeometry(menu.actions()[0]).center())
    assert (tmp_path / "trend.png").read_bytes().startswith(b"\x89PNG")


def test_a_minute_and_an_order_are_chosen_by_clicking(analyst):
    strip, poles, errors = show(analyst, "Stability")
    minute = int(qt_table(analyst.document.project, "minutes").m_max.idxmax())
    analyst.click(strip.plot.viewport(), at(strip, 60 * minute + 30, 0.5))
    analyst.settle()
    assert f"Minute at {minute}:00" in readings(analyst)
    analyst.click(errors.plot.viewport(), at(errors, 2, 1))
    assert poles.chart.title == "Order 2"


def test_span_lead_and_windows_become_the_projects_settings(analyst):
    panel, project = analyst.panel("qt"), analyst.document.project
    choose(analyst, panel.scope.span, "Selected span")
    assert panel.scope.span.currentText() == "Whole record"
    analyst.selection.set_range((10, 150))
    choose(analyst, panel.scope.span, "Selected span")
    choose(analyst, panel.scope.lead, "Lead V3")
    assert panel.scope.span.currentText() == "0:10 to 2:30"
    assert [project.summary()[name] for name in ("qt_end_s", "qt_lead")] == [150, "V3"]
    assert "it needs 3 minutes" in show(analyst, "Memory")[0].note.toPlainText()

    complaints = []

    def fill_in():
        dialog = QApplication.activeModalWidget()
        for seconds in ("5", "60"):
            dialog.fields["qt.window_s"].selectAll()
            QTest.keyClicks(dialog.fields["qt.window_s"], seconds)
            QTest.keyClick(dialog.fields["qt.window_s"], Qt.Key.Key_Return)
            complaints.append(dialog.message.text())

    analyst._timer.stop()
    QTimer.singleShot(0, fill_in)
    analyst.click(panel.buttons["qt_settings"])
    assert "qt.window_s" in complaints[0]
    assert show(analyst, "Windows")[0].chart.layers[0].x.tolist() == [40, 100]


def test_a_short_strip_says_what_each_view_needs_and_a_hidden_panel_does_nothing(start, tmp_path):
    project = Project(simulate(replace(TILT, duration_s=10)).recording)
    project.save(tmp_path / "strip.repolar")
    user = start(project.path)
    assert readings(user) == {}
    user.click_tab("qt")
    for title in ("Memory", "Variability", "Stability"):
        assert all("it needs" in chart.note.toPlainText() for chart in show(user, title))
    assert readings(user)["Unstable per 10"] == "– note 1"
    assert "1. It needs 5 minutes with a verdict." in readings(user)
    for title in ("Trend", "QT/RR", "Leads"):
        assert show(user, title)[0].chart.layers


def test_the_lasso_agrees_with_matplotlib():
    rng = np.random.default_rng(0)
    outline, points = rng.random((12, 2)), rng.random((2000, 2))
    np.testing.assert_equal(inside(outline, *points.T), Outline(outline).contains_points(points))
