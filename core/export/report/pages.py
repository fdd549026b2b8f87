"""A4 pages, landscape, filled from the top. Positions are millimetres from the top left."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from ..figures import INK, MM_PER_INCH, MUTED, RULE

PAGE_WIDTH, PAGE_HEIGHT = 297.0, 210.0
LEFT, RIGHT = 14.0, 283.0
TOP, BOTTOM = 20.0, 196.0
WIDTH = RIGHT - LEFT
LINE = 4.0
_CHARACTER = 1.48
"""A generous mean width of a letter."""
_COLUMN_GAP_CHARACTERS = 3
_FOOTER = "For research use only. The ECG paper is true to scale when printed at 100%."


def wrapped(text: str, width: float) -> list[str]:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.wrap(printable, int(width / _CHARACTER)) or [""]


def fitted(text: str, width: float) -> str:
    """One line, cut short if need be."""
    first, *rest = wrapped(text, width)
    return first + ("…" if rest else "")


def clock(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02d}:{seconds:02d}" if hours else f"{minutes}:{seconds:02d}"


class Pages:
    """`y` is where the next block goes. A page is written out as soon as it is full."""

    def __init__(self, pdf: PdfPages, title: str, footer: str = _FOOTER) -> None:
        self._footer = footer
        self._pdf, self._title, self._number = pdf, wrapped(title, WIDTH * 0.6)[0], 0
        self._begin()

    def _begin(self) -> None:
        self._figure = Figure((PAGE_WIDTH / MM_PER_INCH, PAGE_HEIGHT / MM_PER_INCH))
        self.paper = self._figure.add_axes((0, 0, 1, 1))
        self.paper.set(xlim=(0, PAGE_WIDTH), ylim=(PAGE_HEIGHT, 0))
        self.paper.set_axis_off()
        self._number, self.y = self._number + 1, TOP
        self.text(LEFT, 14, self._title, size=11, weight="bold")
        self.text(RIGHT, 14, "Repolar report", color=MUTED, ha="right")
        self.paper.plot([LEFT, RIGHT], [16, 16], color=RULE, linewidth=0.6)
        self.text(LEFT, 202, self._footer, color=MUTED)
        self.text(RIGHT, 202, f"Page {self._number}", color=MUTED, ha="right")

    def finish(self) -> None:
        self._pdf.savefig(self._figure)

    def new_page(self) -> None:
        self.finish()
        self._begin()

    def make_room(self, height: float) -> bool:
        """Whether a new page had to be started for a block of that height."""
        if is_full := self.y + height > BOTTOM and self.y > TOP:
            self.new_page()
        return is_full

    def text(self, x: float, y: float, text: str, **look: Any) -> None:
        """`y` is the baseline."""
        self.paper.text(x, y, text, **look)

    def heading(self, title: str, followed_by: float = 3 * LINE) -> None:
        """Stays on one page with that much of what follows."""
        self.make_room(10 + followed_by)
        self.y += 7 if self.y > TOP else 3
        self.text(LEFT, self.y, title, size=9.5, weight="bold")
        self.y += 1.5

    def paragraph(self, text: str, color: str = INK, width: float = WIDTH, **look: Any) -> None:
        for line in wrapped(text, width):
            self.make_room(LINE)
            self.y += LINE
            self.text(LEFT, self.y, line, color=color, **look)

    def row(self, cells: Sequence[str], widths: Sequence[float], **look: Any) -> None:
        """Long cells wrap, and may go on on the next page."""
        columns = [wrapped(cell, width - 2) for cell, width in zip(cells, widths, strict=True)]
        for line in range(max(map(len, columns))):
            self.make_room(LINE)
            self.y += LINE
            for number, lines in enumerate(columns):
                if line < len(lines) and lines[line]:
                    self.text(LEFT + sum(widths[:number]), self.y, lines[line], **look)

    def table(self, rows: Sequence[Sequence[str]]) -> None:
        """The first row has the titles, which every page repeats. They may wrap between words."""
        titles, *body = rows
        n_characters = [
            _COLUMN_GAP_CHARACTERS + max(map(len, [*title.split(), *cells]), default=0)
            for title, *cells in zip(*rows, strict=True)
        ]
        widths = [WIDTH * count / sum(n_characters) for count in n_characters]
        for number, cells in enumerate(body):
            if self.make_room(LINE if number else 3 * LINE) or not number:
                self.row(titles, widths, color=MUTED)
            self.row(cells, widths)

    def facts(
        self,
        pairs: Sequence[tuple[str, str]],
        n_columns: int,
        width: float = WIDTH,
        left: float = LEFT,
    ) -> None:
        """Names with their short values, down one column after the other."""
        step, remaining = width / n_columns, list(pairs)
        while remaining:
            self.make_room(LINE * min(-(-len(remaining) // n_columns), 6))
            n_rows = min(-(-len(remaining) // n_columns), int((BOTTOM - self.y) / LINE))
            for number, (name, value) in enumerate(remaining[: n_rows * n_columns]):
                x, y = left + step * (number // n_rows), self.y + LINE * (number % n_rows + 1)
                self.text(x, y, fitted(name, step - 7 - _CHARACTER * len(value)), color=MUTED)
                self.text(x + step - 6, y, value, ha="right")
            remaining, self.y = remaining[n_rows * n_columns :], self.y + LINE * n_rows

    def axes(self, x: float, y: float, width: float, height: float) -> Axes:
        """A plot that keeps its labels within that box."""
        left, bottom = (x + 14) / PAGE_WIDTH, 1 - (y + height - 10) / PAGE_HEIGHT
        size = (width - 17) / PAGE_WIDTH, (height - 17) / PAGE_HEIGHT
        return self._figure.add_axes((left, bottom, *size))
