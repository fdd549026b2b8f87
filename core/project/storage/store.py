"""The project file: plain HDF5, as `docs/project-file.md` describes it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import h5py

from ...errors import ProjectError, SettingsError
from ...files import replacing
from ...progress import Progress
from ...recording.recording import Recording
from ...results.alternans.stage import Shown
from ...results.edits.exclusions import excluded_leads
from ...results.edits.log import EditLog, LogEntry
from ...results.kept import KeptAnalysis
from ...results.settings import Settings
from ...version import VERSION
from . import stored_signal
from .alternans import FORMAT_1_SETTINGS
from .analyses import read_analyses, read_single_analysis, write_analyses
from .datasets import existing_file, new_file, reaches_outside, write_lines

FORMAT_VERSION = 3
SUFFIX = stored_signal.SUFFIX
_FORMAT = "repolar-project"
_BEST_COMPRESSION = 1032
"""Deflate's limit. Repolar compresses nothing, but h5repack may have."""


@dataclass(frozen=True, eq=False)
class Contents:
    project_id: str
    recording: Recording
    fingerprint: str
    settings: Settings
    current: KeptAnalysis | None
    others: list[KeptAnalysis]
    """Those that undo and redo bring back."""
    entries: list[LogEntry]
    shown: Shown | None = None
    """What the edits have made of the alternans results, if that has been worked out."""


def write_project(path: Path, contents: Contents, embed: bool, progress: Progress) -> bool:
    """Returns whether the signal is in the file, which it may not be if it could not be read.

    HDF5 does not survive a crash in mid-write, so a new file is renamed into place.
    """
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
        write_analyses(file, contents.current, contents.others, recording, contents.shown)
        write_lines(file, "log", [entry.to_json() for entry in contents.entries])
        return "signal" in group


def read_project(path: Path, source: Path | None = None) -> Contents:
    with _checked(path) as file:
        saved_as, entries = int(file.attrs["format_version"]), _read_entries(file)
        sections = json.loads(file.attrs["settings"])
        if saved_as == 1:
            sections["alternans"] = FORMAT_1_SETTINGS | sections["alternans"]
            sections["delineation"] = {"method": "multilead"}
        settings, in_force = Settings.from_dict(sections), EditLog(entries).edits_in_force()
        if saved_as <= 2:
            analyses = read_single_analysis(file, saved_as, settings, excluded_leads(in_force))
        else:
            analyses = read_analyses(file, saved_as)
        return Contents(
            project_id=str(file.attrs["project_id"]),
            recording=stored_signal.read_stored_recording(file["recording"], path, source),
            fingerprint=str(file["recording"].attrs["fingerprint"]),
            settings=settings,
            current=analyses.pop() if "automatic" in file else None,
            others=analyses,
            entries=entries,
        )


def read_log(path: Path) -> tuple[str, list[LogEntry]]:
    """The project's identity and its saved entries."""
    with _checked(path) as file:
        return str(file.attrs["project_id"]), _read_entries(file)


def _read_entries(file: h5py.File) -> list[LogEntry]:
    return [LogEntry.from_json(line) for line in file["log"].asstr()]


@contextmanager
def _checked(path: Path) -> Iterator[h5py.File]:
    if not path.is_file():
        raise ProjectError(f"{path} does not exist.")
    try:
        with existing_file(path) as file:
            _check_format(file, path)
            yield file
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
    if reaches_outside(file):
        raise ProjectError(f"{path.name} refers to data in other files, which no project does.")
    if file.visititems(_claims_more_than_it_holds):
        raise ValueError("an array that would fill the memory with nothing")


def _claims_more_than_it_holds(_name: str, item: h5py.HLObject) -> bool | None:
    """None lets HDF5 go on to the next item."""
    if not isinstance(item, h5py.Dataset):
        return None
    return item.nbytes > _BEST_COMPRESSION * item.id.get_storage_size() or None
