import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repolar.core import Project, SimulationSettings, simulate
from repolar.core.analyses.turbulence.measures import turbulence_of
from repolar.core.methods.turbulence import measure_turbulence


def rhythm(onset_pct, slope_ms, n_premature=12, sd_ms=0.0):
    """RR of 800 ms, and a premature beat in every hundred."""
    rr_ms = np.full((n_premature, 100), 800.0)
    rr_ms[:, 50:52] = 500, 1100
    rr_ms[:, 52:67] += 8 * onset_pct + slope_ms * np.clip(np.arange(15) - 2, 0, 5)
    is_ventricular = np.tile(np.arange(100) == 50, n_premature)
    rr_ms = rr_ms.ravel() + sd_ms * np.random.default_rng(0).normal(size=rr_ms.size)
    return rr_ms, ~is_ventricular, is_ventricular


@given(st.floats(-8, 2), st.floats(0.5, 25))
def test_onset_and_slope_come_back(onset_pct, slope_ms):
    found = measure_turbulence(*rhythm(onset_pct, slope_ms))
    assert (found.onset_pct, found.slope_ms) == pytest.approx((onset_pct, slope_ms), abs=1e-9)
    assert (len(found.beats), found.slope_doubt) == (12, "")


def test_sinus_arrhythmia_alone_gives_a_slope_that_is_doubted():
    found = measure_turbulence(*rhythm(0, 0, 8, sd_ms=30))
    assert found.slope_ms > 2.5
    assert found.chance_slope_ms == pytest.approx(found.slope_ms, rel=0.5)
    assert "sinus arrhythmia" in found.slope_doubt
    assert abs(found.onset_pct) < 2 * found.onset_error_pct


def test_the_standards_filters_leave_beats_out():
    rr_ms, is_sinus, is_ventricular = rhythm(-2, 5, 10)
    rr_ms[50], rr_ms[151], rr_ms[260], rr_ms[347] = 700, 900, 1010, np.nan
    is_sinus[466] = False
    assert measure_turbulence(rr_ms, is_sinus, is_ventricular).beats.tolist() == [
        550,
        650,
        750,
        850,
        950,
    ]
    is_sinus[544] = False
    assert "and there are 4" in measure_turbulence(rr_ms, is_sinus, is_ventricular).reason


def test_it_follows_the_beats_that_a_reader_excludes():
    project = Project(
        simulate(SimulationSettings(400, 125, ((0, 90),), ectopic_share=0.03)).recording
    )
    found = turbulence_of(project.analyse(stages=["beats"]))
    assert abs(found.onset_pct) < 3 * found.onset_error_pct
    project.exclude_beats([int(found.beats[0])])
    assert turbulence_of(project.results).beats.tolist() == found.beats[1:].tolist()


def test_the_filters_follow_the_pace_of_a_rabbit():
    rr_ms, is_sinus, is_ventricular = rhythm(-3, 8)
    adult = measure_turbulence(rr_ms, is_sinus, is_ventricular)
    rabbit = measure_turbulence(rr_ms / 3.5, is_sinus, is_ventricular, pace=2.4)
    assert rabbit.beats.tolist() == adult.beats.tolist()
    assert rabbit.onset_pct == pytest.approx(adult.onset_pct)
