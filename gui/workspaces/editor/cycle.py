"""One heart cycle as the editor draws it: the record's median beat, or a single beat."""

from dataclasses import dataclass

import numpy as np

from ....core.recording.leads import GLOBAL
from ....core.results.reading.median_beat import MedianCurves


@dataclass(frozen=True, eq=False)
class Curve:
    title: str
    values_mv: np.ndarray


@dataclass(frozen=True, eq=False)
class Cycle:
    """Times are in ms from the beat."""

    time_ms: np.ndarray
    leads: tuple[Curve, ...]
    main: Curve
    """The curve that the marks belong to: the magnitude, or one of `leads`."""
    rr_ms: float

    @property
    def curves(self) -> tuple[Curve, ...]:
        return self.leads if self.main in self.leads else (*self.leads, self.main)

    def value_mv(self, curve: Curve, at_ms: float) -> float:
        return float(np.interp(at_ms, self.time_ms, curve.values_mv))


def cycle_of(curves: MedianCurves, lead: str, rr_s: float) -> Cycle | None:
    """Without the leads that have no signal; None if that is all of them, or the chosen one."""
    leads = tuple(
        Curve(name, values_mv)
        for name, values_mv in zip(curves.leads, curves.signal_mv, strict=True)
        if np.isfinite(values_mv).any()
    )
    if lead == GLOBAL and curves.magnitude_mv is not None:
        main: Curve | None = Curve(curves.magnitude_title, curves.magnitude_mv)
    else:  # a lone lead is drawn as it is, not as its absolute value
        main = next((curve for curve in leads if lead in (GLOBAL, curve.title)), None)
    return None if main is None else Cycle(1000 * curves.offsets_s, leads, main, 1000 * rr_s)
