import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import altered, analysed

from repolar.core import AlternansSettings, Project, SimulationSettings, Unknown, simulate
from repolar.core.alternans.llr import llr_track, sliding_llr
from repolar.core.delineation.marks import QRS_PEAK


@given(st.integers(0, 1000), st.sampled_from([8, 32]), st.floats(0, 30))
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


@pytest.mark.parametrize(
    ("bpm", "peak_uv", "ectopic_share"), [(75, 25, 0), (75, 200, 0), (130, 50, 0), (90, 50, 0.05)]
)
def test_episode_has_the_true_span_and_size(bpm, peak_uv, ectopic_share):
    _, results = analysed(
        duration_s=200,
        heart_rate=((0, bpm),),
        alternans_uv=peak_uv,
        alternans_span_s=(50, 150),
        ectopic_share=ectopic_share,
        noise_uv=6,
    )
    (episode,) = results.episodes
    assert (episode.start_s, episode.end_s) == pytest.approx((50, 150), abs=12 * 60 / bpm)
    assert episode.peak_uv == pytest.approx(peak_uv, rel=0.1)
    assert episode.hr_bpm == pytest.approx(bpm, abs=1)
    assert episode.lead in ("V2", "V3")


@pytest.mark.parametrize("ectopic_share", [0, 0.05, 0.5])
def test_no_episode_without_alternans(ectopic_share):
    assert analysed(duration_s=200, ectopic_share=ectopic_share)[1].episodes == ()


def test_rms_is_of_the_full_difference_over_the_st_t_window():
    plain = simulate(SimulationSettings(duration_s=100, noise_uv=3, node_jitter_ms=0))

    def add_square_wave(signal_mv):
        for start in np.rint(500 * plain.marks_s[1::2, QRS_PEAK]).astype(int):
            signal_mv[8, start + 10 : start + 260] += 0.04

    results = Project(altered(plain.recording, add_square_wave)).results
    (episode,) = results.episodes
    assert (episode.lead, episode.rms_uv) == ("V3", pytest.approx(40, rel=0.03))
    shown = results.odd_and_even(episode, "V3")
    medians_uv = np.median(shown.odd_uv, axis=0) - np.median(shown.even_uv, axis=0)
    np.testing.assert_allclose(medians_uv[shown.st_t], 40, atol=4)
    np.testing.assert_allclose(shown.difference_uv[shown.st_t], 40, atol=4)


def test_a_short_record_says_that_it_was_not_tested():
    short = simulate(SimulationSettings(duration_s=50, alternans_uv=100))
    verdict = Project(short.recording).summary()["twa_episodes"]
    assert verdict == Unknown("the test needs 64 beats in a row, most of them normal")


def test_no_window_reaches_across_a_gap(study):
    def cut(signal_mv):
        signal_mv[:, 85 * 250 : 86 * 250] = np.nan

    results = Project(altered(study.recording, cut)).results
    assert np.isnan(results.track.statistic[np.abs(results.beats.time_s - 85.5) < 12]).all()


def test_chunk_size_does_not_matter(project):
    results = project.results
    pieces = llr_track(results.level.clean, results.beats, AlternansSettings(), chunk_s=20)
    np.testing.assert_allclose(pieces.statistic, results.track.statistic, atol=1e-4)
