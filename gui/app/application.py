"""The running application: its identity and its one window."""

import gc
import signal
import sys
from importlib import import_module
from importlib.resources import files
from pathlib import Path

import numpy as np
from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QStandardPaths, Qt, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from ...core.kernels import windowed_median
from ...core.progress import Progress
from ...core.recording.recording import ReadOptions
from .error_log import watch_for_errors
from .window import MainWindow

_SWITCH_INTERVAL_S = 0.0005


def make_window(application: QApplication, data_folder: Path) -> MainWindow:
    application.setWindowIcon(QIcon(str(files("repolar.resources") / "icon.svg")))
    # A frame gives up the GIL hundreds of times, and each time waits this long for a busy worker.
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    window = MainWindow(data_folder / "recovery")
    # Qt crashes if a worker thread happens to collect a plot item, so only this thread collects.
    collector = GarbageCollector()
    collector.timer.setParent(window)
    window.destroyed.connect(lambda: collector)  # keeps it alive as long as the window
    gc.freeze()  # a full collection of all that was imported would stall the window
    window.document.opened.connect(gc.freeze, Qt.ConnectionType.SingleShotConnection)
    watch_for_errors(window.document, data_folder)
    if window.wants_maximum:
        window.showMaximized()
    else:
        window.show()
    QTimer.singleShot(0, window, lambda: _warm_up(window))
    return window


def _warm_up(window: MainWindow) -> None:
    """Numba's first kernel takes most of a second: spend it while a file is picked."""

    def work(_: Progress) -> None:
        windowed_median(np.zeros(1), np.zeros(1), 1.0)
        import_module("filelock")

    if not window.document.is_busy:
        window.document.workers.start(
            "warm", "Starting", work, lambda _: gc.freeze(), window.document.report
        )


def run(application: QApplication, path: Path | None, demo: bool, reading: ReadOptions) -> int:
    application.setApplicationName("Repolar")
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation)
    window = make_window(application, Path(data))
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the journal holds every edit
    if demo:
        window.opening.open_demo()
    elif path is not None:
        window.opening.open_path(path, reading)
    exit_code = application.exec()
    window.document.workers.join()
    return exit_code
