"""The project file: plain HDF5, as `docs/project-file.md` describes it."""

import json
from dataclasses import dataclass
from pathlib import Path

import h5py

from ...errors import ProjectError, SettingsError
from ...files import replacing
from ...progress import Progress
from ...recording.recording import Recording
from ...results.automatic import Automatic
from ...results.edits.log import LogEntry
from ...results.remeasured import Neighbourhood, Remeasured
from ...results.settings import Settings
from ...version import VERSION
from . import stored_signal
from .alternans import FORMAT_1_SETTINGS
from .automatic import read_automatic, read_remeasured, write_automatic, write_remeasured
from .datasets import new_file, write_lines

FORMAT_VERSION = 3
SUFFIX = stored_signal.SUFFIX
_FORMAT = "repolar-project"


@dataclass(frozen=True, eq=False)
class Contents:
    project_id: str
    recording: Recording
    fingerprint: str
    settings: Settings
    automatic: Automatic | None
    remeasured: dict[Neighbourhood, Remeasured]
    entries: list[LogEntry]


def write_project(path: Path, contents: Contents, embed: bool, progress: Progress) -> None:
    """HDF5 does not survive a crash in mid-write, so a new file is renamed into place."""
    with replacing(path) as scratch, new_file(scratch) as file:
        file.attrs.update(
            format=_FORMAT,
            format_version=FORMAT_VERSION,
            repolar_version=VERSION,
            project_id=contents.project_id,
            settings=json.dumps(contents.settings.to_dict()),
        )
        recording = contents.recording
        group = file.create_group("recording")
        stored_signal.write_recording(group, recording, contents.fingerprint, path, embed, progress)
        if contents.automatic is not None:
            write_automatic(file.create_group("automatic"), contents.automatic, recording)
            write_remeasured(file.create_group("remeasured"), contents.remeasured)
        write_lines(file, "log", [entry.to_json() for entry in contents.entries])


def read_project(path: Path, source: Path | None = None) -> Contents:
    if not path.is_file():
        raise ProjectError(f"{path} does not exist.")
    try:
        with h5py.File(path, "r", locking=False) as file:
            _check_format(file, path)
            saved_as, sections = (
                int(file.attrs["format_version"]),
                json.loads(file.attrs["settings"]),
            )
            if saved_as == 1:
                sections["alternans"] = FORMAT_1_SETTINGS | sections["alternans"]
                sections["delineation"] = {"method": "multilead"}
            settings = Settings.from_dict(sections)
            analysed = "automatic" in file
            return Contents(
                project_id=str(file.attrs["project_id"]),
                recording=stored_signal.read_stored_recording(file["recording"], path, source),
                fingerprint=str(file["recording"].attrs["fingerprint"]),
                settings=settings,
                automatic=read_automatic(file["automatic"], settings, saved_as)
                if analysed
                else None,
                remeasured=read_remeasured(file["remeasured"]) if analysed else {},
                entries=[LogEntry.from_json(line) for line in file["log"].asstr()],
            )
    except PermissionError as error:
        raise ProjectError(f"There is no permission to read {path}.") from error
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, SettingsError) as error:
        raise ProjectError(
            f"{path.name} is damaged, cut short or no Repolar project. It was left untouched."
        ) from error


def _check_format(file: h5py.File, path: Path) -> None:
    if file.attrs["format"] != _FORMAT:
        raise ValueError("another program's file")
    if file.attrs["format_version"] > FORMAT_VERSION:
        raise ProjectError(f"{path.name} was saved by a newer Repolar; update to open it.")
    if _reaches_outside(file):
        raise ProjectError(f"{path.name} refers to data in other files, which no project does.")


def _reaches_outside(group: h5py.Group, depth: int = 0) -> bool:
    for name in group:
        if depth > 8 or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            return True
        item = group[name]
        if isinstance(item, h5py.Group):
            if _reaches_outside(item, depth + 1):
                return True
        elif isinstance(item, h5py.Dataset) and (item.external or item.is_virtual):
            return True
    return False
