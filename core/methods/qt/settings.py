"""How QT dynamics are measured."""

from dataclasses import dataclass

from ...errors import SettingsError, require_range

BEST_LEAD = "best"
_LONGEST_S = 31 * 86_400
_SHORTEST_WINDOW_S = 10


@dataclass(frozen=True)
class QtSettings:
    lead: str = "global"
    """Whose marks: "global", "best" for the lead with the clearest T wave, or a lead's name."""
    start_s: float = 0.0
    end_s: float = 0.0
    """0 is the end of the recording."""
    window_s: float = 0.0
    """Length of the sliding windows; 0 for none."""
    window_step_s: float = 0.0
    """0 lays the windows end to end."""
    outlier_mads: float = 5.0
    """How many scaled median absolute deviations make an outlier; 0 keeps every value."""
    longest_gap_s: float = 10.0
    memory_s: int = 150
    epoch_s: float = 300.0
    min_sampling_hz: float = 200.0
    """Below this, variability is not measured."""
    arx_error_ms2: float = 5.0
    arx_max_order: int = 30
    arx_cancellation: float = 0.05

    def __post_init__(self) -> None:
        for name, low, high in [
            ("start_s", 0, _LONGEST_S),
            ("end_s", 0, _LONGEST_S),
            ("longest_gap_s", 2, 60),
            ("memory_s", 30, 600),
            ("epoch_s", 120, 3600),
            ("min_sampling_hz", 0, 2000),
            ("arx_error_ms2", 0.01, 1000),
            ("arx_max_order", 1, 60),
            ("arx_cancellation", 0, 0.5),
        ]:
            require_range(f"qt.{name}", getattr(self, name), low, high)
        for name, low, high in [
            ("window_s", _SHORTEST_WINDOW_S, _LONGEST_S),
            ("window_step_s", _SHORTEST_WINDOW_S, _LONGEST_S),
            ("outlier_mads", 2, 100),
        ]:
            if value := getattr(self, name):
                require_range(f"qt.{name}, unless it is 0,", value, low, high)
        if 0 < self.end_s <= self.start_s:
            raise SettingsError("qt.end_s must lie after qt.start_s, or be 0 for the very end.")
        if not self.lead.strip():
            raise SettingsError(f'qt.lead must be "global", "{BEST_LEAD}" or the name of a lead.')
