import numpy as np
import pytest

from repolar.core.project.measures import BEAT_MEASURES
from repolar.core.qt.intervals import measure_intervals


def test_measures_of_a_beat_worked_by_hand():
    marks_s = 172_000 + np.array([[0.0, 0.05, 0.1, 0.16, 0.2, 0.25, 0.35, 0.44, 0.52]])
    intervals = measure_intervals(marks_s, np.array([0.729]))
    assert {m.name: m.compute(intervals)[0] for m in BEAT_MEASURES} == pytest.approx(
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
