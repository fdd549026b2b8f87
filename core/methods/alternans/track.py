"""What is known about alternans at each beat."""

from dataclasses import dataclass

import numpy as np

from .settings import AlternansSettings


@dataclass(frozen=True, eq=False)
class Track:
    """One row a beat; NaN where it cannot be tested."""

    statistic: np.ndarray
    rms_uv: np.ndarray
    """The LLR's T and V in each stored lead, for the window centred on the beat."""
    evidence: np.ndarray
    """The multilead detector's, or a burst's if that is higher."""
    burst_uv: np.ndarray
    """The RMS amplitude over 12 beats, where those alone prove alternans."""

    @classmethod
    def untested(cls, n_beats: int, n_leads: int) -> "Track":
        by_lead = np.full((2, n_beats, n_leads), np.nan, np.float32)
        return cls(*by_lead, *np.full((2, n_beats), np.nan, np.float32))

    def __getitem__(self, beats: slice | np.ndarray) -> "Track":
        return Track(*(values[beats] for values in vars(self).values()))

    def put(self, beats: slice | np.ndarray, other: "Track") -> None:
        """Overwrite some beats, while a track is being built."""
        for name, values in vars(self).items():
            values[beats] = getattr(other, name)

    def level(self, settings: AlternansSettings) -> np.ndarray:
        """Per beat, the detector's statistic as a multiple of its threshold."""
        if settings.detector == "multilead":
            return self.evidence / settings.least_evidence
        return np.fmax.reduce(self.statistic, axis=1) / settings.threshold
