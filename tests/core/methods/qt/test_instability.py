import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qt_truth import REST, arx_minute, coloured, ideal_span, span_of

from repolar.core import Unknown
from repolar.core.methods.qt.arx import Arx, cancelled, fit_arx
from repolar.core.methods.qt.instability import judge, judge_minutes, search_orders, unstable_excess
from repolar.core.methods.qt.settings import QtSettings
from repolar.core.methods.qt.surrogates import stable_surrogates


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


def test_an_order_with_a_cancelled_pole_is_set_aside():
    a = -np.poly([1.2, 0.5, -0.7])[1:]
    assert Arx(a, np.poly([0.1, 0.9]), np.zeros(1)).is_unstable(0.05)
    assert not Arx(a, np.poly([0.1, 0.52]), np.zeros(1)).is_unstable(0.05)


def excess(size, noise_ms, drift_ms, n_minutes):
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(n_minutes):
        pole = size * np.exp(1j * rng.uniform(0.3, 2.8))
        qt_ms, rr_ms = arx_minute(rng, [pole, pole.conj()], noise_ms)
        verdicts.append(
            judge(qt_ms + coloured(rng, len(qt_ms), drift_ms, 0.98), rr_ms, QtSettings())
        )
    return unstable_excess([verdict for verdict in verdicts if not isinstance(verdict, Unknown)])


@pytest.mark.parametrize(("noise_ms", "drift_ms"), [(1, 0), (3, 0), (5, 0), (2, 3)])
def test_the_excess_is_near_zero_for_stable_systems_and_finds_unstable_ones(noise_ms, drift_ms):
    stable, unstable = excess(0.7, noise_ms, drift_ms, 40), excess(1.04, noise_ms, drift_ms, 12)
    assert abs(stable.value) <= min(2 * stable.error, 1.5)
    assert unstable.value + unstable.of_surrogates > 9
    assert unstable.value > (7 if noise_ms < 3 else 3)


def test_a_surrogate_keeps_the_noise_and_loses_the_growth():
    poles = [1.05 * np.exp(2j), 1.05 * np.exp(-2j)]
    qt_ms, rr_ms = arx_minute(np.random.default_rng(0), poles, noise_ms=1.5)
    real = fit_arx(qt_ms, rr_ms, 2)
    for surrogate_ms in stable_surrogates(qt_ms, rr_ms, real):
        model = fit_arx(surrogate_ms, rr_ms, 2)
        assert np.abs(model.poles) == pytest.approx(1 / 1.05, abs=0.005)
        assert model.error_ms2 == pytest.approx(real.error_ms2, rel=0.15)


def test_a_swing_that_dies_away_does_not_grow_in_the_surrogates():
    qt_ms, rr_ms = arx_minute(np.random.default_rng(0), [0.5], noise_ms=1)
    beats = np.arange(len(qt_ms))
    verdict = judge(qt_ms + 20 * 0.95**beats * np.cos(2.1 * beats), rr_ms, QtSettings())
    assert (verdict.unstable, verdict.surrogate_unstable) == (False, 0)
