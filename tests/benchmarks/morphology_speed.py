"""CPU time of the shape indices beside a plain loop over beats, and after an edit.

python tests/benchmarks/morphology_speed.py [HOURS]
"""

import sys
import time
import tracemalloc

import numpy as np

from repolar.core import Project, Recording, SimulationSettings, simulate
from repolar.core.analyses.morphology.measures import RECORD_MEASURES
from repolar.core.recording.derived import INDEPENDENT_LEADS


def analysed(duration_s):
    """One simulated minute, over and over."""
    settings = SimulationSettings(duration_s=60, fs_hz=250, heart_rate=((0, 70),), node_jitter_ms=1)
    minute = simulate(settings).recording
    signal_mv = minute.read(0, minute.n_samples)
    recording = Recording(
        "long",
        250.0,
        minute.leads,
        round(250 * duration_s),
        lambda start, stop: signal_mv.take(np.arange(start, stop), axis=1, mode="wrap"),
    )
    project = Project(recording)
    project.analyse(stages=["morphology"]).usable.sum()
    return project


def cpu_s(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def measure(project):
    return [measure.compute(project.results) for measure in RECORD_MEASURES]


def plain_eigenvalues(results):
    """The eigenvalue indices alone, a beat at a time."""
    for marks in np.rint(250 * results.marks_s()[results.usable][:500]).astype(int):
        np.linalg.svd(results.filtered_mv(marks[5], marks[8], INDEPENDENT_LEADS), compute_uv=False)


def main(hours):
    measure(analysed(10))
    strips = [analysed(10) for _ in range(9)]
    print(f"10 s strip: {1000 * np.median([cpu_s(lambda p=p: measure(p)) for p in strips]):.1f} ms")
    project = analysed(3600 * hours)
    n_beats = len(project.results.beats)
    whole_s = cpu_s(lambda: measure(project))
    plain_s = cpu_s(lambda: plain_eigenvalues(project.results)) / 500 * n_beats
    print(f"{n_beats} beats: {whole_s:.2f} s, {1e5 * whole_s / n_beats:.1f} s per 100,000 beats")
    print(f"a plain loop for the eigenvalues alone: {plain_s / whole_s:.1f} times as long")
    project.move_mark(100, "t_end", project.results.marks_s()[100, 8] + 0.01)
    print(f"after an edit: {cpu_s(lambda: measure(project)):.2f} s")
    project.undo()
    tracemalloc.start()
    measure(project)
    print(f"working memory: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 2)
