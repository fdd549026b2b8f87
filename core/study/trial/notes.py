"""What was left out, converted or assumed. A note counts its cases and names the first few."""

from collections.abc import Iterable
from typing import Any

_MOST_NAMED = 8


def listed(cases: Iterable[object]) -> str:
    names = [str(case) for case in cases]
    more = f"; and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return "; ".join(names[:_MOST_NAMED]) + more


def period_name(row: Any) -> str:
    return f"subject {row.subject}, period {row.period}"


def point_name(row: Any) -> str:
    return f"{period_name(row)}, {row.time_h:g} h"


class Notes:
    def __init__(self) -> None:
        self._cases: dict[str, dict[str, None]] = {}

    def say(self, sentence: str) -> None:
        self._cases.setdefault(sentence, {})

    def add(self, what: str, cases: Iterable[object]) -> None:
        """Without a case, there is no note."""
        for case in cases:
            self._cases.setdefault(what, {})[str(case)] = None

    def sentences(self) -> list[str]:
        return [
            f"{what} ({len(cases)}): {listed(cases).rstrip('.')}." if cases else what
            for what, cases in self._cases.items()
        ]

    def rows(self) -> list[tuple[str, str]]:
        """Each sentence, and all of its cases."""
        return list(zip(self.sentences(), map("; ".join, self._cases.values()), strict=True))

    def take(self, other: "Notes") -> None:
        for what, cases in other._cases.items():
            self._cases.setdefault(what, {}).update(cases)
