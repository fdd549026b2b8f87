"""Find the system libraries that Qt lacks on Linux; install them, or say how to."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "gui"))  # Repolar is not yet installed

from system_libraries import FONT, as_sudo_line, install_commands, lacking


def missing_libraries(environment: Path, for_window: bool) -> list[str]:
    folders = environment.glob("lib/python*/site-packages/PySide6/Qt")
    missing = lacking(folders, "libqxcb.so" if for_window else "libqoffscreen.so")
    has_font = any(Path("/usr/share/fonts").rglob("*.[ot]t[fc]"))
    return missing if has_font else [*missing, FONT]


def ensure_qt_libraries(environment: Path, for_window: bool) -> None:
    """Install as root, or through sudo if that needs no password; else exit with the command."""
    if not sys.platform.startswith("linux") or not shutil.which("ldd"):
        return
    missing = missing_libraries(environment, for_window)
    if not missing:
        return
    if not (commands := install_commands(missing)):
        if missing != [FONT]:  # such a system may well keep its fonts elsewhere
            sys.exit(f"Qt needs these; install them, then try again: {', '.join(missing)}")
        return
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if not prefix or _sudo_needs_no_password():
        print(f"Installing what Qt needs: {', '.join(missing)}", flush=True)
        for command in commands:
            subprocess.call(
                prefix + command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
            )
        if not missing_libraries(environment, for_window):
            return
    sys.exit(f"Qt needs system libraries. Run this, then try again:\n  {as_sudo_line(commands)}")


def _sudo_needs_no_password() -> bool:
    if not shutil.which("sudo"):
        return False
    return subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode == 0
