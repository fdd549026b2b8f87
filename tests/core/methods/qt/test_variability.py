import numpy as np
import pytest
from qt_truth import REST, TILT, coloured, ideal_span, span_of

from repolar.core.methods.qt.rr_driven import split_variability
from repolar.core.methods.qt.shape import measure_shape
from repolar.core.methods.qt.statistics import is_white
from repolar.core.methods.qt.variability import BANDS_HZ, measure_variability, steady_epochs


def test_the_time_domain_indices_equal_their_definitions():
    time_s = ideal_span(REST).time_s
    qt_ms = 400 + 25 * np.random.default_rng(0).normal(size=len(time_s))
    found = measure_variability(span_of(time_s, qt_ms, outlier_mads=0))
    hr_bpm, steps_ms = 60 / np.diff(time_s), np.abs(np.diff(qt_ms))
    ratio = (qt_ms[1:].std() / qt_ms[1:].mean() / (hr_bpm.std() / hr_bpm.mean())) ** 2
    assert found.qtvi == pytest.approx(np.log10(ratio))
    assert found.sd_ms == pytest.approx(qt_ms.std(ddof=1))
    assert found.rmssd_ms == pytest.approx(np.sqrt(np.mean(steps_ms**2)))
    assert found.pnn50_pct == pytest.approx(100 * np.mean(steps_ms > 50))
    assert found.stv_ms == pytest.approx(steps_ms.sum() / (len(steps_ms) * np.sqrt(2)))


def test_ectopic_beats_and_their_pauses_leave_qtvi_alone():
    clean, ectopic = (
        measure_variability(ideal_span(REST, qt_variability_ms=3, ectopic_share=share)).qtvi
        for share in (0, 0.08)
    )
    assert ectopic == pytest.approx(clean, abs=0.05)


@pytest.mark.parametrize("missing_share", [0, 0.2])
def test_each_band_holds_its_tone_however_many_beats_are_missing(missing_share):
    time_s = np.arange(0.8, 300, 0.8)
    tones = zip((4, 2, 3), (0.0167, 0.09, 0.27), strict=True)
    qt_ms = 400 + sum(size * np.sin(2 * np.pi * hz * time_s) for size, hz in tones)
    qt_ms[np.random.default_rng(0).random(len(qt_ms)) < missing_share] = np.nan
    found = measure_variability(span_of(time_s, qt_ms))
    assert [found.power_ms2(band) for band in BANDS_HZ] == pytest.approx([8, 2, 4.5], rel=0.15)


@pytest.mark.parametrize(
    ("instant", "own_ms", "pole"), [(0, 3, 0), (0.3, 1.5, 0), (0.5, 1.5, 0.8), (1, 2, 0.5)]
)
def test_the_rr_driven_share_comes_back(instant, own_ms, pole):
    driven = ideal_span(REST, qt_instant_share=instant, ectopic_share=0.02)
    driven_ms = driven.series.measured_ms("qt")
    rest_ms = coloured(np.random.default_rng(2), len(driven_ms), own_ms, pole)
    span = ideal_span(REST, lambda _: rest_ms, qt_instant_share=instant, ectopic_share=0.02)
    true_pct = 100 * driven_ms.var() / (driven_ms.var() + rest_ms.var())
    for name in ("qt", "rt"):
        assert split_variability(span, name).share_pct == pytest.approx(true_pct, abs=5)


def test_missing_beats_do_not_make_white_noise_fail_the_check():
    rng = np.random.default_rng(0)
    series = np.where(rng.random((200, 350)) < 0.4, np.nan, rng.normal(size=(200, 350)))
    assert np.mean([is_white(values, 24) for values in series]) > 0.97
    assert not is_white(series[0] + coloured(rng, 350, 2, 0.8), 24)


def test_what_the_data_lack_is_named():
    rest = ideal_span(REST, qt_variability_ms=2)
    assert "100 s" in steady_epochs(ideal_span(REST, duration_s=60)).reason
    assert "200 Hz" in steady_epochs(span_of(rest.time_s, 400.0, fs_hz=128)).reason
    ramp = ideal_span(REST, heart_rate=((0, 60), (330, 140)))
    assert "steady" in steady_epochs(ramp).reason
    assert "70% of all" in steady_epochs(ideal_span(REST, ectopic_share=0.3)).reason
    flipping = span_of(rest.time_s, np.where(rest.time_s % 120 < 60, 400.0, 490.0))
    assert "check the T ends" in steady_epochs(flipping).reason
    paced = ideal_span(REST, rr_variability_ms=0, qt_variability_ms=2)
    assert "RR to vary" in measure_variability(paced).qtvi.reason
    assert "RR to vary" in split_variability(paced, "qt").reason
    assert "200 usable" in split_variability(ideal_span(REST, duration_s=120), "qt").reason


def test_a_tilt_counts_only_where_qt_has_settled():
    epochs = steady_epochs(ideal_span(TILT))
    assert [(round(e.start_s), round(e.end_s)) for e in epochs] == [
        (0, 210),
        (380, 520),
        (670, 779),
    ]
    assert [measure_variability(e).sd_ms for e in epochs] == pytest.approx([1] * 3, abs=0.25)


def t_waves(shifts_s, heights_mv):
    beat_s = 1 + 0.9013 * np.arange(len(shifts_s))
    since_s = np.arange(0, beat_s[-1] + 1, 0.004)[:, None] - beat_s
    waves_mv = heights_mv * np.exp(-0.5 * ((since_s - 0.25 - shifts_s) / 0.04) ** 2)
    return measure_shape(waves_mv.sum(axis=1), 250, beat_s, (0.06, 0.38))


@pytest.mark.parametrize("sign", [1, -1])
def test_wavelets_tell_changes_of_time_from_changes_of_size(sign):
    draws = np.random.default_rng(0).normal(size=100)
    draws = (draws - draws.mean()) / draws.std(ddof=1)
    shifted = t_waves(0.003 * draws, sign * 0.3)
    scaled = t_waves(0 * draws, sign * 0.3 * (1 + 0.05 * draws))
    assert (shifted.time_ms, shifted.amplitude_pct) == pytest.approx((3, 0), abs=0.05)
    assert (scaled.time_ms, scaled.amplitude_pct) == pytest.approx((0, 5), abs=0.05)
    assert scaled.decorrelation_pct == pytest.approx(0, abs=1e-3)
    window_s = np.arange(0.06, 0.38, 0.004) - 0.25 - 0.003 * draws[:, None]
    successive = np.diagonal(np.corrcoef(np.exp(-0.5 * (window_s / 0.04) ** 2)), 1)
    assert shifted.decorrelation_pct == pytest.approx(100 * (1 - successive.mean()), rel=0.02)
    assert "50 µV" in t_waves(0 * draws, 0.02).reason
