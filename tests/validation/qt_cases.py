"""Does QT follow the heart, and nothing else? Make the cases, run `repolar batch`, then score.

    python -m tests.validation.qt_cases make DATA/ptbdb cases      # known changes
    python -m tests.validation.qt_cases cut DATA/qtdb cases        # or: the same ECG twice
    repolar batch cases -o out --only marks
    python -m tests.validation.qt_cases score cases out

`make` repeats the median beat of each healthy PTB record, moves its T wave by known amounts, and
adds recorded noise. Only the change is known, so each case is scored against its own median:

    still      nothing moves; breathing swings T's height by 15%
    jitter     T end varies by 3 ms from beat to beat
    tpe        T peak varies by 4 ms and T end stays; scored on Tpe
    jumps      every twelfth beat is 60 to 100 ms longer or shorter
    alternans  every other beat is 80 ms longer
    episode    100 ms longer for 40 s

`cut` writes each record whole and without its first 13 s; a beat should get the same QT in both.
"""

import argparse
import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import wfdb
from scipy import signal
from scipy.interpolate import CubicSpline

from . import cases as common
from .cases import FS, LEADS

N_BEATS = 240
CUT_S = 13
WRONG_MS = 20
"""A beat whose change is measured further off than this is wrong."""
KINDS = ["still", "jitter", "tpe", "jumps", "alternans", "episode"]
LEAD_SETS = [["II"], ["II", "V5"], LEADS]
NOISES_UV = [10, 25]
BEATS_PER_BREATH = 4.3

# Times from the R peak.
BEAT_MS = np.arange(-260, 560, 1000 / FS)
PQ_LEVEL_S = -0.07
J_MS = 60
EARLIEST_T_PEAK_MS = 120
FAR_MS = 999


class Host(NamedTuple):
    """A median beat as a function of ms from R, with its T peak and the foot of its last limb."""

    beat_mv: CubicSpline
    t_peak_ms: float
    t_end_ms: float


def median_beat(record: wfdb.Record) -> Host:
    ecg = common.filtered(signal.resample_poly(record.p_signal, FS, record.fs), 60, "lowpass")
    peaks = common.r_peaks(ecg)[2:-2]
    knots = peaks + round(PQ_LEVEL_S * FS)
    ecg = ecg - CubicSpline(knots, ecg[knots])(np.arange(len(ecg)))
    beat = np.median(ecg[peaks[:, None] + np.rint(BEAT_MS * FS / 1000).astype(int)], axis=0)
    taper = np.interp(BEAT_MS, [-260, -230, 460, 560], [0, 1, 1, 0])
    beat *= taper[:, None]

    size = np.linalg.norm(beat, axis=1) * (BEAT_MS > EARLIEST_T_PEAK_MS)
    t_peak_ms = BEAT_MS[size.argmax()]
    slope = np.gradient(size, BEAT_MS) * (t_peak_ms < BEAT_MS)
    steepest = slope.argmin()
    tangent_foot_ms = BEAT_MS[steepest] - size[steepest] / slope[steepest]
    return Host(CubicSpline(BEAT_MS, beat, extrapolate=False), t_peak_ms, tangent_foot_ms)


def changes_ms(kind: str, rng: np.random.Generator) -> np.ndarray:
    beat, episode_start = np.arange(N_BEATS), rng.integers(60, 140)
    jump_ms = rng.uniform(60, 100, N_BEATS) * rng.choice([-1, 1], N_BEATS)
    return {
        "still": 0.0 * beat,
        "jitter": rng.normal(0, 3, N_BEATS),
        "tpe": rng.normal(0, 4, N_BEATS),
        "jumps": jump_ms * (beat % 12 == 6),
        "alternans": 80 * (beat % 2 - 0.5),
        "episode": 100.0 * ((beat >= episode_start) & (beat < episode_start + 40)),
    }[kind]


def draw(host: Host, kind: str, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """The signal in mV, its beats in seconds, and each beat's change in ms."""
    beat_mv, peak_ms, end_ms = host
    breath = np.sin(2 * np.pi * np.arange(N_BEATS) / BEATS_PER_BREATH)
    beats_ms = np.cumsum(1000 + 20 * breath + rng.normal(0, 12, N_BEATS))
    change = changes_ms(kind, rng)
    # From a plain stretch of ST-T to a plain shift of T, so that no one model is favoured.
    peak_share = rng.uniform((peak_ms - J_MS) / (end_ms - J_MS), 1)
    peak_by, end_by = (-change, 0 * change) if kind == "tpe" else (peak_share * change, change)
    t_height = 1 + 0.15 * breath * (kind == "still")

    ecg_mv = np.zeros((round((beats_ms[-1] / 1000 + 1) * FS), len(LEADS)))
    landmarks_ms = np.array([-FAR_MS, J_MS, peak_ms, end_ms, FAR_MS])
    for k, r_ms in enumerate(beats_ms):
        samples = np.arange(round((r_ms - 270) * FS / 1000), round((r_ms + 680) * FS / 1000))
        moved_ms = landmarks_ms + np.array([0, 0, peak_by[k], end_by[k], end_by[k]])
        in_host_ms = np.interp(samples * 1000 / FS - r_ms, moved_ms, landmarks_ms)
        height = np.interp(in_host_ms, [J_MS, J_MS + 30], [1, t_height[k]])
        ecg_mv[samples] += np.nan_to_num(beat_mv(in_host_ms)) * height[:, None]
    return ecg_mv, beats_ms / 1000, change


def make(ptbdb: Path, cases: Path, seed: int) -> None:
    rng = np.random.default_rng(seed)
    bank = signal.resample_poly(common.recorded_noise(ptbdb, ["ma", "em"]), FS, common.NOISE_FS)
    bank = common.filtered(bank, 0.5, "highpass")
    hosts = map(median_beat, common.healthy_records(ptbdb))
    truth = []
    for host, kind, noise_uv in itertools.product(hosts, KINDS, NOISES_UV):
        ecg_mv, time_s, change_ms = draw(host, kind, rng)
        ecg_mv += noise_uv / 1000 * common.unit_noise(bank, len(ecg_mv), rng)
        for leads in LEAD_SETS:
            name = f"case{len(truth):03d}"
            common.write_record(cases, name, ecg_mv[:, [*map(LEADS.index, leads)]], FS, leads)
            case = {"record": name, "kind": kind, "leads": len(leads), "noise_uv": noise_uv}
            truth.append(case | {"time_s": time_s, "change_ms": change_ms})
    common.write_truth(cases, truth)


def cut(data: Path, cases: Path) -> None:
    largest_mv = 16  # what 16 bits hold
    for header in sorted(data.glob("*.hea")):
        record = wfdb.rdrecord(str(header.with_suffix("")))
        whole = record.p_signal - np.nanmedian(record.p_signal, axis=0)
        whole = whole.clip(-largest_mv, largest_mv)
        leads = [f"ECG{k + 1}" for k in range(record.n_sig)]
        for name, ecg_mv in {"whole": whole, "cut": whole[round(CUT_S * record.fs) :]}.items():
            common.write_record(cases, f"{header.stem}-{name}", ecg_mv, record.fs, leads)


def usable_at(out: Path, record: str, time_s: np.ndarray, column: str) -> np.ndarray:
    """The value of the usable beat at each time, else NaN."""
    beats = pd.read_csv(out / f"{record}.beats.csv").astype({"time_s": float})
    found = beats[beats["usable"].astype(bool)].set_index("time_s")[column]
    return found.reindex(time_s, method="nearest", tolerance=0.1).to_numpy(float)


def score_changes(cases: Path, out: Path) -> pd.DataFrame:
    """Per case: the gain, the SD of the error, and the shares of changed beats right and wrong.

    A beat that is not usable is neither right nor wrong. `wrong_pct` counts unchanged beats too.
    """
    rows = []
    for case in common.read_truth(cases).itertuples():
        change = np.array(case.change_ms)
        column = "tpe_ms" if case.kind == "tpe" else "qt_ms"
        ours = usable_at(out, case.record, np.array(case.time_s), column)
        error = ours - change - np.nanmedian(ours - change)
        known, changed = np.isfinite(ours), (change != 0) | (not change.any())
        varies = known.sum() > 2 and change[known].any()
        rows.append(
            {
                "kind": case.kind,
                "leads": case.leads,
                "noise_uv": case.noise_uv,
                "gain": np.polyfit(change[known], ours[known], 1)[0] if varies else np.nan,
                "error_sd_ms": np.nanstd(error),
                "right_pct": 100 * np.mean(np.abs(error[changed]) <= WRONG_MS),
                "wrong_pct": 100 * np.mean(np.abs(error) > WRONG_MS),
            }
        )
    return pd.DataFrame(rows)


def mean_by_kind(scores: pd.DataFrame) -> pd.DataFrame:
    return scores.groupby(["kind", "noise_uv", "leads"]).mean()


def score_cuts(cases: Path, out: Path) -> pd.Series:
    """Per record with 100 usable beats: the RMS difference between its two QT series, in ms."""
    differences = {}
    for header in sorted(cases.glob("*-cut.hea")):
        name = header.stem.removesuffix("-cut")
        time_s = pd.read_csv(out / f"{name}-cut.beats.csv")["time_s"].to_numpy(float)
        whole = usable_at(out, f"{name}-whole", time_s + CUT_S, "qt_ms")
        apart = whole - usable_at(out, f"{name}-cut", time_s, "qt_ms")
        if np.isfinite(apart).sum() >= 100:
            differences[name] = np.sqrt(np.nanmean(apart**2))
    return pd.Series(differences).sort_values()


def describe_cuts(apart_ms: pd.Series) -> str:
    n_over = (apart_ms > 5).sum()
    return f"median {apart_ms.median():.1f} ms; over 5 ms in {n_over} of {len(apart_ms)}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("task", choices=["make", "cut", "score"])
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.task == "make":
        make(args.source, args.target, args.seed)
    elif args.task == "cut":
        cut(args.source, args.target)
    elif any(args.source.glob("*-cut.hea")):
        apart_ms = score_cuts(args.source, args.target)
        print(apart_ms.tail(12).round(1).to_string(), describe_cuts(apart_ms), sep="\n")
    else:
        print(mean_by_kind(score_changes(args.source, args.target)).round(2).to_string())


if __name__ == "__main__":
    main()
