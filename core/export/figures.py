"""The look of printed figures. Nothing here needs a display."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib import font_manager, style

from ..version import VERSION

INK, MUTED, RULE = "#14181d", "#5c6672", "#c9ced6"
BLUE, ORANGE, GREEN, RED, PINK = "#0072b2", "#dd8a00", "#008561", "#c25400", "#b4538a"
PALETTE = (BLUE, ORANGE, GREEN, PINK, "#56b4e9", RED, MUTED, INK)
"""Okabe and Ito's hues, which colour-blind readers can tell apart."""

MM_PER_INCH = 25.4
_FOR_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")
_STYLE = {
    "font.size": 7.5,
    "text.parse_math": False,  # a name may hold dollar signs
    "text.color": INK,
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.0,
    "legend.frameon": False,
    "savefig.dpi": 200,
}


@contextmanager
def print_style() -> Iterator[None]:
    """In place of the user's own Matplotlib settings, which could change the paper's scale."""
    installed = font_manager.get_font_names()
    families = ["DejaVu Sans", *(name for name in _FOR_OTHER_SCRIPTS if name in installed)]
    with style.context(["default", _STYLE | {"font.family": families}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def pdf_metadata(title: str) -> dict[str, str | None]:
    return {"Title": title, "Creator": f"Repolar {VERSION}", "CreationDate": None}
