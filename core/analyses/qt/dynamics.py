"""The QT dynamics of a snapshot, for a span of it. Each part is computed on first use."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from ...conditioning.clean import WORKING_HZ
from ...delineation.marks import QRS_END, T_END
from ...errors import Unknown
from ...methods.qt.adaptation import Adaptation, fit_adaptation
from ...methods.qt.corrections import FORMULAS
from ...methods.qt.instability import Minute, judge_minutes
from ...methods.qt.intervals import measure_intervals
from ...methods.qt.regression import Curve
from ...methods.qt.restitution import individual_curve
from ...methods.qt.rr_driven import Split, split_variability
from ...methods.qt.series import Series, Span
from ...methods.qt.settings import BEST_LEAD
from ...methods.qt.shape import REACH_S, ShapeVariability, measure_shape
from ...methods.qt.tracking import Track, track_adaptation
from ...methods.qt.variability import (
    FREQUENCIES_HZ,
    Variability,
    known,
    measure_variability,
    steady_epochs,
)
from ...progress import Progress, no_progress, part_of, reported
from ...recording.leads import GLOBAL
from ...results.cache import cached
from ...results.results import Results

Method = TypeVar("Method", bound=Callable[..., Any])
INDIVIDUAL = "individual"
MOST_SHAPE_EPOCHS = 24
MOST_WINDOWS = 3000


def _once(method: Method) -> Method:
    """Keeps the result in the object's `kept`. Unlike `cached_property` in Python 3.11, it takes
    no lock, so the window never waits for a worker."""

    @wraps(method)
    def remembered(self: Any, *arguments: Hashable) -> Any:
        if (key := (method.__name__, *arguments)) not in self.kept:
            self.kept[key] = method(self, *arguments)
        return self.kept[key]

    return cast(Method, remembered)


class Epoch:
    """A few steady minutes of sinus rhythm."""

    def __init__(self, whole: "QtDynamics", span: Span, has_shape: bool) -> None:
        self.span, self._results, self._lead = span, whole.results, whole.lead
        self._has_shape = has_shape
        self.kept: dict[Hashable, Any] = {}

    @_once
    def variability(self) -> Variability:
        return measure_variability(self.span)

    @_once
    def split(self, name: str) -> Split | Unknown:
        return split_variability(self.span, name)

    @_once
    def shape(self) -> ShapeVariability | Unknown:
        if not self._has_shape:
            return Unknown(f"shapes are compared in {MOST_SHAPE_EPOCHS} epochs only")
        results, span = self._results, self.span
        time_s, usable = span.time_s, span.series.usable[span.beats]
        marks_s = results.mark_block_s(span.beats, 1)[usable, 0] - time_s[usable, None]
        marks_s = marks_s[:, [QRS_END, T_END]]
        marks_s = marks_s[np.isfinite(marks_s).all(axis=1)]
        if not len(marks_s):
            return Unknown("it needs a QRS end")
        first_s, last_s = np.median(marks_s, axis=0)
        start, stop = (round(WORKING_HZ * t) for t in (time_s[0], time_s[-1] + last_s + REACH_S))
        lead = results.best_lead if self._lead == GLOBAL else self._lead
        lead_mv = results.filtered_mv(start, stop, [lead])[0].astype(float)
        beat_s = np.where(usable, time_s - start / WORKING_HZ, np.nan)
        return measure_shape(lead_mv, WORKING_HZ, beat_s, (first_s, last_s))


class QtDynamics:
    """Series go by their names in `series.TITLES`; arrays have an entry per beat of `span`."""

    def __init__(self, results: Results, lead: str, span: Span) -> None:
        self.results, self.lead, self.span = results, lead, span
        self.kept: dict[Hashable, Any] = {}

    @_once
    def adaptation(self, name: str) -> Adaptation | Unknown:
        return fit_adaptation(self.span, name)

    def following(self, name: str) -> Adaptation | Unknown:
        """The adaptation, if the interval does follow RR."""
        adaptation = self.adaptation(name)
        if isinstance(adaptation, Unknown):
            return adaptation
        return adaptation.why_not_following or adaptation

    @_once
    def track(self, name: str) -> Track | Unknown:
        adaptation = self.adaptation(name)
        return adaptation if isinstance(adaptation, Unknown) else track_adaptation(adaptation)

    @_once
    def compensated_rr_ms(self, name: str) -> np.ndarray | Unknown:
        fit = self.following(name)
        return fit if isinstance(fit, Unknown) else fit.compensated_rr_ms(self.span)

    def predicted_ms(self, name: str) -> np.ndarray | Unknown:
        if isinstance(fit := self.following(name), Unknown):
            return fit
        return fit.curve.value_ms(cast(np.ndarray, self.compensated_rr_ms(name)))

    @_once
    def own_curve(self) -> Curve | Unknown:
        return individual_curve(self.span)

    def qtc_ms(self, formula: str, compensated: bool) -> np.ndarray | Unknown:
        """By one of `FORMULAS`, or the subject's own curve for `INDIVIDUAL`."""
        qt_ms = self.span.kept_ms("qt")
        rr_ms = self.compensated_rr_ms("qt") if compensated else self.span.kept_ms("rr")
        if isinstance(rr_ms, Unknown):
            return rr_ms
        if formula != INDIVIDUAL:
            return FORMULAS[formula](qt_ms, rr_ms)
        fit = self.following("qt") if compensated else self.own_curve()
        curve = fit.curve if isinstance(fit, Adaptation) else fit
        return curve if isinstance(curve, Unknown) else curve.corrected_ms(qt_ms, rr_ms)

    @_once
    def epochs(self) -> list[Epoch] | Unknown:
        if isinstance(spans := steady_epochs(self.span), Unknown):
            return spans
        # Shapes need the signal, and a whole day of it takes too long to read.
        sampled = np.linspace(0, len(spans) - 1, MOST_SHAPE_EPOCHS).round()
        return [Epoch(self, span, place in sampled) for place, span in enumerate(spans)]

    def spectra(self) -> np.ndarray | Unknown:
        """Means over the epochs: of QT, of the part that RR drives, and of the rest."""
        if isinstance(epochs := self.epochs(), Unknown):
            return epochs
        spectra = np.full((3, len(FREQUENCIES_HZ)), np.nan)
        spectra[0] = np.mean([epoch.variability().spectrum for epoch in epochs], axis=0)
        if not isinstance(splits := known(epoch.split("qt") for epoch in epochs), Unknown):
            spectra[1:] = np.mean([(s.driven_spectrum, s.rest_spectrum) for s in splits], axis=0)
        return spectra

    def minutes(self, progress: Progress = no_progress) -> list[Minute]:
        if "minutes" not in self.kept:
            self.kept["minutes"] = judge_minutes(self.span, progress)
        return self.kept["minutes"]

    def windows(self) -> list["QtDynamics"] | Unknown:
        """The sliding windows of the settings. With none set, a span that is set stands for one."""
        settings = self.results.settings.qt
        if not settings.window_s:
            return [self] if settings.start_s or settings.end_s else []
        step_s = settings.window_step_s or settings.window_s
        if (self.span.duration_s - settings.window_s) / step_s >= MOST_WINDOWS:
            return Unknown(f"qt.window_step_s makes more than {MOST_WINDOWS} windows")
        spans = self.span.windows(settings.window_s, step_s)
        if not spans:
            return Unknown("the recording or span is shorter than qt.window_s")
        return [QtDynamics(self.results, self.lead, span) for span in spans]


def qt_dynamics_of(results: Results, lead: str | None = None) -> QtDynamics | Unknown:
    """For the span of the settings, on the marks of `lead` or else of the settings' lead."""
    if "qt" not in results.stages:
        return Unknown("the qt stage was not run")
    settings, duration_s = results.settings.qt, results.recording.duration_s
    if settings.start_s >= duration_s:
        return Unknown("qt.start_s lies past the end of the recording")
    asked = (lead or settings.lead).strip()
    if asked not in results.columns:
        by_lower_case = {column.lower(): column for column in results.columns}
        if asked.lower() == BEST_LEAD:
            asked = results.best_lead
        elif asked.lower() in by_lower_case:
            asked = by_lower_case[asked.lower()]
        else:
            return Unknown(f"the recording has no marks for the lead {asked!r} of qt.lead")
    return _dynamics(results, asked)


@cached
def _dynamics(results: Results, lead: str) -> QtDynamics:
    settings, duration_s = results.settings.qt, results.recording.duration_s
    end_s = min(settings.end_s or duration_s, duration_s)
    return QtDynamics(results, lead, Span(_series(results, lead), settings.start_s, end_s))


def _series(results: Results, lead: str) -> Series:
    intervals = results.intervals
    if lead != GLOBAL:
        intervals = measure_intervals(results.marks_s(lead), results.beats.rr_s)
    return Series(
        results.beats,
        intervals,
        results.usable,
        results.level.excluded,
        results.confidence,
        results.recording.fs_hz,
        results.settings.qt,
    )


def prepare_dynamics(results: Results, progress: Progress) -> None:
    """Compute the slow parts, which the measures would ask for one by one."""
    if isinstance(dynamics := qt_dynamics_of(results), Unknown):
        return
    for name in reported(("qt", "tpe"), "Fitting QT adaptation", part_of(progress, 0, 0.25)):
        dynamics.track(name)
    dynamics.minutes(part_of(progress, 0.25, 0.6))
    if not isinstance(epochs := dynamics.epochs(), Unknown):
        for epoch in reported(epochs, "Measuring QT variability", part_of(progress, 0.6, 1)):
            epoch.split("qt")
            epoch.shape()
