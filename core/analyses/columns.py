"""How a table declares its columns, so that the data dictionary can explain them."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ..results.results import Results
from .declaration import Measure

if TYPE_CHECKING:
    from pandas import DataFrame

Row = dict[str, Any]


class Column(NamedTuple):
    column: str
    unit: str
    description: str
    needs: str = ""
    source: str = ""


def declared(measures: Iterable[Measure[Any, Any]]) -> list[Column]:
    return [Column(m.name, m.unit, m.description, m.needs, m.source) for m in measures]


RECORD = Column("record", "", "The file's stem, with its folder's name where two would clash.")
BEAT = Column("beat", "", "The beat's number, from 0.")


class RecordTable(NamedTuple):
    """A further file per record, NAME.`kind`.csv. It is not written where `make` gives None."""

    kind: str
    columns: Sequence[Column]
    make: Callable[[Results], "DataFrame | None"]


def rounded(value: float | str, decimals: int) -> float | str:
    if isinstance(value, str):
        return value
    return round(float(value), decimals) if decimals else round(value)


def table(data: Any, columns: Iterable[str] | None = None) -> "DataFrame":
    import pandas  # takes half a second, which starting the window need not wait for

    return pandas.DataFrame(data, columns=None if columns is None else list(columns))
