"""Times and numbers as the window shows them, and labels that keep users' text as text."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel


def clock(time_s: float, decimals: int = 0) -> str:
    """Elapsed time as m:ss, or h:mm:ss from the first hour on."""
    minutes, seconds = divmod(round(time_s, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{seconds:0{2 + bool(decimals) + decimals}.{decimals}f}"
    return f"{hours}:{minutes:02d}:{tail}" if hours else f"{minutes}:{tail}"


def number(value: float, decimals: int = 0) -> str:
    return "–" if math.isnan(value) else f"{value:.{decimals}f}"


def plain_label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """`role` selects a look in the style sheet."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setProperty("role", role)
    label.setWordWrap(wrap)
    return label
