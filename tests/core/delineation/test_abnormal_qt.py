"""The beats that users study: large changes of QT, odd T waves, and the doubt about them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sketch import sketch
from support import altered

from repolar.core import Project, Recording, RepolarError, beats_table
from repolar.core.delineation import network
from repolar.core.delineation.marks import LEAD_COLUMNS, P_ON, P_WAVE, QRS_ON, T_END
from repolar.core.delineation.network import BIN_TIMES
from repolar.core.delineation.t_end_path import t_end_path
from repolar.core.results.reading.doubts import other_t_ends_s, record_doubt

NOTCHED = [(0.17, 0.33, 0.25), (0.3, 0.48, 0.22)]


def with_t_waves(t_waves, rr_s=1.0, seed=0, **options):
    """A sketch in which each beat has its own T wave, given as lobes."""
    rr_s = rr_s + np.random.default_rng(seed).normal(0, 0.015, len(t_waves))
    recording, marks_s = sketch(t=[], rr_s=rr_s, n_beats=len(t_waves), **options)
    gains, time_s = np.array(options.get("gains", (1, 0.6))), np.arange(recording.n_samples) / 500

    def add_t_waves(signal_mv):
        for onset_s, lobes in zip(marks_s[:, QRS_ON], t_waves, strict=True):
            near = slice(round(500 * onset_s), round(500 * onset_s) + 400)
            for start_s, end_s, size_mv in lobes:
                share = np.clip((time_s[near] - onset_s - start_s) / (end_s - start_s), 0, 1)
                signal_mv[:, near] += np.outer(gains, size_mv * np.sin(np.pi * share) ** 1.5)

    return altered(recording, add_t_waves)


def shifted(changes_ms, **options):
    return with_t_waves([[(0.22 + c / 1000, 0.42 + c / 1000, 0.3)] for c in changes_ms], **options)


def marked(recording):
    return Project(recording).analyse(stages=["marks"])


def change_errors_ms(results, changes_ms):
    errors_ms = results.intervals.qt_ms - changes_ms
    return errors_ms - np.median(errors_ms)


BEAT = np.arange(130)
CHANGES_MS = {
    "jumps": np.where(BEAT % 12 == 6, np.resize([60, -60, 100, -100, 80], 130), 0),
    "alternans": 80 * (BEAT % 2),
    "ten times the usual alternans": 150 * (BEAT % 2),
    "an episode": 100 * ((BEAT > 50) & (BEAT < 90)),
    "a ramp to a QT of 700 ms": np.linspace(0, 280, 130),
}


@pytest.mark.parametrize("gains", [(1,), (1, 0.6)])
@pytest.mark.parametrize("kind", CHANGES_MS)
def test_large_changes_of_qt_come_through(kind, gains):
    results = marked(shifted(CHANGES_MS[kind], gains=gains, noise_uv=20))
    assert results.usable.all()
    assert np.abs(change_errors_ms(results, CHANGES_MS[kind])).max() < 15


@settings(max_examples=6)
@given(st.integers(-90, 140), st.integers(1, 12), st.integers(0, 99))
def test_one_odd_beat_in_a_strip_is_read_right(change_ms, beat, seed):
    changes_ms = change_ms * (np.arange(14) == beat)
    assert np.abs(change_errors_ms(marked(shifted(changes_ms, seed=seed)), changes_ms)).max() < 8


def test_noise_alone_gives_no_jump_and_no_doubt():
    results = marked(shifted(np.zeros(200), noise_uv=80))
    assert np.abs(change_errors_ms(results, 0)).max() < 20
    assert record_doubt(results) == ""


def test_tpe_follows_the_width_of_each_t_wave():
    widening_s = np.random.default_rng(1).normal(0, 0.012, 120)
    results = marked(with_t_waves([[(0.22 - w, 0.42, 0.4)] for w in widening_s]))
    assert np.polyfit(1000 * widening_s / 2, results.intervals.tpe_ms, 1)[0] > 0.8
    assert results.intervals.qt_ms.std() < 3


def test_beats_with_another_t_wave_are_marked_on_their_own():
    t_waves = [[(0.2, 0.4, 0.3)]] * 40
    t_waves[10] = t_waves[25] = t_waves[26] = [(0.24, 0.56, -0.4)]
    results = marked(with_t_waves(t_waves))
    true_ms = [1000 * lobes[0][1] for lobes in t_waves]
    np.testing.assert_allclose(results.intervals.qt_ms, true_ms, atol=24)
    assert results.usable.all()


@pytest.mark.parametrize("step_mv", [-0.3, -1.2, 0.5])
@pytest.mark.parametrize("after_s", [0.15, 0.2, 0.25, 0.3, 0.34, 0.4, 0.46])
def test_an_electrodes_step_is_no_change_of_qt(after_s, step_mv):
    recording = shifted(np.zeros(12))
    first = round(500 * (marked(recording).marks_s()[6, QRS_ON] + after_s))

    def add_step(signal_mv):
        signal_mv[:, first : first + 250] += step_mv * np.linspace(1, 0, 250)

    results = marked(altered(recording, add_step))
    assert not results.usable[6] or abs(change_errors_ms(results, 0)[6]) < 40


def test_a_p_wave_that_only_the_global_mark_sees_is_tried_on_the_beats(monkeypatch):
    mark_median_beats = network.mark_median_beats

    def unsure_in_each_lead(*arguments):
        found = mark_median_beats(*arguments)
        found.presence[:, LEAD_COLUMNS, P_WAVE] = 0.2
        return found

    monkeypatch.setattr(network, "mark_median_beats", unsure_in_each_lead)
    assert np.isfinite(marked(shifted(np.zeros(12))).marks_s()[1:, P_ON]).all()


@pytest.mark.parametrize("n_upright", [30, 66, 100])
def test_a_t_wave_that_turns_over_keeps_its_qt(n_upright):
    signs = np.where(np.arange(132) < n_upright, 1, -1)
    results = marked(with_t_waves([[(0.2, 0.4, 0.3 * sign)] for sign in signs]))
    np.testing.assert_allclose(results.intervals.qt_ms, 400, atol=15)


@pytest.mark.parametrize(
    "lobes",
    [NOTCHED, [(0.17, 0.36, 0.2), (0.32, 0.56, 0.25)], [(0.2, 0.62, 0.2)], [(0.5, 0.75, 0.3)]],
    ids=["notched", "late second hump", "broad", "750 ms"],
)
def test_t_ends_after_its_last_hump(lobes):
    qt_ms = Project(sketch(t=lobes, rr_s=1.2, gains=(1,))[0]).summary()["qt_ms"]
    assert qt_ms == pytest.approx(1000 * lobes[-1][1], abs=30)


def test_start_time_and_lead_order_do_not_move_qt():
    changes_ms = np.random.default_rng(0).normal(0, 4, 260)
    whole = shifted(changes_ms, noise_uv=40, gains=(1, 0.6, -0.4))
    signal_mv, qt_ms = whole.read(0, whole.n_samples), marked(whole).intervals.qt_ms
    swapped = marked(Recording.from_array(signal_mv[::-1], 500, whole.leads[::-1]))
    np.testing.assert_allclose(swapped.intervals.qt_ms, qt_ms, atol=0.1)
    later_ms = marked(Recording.from_array(signal_mv[:, 6500:], 500, whole.leads)).intervals.qt_ms
    assert np.sqrt(np.nanmean((later_ms - qt_ms[-len(later_ms) :]) ** 2)) < 0.7


def path_of(favourites, shift=0.0, misfit=0.05):
    """The path through median beats whose favourite T end has nine tenths of the probability."""
    favourites, n = np.array(favourites, float), len(favourites)
    probability = np.zeros((n, len(BIN_TIMES)), np.float32)
    probability[np.arange(n), np.searchsorted(BIN_TIMES, favourites)] = 0.9
    probability[:, np.searchsorted(BIN_TIMES, [80, 100])] += 0.05
    links = (np.append(np.nan, np.broadcast_to(value, n)[1:]) for value in (shift, misfit))
    return t_end_path(probability, np.ones(n), *links)


def test_the_path_keeps_to_one_deflection_while_the_waveform_stays():
    np.testing.assert_allclose(path_of([100] * 6 + [80] * 3 + [100, 80] + [100] * 6), 100, atol=2)


def test_the_path_follows_a_waveform_that_moves_or_changes():
    ends = [100] * 6 + [80] * 3 + [100] * 6
    moves = np.diff(ends, prepend=100)
    np.testing.assert_allclose(path_of(ends, shift=moves), ends, atol=2)
    np.testing.assert_allclose(path_of(ends, misfit=np.where(moves, 1.5, 0.05)), ends, atol=2)


DOUBTS = {
    "": {},
    "a second hump": {"t": NOTCHED},
    "a flat T wave": {"t": [(0.2, 0.4, 0.05)]},
    "T runs into": {"t": [(0.2, 0.42, 0.3)], "rr_s": 0.56},
    "an implausible Tpe": {"t": [(0.14, 0.68, 0.4)], "rr_s": 1.3},
}


@pytest.mark.parametrize("reason", DOUBTS)
def test_the_summary_names_the_doubt(reason):
    doubt = Project(sketch(**DOUBTS[reason])[0]).summary()["qt_doubt"]
    assert reason in doubt and bool(doubt) == bool(reason)


def test_a_u_wave_is_no_doubt():
    summary = Project(sketch(other=[(0.43, 0.6, 0.06)])[0]).summary()
    assert summary["qt_doubt"] == "" and summary["qt_ms"] == pytest.approx(400, abs=20)


@pytest.mark.parametrize("beat", [None, 5])
def test_the_other_t_end_is_taken_for_all_like_beats_in_one_step(beat):
    project = Project(sketch(t=NOTCHED)[0])
    before_ms = project.results.intervals.qt_ms
    assert beats_table(project).qt_doubt.str.contains("second hump").all()
    project.take_other_t_end(beat)
    np.testing.assert_allclose(project.results.intervals.qt_ms, 320, atol=25)
    assert project.summary()["qt_doubt"] == ""
    back_ms = 1000 * (other_t_ends_s(project.results) - project.results.marks_s()[:, QRS_ON])
    np.testing.assert_allclose(back_ms, before_ms, atol=0.1)
    project.undo()
    np.testing.assert_equal(project.results.intervals.qt_ms, before_ms)


def test_a_clear_t_wave_has_no_other_end():
    with pytest.raises(RepolarError, match="no other candidate"):
        Project(sketch()[0]).take_other_t_end()


@pytest.mark.parametrize("kind", ["jumps", "alternans", "an episode"])
def test_a_carried_correction_keeps_large_changes(kind):
    project = Project(shifted(CHANGES_MS[kind]))
    before_ms = project.analyse(stages=["marks"]).intervals.qt_ms
    project.move_mark(6, "t_end", project.results.marks_s()[6, T_END] + 0.015)
    project.propagate(6)
    np.testing.assert_allclose(project.results.intervals.qt_ms - before_ms, 15, atol=7)


def test_a_strip_of_bigeminy_gets_a_qt_with_a_doubt():
    project = Project(sketch(rr_s=np.resize([1.3, 0.75], 14))[0])
    project.classify_beats(range(1, 14, 2), "S")
    summary = project.summary()
    assert summary["n_usable_beats"] < 3
    assert summary["qt_ms"] == pytest.approx(400, abs=20)
    assert "early beats" in summary["qt_doubt"]


def test_a_beat_that_ends_in_the_next_one_is_never_usable():
    project = Project(sketch()[0])
    project.move_mark(4, "t_end", project.results.marks_s()[5, QRS_ON] + 0.01)
    project.accept_beat(4)
    assert np.flatnonzero(~project.results.usable).tolist() == [4]


def test_a_remeasured_beat_keeps_to_the_stored_marks():
    """As in a project whose marks an earlier release has set elsewhere."""
    project = Project(sketch(n_beats=30)[0])
    project.results.level.automatic.marks.offsets_s[:, :, T_END] += 0.04
    project.delete_beat(10)
    assert np.ptp(project.results.intervals.qt_ms) < 8
