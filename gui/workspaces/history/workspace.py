"""The History workspace's tab and its commands."""

from ....core.export.audit_table import audit_table
from ....core.export.csv_files import write_csv
from ...commands.command import Command, in_menu
from ...widgets.questions import ask_where_to_save
from ..workspace import Workspace
from .panel import HistoryPanel


class HistoryWorkspace(Workspace[HistoryPanel]):
    name = "history"
    title = "History"
    shown_when_blind = True
    share = "list"

    def make_panel(self) -> HistoryPanel:
        return HistoryPanel(self.document, self.actions_by_name)

    def commands(self) -> list[Command]:
        audit = Command(
            "audit",
            "Export the audit table…",
            self._export_audit,
            self._has_history,
            button="Export…",
        )
        return in_menu("File", 3, audit)

    def _has_history(self) -> bool:
        return self.document.is_ready and bool(self.document.log.entries)

    def _export_audit(self) -> None:
        document, project = self.document, self.document.project
        assert project is not None
        name = "audit.csv" if document.is_blind else f"{project.name}.audit.csv"
        suggestion = document.session.folder / name
        if path := ask_where_to_save(self.window(), "Export the audit table", suggestion, "Table"):
            document.run(
                "Exporting",
                lambda _: write_csv(path, [audit_table(project)]),
                lambda _: document.told.emit(f"Exported the audit table to {path}"),
            )
