"""Small parts from which analyses build their measures and tables."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..errors import Unknown, known
from .columns import Column, Row, declared, rounded
from .declaration import Measure

T = TypeVar("T")
U = TypeVar("U")


def then(value: T | Unknown, step: Callable[[T], U]) -> U | Unknown:
    """`step` of the value, unless that is unknown."""
    return value if isinstance(value, Unknown) else step(value)


def field_of(value: Any, *names: str) -> Any:
    """value.first.second..., or the first unknown on the way."""
    for name in names:
        value = value if isinstance(value, Unknown) else getattr(value, name)
    return value


def median_of_known(values: Iterable[Any]) -> float | Unknown:
    """If none is known, the commonest reason. There must be a value."""
    return then(known(values), lambda numbers: float(np.median(numbers)))


def redeclared(
    measure: Measure[Any, Any], compute: Callable[[T], U], note: str = ""
) -> Measure[T, U]:
    """The same declaration for a larger subject, such as the recording in place of a beat."""
    return replace(measure, compute=compute, description=f"{measure.description} {note}".strip())


def span_columns(what: str, measures: Iterable[Measure[Any, Any]]) -> list[Column]:
    """Those of a table that `span_row` fills."""
    return [
        Column("start_s", "s", f"Start of the {what}."),
        Column("end_s", "s", "Its end."),
        *declared(measures),
        Column("empty_because", "", "The reason for each empty measure in this row."),
    ]


def span_row(subject: T, start_s: float, end_s: float, measures: Sequence[Measure[T, Any]]) -> Row:
    row: Row = {"start_s": round(start_s, 3), "end_s": round(end_s, 3)}
    empty: dict[str, list[str]] = {}
    for measure in measures:
        value = measure.compute(subject)
        if isinstance(value, Unknown):
            empty.setdefault(value.reason, []).append(measure.name)
            value = np.nan
        elif isinstance(value, bool):
            value = str(value).lower()  # a column with empty cells is not of pandas' type bool
        else:
            value = rounded(value, measure.decimals)
        row[measure.name] = value
    row["empty_because"] = "; ".join(f"{', '.join(names)}: {why}" for why, names in empty.items())
    return row


def spread_over(count: int, most: int) -> list[int]:
    """Up to `most` of the places from 0 to `count`, evenly spaced and with both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def in_words(subject: T, measures: Iterable[Measure[T, Any]]) -> str:
    """For the report: the measures that have a value, then their doubts."""
    values = {measure.name: (measure, measure.compute(subject)) for measure in measures}
    known_values = [pair for pair in values.values() if not isinstance(pair[1], Unknown)]
    numbers = [
        f"{measure.title}: {value:.{measure.decimals}f} {measure.unit}".strip()
        for measure, value in known_values
        if not isinstance(value, str)
    ]
    doubts = [f"In doubt: {text}." for _, text in known_values if isinstance(text, str) and text]
    return " ".join([f"{'; '.join(numbers)}."] * bool(numbers) + doubts)
