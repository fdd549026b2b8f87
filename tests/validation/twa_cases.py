"""Alternans of known size in real ECG and real noise: make the cases, then score the episodes.

    python -m tests.validation.twa_cases make DATA/ptbdb cases
    repolar batch cases -o out
    python -m tests.validation.twa_cases score cases out

Each healthy PTB record gets, on every beat, plus or minus half a 260 ms Hann wave that starts
80 ms after the R peak and points in one random direction. `peak_uv` is the full odd-even
difference at the top of that wave, in the largest lead. The noise is muscle, electrode motion and
baseline wander from the MIT-BIH Noise Stress Test records; `noise_uv` is its RMS above 0.5 Hz.
"""

import argparse
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

from . import cases as common
from .cases import FS, LEADS

PEAKS_UV = [0, 0, 0, 5, 10, 20, 50, 100]
NOISES_UV = [0, 20, 50]
WAVE_START_S, WAVE_LENGTH_S = 0.08, 0.26


def alternans(length: int, peaks: np.ndarray) -> np.ndarray:
    """A signal whose odd and even beats differ by 1 at the top of the wave."""
    wave, train = signal.windows.hann(round(WAVE_LENGTH_S * FS)), np.zeros(length + FS)
    for beat, start in enumerate(peaks + round(WAVE_START_S * FS)):
        train[start : start + len(wave)] = (-1) ** beat * wave / 2
    return train[:length]


def draw_cases(ptbdb: Path, seed: int) -> Iterator[tuple[np.ndarray, int, int]]:
    """Each case's ECG in mV (sample x lead), its true peak in µV, and its noise in µV."""
    rng = np.random.default_rng(seed)
    bank = common.recorded_noise(ptbdb, ["ma", "em", "bw"])
    bank = signal.resample_poly(bank - bank.mean(axis=0), FS, common.NOISE_FS)
    for record in common.healthy_records(ptbdb):
        ecg_mv = signal.resample_poly(record.p_signal, FS, record.fs, padtype="line")
        train = alternans(len(ecg_mv), common.r_peaks(ecg_mv))
        for peak_uv, noise_uv in itertools.product(PEAKS_UV, NOISES_UV):
            direction = rng.normal(size=len(LEADS))
            added_uv = peak_uv * np.outer(train, direction / np.abs(direction).max())
            added_uv += noise_uv * common.unit_noise(bank, len(ecg_mv), rng)
            yield ecg_mv + added_uv / 1000, peak_uv, noise_uv


def make(ptbdb: Path, cases: Path, seed: int) -> None:
    truth = []
    for ecg_mv, peak_uv, noise_uv in draw_cases(ptbdb, seed):
        name = f"case{len(truth):03d}"
        common.write_record(cases, name, ecg_mv, FS, LEADS)
        truth.append({"record": name, "peak_uv": peak_uv, "noise_uv": noise_uv})
    common.write_truth(cases, truth)


def score(cases: Path, out: Path) -> pd.DataFrame:
    """Per case: is there an episode, and the largest `peak_uv` that one reports."""
    truth = common.read_truth(cases)
    measured = pd.read_csv(out / "episodes.csv").groupby("record")["peak_uv"].max()
    truth["measured"] = truth["record"].map(measured).astype(float)
    truth["detected"] = 100 * truth["measured"].notna()
    return truth


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("task", choices=["make", "score"])
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.task == "make":
        make(args.source, args.target, args.seed)
    else:
        cells = score(args.source, args.target).groupby(["noise_uv", "peak_uv"])
        print("cases with an episode, %", cells["detected"].mean().unstack().round(), sep="\n")
        print("median reported peak, µV", cells["measured"].median().unstack().round(1), sep="\n")


if __name__ == "__main__":
    main()
