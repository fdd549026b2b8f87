"""Files as each released format wrote them. Never remake them; a new format adds its own."""

import json
from dataclasses import astuple
from datetime import time
from pathlib import Path

import numpy as np
import pytest
from released_samples import history

from repolar.core import AlternansSettings, ConditioningSettings, Project, Settings
from repolar.core.delineation.marks import P_ON, T_END

VERSION_1 = Path(__file__).parent / "released" / "1"
VERSION_2 = VERSION_1.with_name("2")
VERSION_3 = VERSION_1.with_name("3")


def test_version_1_project_and_journal():
    project = Project.open(VERSION_1 / "embedded.repolar")
    project.detach_journal()
    results = project.results
    assert project.settings.conditioning.lowpass_hz == 35
    assert (len(project.log.entries), project.n_recovered, len(results.beats)) == (9, 1, 98)
    np.testing.assert_allclose(
        results.marks_s()[[0, 4, 7, 20], T_END], [1.44832, 3.87, 5.67, 13.41286], atol=1e-5
    )
    assert results.marks_s("III")[20, T_END] == pytest.approx(13.409685, abs=1e-6)
    assert np.isnan(results.marks_s("aVF")[5, P_ON])
    assert (results.verdicts, results.episodes[0].lead) == (("accepted",), "V3")
    assert results.episodes[0].peak_uv == pytest.approx(148.8, abs=1)
    assert project.recording.read(70, 71)[2, 0] == pytest.approx(-0.9163066)
    while project.undo():
        pass
    assert len(project.results.beats) == 99


def test_version_1_linked_project():
    project = Project.open(VERSION_1 / "linked.repolar")
    assert len(project.results.beats) == 6
    assert project.recording.read(70, 71)[2, 0] == pytest.approx(-0.9165)


def test_version_1_settings():
    settings = Settings.from_toml(VERSION_1 / "settings.toml")
    assert settings.conditioning == ConditioningSettings("50", 35, remove_baseline=False)
    assert astuple(settings.alternans)[:4] == astuple(AlternansSettings(64, 0.2, 16, 400))[:4]


def test_version_2_project_and_journal():
    project = Project.open(VERSION_2 / "embedded.repolar")
    project.detach_journal()
    results, entries = project.results, project.log.entries
    assert (len(entries), project.n_recovered, len(results.beats)) == (22, 1, 115)
    assert len({edit.kind for entry in entries for edit in entry.edits}) == 18
    assert project.settings == Settings.from_toml(VERSION_2 / "settings.toml")
    np.testing.assert_allclose(
        results.marks_s()[[0, 4, 5, 6], T_END], [0.84901, 3.275, 3.86245, 4.43491], atol=1e-5
    )
    assert results.confidence[30] == pytest.approx(0.888, abs=1e-3)
    assert results.beats.label[[89, 90, 91]].tolist() == ["N", "S", "S"]
    assert results.accepted[20] and results.excluded_leads == {"I"}
    assert results.quality[0].tolist() == [4, 0, 0]
    assert [(review.verdict, review.comment) for review in results.reviews] == [
        ("accepted", "clear"),
        ("unreviewed", ""),
    ]
    assert [round(episode.start_s) for episode in results.episodes] == [8, 46]
    assert results.episodes[0].peak_uv == pytest.approx(150, abs=5)
    assert [event.name for event in results.events] == ["start", "inflation"]
    assert [note.text for note in results.notes] == ["inflation", "look"]
    assert project.recording.start_time == time(8, 30)
    assert project.recording.read(70, 71)[2, 0] == 0.2265625
    while project.undo():
        pass
    assert len(project.results.beats) == 116


def test_version_2_linked_project():
    project = Project.open(VERSION_2 / "linked.repolar")
    assert (len(project.results.beats), project.recording.leads) == (8, ("I", "II", "V4"))
    assert project.recording.read(70, 71)[1, 0] == pytest.approx(-0.125)
    assert project.warnings == ("Changed on import: II inverted, V3 renamed V4.",)


def test_version_2_settings():
    settings = Settings.from_toml(VERSION_2 / "settings.toml")
    assert (settings.conditioning.lowpass_hz, settings.delineation.t_end) == (35, "tangent")
    assert (settings.qt.memory_s, settings.morphology.median_beat_s) == (100, 20)


@pytest.mark.parametrize("name", ["embedded.repolar", "linked.repolar"])
def test_version_3_shows_what_it_showed_at_every_step_of_its_history(name, monkeypatch):
    monkeypatch.setattr("repolar.core.results.analyser.run_stages", None)
    project = Project.open(VERSION_3 / name)
    project.detach_journal()
    assert history(project) == json.loads((VERSION_3 / "expected.json").read_text())[name]


def test_version_3_settings():
    settings = Settings.from_toml(VERSION_3 / "settings.toml")
    assert (settings.conditioning.lowpass_hz, settings.qt.memory_s) == (35, 100)
