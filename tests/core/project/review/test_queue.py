"""The queue of decisions, on recordings whose faults are known."""

from dataclasses import replace

import numpy as np
import pytest

from repolar.core import Project, Recording, SimulationSettings, simulate
from repolar.core.delineation.doubts import Doubt
from repolar.core.delineation.marks import T_END
from repolar.core.project.review.queue import review_queue
from repolar.core.results.level import BeatLevel
from repolar.core.results.results import Results


@pytest.fixture(scope="module")
def recording():
    whole = simulate(SimulationSettings(120, 250)).recording
    return Recording.from_array(whole.read(0, whole.n_samples, ["II", "V3"]), 250, ["II", "V3"])


@pytest.fixture(scope="module")
def clean(recording):
    return Project(recording).analyse(stages=["marks"])


def with_faults(results, edits=(), beats=None, marks=None):
    """As if the analysis had given other values in some fields."""
    automatic = results.level.automatic
    automatic = replace(
        automatic,
        beats=replace(automatic.beats, **beats or {}),
        marks=replace(automatic.marks, **marks or {}),
    )
    return Results(BeatLevel(results.level.clean, automatic, (), {}), edits)


def listed(results):
    return [(decision.text, decision.beats.tolist()) for decision in review_queue(results)]


@pytest.mark.parametrize("start_s", [0.0, 0.2, 0.45, 0.55, 0.7, 0.9])
def test_a_clean_strip_has_no_item_wherever_its_edges_cut(recording, start_s):
    first = round(250 * (10 + start_s))
    strip = Recording.from_array(recording.read(first, first + 2500), 250, recording.leads)
    assert listed(Project(strip).analyse(stages=["marks"])) == []


def test_a_run_and_a_group_are_one_item_each_and_the_weightier_comes_first(clean):
    assert listed(clean) == []
    doubt, second = np.zeros(len(clean.beats), np.float32), np.full(len(clean.beats), "S")
    doubt[20:40], doubt[[0, 60, 70, 90, -1]], second[50:] = 0.3, 0.5, "F"
    assert listed(with_faults(clean, beats={"class_doubt": doubt, "second_kind": second})) == [
        ("A run of N: may be supraventricular", list(range(20, 40))),
        ("N, but fusion or ventricular with a chance of 50%", [60, 70, 90]),
    ]


def test_a_step_in_qt_is_one_item(clean):
    marks = clean.level.automatic.marks
    offsets_s, doubts = marks.offsets_s.copy(), marks.doubts.copy()
    offsets_s[60:, 0, T_END] += 0.06
    doubts[30:90] = Doubt.STEP
    ((text, beats),) = listed(with_faults(clean, marks={"offsets_s": offsets_s, "doubts": doubts}))
    assert beats == list(range(30, 90))
    assert float(text.split()[3]) == pytest.approx(60, abs=8)


@pytest.mark.parametrize("seed", range(5))
def test_however_doubtful_it_is_short_and_each_answer_shortens_it(clean, seed):
    random, n = np.random.default_rng(seed), len(clean.beats)
    beats = {
        "label": random.choice(list("NNNNNNSVFQ"), n),
        "group": random.integers(0, 12, n),
        "class_doubt": random.random(n) ** 2,
        "second_kind": random.choice(list("SVFX"), n),
    }
    results = with_faults(clean, beats=beats, marks={"doubts": random.integers(0, 256, n)})
    n_items = len(review_queue(results))
    assert 10 < n_items <= 40
    for n_left in range(n_items, 0, -1):
        queue = review_queue(results)
        assert len(queue) == n_left
        assert sorted(queue[0].in_order_of_showing) == queue[0].beats.tolist()
        results = results.with_edits([queue[0].confirmation(results)])
    assert listed(results) == []


def test_a_missed_beat_is_asked_about_until_it_is_accepted_with_its_qt(recording):
    project = Project(recording)
    project.analyse(stages=["marks"])
    project.delete_beat(10)
    assert listed(project.results) == [("Long RR: a beat before it may be missed", [10])]
    project.accept_beat(10)
    assert listed(project.results) == []
    project.move_mark(3, "t_end", project.results.marks_s()[3, T_END] + 0.04)
    project.propagate(3, (0.0, 30.0))
    assert ("Long RR: a beat before it may be missed", [10]) in listed(project.results)


def test_a_confirmed_qt_changes_no_measure_and_is_asked_again_if_it_moves(recording):
    project = Project(recording)
    time_s = project.analyse(stages=["marks"]).beats.time_s

    def lengthen_beat_15():
        project.move_mark(3, "t_end", project.results.marks_s()[3, T_END] + 0.04)
        project.propagate(3, (time_s[15] - 0.1, time_s[15] + 0.1))
        assert listed(project.results) == [("QT much longer than its neighbours'", [15])]

    lengthen_beat_15()
    before = project.results
    project.make_step([review_queue(before)[0].confirmation(before)])
    assert listed(project.results) == []
    np.testing.assert_array_equal(project.results.confidence, before.confidence)
    lengthen_beat_15()
