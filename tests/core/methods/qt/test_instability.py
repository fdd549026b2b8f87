import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qt_truth import REST, arx_minute, ideal_span, span_of

from repolar.core.methods.qt.arx import cancelled, fit_arx
from repolar.core.methods.qt.instability import judge, judge_minutes, search_orders
from repolar.core.methods.qt.settings import QtSettings


@given(
    st.one_of(st.floats(0.5, 0.97), st.floats(1.02, 1.08)),
    st.floats(0.3, 2.8),
    st.sampled_from([(), (-0.6,), (0.7, -0.4)]),
)
def test_the_verdict_agrees_with_the_true_poles_at_the_true_order(size, angle, others):
    poles = [size * np.exp(1j * angle), size * np.exp(-1j * angle), *others]
    model = fit_arx(*arx_minute(np.random.default_rng(0), poles), len(poles))
    np.testing.assert_allclose(np.sort_complex(model.poles), np.sort_complex(poles), atol=1e-3)
    assert model.is_unstable(0.05) == (size > 1)


def test_the_iteration_removes_the_bias_that_noise_gives_plain_least_squares():
    qt_ms, rr_ms = arx_minute(np.random.default_rng(0), [0.8], noise_ms=3, n=1500)
    plain = np.linalg.lstsq(np.c_[qt_ms[:-1], rr_ms[1:], np.ones(1499)], qt_ms[1:])[0]
    model = fit_arx(qt_ms, rr_ms, 1)
    assert plain[0] < 0.6
    assert (model.a[0], model.b[0], model.error_ms2) == pytest.approx((0.8, 0.05, 9), rel=0.1)


def test_the_error_is_that_of_the_model_run_on_rr_alone():
    qt_ms, rr_ms = arx_minute(np.random.default_rng(0), [0.7, -0.5], noise_ms=1)
    model = fit_arx(qt_ms, rr_ms, 2)
    made_ms = qt_ms - model.residual_ms
    constant_ms = [
        made_ms[n] - model.a @ made_ms[[n - 1, n - 2]] - model.b @ rr_ms[[n, n - 1]]
        for n in range(2, len(qt_ms))
    ]
    assert np.ptp(constant_ms) < 1e-6


def test_a_zero_cancels_one_pole_within_the_limit():
    poles, zeros = np.array([1.02, 1.04, -1.1]), np.array([1.0, -1.16])
    assert cancelled(poles, zeros, 0.05).tolist() == [True, False, False]


def test_the_search_stops_at_the_first_accurate_order():
    poles = [1.04 * np.exp(2j), 1.04 * np.exp(-2j)]
    minute = arx_minute(np.random.default_rng(0), poles, noise_ms=1)
    verdict = judge(*minute, QtSettings())
    assert (verdict.unstable, verdict.m_min, verdict.m_max, verdict.bic_order) == (True, 2, 2, 2)
    assert (verdict.bic_largest_pole, verdict.residual_ok) == (pytest.approx(1.04, abs=0.003), True)
    first, second = search_orders(*minute, 5, 30)
    assert not first.passes_residual_check(minute[1])
    assert first.error_ms2 > 5 > second.error_ms2
    assert "no order" in judge(*minute, QtSettings(arx_max_order=1)).reason


def test_ectopic_beats_stay_in_and_a_gap_gives_no_verdict():
    span = ideal_span(REST, ectopic_share=0.1, qt_variability_ms=1)
    minutes = judge_minutes(span)
    assert [minute.verdict.unstable for minute in minutes] == [False] * 5
    assert sum(m.n_premature for m in minutes) == span.series.ectopic[span.time_s < 300].sum()
    assert len(minutes[1].models()[0].residual_ms) == len(minutes[1].span.time_s)
    there = np.abs(span.time_s - 90) > 5
    broken = judge_minutes(span_of(span.time_s[there], span.series.measured_ms("qt")[there]))
    assert "without a gap" in broken[1].verdict.reason
    assert broken[1].models() == []
