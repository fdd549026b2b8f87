"""What results were made from: this build of Repolar, and each input file's fingerprint."""

import hashlib
import platform
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from ..analyses.columns import Row
from ..formats.folders import files_of
from ..progress import Progress, no_progress
from ..project.project import Project
from ..results.settings import Settings
from ..version import VERSION

_LIBRARIES = ("numpy", "scipy", "numba", "PyWavelets")
_BLOCK_BYTES = 1 << 24


@cache
def build_id() -> str:
    """A digest of the core's code and weights, which tells apart two builds of one version."""
    core, digest = Path(__file__).parents[1], hashlib.sha256()
    for file in sorted([*core.rglob("*.py"), *core.rglob("*.npz")], key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def software() -> dict[str, Any]:
    libraries = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            libraries[name] = version(name)
    return {"repolar_version": VERSION, "build": build_id(), "libraries": libraries}


def signal_files(project: Project) -> list[Path]:
    """The files that the recording is read from."""
    return [] if project.recording.path is None else files_of(project.recording.path)


def stamp(path: Path) -> list[int] | None:
    """Changes whenever the file is written to; None if there is no such file."""
    if not path.is_file():
        return None
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def sha256_of(path: Path, progress: Progress = no_progress) -> str | None:
    if not path.is_file():
        return None
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            progress("Reading", 0.0)
            digest.update(block)
    return digest.hexdigest()


def fingerprints(paths: Iterable[Path], progress: Progress) -> list[Row]:
    """A file that is absent is listed too, as its arrival changes the results."""
    return [{"path": str(p), "stamp": stamp(p), "sha256": sha256_of(p, progress)} for p in paths]


def record_provenance(project: Project, inputs: list[Row], run_settings: Settings) -> Row:
    """Settings and reader options appear where they are not the run's, or not the usual ones."""
    present = [file for file in inputs if file["sha256"]]
    row: Row = {
        "inputs": [
            {"path": f["path"], "bytes": f["stamp"][0], "sha256": f["sha256"]} for f in present
        ],
        "stages": project.results.stages,
    }
    if not present:  # a recording made in memory
        row["signal_fingerprint"] = project.fingerprint
    if reading := {name: v for name, v in asdict(project.recording.options).items() if v}:
        row["reading"] = reading
    if project.settings != run_settings:
        row["settings"] = project.settings.to_dict()
    return row
