"""Crashes, rivals and failing disks, with real processes."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from killing import assert_nothing_lost, kill_and_reopen, start_editor
from support import assert_same_state, state

from repolar.core import Project, Recording, RepolarError, SimulationSettings, parallel, simulate


@pytest.fixture
def path(project, tmp_path):
    project.save(tmp_path / "a.repolar")
    return project.path


def test_kills_lose_no_edit_and_leave_no_lock(path):
    for after_s in (0.003, 0.04, 0.11):
        assert_nothing_lost(*kill_and_reopen(path, after_s))


def test_a_second_process_gets_a_read_only_project(path, tmp_path):
    with start_editor(path) as editor:
        try:
            editor.stdout.readline()
            second = Project.open(path)
            assert second.read_only and "read-only" in second.warnings[-1]
            for change in (lambda: second.delete_beat(3), second.save):
                with pytest.raises(RepolarError, match="Another Repolar"):
                    change()
            with pytest.raises(RepolarError, match="open in another Repolar"):
                Project(second.recording).save(path)
            second.save(tmp_path / "copy.repolar")
            second.delete_beat(3)
        finally:
            editor.kill()
    assert len(Project.open(path).results.beats) == len(second.results.beats) + 1


def test_a_project_that_another_process_has_changed_since_is_not_overwritten(project, path):
    kill_and_reopen(path, 0.01)
    with pytest.raises(RepolarError, match="has changed it"):
        project.save()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_write_that_the_system_cuts_short_leaves_the_old_file(path):
    before = path.read_bytes()
    script = """
import resource, sys
from repolar.core import Project, RepolarError
project = Project.open(sys.argv[1])
project.review_episode(0, "accepted")
resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, -1))
try:
    project.save()
except RepolarError as error:
    print(error)
resource.setrlimit(resource.RLIMIT_FSIZE, (-1, -1))
project.save(sys.argv[1].replace("a.repolar", "b.repolar"))
"""
    run = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    assert "not saved" in run.stdout and "too large" in run.stdout
    assert path.read_bytes() == before
    assert Project.open(path.with_name("b.repolar")).results.verdicts == ("accepted",)


@pytest.fixture
def on_a_drive(study_header, tmp_path):
    project = Project.open(shutil.copytree(study_header.parent, tmp_path / "drive") / "study.hea")
    project.journal_in(tmp_path)
    project.analyse()
    project.review_episode(0, "accepted")
    return project


@pytest.mark.parametrize("saved_there", ["nothing", "linked", "embedded"])
def test_save_as_works_when_the_drive_has_gone(on_a_drive, tmp_path, saved_there):
    if saved_there != "nothing":
        on_a_drive.save(tmp_path / "drive" / "a.repolar", embed=saved_there == "embedded")
    (tmp_path / "drive").rename(tmp_path / "away")
    on_a_drive.save(tmp_path / "b.repolar")
    (tmp_path / "away").rename(tmp_path / "drive")
    assert_same_state(Project.open(tmp_path / "b.repolar"), on_a_drive)


def test_one_changed_sample_of_a_linked_source_is_noticed(on_a_drive, tmp_path):
    on_a_drive.save(tmp_path / "a.repolar", embed=False)
    data = tmp_path / "drive" / "study.dat"
    os.utime(data, (1, 1))
    assert Project.open(on_a_drive.path).warnings == ()
    with data.open("r+b") as file:
        file.seek(24 * 750)  # between the spans of the fingerprint
        file.write(b"\x11\x22")
    assert "has been changed" in Project.open(on_a_drive.path).warnings[0]


def test_results_do_not_depend_on_the_number_of_threads(monkeypatch):
    settings = SimulationSettings(320, 250, ectopic_share=0.03, alternans_uv=40)
    signal_mv = np.tile(simulate(settings).recording.read(0, 80_000, ["V3"]), 4)
    states = []
    for n_threads in (1, 3):
        monkeypatch.setattr(parallel, "_n_threads", n_threads)
        states.append(state(Project(Recording.from_array(signal_mv, 250, ["V3"]))))
    np.testing.assert_equal(*states)
