"""The system libraries that Qt lacks on Linux, and the commands that install them.

The installer uses this before anything is installed, so it needs only the standard library.
"""

from __future__ import annotations

import re
import shlex
import shutil
import subprocess
from collections.abc import Iterable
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
    FONT: "ttf-dejavu",
    "libEGL": "libglvnd",
    "libGL": "libglvnd",
    "libX11-xcb": "libx11",
    "libdbus-1": "dbus",
    "libfontconfig": "fontconfig",
    "libfreetype": "freetype2",
    "libglib-2.0": "glib2",
    "libgthread-2.0": "glib2",
    "libxcb-cursor": "xcb-util-cursor",
    "libxcb-icccm": "xcb-util-wm",
    "libxcb-image": "xcb-util-image",
    "libxcb-util": "xcb-util",
    "libxcb-keysyms": "xcb-util-keysyms",
    "libxcb-render-util": "xcb-util-renderutil",
}


def lacking(qt_folders: Iterable[Path], plugin: str) -> list[str]:
    """The libraries that Qt's widgets and a platform plugin need, and that are not found."""
    parts = (f"plugins/platforms/{plugin}", "lib/libQt6Widgets.so.6", "lib/libQt6OpenGL.so.6")
    binaries = [
        str(folder / part) for folder in qt_folders for part in parts if (folder / part).exists()
    ]
    if not binaries or not shutil.which("ldd"):
        return []
    listing = subprocess.run(["ldd", *binaries], capture_output=True, text=True).stdout
    return sorted(set(re.findall(r"(\S+) => not found", listing)))


def package_for(library: str, manager: str) -> str:
    """The name by which a package manager installs a library."""
    name, _, version = library.partition(".so.")
    if manager == "apt-get":
        joint = "-" if name[-1].isdigit() else ""
        return _DEBIAN_NAMES.get(library, f"{name.lower()}{joint}{version}")
    if manager == "pacman":
        return _ARCH_NAMES.get(name, "libxcb" if name.startswith("libxcb") else name.lower())
    if library == FONT:
        return "dejavu-sans-fonts" if manager == "dnf" else "dejavu-fonts"
    return f"{library}()(64bit)"  # RPM finds a package by the library that it provides


def install_commands(libraries: list[str]) -> list[list[str]]:
    """To be run as root; none if this system's package manager is not known."""
    if (manager := next(filter(shutil.which, _MANAGERS), None)) is None:
        return []
    install = _MANAGERS[manager] + sorted({package_for(name, manager) for name in libraries})
    return [["apt-get", "update"], install] if manager == "apt-get" else [install]


def as_sudo_line(commands: list[list[str]]) -> str:
    """One line for a shell."""
    return " && ".join(shlex.join(["sudo", *command]) for command in commands)
