"""Against a real Dask scheduler and workers, all bound to 127.0.0.1 and without dashboards."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
from studies import PATIENCE_S, summary_of, tables_in, wait_until, write_strips
from support import cli

from repolar.core import RepolarError
from repolar.core.study.batch import cluster
from repolar.core.study.batch.options import BatchOptions
from repolar.core.study.batch.patterns import find_records
from repolar.core.study.batch.run import run_batch

pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
ONE_THREAD = ("--nthreads", "1", "--death-timeout", str(PATIENCE_S))


@pytest.fixture
def dask(tmp_path):
    """Starts `dask ARGUMENTS`, and ends it after the test."""
    environment = os.environ | {
        "DASK_TEMPORARY_DIRECTORY": str(tmp_path),
        "DASK_DISTRIBUTED__SCHEDULER__IDLE_TIMEOUT": f"{PATIENCE_S}s",
    }
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
            process = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
            stack.callback(process.wait, PATIENCE_S)
            stack.callback(process.kill)
            return process

        yield start


def test_a_cluster_that_loses_a_worker_gives_the_tables_of_a_local_run(dask, tmp_path, monkeypatch):
    from distributed import Client

    folder, note = write_strips(tmp_path / "in", 12), tmp_path / "scheduler.json"
    (folder / "broken.hea").write_text("no header")
    dask("scheduler", "--port", 0, "--scheduler-file", note)
    wait_until(lambda: note.exists() and note.read_text().endswith("}"))
    address = json.loads(note.read_text())["address"]
    assert address.startswith("tcp://127.0.0.1:")
    options = BatchOptions(tmp_path / "cluster")
    records = find_records([folder], options.output)
    with pytest.raises(RepolarError, match="no worker"):
        run_batch(records, BatchOptions(tmp_path / "none", timeout_s=0.5), scheduler=address)

    doomed = dask("worker", address, *ONE_THREAD, "--no-nanny")
    dask("worker", address, *ONE_THREAD)
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, PATIENCE_S)

    def kill_in_mid_run(tally, outcome):
        assert tally.elapsed_s < PATIENCE_S
        if tally.n_ok >= 3:
            doomed.kill()

    tally = run_batch(records, options, scheduler=address, watch=kill_in_mid_run)
    assert (tally.n_ok, tally.n_failed, doomed.poll() is None) == (12, 1, False)
    assert cli("batch", folder, "-o", tmp_path / "local", "--jobs", 1).exit_code == 1
    assert tables_in(options.output) == tables_in(tmp_path / "local")
    assert summary_of(options.output).status["broken"] == "failed"

    monkeypatch.setattr(cluster, "build_id", lambda: "another")
    result = cli("batch", folder, "-o", tmp_path / "other", "--scheduler", address)
    assert (result.exit_code, "another build" in result.stderr) == (2, True)


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.3)
    with socket.socket() as silent:  # bound, so that nothing else can be there
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        result = cli("batch", tmp_path / "x.hea", "-o", tmp_path, "--scheduler", address)
    assert result.exit_code == 2
    assert f"No Dask scheduler answers at {address}" in result.stderr
