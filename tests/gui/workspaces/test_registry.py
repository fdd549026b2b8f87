"""A workspace needs only its own class and its line in the registry."""

from PySide6.QtWidgets import QLabel

from repolar.gui.app import window
from repolar.gui.commands.command import Command, in_menu
from repolar.gui.workspaces.registry import WORKSPACES
from repolar.gui.workspaces.workspace import Workspace


class CountWorkspace(Workspace[QLabel]):
    name = "count"
    title = "Count"
    shown_when_blind = False

    def make_panel(self):
        return QLabel()

    def commands(self):
        def count():
            self.bring_forward().setText(str(len(self.document.results.beats)))

        return in_menu("Count", 1, Command("count", "Count", count, self.when.ready, key="Alt+9"))


def test_a_new_workspace_gets_its_tab_menu_key_and_blind_rule(start, strip_path, monkeypatch):
    monkeypatch.setattr(window, "WORKSPACES", (*WORKSPACES, CountWorkspace))
    user = start(strip_path)
    count = user.window.tabs.by_name["count"]
    assert count.built is None
    assert list(user.window.commands.menus)[-2:] == ["Count", "Help"]
    user.press("Alt+9")
    assert (count.panel.isVisible(), count.panel.text()) == (True, str(len(user.results.beats)))
    user.press("Ctrl+Shift+B")
    user.press("Alt+9")
    assert not count.panel.isVisible()
