"""The QT dynamics of a snapshot, for a span of it. Each part is computed on first use."""

from typing import cast

import numpy as np

from ...errors import Unknown, known
from ...methods.qt.adaptation import Adaptation, Lag, fit_adaptation, memory_doubt
from ...methods.qt.corrections import FORMULAS
from ...methods.qt.exercise import Exercise, measure_exercise
from ...methods.qt.instability import Minute, judge_minutes
from ...methods.qt.lag_models import DirectedLags, Phases, adaptation_phases, directed_lags
from ...methods.qt.regression import Curve
from ...methods.qt.restitution import individual_curve
from ...methods.qt.series import Span
from ...methods.qt.settings import BEST_LEAD
from ...methods.qt.tracking import Track, track_adaptation
from ...methods.qt.variability import FREQUENCIES_HZ, MIN_EPOCH_S, steady_epochs
from ...parallel import each
from ...progress import Progress, no_progress, part_of, reported
from ...results.cache import cached
from ...results.results import Results
from ..building import spread_over
from .epoch import MOST_MODELLED_EPOCHS, MOST_SIGNAL_EPOCHS, MOST_STILL_EPOCHS, Epoch, series_of

INDIVIDUAL = "individual"
PERCENTS = (25, 50, 70, 90)
MOST_WINDOWS = 3000


class QtDynamics:
    """Series go by their names in `series.TITLES`; arrays have an entry per beat of `span`."""

    def __init__(self, results: Results, lead: str, span: Span) -> None:
        self.results, self.lead, self.span = results, lead, span

    @cached
    def adaptation(self, name: str) -> Adaptation | Unknown:
        return fit_adaptation(self.span, name)

    def following(self, name: str) -> Adaptation | Unknown:
        """The adaptation, if the interval does follow RR."""
        adaptation = self.adaptation(name)
        if isinstance(adaptation, Unknown):
            return adaptation
        return adaptation.why_not_following or adaptation

    def lag(self, name: str, percent: int) -> Lag | Unknown:
        fit = self.adaptation(name)
        return fit if isinstance(fit, Unknown) else fit.lag(percent)

    @cached
    def lag_doubt(self, name: str) -> str | Unknown:
        """Of all the times that the one memory gives, if it gives any."""
        if isinstance(none := known(self.lag(name, percent) for percent in PERCENTS), Unknown):
            return none
        return memory_doubt(self.span, cast(Adaptation, self.adaptation(name)))

    @cached
    def directed_lags(self) -> DirectedLags | Unknown:
        return directed_lags(self.span)

    @cached
    def phases(self) -> Phases | Unknown:
        return adaptation_phases(self.span)

    @cached
    def exercise(self) -> Exercise | Unknown:
        return measure_exercise(self.span)

    @cached
    def track(self, name: str) -> Track | Unknown:
        adaptation = self.adaptation(name)
        return adaptation if isinstance(adaptation, Unknown) else track_adaptation(adaptation)

    @cached
    def compensated_rr_ms(self, name: str) -> np.ndarray | Unknown:
        fit = self.following(name)
        return fit if isinstance(fit, Unknown) else fit.compensated_rr_ms(self.span)

    def predicted_ms(self, name: str) -> np.ndarray | Unknown:
        if isinstance(fit := self.following(name), Unknown):
            return fit
        return fit.curve.value_ms(cast(np.ndarray, self.compensated_rr_ms(name)))

    @cached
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

    @cached
    def epochs(self) -> list[Epoch] | Unknown:
        if isinstance(spans := steady_epochs(self.span), Unknown):
            return spans
        read = spread_over(len(spans), MOST_SIGNAL_EPOCHS)
        modelled = spread_over(len(spans), MOST_MODELLED_EPOCHS)
        floored = [read[place] for place in spread_over(len(read), MOST_STILL_EPOCHS)]
        return [
            Epoch(
                self.results,
                self.lead,
                span,
                is_read=n in read,
                has_floor=n in floored,
                is_modelled=n in modelled,
            )
            for n, span in enumerate(spans)
        ]

    @cached
    def stretched_qt_ms(self) -> np.ndarray | Unknown:
        """Berger's QT. The span is cut as for the epochs, and each part has its own template."""
        if self.span.duration_s < MIN_EPOCH_S:
            return Unknown(f"it needs {MIN_EPOCH_S} s")
        parts = self.span.even_parts(self.results.settings.qt.epoch_s, MIN_EPOCH_S)
        read = spread_over(len(parts), MOST_SIGNAL_EPOCHS)
        series_ms = [
            Epoch(self.results, self.lead, part, is_read=n in read).stretched_qt_ms()
            for n, part in enumerate(parts)
        ]
        if isinstance(none := known(series_ms[n] for n in read), Unknown):
            return none
        return np.concatenate(
            [
                np.full(len(part.time_s), np.nan) if isinstance(qt_ms, Unknown) else qt_ms
                for part, qt_ms in zip(parts, series_ms, strict=True)
            ]
        )

    def spectra(self) -> np.ndarray | Unknown:
        """Means over the epochs: of QT, of the part that RR drives, and of the rest."""
        if isinstance(epochs := self.epochs(), Unknown):
            return epochs
        spectra = np.full((3, len(FREQUENCIES_HZ)), np.nan)
        spectra[0] = np.mean([epoch.variability().spectrum for epoch in epochs], axis=0)
        if not isinstance(splits := known(epoch.split("qt") for epoch in epochs), Unknown):
            spectra[1:] = np.mean([(s.driven_spectrum, s.rest_spectrum) for s in splits], axis=0)
        return spectra

    @cached
    def minutes(self, *, progress: Progress = no_progress) -> list[Minute]:
        return judge_minutes(self.span, progress)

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
    return QtDynamics(results, lead, Span(series_of(results, lead), settings.start_s, end_s))


def prepare_dynamics(results: Results, progress: Progress) -> None:
    """Compute the slow parts, which the measures would ask for one by one."""
    if isinstance(dynamics := qt_dynamics_of(results), Unknown):
        return
    for name in reported(("qt", "tpe"), "Fitting QT adaptation", part_of(progress, 0, 0.25)):
        dynamics.track(name)
        dynamics.lag_doubt(name)
    dynamics.minutes(progress=part_of(progress, 0.25, 0.6))
    if not isinstance(epochs := dynamics.epochs(), Unknown):
        list(each(_measure_epoch, epochs, "Measuring QT variability", part_of(progress, 0.6, 1)))


def _measure_epoch(epoch: Epoch) -> None:
    epoch.split("qt")
    epoch.measure_waves()
    epoch.still()
