"""How quickly the window answers on a long recording. Prints each figure beside its target.

    python tests/benchmarks/window_speed.py RECORDING [PROJECT]

Without PROJECT the recording is analysed and saved in a scratch folder first. The window is
1600 x 900 and drawn in software. Times are wall-clock, so use a quiet machine; with --cpu they are
the GUI thread's own processor time.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
import psutil
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from repolar.core.delineation.marks import T_END
from repolar.gui.app.application import make_window

START = """
import gc, os, pathlib, sys
import repolar.core
gc.disable()
from PySide6.QtWidgets import QApplication
application = QApplication([])
from repolar.gui.app.application import make_window
window = make_window(application, pathlib.Path(sys.argv[1]))
window.repaint()
os._exit(0)
"""
COMMANDS = (
    *("class_S", "exclude", "delete_beat", "undo", "undo", "undo"),
    *("show_gallery", "show_hours", "show_review", "propagate", "apply"),
    *("accept_beat", "accept_beat"),
)
SPEEDS_MM_S = (400, 100, 25, 10, 5, 2.5, 0.25, 0.025)


def report(what, value_ms, target_ms):
    verdict = "" if value_ms <= target_ms else "  MISSED"
    print(f"{what:58}{value_ms:9.1f} ms   (target {target_ms:g}){verdict}", flush=True)


def held_mb():
    return psutil.Process().memory_info().rss / 1e6


class Bench:
    def __init__(self, folder, clock):
        self.application = QApplication([])
        self.window = make_window(self.application, folder)
        self.window.showNormal()
        self.window.resize(1600, 900)
        self.document, self.trace, self.clock = self.window.document, self.window.trace, clock

    def wait(self, is_done):
        """Run the event loop; return how long it took, and its longest stall, in ms."""
        loop, timer, ticks = QEventLoop(), QTimer(interval=2), [self.clock()]
        began = time.perf_counter()

        def tick():
            ticks.append(self.clock())
            if is_done():
                loop.quit()

        timer.timeout.connect(tick)
        timer.start()
        loop.exec()
        return 1000 * (time.perf_counter() - began), 1000 * np.diff(ticks).max()

    def rest(self):
        return self.wait(lambda: self.document.workers.is_idle)

    def shown_ms(self, action):
        began = self.clock()
        action()
        self.application.processEvents()
        return 1000 * (self.clock() - began)

    def open(self, path, is_done):
        before = self.document.project
        self.window.opening.open_path(path)
        return self.wait(lambda: self.document.project is not before and is_done())

    def frames(self, what, actions):
        times_ms = [self.shown_ms(action) for action in actions]
        report(f"{what}, median", np.median(times_ms), 16)
        report(f"{what}, 95th percentile", np.percentile(times_ms, 95), 33)

    def pan_and_zoom(self):
        selection, trace = self.document.selection, self.trace
        self.document.go.to_time(selection.duration_s / 2)
        trace.toggle_whole()
        self.application.processEvents()
        took_ms, stall_ms = self.rest()
        print(f"The wide view was ready after {took_ms / 1000:.1f} s.")
        report("Longest stall meanwhile", stall_ms, 100)

        def pan():
            selection.show_span(selection.start_s + selection.length_s / 30)

        for speed in SPEEDS_MM_S:
            trace.set_speed(max(speed, trace.whole_mm_s))
            self.frames(f"Pan at {speed:g} mm/s", [pan] * 40)
        trace.set_speed(25)
        selection.set_lead(trace.paper.leads[-1])
        self.frames("Pan at 25 mm/s with each lead's marks", [pan] * 40)
        selection.set_lead("global")
        steps = ([-1] * 14 + [1] * 14) * 2
        self.frames("Zoom", [lambda step=step: trace.step_speed(step) for step in steps])
        trace.set_speed(25)

    def edit(self):
        document, times_ms, stalls_ms = self.document, [], []
        usable = np.flatnonzero(document.results.usable)
        beat = int(usable[len(usable) // 2])
        document.go.to_beat(beat)
        for _ in range(9):
            stalls_ms.append(self.rest()[1])
            later_s = document.results.marks_s()[beat, T_END] + 0.002
            took_ms = self.shown_ms(lambda t=later_s: document.move_mark(beat, "global", T_END, t))
            if document.is_busy:  # over days of beats, it is worked out on a worker
                took_ms += self.wait(lambda: document.is_ready)[0]
            times_ms.append(took_ms)
        report("A mark edit, shown in the measures", np.median(times_ms), 50)
        report("Longest stall after it", max(stalls_ms), 100)
        for what in COMMANDS:
            first_ms = self.shown_ms(self.window.commands[what].trigger)
            took_ms, stall_ms = self.rest()
            report(
                f"Longest stall in {what} (done in {took_ms / 1000:.1f} s, {held_mb():.0f} MB)",
                max(first_ms, stall_ms),
                100,
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("project", type=Path, nargs="?")
    parser.add_argument("--cpu", action="store_true")
    given = parser.parse_args()
    for package in ("core", "gui"):  # as an installation does
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
    with tempfile.TemporaryDirectory() as name:
        folder, began = Path(name), time.perf_counter()
        subprocess.run([sys.executable, "-c", START, folder], check=True)
        report("Start to a usable window", 1000 * (time.perf_counter() - began), 2000)
        bench = Bench(folder, time.thread_time if given.cpu else time.perf_counter)
        document = bench.document
        bench.wait(lambda: True)
        bench.rest()  # as while the user picks a file
        took_ms, _ = bench.open(given.recording, lambda: True)
        report("Opening to the first trace", took_ms + bench.shown_ms(bench.trace.repaint), 1000)
        if given.project:
            began = time.perf_counter()
            bench.window.status.cancel.click()
            bench.rest()
            report("Cancel", 1000 * (time.perf_counter() - began), 1000)
        else:
            report("Longest stall during the analysis", bench.rest()[1], 100)
            document.project.save(folder / "saved.repolar")
        took_ms, stall_ms = bench.open(
            given.project or folder / "saved.repolar", lambda: document.is_ready
        )
        report("Reopening the project", took_ms, 2000)
        report("Longest stall meanwhile", stall_ms, 100)
        document.project.save(folder / "copy.repolar")  # the edits below go to its journal
        bench.rest()
        bench.pan_and_zoom()
        bench.edit()
        document.workers.drop_all()
        document.workers.join()


if __name__ == "__main__":
    main()
