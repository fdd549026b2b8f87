import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qt_truth import span_of

from repolar.core import RepolarError
from repolar.core.methods.qt.corrections import FORMULAS, j_tpeak_corrected_ms
from repolar.core.methods.qt.intervals import measure_intervals
from repolar.core.methods.qt.regression import FORMS, best_curve
from repolar.core.methods.qt.series import outliers, resample
from repolar.core.methods.qt.settings import QtSettings


def test_the_further_intervals_worked_by_hand():
    beat_s = np.array([0.0, 0.05, 0.1, 0.16, 0.2, 0.25, 0.35, 0.44, 0.52])
    marks_s = beat_s + np.array([[0], [0.8], [9]])
    intervals = measure_intervals(marks_s, np.array([np.nan, 0.8, np.nan]))
    names = "qt_peak", "rt", "jt", "j_tpeak"
    found = [getattr(intervals, f"{name}_ms")[1] for name in names]
    assert found == pytest.approx([280, 240, 270, 190])
    np.testing.assert_allclose(intervals.tq_ms, [np.nan, 440, np.nan])


def test_the_corrections_worked_by_hand():
    assert {name: correct(360, 750) for name, correct in FORMULAS.items()} == pytest.approx(
        {"bazett": 415.69, "fridericia": 396.23, "framingham": 398.5, "hodges": 395}, abs=0.01
    )
    assert j_tpeak_corrected_ms(200, 750) == pytest.approx(236.32, abs=0.01)


def test_the_outlier_filter_drops_spikes_and_spares_steps_alternans_and_plain_scatter():
    rng = np.random.default_rng(0)
    values = 400 + 4 * rng.normal(size=3000)
    values[1000:] -= 60
    values[2000:] += 15 * (-1) ** np.arange(1000)
    values[[100, 101, 1500]] += 50
    values[300:320] = np.nan
    assert np.flatnonzero(outliers(values, 5, 10)).tolist() == [100, 101, 1500]
    assert not outliers(values, 0, 10).any()


def test_a_missed_beat_is_no_sinus_interval():
    span = span_of(np.delete(np.arange(1.0, 100), 50), 400.0)
    assert np.nanmax(span.kept_ms("rr")) == pytest.approx(1000)


@given(st.lists(st.floats(0.3, 30), min_size=1, max_size=30), st.floats(2, 20))
def test_resampling_keeps_a_line_and_never_bridges_a_long_gap(steps_s, longest_s):
    time_s = np.cumsum(steps_s)
    at_s = np.arange(0, time_s[-1] + 2)
    found = resample(time_s, 3 * time_s, at_s, longest_s)
    for at, value in zip(at_s, found, strict=True):
        before, after = time_s[time_s <= at], time_s[time_s >= at]
        bridged = len(before) and len(after) and after[0] - before[-1] <= longest_s
        assert value == pytest.approx(3 * at if bridged else np.nan, nan_ok=True)


@pytest.mark.parametrize(
    ("name", "qt_s"),
    [
        ("linear", lambda rr: 0.25 + 0.15 * rr),
        ("hyperbolic", lambda rr: 0.5 - 0.1 / rr),
        ("parabolic", lambda rr: 0.4 * rr**0.35),
        ("logarithmic", lambda rr: 0.4 + 0.12 * np.log(rr)),
        ("shifted logarithmic", lambda rr: np.log(1.25 + 0.24 * rr)),
        ("exponential", lambda rr: 0.53 - 0.35 * np.exp(-rr)),
        ("arcus tangent", lambda rr: 0.2 + 0.25 * np.arctan(rr)),
        ("hyperbolic tangent", lambda rr: 0.2 + 0.27 * np.tanh(rr)),
        ("arcus hyperbolic sine", lambda rr: 0.23 + 0.2 * np.arcsinh(rr)),
        ("arcus hyperbolic cosine", lambda rr: 0.1 + 0.23 * np.arccosh(rr + 1)),
    ],
)
def test_each_of_the_ten_curves_is_recognised(name, qt_s):
    rr_s = np.linspace(0.5, 1.2, 200)
    curve = best_curve(1000 * rr_s, 1000 * qt_s(rr_s))
    assert (curve.name, len(FORMS)) == (name, 10)
    np.testing.assert_allclose(curve.corrected_ms(1000 * qt_s(rr_s), 1000 * rr_s), 1000 * qt_s(1))


def test_no_curve_is_carried_far_beyond_its_data():
    rr_ms = np.linspace(400, 600, 50)
    assert "within 250 ms" in best_curve(rr_ms, 0.3 * rr_ms).corrected_ms(rr_ms, rr_ms).reason


@pytest.mark.parametrize(
    "wrong",
    [{"start_s": 60, "end_s": 30}, {"window_s": 1}, {"memory_s": 5000}, {"lead": " "}],
)
def test_impossible_settings_are_refused_by_name(wrong):
    with pytest.raises(RepolarError, match=next(iter(wrong))):
        QtSettings(**wrong)
