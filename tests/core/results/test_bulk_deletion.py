"""Many beats deleted in one step."""

import numpy as np
import pytest
from support import assert_same_state

from repolar.core import Project, SimulationSettings, simulate
from repolar.core.delineation.marks import T_END
from repolar.core.results import remeasured
from repolar.core.results.edits.beats import delete_beats_edit


@pytest.fixture(scope="module")
def recording():
    return simulate(SimulationSettings(60, 250)).recording


def delete(project, beats):
    project.make_step([delete_beats_edit(project.results, beats)])


def test_it_is_one_step_that_is_saved_and_can_be_undone(recording, tmp_path):
    project = Project(recording)
    before = project.results
    project.move_mark(8, "t_end", before.marks_s()[8, T_END] + 0.02)
    delete(project, range(5, 50, 3))
    assert project.log.done[-1].describe() == "Delete 15 beats"
    kept_s = np.delete(before.beats.time_s, range(5, 50, 3))
    np.testing.assert_array_equal(project.results.beats.time_s, kept_s)
    assert not [warning for warning in project.results.warnings if "idle" in warning]
    project.save(tmp_path / "p.repolar")
    assert_same_state(Project.open(project.path), project)
    project.undo()
    np.testing.assert_array_equal(project.results.beats.time_s, before.beats.time_s)


def test_the_neighbours_are_measured_together_as_they_would_be_alone(recording):
    level = Project(recording).results.level
    automatic_s = level.automatic.beats.time_s
    gone = np.isin(np.arange(len(automatic_s)), [10, 11, 40])
    standing_s = automatic_s[~gone]
    keys = remeasured.neighbourhoods(standing_s, np.array([9, 10, 37, 38]), automatic_s, gone)
    together = remeasured.remeasure(level.clean, level.automatic, standing_s, keys)
    for key in keys:
        alone = remeasured.remeasure(level.clean, level.automatic, standing_s, [key])[key]
        np.testing.assert_array_equal(alone.marks.offsets_s, together[key].marks.offsets_s)
        assert alone.beat.time_s == together[key].beat.time_s == key[1]


def test_the_way_to_a_state_does_not_matter(recording):
    roundabout, direct = Project(recording), Project(recording)
    roundabout.delete_beat(20)
    _ = roundabout.results
    roundabout.undo()
    delete(roundabout, [20, 30])
    delete(roundabout, range(32, 50, 2))
    delete(direct, [20, 30, *range(34, 52, 2)])
    assert_same_state(roundabout, direct)


def test_an_added_beat_and_every_other_can_be_deleted(recording):
    project = Project(recording)
    time_s = project.results.beats.time_s[9]
    delete(project, [9, 20])
    assert project.add_beat(time_s) == 9
    delete(project, range(len(project.results.beats)))
    assert project.summary()["n_beats"] == 0
