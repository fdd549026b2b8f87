"""Each method against the truth or a plain statement of it, and the indices of a recording."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from repolar.core import Project, Recording, SimulationSettings, Unknown, simulate
from repolar.core.beats.beats import Beats
from repolar.core.methods.alternans import mma, multilead
from repolar.core.methods.alternans.llr import sliding_llr, whole_llr
from repolar.core.methods.alternans.parity import alternating_sign
from repolar.core.methods.alternans.sign_changes import sign_changes
from repolar.core.methods.alternans.spectral import spectrum

SEEDS = st.integers(0, 1000)


def demodulated(values):
    steps = np.diff(values, axis=-2)
    return steps * (-1.0) ** np.arange(steps.shape[-2])[:, None]


@given(SEEDS, st.sampled_from([8, 32]), st.floats(0, 30))
def test_fast_llr_equals_the_papers_equations(seed, length, amplitude_uv):
    series = np.random.default_rng(seed).laplace(amplitude_uv, 20, (70, 9)).round().astype("f4")
    statistic, rms_uv = sliding_llr(series, np.tile([2, 8], (70, 1)), length)
    for centre in range(length // 2, 70 - length // 2 + 1):
        window = series[centre - length // 2 : centre + length // 2, 2:8].astype(float)
        median = np.median(window, axis=0)
        expected = np.abs(window).sum() / np.abs(window - median).sum() - 1
        assert statistic[centre] == pytest.approx(expected, abs=1e-5)
        assert rms_uv[centre] == pytest.approx(np.sqrt(np.mean(median**2)), abs=1e-4)
    assert np.isnan(statistic[: length // 2]).all()


@given(SEEDS)
def test_spectrum_equals_the_periodogram_of_the_beats(seed):
    values = np.random.default_rng(seed).normal(0, 10, (129, 5))
    values[-1] = values[0]  # the steps of a series that closes on itself leak nothing
    plain = (np.abs(np.fft.rfft(values[1:], axis=0) / 128) ** 2).mean(axis=1)
    np.testing.assert_allclose(spectrum(demodulated(values)).power_uv2, plain[1:], rtol=1e-6)


@given(SEEDS)
def test_mma_equals_its_recursion(seed):
    values = np.random.default_rng(seed).laplace(0, 100, (60, 4)).astype("f4")
    averages = np.tile(values[0], (2, 1))
    for beat, row in enumerate(values):
        distance = row - averages[beat % 2]
        averages[beat % 2] += np.sign(distance) * np.clip(np.abs(distance) / 8, 1, 32)
    rows = np.arange(60)[None]
    found_uv = mma.mma_differences_uv(values, rows, (-1) ** rows, np.array([[0, 4]]))
    np.testing.assert_allclose(found_uv[0], averages[0] - averages[1], atol=1e-2)


def test_significance_tests_keep_their_level_in_noise():
    noise = np.random.default_rng(0).normal(0, 20, (100, 64, 6)).astype("f4")
    tests = [mma.tested_mma(values, (-1) ** np.arange(64)) for values in noise]
    assert min(test.peak_uv for test in tests) > 2  # MMA alone finds alternans in every one
    assert 2 <= sum(test.p_value <= 0.1 for test in tests) <= 18
    assert 2 <= sum(sign_changes(demodulated(values)).p_value <= 0.1 for values in noise) <= 18


@given(SEEDS)
def test_pica_solves_the_generalized_eigenproblem_and_inverts(seed):
    rng = np.random.default_rng(seed)
    series = np.tensordot(rng.normal(size=(4, 4)) + 3 * np.eye(4), rng.normal(0, 50, (4, 40, 9)), 1)
    rows, lagged = series.reshape(4, -1), (series[:, 2:] - series[:, :-2]).reshape(4, -1)
    best = linalg.eigh(lagged @ lagged.T, rows @ rows.T)[1][:, 0]
    transform = multilead.periodic_components(series)
    assert abs(transform.forward[0] @ best) == pytest.approx(np.linalg.norm(best), rel=1e-6)
    np.testing.assert_allclose(transform.back @ transform.forward, np.eye(4), atol=1e-8)


def test_pica_finds_what_common_noise_hides_in_leads_of_low_rank():
    rng = np.random.default_rng(0)
    sources = rng.normal(0, 1, (3, 129, 400)) * np.array([80, 60, 2])[:, None, None]
    sources[2] += 10 * (-1) ** np.arange(129)[:, None]
    mixing = rng.normal(size=(8, 3))
    values = np.tensordot(mixing, sources, 1)
    threshold = multilead.periodic_threshold(values, 0.15)
    found = multilead.reconstruct(demodulated(values), multilead.periodic_components, threshold)
    assert found.statistic > 10 * threshold
    assert (whole_llr(demodulated(values))[0] < 0.15).sum() >= 6
    np.testing.assert_allclose(found.waveforms_uv.mean(axis=1), -20 * mixing[:, 2], atol=4)


@pytest.mark.parametrize(
    ("time_s", "labels"),
    [([12.0], "N"), ([10.6, 12], "VN"), ([10.5, 11, 12], "VNN"), ([10.6, 11.6], "SN")],
    ids=["missed", "ectopic", "interpolated", "early"],
)
def test_parity_goes_by_heart_cycles(time_s, labels):
    beats = Beats.unexamined(np.concatenate([np.arange(11), time_s, time_s[-1] + np.arange(1, 9)]))
    beats.label[:] = list("N" * 11 + labels + "N" * 8)
    assert alternating_sign(beats)[-9:].tolist() == [1, -1, 1, -1, 1, -1, 1, -1, 1]


def project_of(duration_s, heart_rate, **settings):
    recording = simulate(SimulationSettings(duration_s, 250, heart_rate, **settings)).recording
    leads = ["V2", "V3", "V4"]
    project = Project(Recording.from_array(recording.read(0, 250 * duration_s, leads), 250, leads))
    project.analyse(stages=["alternans"])
    return project


@pytest.fixture(scope="module")
def true_uv():
    """The odd-even difference of the noise-free model, per lead, every 8 ms from the R peak."""
    quiet = {"rr_variability_ms": 0, "node_jitter_ms": 0, "noise_uv": 0}
    model = simulate(SimulationSettings(5, 250, ((0, 75),), alternans_uv=50, **quiet))
    first = round(250 * model.marks_s[1, 4])
    leads = ["V2", "V3", "V4"]
    one, other = (model.recording.read(at, at + 112, leads) for at in (first, first + 200))
    return dict(zip(leads, 1000 * (one - other)[:, ::2], strict=True))


@pytest.mark.parametrize("ectopic_share", [0, 0.05])
def test_each_method_gives_the_true_amplitude_by_its_own_definition(true_uv, ectopic_share):
    results = project_of(200, ((0, 75),), alternans_uv=50, ectopic_share=ectopic_share).results
    (episode,) = results.episodes
    window = results.examine(episode).series_uv.shape[2]
    wave_uv = true_uv[episode.lead][-window:]
    rms_uv = np.sqrt(np.mean(wave_uv**2))
    readings = results.compare_methods(episode)
    assert {name: reading.amplitude_uv for name, reading in readings.items()} == pytest.approx(
        dict.fromkeys(["llr", "demodulation", "pca", "pica"], rms_uv)
        | {"spectral": rms_uv / 2, "mma": np.abs(wave_uv).max(), "sign_changes": np.nan},
        rel=0.1,
        nan_ok=True,
    )
    assert [name for name, reading in readings.items() if not reading.positive] == ["demodulation"]


def test_no_method_is_positive_without_alternans_and_each_says_what_it_needs(project):
    results = project.results
    without = results.compare_methods(results.analyse_span(0, 48))
    assert without.pop("spectral") == Unknown("needs 64 beats, half of them good")
    assert not any(reading.positive for reading in without.values())
    short = results.compare_methods(results.analyse_span(60, 76))
    assert [name for name in short if not isinstance(short[name], Unknown)] == ["sign_changes"]


def test_indices_of_steady_alternans_and_after_its_rejection(true_uv):
    project = project_of(260, ((0, 75),), alternans_uv=50)
    summary, (episode,) = project.summary(), project.results.episodes
    mean_uv = np.abs(true_uv[episode.lead][-len(episode.waveform_uv) :]).mean()
    assert summary["twa_iaa_uv"] == summary["twa_iaa80_uv"] == pytest.approx(mean_uv, rel=0.1)
    assert isinstance(summary["twa_iaa90_uv"], Unknown)
    assert summary["twa_mma_uv"] == summary["twa_mma_episode_uv"] == pytest.approx(50, rel=0.1)
    assert summary["twa_stress_test"] == "positive"
    project.review_episode(0, "unsure")
    assert project.summary()["twa_stress_test"] == "indeterminate"
    project.review_episode(0, "rejected")
    summary = project.summary()
    assert (summary["twa_episodes"], summary["twa_rejected"], summary["twa_duration_s"]) == (
        0,
        1,
        0,
    )
    assert {type(summary[f"twa_{name}_uv"]) for name in ("iaa", "mma", "peak")} == {Unknown}


@pytest.mark.parametrize(
    ("bpm", "settings", "verdict", "reason"),
    [
        (112, {}, "negative", "up to 112 bpm"),
        (90, {}, "indeterminate", "reached only 90 bpm"),
        (120, {"alternans_uv": 50}, "indeterminate", "alternans from 120 bpm"),
        (
            90,
            {"alternans_uv": 200, "alternans_span_s": (90, 120)},
            "indeterminate",
            "not for over a minute",
        ),
        (112, {"ectopic_share": 0.2}, "indeterminate", "no minute at 105 bpm"),
        (112, {"noise_uv": 80}, "indeterminate", "no minute at 105 bpm"),
    ],
)
def test_stress_test_verdicts(bpm, settings, verdict, reason):
    summary = project_of(200, ((0, bpm),), **settings).summary()
    assert summary["twa_stress_test"] == verdict
    assert reason in summary["twa_stress_reason"]
    assert verdict != "negative" or summary["twa_iaa_uv"] < 2
