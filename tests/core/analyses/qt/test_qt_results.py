"""From the simulated signal, through delineation, to the summary and the tables."""

import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qt_truth import REST, TILT, span_of, true_qt_slope, true_variability
from support import ROOT, cli

from repolar.core import Project, RepolarError, Settings, Unknown, beats_table, qt_table, simulate
from repolar.core.analyses.qt.dynamics import QtDynamics, qt_dynamics_of
from repolar.core.analyses.qt.report import section
from repolar.core.analyses.qt.span_measures import WINDOW_MEASURES
from repolar.core.methods.qt.settings import QtSettings

STAGES = ("beats", "marks", "qt")


def analyse(project, **settings):
    project.analyse(Settings(qt=QtSettings(**settings)), stages=STAGES)
    return project


@pytest.fixture(scope="module")
def saved_tilt(tmp_path_factory):
    path = tmp_path_factory.mktemp("qt") / "tilt.repolar"
    analyse(Project(simulate(replace(TILT, qt_lag_t90_s=50)).recording)).save(path)
    return path


@pytest.fixture
def tilt(saved_tilt):
    project = Project.open(saved_tilt)
    project.detach_journal()
    return project


def test_a_tilt_gives_its_lag_and_slopes(tilt):
    summary, beats = tilt.summary(), beats_table(tilt)
    assert summary["qt_t90_s"] == pytest.approx(50, rel=0.15)
    slope = true_qt_slope(beats.rr_compensated_ms.mean())
    assert summary["qt_rr_slope"] == pytest.approx(slope, rel=0.1)
    for name in ("delta_alpha_compensated", "delta_alpha_stable"):
        assert summary[name] == pytest.approx(0.05, rel=0.1)
    assert beats.qtc_fridericia_compensated_ms.std() < beats.qtc_fridericia_ms.std() / 2
    assert (beats.qt_ms - beats.qt_predicted_ms).std() < 3


def test_rest_gives_qtvi_and_the_rr_driven_share_but_no_lag():
    simulation = simulate(replace(REST, qt_variability_ms=3, qt_instant_share=0.6))
    summary = analyse(Project(simulation.recording)).summary()
    qtvi, share_pct = true_variability(simulation)
    assert summary["qtvi"] == pytest.approx(qtvi, abs=0.1)
    assert summary["qt_rr_driven_pct"] == pytest.approx(share_pct, abs=10)
    assert summary["t_wavelet_time_ms"] == pytest.approx(summary["qt_sd_ms"], rel=0.1)
    assert "change of RR" in summary["qt_t90_s"].reason


def test_a_resting_strip_gets_no_lag_and_says_why(project):
    summary = project.summary()
    assert "3 minutes" in summary["qt_t90_s"].reason
    assert np.isfinite(summary["qtvi"])
    assert qt_table(project, "memory").empty
    with pytest.raises(RepolarError, match="no QT table"):
        qt_table(project, "nothing")


def test_corrected_marks_and_exclusions_count(tilt):
    analyse(tilt, end_s=230, outlier_mads=0)
    before_ms = tilt.summary()["qt_sd_ms"]
    tilt.move_mark(50, "t_end", tilt.results.marks_s()[50, 8] + 0.08)
    assert tilt.summary()["qt_sd_ms"] > before_ms + 2
    tilt.exclude_beats([50])
    assert tilt.summary()["qt_sd_ms"] == pytest.approx(before_ms, abs=0.05)
    tilt.undo()
    tilt.move_mark(60, "t_end", tilt.results.marks_s()[60, 8] + 0.25)
    assert not beats_table(analyse(tilt, end_s=230)).qt_outlier[[50, 60]].any()  # set by hand
    assert np.isfinite(qt_dynamics_of(tilt.results).span.kept_ms("tq")[61])


def test_one_leads_marks_can_stand_in_for_the_global_ones(tilt):
    summary = analyse(tilt, lead="v3").summary()
    assert (summary["qt_lead"], summary["qt_t90_s"]) == ("V3", pytest.approx(50, rel=0.15))
    assert section(tilt.results).paragraphs[0] == "On the marks of V3, from 0 to 780 s."
    marks_s = tilt.results.marks_s("V3")
    qt_ms = qt_dynamics_of(tilt.results).span.series.measured_ms("qt")
    np.testing.assert_allclose(qt_ms, 1000 * (marks_s[:, 8] - marks_s[:, 3]))
    assert analyse(tilt, lead="best").summary()["qt_lead"] in tilt.recording.leads


@pytest.mark.parametrize(
    ("settings", "column", "reason"),
    [
        ({"lead": "V9"}, "qtvi", "no marks for the lead 'V9'"),
        ({"start_s": 900}, "qt_t90_s", "past the end"),
        ({"window_s": 900}, "qt_windows", "shorter than qt.window_s"),
    ],
)
def test_settings_that_do_not_suit_a_recording_are_named(tilt, settings, column, reason):
    assert reason in analyse(tilt, **settings).summary()[column].reason


def test_batch_measures_a_span_in_sliding_windows(saved_tilt, tmp_path):
    settings = tmp_path / "qt.toml"
    settings.write_text("[qt]\nstart_s = 100\nend_s = 760\nwindow_s = 300\nwindow_step_s = 180\n")
    options = "--only", "qt", "--settings", settings, "--jobs", 1
    assert cli("batch", saved_tilt, "-o", tmp_path / "out", *options).exit_code == 0
    files = {path.name: path.read_text("utf-8") for path in (tmp_path / "out").glob("*.csv")}
    tables = {name: pd.read_csv(io.StringIO(text)) for name, text in files.items()}
    summary, windows = tables["summary.csv"].iloc[0], tables["tilt.qt_windows.csv"]
    assert (summary.qt_start_s, summary.qt_end_s, summary.qt_windows) == (100, 760, 3)
    assert windows.start_s.tolist() == [100, 280, 460]
    assert windows.qt_t90_s[[0, 2]].tolist() == pytest.approx([50, 50], rel=0.15)
    assert "qt_rr_driven_pct" in windows.empty_because[0]
    assert tables["tilt.qt_minutes.csv"].start_s.tolist() == list(range(100, 701, 60))
    assert ",false," in files["tilt.qt_minutes.csv"]
    assert tables["tilt.qt_memory.csv"].groupby("interval").weight.sum().tolist() == pytest.approx(
        [1, 1], abs=1e-3
    )
    tracking = tables["tilt.qt_tracking.csv"].query("interval == 'qt'")
    assert tracking.t90_s.median() == pytest.approx(50, rel=0.2)
    beats = tables["tilt.beats.csv"].dropna(subset="qt_predicted_ms")
    assert (beats.time_s.min(), beats.time_s.max()) == pytest.approx((100, 760), abs=3)


def test_without_its_stage_nothing_is_measured(study):
    project = Project(study.recording)
    project.analyse(stages=("beats", "marks"))
    assert project.summary()["qtvi"].reason == "the qt stage was not run"


@given(st.integers(0, 10_000))
def test_any_series_gives_a_finite_number_or_a_reason(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([2, 40, 330]))
    rr_s = rng.choice([0.35, 0.8, 2]) * (1 + rng.choice([0, 0.3]) * (np.arange(n) > n / 2))
    rr_s = rr_s + rng.choice([0, 0.02]) * rng.normal(size=n) + 20 * (rng.random(n) < 0.002)
    qt_ms = 380 + rng.choice([0, 1, 30]) * rng.normal(size=n) + rng.choice([0, 50]) * rr_s
    qt_ms[rng.random(n) < rng.choice([0, 0.2, 1])] = np.nan
    labels = np.where(rng.random(n) < rng.choice([0, 0.1]), "V", "N")
    span = span_of(np.cumsum(rr_s), qt_ms, labels=labels, arx_max_order=3)
    dynamics = QtDynamics(None, "global", span)
    for measure in WINDOW_MEASURES:
        if not re.search(r"^t_|noise|stretch|(sd|variability)_doubt", measure.name):  # no signal
            value = measure.compute(dynamics)
            assert isinstance(value, Unknown | str) or np.isfinite(value), measure.name


def test_the_manuals_example_runs_and_its_settings_are_the_defaults(tmp_path):
    page = (ROOT / "docs" / "qt-dynamics.md").read_text("utf-8")
    blocks = dict(re.findall(r"```(toml|python)\n(.*?)```", page, re.S))
    (tmp_path / "qt.toml").write_text(blocks["toml"], "utf-8")
    assert Settings.from_toml(tmp_path / "qt.toml") == Settings()
    exec(blocks["python"], names := {})
    assert len(names["windows"]) == 2


def test_a_tpe_that_does_not_follow_rr_gets_no_lag_from_its_marks():
    still_tpe = replace(TILT, duration_s=450, tpe_rr_slope=0, noise_uv=3)
    summary = analyse(Project(simulate(still_tpe).recording)).summary()
    assert summary["tpe_t90_s"] == Unknown("Tpe does not clearly follow RR")
    assert summary["delta_alpha_compensated"] == pytest.approx(0, abs=0.01)
