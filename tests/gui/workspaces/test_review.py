"""The queue of decisions in the window."""

import weakref

import numpy as np
import pytest
from driver import cells

from repolar.core import Project, Recording, SimulationSettings, simulate


@pytest.fixture
def path(tmp_path):
    """Two beats are missing, and of three others the analysis is made to be unsure."""
    truth = simulate(SimulationSettings(70, 250))
    signal_mv = truth.recording.read(0, truth.recording.n_samples, ["II"])
    for time_s in truth.marks_s[[6, 14], 4]:
        first = round(250 * (time_s - 0.3))
        signal_mv[:, first : first + 200] = signal_mv[:, [first]]
    project = Project(Recording.from_array(signal_mv, 250, ["II"]))
    beats = project.results.level.automatic.beats
    beats.class_doubt[:], beats.second_kind[:] = 0, "F"
    beats.class_doubt[[30, 40, 50]] = 0.6
    project.save(tmp_path / "doubts.repolar")
    return project.path


def test_one_key_settles_each_decision(start, path):
    user = start(path)
    review = user.click_tab("review")
    assert [one.beats.tolist() for one in review.queue] == [[30, 40, 50], [6, 13]]
    assert cells(review.list, 1)[:2] == ["2", "Long RR: a beat before it may be missed"]
    user.press("Space")
    assert (sorted(review.grid.beats), user.steps) == ([30, 40, 50], [])
    user.press("4")
    assert np.flatnonzero(user.results.beats.label == "F").tolist() == [30, 40, 50]
    assert user.selection.beat in (6, 13)
    user.press("Space")
    assert (user.steps, review.queue) == (["Classify 3 beats as F", "Confirm 2 beats (RR)"], ())
    user.press("Ctrl+Z")
    user.press("Ctrl+S")
    assert [one.beats.tolist() for one in start(path).click_tab("review").queue] == [[6, 13]]


def test_a_part_of_a_decision_can_be_settled_and_its_own_class_confirms_the_rest(start, path):
    user = start(path)
    review = user.click_tab("review")
    user.click_row(review.list, 0)
    user.click(review.grid.viewport(), review.grid.tile_rect(1).center())
    beat = user.selection.beat
    user.press("X")
    assert np.flatnonzero(user.results.level.excluded).tolist() == [beat]
    assert sorted([*review.grid.beats, beat]) == [30, 40, 50]
    user.press("1")
    assert user.steps[1:] == ["Confirm 2 beats (class)"]


def test_days_of_beats_are_edited_on_a_worker_and_leave_no_snapshot_behind(
    start, path, monkeypatch, qtbot
):
    monkeypatch.setattr("repolar.gui.state.document.MOST_BEATS_IN_MEMORY", 0)
    user = start(path)
    document = user.window.document
    document.edit(lambda project: project.accept_beat(3))
    assert document.is_busy
    qtbot.waitUntil(lambda: document.is_ready)
    assert document.results.accepted[3]
    earlier = weakref.ref(document.results)
    user.press("Ctrl+Z")
    qtbot.waitUntil(lambda: earlier() is None)
