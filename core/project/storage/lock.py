"""The right to change a project file and its journal, which one process has at a time."""

import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

_held: "weakref.WeakValueDictionary[Path, Claim]" = weakref.WeakValueDictionary()
_guard = threading.Lock()


class Claim:
    """Lasts while something refers to it. The system drops it when its process dies."""

    def __init__(self, path: Path) -> None:
        from filelock import FileLock

        lock = FileLock(path, timeout=0, thread_local=False)
        try:
            lock.acquire()
        except TimeoutError:
            raise
        except (OSError, NotImplementedError):
            return  # a folder that cannot be written to, or a file system without locks
        weakref.finalize(self, _release, lock.release, path)


def claim(path: Path) -> Claim | None:
    """None if another process has claimed `path`. Within one process, claims are shared."""
    lock_path = _lock_path(path)
    with _guard:
        try:
            held = _held.get(lock_path) or Claim(lock_path)
        except TimeoutError:
            return None
        _held[lock_path] = held
        return held


def is_claimed_here(path: Path) -> bool:
    return _lock_path(path) in _held


def is_claimed_elsewhere(path: Path) -> bool:
    return _lock_path(path).exists() and claim(path) is None


def _lock_path(path: Path) -> Path:
    return path.resolve().with_name(f".{path.resolve().name}.lock")


def _release(release: Callable[[], None], path: Path) -> None:
    with suppress(OSError):  # Windows keeps a file that is open
        path.unlink()
    release()
