"""Start the window, or say plainly why there can be none. Nothing here needs Qt to load."""

import gc
import os
import sys
from importlib.util import find_spec
from pathlib import Path

from ..core.recording.recording import ReadOptions
from .system_libraries import as_sudo_line, install_commands, lacking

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
        return _refuse(_missing_libraries() or f"Qt cannot be loaded ({error}).")

    complaints: list[str] = []

    def exit_instead_of_abort(kind: QtMsgType, _: object, text: str) -> None:
        if kind == QtMsgType.QtFatalMsg:
            # Qt aborts as soon as this returns.
            cause = complaints[0] if complaints else text  # the later ones are guesses
            unusable = f"the display cannot be used, so the window cannot open ({cause})."
            os._exit(_refuse(_missing_libraries() or unusable))
        if "xcb-cursor" not in text:  # Qt names that library whatever has gone wrong
            complaints.append(text.strip().rstrip("."))

    qInstallMessageHandler(exit_instead_of_abort)
    application = QApplication(sys.argv[:1])
    qInstallMessageHandler(None)

    from .app.application import run

    return run(application, path, demo, reading)


def _missing_libraries() -> str:
    """Those that the system's loader cannot find, and how to install them; empty if none."""
    package = find_spec("PySide6") if sys.platform == "linux" else None
    folders = [
        Path(place) / "Qt" for place in (package and package.submodule_search_locations) or ()
    ]
    platform = os.environ.get("QT_QPA_PLATFORM") or "xcb"
    if not (missing := lacking(folders, f"libq{platform}.so")):
        return ""
    commands = install_commands(missing)
    advice = (
        f"Run this, then try again:\n  {as_sudo_line(commands)}" if commands else "Install them."
    )
    return f"Qt needs system libraries that are missing: {', '.join(missing)}. {advice}"


def _refuse(cause: str) -> int:
    print(f"repolar: {cause}\n{_USE_BATCH}", file=sys.stderr, flush=True)
    return 1
