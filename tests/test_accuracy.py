"""Floors on cardiologists' marks, a little under the shipped weights' in docs/validation.md."""

import pandas as pd
import pytest
from support import cli
from validation.score import SCORERS, write_corrections

# Mark: least % found, largest mean absolute error in ms.
FLOORS = {
    "qtdb": {"p_on": (97, 11), "qrs_on": (99.8, 7), "qrs_end": (99.8, 8), "t_peak": (99, 12),
             "t_end": (99, 15)},
    "ludb": {"p_on": (99, 9), "qrs_on": (99.8, 6.5), "qrs_end": (99.8, 7.5),
             "t_peak": (98.5, 7.5), "t_end": (98.5, 12.5)},
}  # fmt: skip


def score(public_data, task, database, out, *options):
    data = public_data / "data" / database
    assert cli("batch", data, "-o", out, *options).exit_code == 0
    return SCORERS[task](data, out)


@pytest.mark.parametrize("database", FLOORS)
def test_marks(public_data, tmp_path, database):
    scores = score(
        public_data,
        database,
        database,
        tmp_path,
        "--only",
        "marks",
        *["--per-lead"] * (database == "ludb"),
    )
    for mark, (found, error_ms) in FLOORS[database].items():
        assert scores[mark]["se"] >= found, mark
        assert scores[mark]["mae"] <= error_ms, mark


def test_propagation(public_data, tmp_path):
    first = tmp_path / "first"
    write_corrections(public_data / "data" / "qtdb", first)
    options = ("--only", "marks", "--corrections", first, "--propagate")
    t_end = score(public_data, "propagated", "qtdb", tmp_path / "out", *options)["t_end"]
    assert t_end["se"] >= 99 and t_end["mae"] <= 19.5 and t_end["rec_sd"] <= 15.5


def test_beats(public_data, tmp_path):
    scores = score(public_data, "beats", "mitdb", tmp_path, "--only", "beats")
    assert min(scores["beats"]["se"], scores["beats"]["ppv"]) >= 99.7
    assert min(scores["ventricular"]["se"], scores["ventricular"]["ppv"]) >= 90


def test_real_noise_gives_no_numbers(public_data, tmp_path):
    cli("batch", *(public_data / "data" / "nstdb" / n for n in ("bw", "em", "ma")), "-o", tmp_path)
    summary = pd.read_csv(tmp_path / "summary.csv")
    assert summary[["hr_bpm", "qt_ms", "twa_episodes"]].isna().all(axis=None)
    assert summary.message.str.contains("No heartbeat").all()
