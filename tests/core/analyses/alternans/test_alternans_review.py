"""Verdicts, comments and bounds: through undo, a new analysis, the project file and the tables."""

import json
import re
from dataclasses import asdict

import h5py
import pandas as pd
import pytest
from support import ROOT

from repolar.core import (
    AlternansSettings,
    Project,
    RepolarError,
    Settings,
    episodes_table,
    export_project,
)


def seen(project):
    results = project.results
    return results.episodes, results.reviews, results.episode_origins


def test_every_edit_is_undone_redone_saved_and_exported(project, tmp_path):
    states = [seen(project)]
    for edit in (
        lambda: project.review_episode(0, "unsure"),
        lambda: project.comment_episode(0, "=early\n part only"),
        lambda: project.resize_episode(0, 55, 90),
        lambda: project.add_episode(2, 40),
        lambda: project.resize_episode(0, 2, 30),
    ):
        edit()
        states.append(seen(project))
    assert len(set(states)) == len(states)
    for expected in states[-2::-1]:
        project.undo()
        assert seen(project) == expected
    while project.redo():
        pass
    project.save(tmp_path / "p.repolar")
    reopened = Project.open(tmp_path / "p.repolar")
    assert seen(reopened) == states[-1]

    export_project(reopened, tmp_path)
    table = pd.read_csv(tmp_path / "episodes.csv", keep_default_na=False)
    assert table[["origin", "review", "comment", "look_again", "doubts"]].values.tolist() == [
        ["added", "unreviewed", "", "", "noise"],
        ["resized", "unsure", "'=early part only", "", ""],
    ]
    assert table.end_s.tolist() == pytest.approx([30, 90], abs=0.8)
    assert table.peak_uv.tolist() == pytest.approx([0, 60], abs=6)
    dictionary = pd.read_csv(tmp_path / "dictionary.csv").groupby("table")["column"].agg(list)
    for kind in ("methods", "leads", "waveforms", "course"):
        further = pd.read_csv(tmp_path / f"p.twa_{kind}.csv")
        assert list(further) == dictionary[f"NAME.twa_{kind}.csv"]
        assert 1 in further.episode.values
    waveform_uv = pd.read_csv(tmp_path / "p.twa_waveforms.csv").query("episode == 1").difference_uv
    assert waveform_uv.abs().max() == pytest.approx(table.peak_uv[1], abs=0.06)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda p: p.add_episode(0, 8), "needs 16 beats; the span has 10"),
        (lambda p: p.add_episode(30, 70), "overlaps the episode from .* to 120 s"),
        (lambda p: p.add_episode(30, float("nan")), "end after it starts"),
        (lambda p: p.resize_episode(3, 0, 40), "episode"),
        (lambda p: p.comment_episode(0, "x" * 2001), "at most 2000"),
        (lambda p: p.dismiss_review(0), "vanished"),
    ],
)
def test_bad_edits_are_refused(project, edit, message):
    with pytest.raises(RepolarError, match=message):
        edit(project)
    assert not project.log.entries


def test_a_verdict_survives_and_is_marked_when_its_episode_changes(project, tmp_path):
    project.review_episode(0, "accepted")
    project.comment_episode(0, "clear")
    results = project.analyse(Settings(alternans=AlternansSettings(detector="llr")))
    assert [(r.verdict, r.comment, r.look_again) for r in results.reviews] == [
        ("accepted", "clear", "")
    ]

    project.analyse(Settings())
    project.exclude_span(90, 125)
    (review,) = project.results.reviews
    assert (review.verdict, review.end_s < 91) == ("accepted", True)
    assert "bounds have moved" in review.look_again
    project.review_episode(0, "accepted")
    assert project.summary()["twa_look_again"] == 0

    project.exclude_span(40, 125)
    (gone,) = project.results.vanished_reviews
    assert (project.results.episodes, gone.verdict, gone.comment) == ((), "accepted", "clear")
    export_project(project, tmp_path)
    assert pd.read_csv(tmp_path / "summary.csv").twa_look_again[0] == 1
    assert pd.read_csv(tmp_path / "study.twa_vanished.csv").review.tolist() == ["accepted"]
    project.dismiss_review(0)
    assert project.results.vanished_reviews == ()


def test_bounds_set_by_hand_outlast_a_new_analysis(project):
    project.resize_episode(0, 60, 85)
    for settings in (AlternansSettings(detector="llr"), AlternansSettings(threshold=50)):
        (episode,) = project.analyse(Settings(alternans=settings)).episodes
        assert (episode.start_s, episode.end_s) == pytest.approx((60, 85), abs=0.8)


def test_delays_from_events(project):
    project.add_event(20, "inflation")
    project.add_event(115, "release")
    row = episodes_table(project).iloc[0]
    assert (row.onset_event, row.end_event) == ("inflation", "release")
    assert (row.onset_delay_s, row.end_delay_s) == pytest.approx((30, 5), abs=2.5)
    assert row.rise_delay_s == pytest.approx(row.onset_delay_s + row.rise_s, abs=0.11)


def test_the_manuals_example_runs():
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/alternans.md").read_text("utf-8"), re.S
    )
    exec(code, names := {})
    assert names["project"].results.episode_origins == ("added", "resized")


def test_format_1_episodes_keep_their_values_and_gain_the_rest():
    path = ROOT / "tests" / "core" / "project" / "released" / "1" / "embedded.repolar"
    with h5py.File(path, locking=False) as file:
        (stored,) = map(json.loads, file["automatic/alternans/episodes"].asstr())
    project = Project.open(path)
    project.detach_journal()
    while project.undo():
        pass
    (episode,) = project.results.episodes
    assert {key: asdict(episode)[key] for key in stored} == stored | {"leads": (*stored["leads"],)}
    assert episode.half_area_ms > 100
