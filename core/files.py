"""Reading text however it was saved, and writing files that appear whole or not at all."""

import codecs
import os
import stat
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def text_encoding(data: bytes) -> str:
    """The encoding that a text's bytes show. They may end in the middle of a character."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        codecs.getincrementaldecoder(encoding or "utf-8-sig")().decode(data)
    except UnicodeError:
        return "cp1252"
    return encoding or "utf-8-sig"


def decode_text(data: bytes) -> str:
    """Text with plain line ends and spaces."""
    text = data.decode(text_encoding(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def read_text(path: Path) -> str:
    return decode_text(path.read_bytes())


def read_start(path: Path, n_bytes: int) -> bytes:
    with path.open("rb") as file:
        return file.read(n_bytes)


@contextmanager
def replacing(path: Path, private_as: Path | None = None) -> Iterator[Path]:
    """A scratch path that takes the place of `path` once the block has ended well.

    A link stays, and the file that it leads to is replaced. The new file has the permissions and
    the group of `private_as`, by default those of the old one.
    """
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f"{_scratch_prefix(target)}{uuid.uuid4().hex[:12]}.part")
    try:
        scratch.touch()
        mode = _copy_access(private_as or target, scratch)
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if mode is not None and private_as is None:
            with suppress(OSError):
                scratch.chmod(mode)
        scratch.replace(target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(scratch)):
            raise
        # The user knows the target's name, not the scratch file's.
        raise OSError(error.errno, os.strerror(error.errno), str(path)) from error
    finally:
        if scratch.exists():
            scratch.unlink()


def remove_leftovers(path: Path) -> None:
    """The scratch files that `replacing(path)` left in a killed process. No one may be writing."""
    target = Path(os.path.realpath(path))
    for scratch in target.parent.glob(f"{_scratch_prefix(target)}*.part"):
        with suppress(OSError):
            scratch.unlink()


def _scratch_prefix(target: Path) -> str:
    """A checksum stands for the name, which may be as long as the file system allows."""
    return f".{zlib.crc32(os.fsencode(target.name)):08x}-"


def _copy_access(model: Path, scratch: Path) -> int | None:
    """Before anything is written, and so with the owner's right to write. Gives `model`'s mode."""
    try:
        status = model.stat()
        scratch.chmod(stat.S_IMODE(status.st_mode) | stat.S_IRUSR | stat.S_IWUSR)
    except OSError:  # a new file, or a file system without permissions
        return None
    if hasattr(os, "chown"):
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):  # only root may give a file away
                os.chown(scratch, owner, group)
    return stat.S_IMODE(status.st_mode)
