from dataclasses import replace

import numpy as np
import pytest
from qt_truth import STRESS_TEST, TILT, UP_AND_DOWN, coloured, ideal_span, span_of

from repolar.core import Unknown
from repolar.core.methods.qt.adaptation import fit_adaptation, memory_doubt
from repolar.core.methods.qt.exercise import measure_exercise
from repolar.core.methods.qt.lag_models import adaptation_phases, directed_lags
from repolar.core.methods.qt.series import Span

RUN = replace(
    STRESS_TEST,
    duration_s=310,
    heart_rate=((0, 70), (130, 150), (220, 90)),
    qt_lag_course=((130, 40), (131, 100)),
)


def two_phases(fast_s, slow_s, fast_share, base=TILT, **settings):
    fast, slow = (ideal_span(base, qt_lag_t90_s=s * np.log(10)) for s in (fast_s, slow_s))
    qt_ms = fast_share * fast.kept_ms("qt") + (1 - fast_share) * slow.kept_ms("qt")
    return span_of(fast.time_s, qt_ms, **settings)


@pytest.mark.parametrize(
    ("course", "within"), [(UP_AND_DOWN, 0.1), (STRESS_TEST, 0.2)], ids=["tilt", "stress test"]
)
@pytest.mark.parametrize("start_s", [0, 43])
def test_acceleration_and_deceleration_come_back_apart(course, within, start_s):
    whole = ideal_span(course)
    lags = directed_lags(Span(whole.series, start_s, whole.end_s))
    for lag, true_s in zip(lags, (40, 100), strict=True):
        assert lag.value_s == pytest.approx(true_s, rel=within)
        assert lag.low_s < true_s < lag.high_s


def test_a_direction_that_the_rate_never_takes_has_no_lag():
    lags = directed_lags(ideal_span(TILT, duration_s=500))
    assert lags.acceleration.value_s == pytest.approx(60, rel=0.1)
    assert "lasting fall" in lags.deceleration.reason


def test_two_phases_come_back_and_one_is_not_split():
    assert adaptation_phases(two_phases(10, 80, 0.4)) == pytest.approx((10, 80, 40), rel=0.1)
    assert "no two distinct phases" in adaptation_phases(ideal_span(TILT)).reason


def test_noise_and_drift_alone_give_no_lag_of_any_kind():
    rng, time_s = np.random.default_rng(0), ideal_span(STRESS_TEST).time_s
    for _ in range(4):
        span = span_of(
            time_s, 300 + coloured(rng, len(time_s), 3, 0.97) + rng.normal(size=len(time_s))
        )
        for measure in (directed_lags, adaptation_phases, measure_exercise):
            assert isinstance(measure(span), Unknown)


@pytest.mark.parametrize(
    ("course", "within"), [(STRESS_TEST, 0.1), (RUN, 0.25)], ids=["with rest", "without"]
)
def test_the_exercise_lags_are_the_time_constants(course, within):
    test = measure_exercise(ideal_span(course))
    assert test.exercise.value_s == pytest.approx(40 / np.log(10), rel=within)
    assert test.recovery.value_s == pytest.approx(100 / np.log(10), rel=within)
    assert not test.exercise.is_rough


def test_a_plain_delay_on_a_ramp_is_found_too():
    span = ideal_span(STRESS_TEST, rr_variability_ms=0)
    rr_ms = np.interp(span.time_s - 30, span.time_s[1:], span.series.measured_ms("rr")[1:])
    test = measure_exercise(span_of(span.time_s, 490 - 80_000 / rr_ms))
    assert (test.exercise.value_s, test.recovery.value_s) == pytest.approx((30, 30), rel=0.15)


def test_each_reason_names_the_real_cause():
    run = ideal_span(RUN)
    assert "takes up to 150 s to fill after an unsteady start" in fit_adaptation(run, "qt").reason
    few = span_of(run.time_s, np.where(run.time_s < 100, 300, np.nan))
    assert "and there are 9" in fit_adaptation(few, "qt").reason
    assert "after the peak" in measure_exercise(ideal_span(RUN, duration_s=170)).recovery.reason
    steady = ideal_span(RUN, heart_rate=((0, 70), (200, 77)))
    assert "rise by 20%" in measure_exercise(steady).reason


def test_a_t90_that_moves_with_the_memory_is_doubted():
    plain = ideal_span(TILT)
    assert memory_doubt(plain, fit_adaptation(plain, "qt")) == ""
    for memory_s in (75, 150):
        span = two_phases(10, 110, 0.5, memory_s=memory_s)
        assert f"one of {2 * memory_s} s" in memory_doubt(span, fit_adaptation(span, "qt"))
