"""Detection and amplitude on alternans of known size in real ECG and real noise.

python tests/benchmarks/alternans_cases.py [--seeds 3 4 5] [--detector llr]
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from validation import twa_cases
from validation.records import DATA

from repolar.core import AlternansSettings, Project, Recording, Settings, Unknown
from repolar.core.analyses.alternans.indices import AMPLITUDE_MEASURES

STEPS_PER_MV = 2000


def run_case(ecg_mv, peak_uv, noise_uv, settings):
    stored_mv = np.round(ecg_mv * STEPS_PER_MV) / STEPS_PER_MV
    project = Project(Recording.from_array(stored_mv.T, twa_cases.FS, twa_cases.LEADS), settings)
    results = project.analyse(stages=["alternans"])
    row = {"peak_uv": peak_uv, "noise_uv": noise_uv, "detected": 100 * bool(results.episodes)}
    for measure in AMPLITUDE_MEASURES[:2]:
        value = measure.compute(results)
        row[measure.name] = np.nan if isinstance(value, Unknown) else value
    if top := max(results.episodes, key=lambda episode: episode.peak_uv, default=None):
        row |= {"measured": top.peak_uv, "error": top.peak_error_uv, "doubted": bool(top.doubts)}
    return row


def report(cases):
    cells, truly = cases.groupby(["noise_uv", "peak_uv"]), cases[cases.peak_uv > 0]
    print("cases with an episode, %", cells.detected.mean().unstack().round(), sep="\n")
    for column in ("measured", "twa_amplitude_uv", "twa_amplitude_error_uv"):
        print(f"median {column}", cells[column].median().unstack().round(1), sep="\n")
    found = truly.dropna()
    covered = (found.measured - found.peak_uv).abs() <= 2 * found.error
    print(
        f"found {truly.detected.mean():.1f}% of {len(truly)} with alternans, and "
        f"{cases.detected[cases.peak_uv == 0].mean():.1f}% of {len(cases) - len(truly)} without; "
        f"{found.doubted.mean():.1%} doubted; truth within two errors in {covered.mean():.0%}"
    )
    covered = (cases.twa_amplitude_uv - cases.peak_uv).abs() <= 2 * cases.twa_amplitude_error_uv
    largest_uv = cases.twa_amplitude_uv[cases.peak_uv == 0].max()
    print(f"amplitude: within two errors in {covered.mean():.0%}; noise gives {largest_uv:.1f} µV")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[3, 4, 5, 6, 7])
    parser.add_argument("--detector", default="multilead")
    args = parser.parse_args()
    settings = Settings(alternans=AlternansSettings(detector=args.detector))
    drawn = (case for seed in args.seeds for case in twa_cases.draw_cases(DATA / "ptbdb", seed))
    report(pd.DataFrame(run_case(*case, settings) for case in drawn))
