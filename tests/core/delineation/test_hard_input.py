"""The kinds of input that break delineators."""

import numpy as np
import pytest
from sketch import QRS, sketch
from support import altered

from repolar.core import Project, Recording, Unknown
from repolar.core.delineation.marks import P_ON, QRS_END, QRS_ON, QRS_PEAK, T_END, T_PEAK
from repolar.core.delineation.order import keep_limbs

WIDE = [(0, 0.09, 0.9), (0.06, 0.16, 1.0)]
WIDE_T = [(0.24, 0.46, -0.4)]
CASES = {
    "inverted T": {"t": [(0.2, 0.4, -0.3)]},
    "biphasic T, up first": {"t": [(0.18, 0.31, 0.25), (0.29, 0.42, -0.16)]},
    "biphasic T, down first": {"t": [(0.18, 0.31, -0.15), (0.29, 0.42, 0.25)]},
    "notched T": {"t": [(0.18, 0.33, 0.3), (0.29, 0.43, 0.22)]},
    "low T": {"t": [(0.2, 0.4, 0.05)]},
    "long QT": {"t": [(0.33, 0.58, 0.3)]},
    "U wave": {"other": [(0.42, 0.58, 0.09)]},
    "inverted U wave": {"other": [(0.42, 0.58, -0.08)]},
    "T taller than R": {"t": [(0.18, 0.4, 1.8)]},
    "QS": {"qrs": [(0, 0.09, -1.0)]},
    "R only": {"qrs": [(0, 0.08, 1.2)]},
    "left bundle branch block": {"qrs": WIDE, "t": WIDE_T},
    "right bundle branch block": {
        "qrs": [(0, 0.04, 0.4), (0.035, 0.075, -0.5), (0.07, 0.14, 1.0)],
        "t": [(0.23, 0.43, -0.25)],
    },
    "atrial pacing": {"other": [(-0.166, -0.162, 2.0)]},
    "30 bpm": {"rr_s": 2.0, "t": [(0.27, 0.52, 0.3)]},
    "180 bpm": {"rr_s": 1 / 3, "p": [], "t": [(0.12, 0.25, 0.3)], "n_beats": 30},
    "an infant": {
        "rr_s": 0.45,
        "p": [(-0.085, -0.025, 0.1)],
        "qrs": [(0, 0.04, 1.0), (0.035, 0.06, -0.2)],
        "t": [(0.11, 0.23, 0.35)],
    },
    "one lead": {"gains": (1,)},
    "one dead lead": {"gains": (0, 1)},
    **{f"{fs_hz} Hz": {"fs_hz": fs_hz} for fs_hz in (125, 257.3, 977.5, 2000)},
    **{f"{n} beats": {"n_beats": n} for n in (1, 2, 3)},
}


def marked(recording):
    return Project(recording).analyse(stages=["marks"])


@pytest.mark.parametrize("case", CASES)
def test_marks_lie_on_the_waves(case):
    recording, true_s = sketch(**CASES[case])
    results = marked(recording)
    assert "".join(results.beats.label) == "N" * len(true_s)
    for lead in ("global", recording.leads[-1]):
        error_ms = np.abs(1000 * (results.marks_s(lead) - true_s)).max(axis=0)
        # Tpe is not damped towards the median beat's, so a low T peak shows the beat's noise.
        limits_ms = [14, 4, 16, 14 if case == "low T" else 10, 24]
        assert (error_ms[[QRS_ON, QRS_PEAK, QRS_END, T_PEAK, T_END]] < limits_ms).all(), error_ms
        assert error_ms[P_ON] < 20 or np.isnan(true_s[0, P_ON])
    assert results.usable.all()
    assert any("ms wide" in warning for warning in results.warnings) == ("block" in case)


def test_t_marks_that_cross_are_put_in_order_and_not_dropped():
    marks = np.array(
        [[-50, -38, -41, -10, 0, 12, 53, 50, 80], [*[np.nan] * 3, -10, 0, 12, 60, 90, 80]]
    )
    keep_limbs(marks)
    np.testing.assert_equal(marks[:, 6:], [[47, 50, 80], [60, 77, 80]])
    np.testing.assert_equal(marks[:, :3], [[-50, -38, -35], [np.nan] * 3])


def test_a_flat_t_wave_gives_no_qt():
    project = Project(sketch(t=[])[0])
    assert np.isnan(project.results.marks_s()[:, T_END]).all()
    assert isinstance(project.summary()["qt_ms"], Unknown)


def test_a_dead_lead_has_no_marks():
    assert np.isnan(marked(sketch(gains=(0, 1))[0]).marks_s("II")).all()


@pytest.mark.parametrize("fs_hz", [360, 1000])
def test_paced_beats_are_marked_but_not_used(fs_hz):
    spike = [(-0.006, 0.0, 3.0)]
    recording, true_s = sketch(p=[], qrs=WIDE, t=WIDE_T, other=spike, fs_hz=fs_hz)
    project = Project(recording)
    results = project.results
    assert "".join(results.beats.label) == "Q" * len(true_s)
    np.testing.assert_allclose(
        results.marks_s()[:, [QRS_ON, T_END]], true_s[:, [QRS_ON, T_END]], atol=0.025
    )
    assert project.summary()["hr_bpm"] == pytest.approx(60 / 0.9, abs=0.1)
    assert isinstance(project.summary()["qt_ms"], Unknown)
    assert "paced" in results.warnings[0]


@pytest.mark.parametrize("n_beats", [12, 80])
@pytest.mark.parametrize("seed", range(3))
def test_no_p_wave_is_invented_in_atrial_fibrillation(n_beats, seed):
    rng = np.random.default_rng(seed)
    recording, true_s = sketch(p=[], rr_s=rng.uniform(0.55, 1.1, n_beats), n_beats=n_beats)

    def fibrillate(signal_mv):
        steps = 2 * np.pi * 6.5 / 500 + rng.normal(0, 0.06, signal_mv.shape[1])
        signal_mv += 0.05 * np.sin(steps.cumsum())

    results = marked(altered(recording, fibrillate))
    assert np.isnan(results.mark_block_s(slice(None))[:, :, P_ON]).all()
    assert results.beats.irregular.mean() > 0.8
    assert "S" not in results.beats.label
    # A dozen beats are too few for the fibrillatory waves to cancel in the median.
    limit_s = 0.02 if n_beats > 30 else 0.05
    assert abs(np.nanmean((results.marks_s() - true_s)[:, T_END])) < limit_s


def test_a_beat_without_its_p_wave_gets_none():
    recording, true_s = sketch()
    first, last = np.rint(500 * true_s[6, [P_ON, P_ON + 2]]).astype(int)
    results = marked(altered(recording, lambda signal_mv: signal_mv[:, first:last].fill(0)))
    assert np.flatnonzero(np.isnan(results.marks_s()[:, P_ON])).tolist() == [6]


def test_beats_at_the_edges_keep_what_is_on_the_recording():
    whole, true_s = sketch(qrs=QRS)
    start_s, end_s = true_s[0, QRS_ON] - 0.04, true_s[-1, QRS_END] + 0.05
    cut_mv = whole.read(round(500 * start_s), round(500 * end_s))
    marks_s = marked(Recording.from_array(cut_mv, 500, whole.leads)).marks_s() + start_s
    assert np.isnan(marks_s[0, :QRS_ON]).all() and np.isnan(marks_s[-1, QRS_END + 1 :]).all()
    np.testing.assert_allclose(marks_s[:, QRS_ON], true_s[:, QRS_ON], atol=0.012)
    np.testing.assert_allclose(marks_s[0, T_END], true_s[0, T_END], atol=0.02)


@pytest.mark.parametrize("filler", [0.0, np.nan])
def test_long_flat_and_missing_stretches(filler):
    recording, true_s = sketch(n_beats=120)
    results = marked(altered(recording, lambda signal_mv: signal_mv[:, 10_000:40_000].fill(filler)))
    found_s, true_s = results.marks_s()[results.usable, T_END], true_s[:, T_END]
    assert not ((found_s > 20) & (found_s < 80.4)).any()
    outside = (true_s < 20) | (true_s > 82)
    np.testing.assert_allclose(found_s[np.abs(found_s - 81) > 1], true_s[outside], atol=0.02)


@pytest.mark.parametrize("rate_hz", [3.2, 4.2, 5])
@pytest.mark.parametrize("harmonic", [0, 0.3])
def test_flutter_gives_no_qt(rate_hz, harmonic):
    phase = 2 * np.pi * rate_hz * np.arange(10_000) / 500 + np.array([[0], [0.7]])
    noise_mv = np.random.default_rng(0).normal(0, 0.02, phase.shape)
    signal_mv = np.sin(phase) + harmonic * np.sin(2 * phase + 1) + noise_mv
    assert not marked(Recording.from_array(signal_mv, 500, ["II", "V1"])).usable.any()
