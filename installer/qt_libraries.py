"""Find the system libraries that Qt lacks on Linux; install them, or say how to."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

FONT = "a font"
_MANAGERS = {
    "apt-get": ["apt-get", "install", "-y", "--no-install-recommends"],
    "dnf": ["dnf", "install", "-y"],
    "zypper": ["zypper", "install", "-y"],
    "pacman": ["pacman", "-S", "--needed", "--noconfirm"],
}
# Where Debian's rule for naming a library's package does not hold.
_DEBIAN_NAMES = {
    FONT: "fonts-dejavu-core",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libz.so.1": "zlib1g",
}
_ARCH_NAMES = {
    FONT: "ttf-dejavu", "libEGL": "libglvnd", "libGL": "libglvnd", "libX11-xcb": "libx11",
    "libdbus-1": "dbus", "libfontconfig": "fontconfig", "libfreetype": "freetype2",
    "libglib-2.0": "glib2", "libgthread-2.0": "glib2", "libxcb-cursor": "xcb-util-cursor",
    "libxcb-icccm": "xcb-util-wm", "libxcb-image": "xcb-util-image", "libxcb-util": "xcb-util",
    "libxcb-keysyms": "xcb-util-keysyms", "libxcb-render-util": "xcb-util-renderutil",
}  # fmt: skip


def missing_libraries(environment: Path, for_window: bool) -> list[str]:
    plugin = "libqxcb.so" if for_window else "libqoffscreen.so"
    qt = "lib/python*/site-packages/PySide6/Qt"
    binaries = [
        *environment.glob(f"{qt}/plugins/platforms/{plugin}"),
        *environment.glob(f"{qt}/lib/libQt6Widgets.so.6"),
        *environment.glob(f"{qt}/lib/libQt6OpenGL.so.6"),
    ]
    listing = subprocess.run(["ldd", *map(str, binaries)], capture_output=True, text=True).stdout
    missing = sorted(set(re.findall(r"(\S+) => not found", listing)))
    has_font = any(Path("/usr/share/fonts").rglob("*.[ot]t[fc]"))
    return missing if has_font else [*missing, FONT]


def package_for(library: str, manager: str) -> str:
    name, _, version = library.partition(".so.")
    if manager == "apt-get":
        joint = "-" if name[-1].isdigit() else ""
        return _DEBIAN_NAMES.get(library, f"{name.lower()}{joint}{version}")
    if manager == "pacman":
        return _ARCH_NAMES.get(name, "libxcb" if name.startswith("libxcb") else name.lower())
    if library == FONT:
        return "dejavu-sans-fonts" if manager == "dnf" else "dejavu-fonts"
    return f"{library}()(64bit)"  # RPM finds a package by the library that it provides


def ensure_qt_libraries(environment: Path, for_window: bool) -> None:
    """Install as root, or through sudo if that needs no password; else exit with the command."""
    if not sys.platform.startswith("linux") or not shutil.which("ldd"):
        return
    missing = missing_libraries(environment, for_window)
    if not missing:
        return
    manager = next(filter(shutil.which, _MANAGERS), None)
    if manager is None:
        if missing != [FONT]:  # such a system may well keep its fonts elsewhere
            sys.exit(f"Qt needs these; install them, then try again: {', '.join(missing)}")
        return
    commands = [["apt-get", "update"]] if manager == "apt-get" else []
    commands.append(_MANAGERS[manager] + sorted({package_for(name, manager) for name in missing}))
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if not prefix or _sudo_needs_no_password():
        print(f"Installing what Qt needs: {', '.join(missing)}", flush=True)
        for command in commands:
            subprocess.call(
                prefix + command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
            )
        if not missing_libraries(environment, for_window):
            return
    line = " && ".join(shlex.join(["sudo", *command]) for command in commands)
    sys.exit(f"Qt needs system libraries. Run this, then try again:\n  {line}")


def _sudo_needs_no_password() -> bool:
    if not shutil.which("sudo"):
        return False
    return subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode == 0
