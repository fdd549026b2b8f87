"""The right to change a project file and its journal, which one process has at a time."""

import os
import threading
import weakref
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from ...files import remove_leftovers
from .journal import journal_of

_held: "weakref.WeakValueDictionary[Path, Claim]" = weakref.WeakValueDictionary()
_guard = threading.Lock()
_FOR_EVERY_ACCOUNT = 0o666
"""The lock file is empty, and a colleague must be able to take over one that a crash has left."""


class Claim:
    """Lasts while something refers to it. The system drops it when its process dies.

    Raises TimeoutError if another process has it.
    """

    def __init__(self, path: Path) -> None:
        from filelock import FileLock

        lock = FileLock(path, timeout=0, mode=_FOR_EVERY_ACCOUNT, thread_local=False)
        try:
            lock.acquire()
            release: Callable[[], None] = lock.release
        except TimeoutError:
            raise
        except (OSError, NotImplementedError) as error:
            if not (isinstance(error, PermissionError) and os.path.lexists(path)):
                return  # a folder that cannot be written to, or a file system without locks
            release = _lock_without_writing(path)
        weakref.finalize(self, _release, release, path)


def _lock_without_writing(path: Path) -> Callable[[], None]:
    """Lock another account's lock file. If that cannot be done, it counts as held."""
    try:
        import fcntl

        with ExitStack() as stack:
            fcntl.flock(stack.enter_context(path.open("rb")), fcntl.LOCK_EX | fcntl.LOCK_NB)
            return stack.pop_all().close
    except (OSError, ImportError) as error:
        raise TimeoutError from error


def claim(path: Path) -> Claim | None:
    """None if another process has claimed `path`. Within one process, claims are shared.

    What a killed holder left half written is removed.
    """
    lock_path = _lock_path(path)
    with _guard:
        if (held := _held.get(lock_path)) is not None:
            return held
        follows_crash = lock_path.exists()  # only then is a large folder searched
        try:
            held = _held[lock_path] = Claim(lock_path)
        except TimeoutError:
            return None
        if follows_crash:
            remove_leftovers(path)
            remove_leftovers(journal_of(path))
        return held


def is_claimed_elsewhere(path: Path) -> bool:
    return _lock_path(path).exists() and claim(path) is None


def _lock_path(path: Path) -> Path:
    return path.resolve().with_name(f".{path.resolve().name}.lock")


def _release(release: Callable[[], None], path: Path) -> None:
    with suppress(OSError):  # Windows keeps a file that is open
        path.unlink()
    release()
