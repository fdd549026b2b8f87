"""Make Repolar's environment if need be, then run, test or check it. Needs only Python.

python installer/bootstrap.py run [ARGUMENTS]    the window on a demo, or any repolar command
python installer/bootstrap.py test [ARGUMENTS]   the tests, with no display
python installer/bootstrap.py check              ruff, mypy and import-linter
"""

from __future__ import annotations  # an old Python must get as far as the version check

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from qt_libraries import ensure_qt_libraries

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
OLDEST_PYTHON = (3, 11)
IN_PARALLEL = ("--numprocesses=2", "--dist=loadfile")
WINDOWLESS_COMMANDS = (
    "batch",
    "cohort",
    "trial",
    "info",
    "convert",
    "simulate",
    "--help",
    "-h",
    "--version",
)


def ensure_environment(with_tools: bool) -> None:
    """Install again only when the requirements have changed, or the checkout has moved."""
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / "repolar-installed"
    installed = stamp.read_text() if stamp.is_file() and PYTHON.exists() else ""
    if installed == f"{state} tools" or (installed == state and not with_tools):
        return
    print(f"Setting up {ENVIRONMENT}; the first time takes a few minutes.", flush=True)
    if not installed.startswith(state) and _call(
        sys.executable, "-m", "venv", "--clear", ENVIRONMENT
    ):
        sys.exit(
            "Python could not make a virtual environment. On Debian or Ubuntu, first run:\n"
            "  sudo apt-get install python3-venv"
        )
    target = ".[dev]" if with_tools else "."
    if _call(PYTHON, "-m", "pip", "install", "--quiet", "--editable", target, cwd=ROOT):
        sys.exit("Installing failed, for the reason above. Run the same command to try again.")
    stamp.write_text(f"{state} tools" if with_tools else state)


def run(arguments: list[str]) -> int:
    ensure_environment(with_tools=False)
    if not (arguments and arguments[0] in WINDOWLESS_COMMANDS):
        ensure_qt_libraries(ENVIRONMENT, for_window=True)
    return _call(SCRIPTS / "repolar", *(arguments or ["--demo"]))


def test(arguments: list[str]) -> int:
    ensure_environment(with_tools=True)
    ensure_qt_libraries(ENVIRONMENT, for_window=False)
    return _call(SCRIPTS / "pytest", *(arguments or IN_PARALLEL), cwd=ROOT)


def check(arguments: list[str]) -> int:
    ensure_environment(with_tools=True)
    with tempfile.TemporaryDirectory() as scratch:
        # The checkers look for a folder named after the package, which the checkout is not.
        package = Path(scratch) / "repolar"
        for name in ("core", "gui", "resources"):
            shutil.copytree(
                ROOT / name, package / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        shutil.copy(ROOT / "main.py", package)
        (package / "__init__.py").touch()
        shutil.copy(ROOT / "gui" / "system_libraries.py", scratch)  # as the installer imports it
        config = ROOT / "pyproject.toml"
        mypy = (SCRIPTS / "mypy", "--config-file", config, "--cache-dir", ROOT / ".mypy_cache")
        codes = [
            _call(SCRIPTS / "ruff", "check", ".", cwd=ROOT),
            _call(SCRIPTS / "ruff", "format", "--check", ".", cwd=ROOT),
            _call(*mypy, "-p", "repolar", cwd=Path(scratch)),
            _call(*mypy, ROOT / "installer", cwd=Path(scratch)),
            _call(SCRIPTS / "lint-imports", config, "--no-cache", "--no-logo", cwd=Path(scratch)),
        ]
    return int(any(codes))


def _call(*command: str | Path, cwd: Path | None = None) -> int:
    return subprocess.call([str(part) for part in command], cwd=cwd)


def main() -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(f"Repolar needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    commands = {"run": run, "test": test, "check": check}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        print(__doc__, file=sys.stderr)
        return 2
    try:
        return commands[sys.argv[1]](sys.argv[2:])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
