"""One project under two objects, two accounts, two names, or an older copy of itself."""

import errno
import os
import shutil
import stat
import subprocess
import sys

import h5py
import numpy as np
import pytest

from repolar.core import Project, RepolarError, SimulationSettings, simulate
from repolar.core.errors import SourceMissingError
from repolar.core.project.storage import embedded, store
from repolar.core.project.storage.journal import journal_of

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


@pytest.fixture(scope="module")
def first_file(tmp_path_factory):
    project = Project(simulate(SimulationSettings(duration_s=10, fs_hz=250)).recording)
    project.analyse()
    project.save(tmp_path_factory.mktemp("first") / "a.repolar")
    return project.path


@pytest.fixture
def path(first_file, tmp_path):
    return tmp_path / shutil.copy(first_file, tmp_path)


def comments(project):
    return [note.text for note in project.results.notes]


def commented(path, *texts, save=True):
    project = Project.open(path)
    for text in texts:
        project.add_comment(1, text)
    if save:
        project.save()
    return project


@pytest.mark.parametrize("saves_first", [True, False])
def test_a_save_in_mid_opening_hides_no_step_and_raises_no_alarm(path, monkeypatch, saves_first):
    editor, read = commented(path, "first", save=False), store.read_project

    def read_while_the_editor_goes_on(*arguments):
        before = read(*arguments)
        editor.save()
        editor.add_comment(1, "second")
        return read(*arguments) if saves_first else before

    monkeypatch.setattr(store, "read_project", read_while_the_editor_goes_on)
    reader = Project.open(path)
    assert comments(reader) == ["first"] and "not applied" not in "".join(reader.warnings)
    with pytest.raises(RepolarError, match="read-only"):
        reader.add_comment(1, "third")
    assert list(path.parent.glob("*.journal*")) == [journal_of(path)]


# Two objects in one process


@pytest.mark.parametrize("saves", [True, False])
@pytest.mark.parametrize("claims", [True, False])
def test_two_objects_do_not_overwrite_each_other(path, tmp_path, saves, claims):
    first, second = Project.open(path), Project.open(path)
    if claims:
        assert first.claim() and second.claim()
    first.add_comment(1, "first")
    if saves:
        first.save()
    for change in (lambda: second.add_comment(2, "second"), second.save):
        with pytest.raises(RepolarError, match="has changed it"):
            change()
    second.discard_journal()
    second.save(tmp_path / "b.repolar")
    assert comments(Project.open(path)) == ["first"]


def test_an_object_that_has_fallen_behind_in_mid_work_is_stopped(path):
    first = commented(path, "one", save=False)
    second = commented(path, "two")
    with pytest.raises(RepolarError, match="has changed it"):
        first.save()
    assert comments(Project.open(path)) == comments(second) == ["one", "two"]


def test_a_change_on_disk_that_adds_no_step_stops_no_one(path):
    first = commented(path, "one", save=False)
    Project.open(path).save()
    first.add_comment(2, "two")
    os.utime(path, (1, 1))
    first.add_comment(3, "three")
    reopened = Project.open(path)
    assert (comments(reopened), reopened.n_recovered) == (["one", "two", "three"], 2)


# A journal under another copy


@pytest.mark.parametrize("other_steps", [[], ["theirs"], ["theirs", "more"], ["saved", "theirs"]])
def test_a_journal_that_does_not_fit_is_kept_and_named(path, tmp_path, other_steps):
    """No steps is a restored backup; the others are a colleague's copy."""
    copy = tmp_path / shutil.copy(path, tmp_path / "copy.repolar")
    commented(path, "saved")
    if other_steps[:1] == ["saved"]:
        shutil.copy(path, copy)
    commented(copy, *(step for step in other_steps if step != "saved"))
    commented(path, "unsaved", "and another", save=False)
    mine, journal = path.read_bytes(), journal_of(path).read_bytes()

    shutil.copy(copy, path)
    reopened = Project.open(path)
    assert comments(reopened) == sorted(other_steps, key=comments(reopened).index)
    assert "journal was not applied" in reopened.warnings[0] and reopened.n_recovered == 0
    reopened.add_comment(2, "later")
    reopened.save()
    (kept,) = tmp_path.glob("*.journal*")
    assert kept.read_bytes() == journal and kept.name in reopened.warnings[0]

    path.write_bytes(mine)
    kept.rename(journal_of(path))
    assert set(comments(Project.open(path))) == {"saved", "unsaved", "and another"}


@pytest.mark.parametrize("ending", [b"", b"\r\n\r\n"])
def test_a_journal_that_a_text_editor_has_saved_keeps_its_steps(path, ending):
    commented(path, "one", "two", save=False)
    lines = journal_of(path).read_bytes().splitlines()
    journal_of(path).write_bytes(b"\xef\xbb\xbf" + b"\r\n".join(lines) + ending)
    commented(path, "three", save=False)
    assert set(comments(Project.open(path))) == {"one", "two", "three"}


def test_a_backup_that_is_restored_under_an_open_project_loses_no_step(path):
    backup = path.read_bytes()
    project = commented(path, "one")
    path.write_bytes(backup)
    project.add_comment(2, "two")
    assert comments(Project.open(path)) == ["one", "two"]


# Another account


@pytest.fixture
def foreign_lock(path, monkeypatch):
    """A lock file that can be read but not written, even if the tests run as root."""
    lock, os_open = path.with_name(f".{path.name}.lock"), os.open

    def refusing(name, flags, *others, **options):
        if os.fspath(name) == str(lock) and flags & (os.O_RDWR | os.O_WRONLY):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(lock))
        return os_open(name, flags, *others, **options)

    lock.touch()
    monkeypatch.setattr(os, "open", refusing)
    return lock


@posix_only
def test_another_accounts_lock_holds(path, foreign_lock):
    import fcntl

    opened_before = Project.open(path)
    with foreign_lock.open("w") as theirs:
        fcntl.flock(theirs, fcntl.LOCK_EX)
        assert Project.open(path).read_only and not opened_before.claim()


@posix_only
def test_another_accounts_stale_lock_is_really_taken_over(path, foreign_lock):
    import fcntl

    project = Project.open(path)
    foreign_lock.write_bytes(b"")
    assert project.claim()
    with foreign_lock.open() as theirs, pytest.raises(BlockingIOError):
        fcntl.flock(theirs, fcntl.LOCK_EX | fcntl.LOCK_NB)


# Saving


@posix_only
@pytest.mark.parametrize("mode", [0o600, 0o660])
def test_the_file_keeps_its_permissions_and_lends_them_to_its_journal(path, mode):
    path.chmod(mode)
    project, while_written = commented(path, "one", save=False), []
    assert stat.S_IMODE(journal_of(path).stat().st_mode) == mode
    project.save(
        progress=lambda *_: while_written.extend(map(os.stat, path.parent.glob(".*.part")))
    )
    assert {stat.S_IMODE(status.st_mode) for status in [*while_written, path.stat()]} == {mode}
    assert while_written


@posix_only
def test_saving_through_a_link_keeps_the_link(path, tmp_path):
    (tmp_path / "desk").mkdir()
    (link := tmp_path / "desk" / "link.repolar").symlink_to(path)
    project = commented(link, "one", save=False)
    assert comments(Project.open(path)) == ["one"]
    project.save()
    assert link.is_symlink() and Project.open(path).log.entries == project.log.entries
    assert not list(tmp_path.rglob("*.journal"))


def test_what_a_killed_save_leaves_is_cleared_away(path):
    script = (
        "import os, sys; from repolar.core import Project\n"
        "Project.open(sys.argv[1]).save(progress=lambda *_: os._exit(9))"
    )
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 9
    (scratch,) = path.parent.glob(".*.part")
    (another_files := scratch.with_name(".00000000-0123456789ab.part")).touch()
    Project.open(path)
    assert set(path.parent.iterdir()) == {path, another_files}
    recording = Project.open(path).recording
    scratch.touch(), path.with_name(f".{path.name}.lock").touch()
    Project(recording).save(path)
    assert not scratch.exists()


@pytest.mark.parametrize(
    ("new_name", "is_long"), [("b.repolar", False), ("away/b.repolar", False), ("b.repolar", True)]
)
@pytest.mark.parametrize("save_as", ["copy.repolar", "a.repolar"])
def test_saving_after_a_rename(path, tmp_path, monkeypatch, new_name, is_long, save_as):
    if is_long:
        monkeypatch.setattr(embedded, "IN_MEMORY_BYTES", 0)
    signal_mv = Project.open(path).recording.read(0, 2500)
    project = commented(path, "one", save=False)
    (tmp_path / "away").mkdir()
    renamed = path.rename(tmp_path / new_name)
    assert "moved or renamed" in project.warnings[0]
    project.save(tmp_path / save_as)
    assert project.warnings == ()
    renamed.unlink()
    copy = Project.open(tmp_path / save_as)
    np.testing.assert_array_equal(copy.recording.read(0, 2500), signal_mv)
    assert comments(copy) == ["one"]


def test_a_copy_that_had_to_link_says_so_and_can_be_given_its_signal(path, tmp_path, monkeypatch):
    monkeypatch.setattr(embedded, "IN_MEMORY_BYTES", 0)
    project = commented(path, "one", save=False)
    project.delete_beat(3)  # its neighbours have yet to be measured again
    (tmp_path / "away").mkdir()
    moved = path.rename(tmp_path / "away" / "b.repolar")
    project.save(tmp_path / "copy.repolar")
    assert "saved with a link" in project.warnings[-1]
    with pytest.raises(SourceMissingError):
        Project.open(project.path)
    assert comments(Project.open(project.path, source=moved)) == ["one"]


@posix_only
@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_file_that_h5py_holds_open_is_not_damaged(path, monkeypatch, mode):
    monkeypatch.setattr(embedded, "IN_MEMORY_BYTES", 0)
    with h5py.File(path, mode):
        assert np.isfinite(commented(path, "one").recording.read(0, 10)).all()
    assert comments(Project.open(path)) == ["one"]
