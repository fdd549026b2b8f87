"""What holds from one recording to the next: the modes, the reviewer, and where files go."""

import os
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ...core.results.edits.log import default_reviewer
from ...core.results.settings import Settings
from .preferences import Preferences


class Session(QObject):
    switched = Signal()

    def __init__(self, parent: QObject, preferences: Preferences) -> None:
        super().__init__(parent)
        self.preferences = preferences
        self.is_blind = preferences.get("is_blind", False)
        self.snaps = preferences.get("snaps", False)
        self.prefers_clock = preferences.get("prefers_clock", False)
        self.reviewer = preferences.get("reviewer", default_reviewer())
        self.settings = Settings()
        """For recordings that are opened from now on."""
        self._folder = Path.cwd()

    def switch(self, mode: str) -> None:
        """Turn `is_blind`, `snaps` or `prefers_clock` on or off."""
        setattr(self, mode, not getattr(self, mode))
        self.preferences.set(**{mode: getattr(self, mode)})
        self.switched.emit()

    @property
    def knows_reviewer(self) -> bool:
        """Whether the user has given a name; until then it is the account's."""
        return bool(self.preferences.get("reviewer", ""))

    def name_reviewer(self, name: str) -> None:
        self.reviewer = name
        self.preferences.set(reviewer=name)

    @property
    def folder(self) -> Path:
        """The last one visited, if it can be written to."""
        return self._folder if os.access(self._folder, os.W_OK) else Path.home()

    @property
    def visited_folder(self) -> Path:
        return self._folder

    def visit(self, file: Path) -> None:
        if file.parent.is_dir():
            self._folder = file.absolute().parent
