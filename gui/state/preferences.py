"""What the window remembers from one run to the next, in a small JSON file."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from ...core.files import replacing

T = TypeVar("T")
_MOST_RECENT = 8


class Preferences:
    """A file that cannot be read or written only means that nothing is remembered."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._values: dict[str, Any] = {}
        with suppress(OSError, ValueError, TypeError):
            self._values = dict(json.loads(path.read_text("utf-8")))

    def get(self, name: str, default: T) -> T:
        value = self._values.get(name)
        return value if isinstance(value, type(default)) else default

    def set(self, **values: Any) -> None:
        self._values |= values
        with suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self._path) as scratch:
                scratch.write_text(json.dumps(self._values, indent=1), "utf-8")

    @property
    def recent(self) -> list[Path]:
        return [Path(name) for name in self.get("recent", list[str]()) if isinstance(name, str)]

    def add_recent(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent])
        self.set(recent=[str(path) for path in paths][:_MOST_RECENT])
