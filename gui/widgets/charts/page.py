"""What a view shows, as plain data that a worker can make."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ....core.analyses.charts import Chart
from ....core.analyses.declaration import Measure
from ....core.errors import Unknown

ORDER = "Order M"
"""An axis with this label shows whole numbers."""
Cell = tuple[int, int, int, int]
"""A chart's row and column in a grid of equal cells, and how many of each it spans."""
_MOST_DECIMALS = 3


class Reading(NamedTuple):
    title: str
    value: str | Unknown
    tooltip: str
    doubt: str = ""


@dataclass(frozen=True, eq=False)
class Page:
    charts: tuple[Chart, ...]
    readings: list[Reading]


class Readings:
    """Measures in words. Their names say which is the interval, error or noise of which."""

    def __init__(self, measures: Iterable[Measure[Any, Any]]) -> None:
        self.by_name = {measure.name: measure for measure in measures}
        self._low, self._high, self._error, self._noise = (
            {name.replace(part, ""): one for name, one in self.by_name.items() if part in name}
            for part in ("_low", "_high", "_error", "_noise")
        )

    def one(self, subject: Any, name: str, title: str = "") -> Reading:
        """With its confidence interval or standard error, and its doubt."""
        measure = self.by_name[name]
        value, title = measure.compute(subject), title or measure.title
        if isinstance(value, Unknown):
            return Reading(title, value, measure.tooltip)

        def text(of: Measure[Any, Any]) -> str:
            number = of.compute(subject)
            decimals = min(of.decimals, _MOST_DECIMALS)
            return number if isinstance(number, str) else f"{number:z.{decimals}f}"

        parts, tooltip = [text(measure), measure.unit], measure.tooltip
        if name in self._error:
            parts.insert(1, f"± {text(self._error[name])}")
            tooltip += "\n± its standard error."
        if name in self._low:
            parts.append(f"({text(self._low[name])}–{text(self._high[name])})")
        doubt = self.by_name[measure.doubt].compute(subject) if measure.doubt else ""
        doubt = "" if isinstance(doubt, Unknown) else doubt
        return Reading(title, " ".join(filter(None, parts)), tooltip, doubt)

    def each(self, subject: Any, names: Iterable[str]) -> list[Reading]:
        """Under a measure stands its noise floor, where that is known."""
        return [reading for name in names for reading in self._with_noise(subject, name)]

    def _with_noise(self, subject: Any, name: str) -> Iterator[Reading]:
        yield self.one(subject, name)
        if name in self._noise:
            floor = self.one(subject, self._noise[name].name, "    noise alone")
            if not isinstance(floor.value, Unknown):
                yield floor

    def titles(self, names: Iterable[str]) -> Mapping[str, str]:
        return {name: self.by_name[name].title for name in names}
