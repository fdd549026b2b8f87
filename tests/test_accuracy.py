"""Floors on cardiologists' annotations, a little under the figures of docs/validation.md."""

import json
import subprocess
import sys

import pandas as pd
import pytest
from support import cli

# Mark: least % found, largest mean absolute error in ms.
FLOORS = {
    "qtdb": {"p_on": (93, 14.5), "qrs_on": (99.8, 9), "qrs_end": (99.8, 13), "t_peak": (98, 15.5),
             "t_end": (95, 22.5)},
    "ludb": {"p_on": (96.5, 11.5), "qrs_on": (99.8, 9.5), "qrs_end": (99.8, 9.5),
             "t_peak": (98.5, 8), "t_end": (97, 15)},
}  # fmt: skip


def score(public_data, task, database, out):
    data = public_data / "data" / database
    assert cli("batch", data, "-o", out, "--per-lead").exit_code == 0
    command = [sys.executable, public_data / "tools" / "score.py", task, data, out, "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


@pytest.mark.parametrize("database", FLOORS)
def test_marks(public_data, tmp_path, database):
    scores = score(public_data, database, database, tmp_path)
    for mark, (found, error_ms) in FLOORS[database].items():
        assert scores[mark]["se"] >= found, mark
        assert scores[mark]["mae"] <= error_ms, mark


def test_beats(public_data, tmp_path):
    scores = score(public_data, "beats", "mitdb", tmp_path)
    assert min(scores["beats"]["se"], scores["beats"]["ppv"]) >= 99.6
    assert min(scores["ventricular"]["se"], scores["ventricular"]["ppv"]) >= 82


def test_real_noise_gives_no_numbers(public_data, tmp_path):
    cli("batch", *(public_data / "data" / "nstdb" / n for n in ("bw", "em", "ma")), "-o", tmp_path)
    summary = pd.read_csv(tmp_path / "summary.csv")
    assert summary[["hr_bpm", "qt_ms", "twa_episodes"]].isna().all(axis=None)
    assert summary.message.str.contains("No heartbeat").all()
