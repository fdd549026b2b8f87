"""QT dynamics against the simulator's truth, through delineation; ARX verdicts on known poles.

python tests/benchmarks/qt_accuracy.py [tilt] [directions] [tracking] [rest] [intervals] [arx]
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from repolar.core import Project, Unknown, simulate
from repolar.core.analyses.qt.dynamics import qt_dynamics_of
from repolar.core.analyses.qt.span_measures import SPAN_MEASURES
from repolar.core.methods.qt.adaptation import fit_adaptation
from repolar.core.methods.qt.instability import judge, unstable_excess
from repolar.core.methods.qt.settings import QtSettings

sys.path.insert(0, str(Path(__file__).parents[1]))
import qt_truth as truth

MEASURES = {measure.name: measure for measure in SPAN_MEASURES}
CLEAN = {"noise_uv": 10}
DISTURBED = {"noise_uv": 25, "wander_uv": 150, "ectopic_share": 0.02, "fs_hz": 500, "seed": 1}


def analysed(base, **changes):
    simulation = simulate(replace(base, **changes))
    results = Project(simulation.recording).analyse(stages=("beats", "marks", "qt"))
    return simulation, qt_dynamics_of(results)


def values(dynamics, *names):
    found = [MEASURES[name].compute(dynamics) for name in names]
    return [np.nan if isinstance(value, Unknown) else value for value in found]


def tilt():
    print("true t90, noise µV | QT t90, low, high, Tpe t90 | error % of QT slope, Δα comp., stable")
    for t90_s in (25, 50, 100):
        for signal in (CLEAN, DISTURBED):
            _, dynamics = analysed(truth.TILT, qt_lag_t90_s=t90_s, tpe_lag_t90_s=t90_s, **signal)
            lags_s = values(dynamics, "qt_t90_s", "qt_t90_low_s", "qt_t90_high_s", "tpe_t90_s")
            slopes = values(
                dynamics, "qt_rr_slope", "delta_alpha_compensated", "delta_alpha_stable"
            )
            true_slope = truth.true_qt_slope(np.nanmean(dynamics.compensated_rr_ms("qt")))
            errors = 100 * (np.divide(slopes, [true_slope, *[truth.TILT.tpe_rr_slope] * 2]) - 1)
            print(t90_s, signal["noise_uv"], "|", lags_s, "|", errors.round(1))


def tracking():
    print("t90 half a minute into each of four changes of rate; true 30, 30, 90, 90 s")
    for signal in (CLEAN, DISTURBED):
        track = analysed(truth.CHANGING_LAG, **signal)[1].track("qt")
        found_s = np.interp([270, 570, 870, 1170], track.time_s, track.t90_s)
        print(signal["noise_uv"], "µV:", found_s.round())


def rest():
    print("own SD ms, instant share, noise µV | QTVI true, found | RR-driven % true, found")
    for own_ms, instant in ((2, 0), (4, 0), (8, 0), (2, 0.3), (3, 0.6), (2, 1)):
        for signal in (CLEAN, DISTURBED):
            changes = {"qt_variability_ms": own_ms, "qt_instant_share": instant, **signal}
            simulation, dynamics = analysed(truth.REST, **changes)
            found = values(dynamics, "qtvi", "qt_rr_driven_pct")
            qtvi, share = np.transpose([truth.true_variability(simulation), found])
            print(own_ms, instant, signal["noise_uv"], "|", qtvi.round(2), "|", share.round())


def intervals(n_runs=60):
    print("ideal series, 2 ms of noise, true t90 50 s: SD of drift | runs with a t90, % covered")
    rng = np.random.default_rng(0)
    for drift_ms in (0, 1.5, 3):

        def drift(n, sd=drift_ms):
            return truth.coloured(rng, n, sd, 0.98)

        changes = {"qt_lag_t90_s": 50, "qt_variability_ms": 2}
        spans = (truth.ideal_span(truth.TILT, drift, seed=s, **changes) for s in range(n_runs))
        lags = [fit_adaptation(span, "qt").lag(90) for span in spans]
        covered = [lag.low_s <= 50 <= lag.high_s for lag in lags if not isinstance(lag, Unknown)]
        print(drift_ms, "|", len(covered), round(100 * np.mean(covered)))


def random_poles(rng, largest):
    size, others = rng.uniform(*largest), rng.uniform(-0.7, 0.7, rng.integers(2)).tolist()
    if rng.random() < 0.5:
        return [size * rng.choice([-1, 1]), *others]
    return [*size * np.exp(np.array([1j, -1j]) * rng.uniform(0.3, 2.8)), *others]


def arx(n_runs=200):
    print("noise, drift ms | per 10 minutes: by the search, at BIC order, excess, its error | Mmax")
    rng = np.random.default_rng(0)
    for kind, largest, n in (
        ("stable", (0.3, 0.95), n_runs),
        ("unstable", (1.02, 1.06), n_runs // 2),
    ):
        for noise_ms, drift_ms in ((1, 0), (2, 0), (3, 0), (4, 0), (5, 0), (2, 3)):
            verdicts = []
            for _ in range(n):
                qt_ms, rr_ms = truth.arx_minute(rng, random_poles(rng, largest), noise_ms)
                qt_ms += truth.coloured(rng, len(qt_ms), drift_ms, 0.98)
                if not isinstance(verdict := judge(qt_ms, rr_ms, QtSettings()), Unknown):
                    verdicts.append(verdict)
            means = np.mean([(v.unstable, v.bic_unstable, v.m_max) for v in verdicts], axis=0)
            counts = np.round([*10 * means[:2], *unstable_excess(verdicts)[:2]], 1)
            print(kind, noise_ms, drift_ms, "|", counts, "|", means[2].round(1))


def directions():
    print("t90 up and down, true 40 and 100 s | exercise and recovery lag, true 17 and 43 s")
    names = "t90_acceleration", "t90_deceleration", "exercise_lag", "recovery_lag"
    for title, course in (("tilt", truth.UP_AND_DOWN), ("stress test", truth.STRESS_TEST)):
        for signal in (CLEAN, DISTURBED):
            dynamics = analysed(course, **signal)[1]
            print(
                title, signal["noise_uv"], np.round(values(dynamics, *(f"qt_{n}_s" for n in names)))
            )


if __name__ == "__main__":
    for part in (tilt, directions, tracking, rest, intervals, arx):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
