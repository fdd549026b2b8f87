"""Repolar beside the open delineators: accuracy by the public scorers, and CPU time.

    pip install prominence-delineator vg-beat-detectors ecgdeli neurokit2 wavedet
    pip install openecg ai-edge-litert
    python tests/benchmarks/peers.py qtdb|ludb|chapman|ecgrdvq|HEADER [--every N] [--peers NAME ...]

wavedet needs Python 3.12. Peers run at their defaults, lead by lead: on each lead of LUDB, else on
lead II or the first lead. A strip's QT is the median of its beats'. All get signals that are
already in memory, and one thread. Given a long record, the peers get only its first 15 minutes.
"""

import argparse
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import resample_poly
from threadpoolctl import threadpool_limits

from repolar.core import Project, Recording, marks_table, parallel, read_recording

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from validation import score
from validation.records import DATA

SHOWN = ("qrs_on", "qrs_end", "t_peak", "t_end")
STRIPS = ("chapman", "ecgrdvq")


def prominence(lead_mv, fs_hz):
    from prominence_delineator import ProminenceDelineator

    delineator = ProminenceDelineator(sampling_frequency=fs_hz)
    cleaned = delineator.clean_ecg(lead_mv)
    waves = delineator.find_waves(cleaned, delineator.find_rpeaks(cleaned))
    return [waves[name] for name in ("R_on", "R_off", "T", "T_off")]


def ecgdeli(lead_mv, fs_hz):
    import ecgdeli

    lead = ecgdeli.annotate(ecgdeli.filter_ecg(lead_mv, fs=fs_hz), fs=fs_hz).leads[0]
    return [lead.qrs_on, lead.qrs_off, lead.t_peak, lead.t_off]


def neurokit(lead_mv, fs_hz):
    import neurokit2

    cleaned = neurokit2.ecg_clean(lead_mv, fs_hz)
    peaks = neurokit2.ecg_peaks(cleaned, fs_hz)[1]
    waves = neurokit2.ecg_delineate(cleaned, peaks, fs_hz, method="dwt")[1]
    return [waves[f"ECG_{name}"] for name in ("R_Onsets", "R_Offsets", "T_Peaks", "T_Offsets")]


def wavedet(lead_mv, fs_hz):
    from wavedet import delineate

    found = delineate(lead_mv, fs=fs_hz)
    return [found.qrs_on, found.qrs_off, found.t, found.t_off]


@cache
def _openecg_model():
    from openecg.deploy import Inference

    return Inference()


def openecg(lead_mv, fs_hz):
    """It takes 250 Hz, in windows of 10 s, and marks no peaks."""
    limits = {"P": [], "QRS": [], "T": []}
    for number, waves in enumerate(_openecg_model().predict(resample_poly(lead_mv, 250, fs_hz))):
        for wave in waves:
            limits[wave.name].append(2500 * number + np.array([wave.start, wave.end]))
    qrs, t = (np.reshape(limits[name], (-1, 2)) * fs_hz / 250 for name in ("QRS", "T"))
    return [qrs[:, 0], qrs[:, 1], [], t[:, 1]]


PEERS = {peer.__name__: peer for peer in (prominence, wavedet, ecgdeli, neurokit, openecg)}


def by_peer(peer, header, per_lead):
    recording, tables, cpu_s = read_recording(header), [], 0.0
    fs_hz, leads = round(recording.fs_hz), recording.leads
    leads = leads if per_lead else ["II" if "II" in leads and len(leads) > 2 else leads[0]]
    signal_mv = recording.read(0, min(recording.n_samples, 900 * fs_hz), leads).astype(float)
    for name, lead_mv in zip(leads, signal_mv, strict=True):
        cpu_s -= time.process_time()
        marks = [[]] * len(SHOWN)
        with suppress(Exception):  # a lead on which a peer fails counts as missed
            marks = peer(np.nan_to_num(lead_mv), fs_hz)
        cpu_s += time.process_time()
        columns = {m: pd.Series(v, dtype=float) / fs_hz for m, v in zip(SHOWN, marks, strict=True)}
        table = pd.DataFrame(columns).reindex(columns=score.MARKS)
        tables.append(table.assign(lead=name if per_lead else "global"))
    return pd.concat(tables), cpu_s, len(tables) * signal_mv.shape[1] / fs_hz / 3600


def by_repolar(_, header, per_lead):
    stored = read_recording(header)
    recording = Recording.from_array(stored.read(0, stored.n_samples), stored.fs_hz, stored.leads)
    cpu_s, project = time.process_time(), Project(recording)
    project.analyse(stages=["marks"])
    cpu_s = time.process_time() - cpu_s
    return marks_table(project, per_lead), cpu_s, len(recording.leads) * recording.duration_s / 3600


def median_qt_ms(table):
    """From each T end back to the QRS onset before it."""
    onsets_s, ends_s = (np.sort(table[mark].dropna()) for mark in ("qrs_on", "t_end"))
    qt_s = ends_s - np.append(-np.inf, onsets_s)[np.searchsorted(onsets_s, ends_s)]
    qt_s = qt_s[qt_s < 1]
    return 1000 * np.median(qt_s) if len(qt_s) else np.nan


def interval_cells(folder, tables, out):
    """Empty, mean error, SD and mean absolute error of the strips' QT."""
    rows = [[record, np.nan, median_qt_ms(table)] for record, table in tables.items()]
    pd.DataFrame(rows, columns=["record", "hr_bpm", "qt_ms"]).to_csv(out / "summary.csv")
    return {
        group: "{empty}, {mean:.1f}, {sd:.1f}, {mae:.1f}".format(**cells)
        for group, cells in score.score_intervals(folder, out).items()
    }


def mark_cells(folder, tables, out):
    """The share found and the mean absolute error of each mark."""
    for record, table in tables.items():
        table.to_csv(out / f"{record}.marks.csv")
        for file in folder.glob(f"{record}.*"):
            (out / file.name).symlink_to(file)
    scores = (score.score_ludb if folder.name == "ludb" else score.score_qtdb)(out, out)
    return {m: f"{scores[m]['se']:.1f}, {scores[m].get('mae', np.nan):.1f}" for m in SHOWN}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("--every", type=int, default=1, help="take every Nth record")
    parser.add_argument("--peers", nargs="*", default=list(PEERS), choices=list(PEERS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    parallel.set_threads(1)
    folder = DATA / arguments.data
    headers = sorted(folder.glob("*.hea"))[:: arguments.every] or [Path(arguments.data)]
    runs = {"repolar": by_repolar} | dict.fromkeys(arguments.peers, by_peer)
    tables, spent = {name: {} for name in runs}, {name: np.zeros(2) for name in runs}
    with threadpool_limits(1):
        # Imports and kernels come first. A peer that cannot run at all must stop the run here.
        by_repolar(None, DATA / "qtdb" / "sel100.hea", False)
        first = read_recording(DATA / "qtdb" / "sel100.hea")
        for name in arguments.peers:
            PEERS[name](first.read(0, 5000)[0].astype(float), round(first.fs_hz))
        for header in headers:  # by turns, so that a change in the machine's load hits all alike
            for name, run in runs.items():
                tables[name][header.stem], *cost = run(
                    PEERS.get(name), header, folder.name == "ludb"
                )
                spent[name] += cost
    rows = {}
    for name in runs:
        cells = interval_cells if arguments.data in STRIPS else mark_cells
        with tempfile.TemporaryDirectory() as out:
            rows[name] = cells(folder, tables[name], Path(out)) if folder.is_dir() else {}
        cost = np.divide(*spent[name])
        rows[name]["CPU s per lead-hour"] = round(cost, 3)
        rows[name]["ratio"] = round(cost / np.divide(*spent["repolar"]), 1)
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    main()
