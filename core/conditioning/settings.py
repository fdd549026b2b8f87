"""How the signal is cleaned before any analysis."""

from dataclasses import dataclass
from typing import Literal

from ..errors import SettingsError, require_range


@dataclass(frozen=True)
class ConditioningSettings:
    """`mains` is the hum to remove, in Hz; `lowpass_hz` is where the low-pass filter halves."""

    mains: Literal["auto", "50", "60", "off"] = "auto"
    lowpass_hz: float = 40.0
    remove_baseline: bool = True
    wavelet_denoising: bool = False

    def __post_init__(self) -> None:
        if self.mains not in ("auto", "50", "60", "off"):
            raise SettingsError(
                f'conditioning.mains must be "auto", "50", "60" or "off", not {self.mains!r}.'
            )
        require_range("conditioning.lowpass_hz", self.lowpass_hz, 20, 100)
