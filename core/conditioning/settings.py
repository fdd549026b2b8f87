"""How the signal is cleaned before any analysis."""

from dataclasses import dataclass
from typing import Literal

from ..errors import require_range


@dataclass(frozen=True)
class ConditioningSettings:
    mains: Literal["auto", "50", "60", "off"] = "auto"
    lowpass_hz: float = 45.0
    remove_baseline: bool = True

    def __post_init__(self) -> None:
        require_range("conditioning.lowpass_hz", self.lowpass_hz, 20, 100)
