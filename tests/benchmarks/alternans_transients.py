"""Alternans that comes and goes, is large or late, or is only motion, in simulated and real ECG.

python tests/benchmarks/alternans_transients.py [CASE ...] [--runs 12]

Even runs use the 12-lead simulator with 10 to 25 µV of noise; odd ones, where the case allows,
five minutes of a sinus rhythm record of the QT Database.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from alternans_truth import FS_HZ, Heart
from validation.records import DATA

from repolar.core import Project, Recording, Unknown, read_recording
from repolar.core.analyses.alternans.measures import RECORD_MEASURES

CHEST = {"V2": 0.6, "V3": 1.0, "V4": 0.7}


def simulated(run, bpm=None, duration_s=200, **settings):
    bpm = bpm or (65, 80, 100)[run // 2 % 3]
    settings = {"noise_uv": (10, 25)[run // 2 % 2], "wander_uv": 50, "seed": run} | settings
    return Heart.simulated(duration_s, bpm, None, **settings)


def either(run):
    """A heart, and the leads to alternate in."""
    if run % 2 == 0:
        return simulated(run, duration_s=300), CHEST
    headers = sorted((DATA / "qtdb").glob("sel1[67]???.hea"))
    recording = read_recording(headers[run // 2 % len(headers)])
    signal_mv = recording.read(0, 300 * FS_HZ)
    piece = Recording.from_array(signal_mv, FS_HZ, recording.leads)
    beats = Project(piece).analyse(stages=["beats"]).beats
    return Heart(signal_mv, recording.leads, beats.time_s, beats.label != "N"), None


def summary(heart):
    results = heart.project().results
    values = {measure.name: measure.compute(results) for measure in RECORD_MEASURES}
    return {name: np.nan if isinstance(v, Unknown) else v for name, v in values.items()}


def short_stress(run):
    heart = simulated(run, (95, 107)[run % 2], 240, noise_uv=(5, 10, 20)[run % 3])
    burst = heart.burst(130 + 7 * run, 24 + 4 * (run % 3))
    return {
        "verdict": summary(heart.alternate(burst * (45, 60)[run // 2 % 2], CHEST))[
            "twa_stress_test"
        ]
    }


def noisy_leads(run):
    leads = (("V3", "V4"), ("V1", "V2"), ("V2", "V5"))[run % 3]
    heart = simulated(run, 108, noise_uv=5).alternate(15, dict.fromkeys(leads, 1.0))
    found = summary(heart.add_noise((40, 80)[run % 2], leads, run))
    named = all(lead in found["twa_stress_reason"] for lead in leads)
    return {"verdict": found["twa_stress_test"], "leads named": named}


def tops(run):
    heart, gains = either(run)
    courses_uv = {
        "rise to 200": np.interp(heart.beats, [40, (160, 260)[run // 2 % 2]], [0, 200], right=0),
        "surge of 20 beats to 500": np.where(heart.burst(150, 20), 500, 30),
        "smooth surge to 500": 30 + 470 * np.exp(-0.5 * ((heart.beats - 150) / 8) ** 2),
        "steady 50": np.full(len(heart.beats), 50),
    }
    return {
        f"{name}, %": 100
        * (summary(heart.copy().alternate(uv, gains))["twa_top_uv"] / uv.max() - 1)
        for name, uv in courses_uv.items()
    }


def bursts(run):
    (heart, gains), found = either(run), {}
    for n_beats, peak_uv in ((16, 500), (24, 500), (32, 500), (36, 100), (32, 50)):
        changed = heart.copy().alternate(peak_uv * heart.burst(100 + 3 * run, n_beats), gains)
        episodes = changed.project().results.episodes
        name = f"{n_beats} beats at {peak_uv} µV"
        found[name] = " + ".join(", ".join(e.doubts) or "undoubted" for e in episodes) or "lost"
        found[f"{name}, peak %"] = 100 * (episodes[0].peak_uv / peak_uv - 1) if episodes else np.nan
    return found


def holter(run):
    """Bursts and tops in the noise and ectopy of each QT Database record in turn."""
    recording = read_recording(sorted((DATA / "qtdb").glob("*.hea"))[run])
    signal_mv = recording.read(400 * FS_HZ, 600 * FS_HZ)
    piece = Recording.from_array(signal_mv, FS_HZ, recording.leads)
    beats = Project(piece).analyse(stages=["beats"]).beats
    heart, found = Heart(signal_mv, recording.leads, beats.time_s, beats.label != "N"), {}
    courses_uv = {f"{n} beats at 500": 500 * heart.burst(60, n) for n in (16, 24, 34)} | {
        "rise to 200": np.interp(heart.beats, [10, len(beats) - 20], [0, 200], right=0),
        "surge to 500": 30 + 470 * np.exp(-0.5 * ((heart.beats - 80) / 8) ** 2),
        "steady 60": np.full(len(beats), 60),
    }
    for name, sizes_uv in courses_uv.items():
        if heart.ectopic.mean() > 0.1 or beats.irregular.mean() > 0.5:
            found[name] = "ectopic or irregular"
        elif episodes := heart.copy().alternate(sizes_uv).project().results.episodes:
            error = max(episode.top_uv for episode in episodes) / sizes_uv.max() - 1
            found[name] = "top within 15%" if abs(error) <= 0.15 else "top further off"
        else:
            found[name] = "lost"
    return found


def long_qt(run):
    found, heart = {}, simulated(run, (55, 60, 70)[run % 3], qtc_ms=(680, 700)[run % 2])
    for peak_uv in (100, 1000):
        episodes = heart.copy().alternate(peak_uv, CHEST, (420, 660)).project().results.episodes
        found[f"{peak_uv} µV"] = " + ".join(", ".join(e.doubts) or "undoubted" for e in episodes)
        found[f"{peak_uv} µV, %"] = max(
            (100 * (e.peak_uv / peak_uv - 1) for e in episodes), default=-100.0
        )
    return found


def large(run):
    heart, gains = either(run)
    small, big = (summary(heart.copy().alternate(uv, gains)) for uv in (250, 1000))
    names = "twa_peak_uv", "twa_amplitude_uv", "twa_iaa_uv", "twa_mma_uv"
    return {f"{name} at 1000 over 250 µV": big[name] / small[name] for name in names}


def resets(run):
    heart = simulated(run, duration_s=300, ectopic_share=(0.03, 0.05, 0.07)[run % 3])
    reverses = heart.ectopic & (
        np.random.default_rng(run).random(len(heart.beats)) < (0.5, 1)[run % 2]
    )
    signs = (-1) ** (heart.beats + np.cumsum(reverses))
    episodes = heart.alternate(50, CHEST, signs=signs).project().results.episodes
    longest = max(episodes, key=lambda episode: episode.n_beats)
    return {"covered by one, %": 100 * longest.n_beats / len(signs), "peak, µV": longest.peak_uv}


def sway(run):
    found = {}
    for bpm in (55, 80, 110, 140, 170):
        heart = simulated(run, bpm, 120, noise_uv=10)
        swayed = heart.copy().sway((30, 150)[run % 2], run / 6, (0.5, 0.5, 0.495)[run % 3])
        results = swayed.project().results
        found[f"sway at {bpm} bpm"] = (
            "UNDOUBTED"
            if any(not e.doubts for e in results.episodes)
            else "baseline"
            if any("baseline" in e.doubts for e in results.episodes)
            else "another doubt"
            if results.episodes
            else "no episode"
        )
        episodes = simulated(run, bpm, 120, alternans_uv=50).project().results.episodes
        found[f"alternans at {bpm} bpm"] = " + ".join(
            ", ".join(e.doubts) or "undoubted" for e in episodes
        )
    return found


CASES = {
    f.__name__: f
    for f in (short_stress, noisy_leads, tops, bursts, holter, long_qt, large, resets, sway)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--runs", type=int, default=12)
    args = parser.parse_args()
    for case in args.cases:
        rows = [CASES[case](run) for run in range(args.runs)]
        print(case, flush=True)
        for name in rows[0]:
            values = [row[name] for row in rows]
            is_number = isinstance(values[0], float)
            print(
                f"  {name}:",
                np.sort(values).round(1).tolist() if is_number else dict(Counter(values)),
            )
