"""Every kind of edit has its data, check, replay and audit text, and has them in one file."""

import inspect
import re
import sys

import pytest

from repolar.core import (
    MARKS,
    Project,
    QtSettings,
    Settings,
    SimulationSettings,
    audit_table,
    simulate,
)
from repolar.core.results.edits import analysis, beats, decisions, groups, notes, review, strips
from repolar.core.results.edits.base import EDIT_KINDS, Edit
from repolar.core.results.edits.log import LogEntry
from repolar.core.results.edits.median import median_mark_edits
from repolar.core.results.edits.propagation import reset_median_mark_edits


def move_t_end(project):
    project.move_mark(9, "t_end", project.results.marks_s()[9, MARKS.index("t_end")] + 0.02)


def add_event(project):
    project.add_event(3, "dose")


def remove_note(project):
    project.make_step([notes.remove_note_edit(project.results, project.results.notes[0])])


def add_episode(project):
    project.add_episode(2, 25)


# The last step of each makes the edit, through its check; those before prepare for it.
EXAMPLES = {
    "move_mark": [move_t_end],
    "reset_mark": [move_t_end, lambda p: p.reset_marks(9)],
    "propagate_mark": [move_t_end, lambda p: p.propagate(9)],
    "set_median_mark": [lambda p: p.make_step(median_mark_edits(p.results, "t_end", 0.4))],
    "reset_carried": [
        move_t_end,
        lambda p: p.propagate(9),
        lambda p: p.make_step(reset_median_mark_edits(p.results, MARKS)),
    ],
    "delete_beat": [lambda p: p.delete_beat(9)],
    "delete_beats": [lambda p: p.make_step([beats.delete_beats_edit(p.results, [9, 12])])],
    "split_group": [lambda p: p.make_step([groups.split_group_edit(p.results, [9, 12])])],
    "confirm_beats": [
        lambda p: p.make_step([decisions.confirm_edit(p.results, [9, 12], "QT", True)])
    ],
    "add_beat": [
        lambda p: p.delete_beat(9),
        lambda p: p.add_beat(p.results.level.automatic.beats.time_s[9]),
    ],
    "classify_beats": [lambda p: p.classify_beats([9], "V")],
    "exclude_span": [lambda p: p.exclude_span(5, 8)],
    "exclude_lead": [lambda p: p.exclude_lead("V1")],
    "add_event": [add_event],
    "add_comment": [lambda p: p.add_comment(3, "noisy")],
    "remove_note": [add_event, remove_note],
    "set_clock": [lambda p: p.make_step([notes.set_clock_edit(3600)])],
    "accept_beat": [lambda p: p.accept_beat(9)],
    "swap_strip": [lambda p: p.make_step([strips.swap_strip_edit(p.results, "next.repolar")])],
    "sign_off": [lambda p: p.sign_off()],
    "change_settings": [lambda p: p.analyse(Settings(qt=QtSettings(memory_s=100)))],
    "analyse_anew": [lambda p: p.analyse(anew=True)],
    "add_episode": [add_episode],
    "review_episode": [add_episode, lambda p: p.review_episode(0, "accepted")],
    "comment_episode": [add_episode, lambda p: p.comment_episode(0, "noisy")],
    "resize_episode": [add_episode, lambda p: p.resize_episode(0, 4, 28)],
}


def what_holds(results):
    time_s = results.beats.time_s
    return (
        results.beats.label.tolist(),
        results.marks_s().tobytes(),
        results.usable.tolist(),
        results.accepted.tolist(),
        results.excluded_leads,
        groups.split_numbers(groups.splits_of(results.edits), time_s).tolist(),
        decisions.confirmed_beats(results.edits, "QT", time_s, results.intervals.qt_ms).tolist(),
        results.notes,
        results.reviews,
        review.is_signed_off(results),
        strips.is_swapped(results.edits),
        results.settings,
        analysis.last_new_analysis(results.edits),
        notes.start_clock_s(results.recording, results.edits),
    )


@pytest.fixture(scope="module")
def project():
    return Project(simulate(SimulationSettings(duration_s=30, fs_hz=250)).recording)


@pytest.mark.parametrize("kind", EDIT_KINDS)
def test_a_kind_has_its_check_replay_and_audit_text_in_its_own_file(kind):
    edit = EDIT_KINDS[kind]
    source = inspect.getsource(sys.modules[edit.__module__])
    checks, replay = source.split("\n# Checks\n")[1].split("\n# Replay\n")
    assert f"{edit.__name__}(" in checks
    assert re.search(rf"\b{edit.__name__}\b", replay)
    assert edit.describe is not Edit.describe
    assert edit.before_and_after is not Edit.before_and_after


@pytest.mark.parametrize("kind", EDIT_KINDS)
def test_a_kind_takes_effect_is_audited_is_stored_and_can_be_undone(kind, project):
    while project.undo():
        pass
    *preparation, make = EXAMPLES[kind]
    for step in preparation:
        step(project)
    before = what_holds(project.results)
    make(project)
    assert what_holds(project.results) != before
    entry, audit = project.log.entries[-1], audit_table(project)
    row = audit[audit.step == audit.step.max()].iloc[0]
    assert row.kind == kind and row.description and row.in_force
    assert LogEntry.from_json(entry.to_json()) == entry
    project.undo()
    assert what_holds(project.results) == before
