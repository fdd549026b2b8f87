import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import assert_same_state

from repolar.core import Project, RepolarError
from repolar.core.delineation.marks import T_END
from repolar.core.errors import SourceMissingError


@pytest.fixture
def saved(project, tmp_path):
    project.move_mark(10, "t_end", project.results.marks_s()[10, T_END] + 0.02)
    project.save(tmp_path / "a.repolar")
    return project


def journal_of(project):
    return Path(f"{project.path}.journal")


def test_reopens_whole_with_undo_and_redo(saved):
    saved.delete_beat(3)
    saved.review_episode(0, "accepted")
    saved.undo()
    saved.save()
    assert [path.name for path in saved.path.parent.iterdir()] == ["a.repolar"]
    reopened = Project.open(saved.path)
    assert_same_state(reopened, saved)
    np.testing.assert_array_equal(reopened.recording.read(0, 999), saved.recording.read(0, 999))
    assert (reopened.has_unsaved_edits, reopened.recording.synthetic) == (False, True)
    reopened.redo()
    assert reopened.results.verdicts == ("accepted",)


def test_file_is_plain_hdf5_with_units(saved):
    with h5py.File(saved.path) as file:
        assert file.attrs["format_version"] == 3
        assert file["recording/signal"].attrs["unit"] == "mV"
        assert file["automatic/beats/time_s"].attrs["unit"] == "s"
        assert b"move_mark" in file["log"][0]


def test_a_copy_stands_without_the_original(saved, tmp_path):
    original = saved.path
    reopened = Project.open(original)
    reopened.save(tmp_path / "b.repolar")
    original.unlink()
    reopened.delete_beat(4)
    assert len(reopened.results.beats) == len(saved.results.beats) - 1


def test_edits_survive_a_killed_process(saved):
    script = (
        "import os, sys; from repolar.core import Project\n"
        "p = Project.open(sys.argv[1]); p.review_episode(0, 'rejected'); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, saved.path]).returncode == 9
    reopened = Project.open(saved.path)
    assert (reopened.results.verdicts, reopened.has_unsaved_edits) == (("rejected",), True)
    assert "recovered" in reopened.warnings[0]


def test_a_torn_last_line_is_passed_over_and_mended(saved):
    saved.review_episode(0, "accepted")
    with journal_of(saved).open("ab") as file:
        file.write('{"action": "edit", "reviewer": "é'.encode()[:-1])
    reopened = Project.open(saved.path)
    reopened.move_mark(1, "p_on", None)
    assert Project.open(saved.path).n_recovered == 2


def test_a_journal_left_by_a_crash_after_saving_is_not_applied_twice(saved):
    saved.delete_beat(3)
    left_over = journal_of(saved).read_bytes()
    saved.save()
    journal_of(saved).write_bytes(left_over)
    assert Project.open(saved.path).log.entries == saved.log.entries


def test_another_projects_journal_is_not_applied(saved, study_header):
    saved.delete_beat(3)
    foreign = journal_of(saved).read_bytes()
    Project.open(study_header).save(saved.path)
    journal_of(saved).write_bytes(foreign)
    assert Project.open(saved.path).log.entries == []


def test_edits_before_the_first_save_are_recovered(project, study_header, tmp_path):
    project.journal_in(tmp_path / "recovery")
    project.delete_beat(3)
    again = Project.open(study_header)
    again.journal_in(tmp_path / "recovery")
    assert_same_state(again, project)
    again.save(tmp_path / "a.repolar")
    assert list((tmp_path / "recovery").glob("*.journal")) == []


def test_a_full_disk_loses_nothing(saved, monkeypatch):
    saved.review_episode(0, "accepted")
    before = saved.path.read_bytes()

    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(RepolarError, match=r"not saved.*No space"):
            saved.save()
        with pytest.raises(RepolarError, match="edit was not made"):
            saved.delete_beat(3)
    assert saved.path.read_bytes() == before
    assert list(saved.path.parent.glob(".*.part")) == []
    saved.move_mark(1, "p_on", None)
    assert Project.open(saved.path).log.entries == saved.log.entries


def test_a_linked_source_can_move_but_not_change(study_header, tmp_path):
    shutil.copytree(study_header.parent, tmp_path / "data")
    project = Project.open(tmp_path / "data" / "study.hea")
    project.analyse()
    project.save(tmp_path / "a.repolar", embed=False)
    assert_same_state(Project.open(project.path), project)
    moved = (tmp_path / "data").rename(tmp_path / "moved") / "study.hea"
    with pytest.raises(SourceMissingError, match="does not exist"):
        Project.open(project.path)
    Project.open(project.path, source=moved).save()
    assert Project.open(project.path).recording.path == moved.resolve()
    moved.write_text(moved.read_text().replace("2000/mV", "1000/mV"))
    with pytest.raises(SourceMissingError, match="changed"):
        Project.open(project.path)


def test_damaged_newer_and_far_reaching_files_are_refused(saved, tmp_path):
    whole, path = saved.path.read_bytes(), saved.path
    for damaged in (b"", b"text", whole[: len(whole) // 2]):
        path.write_bytes(damaged)
        with pytest.raises(RepolarError, match="damaged"):
            Project.open(path)
        assert path.read_bytes() == damaged
    path.write_bytes(whole)
    with h5py.File(path, "r+") as file:
        file["recording/more"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "/")
    with pytest.raises(RepolarError, match="other files"):
        Project.open(path)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 999
    with pytest.raises(RepolarError, match="newer"):
        Project.open(path)


def test_a_small_file_that_claims_a_billion_beats_is_refused(saved):
    with h5py.File(saved.path, "r+") as file:
        del file["automatic/beats/time_s"]
        file.create_dataset("automatic/beats/time_s", (10**9,), float, chunks=True)
    with pytest.raises(RepolarError, match="damaged"):
        Project.open(saved.path)


def test_saving_never_overwrites_a_recording(project, study_header):
    with pytest.raises(RepolarError, match=r"ends in \.repolar"):
        project.save(study_header)
