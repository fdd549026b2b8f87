"""The running application: its identity, its one window, and errors that nothing caught."""

import signal
import sys
from importlib.resources import files
from pathlib import Path
from types import TracebackType

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QStandardPaths
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from ..core.errors import explain
from ..core.recording.recording import ReadOptions
from .window import MainWindow


def run(application: QApplication, path: Path | None, demo: bool, reading: ReadOptions) -> int:
    application.setApplicationName("Repolar")
    application.setWindowIcon(QIcon(str(files("repolar.resources") / "icon.svg")))
    # Qt crashes if a worker thread happens to collect a plot item, so only this thread collects.
    collector = GarbageCollector()
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation)
    window = MainWindow(Path(data) / "recovery")

    def show_error(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        sys.__excepthook__(kind, error, trace)
        window.document.failed.emit(explain(error))

    sys.excepthook = show_error
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the journal holds every edit
    room = window.screen().availableSize()
    if room.width() < 1700 or room.height() < 1000:
        window.showMaximized()
    else:
        window.show()
    if demo:
        window.files.open_demo()
    elif path is not None:
        window.files.open_path(path, reading)
    exit_code = application.exec()
    window.document.workers.join()
    collector.timer.stop()
    return exit_code
