"""What the makers of cases share: healthy PTB records, recorded noise, and files of truth."""

from pathlib import Path

import numpy as np
import pandas as pd
import wfdb
from scipy import signal

FS = 500
"""The cases' sampling rate, in Hz."""
LEADS = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
UNITS_PER_MV = 2000
NOISE_FS = 360
"""The Noise Stress Test records' rate, in Hz."""
COMMON_NOISE = 0.7
"""The size of the noise that all leads share, against each lead's own."""
QRS_BAND_HZ = [8, 25]
SHORTEST_RR_S = 0.35


def filtered(x: np.ndarray, band_hz: float | list[float], kind: str) -> np.ndarray:
    return signal.sosfiltfilt(signal.butter(2, band_hz, kind, fs=FS, output="sos"), x, axis=0)


def healthy_records(ptbdb: Path) -> list[wfdb.Record]:
    """The eight independent leads of each healthy control."""
    return [
        wfdb.rdrecord(str(header.with_suffix("")), channel_names=[*map(str.lower, LEADS)])
        for header in sorted(ptbdb.glob("*.hea"))
        if "Healthy control" in header.read_text()
    ]


def r_peaks(ecg_mv: np.ndarray) -> np.ndarray:
    """The beats of a clean ECG (sample x lead), found without Repolar."""
    energy = np.linalg.norm(filtered(ecg_mv, QRS_BAND_HZ, "bandpass"), axis=1)
    least_height = 0.5 * np.percentile(energy, 99)
    return signal.find_peaks(energy, least_height, distance=SHORTEST_RR_S * FS)[0]


def recorded_noise(ptbdb: Path, names: list[str]) -> np.ndarray:
    """The sum of those records of `nstdb`, which lies beside `ptbdb`, at `NOISE_FS`."""
    return sum(wfdb.rdrecord(str(ptbdb.parent / "nstdb" / name)).p_signal for name in names)


def unit_noise(bank: np.ndarray, length: int, rng: np.random.Generator) -> np.ndarray:
    """Noise with an RMS of 1 above 0.5 Hz: each lead's own, and a share common to all leads."""
    starts = rng.integers(len(bank) - length, size=len(LEADS) + 1)
    parts = np.stack([bank[s : s + length, k % 2] for k, s in enumerate(starts)], axis=1)
    common, own = parts[:, :1], parts[:, 1:]
    noise = own + COMMON_NOISE * common
    return noise / filtered(noise, 0.5, "highpass").std(axis=0)


def write_record(folder: Path, name: str, ecg_mv: np.ndarray, fs: float, leads: list[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    n_leads = len(leads)
    wfdb.wrsamp(
        name,
        fs,
        units=["mV"] * n_leads,
        sig_name=leads,
        p_signal=ecg_mv,
        fmt=["16"] * n_leads,
        adc_gain=[UNITS_PER_MV] * n_leads,
        baseline=[0] * n_leads,
        write_dir=str(folder),
    )


def write_truth(cases: Path, truth: list[dict]) -> None:
    """The truth lies beside the folder of cases, where `repolar batch` does not look."""
    pd.DataFrame(truth).to_json(cases.with_name(f"{cases.name}.truth.json"), orient="records")


def read_truth(cases: Path) -> pd.DataFrame:
    return pd.read_json(cases.with_name(f"{cases.name}.truth.json"))
