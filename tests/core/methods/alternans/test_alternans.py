"""Episodes on the simulator: where they are, how large, and when they are doubted."""

from dataclasses import astuple

import numpy as np
import pytest
from support import altered

from repolar.core import (
    AlternansSettings,
    Project,
    Recording,
    Settings,
    SimulationSettings,
    Unknown,
    simulate,
)
from repolar.core.delineation.marks import QRS_PEAK
from repolar.core.methods.alternans.candidates import find_candidates
from repolar.core.methods.alternans.description import describe_episode
from repolar.core.methods.alternans.scan import scan

FS_HZ = 250


def simulated(duration_s=200, bpm=75, **settings):
    return simulate(SimulationSettings(duration_s, FS_HZ, ((0, bpm),), **settings))


def results_of(recording, **settings):
    project = Project(recording, Settings(alternans=AlternansSettings(**settings)))
    return project.analyse(stages=["alternans"])


@pytest.fixture(scope="module")
def plain():
    """No alternans: its recording, held in memory, and the samples of its R peaks."""
    simulation = simulated(160, noise_uv=5)
    peaks = np.rint(FS_HZ * simulation.marks_s[:, QRS_PEAK]).astype(int)
    return altered(simulation.recording, lambda _: None), peaks


def with_waves(plain, signs, wave_mv, start=25, leads=((8, 1.0),)):
    """Half of `wave_mv` is added to each beat, times its sign."""

    def add(signal_mv):
        for peak, sign in zip(plain[1][:-1], signs, strict=False):
            for row, gain in leads:
                signal_mv[row, peak + start :][: len(wave_mv)] += gain * sign * wave_mv / 2

    return altered(plain[0], add)


IN_TURN = (-1) ** np.arange(300)
HUMP_MV = 0.05 * np.hanning(61)


@pytest.mark.parametrize(
    ("bpm", "peak_uv", "ectopic_share"), [(75, 25, 0), (75, 200, 0), (130, 50, 0), (90, 50, 0.05)]
)
def test_episode_has_the_true_span_and_size(bpm, peak_uv, ectopic_share):
    truth = {"alternans_uv": peak_uv, "alternans_span_s": (50, 150)}
    (episode,) = results_of(
        simulated(bpm=bpm, ectopic_share=ectopic_share, **truth).recording
    ).episodes
    assert (episode.start_s, episode.end_s) == pytest.approx((50, 150), abs=8 * 60 / bpm)
    assert episode.peak_uv == pytest.approx(peak_uv, rel=0.1)
    assert 0 < episode.peak_error_uv < 0.1 * peak_uv
    assert (episode.hr_bpm, episode.onset_hr_bpm) == pytest.approx((bpm, bpm), abs=2)
    assert episode.lead in ("V2", "V3")
    assert (episode.doubts, episode.resets_s) == ((), ())


@pytest.mark.parametrize("ectopic_share", [0, 0.05, 0.5])
def test_no_episode_without_alternans(ectopic_share):
    assert results_of(simulated(ectopic_share=ectopic_share).recording).episodes == ()


def test_beats_that_fall_between_samples_in_turn_are_no_episode():
    paced = simulated(80, 80, noise_uv=0, node_jitter_ms=0, rr_variability_ms=0)
    assert results_of(paced.recording).episodes == ()


@pytest.mark.parametrize("detector", ["multilead", "llr"])
def test_rms_is_of_the_full_difference_over_the_st_t_window(plain, detector):
    results = results_of(with_waves(plain, -IN_TURN, np.full(125, 0.04), 5), detector=detector)
    (episode,) = results.episodes
    assert (episode.lead, episode.rms_uv) == ("V3", pytest.approx(40, rel=0.04))
    shown = results.odd_and_even(episode, "V3")
    medians_uv = np.median(shown.odd_uv, axis=0) - np.median(shown.even_uv, axis=0)
    np.testing.assert_allclose(medians_uv[shown.st_t], 40, atol=6)
    np.testing.assert_allclose(shown.difference_uv[shown.st_t], 40, atol=6)


def test_the_papers_preset_uses_its_fixed_window_from_the_beat(plain):
    results = results_of(with_waves(plain, IN_TURN, HUMP_MV), detector="martinez2006")
    (episode,) = results.episodes
    assert results.examine(episode).series_uv.shape[2] == 56
    assert episode.waveform_start_ms == 0
    assert episode.rms_uv == pytest.approx(1000 * np.sqrt((HUMP_MV**2).sum() / 112), rel=0.1)


def test_waveform_lead_distribution_and_axis(plain):
    recording = with_waves(plain, IN_TURN, HUMP_MV, leads=((6, -0.5), (10, 1.0)))
    (episode,) = results_of(recording).episodes
    assert (episode.lead, episode.concordance) == ("V5", "discordant")
    assert {"V1", "V5"} <= set(episode.leads)
    means_uv = np.array(episode.lead_means_uv)
    np.testing.assert_allclose(
        means_uv / means_uv[10], np.eye(12)[10] - np.eye(12)[6] / 2, atol=0.1
    )
    assert episode.half_area_ms == pytest.approx(220, abs=12)
    # From the inverse Dower columns of V5 and V1.
    x, y, z = np.array([0.239, 0.041, 0.055]) - np.array([-0.172, 0.057, -0.229]) / 2
    assert episode.axis_deg[:2] == pytest.approx(np.degrees(np.arctan2([y, z], x)), abs=10)


def test_time_to_90_percent_of_a_ramp(plain):
    size = np.interp(np.arange(300), [40, 41, 140], [0, 0.5, 2])
    (episode,) = results_of(with_waves(plain, IN_TURN * size, HUMP_MV)).episodes
    assert episode.start_s + episode.rise_s == pytest.approx(plain[1][127] / FS_HZ, abs=6)


def test_a_phase_reset_neither_splits_nor_shrinks_an_episode(plain):
    signs = np.where(np.arange(300) < 100, IN_TURN, -IN_TURN)
    (episode,) = results_of(with_waves(plain, signs, HUMP_MV)).episodes
    assert episode.peak_uv == pytest.approx(50, rel=0.1)
    assert episode.resets_s == pytest.approx([plain[1][100] / FS_HZ], abs=3)


def test_a_reset_after_every_ectopic_beat_does_not_hide_alternans():
    simulation = simulated(160, ectopic_share=0.05)
    peaks = np.rint(FS_HZ * simulation.marks_s[:, QRS_PEAK]).astype(int)
    signs = (-1) ** np.cumsum(~simulation.ectopic)
    (episode,) = results_of(with_waves((simulation.recording, peaks), signs, HUMP_MV)).episodes
    assert episode.n_beats > 0.9 * len(peaks)
    assert episode.peak_uv == pytest.approx(50, rel=0.1)


def test_no_window_reaches_across_a_gap(study):
    def cut(signal_mv):
        signal_mv[:, 85 * 250 : 86 * 250] = np.nan

    results = results_of(altered(study.recording, cut))
    assert np.isnan(results.track.statistic[np.abs(results.beats.time_s - 85.5) < 12]).all()
    assert [(e.start_s > 85, e.end_s > 85) for e in results.episodes] == [(0, 0), (1, 1)]
    assert results.analyse_span(50, 120).peak_uv == pytest.approx(60, rel=0.1)


@pytest.mark.parametrize("fill_mv", [np.nan, 0])
def test_a_dead_lead_leaves_the_others_alone(study, fill_mv):
    def kill(signal_mv):
        signal_mv[11] = fill_mv

    (episode,) = results_of(altered(study.recording, kill)).episodes
    assert episode.peak_uv == pytest.approx(60, rel=0.1)
    assert "V6" not in episode.leads


def test_one_lead_is_enough(study):
    recording = study.recording
    results = results_of(Recording.from_array(recording.read(0, 37_500, ["V3"]), FS_HZ, ["ECG"]))
    (episode,) = results.episodes
    assert (episode.concordance, episode.axis_deg) == (None, None)
    assert results.compare_methods(episode)["pica"] == Unknown("needs two leads")


@pytest.mark.parametrize(
    ("detector", "duration_s", "needed"), [("multilead", 20, 32), ("llr", 45, 64)]
)
def test_a_short_record_says_that_it_was_not_tested(detector, duration_s, needed):
    settings = Settings(alternans=AlternansSettings(detector=detector))
    summary = Project(simulated(duration_s, alternans_uv=100).recording, settings).summary()
    reason = f"the test needs {needed} beats in a row, most of them normal"
    assert summary["twa_episodes"] == Unknown(reason)
    assert "128 beats" in summary["twa_iaa_uv"].reason
    assert "128 beats" in summary["twa_stress_test"].reason


@pytest.mark.parametrize("phase", [0, 0.25, 0.5, 0.75])
def test_motion_at_half_the_heart_rate_is_doubted(plain, phase):
    def pedal(signal_mv):
        beat = np.interp(np.arange(signal_mv.shape[1]), plain[1], np.arange(len(plain[1])))
        signal_mv[8] += 0.2 * np.sin(np.pi * (beat + phase))

    (episode,) = results_of(altered(plain[0], pedal)).episodes
    assert "baseline" in episode.doubts


def test_qrs_alternans_and_breathing_are_doubted(plain):
    wave_mv = np.concatenate([0.2 * np.hanning(15), np.zeros(17), HUMP_MV])
    (episode,) = results_of(with_waves(plain, IN_TURN, wave_mv, -7)).episodes
    assert "QRS alternans" in episode.doubts

    def breathe(signal_mv):
        beat = np.interp(np.arange(signal_mv.shape[1]), plain[1], np.arange(len(plain[1])))
        signal_mv *= 1 + 0.05 * np.sin(2 * np.pi * 0.495 * beat)

    episodes = results_of(altered(plain[0], breathe)).episodes
    assert {"breathing" in episode.doubts for episode in episodes} == {True}


def test_rr_alternans_is_doubted(plain):
    signal_mv = with_waves(plain, IN_TURN, HUMP_MV).read(0, plain[0].n_samples)
    shorter = (plain[1][:-1:2, None] + np.arange(125, 133)).ravel()
    recording = Recording.from_array(np.delete(signal_mv, shorter, 1), FS_HZ, plain[0].leads)
    (episode,) = results_of(recording).episodes
    assert episode.doubts == ("RR alternans",)
    assert int(episode.doubt_details[0].split()[-2]) == pytest.approx(32, abs=3)


def test_ectopy_bigeminy_and_noise_are_doubted(plain):
    ectopic = results_of(simulated(100, ectopic_share=0.15, alternans_uv=80).recording)
    assert "ectopy" in ectopic.analyse_span(0, 100).doubts
    bigeminy = results_of(simulated(60, ectopic_share=0.5).recording).analyse_span(0, 60)
    assert "bigeminy" in bigeminy.doubts
    assert np.isnan(bigeminy.peak_uv)
    nothing = results_of(plain[0]).analyse_span(0, 160)
    assert (nothing.doubts, nothing.peak_uv < 3) == (("noise",), True)


@pytest.mark.parametrize("record", ["mitdb/119", "nstdb/em", "nstdb/ma", "nstdb/bw"])
def test_no_undoubted_episode_in_bigeminy_or_noise(public_data, record):
    results = Project.open(public_data / "data" / f"{record}.hea").analyse(stages=["alternans"])
    assert [episode for episode in results.episodes if not episode.doubts] == []


@pytest.fixture(scope="module")
def long_recording():
    simulation = simulated(
        720, 100, alternans_uv=40, alternans_span_s=(30, 420), ectopic_share=0.02
    )
    leads = ["II", "V2", "V3"]
    return Recording.from_array(simulation.recording.read(0, 720 * FS_HZ, leads), FS_HZ, leads)


def assert_same_scan(results, track, segments):
    for found, full in ((results.track, track), (results.alternans_segments, segments)):
        for ours, theirs in zip(astuple(found), astuple(full), strict=True):
            np.testing.assert_allclose(ours, theirs, rtol=2e-3, atol=2e-3)


def test_chunk_size_does_not_matter(long_recording):
    results = results_of(long_recording)
    assert_same_scan(results, *scan(results.alternans.source, chunk_s=100))


@pytest.mark.parametrize(
    "edit", [lambda p: p.delete_beat(250), lambda p: p.exclude_span(395, 440)], ids=["beat", "span"]
)
def test_an_update_equals_a_full_run(long_recording, edit):
    project = Project(long_recording)
    (before,) = project.analyse(stages=["alternans"]).episodes
    edit(project)
    results = project.results
    assert not results.alternans_is_current
    source = results.alternans.source
    track, segments = scan(source)
    assert_same_scan(results, track, segments)
    (full,) = [describe_episode(source, track, found) for found in find_candidates(source, track)]
    (after,) = results.episodes  # a missing beat keeps the parity of the rest
    assert astuple(after)[4:12] == pytest.approx(astuple(full)[4:12], rel=1e-3)
    assert (after.peak_uv, after.resets_s) == (pytest.approx(before.peak_uv, rel=0.05), ())
    assert after.end_s == pytest.approx(395 if results.level.excluded.any() else 420, abs=4)
