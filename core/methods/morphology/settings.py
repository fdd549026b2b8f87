"""How shapes and loops are measured."""

from dataclasses import dataclass
from typing import Literal

from ...errors import SettingsError, require_range
from ...recording.recording import MAX_DURATION_S


@dataclass(frozen=True)
class MorphologySettings:
    vcg: Literal["auto", "kors", "dower"] = "auto"
    """auto takes measured X, Y, Z, else Kors. The others derive them even beside measured ones."""
    reference_start_s: float = 0.0
    reference_end_s: float = 30.0
    median_beat_s: float = 10.0
    st_offset_ms: float = 60.0
    steady_rr_percent: float = 10.0

    def __post_init__(self) -> None:
        if self.vcg not in ("auto", "kors", "dower"):
            raise SettingsError(
                f'morphology.vcg must be "auto", "kors" or "dower", not {self.vcg!r}.'
            )
        for name, low, high in [
            ("reference_start_s", 0, MAX_DURATION_S),
            ("reference_end_s", 0, MAX_DURATION_S),
            ("median_beat_s", 5, 300),
            ("st_offset_ms", 0, 120),
            ("steady_rr_percent", 1, 50),
        ]:
            require_range(f"morphology.{name}", getattr(self, name), low, high)
        if self.reference_end_s <= self.reference_start_s:
            raise SettingsError("morphology.reference_end_s must come after reference_start_s.")
