import numpy as np
import pandas
import pytest
from PySide6.QtCore import QPointF
from t_truth import shaped, with_noise

from repolar.core import Project, SimulationSettings, simulate
from repolar.gui.widgets.plot_export import save_plot
from repolar.gui.workspaces.markers.views import VIEWS


def opened(start, recording, path):
    project = Project(recording)
    project.analyse()
    project.save(path)
    project.detach_journal()
    user = start(path)
    user.click_tab("markers")
    return user


def show(user, title):
    panel = user.panel("markers")
    user.click(panel.tabs, panel.tabs.tabRect([view.title for view in VIEWS].index(title)).center())
    return panel.canvas.charts


def readings(user):
    table = user.panel("markers").readings
    rows = [table.topLevelItem(row) for row in range(table.topLevelItemCount())]
    return {row.text(0).strip(): row.text(1) for row in rows}


def click_point(user, chart, name, place):
    layer = next(layer for layer in chart.chart.layers if layer.name == name)
    point = chart.view.mapViewToScene(QPointF(layer.x[place], layer.y[place]))
    user.click(chart.plot.viewport(), chart.plot.mapFromScene(point))
    user.settle()
    return layer.beats[place]


def test_each_view_shows_the_summarys_number_and_leads_to_its_beats(start, tmp_path):
    signal_mv = shaped(
        155,
        ((0, 70.6), (60, 70.6), (62, 80), (100, 80), (102, 92.3)),
        0,
        turn_deg=lambda time_s: 3 * np.sin(2 * np.pi * 0.05 * time_s),
        source_s=lambda onset_s, rr_s, time_s: time_s / (1 + rr_s - 0.75),
    )
    user = opened(start, with_noise(signal_mv), tmp_path / "shapes.repolar")
    summary = user.document.project.summary()
    course, waves, _ = show(user, "Warping")
    assert readings(user)["dw"] == f"{summary['t_warp_dw_ms']:.2f} ms"
    assert click_point(user, course, "dw", 9) == user.selection.beat
    assert waves.chart.layers[1].name == "2:00"

    beats, *_ = show(user, "Restitution")
    assert readings(user)["TMR"] == f"{summary['tmr']:.3f}"
    assert abs(click_point(user, beats, "long", 30) - user.selection.beat) <= 1

    steps, _, spectrum = show(user, "Periodic dynamics")
    assert readings(user)["T swing"] == f"{summary['prd_swing_deg']:.2f} °"
    assert click_point(user, steps, "dT", 50) == user.selection.beat
    save_plot(spectrum.plot, tmp_path / "spectrum.csv")
    assert set(pandas.read_csv(tmp_path / "spectrum.csv").series) == {"heart", "noise"}

    show(user, "Turbulence")
    assert "5 ventricular premature beats" in user.panel("markers").message.text()
    show(user, "Warping")
    user.selection.set_range((110, 150))
    user.click(user.panel("markers").reference_button)
    user.settle()
    assert user.document.settings.morphology.reference_start_s == 110
    user.settle()
    assert course.chart.layers[0].x[0] < 10
    assert course.chart.layers[0].y[0] == pytest.approx(10, abs=3)


def test_a_turbulence_slope_that_is_chance_shows_its_doubt(start, tmp_path):
    settings = SimulationSettings(400, 125, ((0, 90),), ectopic_share=0.03)
    user = opened(start, simulate(settings).recording, tmp_path / "ectopy.repolar")
    _, onsets = show(user, "Turbulence")
    assert readings(user)["Slope"].endswith("? note 1")
    assert "1. Sinus arrhythmia alone gives over half of the turbulence slope." in readings(user)
    assert user.results.beats.label[click_point(user, onsets, "onset", 2)] == "V"
    assert user.results.beats.label[user.selection.beat] == "V"
