"""The flat, read-only lists of the panels."""

from PySide6.QtWidgets import QHeaderView, QTreeWidget


def make_list(name: str, titles: list[str]) -> QTreeWidget:
    view = QTreeWidget()
    view.setAccessibleName(name)
    view.setHeaderLabels(titles)
    view.setRootIsDecorated(False)
    view.setUniformRowHeights(True)
    view.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    return view
