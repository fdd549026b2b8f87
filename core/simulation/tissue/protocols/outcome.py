"""What a pacing protocol gives."""

from dataclasses import dataclass
from typing import Any

from ....errors import Unknown

LAYERS = ("endo", "mid", "epi")
"""The cell types, as tables name them."""


@dataclass(frozen=True, eq=False)
class Outcome:
    rows: list[dict[str, Any]]
    """The measurements, as a table's rows."""
    findings: dict[str, float | Unknown]
    """What they come to, by name and unit."""
