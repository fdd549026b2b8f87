"""Start the window, or say plainly why there can be none. Nothing here needs Qt to load."""

import gc
import os
import sys
from pathlib import Path

from ..core.recording.recording import ReadOptions

_USE_BATCH = "To analyse without a window, use: repolar batch INPUT... -o DIR"
_DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def launch(path: Path | None, demo: bool, reading: ReadOptions) -> int:
    """Run until the window closes, and return the exit code."""
    gc.disable()  # it would slow the imports, and the window collects by a timer of its own
    needs_display = sys.platform not in ("win32", "darwin")
    if needs_display and not any(map(os.environ.get, _DISPLAY_VARIABLES)):
        return _refuse("there is no display, so the window cannot open.")
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        return _refuse(f"Qt cannot be loaded ({error}). Install that system library.")

    complaints: list[str] = []

    def exit_instead_of_abort(kind: QtMsgType, _: object, text: str) -> None:
        if kind == QtMsgType.QtFatalMsg:
            # Qt aborts as soon as this returns.
            cause = complaints[0] if complaints else text  # the later ones are guesses
            os._exit(_refuse(f"the display cannot be used, so the window cannot open ({cause})."))
        complaints.append(text.strip().rstrip("."))

    qInstallMessageHandler(exit_instead_of_abort)
    application = QApplication(sys.argv[:1])
    qInstallMessageHandler(None)

    from .app.application import run

    return run(application, path, demo, reading)


def _refuse(cause: str) -> int:
    print(f"repolar: {cause}\n{_USE_BATCH}", file=sys.stderr, flush=True)
    return 1
