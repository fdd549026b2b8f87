import tomllib

import pytest
import qt_libraries
from support import ROOT


def test_every_package_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {
        file.parent.relative_to(ROOT)
        for top in ("core", "gui", "resources")
        for file in (ROOT / top).rglob("*.py")
    }
    assert set(listed) == {"repolar", *(".".join(["repolar", *f.parts]) for f in folders)}


@pytest.mark.parametrize(
    ("library", "manager", "package"),
    [
        ("libxcb-cursor.so.0", "apt-get", "libxcb-cursor0"),
        ("libxkbcommon-x11.so.0", "apt-get", "libxkbcommon-x11-0"),
        ("libEGL.so.1", "apt-get", "libegl1"),
        ("libglib-2.0.so.0", "apt-get", "libglib2.0-0"),
        ("libEGL.so.1", "dnf", "libEGL.so.1()(64bit)"),
        ("libxcb-cursor.so.0", "pacman", "xcb-util-cursor"),
    ],
)
def test_package_names(library, manager, package):
    assert qt_libraries.package_for(library, manager) == package


def test_without_rights_the_exact_command_is_printed(monkeypatch, tmp_path):
    monkeypatch.setattr(qt_libraries.sys, "platform", "linux")
    monkeypatch.setattr(qt_libraries, "missing_libraries", lambda *_: ["libEGL.so.1"])
    monkeypatch.setattr(qt_libraries.shutil, "which", lambda name: name in ("ldd", "apt-get"))
    monkeypatch.setattr(qt_libraries.os, "geteuid", lambda: 1000, raising=False)
    with pytest.raises(SystemExit, match=r"sudo apt-get install .* libegl1$"):
        qt_libraries.ensure_qt_libraries(tmp_path, for_window=True)
