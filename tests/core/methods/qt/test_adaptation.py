import numpy as np
import pytest
from qt_truth import CHANGING_LAG, REST, TILT, coloured, ideal_span, span_of, true_qt_slope

from repolar.core.methods.qt.adaptation import fit_adaptation, time_to_s
from repolar.core.methods.qt.history import gather_history
from repolar.core.methods.qt.restitution import (
    individual_curve,
    qt_tq_restitution,
    stable_delta_alpha,
)
from repolar.core.methods.qt.series import Span
from repolar.core.methods.qt.tracking import smooth, track_adaptation


@pytest.mark.parametrize("t90_s", [25, 50, 100])
def test_lags_and_slope_come_back(t90_s):
    span = ideal_span(TILT, qt_lag_t90_s=t90_s, ectopic_share=0.02)
    fit = fit_adaptation(span, "qt")
    for percent in (25, 50, 70, 90):
        true_s = -t90_s * np.log10(1 - percent / 100)
        assert fit.lag(percent).value_s == pytest.approx(true_s, rel=0.08, abs=1.6)
    mean_rr_ms = np.nanmean(fit.compensated_rr_ms(span))
    assert fit.slope == pytest.approx(true_qt_slope(mean_rr_ms), rel=0.05)
    assert fit.residual_ms == pytest.approx(0.85, abs=0.15)
    assert (len(fit.taps), fit.taps.sum(), fit.taps.min() >= 0) == (150, pytest.approx(1), True)


def test_a_memory_of_two_phases_is_not_forced_into_one():
    quick, slow = (ideal_span(TILT, qt_lag_t90_s=t90_s).kept_ms("qt") for t90_s in (10, 100))
    fit = fit_adaptation(span_of(ideal_span(TILT).time_s, (quick + slow) / 2), "qt")
    lag_s = np.arange(150)
    tail = (10 ** (-lag_s / 10) + 10 ** (-lag_s / 100)) / 2
    assert fit.lag(90).value_s == pytest.approx(time_to_s(tail, 90), rel=0.15)
    assert fit.lag(50).value_s == pytest.approx(time_to_s(tail, 50), abs=3)


def test_confidence_intervals_cover_the_truth_and_grow_with_drift():
    rng, widths_s = np.random.default_rng(1), []
    for drift_ms in (0, 2):
        spans = [
            ideal_span(TILT, lambda n, sd=drift_ms: coloured(rng, n, sd, 0.97), seed=seed)
            for seed in range(6)
        ]
        _, low_s, high_s = np.array([fit_adaptation(span, "qt").lag(90) for span in spans]).T
        assert ((low_s <= 60.5) & (high_s >= 60)).sum() >= 5
        widths_s.append(np.mean(high_s - low_s))
    assert widths_s[1] > 3 * widths_s[0]


def test_compensation_closes_the_loop():
    span = ideal_span(TILT)
    qt_ms, rr_ms = span.kept_ms("qt"), fit_adaptation(span, "qt").compensated_rr_ms(span)
    assert np.nanstd(qt_ms / np.cbrt(rr_ms / 1000)) < 1.3
    assert np.nanstd(qt_ms / np.cbrt(span.kept_ms("rr") / 1000)) > 5
    assert individual_curve(span).value_ms(1000) == pytest.approx(400, abs=8)


def test_both_kinds_of_delta_alpha():
    span = ideal_span(TILT, tpe_lag_t90_s=30)
    fit = fit_adaptation(span, "tpe")
    assert (fit.precise_slope, stable_delta_alpha(span)) == pytest.approx((0.05, 0.05), rel=0.02)
    assert fit.lag(90).value_s == pytest.approx(30, abs=2)


def test_a_tpe_that_ignores_rr_has_a_slope_of_zero_and_no_lag():
    fit = fit_adaptation(ideal_span(TILT, tpe_rr_slope=0), "tpe")
    assert fit.precise_slope == pytest.approx(0, abs=1e-6)
    assert fit.lag(90).reason == "Tpe does not clearly follow RR"


def test_what_the_data_lack_is_named():
    assert "3 minutes" in fit_adaptation(ideal_span(REST, duration_s=120), "qt").reason
    rest = ideal_span(REST, duration_s=900)
    assert "change of RR" in fit_adaptation(rest, "qt").reason
    assert "change of RR" in individual_curve(rest).reason
    assert "two stable heart rates" in stable_delta_alpha(rest).reason
    slow = fit_adaptation(ideal_span(TILT, qt_lag_t90_s=300), "qt")
    assert "outlasts the memory" in slow.lag(90).reason
    tilt = ideal_span(TILT)
    steep = fit_adaptation(span_of(tilt.time_s, 7 * tilt.kept_ms("qt") - 2100), "qt")
    assert "more than the heart rate can explain" in steep.lag(90).reason
    flipped = span_of(tilt.time_s, 400.0, np.where(abs(tilt.time_s - 400) < 150, 200.0, 80.0))
    assert "more than the heart rate can explain" in stable_delta_alpha(flipped).reason
    fibrillation = span_of(np.cumsum(np.random.default_rng(0).uniform(0.5, 1.2, 900)), 380.0)
    assert "sinus rhythm" in fit_adaptation(fibrillation, "qt").reason


def test_a_longer_memory_shows_a_slower_lag():
    ideal = ideal_span(CHANGING_LAG, qt_lag_course=((0, 200),))
    span = span_of(ideal.time_s, ideal.kept_ms("qt"), memory_s=400)
    assert fit_adaptation(span, "qt").lag(90).value_s == pytest.approx(200, rel=0.08)


def test_no_history_reaches_across_a_gap_but_a_span_may_look_back():
    whole = ideal_span(TILT)
    there = (whole.time_s < 200) | (whole.time_s > 245)  # the rate is changing as the gap ends
    history = gather_history(span_of(whole.time_s[there], whole.kept_ms("qt")[there]), "qt")
    assert history.time_s[history.time_s > 200][0] == pytest.approx(245 + 150, abs=3)
    assert gather_history(Span(whole.series, 300, 600), "qt").time_s[[0, -1]].tolist() == [300, 599]


def test_the_kalman_smoother_follows_a_change_of_lag():
    span = ideal_span(CHANGING_LAG, qt_variability_ms=2)
    track = track_adaptation(fit_adaptation(span, "qt"))
    t90_s = np.interp([270, 570, 870, 1170], track.time_s, track.t90_s)
    assert t90_s == pytest.approx([30, 30, 90, 90], rel=0.15)
    slopes = np.interp([200, 500], track.time_s, track.slope)
    assert slopes == pytest.approx(true_qt_slope(60_000 / np.array([62, 88])), rel=0.1)


def test_the_smoother_equals_one_large_least_squares_problem():
    rng, n = np.random.default_rng(0), 7
    wander, spread = np.array([0.2, 0.5]), np.array([3.0, 2.0])
    rows, evidence = rng.normal(size=(n, 1, 2)), rng.normal(size=(n, 2))
    information = rows.transpose(0, 2, 1) @ rows
    apart = np.abs(np.subtract.outer(range(n), range(n)))
    prior = sum(
        np.kron(spread[i] * (1 - wander[i] / spread[i]) ** (apart / 2), np.diag(np.eye(2)[i]))
        for i in range(2)
    )
    seen = sum(np.kron(np.diag(np.eye(n)[k]), information[k]) for k in range(n))
    covariance = np.linalg.inv(np.linalg.inv(prior) + seen)
    means, variances = smooth(information, evidence, wander, spread)
    np.testing.assert_allclose(means.ravel(), covariance @ evidence.ravel())
    np.testing.assert_allclose(variances.ravel(), np.diag(covariance))


def test_the_restitution_line_equals_numpy():
    rng = np.random.default_rng(0)
    tq_ms = 400 + 50 * rng.normal(size=80)
    qt_ms = 300 + 0.2 * tq_ms + 8 * rng.normal(size=80)
    expected = np.polyfit(tq_ms, qt_ms, 1)[0], np.corrcoef(tq_ms, qt_ms)[0, 1] ** 2
    assert qt_tq_restitution(tq_ms, qt_ms) == pytest.approx(expected)
    assert "TQ to vary" in qt_tq_restitution(np.full(80, 400.0), qt_ms).reason
