"""What is the heart's and what is the noise's, from the signal through delineation."""

from dataclasses import replace

import numpy as np
import pytest
from qt_truth import REST, UP_AND_DOWN
from t_truth import shaped, with_noise

from repolar.core import Project, Unknown, beats_table, qt_table, simulate
from repolar.core.analyses.registry import RECORD_MEASURES
from repolar.core.delineation.marks import QRS_ON, T_END

FLOORED = ("qt_sd_ms", "qt_rmssd_ms", "tpe_sd_ms", "rt_sd_ms", "qt_stretch_sd_ms")


def analysed(recording):
    project = Project(recording)
    project.analyse(stages=["qt"])
    return project


@pytest.mark.parametrize("kind", ["white", "motion"])
def test_identical_beats_vary_as_much_as_their_floor_and_are_doubted(kind):
    summary = analysed(with_noise(shaped(), 20, kind)).summary()
    for name in FLOORED:
        assert summary[name.replace("_ms", "_noise_ms")] == pytest.approx(summary[name], rel=0.3)
        assert (
            "noise is most"
            in summary[name.replace("_ms", "_doubt").replace("qt_sd", "qt_variability")]
        )
    assert summary["qtvi_noise"] == pytest.approx(summary["qtvi"], abs=0.25)


@pytest.mark.parametrize("sd_ms", [3, 15])
def test_true_variability_stands_above_its_floor_in_both_series(sd_ms):
    simulation = simulate(replace(REST, duration_s=150, qt_variability_ms=sd_ms))
    project = analysed(simulation.recording)
    summary, true_ms = (
        project.summary(),
        1000 * np.diff(simulation.marks_s[:, [QRS_ON, T_END]])[:, 0],
    )
    for name in ("qt_sd_ms", "rt_sd_ms", "t_wavelet_time_ms"):
        assert summary[name] == pytest.approx(true_ms.std(), rel=0.12)
    assert summary["qt_sd_noise_ms"] < 1.5
    assert summary["qt_variability_doubt"] == summary["qt_stretch_sd_doubt"] == ""
    assert beats_table(project).qt_stretch_ms.corr(beats_table(project).qt_ms) > 0.95
    assert summary["tpe_sd_ms"] < 2


def test_lags_of_40_s_up_and_100_s_down_come_through_delineation():
    project = analysed(simulate(UP_AND_DOWN).recording)
    summary = project.summary()
    for direction, phase, t90_s in [
        ("acceleration", "exercise", 40),
        ("deceleration", "recovery", 100),
    ]:
        assert summary[f"qt_t90_{direction}_s"] == pytest.approx(t90_s, rel=0.15)
        assert summary[f"qt_{phase}_lag_s"] == pytest.approx(t90_s / np.log(10), rel=0.15)
    assert set(qt_table(project, "exercise").lead) == {"global"}


def test_a_real_run_gets_an_exercise_lag(public_data):
    project = Project.open(public_data / "data" / "treadmill" / "run07.hea")
    project.analyse(stages=["qt"])
    summary = project.summary()
    assert 15 < summary["qt_exercise_lag_s"] < 45
    assert "unsteady start" in summary["qt_t90_s"].reason
    assert isinstance(summary["qt_recovery_lag_s"], Unknown)


def test_every_doubt_that_a_measure_names_is_a_measure():
    names = {measure.name for measure in RECORD_MEASURES}
    assert {measure.doubt for measure in RECORD_MEASURES} - {""} <= names
