"""Settings and new analyses as steps of the log, and the analyses that a project keeps."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import state

from repolar.core import Cancelled, Project, SimulationSettings, audit_table, simulate
from repolar.core.delineation.marks import QRS_ON
from repolar.core.results import automatic
from repolar.core.results.edits import review
from repolar.core.results.edits.beats import ClassifyBeats, DeleteBeat
from repolar.core.results.edits.log import LogEntry
from repolar.core.results.edits.propagation import PropagateMark
from repolar.core.results.edits.review import AcceptBeat, is_signed_off
from repolar.core.version import VERSION

RELEASED = Path(__file__).parent / "released"


def changed(project, section, **values):
    return replace(
        project.settings, **{section: replace(getattr(project.settings, section), **values)}
    )


STEPS = {
    "filter": lambda p: p.analyse(changed(p, "conditioning", lowpass_hz=30)),
    "t_end": lambda p: p.analyse(changed(p, "delineation", method="single_lead")),
    "alternans": lambda p: p.analyse(changed(p, "alternans", min_episode_beats=20)),
    "qt": lambda p: p.analyse(changed(p, "qt", memory_s=77)),
    "anew": lambda p: p.analyse(anew=True),
    "lead": lambda p: (p.exclude_lead("II"), p.analyse()),
}


def seen(project):
    results = project.results
    return state(project) | {
        "settings": project.settings,
        "analysed_by": project.analysed_by,
        "is_signed_off": is_signed_off(results),
        "qt_ms": repr(results.reading.value(lambda intervals: intervals.qt_ms)),
    }


def seen_without_analysing(project):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("repolar.core.results.analyser.run_stages", None)
        return seen(project)


@pytest.fixture(scope="module")
def strip():
    return simulate(SimulationSettings(duration_s=10, fs_hz=250)).recording


@pytest.fixture
def signed(strip, tmp_path):
    project = Project(strip)
    project.sign_off()
    project.save(tmp_path / "a.repolar")
    return project


def released(version, tmp_path):
    return Project.open(shutil.copytree(RELEASED / version, tmp_path / "old") / "embedded.repolar")


def test_a_change_of_settings_is_audited_reopens_the_review_and_survives_a_crash(signed):
    before = signed.settings
    STEPS["filter"](signed)
    row = audit_table(signed).iloc[-1]
    assert (row.kind, row.before, row.after) == ("change_settings", "40.0", "30")
    assert row.description == "Change settings: conditioning.lowpass_hz = 30"
    assert not is_signed_off(signed.results)
    recovered = Project.open(signed.path)
    np.testing.assert_equal(seen(recovered), seen(signed))
    recovered.undo()
    assert recovered.settings == before and is_signed_off(recovered.results)


def test_a_crash_before_the_first_save_restores_the_settings_that_were_signed(strip, tmp_path):
    project = Project(strip)
    project.journal_in(tmp_path)
    STEPS["filter"](project)
    project.sign_off()
    again = Project(strip)
    again.analyse()
    again.journal_in(tmp_path)
    np.testing.assert_equal(seen(again), seen(project))
    assert is_signed_off(again.results) and again.settings.conditioning.lowpass_hz == 30


def test_the_first_analysis_and_one_that_changes_nothing_are_no_steps(strip):
    project = Project(strip)
    project.analyse(changed(project, "qt", memory_s=77), stages=["beats"], anew=True)
    results = project.analyse(project.settings)
    assert project.analyse() is results and project.log.entries == []
    assert project.settings.qt.memory_s == 77


def test_a_cancelled_change_leaves_no_step(signed):
    def cancel(*_):
        raise Cancelled

    before = seen(signed)
    with pytest.raises(Cancelled):
        signed.analyse(changed(signed, "conditioning", lowpass_hz=30), progress=cancel, anew=True)
    np.testing.assert_equal(seen(signed), before)
    assert not signed.has_unsaved_edits


def test_settings_can_be_tried_on_a_read_only_project(signed):
    signed.read_only = True
    STEPS["qt"](signed)
    assert signed.settings.qt.memory_s == 77 and Project.open(signed.path).n_recovered == 0


@pytest.mark.parametrize(
    ("version", "step"),
    [("1", "t_end"), ("1", "qt"), ("2", "anew"), ("2", "lead"), ("2", "alternans")],
)
def test_undo_brings_back_an_older_releases_analysis_after_saving(version, step, tmp_path):
    project = released(version, tmp_path)
    project.sign_off()
    before = seen(project)
    with h5py.File(project.path) as file:
        assert before["analysed_by"] == file.attrs["repolar_version"] != VERSION
    STEPS[step](project)
    after = seen(project)
    assert not after["is_signed_off"]
    keeps_marks = step in ("alternans", "qt")
    assert after["analysed_by"] == (before["analysed_by"] if keeps_marks else VERSION)
    project.save()

    reopened = Project.open(project.path)
    np.testing.assert_equal(seen_without_analysing(reopened), after)
    reopened.undo()
    np.testing.assert_equal(seen_without_analysing(reopened), before)
    reopened.save()
    reopened = Project.open(project.path)
    np.testing.assert_equal(seen_without_analysing(reopened), before)
    reopened.redo()
    np.testing.assert_equal(seen_without_analysing(reopened), after)


def test_taking_a_lead_back_in_gives_the_stored_analysis_even_if_saved_in_between(tmp_path):
    project = released("2", tmp_path)
    before = seen(project) | {"is_signed_off": False}
    project.exclude_lead("II")
    project.save()
    reopened = Project.open(project.path)
    assert reopened.needs_analysis
    reopened.exclude_lead("II", excluded=False)
    np.testing.assert_equal(seen_without_analysing(reopened), before)


def test_the_file_holds_marks_once_and_no_analysis_that_is_out_of_reach(signed):
    def stored():
        signed.save()
        names = []
        with h5py.File(signed.path) as file:
            file.visit(names.append)
        return [sum(name.endswith(f"automatic/{part}") for name in names) for part in parts]

    parts = ("mark_offsets_s", "alternans")
    for step, expected in {"qt": [1, 1], "alternans": [1, 2], "filter": [2, 3]}.items():
        STEPS[step](signed)
        assert stored() == expected
    signed.undo(), signed.undo()
    assert stored() == [2, 3]
    signed.add_comment(1, "this ends redo")
    assert stored() == [1, 1]


@settings(max_examples=6)
@given(st.lists(st.sampled_from([*STEPS, "delete", "undo", "undo", "reopen"]), max_size=7))
def test_undo_retraces_any_history_without_analysing(strip, tmp_path_factory, history):
    project = Project(strip)
    project.detach_journal()
    trail = [seen(project)]
    for step in history:
        if step == "reopen":
            project.save(tmp_path_factory.mktemp("history") / "a.repolar")
            project = Project.open(project.path)
        elif step == "undo":
            project.undo()
        else:
            STEPS.get(step, lambda p: p.delete_beat(2))(project)
        if len(project.log.done) == len(trail):
            trail.append(seen(project))
        del trail[len(project.log.done) + 1 :]
        np.testing.assert_equal(seen_without_analysing(project), trail[-1])
    for expected in reversed(trail):
        np.testing.assert_equal(seen_without_analysing(project), expected)
        project.undo()


# What was signed


def test_a_sign_off_lapses_aloud_if_the_same_marks_give_another_value(signed, monkeypatch):
    assert is_signed_off(Project.open(signed.path).results)
    monkeypatch.setitem(review.SIGNED_INTERVALS, "QT", lambda intervals: intervals.qt_ms + 2)
    results, qt_ms = Project.open(signed.path).results, signed.summary()["qt_ms"]
    assert not is_signed_off(results)
    assert f"QT {qt_ms:.1f} ms, which is {qt_ms + 2:.1f} ms here" in results.warnings[-1]


def test_an_old_sign_off_does_not_hold_for_an_analysis_that_had_to_be_made_again(strip, tmp_path):
    project = Project(strip)
    header = {"version": 2, "owner": project.fingerprint, "follows": 0}
    entry = LogEntry.now("edit", "ann", [review.SignOff(0.0, True)])
    (tmp_path / f"{project.fingerprint}.journal").write_text(
        f"{json.dumps(header)}\n{entry.to_json()}\n"
    )
    project.journal_in(tmp_path)
    assert project.n_recovered == 1 and not is_signed_off(project.results)
    assert "an analysis that was not saved" in project.results.warnings[-1]


def test_an_old_journal_whose_beats_must_be_measured_again_says_so(tmp_path):
    project = released("2", tmp_path)
    assert "this version" not in "".join(project.warnings)
    entry = LogEntry.now("edit", "ann", [DeleteBeat(project.results.beats.time_s[50])])
    with Path(f"{project.path}.journal").open("a") as journal:
        journal.write(f"{entry.to_json()}\n")
    assert "measured by this version" in "".join(Project.open(project.path).warnings)


def test_an_old_sign_off_does_not_hold_for_beats_that_must_be_measured_again(tmp_path):
    project = released("2", tmp_path)
    with Path(f"{project.path}.journal").open("a") as journal:
        for edit in (DeleteBeat(project.results.beats.time_s[50]), review.SignOff(0.0, True)):
            journal.write(f"{LogEntry.now('edit', 'ann', [edit]).to_json()}\n")
    project = Project.open(project.path)
    assert not is_signed_off(project.results)
    assert list(audit_table(project).reviewer[-2:]) == ["ann", f"Repolar {VERSION}"]
    project.save()
    assert not is_signed_off(Project.open(project.path).results)


def test_a_deletion_leaves_its_neighbours_a_wave_that_only_the_old_release_found(
    tmp_path, monkeypatch
):
    def without_p_waves(*arguments, **options):
        marks = automatic.mark_waves(*arguments, **options)
        marks.offsets_s[:, :, :QRS_ON] = np.nan
        return marks

    project = released("2", tmp_path)
    p_waves_s = project.results.marks_s()[[49, 51], :QRS_ON]
    monkeypatch.setattr("repolar.core.results.remeasured.mark_waves", without_p_waves)
    project.delete_beat(50)
    assert project.results.marks_s()[[49, 50], :QRS_ON] == pytest.approx(p_waves_s)


def test_a_review_signed_in_format_2_keeps_its_usable_beats(tmp_path):
    project = released("2", tmp_path)
    project.move_mark(40, "t_end", project.results.beats.time_s[40] + 0.1)
    assert project.results.usable[40]
    project.make_step([review.SignOff(0.0, True)])
    assert is_signed_off(project.results) and not project.results.usable[40]
    assert "Signed in another version" in "".join(project.results.warnings)
    project.sign_off()
    assert "Signed in" not in "".join(project.results.warnings)


# Edits without a beat


def idle(project):
    return [int(w[:-1].split()[-1]) for w in project.results.warnings if "match no beat" in w]


def test_every_edit_that_a_new_analysis_leaves_without_its_beat_is_counted(strip, monkeypatch):
    project = Project(strip)
    project.classify_beats([4, 6], "V")
    project.accept_beat(4)
    project.move_mark(4, "p_on", None)
    project.delete_beat(8)
    assert idle(project) == []
    found = project.results.beats[:3], project.results.quality
    monkeypatch.setattr(automatic, "find_beats", lambda *_: found)
    project.analyse(anew=True)
    assert idle(project) == [5]
    project.undo()
    assert idle(project) == []


def test_each_missed_beat_counts_but_none_that_the_user_deleted(strip):
    project = Project(strip)
    at_s = float(project.results.beats.time_s[4])
    beats_s = (at_s, at_s + 0.4, at_s + 0.6)
    project.make_step([ClassifyBeats(at_s, beats_s, "NNN", "S"), AcceptBeat(at_s, None)])
    project.make_step([PropagateMark(at_s, "global", "p_on", beats_s, (None,) * 3)])
    project.delete_beat(4)
    assert idle(project) == [4]
