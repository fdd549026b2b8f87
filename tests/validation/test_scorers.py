"""The scorers, on annotations and tables whose errors are known."""

import numpy as np
import pandas as pd
import pytest
import wfdb

from validation import cases, score, tables
from validation.run import markdown

FS = 250
BEATS_S = np.arange(1.0, 5.0)


def annotate(folder, annotator, times_s, symbols):
    cases.write_record(folder, "one", np.zeros((6 * FS, 1)), FS, ["II"])
    samples = np.rint(np.ravel(times_s) * FS).astype(int)
    wfdb.wrann("one", "tmp", samples, list(symbols), write_dir=str(folder))
    (folder / "one.tmp").rename(folder / f"one.{annotator}")


def test_marks_are_found_missed_and_measured(tmp_path):
    annotate(tmp_path, "q1c", BEATS_S[:, None] + [-0.04, 0, 0.04, 0.28, 0.36], "(N)t)" * 4)
    ours = pd.DataFrame(np.nan, range(4), score.MARKS).assign(lead="global", qrs_on=BEATS_S - 0.04)
    ours["t_end"] = BEATS_S + 0.36 + [0.01, -0.03, 0.2, np.nan]
    ours.to_csv(tmp_path / "one.marks.csv")
    scores = score.score_qtdb(tmp_path, tmp_path)
    expected = {"n": 4, "se": 50, "mean": -10, "sd": 20, "rec_sd": 20, "mae": 20}
    assert scores["t_end"] == pytest.approx(expected)
    assert scores["qrs_on"]["mae"] == pytest.approx(0) and scores["t_peak"]["se"] == 0
    assert score.score_qtdb(tmp_path, tmp_path / "no tables")["qrs_on"] == {"n": 4, "se": 0}


def test_beats_and_classes_are_counted(tmp_path):
    annotate(tmp_path, "atr", BEATS_S, "NVFN")
    ours = {"time_s": [1, 2, 3, 3.5, 5.5], "class": list("NVVVN"), "usable": [1, 0, 0, 0, 1]}
    pd.DataFrame(ours).to_csv(tmp_path / "one.beats.csv")
    scores = score.score_beats(tmp_path, tmp_path)
    assert scores["beats"] == {"n": 4, "se": 75, "ppv": 60}
    assert scores["ventricular"] == {"n": 1, "se": 100, "ppv": 50}
    classes = score.score_classes(tmp_path, tmp_path)
    assert classes["fusion"]["V"] == 100 and classes["normal"]["usable"] == 50


def test_a_gross_error_is_silent_only_without_a_doubt(tmp_path):
    reference = {"record": list("abcd"), "hr_bpm": 60, "qt_ms": [400, 400, 500, 400]}
    pd.DataFrame(reference).to_csv(tmp_path / "strips.csv")
    ours = reference | {"qt_ms": [410, 450, 440, None], "qt_doubt": [None, None, "flat T", None]}
    pd.DataFrame(ours).to_csv(tmp_path / "summary.csv")
    scores = score.score_intervals(tmp_path / "strips", tmp_path)
    assert (scores["all"]["silent"], scores["all"]["empty"], scores["all"]["mae"]) == (1, 1, 40)
    assert (scores["long"]["n"], scores["long"]["doubted_pct"]) == (1, 100)


def test_every_table_says_which_data_it_lacks(tmp_path, capsys):
    assert tables.main(["--data", str(tmp_path)]) == 1
    n_tables = sum(len(section.TABLES) for section in tables.SECTIONS.values())
    assert capsys.readouterr().out.count("Not measured") == n_tables


def test_markdown():
    table = markdown("Title", ["", "a", "b"], {"row": [1.26, np.nan]})
    assert table == "Title:\n\n|  | a | b |\n|---|---|---|\n| row | 1.3 |  |"
