"""The light and the dark theme. Hues that carry meaning are from the Okabe-Ito palette."""

from dataclasses import asdict, dataclass
from importlib.resources import files
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication


@dataclass(frozen=True)
class Theme:
    window: str
    base: str
    text: str
    muted: str
    border: str
    accent: str
    notice: str
    error: str
    paper: str
    grid_fine: str
    grid_bold: str
    trace: str
    p_wave: str
    qrs: str
    t_wave: str
    odd: str
    even: str
    episode: str
    ghost: str
    envelope: str

    def wave(self, mark: int) -> str:
        return (self.p_wave, self.qrs, self.t_wave)[mark // 3]


LIGHT = Theme(
    window="#f4f5f7", base="#ffffff", text="#1c2128", muted="#5c6672", border="#d0d5dc",
    accent="#0072b2", notice="#fff4d1", error="#ffdcd2",
    paper="#fffdfb", grid_fine="#faeae6", grid_bold="#efc6be", trace="#14181d",
    p_wave="#008561", qrs="#c25400", t_wave="#0072b2",
    odd="#0072b2", even="#dd8a00", episode="#b4538a", ghost="#f5d391", envelope="#93a7ba",
)  # fmt: skip
DARK = Theme(
    window="#22262c", base="#181b20", text="#e6e9ed", muted="#9ca6b2", border="#3b424b",
    accent="#2a7fb5", notice="#4a3f18", error="#5c2a20",
    paper="#14171b", grid_fine="#1e2228", grid_bold="#333a44", trace="#eef1f4",
    p_wave="#2fc79a", qrs="#f5873c", t_wave="#56b4e9",
    odd="#56b4e9", even="#f0a91e", episode="#dd8fbb", ghost="#7d5c1c", envelope="#56677a",
)  # fmt: skip

_current = LIGHT


def current() -> Theme:
    return _current


def of_system() -> Theme:
    return DARK if QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark else LIGHT


def faded(colour: str, alpha: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(alpha)
    return result


def apply(theme: Theme) -> None:
    global _current
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if theme is _current and application.styleSheet():
        return
    _current = theme
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for roles, colour in [
        ((role.Base, role.ToolTipBase), theme.base),
        ((role.AlternateBase,), theme.window),
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), theme.text),
        ((role.PlaceholderText,), theme.muted),
        ((role.Highlight, role.Link), theme.accent),
        ((role.HighlightedText,), "#ffffff"),
    ]:
        for one in roles:
            palette.setColor(one, QColor(colour))
    for one in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, one, faded(theme.muted, 0.6))
    application.setStyleSheet("")  # widgets under a style sheet keep their old palette
    application.setStyle("Fusion")
    application.setPalette(palette)
    sheet = Template((files("repolar.resources") / "style.qss").read_text("utf-8"))
    application.setStyleSheet(sheet.substitute(asdict(theme)))
