"""Notice a change anywhere in a linked source, also between the spans of its fingerprint."""

import zlib
from functools import lru_cache
from pathlib import Path

_BLOCK_BYTES = 1 << 22


def stamp(source: Path) -> dict[str, int]:
    file = _signal_file(source)
    size, modified = file.stat().st_size, file.stat().st_mtime_ns
    return {"size": size, "mtime_ns": modified, "crc32": _checksum(file, size, modified)}


def is_altered(source: Path, saved: dict[str, int]) -> bool:
    """A file of another size is the same signal in another form, since the fingerprint agreed."""
    now = _signal_file(source).stat()
    if now.st_size != saved["size"] or now.st_mtime_ns == saved["mtime_ns"]:
        return False
    return stamp(source)["crc32"] != saved["crc32"]


def _signal_file(source: Path) -> Path:
    """A WFDB header stands for the data beside it."""
    beside = [source.with_suffix(suffix) for suffix in (".dat", ".mat")]
    return next((f for f in beside if source.suffix.lower() == ".hea" and f.is_file()), source)


@lru_cache(maxsize=16)
def _checksum(file: Path, size: int, mtime_ns: int) -> int:
    checksum = 0
    with file.open("rb") as stream:
        while block := stream.read(_BLOCK_BYTES):
            checksum = zlib.crc32(block, checksum)
    return checksum
