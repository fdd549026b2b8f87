"""Which of a folder's files are recordings, and why the others are not."""

from pathlib import Path
from typing import NamedTuple

from ..errors import RecordingError, explain
from . import archives, wfdb_files
from .foreign import UnreadKind
from .recognition import ARCHIVE, FORMATS, TEXT, WFDB, Format, format_of, locate
from .source import NoSignal
from .tables.columns import looks_like_ecg
from .tables.ep_lab import find_prucka_description

# If such a file cannot be read, that is a failure to report.
_ECG_SUFFIXES = (".hea", ".edf", ".bdf", ".scp", ".acq", ".atc", ".mwf", ".mfer")
_OTHER_TEXT_SUFFIXES = (".dat", ".ecg")
_LARGEST_EXAMINED_BYTES = 2_000_000  # larger files are not read just to be listed
_NO_WAVEFORM = "Nothing in it looks like an ECG waveform."


class PassedOver(NamedTuple):
    """A file that is no recording that Repolar reads, and no part of one."""

    path: Path
    reason: str


def sort_files(files: list[Path]) -> tuple[list[Path], list[PassedOver]]:
    """Of the files of one folder: each recording's main file, and those that belong to none.

    A recording's signal, annotation and description files are in neither list.
    """
    members = wfdb_files.members_among(files)
    records, passed_over = [], []
    for file in files:
        if file in members:
            continue
        if reason := _reason_to_pass_over(file):
            if not _belongs_to_another(file):
                passed_over.append(PassedOver(file, reason))
        else:
            records.append(file)
    return records, passed_over


def files_of(main_file: Path) -> list[Path]:
    """A recording's main file, and those that it is read with."""
    found = [main_file, *filter(None, [find_prucka_description(main_file)])]
    for file in found:  # it grows: a WFDB header may list further headers
        found += sorted(wfdb_files.members_among([file]).difference(found))
    return found


def _reason_to_pass_over(path: Path) -> str:
    """Empty for a recording, and for a file of a known format that then fails."""
    if path.suffix.lower() in _ECG_SUFFIXES:
        return ""
    try:
        found = format_of(path) if path.is_file() else None
        if found is None or path.suffix.lower() == ".inf":
            return _refusal(path)
        return _reason_by_content(found, path)
    except (NoSignal, UnreadKind) as error:
        return str(error)
    except (RecordingError, OSError):
        return ""


def _refusal(path: Path) -> str:
    try:
        return f"It belongs to {locate(path)[1].name}."
    except (RecordingError, OSError) as error:
        return explain(error)


def _reason_by_content(found: Format, path: Path) -> str:
    if found is TEXT and path.suffix.lower() not in (*TEXT.suffixes, *_OTHER_TEXT_SUFFIXES):
        return "Text is taken from a folder only as .csv, .tsv, .txt, .asc, .dat or .ecg."
    is_small = path.stat().st_size <= _LARGEST_EXAMINED_BYTES
    if found is ARCHIVE:
        return "" if _holds_record(path, is_small) else "The archive holds no recording."
    if found.holds_anything and is_small and not looks_like_ecg(found.open(path)):
        return _NO_WAVEFORM
    return "" if found.is_record is None or found.is_record(path) else _NO_WAVEFORM


def _holds_record(archive: Path, is_small: bool) -> bool:
    if is_small:
        unpacked = archives.Unpacked(archive)
        return bool(records_inside(unpacked)[0])
    suffixes = tuple(s for entry in FORMATS if entry is not ARCHIVE for s in entry.suffixes)
    return any(name.lower().endswith(suffixes) for name in archives.member_names(archive))


def records_inside(unpacked: archives.Unpacked) -> tuple[list[Path], list[PassedOver]]:
    """As `sort_files`, for an archive. Archives within it are not entered."""
    nested = [file for file in unpacked.files if _is_archive(file)]
    records, passed_over = sort_files([file for file in unpacked.files if file not in nested])
    return records, passed_over + [PassedOver(file, "It is an archive.") for file in nested]


def _is_archive(path: Path) -> bool:
    try:
        return format_of(path) is ARCHIVE
    except UnreadKind:
        return False


def _belongs_to_another(path: Path) -> bool:
    """Whether it annotates or describes a recording beside it."""
    try:
        file_format, main_file = locate(path)
        # Annotation files are binary, so a readable file is no such thing, whatever its name.
        return main_file != path and (file_format is not WFDB or format_of(path) in (None, TEXT))
    except (RecordingError, OSError):
        return path.suffix.lower() == ".ecg" and path.with_suffix(".hea").is_file()
