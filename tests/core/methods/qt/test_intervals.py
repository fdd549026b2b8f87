import numpy as np
import pytest

from repolar.core.analyses.intervals.measures import INTERVAL_MEASURES
from repolar.core.beats.beats import Beats
from repolar.core.methods.qt.exclusions import EXCLUSIONS, exclusions
from repolar.core.methods.qt.intervals import measure_intervals


def test_measures_of_a_beat_worked_by_hand():
    marks_s = 172_000 + np.array([[0.0, 0.05, 0.1, 0.16, 0.2, 0.25, 0.35, 0.44, 0.52]])
    intervals = measure_intervals(marks_s, np.array([0.729]))
    assert {m.name: m.compute(intervals)[0] for m in INTERVAL_MEASURES} == pytest.approx(
        {
            "rr_ms": 729,
            "pr_ms": 160,
            "qrs_ms": 90,
            "qt_ms": 360,
            "qtc_fridericia_ms": 400,
            "qtc_bazett_ms": 421.637,
            "tpe_ms": 80,
        },
        abs=1e-3,
    )


def test_each_reason_for_leaving_a_beat_out():
    beats = Beats.unexamined(np.array([1, 2, 2.5, 4, 5, 5.8, 7, 8, 9, 10]))
    beats.label[:] = list("NNSNNVNQNN")
    qt_ms = np.array([400] * 8 + [np.nan, 950])
    assert [
        EXCLUSIONS[reason] for reason in exclusions(beats, qt_ms, np.ones(len(qt_ms)), qt_ms < 0)
    ] == [
        "",
        "an early beat disturbs the T wave",
        "ectopic beat",
        "follows an ectopic beat",
        "",
        "ectopic beat",
        "follows an ectopic beat",
        "noisy or unusual shape",
        "no QRS onset or T end",
        "QT outside 180-900 ms",
    ]
