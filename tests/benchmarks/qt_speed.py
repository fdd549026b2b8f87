"""CPU time of QT dynamics on a day of beats, and of its plots beside pyqtgraph's own scatter.

python tests/benchmarks/qt_speed.py [QT_NOISE_MS]
"""

import os
import sys
import time
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
import pyqtgraph as pg
from qt_truth import TILT, ideal_span

from repolar.core import Project, SimulationSettings, simulate
from repolar.core.analyses.qt.dynamics import QtDynamics
from repolar.core.analyses.qt.measures import BEAT_MEASURES, RECORD_MEASURES
from repolar.core.progress import no_progress
from repolar.gui.widgets.charts.canvas import Canvas
from repolar.gui.workspaces.qt.views import SCATTER, TREND
from repolar.gui.workspaces.views_panel import Choices


def cpu_s(work, n_runs=1):
    start = time.process_time()
    for _ in range(n_runs):
        work()
    return (time.process_time() - start) / n_runs


def strip():
    recording = simulate(SimulationSettings(duration_s=10)).recording
    snapshots = [Project(recording).results for _ in range(5)]
    measures = (*BEAT_MEASURES, *RECORD_MEASURES)
    times_s = [cpu_s(lambda r=r: [m.compute(r) for m in measures]) for r in snapshots]
    print(f"10 s strip: {1000 * np.median(times_s):.1f} ms")


def day(noise_ms):
    rates_bpm = np.random.default_rng(0).uniform(60, 82, 432)
    course = tuple((200 * step + at, bpm) for step, bpm in enumerate(rates_bpm) for at in (0, 170))
    changes = {"heart_rate": course, "qt_variability_ms": noise_ms, "ectopic_share": 0.002}
    dynamics = QtDynamics(None, "global", ideal_span(TILT, duration_s=86_400, **changes))
    parts = {
        "adaptation": lambda: [dynamics.adaptation(name) for name in ("qt", "tpe")],
        "its doubt": lambda: [dynamics.lag_doubt(name) for name in ("qt", "tpe")],
        "other lags": lambda: (dynamics.directed_lags(), dynamics.phases(), dynamics.exercise()),
        "Kalman": lambda: [dynamics.track(name) for name in ("qt", "tpe")],
        "variability": lambda: [
            (epoch.variability(), epoch.split("qt"), epoch.split("rt"))
            for epoch in dynamics.epochs()
        ],
        "stability": dynamics.minutes,
    }
    times_s = {name: round(cpu_s(work), 1) for name, work in parts.items()}
    print(f"{len(dynamics.span.time_s)} beats, CPU seconds: {times_s}")
    return dynamics


def plots(dynamics):
    pg.mkQApp()
    for view in (TREND, SCATTER):
        canvas, page = Canvas(view.cells), view.make(dynamics, Choices("qt_ms"), no_progress)
        canvas.resize(800, 280)
        canvas.show()

        def show(canvas=canvas, page=page):
            canvas.show_charts(page.charts)
            canvas.grab()

        def select(canvas=canvas):
            canvas.mark(500, np.arange(1000))
            canvas.grab()

        show()
        steps = {"show": show, "repaint": canvas.grab, "select a beat": select}
        print(view.title, "ms:", {name: round(1000 * cpu_s(f, 5)) for name, f in steps.items()})
    plain = pg.PlotWidget()
    plain.resize(800, 280)
    for name in ("qt", "rr"):
        plain.addItem(pg.ScatterPlotItem(dynamics.span.time_s, dynamics.span.kept_ms(name), size=3))
    plain.grab()
    print(f"the trend's dots as ScatterPlotItems, repaint: {1000 * cpu_s(plain.grab, 3):.0f} ms")


if __name__ == "__main__":
    strip()
    plots(day(float(sys.argv[1]) if len(sys.argv) > 1 else 2))
