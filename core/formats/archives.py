"""Recordings inside .gz and .zip files, unpacked to a folder that lasts as long as it is read."""

import gzip
import os
import shutil
import tempfile
import weakref
import zipfile
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from ..errors import RecordingError
from ..files import read_start
from .source import MAX_LOADED_BYTES, refusing_damage, require_at_most

SUFFIXES = (".gz", ".zip")
MAX_MEMBERS = 10_000
_GZIP_MAGIC, _ZIP_MAGIC = b"\x1f\x8b\x08", b"PK\3\4"
_BLOCK_BYTES = 1 << 22
_SIZE_BYTES = 4  # at the end of a gzip file, for the unpacked size
_GREATEST_RATIO = 1032  # that deflate can reach
_ENCRYPTED = 0x01  # among a zip member's flags


class Unpacked:
    """The files of an archive, in a private temporary folder that goes when this object does."""

    def __init__(self, archive: Path) -> None:
        self.archive, self.files = archive, list[Path]()
        self.is_cut = False
        self._folder, self._n_bytes = Path(tempfile.mkdtemp(prefix="repolar-")), 0
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        with refusing_damage(archive, "an archive"):
            if read_start(archive, len(_GZIP_MAGIC)) == _GZIP_MAGIC:
                self._unpack_gzip()
            else:
                self._unpack_zip()

    def _unpack_gzip(self) -> None:
        with self.archive.open("rb") as file:
            file.seek(-_SIZE_BYTES, os.SEEK_END)
            stated_bytes = int.from_bytes(file.read(), "little")
        # In a file that is cut short the last bytes are any, so the size must be possible.
        if stated_bytes < _GREATEST_RATIO * self.archive.stat().st_size:
            self._require_room(stated_bytes)
        with gzip.open(self.archive) as member, suppress(EOFError):  # read up to the break
            self._write(member, self._folder / _without_gz(self.archive).name)
            return
        self.is_cut = True

    def _unpack_zip(self) -> None:
        with zipfile.ZipFile(self.archive) as archive:
            members = [member for member in archive.infolist() if _is_own_file(member.filename)]
            require_at_most(self.archive, len(members), MAX_MEMBERS, "files")
            self._require_room(sum(member.file_size for member in members))
            if any(member.flag_bits & _ENCRYPTED for member in members):
                raise RecordingError(f"{self.archive.name} has a password: unpack it first.")
            # Folders get numbers, so that no name in the archive can lead out of ours.
            folders: dict[PurePosixPath, Path] = {}
            for member in members:
                name = _member_path(member.filename)
                folder = folders.setdefault(name.parent, self._folder / str(len(folders)))
                folder.mkdir(exist_ok=True)
                with archive.open(member) as content:
                    self._write(content, folder / name.name.replace(":", "_"))

    def _write(self, content: Any, target: Path) -> None:
        self.files.append(target)
        with target.open("wb") as file:
            while block := content.read1(_BLOCK_BYTES):
                self._n_bytes += len(block)
                self._require_room(self._n_bytes)
                try:
                    file.write(block)
                except OSError as error:
                    raise RecordingError(
                        f"{self.archive.name} cannot be unpacked in {self._folder.parent}: "
                        f"{error.strerror}."
                    ) from error

    def _require_room(self, n_bytes: int) -> None:
        if n_bytes > MAX_LOADED_BYTES:
            raise RecordingError(
                f"{self.archive.name} unpacks to over {MAX_LOADED_BYTES / 1e9:g} GB, "
                "which is the limit for an archive: unpack it first."
            )


def is_archive(start: bytes) -> bool:
    """Whether a file's first bytes are those of gzip or zip."""
    return start.startswith((_GZIP_MAGIC, _ZIP_MAGIC))


def member_names(path: Path) -> list[str]:
    """The files in an archive, without unpacking it; none if it is damaged."""
    if read_start(path, len(_ZIP_MAGIC)) != _ZIP_MAGIC:
        return [_without_gz(path).name]
    with (
        suppress(zipfile.BadZipFile, NotImplementedError, ValueError),
        zipfile.ZipFile(path) as archive,
    ):
        return [name for name in archive.namelist() if _is_own_file(name)]
    return []


def record_name(path: Path) -> str:
    """The file's stem; that of 100.edf.gz is 100."""
    return _without_gz(path).stem


def _without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _member_path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/"))


def _is_own_file(name: str) -> bool:
    """Not a folder, and not one of the hidden files that macOS adds."""
    leaf = _member_path(name).name
    return bool(leaf) and not name.endswith(("/", "\\")) and not leaf.startswith(".")
