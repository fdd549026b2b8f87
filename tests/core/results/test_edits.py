from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_same_state, state

from repolar.core import (
    AlternansSettings,
    Cancelled,
    ConditioningSettings,
    Project,
    RepolarError,
    Settings,
    SimulationSettings,
    simulate,
)
from repolar.core.delineation.marks import QRS_ON, T_END, T_PEAK
from repolar.core.errors import EditError
from repolar.core.results.edits.beats import AddBeat


def test_moving_t_end_changes_that_beat_alone(project):
    before = project.results
    project.move_mark(10, "t_end", before.marks_s()[10, T_END] + 0.03)
    change_ms = project.results.intervals.qt_ms - before.intervals.qt_ms
    assert change_ms[10] == pytest.approx(30)
    assert not np.nan_to_num(np.delete(change_ms, 10)).any()
    assert np.flatnonzero(project.results.edited).tolist() == [10]
    (entry,) = project.log.entries
    assert (entry.describe(), entry.reviewer) == ("Move T end by +30.0 ms", project.reviewer)


def test_a_leads_mark_leaves_the_global_one(project):
    before = project.results.marks_s()
    project.move_mark(10, "t_end", None, lead="V2")
    assert np.isnan(project.results.marks_s("V2")[10, T_END])
    np.testing.assert_array_equal(project.results.marks_s(), before)


def test_undo_and_redo(project):
    states = [state(project)]
    for step in (
        lambda: project.move_mark(3, "p_on", None),
        lambda: project.delete_beat(20),
        lambda: project.review_episode(0, "rejected"),
    ):
        step()
        states.append(state(project))
    assert project.summary()["twa_episodes"] == 0
    for expected in states[-2::-1]:
        project.undo()
        np.testing.assert_equal(state(project), expected)
    assert project.undo() is None
    for expected in states[1:]:
        project.redo()
        np.testing.assert_equal(state(project), expected)
    project.undo()
    project.delete_beat(0)
    assert project.redo() is None


def test_a_beat_added_back_is_measured_as_before(project):
    before = project.results
    project.move_mark(30, "t_end", None)
    project.delete_beat(30)
    assert project.results.intervals.rr_ms[30] == pytest.approx(1600, abs=60)
    assert project.add_beat(before.beats.time_s[30] + 0.05) == 30
    np.testing.assert_allclose(project.results.marks_s(), before.marks_s(), atol=0.002)
    assert project.results.intervals.rr_ms[30] == pytest.approx(
        before.intervals.rr_ms[30], abs=0.01
    )


@pytest.mark.parametrize("moved_s", [-0.03, -1e-9, 1e-9, 0.03])
def test_a_moved_beat_leaves_its_neighbours_as_they_were(project, moved_s):
    before = project.results
    project.delete_beat(30)
    project.make_step([AddBeat(float(before.beats.time_s[30] + moved_s))])
    after, neighbours = project.results, [29, 31]
    assert after.usable[neighbours].all()
    np.testing.assert_allclose(
        after.marks_s()[neighbours], before.marks_s()[neighbours], atol=0.002
    )


def test_a_hand_mark_displaces_automatic_ones_but_not_hand_ones(project):
    marks_s = project.results.marks_s()[5]
    project.move_mark(5, "t_end", marks_s[T_PEAK] - 0.01)
    assert np.isnan(project.results.marks_s()[5, T_PEAK])
    with pytest.raises(RepolarError, match="T peak cannot come after T end"):
        project.move_mark(5, "t_peak", marks_s[T_PEAK])


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda p: p.move_mark(5, "t_end", 100.0), "must lie between"),
        (lambda p: p.move_mark(5, "t_end", float("nan")), "must lie between"),
        (lambda p: p.move_mark(5, "u_end", 4.8), "no mark"),
        (lambda p: p.move_mark(5, "t_end", 4.8, "V9"), "V9"),
        (lambda p: p.delete_beat(-1), "no beat -1"),
        (lambda p: p.add_beat(p.results.beats.time_s[5] + 0.04), "already a beat"),
        (lambda p: p.add_beat(1e6), "outside the recording"),
        (lambda p: p.review_episode(0, "maybe"), "no verdict"),
    ],
)
def test_refused_edits_change_nothing(project, attempt, cause):
    with pytest.raises(RepolarError, match=cause):
        attempt(project)
    assert project.log.entries == []


def test_edits_outlive_a_new_analysis(project):
    t_end_s = project.results.marks_s()[10, T_END] + 0.03
    project.move_mark(10, "t_end", t_end_s)
    project.delete_beat(2)
    project.review_episode(0, "accepted")
    onset_s = project.results.marks_s()[9, QRS_ON]
    results = project.analyse(Settings(ConditioningSettings(lowpass_hz=70)))
    assert results.marks_s()[9, QRS_ON] != onset_s
    assert (results.marks_s()[9, T_END], results.verdicts) == (t_end_s, ("accepted",))


def test_a_verdict_whose_episode_is_gone_is_reported(project):
    project.review_episode(0, "accepted")
    results = project.analyse(Settings(alternans=AlternansSettings(threshold=50)))
    assert results.episodes == ()
    assert "Verdicts whose episode" in results.warnings[0]


def test_cancelling_leaves_the_project_as_it_was(project):
    def cancel(step, fraction):
        if fraction > 0.3:
            raise Cancelled

    before = project.results
    with pytest.raises(Cancelled):
        project.analyse(Settings(ConditioningSettings(lowpass_hz=70)), progress=cancel)
    assert (project.results, project.settings) == (before, Settings())


STEPS = st.tuples(
    st.sampled_from(["move", "delete", "add", "undo", "redo", "save"]), st.integers(0, 9)
)


@settings(max_examples=12)
@given(st.lists(STEPS, min_size=4, max_size=12))
def test_any_sequence_reopens_as_it_was_left(tmp_path_factory, steps):
    path = tmp_path_factory.mktemp("p") / "p.repolar"
    project = Project(simulate(SimulationSettings(16, 250)).recording)
    project.analyse()
    project.save(path)
    for step, number in steps:
        time_s = project.results.beats.time_s
        beat = number % len(time_s)
        action = {
            "move": (project.move_mark, beat, "t_end", time_s[beat] + 0.3 + number / 100),
            "delete": (project.delete_beat, beat),
            "add": (project.add_beat, 0.55 + number * 1.5),
        }.get(step, (getattr(project, step, None),))
        with suppress(EditError):
            action[0](*action[1:])
    reopened = Project.open(path)
    assert_same_state(reopened, project)
    assert reopened.log.entries == project.log.entries
