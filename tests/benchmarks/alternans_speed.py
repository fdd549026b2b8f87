"""CPU time of a day of 12-lead ECG with 360 episodes, and of the LLR beside plain NumPy.

python tests/benchmarks/alternans_speed.py [HOURS]
"""

import sys
import time

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from repolar.core import Project, Recording, SimulationSettings, simulate
from repolar.core.methods.alternans.llr import sliding_llr


def cpu_s(work):
    start_s = time.process_time()
    work()
    return time.process_time() - start_s


def plain_llr(windows):
    residual = windows - np.median(windows, axis=2, keepdims=True)
    return np.abs(windows).sum(axis=(1, 2)) / np.abs(residual).sum(axis=(1, 2)) - 1


def long_recording(hours):
    """Four minutes, two of them with alternans, again and again."""
    settings = SimulationSettings(
        240, 250, ((0, 75),), alternans_uv=50, alternans_span_s=(60, 180), ectopic_share=0.01
    )
    piece = simulate(settings).recording
    signal_mv = piece.read(0, piece.n_samples)

    def read(start, stop):
        return signal_mv.take(np.arange(start, stop), axis=1, mode="wrap")

    return Recording("day", 250.0, piece.leads, round(hours * 3600 * 250), read)


if __name__ == "__main__":
    series = np.random.default_rng(0).normal(0, 20, (10_000, 56)).astype(np.float32)
    windows = np.tile([0, 56], (len(series), 1))
    sliding_llr(series, windows, 32)
    plain_s = cpu_s(lambda: plain_llr(sliding_window_view(series, 32, axis=0)))
    print(
        f"LLR: {plain_s / cpu_s(lambda: sliding_llr(series, windows, 32)):.0f} times NumPy's speed"
    )

    Project(long_recording(0.1)).summary()  # loads the kernels
    project = Project(long_recording(float(sys.argv[1]) if sys.argv[1:] else 24))
    beats_s = cpu_s(lambda: project.analyse(stages=["marks"]))
    stage_s = cpu_s(lambda: project.analyse(stages=["alternans"]))
    results = project.results
    methods_s = cpu_s(lambda: [results.compare_methods(episode) for episode in results.episodes])
    project.delete_beat(750)
    print(
        f"{len(results.beats)} beats, {len(results.episodes)} episodes: marks {beats_s:.1f} s, "
        f"alternans {stage_s:.1f} s, all methods on all episodes {methods_s:.1f} s, "
        f"update after an edit {cpu_s(project.results.update_alternans):.2f} s"
    )
