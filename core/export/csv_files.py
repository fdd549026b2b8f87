"""UTF-8 CSV files that appear whole, with unknown values empty and text kept as text."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..files import replacing

if TYPE_CHECKING:
    from pandas import DataFrame

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def table(data: Any, columns: Iterable[str] | None = None) -> "DataFrame":
    import pandas  # takes half a second, which starting the window need not wait for

    return pandas.DataFrame(data, columns=None if columns is None else list(columns))


def as_text(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def write_csv(path: Path, parts: Iterable["DataFrame"]) -> None:
    """Write the parts one under the other, below the first one's header."""
    with (
        replacing(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        for number, part in enumerate(parts):
            safe = part.copy(deep=False)
            for name, column in part.items():
                if column.dtype.kind == "b":
                    safe[name] = column.map({True: "true", False: "false"})
                elif column.dtype.kind not in "iuf":
                    safe[name] = column.map(as_text).astype(object)
            header = number == 0 and [as_text(name) for name in part.columns]
            safe.to_csv(file, header=header, index=False, lineterminator="\n")
