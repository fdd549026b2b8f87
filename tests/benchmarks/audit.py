"""Every measure of the summary under noise alone, a large effect, and another start or lead order.

python tests/benchmarks/audit.py [noise] [large] [start]

"?" marks a value that carries a doubt, and "-" an empty one.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
import qt_truth
from t_truth import noise_mv, shaped, true_dw_ms, with_noise
from validation.records import DATA

from repolar.core import Project, Recording, SimulationSettings, Unknown, read_recording, simulate
from repolar.core.analyses.registry import RECORD_MEASURES
from repolar.core.analyses.warping.course import compared, course_of

CUT_S = 13
REAL = ("ptbdb/s0436_re", "ptbdb/s0466_re", "ptbdb/s0031lre", "qtdb/sel302", "qtdb/sel16265")
REAL += ("qtdb/sele0111", "mitdb/116", "treadmill/run07")
MEASURES = {measure.name: measure for measure in RECORD_MEASURES}


def summary(recording):
    return Project(recording).summary()


def text(values, name):
    if isinstance(value := values[name], Unknown):
        return "-"
    doubt = values.get(MEASURES[name].doubt, "")
    return f"{value:.3g}" + "?" * (isinstance(doubt, str) and doubt != "")


def numbers(*summaries):
    """The measures that are a number in any of them, but for the ends of intervals."""
    return [
        name
        for name in MEASURES
        if not ("_low" in name or "_high" in name)
        and any(not isinstance(values[name], Unknown | str) for values in summaries)
    ]


def noise():
    print("Identical beats through a tilt: without noise | white 20 µV | em 20 µV | ma 20 µV")
    signal_mv = shaped(780, qt_truth.TILT.heart_rate, 20)
    recorded = [read_recording(DATA / "nstdb" / f"{kind}.hea") for kind in ("em", "ma")]
    cases = [(0, "white"), (20, "white")]
    found = [summary(with_noise(signal_mv, *case)) for case in cases]
    found += [
        summary(with_noise(signal_mv + noise_mv(signal_mv.shape, 20, kind), 3)) for kind in recorded
    ]
    for name in numbers(*found):
        print(f"{name:38}", *(f"{text(values, name):>9}" for values in found))


def _oscillating(growth):
    """A QT that swings every third beat, by more and more or less and less in each minute."""
    rng, counts = np.random.default_rng(0), {}

    def source_s(onset_s, rr_s, time_s):
        beat = counts[onset_s // 60] = counts.get(onset_s // 60, -1) + 1
        size_ms = 20 * growth ** (beat - 70 * (growth > 1))
        return time_s - (size_ms * np.cos(2.1 * beat) + rng.normal()) / 1000

    return with_noise(shaped(600, source_s=source_s), 10)


def large():
    def show(title, recording, *names):
        values = summary(recording)
        print(f"{title}:", ", ".join(f"{name} {text(values, name)}" for name in names))

    def simulated(base, **changes):
        return simulate(replace(base, **changes)).recording

    strip, rest = SimulationSettings(30, 250), qt_truth.REST
    for qtc_ms in (400, 600):
        show(
            f"QT {qtc_ms} ms", simulated(strip, qtc_ms=qtc_ms), "qt_ms", "jt_ms", "rt_ms", "tpe_ms"
        )
    show("Alternans of 500 µV", simulated(rest, duration_s=120, alternans_uv=500), "twa_peak_uv")
    slow = simulated(qt_truth.TILT, qt_lag_t90_s=230, tpe_rr_slope=0.15, dispersion_ms=55)
    lags = "qt_t90_s", "qt_t90_acceleration_s", "qt_t90_deceleration_s", "qt_exercise_lag_s"
    show("t90 230 s, Δα 0.15", slow, *lags, "delta_alpha_compensated", "delta_alpha_stable")
    spreads = "qt_sd_ms", "qt_stv_ms", "rt_sd_ms", "t_wavelet_time_ms", "qt_stretch_sd_ms"
    show("QT SD 25 ms, STV 20 ms", simulated(rest, qt_variability_ms=25), *spreads)
    for growth in (0.95, 1.05):
        counts = "qt_unstable_excess_per_10_min", "qt_unstable_per_10_min"
        show(f"Poles of size {growth}", _oscillating(growth), *counts)
    show("Dispersion 70 ms", simulated(rest, dispersion_ms=70, node_jitter_ms=3), "v_index_ms")
    for turn_deg, gain in ((0, 1), (90, 1), (0, 4)):
        signal_mv = shaped(30, turn_deg=lambda _, t=turn_deg: t, gain=lambda _, g=gain: g)
        show(
            f"T turned {turn_deg}°, size {gain}",
            with_noise(signal_mv),
            "qrst_angle_mean_deg",
            "t_amplitude_mv",
            "t_ratio_21_xyz_percent",
        )
    swing = shaped(300, turn_deg=lambda time_s: 20 * np.sin(2 * np.pi * 0.05 * time_s))
    show(
        "Swing of 20° at 0.05 Hz", with_noise(swing, 10), "prd_swing_deg", "prd_swing_hz", "prd_deg"
    )
    warps = {f"stretch {k}": lambda time_s, k=k: time_s / k for k in (0.8, 1.03, 1.1, 1.25)}
    for ms in (-8, 3, 8, 15):
        warps[f"bend {ms} ms"] = lambda t, ms=ms: (
            t + ms / 1000 * np.sin(10 * np.pi * np.clip(t + 0.11, 0, 0.2))
        )
    for title, source_s in warps.items():
        signal_mv = shaped(70, source_s=lambda at_s, _, t, f=source_s: f(t) if at_s > 30 else t)
        project = Project(with_noise(signal_mv, 10))
        reference = compared(course_of(project.results))[0][1].warp.reference
        found = text(project.summary(), "t_warp_dw_ms")
        print(f"{title}: dw {found}, true {true_dw_ms(reference, source_s):.3g}")


def start():
    print(f"Real records: median value | median, largest change without the first {CUT_S} s |")
    print("records where it comes or goes | largest change with the leads reversed")
    triples = []
    for name in REAL:
        recording = read_recording(DATA / f"{name}.hea")
        signal_mv, fs_hz, leads = (
            recording.read(0, recording.n_samples),
            recording.fs_hz,
            recording.leads,
        )
        variants = (
            (signal_mv, leads),
            (signal_mv[:, round(CUT_S * fs_hz) :], leads),
            (signal_mv[::-1], leads[::-1]),
        )
        triples.append(
            [summary(Recording.from_array(one, fs_hz, names)) for one, names in variants]
        )
    for name in numbers(*(triple[0] for triple in triples)):
        whole, cut, turned = np.array(
            [
                [np.nan if isinstance(v[name], Unknown) else v[name] for v in triple]
                for triple in triples
            ]
        ).T
        changes = np.abs(cut - whole)[np.isfinite(cut - whole)]
        moved = f"{np.median(changes):.2g}, {changes.max():.2g}" if len(changes) else "-"
        n_flips = (np.isnan(whole) != np.isnan(cut)).sum()
        by_order = np.nan_to_num(np.abs(turned - whole)).max()
        print(f"{name:38} {np.nanmedian(whole):.3g} | {moved} | {n_flips} | {by_order:.2g}")


if __name__ == "__main__":
    for part in (noise, large, start):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
