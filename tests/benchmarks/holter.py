"""Time and memory on long recordings, from `repolar batch` to its finished tables.

    python tests/benchmarks/holter.py WORK [CASE ...] [--beside FOLDER] [--edits]

A case is KIND:HOURS, with the kinds of `long_records.py`. WORK keeps the files, 1 GB a day of 12
leads. `--beside` also runs the `repolar` package in FOLDER, such as an earlier release, and gives
the ratios. `--edits` times the steps of a review through the Python API instead.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil
from long_records import long_record

from repolar.core import Project
from repolar.core.analyses.hourly.tables import hourly_table
from repolar.core.project.review.groups import shape_groups
from repolar.core.project.review.queue import review_queue

CASES = ("12:24", "alternans:24", "patch:336")
WARM_UP_HOURS = 0.5
POLL_S = 0.1


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    memory_mb: float
    """The most that the command and its workers held together; what they share counts once."""


def held_bytes(processes):
    """All that the largest has in memory, libraries included, and what the others hold alone."""
    *others, largest = sorted(processes, key=lambda one: one.memory_info().rss)
    return largest.memory_info().rss + sum(one.memory_full_info().uss for one in others)


def run_batch(header, out, package=None):
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    command = [sys.executable, "-P", "-m", "repolar.main", "batch", header, "-o", out]
    began_s, cpu_s, most_bytes = time.perf_counter(), {}, 0
    batch = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    while batch.poll() is None:
        with suppress(psutil.NoSuchProcess):
            processes = [batch, *batch.children(recursive=True)]
            most_bytes = max(most_bytes, held_bytes(processes))
            cpu_s |= {one.pid: sum(one.cpu_times()[:2]) for one in processes}
        time.sleep(POLL_S)
    if batch.returncode:
        sys.exit(f"repolar batch failed on {header}")
    return Cost(time.perf_counter() - began_s, sum(cpu_s.values()), most_bytes / 1e6)


def batch_cost(work, kind, header, package=None):
    """After a short run that compiles the kernels, as an installation's first run does."""
    with tempfile.TemporaryDirectory(dir=work) as out:
        run_batch(long_record(work, kind, WARM_UP_HOURS), Path(out) / "first", package)
        cost = run_batch(header, out, package)
        row = pd.read_csv(Path(out) / "summary.csv").iloc[0]
    print(
        f"  {package or 'this version'}: {cost.wall_s:.1f} s, {cost.cpu_s:.1f} s CPU, "
        f"{cost.memory_mb:.0f} MB; {row.n_beats} beats, {row.twa_episodes:.0f} episodes",
        flush=True,
    )
    return cost


def time_edits(header):
    def timed(title, work):
        wall_s, cpu_s = time.perf_counter(), time.process_time()
        work()
        _ = project.results.usable
        wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
        print(f"  {title:<28}{wall_s:8.2f} s{cpu_s:8.2f} s CPU", flush=True)

    project = Project.open(header)
    timed("analyse", project.analyse)
    timed("rank the queue", lambda: review_queue(project.results))
    timed("make the cards", lambda: shape_groups(project.results))
    timed("make the hourly table", lambda: hourly_table(project.results))
    usable = np.flatnonzero(project.results.usable)
    end_s = project.results.marks_s()[usable[0], -1] + 0.02
    timed("move a mark", lambda: project.move_mark(int(usable[0]), "t_end", end_s))
    timed("propagate it", project.propagate)
    some = usable[:: max(len(usable) // 1000, 1)][1:1001]
    timed(f"classify {len(some)} beats", lambda: project.classify_beats(some, "S"))
    timed("exclude them", lambda: project.exclude_beats(some))
    timed("delete them", lambda: project.delete_beats(some))
    with tempfile.TemporaryDirectory(dir=header.parent) as out:
        timed("save", lambda: project.save(Path(out) / "saved.repolar"))
        timed("reopen", lambda: Project.open(project.path).results.usable)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--beside", type=Path)
    parser.add_argument("--edits", action="store_true")
    given = parser.parse_args()
    for case in given.cases:
        kind, hours = case.split(":")
        print(case, flush=True)
        header = long_record(given.work, kind, float(hours))
        if given.edits:
            time_edits(header)
            continue
        ours = batch_cost(given.work, kind, header)
        if given.beside:
            ratios = np.divide(ours, batch_cost(given.work, kind, header, given.beside))
            print("  ratios: {:.2f} time, {:.2f} CPU, {:.2f} memory".format(*ratios))


if __name__ == "__main__":
    main()
