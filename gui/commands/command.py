"""A row of the table of actions, and the usual conditions for one to be enabled."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..state.document import Document

Test = Callable[[], bool]


@dataclass(frozen=True)
class Command:
    name: str
    """By which toolbars, buttons and tests find its action."""
    text: str
    run: Callable[[], object]
    enabled: Test = lambda: True
    key: str = ""
    """As Qt writes it, such as "Ctrl+K"; a space parts several."""
    checked: Test | None = None
    button: str = ""
    """The short text on a button."""
    barred_when_blind: bool = False
    repeats: bool = True
    """Whether it runs again and again while its key is held down."""
    menu: str = ""
    place: int = 0

    @property
    def keys(self) -> list[str]:
        return self.key.split()


def in_menu(menu: str, place: int, *commands: Command) -> list[Command]:
    """A group of a menu. The groups stand in the order of `place`, with a line between two."""
    return [replace(command, menu=menu, place=place) for command in commands]


def in_groups(menu: str, *groups: list[Command]) -> list[Command]:
    """The groups of a menu at places 1, 2, 3 and so on."""
    return [c for place, group in enumerate(groups, 1) for c in in_menu(menu, place, *group)]


class When:
    """Conditions on the document: `enabled=when.editable`."""

    def __init__(self, document: Document) -> None:
        self._document = document

    def open(self) -> bool:
        return self._document.project is not None

    def idle(self) -> bool:
        return not self._document.is_busy

    def analysed(self) -> bool:
        return self._document.results is not None

    def ready(self) -> bool:
        return self._document.is_ready

    def editable(self) -> bool:
        return self._document.can_edit

    def on_beat(self) -> bool:
        return self.analysed() and self._document.selection.beat is not None

    def beat_editable(self) -> bool:
        return self.editable() and self.on_beat()
