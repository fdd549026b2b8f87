"""Classes on sketched ECGs, whose shapes the classifier never trains on."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from sketch import QRS, P, T, sketch
from support import altered, clean

from repolar.core import (
    HeartSettings,
    Project,
    Recording,
    SimulationSettings,
    beats_table,
    read_recording,
    simulate,
)
from repolar.core.beats.classifier import WEIGHTS_FILE
from repolar.core.beats.finding import describe_anew, find_beats
from repolar.core.conditioning.quality import ARTEFACT, GOOD, poor_spans
from repolar.core.delineation.marks import QRS_ON

BLOCKED = [*QRS[:2], (0.05, 0.15, -0.7)], [(0.24, 0.45, 0.3)]
PACED = [(0, 0.006, 2.0), (0.004, 0.18, -1.3)], [(0.22, 0.46, 0.5)]


def beats_of(recording):
    return find_beats(clean(recording), HeartSettings()).beats


def spliced(first, second, is_second):
    """Two sketches with the same beat times: the second where `is_second`, beat by beat."""
    (recording, marks_s), other = first, second[0]
    time_s = np.arange(recording.n_samples) / recording.fs_hz
    beat = np.searchsorted(marks_s[1:, QRS_ON] - 0.25, time_s)
    signals_mv = [one.read(0, recording.n_samples) for one in (other, recording)]
    signal_mv = np.where(is_second[beat], *signals_mv)
    return Recording.from_array(signal_mv, recording.fs_hz, recording.leads)


def test_a_second_conducted_shape_is_normal_and_measured_apart():
    is_blocked = np.arange(120) % 40 >= 26
    recording = spliced(sketch(n_beats=120), sketch(P, *BLOCKED, n_beats=120), is_blocked)
    project = Project(recording)
    table, summary = beats_table(project), project.summary()
    assert set(table["class"]) == {"N"}
    np.testing.assert_array_equal(table["kind"] == "second conducted shape", is_blocked)
    np.testing.assert_array_equal(table["usable"], ~is_blocked)
    assert summary["second_shape_pct"] == pytest.approx(35)
    assert summary["qt_ms"] == pytest.approx(400, abs=15)
    assert summary["second_shape_qt_ms"] == pytest.approx(450, abs=15)
    assert summary["second_shape_qrs_ms"] == pytest.approx(150, abs=15)

    # Beats that are measured again keep their place in the whole.
    groups = np.delete(project.results.beats.group, 33)
    project.delete_beat(33)
    np.testing.assert_array_equal(project.results.beats.group, groups)
    np.testing.assert_array_equal(project.results.beats.second_shape, np.delete(is_blocked, 33))


def test_a_part_that_is_described_anew_takes_the_numbers_of_the_whole():
    signal = clean(sketch(n_beats=30)[0])
    known = find_beats(signal, HeartSettings()).beats
    known = replace(known, group=known.group + 500).of_kind(np.full(30, "P"))
    part = describe_anew(signal, known, known.time_s[5:20], 1.0)
    assert (set(part.group), set(part.kind)) == ({500}, {"P"})


def test_a_change_of_posture_is_no_second_shape():
    is_turned = np.arange(100) >= 60
    recording = spliced(sketch(n_beats=100), sketch(n_beats=100, gains=(0.5, -0.7)), is_turned)
    beats = beats_of(recording)
    assert set(beats.kind) == {"N"}
    assert not beats.second_shape.any()


@pytest.mark.parametrize("t", [[(0.2, 0.4, -0.6)], [(0.25, 0.62, 0.9)], []])
def test_no_t_wave_changes_a_class(t):
    is_odd = np.isin(np.arange(40), [7, 20, 21, 22, 23, 24])
    beats = beats_of(spliced(sketch(n_beats=40), sketch(t=t, n_beats=40), is_odd))
    assert "".join(beats.kind) == "N" * 40
    assert set(beats.group) == {0}
    assert not beats.dropped_leads.any()


@pytest.mark.parametrize("fs_hz", [250, 1000])
def test_paced_beats_among_the_hearts_own(fs_hz):
    is_paced = np.arange(60) % 20 >= 10
    timing = {"rr_s": np.where(is_paced, 1.0, 0.85), "n_beats": 60, "fs_hz": fs_hz}
    project = Project(spliced(sketch(**timing), sketch([], *PACED, **timing), is_paced))
    table = beats_table(project)
    np.testing.assert_array_equal(table["kind"], np.where(is_paced, "paced", "normal"))
    np.testing.assert_array_equal(table["class"], np.where(is_paced, "Q", "N"))
    assert not table["usable"][is_paced].any()


def test_a_bundle_branch_block_at_a_steady_rate_is_not_paced():
    assert set(beats_of(sketch(P, *BLOCKED)[0]).kind) == {"N"}


def test_beats_called_paced_by_hand_keep_the_heart_rate(tmp_path):
    project = Project(sketch()[0])
    hr_bpm = project.summary()["hr_bpm"]
    project.classify_beats([3, 4, 5], "P")
    project.classify_beats([8], "X")
    project.save(tmp_path / "p.repolar")
    table = beats_table(Project.open(tmp_path / "p.repolar")).iloc[[3, 8]]
    assert table["class"].tolist() == ["Q", "Q"]
    assert table["kind"].tolist() == ["paced", "artefact"]
    assert table["unusable_because"].tolist() == ["paced beat", "artefact"]
    project.undo()
    assert project.summary()["hr_bpm"] == hr_bpm


def test_an_atrial_run_is_premature_throughout():
    in_run = (np.arange(60) >= 20) & (np.arange(60) < 40)
    rr_s = np.where(in_run, 0.45, 0.9)
    beats = beats_of(sketch(t=[(0.14, 0.3, 0.3)], rr_s=rr_s, n_beats=60)[0])
    np.testing.assert_array_equal(beats.label, np.where(in_run, "S", "N"))


@pytest.mark.parametrize("has_p_waves", [True, False])
def test_only_an_uneven_rhythm_without_p_waves_is_irregular(has_p_waves):
    rr_s = 1 + 0.2 * np.sin(1.15 * np.arange(60))
    beats = beats_of(sketch(P * has_p_waves, QRS, T, rr_s=rr_s, n_beats=60)[0])
    assert set(beats.label) == {"N"}
    assert set(beats.irregular) == {not has_p_waves}


def test_a_lead_with_slow_artefact_drops_out_for_just_that_time():
    recording, marks_s = sketch(n_beats=70)

    def swing(signal_mv):
        steps_mv = np.random.default_rng(0).normal(0, 2, 100).repeat(100)
        signal_mv[1, 10_000:20_000] += np.convolve(steps_mv, np.hanning(21) / 10, "same")

    signal = clean(altered(recording, swing))
    beats, quality = find_beats(signal, HeartSettings())
    assert "".join(beats.kind) == "N" * 70
    np.testing.assert_allclose(np.diff(beats.time_s), np.diff(marks_s[:, QRS_ON]), atol=0.002)
    (span,) = poor_spans(quality, recording.leads, recording.duration_s)
    assert span == ("V5", 20, pytest.approx(40, abs=2), "artefact")
    is_missing = np.isnan(signal.without(beats.dropped_spans).read(100, 15_000))
    missing_s = (100 + np.flatnonzero(is_missing[1])) / 250
    assert not is_missing[0].any()
    assert (missing_s[0], missing_s[-1], len(missing_s) / 250) == pytest.approx((20, 40, 20), abs=2)


@pytest.mark.parametrize("seed", range(4))
def test_no_beat_in_asystole(seed):
    def stop(signal_mv):
        signal_mv[:, 10_000:20_000] = np.random.default_rng(seed).normal(0, 0.01, (2, 10_000))

    time_s = beats_of(altered(sketch(n_beats=70)[0], stop)).time_s
    assert not ((time_s > 20) & (time_s < 40)).any()


def test_start_time_and_lead_order_change_nothing():
    settings = SimulationSettings(240, 250, ectopic_share=0.1, noise_uv=40, rr_variability_ms=30)
    signal_mv = simulate(settings).recording.read(0, 60_000, ["II", "V1", "V5"])
    whole = beats_of(Recording.from_array(signal_mv, 250, ["II", "V1", "V5"]))
    cut = beats_of(Recording.from_array(signal_mv[::-1, 13 * 250 :], 250, ["V5", "V1", "II"]))
    whole, cut = whole[whole.time_s > 60], cut[cut.time_s > 47]
    np.testing.assert_allclose(cut.time_s + 13, whole.time_s, atol=1e-6)
    np.testing.assert_allclose(cut.knot_s + 13, whole.knot_s, atol=1e-6)
    normal = whole.label == "N"
    np.testing.assert_allclose(cut.shift[normal], whole.shift[normal], atol=0.02)
    np.testing.assert_array_equal([cut.label, cut.group], [whole.label, whole.group])


def test_the_weights_say_what_they_were_trained_on():
    with np.load(files("repolar.core.beats") / WEIGHTS_FILE) as stored:
        assert {"mitdb/203", "hard/212", "drawn rhythms"} < set(stored["trained_on"])


@pytest.mark.parametrize(
    ("name", "paced_share"),
    [("hard/217", 0.8), ("ludb/111", 0.9), ("hard/sel14157", 0), ("chapman/JS00255", 0)],
)
def test_pacing_in_public_records(public_data, name, paced_share):
    paced = beats_of(read_recording(public_data / "data" / f"{name}.hea")).paced
    assert paced.mean() >= paced_share if paced_share else not paced.any()


def test_gross_artefact_among_ectopic_beats_in_a_public_record(public_data):
    signal = clean(read_recording(public_data / "data" / "hard" / "200.hea"))
    beats, quality = find_beats(signal, HeartSettings())
    beats = beats[(beats.time_s > 780) & (beats.time_s < 785)]
    assert "".join(beats.label) == "NVNVNNN"
    assert set(beats.dropped_leads) == {2}
    assert quality[390:393].tolist() == [[GOOD, ARTEFACT]] * 3
