"""Reruns, and records that crash or hang."""

import hashlib
import json
import multiprocessing
import os
import signal
import sys
import time
from pathlib import Path

import pytest
from studies import (
    PATIENCE_S,
    start_repolar,
    strip,
    summary_of,
    tables_in,
    wait_until,
    write_strips,
)
from support import cli

from repolar.core import Cancelled, Project, RepolarError
from repolar.core.export import provenance
from repolar.core.formats.wfdb_writer import write_wfdb
from repolar.core.study.batch import receipts, record
from repolar.core.study.batch import worker as worker_module
from repolar.core.study.batch.options import BatchOptions
from repolar.core.study.batch.patterns import find_records
from repolar.core.study.batch.run import Tally, run_batch

forks = pytest.mark.skipif(sys.platform != "linux", reason="workers inherit patches only by a fork")


@pytest.fixture
def folder(tmp_path):
    Project(strip()).summary()  # the workers inherit the loaded kernels
    return write_strips(tmp_path / "in", 3)


@pytest.fixture
def forking(monkeypatch):
    """Also where the test runner has a thread of its own."""
    monkeypatch.setattr("threading.active_count", lambda: 1)


def redone(folder, **options):
    """The records that a run into the folder "out" did not skip."""
    output, outcomes = folder.parent / "out", []
    records = find_records([folder], output)
    run_batch(
        records, BatchOptions(output, **options), 1, watch=lambda _, one: outcomes.append(one)
    )
    return [one.record for one in outcomes if one and not one.skipped]


@forks
def test_a_rerun_does_only_what_changed(folder, tmp_path, monkeypatch, forking):
    assert redone(folder) == ["r0", "r1", "r2"]
    before = tables_in(tmp_path / "out")
    os.utime(folder / "r0.dat")
    assert redone(folder) == []
    assert tables_in(tmp_path / "out") == before

    old = (folder / "r1.dat").stat()
    write_wfdb(strip(2), folder / "r1.hea")
    os.utime(folder / "r1.dat", ns=(old.st_atime_ns, old.st_mtime_ns))
    (tmp_path / "out" / "r2.marks.csv").unlink()
    assert redone(folder) == ["r1", "r2"]
    assert summary_of(tmp_path / "out").hr_bpm["r1"] == pytest.approx(70, abs=2)

    (tmp_path / "fixes").mkdir()
    assert len(redone(folder, corrections=tmp_path / "fixes")) == 3
    (tmp_path / "fixes" / "r0.marks.csv").write_text("qrs_peak,t_end\n")
    assert redone(folder, corrections=tmp_path / "fixes") == ["r0"]
    assert len(redone(folder, corrections=tmp_path / "fixes", force=True)) == 3
    monkeypatch.setattr(receipts, "software", lambda: {"repolar_version": "99"})
    assert len(redone(folder, corrections=tmp_path / "fixes")) == 3


def test_an_unsaved_edit_or_new_settings_bring_a_project_back(folder, tmp_path):
    project = Project.open(folder / "r0.hea")
    project.analyse()
    project.save(tmp_path / "a.repolar", embed=False)
    (tmp_path / "s.toml").write_text("[conditioning]\nlowpass_hz = 30")

    def was_skipped(*options):
        return "skipped" in cli("batch", project.path, "-o", tmp_path / "out", *options).stderr

    assert [was_skipped(), was_skipped()] == [False, True]
    project.delete_beat(3)
    assert not was_skipped()
    assert summary_of(tmp_path / "out").n_edits["a"] == 1
    assert "read-only" not in summary_of(tmp_path / "out").message["a"]
    assert not was_skipped("--settings", tmp_path / "s.toml")
    write_wfdb(strip(1), folder / "r0.hea")
    assert not was_skipped("--settings", tmp_path / "s.toml")
    assert summary_of(tmp_path / "out").status["a"] == "failed"
    assert not (tmp_path / "out" / "a.beats.csv").exists()


@forks
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "died (killed"),
        (lambda: os._exit(3), "exit code 3"),
        (lambda: time.sleep(PATIENCE_S), "timed out after 3 s"),
        (lambda: bytearray(1 << 62), "not enough memory"),
    ],
)
def test_a_record_that_kills_or_hangs_its_worker_fails_alone(
    folder, tmp_path, monkeypatch, forking, fault, cause
):
    summarise = record.summary_row  # by then its tables have been written

    def summarise_badly(project, name, notes):
        return fault() if name == "r1" else summarise(project, name, notes)

    monkeypatch.setattr(record, "summary_row", summarise_badly)
    timeout = ["--timeout", 3] if "timed" in cause else []
    assert cli("batch", folder, "-o", tmp_path / "out", "--jobs", 1, *timeout).exit_code == 1
    summary = summary_of(tmp_path / "out")
    assert list(summary.status) == ["ok", "failed", "ok"]
    assert cause in summary.message["r1"]
    assert not [*(tmp_path / "out").rglob("r1.*"), *(tmp_path / "out").rglob("*.part")]
    assert not multiprocessing.active_children()


@forks
def test_compiling_is_shown_and_is_no_hang(folder, tmp_path, monkeypatch, forking):
    summarise, shown = record.summary_row, set()
    monkeypatch.setattr(worker_module, "is_compiling", lambda: True)
    monkeypatch.setattr(record, "summary_row", lambda *given: time.sleep(3) or summarise(*given))
    options = BatchOptions(tmp_path / "out", timeout_s=2)
    records = find_records([folder / "r0"], options.output)
    tally = run_batch(records, options, watch=lambda tally, _: shown.add(tally.describe()))
    assert tally.n_ok == 1
    assert any("compiling" in text for text in shown)


def is_running(pid):
    status = Path(f"/proc/{pid}/stat")
    return status.exists() and status.read_text().split()[2] != "Z"


@forks
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_an_interrupted_run_leaves_no_worker_and_goes_on_to_the_same_tables(folder, tmp_path, how):
    write_strips(folder, 8)
    run = start_repolar("batch", folder, "-o", tmp_path / "out", "--jobs", 1)
    wait_until((tmp_path / "out" / "r1.marks.csv").exists)
    (worker,) = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
    run.send_signal(getattr(signal, how))
    said = run.communicate(timeout=PATIENCE_S)[1]
    if how == "SIGINT":
        assert (run.returncode, "Traceback" in said, "goes on" in said) == (130, False, True)
    wait_until(lambda: not is_running(worker))
    assert not (tmp_path / "out" / "summary.csv").exists()
    assert "skipped" in cli("batch", folder, "-o", tmp_path / "out").stderr
    cli("batch", folder, "-o", tmp_path / "whole", "--jobs", 2)
    assert tables_in(tmp_path / "out") == tables_in(tmp_path / "whole")


def test_cancel_ends_the_workers_and_frees_the_folder(folder, tmp_path):
    def cancel(tally, outcome):
        if outcome:
            raise Cancelled

    options = BatchOptions(tmp_path / "out")
    with pytest.raises(Cancelled):
        run_batch(find_records([folder], options.output), options, 1, watch=cancel)
    assert not multiprocessing.active_children()
    assert not list(options.state_folder.glob(".*"))
    assert redone(folder) == ["r1", "r2"]


def test_patterns_and_projects_beside_their_recordings(folder, tmp_path):
    write_strips(folder / "deep" / "er", 1)
    (folder / "README.md").write_text("About this study")
    Project.open(folder / "r1.hea").save(folder / "r1.repolar")

    def names(pattern, **options):
        return [item.name for item in find_records([folder / pattern], tmp_path / "out", **options)]

    assert names("r[02].hea") == names("r[02].dat") == ["r0", "r2"]
    assert names("**/r0.hea") == ["er_r0", "in_r0"]
    assert sorted(names("*")) == ["er_r0", "in_r0", "r1_hea", "r1_repolar", "r2"]
    found = find_records([folder / "r1*"], tmp_path / "out", prefer_projects=True)
    assert [(item.name, item.path.name) for item in found] == [("r1", "r1.repolar")]
    result = cli("batch", folder / "*.edf", "-o", tmp_path / "out")
    assert (result.exit_code, "matches no recording" in result.stderr) == (1, True)


def test_outputs_beside_the_inputs_are_not_taken_for_recordings(tmp_path):
    write_strips(tmp_path, 1)
    cli("batch", tmp_path, "-o", tmp_path, "--format", "csv,xlsx,parquet", "--wfdb", "--aecg")
    assert [item.name for item in find_records([tmp_path], tmp_path)] == ["r0"]


def test_provenance_names_the_build_the_settings_and_every_input(folder, tmp_path):
    (tmp_path / "s.toml").write_text("[conditioning]\nlowpass_hz = 30")
    inputs = folder / "r0.hea", folder / "absent.hea"
    cli("batch", *inputs, "-o", tmp_path / "out", "--settings", tmp_path / "s.toml", "--drop", "V1")
    found = json.loads((tmp_path / "out" / "provenance.json").read_text())
    assert found["build"] == provenance.build_id()
    assert found["settings"]["conditioning"]["lowpass_hz"] == 30
    good, bad = found["records"]
    assert (good["reading"], bad["status"]) == ({"drop": ["V1"]}, "failed")
    assert {Path(file["path"]).name: file["sha256"] for file in good["inputs"]} == {
        name: hashlib.sha256((folder / name).read_bytes()).hexdigest()
        for name in ("r0.hea", "r0.dat")
    }
    assert set(good["files"]) == {file.name for file in (tmp_path / "out").glob("r0.*")}


def test_time_left_follows_the_records_that_took_work():
    tally = Tally(100, n_ok=50, n_failed=1, n_skipped=40, under_way=0.0, elapsed_s=100)
    assert tally.describe() == "51 of 100, 1 failed, about 8 min left"
    assert Tally(100, n_ok=40, n_skipped=40, elapsed_s=100).describe() == "40 of 100"


def test_options_that_make_no_sense_are_refused(tmp_path):
    for options in ({"propagate": True}, {"timeout_s": 0}, {"corrections": tmp_path / "absent"}):
        with pytest.raises(RepolarError):
            BatchOptions(tmp_path, **options)
    (tmp_path / "summary.csv").write_text("someone's recording")
    assert cli("batch", tmp_path / "summary.csv", "-o", tmp_path).exit_code == 2
    assert (tmp_path / "summary.csv").read_text() == "someone's recording"
