"""Alternans that comes and goes, is large or late, or is only motion."""

import numpy as np
import pytest
from alternans_truth import FS_HZ, Heart
from hypothesis import given
from hypothesis import strategies as st

from repolar.core import (
    AlternansSettings,
    HeartSettings,
    Project,
    Recording,
    Settings,
    Unknown,
    read_recording,
)
from repolar.core.analyses.alternans.measures import RECORD_MEASURES
from repolar.core.kernels import nearest
from repolar.core.methods.alternans.bursts import StepPairs, find_bursts
from repolar.core.methods.alternans.indices.segments import overlap
from repolar.core.methods.alternans.sway import fit_sway


def measures(project):
    return {measure.name: measure.compute(project.results) for measure in RECORD_MEASURES}


@pytest.fixture(scope="module")
def resting():
    return Heart.simulated(200, 80)


@pytest.fixture(scope="module")
def exercising():
    return Heart.simulated(200, 107, noise_uv=5)


@pytest.mark.parametrize(("n_beats", "peak_uv"), [(24, 60), (28, 45), (32, 50), (90, 50)])
def test_a_stress_test_is_not_positive_under_a_minute(exercising, n_beats, peak_uv):
    heart = exercising.copy().alternate(peak_uv * exercising.burst(150, n_beats))
    assert measures(heart.project())["twa_stress_test"] != "positive"


def test_a_stress_test_is_positive_over_a_minute(exercising):
    heart = exercising.copy().alternate(50 * exercising.burst(100, 150))
    assert measures(heart.project())["twa_stress_test"] == "positive"


def test_noisy_leads_that_could_hide_alternans_are_named():
    heart, noisy = Heart.simulated(130, 108, None, noise_uv=5), ("V3", "V4")
    heart.alternate(15, dict.fromkeys(noisy, 1)).add_noise(80, noisy)
    found = measures(heart.project())
    assert found["twa_stress_test"] == "indeterminate"
    assert found["twa_stress_reason"].endswith("too noisy: V3, V4")


@pytest.mark.parametrize(
    ("beats", "sizes_uv", "top_beat"),
    [([40, 200, 201], [0, 200, 0], 196), ([130, 146, 154, 170], [30, 500, 500, 30], 150)],
    ids=["rise", "surge"],
)
def test_the_top_of_the_time_course(resting, beats, sizes_uv, top_beat):
    project = resting.copy().alternate(np.interp(resting.beats, beats, sizes_uv)).project()
    (episode,) = project.results.episodes
    assert episode.top_uv == pytest.approx(max(sizes_uv), rel=0.1)
    assert episode.top_uv == measures(project)["twa_top_uv"] > 1.3 * episode.peak_uv
    assert episode.top_s == pytest.approx(resting.peaks_s[top_beat], abs=8)
    assert max(episode.waveform_uv) == pytest.approx(episode.top_uv, abs=0.01)


def test_the_waveform_and_leads_are_those_of_a_surge_far_from_the_measured_beats():
    heart = Heart.simulated(400, 100)
    heart.alternate(np.where(heart.beats < 300, 120, 30), {"V2": 1})
    heart.alternate(400 * heart.burst(560, 16), {"V4": 1}, span_ms=(60, 200))
    results = heart.project().results
    (episode,) = results.episodes
    assert (episode.lead, episode.peak_uv) == ("V2", pytest.approx(120, rel=0.05))
    assert (episode.top_lead, episode.top_uv) == ("V4", pytest.approx(400, rel=0.1))
    beat_s = results.beats.time_s[nearest(results.beats.time_s, heart.peaks_s[568])]
    assert episode.half_area_ms == pytest.approx(130 + 1000 * (heart.peaks_s[568] - beat_s), abs=5)
    assert np.argmax(episode.lead_means_uv) == 2


def test_noise_gives_a_steady_episode_no_top(resting):
    (episode,) = (
        resting.copy().alternate(40).add_noise(20, resting.leads).project().results.episodes
    )
    assert (episode.top_uv, episode.top_s) == (episode.peak_uv, None)


@pytest.mark.parametrize(
    ("first", "n_beats", "peak_uv", "doubts"),
    [(101, 16, 500, ("brief",)), (94, 24, 500, ("brief",)), (97, 32, 500, ()), (102, 35, 60, ())],
)
def test_a_burst_is_found_wherever_it_lies(resting, first, n_beats, peak_uv, doubts):
    heart = resting.copy().alternate(peak_uv * resting.burst(first, n_beats))
    (episode,) = heart.project().results.episodes
    assert (episode.doubts, episode.n_beats) == (doubts, pytest.approx(n_beats, abs=3))
    assert episode.top_uv == pytest.approx(peak_uv, rel=0.1)


def test_a_burst_does_not_carry_the_quiet_beats_around_it_into_its_episode(public_data):
    recording = read_recording(public_data / "data/qtdb/sel17453.hea")
    signal_mv = recording.read(0, 300 * FS_HZ)
    piece = Recording.from_array(signal_mv, FS_HZ, recording.leads)
    beats = Project(piece).analyse(stages=["beats"]).beats
    heart = Heart(signal_mv, recording.leads, beats.time_s, beats.label != "N")
    (episode,) = heart.alternate(500 * heart.burst(133, 24)).project().results.episodes
    assert (episode.doubts, episode.peak_uv) == (("brief",), pytest.approx(500, rel=0.1))


def test_a_burst_that_dies_away_after_a_pause_or_an_ectopic_beat_is_found():
    heart = Heart.simulated(160, 80, ectopic_share=0.01, seed=2)
    ectopic, resumed = np.flatnonzero(heart.ectopic)[0], 180
    assert ectopic < 130 and not heart.ectopic[ectopic + 1 :][:17].any()
    for first in (ectopic + 1, resumed):
        heart.alternate(heart.burst(first, 16) * 500 * 0.95 ** (heart.beats - first))
    pause = slice(*np.rint(FS_HZ * (heart.peaks_s[[resumed - 4, resumed]] - 0.25)).astype(int))
    heart.signal_mv[:, pause] = 0
    episodes = heart.add_noise(3, heart.leads).project().results.episodes
    assert [episode.doubts for episode in episodes] == [("brief",)] * 2
    starts_s = [episode.start_s for episode in episodes]
    assert starts_s == pytest.approx(heart.peaks_s[[ectopic + 1, resumed]], abs=2)


@given(st.integers(0, 1000), st.floats(1, 1000))
def test_noise_and_single_odd_beats_are_no_burst(seed, outlier_uv):
    beats_uv = np.random.default_rng(seed).laplace(0, 40, (300, 2, 4)).astype("f4")
    beats_uv[::37] += outlier_uv
    found = find_bursts(StepPairs(beats_uv[1:] + beats_uv[:-1]), 1)
    assert np.isnan(found.evidence).all()


@pytest.fixture(scope="module")
def long_qt():
    return Heart.simulated(100, 58, qtc_ms=690)


@pytest.mark.parametrize("peak_uv", [100, 1000])
def test_the_window_follows_a_long_t_wave_whichever_stages_are_run(long_qt, peak_uv):
    project = long_qt.copy().alternate(peak_uv, span_ms=(420, 660)).project()
    (episode,) = project.results.episodes
    assert (episode.peak_uv, episode.doubts) == (pytest.approx(peak_uv, rel=0.05), ())
    assert Project(project.recording).analyse(stages=["alternans"]).episodes == (episode,)


def test_late_alternans_is_not_blamed_on_the_baseline_and_a_corrected_t_end_takes_it_in():
    project = Heart.simulated(100, 58).alternate(300, span_ms=(340, 640)).project()
    (cut_short,) = project.results.episodes
    assert cut_short.doubts == ("late",)
    results = project.results
    project.move_mark(50, "t_end", results.beats.time_s[50] + 0.64)
    assert project.results.alternans_is_current  # one beat's mark moves no window
    for beat, time_s in enumerate(results.beats.time_s[:-1]):
        project.move_mark(beat, "t_end", time_s + 0.64)
    (episode,) = project.results.episodes
    assert (episode.peak_uv, episode.doubts) == (pytest.approx(300, rel=0.05), ())
    while project.undo():
        pass
    assert project.results.episodes == (cut_short,)


def test_a_window_that_was_set_short_stays_so(long_qt):
    recording = Recording.from_array(long_qt.copy().alternate(100).signal_mv, FS_HZ, long_qt.leads)
    project = Project(recording, Settings(alternans=AlternansSettings(st_t_end_ms=400)))
    (episode,) = project.analyse(stages=["marks", "alternans"]).episodes
    assert episode.waveform_start_ms + 8 * len(episode.waveform_uv) <= 400


def test_the_indices_grow_in_proportion_to_very_large_alternans(resting):
    varying = 1 + 0.05 * np.random.default_rng(0).normal(size=len(resting.beats))
    small, large = (
        measures(resting.copy().alternate(peak_uv * varying, {"V2": 0.02, "V3": 1}).project())
        for peak_uv in (200, 2000)
    )
    for name in ("twa_iaa_uv", "twa_amplitude_uv", "twa_top_uv"):
        assert large[name] == pytest.approx(10 * small[name], rel=0.1)
    assert large["twa_mma_uv"] == pytest.approx(2000, rel=0.1)


def test_an_index_is_empty_if_the_lead_with_the_alternans_is_dropped(resting):
    heart = resting.copy().alternate(150, {"V3": 1}).add_noise(40, ["V3"])
    assert measures(heart.project())["twa_mma_uv"] == Unknown(
        "V3, which has the alternans, is too noisy for MMA"
    )
    heart = resting.copy().alternate(3000, {"V3": 1})
    heart.alternate(2500, {"V3": 1}, signs=resting.beats % 5 == 0)
    assert "too unsteady for IAA" in measures(heart.project())["twa_iaa_uv"].reason


@pytest.mark.parametrize(("ectopic_share", "seed"), [(0.03, 1), (0.07, 2)])
def test_phase_reversals_at_ectopic_beats_leave_one_episode(ectopic_share, seed):
    heart = Heart.simulated(240, 90, ectopic_share=ectopic_share, noise_uv=25, seed=seed)
    reverses = heart.ectopic & (np.random.default_rng(seed).random(len(heart.beats)) < 0.7)
    heart.alternate(50, signs=(-1) ** (heart.beats + np.cumsum(reverses)))
    (episode,) = heart.project().results.episodes
    assert episode.n_beats > 0.9 * len(heart.beats)
    assert episode.peak_uv == pytest.approx(50, rel=0.1)


@pytest.mark.parametrize("bpm", [55, 115, 160])
def test_sway_is_doubted_at_any_rate_and_phase_and_alternans_is_not(bpm):
    heart = Heart.simulated(100, bpm, noise_uv=5)
    for phase in (0, 0.25, 0.75):
        (episode,) = heart.copy().sway(30, phase).project().results.episodes
        assert "baseline" in episode.doubts
    (episode,) = Heart.simulated(100, bpm, alternans_uv=60).project().results.episodes
    assert episode.doubts == ()


@given(st.floats(0.35, 1.2), st.floats(10, 500))
def test_the_sway_fit_tells_a_sinusoid_from_a_t_wave(rr_s, size_uv):
    time_s = 0.008 * np.arange(-100, 80)
    st_t = slice(106, 100 + round(min(0.45, 0.65 * rr_s) / 0.008))
    sway_uv = size_uv * np.sin(np.pi * (time_s + 0.052) / rr_s)
    fit = fit_sway(time_s, sway_uv, st_t, -0.04, rr_s)
    np.testing.assert_allclose(fit.curve_uv, sway_uv, atol=1e-3)
    assert (fit.explained, fit.outside_share) == pytest.approx((1, 1))
    hump_uv = np.zeros(len(time_s))
    hump_uv[st_t] = size_uv * np.hanning(st_t.stop - st_t.start)
    assert fit_sway(time_s, hump_uv, st_t, -0.04, rr_s).explained < 0.75


@pytest.mark.parametrize("record", ["hard/sel47", "treadmill/run10"])
def test_real_sway_is_doubted(public_data, record):
    results = Project.open(public_data / "data" / f"{record}.hea").analyse(stages=["alternans"])
    reasons = [detail for episode in results.episodes for detail in episode.doubt_details]
    reasons += [dropped.reason for dropped in results.dropped_candidates]
    assert all("baseline" in episode.doubts for episode in results.episodes)
    assert any(reason.startswith("a sinusoid over the whole cycle") for reason in reasons)


def test_a_record_that_was_hardly_tested_has_no_count(resting):
    project = resting.project()
    found = measures(project)
    assert (found["twa_episodes"], found["twa_tested_s"]) == (0, pytest.approx(200, abs=5))
    project.exclude_span(35, 200)
    found = measures(project)
    assert found["twa_tested_s"] == pytest.approx(35, abs=3)
    assert found["twa_episodes"].reason.startswith("only 1")
    assert found["twa_duration_s"] == found["twa_episodes"]


def test_noise_stays_within_the_floors_and_alternans_does_not(resting):
    noisy = [resting.copy().add_noise(12, resting.leads, seed) for seed in range(4)]
    without = [measures(heart.project()) for heart in noisy]
    found = measures(noisy[0].alternate(60).project())
    for name in ("twa_iaa", "twa_mma"):
        ratios = [one[f"{name}_uv"] / one[f"{name}_noise_uv"] for one in without]
        assert 0.4 < np.median(ratios) < 1
        assert found[f"{name}_uv"] > 1.5 * found[f"{name}_noise_uv"]
    assert max(one["twa_amplitude_uv"] for one in without) < 0.5


@pytest.mark.parametrize("peak_uv", [8, 300])
def test_the_amplitude_is_true_whatever_the_start_and_the_order_of_leads(resting, peak_uv):
    heart = resting.copy().alternate(peak_uv)
    moved = Heart(heart.signal_mv[::-1, 1234:], heart.leads[::-1], heart.peaks_s, heart.ectopic)
    first, second = measures(heart.project()), measures(moved.project())
    error_uv = first["twa_amplitude_error_uv"]
    assert first["twa_amplitude_uv"] == pytest.approx(peak_uv, abs=2 * error_uv + 0.02 * peak_uv)
    assert second["twa_amplitude_uv"] == pytest.approx(first["twa_amplitude_uv"], abs=error_uv)
    assert (error_uv < 2, first["twa_amplitude_doubt"]) == (True, "")


def test_the_amplitude_of_alternans_that_comes_and_goes_is_not_taken_for_noise(resting):
    sizes_uv = 30 + 470 * np.exp(-0.5 * ((resting.beats - 130) / 10) ** 2)
    found = measures(resting.copy().alternate(sizes_uv).project())
    assert found["twa_amplitude_uv"] == pytest.approx(sizes_uv.mean(), rel=0.25)


def test_the_amplitude_carries_the_doubt_of_its_episodes(resting):
    project = resting.copy().sway(60, 0.1).project()
    assert measures(project)["twa_amplitude_doubt"] == "baseline"
    project.review_episode(0, "rejected")
    assert isinstance(measures(project)["twa_amplitude_uv"], Unknown)


def test_faint_synthetic_alternans_of_the_challenge_is_an_episode(public_data):
    results = Project.open(public_data / "data/twadb/twa15.hea").analyse(stages=["alternans"])
    assert [3 < episode.peak_uv < 6 for episode in results.episodes] == [True]


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 9)), max_size=5))
def test_overlap_equals_a_plain_search(starts_and_lengths):
    spans = [(start, start + length) for start, length in starts_and_lengths]
    plain = [any(a <= start + 2 and b >= start for a, b in spans) for start in range(40)]
    assert overlap(np.arange(40), np.arange(40) + 2, spans).tolist() == plain


@pytest.mark.parametrize("n_beats", [16, 24])
def test_a_burst_is_found_in_wander_that_hides_it_in_every_lead(resting, n_beats):
    heart = resting.copy().wander(150, seed=n_beats)
    assert heart.project().results.episodes == ()
    (episode,) = heart.alternate(500 * heart.burst(120, n_beats)).project().results.episodes
    assert (episode.doubts, episode.n_beats) == (("brief",), pytest.approx(n_beats, abs=3))
    assert episode.peak_uv == pytest.approx(500, rel=0.15)


def test_a_burst_with_an_ectopic_beat_in_its_middle_is_found():
    heart = Heart.simulated(160, 80, ectopic_share=0.01, seed=2)
    first = np.flatnonzero(heart.ectopic)[0] - 8
    (episode,) = heart.alternate(500 * heart.burst(first, 16)).project().results.episodes
    assert (episode.doubts, episode.peak_uv) == (("brief",), pytest.approx(500, rel=0.1))


def test_a_burst_and_the_faint_sway_beside_it_do_not_stand_for_each_other(exercising):
    heart = exercising.copy().sway(6, 0.1).alternate(500 * exercising.burst(150, 24))
    project = heart.project()
    (burst,) = (one for one in project.results.episodes if "baseline" not in one.doubts)
    assert (burst.doubts, burst.peak_uv) == (("brief",), pytest.approx(500, rel=0.1))
    assert measures(project)["twa_stress_test"] != "positive"


def test_the_amplitude_outlasts_a_phase_reversal_between_two_good_beats(resting):
    signs = (-1) ** (resting.beats + (resting.beats >= 130))
    found = measures(resting.copy().alternate(50, signs=signs).project())
    assert found["twa_amplitude_uv"] == pytest.approx(50, rel=0.1)


def test_a_rabbit_s_long_t_wave_is_followed_and_gets_no_adult_s_verdict():
    heart = Heart.simulated(200, 80, qtc_ms=660).alternate(100, span_ms=(390, 590))
    recording = Recording.from_array(heart.signal_mv, 2.4 * FS_HZ, heart.leads)
    project = Project(recording, Settings(heart=HeartSettings("rabbit")))
    (episode,) = project.analyse(stages=["alternans"]).episodes
    assert (episode.peak_uv, episode.doubts) == (pytest.approx(100, rel=0.15), ())
    assert "for adults" in measures(project)["twa_stress_test"].reason


@pytest.mark.parametrize("seed", [0, 1])
def test_the_top_of_a_rise_is_read_through_wander(resting, seed):
    sizes_uv = np.interp(resting.beats, [40, 200], [0, 200], right=0)
    found = measures(resting.copy().wander(100, seed).alternate(sizes_uv).project())
    assert found["twa_top_uv"] == pytest.approx(200, rel=0.15)


def test_a_bout_of_sway_is_not_the_top_of_steady_alternans(resting):
    heart, bout = resting.copy().alternate(60), slice(100 * FS_HZ, 115 * FS_HZ)
    heart.signal_mv[:, bout] = heart.copy().sway(150, 0.05).signal_mv[:, bout]
    assert measures(heart.project())["twa_top_uv"] == pytest.approx(60, rel=0.15)


@pytest.mark.parametrize(("record", "doubt"), [("sel44", "ectopy"), ("sel34", "")])
def test_quadrigeminy_and_dropped_sway_give_no_undoubted_amplitude(public_data, record, doubt):
    project = Project.open(public_data / "data/qtdb" / f"{record}.hea")
    project.analyse(stages=["alternans"])
    found = measures(project)
    assert (project.results.episodes, found["twa_amplitude_doubt"]) == ((), doubt)
    assert doubt or found["twa_amplitude_uv"] < 1.5


def test_a_t_wave_that_fills_its_cycle_and_is_doubted_as_sway_keeps_its_top():
    heart = Heart.simulated(80, 165, noise_uv=5)
    sizes_uv = np.interp(heart.beats, [40, 200], [0, 1000])
    (episode,) = heart.alternate(sizes_uv, span_ms=(-30, 330)).project().results.episodes
    assert "baseline" in episode.doubts
    assert episode.top_uv == pytest.approx(1000, rel=0.15)
