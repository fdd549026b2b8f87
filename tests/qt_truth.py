"""Series whose dynamics are known, for the tests and benchmarks of QT dynamics."""

from dataclasses import replace

import numpy as np

from repolar.core import SimulationSettings
from repolar.core.beats.beats import Beats
from repolar.core.beats.rhythm import IRREGULAR_CHANGE, patternless_change
from repolar.core.delineation.marks import QRS_ON, T_END
from repolar.core.methods.qt.intervals import measure_intervals
from repolar.core.methods.qt.series import Series, Span
from repolar.core.methods.qt.settings import QtSettings
from repolar.core.simulation.rhythm import make_rhythm

TILT = SimulationSettings(
    duration_s=780,
    fs_hz=250,
    heart_rate=((0, 62), (240, 62), (255, 88), (540, 88), (555, 62)),
    rr_variability_ms=20,
    qt_variability_ms=1,
    dispersion_ms=30,
    tpe_rr_slope=0.05,
)
REST = SimulationSettings(duration_s=330, fs_hz=250, heart_rate=((0, 70),), rr_variability_ms=35)
CHANGING_LAG = replace(
    TILT,
    duration_s=1380,
    heart_rate=(*TILT.heart_rate, (840, 62), (855, 88), (1140, 88), (1155, 62)),
    qt_lag_course=((700, 30), (720, 90)),
)
UP_AND_DOWN = replace(TILT, qt_lag_course=((530, 40), (540, 100)), qt_variability_ms=2)
STRESS_TEST = replace(
    UP_AND_DOWN,
    duration_s=900,
    rr_variability_ms=8,
    heart_rate=((0, 70), (90, 70), (510, 150), (720, 90)),
    qt_lag_course=((505, 40), (515, 100)),
)


def span_of(time_s, qt_ms, tpe_ms=80.0, labels="N", fs_hz=500, **settings):
    beats = Beats.unexamined(time_s)
    beats.label[:] = labels
    beats.irregular[:] = patternless_change(time_s, beats.label == "N") > IRREGULAR_CHANGE
    marks_s = time_s[:, None] + np.array([-0.2, -0.15, -0.1, -0.04, 0, 0.05, 0.1, 0, 0])
    marks_s[:, 8] = marks_s[:, 3] + qt_ms / 1000
    marks_s[:, 7] = marks_s[:, 8] - tpe_ms / 1000
    usable = (beats.label == "N") & (np.roll(beats.label, 1) == "N")
    intervals, nothing = measure_intervals(marks_s, beats.rr_s), np.zeros(len(beats), bool)
    series = Series(
        beats, intervals, usable, nothing, np.ones(len(beats)), fs_hz, QtSettings(**settings)
    )
    return Span(series, 0, time_s[-1] + 0.5)


def ideal_span(base, extra_ms=lambda n: 0, **changes):
    """The simulator's own intervals, with no signal in between."""
    rhythm = make_rhythm(replace(base, **changes))
    qt_ms = 1000 * rhythm.qt_s + extra_ms(len(rhythm.qt_s))
    labels = np.where(rhythm.ectopic, "V", "N")
    return span_of(rhythm.onset_s, qt_ms, 90 + 1000 * rhythm.tpe_change_s, labels)


def true_qt_slope(rr_ms, qtc_ms=400):
    return qtc_ms / 3000 * (rr_ms / 1000) ** (-2 / 3)


def true_variability(simulation):
    """QTVI, and the percentage of QT's variance that RR drives."""
    sinus, onset_s = ~simulation.ectopic, simulation.marks_s[:, QRS_ON]
    qt_ms = 1000 * (simulation.marks_s[:, T_END] - onset_s)[sinus]
    hr_bpm, driven_ms = (
        60 / np.diff(onset_s)[sinus[1:] & sinus[:-1]],
        simulation.rr_driven_qt_ms[sinus],
    )
    qtvi = 2 * np.log10(qt_ms.std() / qt_ms.mean() / (hr_bpm.std() / hr_bpm.mean()))
    return qtvi, 100 * driven_ms.var() / (driven_ms.var() + (qt_ms - driven_ms).var())


def coloured(rng, n, sd, pole):
    """First-order autoregressive noise."""
    from scipy.signal import lfilter

    return lfilter([sd * np.sqrt(1 - pole**2)], [1, -pole], rng.normal(size=n + 500))[500:]


def arx_minute(rng, poles, noise_ms=0.0, n=70):
    """QT and RR of a system with these poles, driven by sinus arrhythmia and two early beats."""
    from scipy.signal import lfilter

    rr_ms = 25 * rng.normal(size=n)
    for early in rng.integers(5, n - 5, 2):
        rr_ms[early : early + 2] += -250, 250
    b = 0.05 * np.poly(np.full(len(poles) - 1, 0.1)) if len(poles) > 1 else [0.05]
    qt_ms = lfilter(b, np.poly(poles).real, rr_ms)
    return 400 + qt_ms + noise_ms * rng.normal(size=n), 850 + rr_ms
