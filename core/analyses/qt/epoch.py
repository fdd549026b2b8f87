"""A few minutes of a recording, and what is measured in them. Each is computed on first use."""

import numpy as np

from ...conditioning.clean import WORKING_HZ
from ...delineation.marks import QRS_END, QRS_ON, T_END
from ...errors import Unknown
from ...methods.morphology.shapes import t_complexity_percent
from ...methods.morphology.space import Need
from ...methods.qt.intervals import measure_intervals
from ...methods.qt.rr_driven import Split, split_variability
from ...methods.qt.series import Series, Span, outliers
from ...methods.qt.shape import ShapeVariability, measure_shape
from ...methods.qt.stretch import stretched_qt_ms
from ...methods.qt.variability import MIN_EPOCH_BEATS, Variability, measure_variability
from ...recording.leads import GLOBAL
from ...results.cache import cached
from ...results.results import Results
from ..morphology.chunks import space_of
from .still_heart import still_heart

MOST_MODELLED_EPOCHS = 72
"""The median share that RR drives is then known to about 2 points."""
MOST_STILL_EPOCHS = 6
"""Each noise floor costs the marking of two minutes."""
MOST_SIGNAL_EPOCHS = 24
"""Some measures need the signal, and a whole day of it takes too long to read."""
_NOT_READ = Unknown(f"the signal is read in {MOST_SIGNAL_EPOCHS} epochs only")
_REACH_S = 1.5
"""Beyond the first and the last beat: the longest T wave, stretched, and a wavelet's reach."""
_NEVER_AN_OUTLIER_MS = 10.0


class Epoch:
    def __init__(
        self,
        results: Results,
        lead: str,
        span: Span,
        *,
        is_read: bool,
        has_floor: bool = False,
        is_modelled: bool = True,
        wave_lead: str = "",
    ) -> None:
        """`lead` gives the marks. Waves are those of `wave_lead`, else of it, else of the best."""
        self.span, self._results, self._lead = span, results, lead
        self._is_read, self._has_floor = is_read, has_floor
        self._is_modelled = is_modelled
        self._wave_lead = wave_lead or ("" if lead == GLOBAL else lead)

    @cached
    def variability(self) -> Variability:
        return measure_variability(self.span)

    def sd_ms(self, name: str) -> float | Unknown:
        """Of one of the series of intervals."""
        return sd_of(self.span.kept_ms(name))

    @cached
    def split(self, name: str) -> Split | Unknown:
        if not self._is_modelled:
            return Unknown(f"the model is fitted in {MOST_MODELLED_EPOCHS} epochs only")
        return split_variability(self.span, name)

    @cached
    def shape(self) -> ShapeVariability | Unknown:
        if isinstance(marks_s := self._typical_marks_s(), Unknown):
            return marks_s
        lead_mv, centres = self._signal([self._shown_lead])
        spread_s = 0 if isinstance(sd_ms := self.sd_ms("rt"), Unknown) else sd_ms / 1000
        return measure_shape(lead_mv[0], WORKING_HZ, centres / WORKING_HZ, marks_s[1:], spread_s)

    @cached
    def stretched_qt_ms(self) -> np.ndarray | Unknown:
        """Per beat, and NaN for outliers as in the other series."""
        if isinstance(marks_s := self._typical_marks_s(), Unknown):
            return marks_s
        lead_mv, centres = self._signal([self._shown_lead])
        qt_ms = stretched_qt_ms(lead_mv[0], centres, *(WORKING_HZ * np.array(marks_s)))
        return qt_ms if isinstance(qt_ms, Unknown) else self._kept(qt_ms, _NEVER_AN_OUTLIER_MS)

    @cached
    def complexity_sd_pct(self) -> float | Unknown:
        if not self._is_read:
            return _NOT_READ
        space = space_of(self._results)
        if lacking := space.lacks(Need.DIPOLE):
            return lacking
        signal_mv, centres = self._signal(space.independent)
        marks = centres[:, None] + WORKING_HZ * self._offsets_s(GLOBAL)
        return sd_of(self._kept(t_complexity_percent(signal_mv, marks), 0))

    @cached
    def still(self) -> "Epoch | Unknown":
        """Its like with identical beats and the same noise."""
        if not self._has_floor:
            return Unknown(f"the noise floor is measured in {MOST_STILL_EPOCHS} epochs only")
        if isinstance(results := still_heart(self._results, self.span), Unknown):
            return results
        span = Span(series_of(results, self._lead), 0, results.recording.duration_s)
        if np.isfinite(span.kept_ms("qt")).sum() < MIN_EPOCH_BEATS / 2:
            return Unknown("its median beat cannot be marked in that much noise")
        epoch = Epoch(results, self._lead, span, is_read=True, wave_lead=self._shown_lead)
        epoch.measure_waves()
        return epoch

    def measure_waves(self) -> None:
        """All that needs the signal, while that is at hand."""
        self.shape()
        self.stretched_qt_ms()
        self.complexity_sd_pct()

    @property
    def _shown_lead(self) -> str:
        return self._wave_lead or self._results.best_lead

    def _kept(self, values: np.ndarray, spared: float) -> np.ndarray:
        n_mads = self.span.series.settings.outlier_mads
        return np.where(outliers(values, n_mads, spared), np.nan, values)

    def _offsets_s(self, lead: str) -> np.ndarray:
        """Beat x mark, from each beat's time."""
        column = self._results.column_of(lead)
        marks_s = self._results.mark_block_s(self.span.beats, column + 1)[:, column]
        return marks_s - self.span.time_s[:, None]

    @cached
    def _typical_marks_s(self) -> tuple[float, float, float] | Unknown:
        """QRS onset, QRS end and T end, from the beat."""
        if not self._is_read:
            return _NOT_READ
        usable = self.span.series.usable[self.span.beats]
        offsets_s = self._offsets_s(self._lead)[usable][:, [QRS_ON, QRS_END, T_END]]
        offsets_s = offsets_s[np.isfinite(offsets_s).all(axis=1)]
        if not len(offsets_s):
            return Unknown("it needs usable beats with a QRS end")
        return tuple(np.median(offsets_s, axis=0).tolist())

    def _signal(self, leads: list[str] | tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
        """Lead x sample, and each beat's position in it; NaN for those that are not usable."""
        span = self.span
        start, stop = (
            round(WORKING_HZ * t) for t in (span.start_s - _REACH_S, span.end_s + _REACH_S)
        )
        centres = np.where(span.series.usable[span.beats], WORKING_HZ * span.time_s - start, np.nan)
        return self._results.filtered_mv(start, stop, leads), centres


def sd_of(values: np.ndarray) -> float | Unknown:
    if np.isfinite(values).sum() < MIN_EPOCH_BEATS / 2:
        return Unknown(f"fewer than {MIN_EPOCH_BEATS // 2} beats of the epoch have it")
    return float(np.nanstd(values, ddof=1))


def series_of(results: Results, lead: str) -> Series:
    intervals = results.intervals
    if lead != GLOBAL:
        intervals = measure_intervals(results.marks_s(lead), results.beats.rr_s)
    return Series(
        beats=results.beats,
        intervals=intervals,
        usable=results.usable,
        excluded=results.level.excluded,
        confidence=results.confidence,
        fs_hz=results.recording.fs_hz,
        settings=results.settings.qt,
        by_hand=results.set_by_hand(lead),
        qt_limits_ms=results.settings.heart.in_force.qt_limits_ms,
    )
