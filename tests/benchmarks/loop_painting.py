"""CPU time of a frame while the loop is turned, beside twelve plain pyqtgraph curves.

python tests/benchmarks/loop_painting.py [RECORDING]
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QApplication

from repolar.core import Project, SimulationSettings, simulate
from repolar.gui.app.window import MainWindow
from repolar.gui.workspaces.loop import pins
from repolar.gui.workspaces.loop.scene import Camera


def settle(window):
    QApplication.processEvents()
    while not window.document.workers.is_idle:
        time.sleep(0.01)
        QApplication.processEvents()


def frame_ms(view, change):
    times = []
    for step in range(120):
        start = time.process_time()
        change(step)
        view.viewport().repaint()
        times.append(1000 * (time.process_time() - start))
    return np.percentile(times, [50, 95])


def main(arguments):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    window = MainWindow(Path(tempfile.mkdtemp()))
    window.show()
    recording = simulate(SimulationSettings()).recording
    window.document.adopt(Project.open(arguments[0]) if arguments else Project(recording))
    settle(window)
    workspace = window.tabs.by_name["loop"]
    view, plain = workspace.panel.space, pg.PlotWidget()
    for row in recording.read(0, 2000):
        plain.plot(row)
    plain.show()
    for size in ((1366, 740), (1920, 1050)):
        window.resize(*size)
        settle(window)
        workspace.bring_forward()
        for chosen in ([], pins.course_pins(20, 30) + pins.parity_pins(0, 30)):
            workspace.panel.state.unpin_all()
            workspace.panel.state.pin(chosen)
            settle(window)
            plain.resize(view.size())
            median, worst = frame_ms(view, lambda step: view.look(Camera(3 * step, 22)))
            peer, _ = frame_ms(plain, lambda step: plain.setXRange(step, step + 1800))
            print(
                f"{view.width()}x{view.height()} px, {len(chosen)} pins: {median:.1f} ms "
                f"(95%: {worst:.1f}), {median / peer:.2f} of the plain plot's time"
            )
    application.quit()


if __name__ == "__main__":
    main(sys.argv[1:])
