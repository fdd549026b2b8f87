"""Dropped candidates, and episodes that stay as they were shown when a project was saved."""

import pandas as pd
import pytest
from alternans_truth import Heart
from support import ROOT

from repolar.core import Project, Unknown, export_project
from repolar.core.results.alternans import edited
from repolar.core.results.edits.episodes import ReviewEpisode

RELEASED = ROOT / "tests" / "core" / "project" / "released"


def opened(version):
    project = Project.open(RELEASED / version / "embedded.repolar")
    project.detach_journal()
    return project


def test_a_dropped_candidate_is_saved_exported_and_restored(tmp_path):
    heart = Heart.simulated(160, 80)
    swaying = heart.copy().sway(300, 0.1).signal_mv
    heart.signal_mv[:, 10_000:14_000] = swaying[:, 10_000:14_000]
    heart.project().save(tmp_path / "p.repolar")
    project = Project.open(tmp_path / "p.repolar")
    (dropped,) = project.results.dropped_candidates
    assert (project.results.episodes, "sinusoid" in dropped.reason) == ((), True)
    export_project(project, tmp_path)
    assert pd.read_csv(tmp_path / "p.twa_dropped.csv").reason.tolist() == [dropped.reason]
    assert pd.read_csv(tmp_path / "summary.csv").twa_dropped[0] == 1
    assert project.summary()["twa_mma_uv"] < 40  # the sway alone would give hundreds

    project.add_episode(dropped.start_s, dropped.end_s)
    (episode,) = project.results.episodes
    assert (episode.start_s, project.results.dropped_candidates) == (dropped.start_s, ())
    project.undo()
    assert project.results.dropped_candidates == (dropped,)


def test_edited_episodes_are_read_from_the_file_and_not_measured_again(
    project, tmp_path, monkeypatch
):
    project.delete_beat(100)
    project.add_episode(2, 40)
    shown = project.results.episodes
    project.save(tmp_path / "p.repolar")
    Project.open(tmp_path / "p.repolar").save(tmp_path / "unseen.repolar")
    with monkeypatch.context() as later_version:
        later_version.delattr(edited, "update_alternans")
        later_version.delattr(edited, "describe_episode")
        reopened = Project.open(tmp_path / "unseen.repolar")
        assert reopened.results.alternans_is_current
        assert reopened.results.episodes == shown
    reopened.exclude_span(90, 125)
    assert reopened.results.episodes[1].end_s < 91


def test_format_1_keeps_the_bounds_that_were_judged_and_says_what_was_measured_anew():
    project = opened("1")
    (verdict,) = [edit for edit in project.results.edits if isinstance(edit, ReviewEpisode)]
    (review,) = project.results.reviews
    assert (review.start_s, review.end_s) == pytest.approx((verdict.time_s, verdict.end_s))
    assert (review.verdict, "measured it anew" in review.look_again) == ("accepted", True)
    project.review_episode(0, "accepted")
    (again,) = project.results.reviews
    assert (again.start_s, again.end_s, again.look_again) == (review.start_s, review.end_s, "")


def test_format_2_has_no_later_measure_until_it_is_analysed_anew():
    project = opened("2")
    assert [review.look_again for review in project.results.reviews] == ["", ""]
    summary = project.summary()
    for name in ("twa_amplitude_uv", "twa_mma_noise_uv"):
        assert summary[name] == Unknown(
            "an earlier version analysed this project; analyse it again"
        )
    assert summary["twa_tested_s"] > 40
    project.analyse(anew=True)
    assert project.summary()["twa_amplitude_uv"] > 50


def test_format_2_keeps_the_bounds_that_were_judged_after_an_edit_that_moved_them():
    project = opened("2")
    while "resized" in project.results.episode_origins or len(project.results.episodes) > 1:
        project.undo()
    found = project.results.episodes[0]
    project.exclude_beats([project.beat_near((found.start_s + found.end_s) / 2)])
    start_s = project.results.beats.time_s[project.beat_near(found.start_s) + 6]
    project.make_step([ReviewEpisode(start_s, found.end_s, "unreviewed", "unsure", found.peak_uv)])
    shown = project.results.episodes[0]
    assert (shown.start_s, shown.end_s) == (start_s, found.end_s)
    assert project.results.verdicts[0] == "unsure"
