"""Hearts that are quicker than an adult's, and limits of rate and QT."""

import numpy as np
import pytest
from sketch import sketch

from repolar.core import HeartSettings, Project, Recording, Settings, Unknown, read_recording
from repolar.core.errors import SettingsError


def played(recording, times_faster):
    signal_mv = recording.read(0, recording.n_samples)
    return Recording.from_array(signal_mv, recording.fs_hz * times_faster, recording.leads)


def analysed(recording, *arguments, **limits):
    project = Project(recording)
    project.analyse(Settings(heart=HeartSettings(*arguments, **limits)), stages=["marks"])
    return project


def says(project, words):
    return any(words in warning for warning in project.results.warnings)


@pytest.mark.parametrize(
    ("preset", "times_faster", "bpm"),
    [("infant", 1.9, 220), ("dog", 1.8, 110), ("rabbit", 2.8, 287)],
)
def test_a_preset_measures_its_heart(preset, times_faster, bpm):
    waves = {"p": [(-0.13, -0.05, 0.12)], "t": [(0.17, 0.36, 0.3)]}
    recording = sketch(**waves, rr_s=60 / bpm * times_faster, n_beats=30)[0]
    project = analysed(played(recording, times_faster), preset)
    summary = project.summary()
    assert summary["n_beats"] == 30
    assert summary["hr_bpm"] == pytest.approx(bpm, abs=0.2)
    assert summary["qt_ms"] == pytest.approx(360 / times_faster, abs=8)
    assert says(project, "not been validated") == (preset != "infant")
    assert not says(project, "sampling rate")

    time_s, marks_s = project.results.beats.time_s, project.results.marks_s()
    project.delete_beat(10)
    project.add_beat(time_s[10] + 0.01)
    np.testing.assert_allclose(project.results.marks_s(), marks_s, atol=0.002)


@pytest.mark.parametrize("bpm", [300, 450, 700])
def test_a_rate_too_fast_to_follow_gives_no_number_and_the_cause(bpm):
    project = Project(played(sketch(rr_s=0.7, n_beats=120)[0], 0.7 * bpm / 60))
    summary = project.summary()
    assert isinstance(summary["hr_bpm"], Unknown)
    assert isinstance(summary["qt_ms"], Unknown)
    words = project.results.warnings[0].split()
    assert float(words[words.index("about") + 1]) == pytest.approx(bpm, rel=0.03)


@pytest.mark.parametrize(
    ("times_faster", "words"), [(1, None), (2, "too fast"), (0.5, "too slowly")]
)
def test_a_wrong_sampling_rate_is_warned_of(times_faster, words):
    project = Project(played(sketch()[0], times_faster))
    assert says(project, words) if words else not project.results.warnings


@pytest.mark.parametrize(
    ("limits", "words"),
    [({"longest_qt_ms": 350}, "QT outside 180-350 ms"), ({"slowest_bpm": 80}, "rate outside 80-")],
)
def test_beyond_a_limit_the_measure_is_empty(limits, words):
    project = analysed(sketch()[0], **limits)
    assert isinstance(project.summary()["qt_ms"], Unknown)
    assert says(project, words)


def test_settings_that_cannot_work_are_refused():
    with pytest.raises(SettingsError, match="must be below"):
        HeartSettings("rabbit", shortest_qt_ms=400)
    with pytest.raises(SettingsError, match="between 0 and 250"):
        HeartSettings(fastest_bpm=600)
    with pytest.raises(SettingsError, match="at least 120 Hz"):
        analysed(sketch(fs_hz=100)[0], "rabbit")


@pytest.mark.parametrize(
    ("name", "preset", "bpm"),
    [("Dog_17", "dog", 116), ("Rabbit_02_part_2", "rabbit", 211), ("Mouse_24", "adult", None)],
)
def test_public_animals(public_data, name, preset, bpm):
    project = analysed(read_recording(public_data / "data" / "animals" / f"{name}.hea"), preset)
    if bpm is None:
        assert not len(project.results.beats)
        assert says(project, "beyond the limit of 250 bpm")
    else:
        assert 60 / np.nanmean(project.results.beats.rr_s) == pytest.approx(bpm, rel=0.04)
        assert not says(project, "fibrillation")
