import numpy as np
import pytest
from support import altered, assert_same_state

from repolar.core import Project, RepolarError, Settings, SimulationSettings, simulate
from repolar.core.delineation.marks import T_END
from repolar.core.export.audit_table import audit_table
from repolar.core.export.contents import record_tables
from repolar.core.progress import no_progress
from repolar.core.project.review.groups import median_marks_s, plan_group_mark, shape_groups
from repolar.core.project.review.readers import agreements, read_other_project
from repolar.core.project.review.state import headline_of
from repolar.core.results.edits.log import LogEntry
from repolar.core.results.edits.propagation import PropagateMark
from repolar.core.results.preview import logged_edits
from repolar.core.results.pyramid import Pyramid


@pytest.fixture(scope="module")
def strip():
    return simulate(SimulationSettings(24, 250)).recording


def move_t_end(project, beat, by_s):
    project.move_mark(beat, "t_end", project.results.marks_s()[beat, T_END] + by_s)


def test_reset_gives_back_hand_set_and_propagated_marks(strip):
    project = Project(strip)
    automatic_s = project.results.marks_s()
    move_t_end(project, 5, 0.03)
    project.propagate(5)
    for beat in (5, 6):
        project.reset_marks(beat)
    np.testing.assert_array_equal(project.results.marks_s()[5:7], automatic_s[5:7])
    assert project.results.marks_s()[7, T_END] > automatic_s[7, T_END] + 0.02
    assert not project.results.edited.any()
    with pytest.raises(RepolarError, match="nothing to reset"):
        project.reset_marks(5)


def test_one_leads_marks_equal_their_column_of_the_block(strip):
    project = Project(strip)
    for lead in ("global", "V2"):
        project.move_mark(5, "t_end", project.results.marks_s(lead)[5, T_END] + 0.02, lead)
    project.propagate(5)
    block_s = project.results.mark_block_s(slice(None))
    for column, lead in enumerate(project.results.columns):
        np.testing.assert_array_equal(project.results.marks_s(lead), block_s[:, column])


def test_a_class_set_by_hand_reaches_the_measures(strip):
    project = Project(strip)
    project.classify_beats([5, 9], "V")
    assert np.flatnonzero(project.results.edited).tolist() == [5, 9]
    assert not project.results.usable[[5, 6, 9, 10]].any()
    project.undo()
    assert set(project.results.beats.label) == {"N"}
    with pytest.raises(RepolarError, match="no class"):
        project.classify_beats([5], "Z")


def test_an_excluded_lead_counts_as_missing(strip, tmp_path):
    def spoil(value):
        return altered(strip, lambda signal_mv: signal_mv[strip.leads.index("V3")].fill(value))

    project = Project(strip)
    with_lead_s = project.results.marks_s()
    project.save(tmp_path / "p.repolar")
    project.exclude_lead("V3")
    np.testing.assert_array_equal(
        project.results.marks_s(), Project(spoil(np.nan)).results.marks_s()
    )
    assert project.results.warnings == ("Leads excluded by hand: V3.",)
    assert_same_state(Project.open(project.path), project)
    project.save()
    reopened = Project.open(project.path)
    assert not reopened.needs_analysis
    reopened.undo()
    np.testing.assert_array_equal(reopened.results.marks_s(), with_lead_s)


def test_any_edit_reopens_a_finished_review(strip):
    project, states = Project(strip), []
    for step in (lambda: None, project.sign_off, lambda: project.add_comment(1, "x"), project.undo):
        step()
        states.append(headline_of(project.results).state)
    assert states == ["analysed", "done", "in review", "done"]


def test_groups_join_across_minutes_and_take_an_edit_whole(study):
    def flip_some(signal_mv):
        for time_s in study.marks_s[10::12, 4]:
            signal_mv[:, round(250 * time_s) - 25 : round(250 * time_s) + 110] *= -1

    project = Project(altered(study.recording, flip_some))
    before = project.results
    usual, flipped = shape_groups(before)[:2]
    assert flipped.beats.tolist() == list(range(10, len(before.beats), 12))
    assert len(usual.beats) > 0.88 * len(before.beats)
    offset_s = median_marks_s(before, usual)[T_END] - 0.025
    project.make_step(logged_edits(plan_group_mark(before, usual, T_END, offset_s)))
    moved_ms = project.results.intervals.qt_ms - before.intervals.qt_ms
    assert np.nanpercentile(moved_ms[usual.beats], [10, 90]) == pytest.approx(-25, abs=5)
    assert not np.nan_to_num(moved_ms[flipped.beats]).any()


def test_two_readers_agree_as_their_edits_say(strip, project, tmp_path):
    first, second = Project(strip), Project(strip)
    for beat, by_s in ((3, 0.01), (4, 0.03)):
        move_t_end(second, beat, by_s)
    second.save(tmp_path / "second.repolar")
    other = read_other_project(second.path, first)
    qt = agreements(first.results, other, "global", "global")[0]
    expected_ms = np.select([qt.beats == 3, qt.beats == 4], [-10, -30], 0)
    np.testing.assert_allclose(qt.difference_ms, expected_ms, atol=1e-6)
    assert qt.limits_ms[1] == pytest.approx(expected_ms.mean() + 1.96 * expected_ms.std(ddof=1))
    with pytest.raises(RepolarError, match="another recording"):
        read_other_project(second.path, project)


def test_the_audit_table_has_every_step_both_ways(strip):
    project = Project(strip)
    assert "audit" not in [table.kind for table in record_tables(project, False, no_progress)]
    project.reviewer, before_s = "first reader", project.results.marks_s()[3, T_END]
    move_t_end(project, 3, 0.02)
    project.classify_beats([4], "S")
    project.undo()
    rows = audit_table(project)
    assert rows.reviewer.unique().tolist() == ["first reader"]
    assert rows[["action", "before", "after", "in_force"]].to_numpy().tolist() == [
        ["edit", f"{before_s:.4f}", f"{before_s + 0.02:.4f}", True],
        ["edit", "N", "S", False],
        ["undo", "S", "N", False],
    ]


@pytest.mark.parametrize("step_s", [0.1, 0.8, 6.4])
def test_the_pyramid_holds_the_extremes(project, step_s):
    pyramid, edges_s = Pyramid(project.recording, project.results), step_s * np.arange(21)
    assert np.isnan(pyramid.extremes_mv(edges_s)).all()
    pyramid.build()
    signal_mv = project.results.filtered_mv(0, round(250 * edges_s[-1]), pyramid.leads)
    bins_mv = signal_mv.reshape(len(signal_mv), 20, -1)
    expected_mv = np.stack([bins_mv.min(axis=2).T, bins_mv.max(axis=2).T], axis=1)
    np.testing.assert_allclose(pyramid.extremes_mv(edges_s), expected_mv, rtol=2e-3, atol=1e-4)
    assert np.isnan(pyramid.extremes_mv(edges_s + 160)).all()


@pytest.mark.parametrize("count", [0, 1, 500, 1201])
def test_a_long_edit_reads_back_from_the_log(count):
    times_s = tuple(np.arange(count) / 3)
    edit = PropagateMark(1.0, 'é"', "t_end", times_s, (None,) * count, 2.5)
    entry = LogEntry.now("edit", "reader", [edit, edit])
    assert LogEntry.from_json(entry.to_json()) == entry


def test_a_change_of_settings_is_unsaved_work(strip, tmp_path):
    project = Project(strip)
    project.analyse(Settings.from_dict({"qt": {"memory_s": 60}}))
    assert project.has_unsaved_edits
    project.save(tmp_path / "p.repolar")
    assert not (project.has_unsaved_edits or Project.open(project.path).has_unsaved_edits)
