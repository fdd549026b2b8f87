import os
import shutil
import subprocess
import sys
import tarfile
import tomllib
from xml.etree import ElementTree

import linux_packages
import notices
import numpy
import pytest
import qt_libraries
import shiboken6
from studies import write_strips
from support import ROOT

from repolar.core.version import VERSION
from repolar.gui.system_libraries import package_for

SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]


def test_every_package_is_listed():
    listed = SETUPTOOLS["packages"]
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
    assert package_for(library, manager) == package


def test_without_rights_the_exact_command_is_printed(monkeypatch, tmp_path):
    monkeypatch.setattr(qt_libraries.sys, "platform", "linux")
    monkeypatch.setattr(qt_libraries, "missing_libraries", lambda *_: ["libEGL.so.1"])
    monkeypatch.setattr(qt_libraries.shutil, "which", lambda name: name in ("ldd", "apt-get"))
    monkeypatch.setattr(qt_libraries.os, "geteuid", lambda: 1000, raising=False)
    with pytest.raises(SystemExit, match=r"sudo apt-get install .* libegl1$"):
        qt_libraries.ensure_qt_libraries(tmp_path, for_window=True)


def test_every_file_that_is_not_code_is_shipped():
    patterns = SETUPTOOLS["package-data"]
    for top in ("core", "gui", "resources"):
        for file in (ROOT / top).rglob("*.*"):
            if file.suffix != ".py" and "__pycache__" not in file.parts:
                package = ".".join(["repolar", *file.parent.relative_to(ROOT).parts])
                assert any(map(file.match, patterns.get(package, ()))), file


def test_batch_runs_with_no_display_and_no_qt(tmp_path):
    """A stand-in for PySide6 fails as the real one does without its system libraries."""
    (tmp_path / "PySide6.py").write_text("raise ImportError('libEGL.so.1')")
    search = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    environment = {n: v for n, v in os.environ.items() if "DISPLAY" not in n and "QT_" not in n}
    record = write_strips(tmp_path, 1) / "r0.hea"
    command = [sys.executable, "-m", "repolar.main", "batch", record, "-o", "out", "--report"]
    subprocess.run(command, env=environment | {"PYTHONPATH": search}, cwd=tmp_path, check=True)
    assert (tmp_path / "out" / "r0.report.pdf").is_file()


@pytest.fixture
def application(tmp_path):
    """Stands in for what PyInstaller makes."""
    folder = tmp_path / "built"
    (folder / "_internal").mkdir(parents=True)
    (folder / "LICENSE").touch(0o600)
    (folder / "repolar").touch(0o700)
    (folder / "_internal" / "alias.so").symlink_to("../LICENSE")
    return folder


@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="needs dpkg-deb")
def test_the_deb_holds_the_program_its_menu_entry_and_its_file_type(application, tmp_path):
    deb = linux_packages.make_deb(application, "1.2.3", tmp_path)
    subprocess.run(["dpkg-deb", "--extract", deb, tmp_path / "root"], check=True)
    assert subprocess.check_output(["dpkg-deb", "--field", deb, "Version"]) == b"1.2.3\n"
    usr, opt = tmp_path / "root" / "usr", tmp_path / "root" / "opt" / "repolar"
    assert str((usr / "bin" / "repolar").readlink()) == "/opt/repolar/repolar"
    assert [(opt / n).stat().st_mode & 0o777 for n in ("repolar", "LICENSE")] == [0o755, 0o644]
    assert (opt / "_internal" / "alias.so").is_symlink()
    (file_type,) = ElementTree.parse(usr / "share/mime/packages/repolar.xml").getroot()
    assert file_type.find("{*}glob").get("pattern") == "*.repolar"
    entry = (usr / "share/applications/repolar.desktop").read_text()
    assert f"MimeType={file_type.get('type')};" in entry
    assert (usr / "share/icons/hicolor/scalable/apps/repolar.svg").is_file()


@pytest.mark.skipif(sys.platform != "linux", reason="for Linux desktops")
def test_the_archive_adds_itself_to_the_menu_and_leaves_it(application, tmp_path):
    home = tmp_path / "my home"
    with tarfile.open(linux_packages.make_archive(application, "1.2.3", tmp_path)) as archive:
        archive.extractall(home, filter="data")
    script, program = home / "repolar" / "add-to-menu.sh", home / "repolar" / "repolar"
    environment = {"HOME": str(home), "PATH": os.environ["PATH"]}
    subprocess.run([script], env=environment, check=True, capture_output=True)
    entry = (home / ".local/share/applications/repolar.desktop").read_text()
    assert [line for line in entry.splitlines() if "Exec" in line] == [f'Exec="{program}" %f']
    assert (home / ".local/bin/repolar").resolve() == program
    subprocess.run([script, "--remove"], env=environment, check=True, capture_output=True)
    assert not list((home / ".local").rglob("repolar*"))


def test_the_notices_cover_what_is_bundled_and_nothing_else(tmp_path):
    notices.write_notices(tmp_path / "notices.txt", [numpy.__file__, shiboken6.__file__])
    text = (tmp_path / "notices.txt").read_text("utf-8")
    assert f"\nnumpy {numpy.__version__}\n" in text
    assert "NumPy Developers" in text
    assert "GNU LESSER GENERAL PUBLIC LICENSE" in text
    assert f"\npytest {pytest.__version__}\n" not in text


def test_the_version_is_the_same_everywhere():
    assert f'\nversion = "{VERSION}"\n' in (ROOT / "pyproject.toml").read_text("utf-8")
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
