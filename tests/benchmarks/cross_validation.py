"""Accuracy of the marks on records that the network has not seen, by the public scorers.

    python tests/benchmarks/cross_validation.py WORK [qtdb propagated ludb chapman ecgrdvq]

WORK holds the folds' weights from `tests/training/train_marks.py`; each record is analysed with
those that were trained without it. No fold has seen `ecgrdvq`, so each is scored on all of it. With
`--shipped`, the weights that ship are used instead, and `--method` names another delineator.
"""

import argparse
import sys
import tempfile
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from repolar.core import DelineationSettings, Project, Settings, Unknown, marks_table
from repolar.core.delineation import network
from repolar.core.results.reading.doubts import record_doubt
from repolar.core.study.corrections import apply_corrections
from repolar.core.weights import TRAINED_ON

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from validation import score
from validation.records import DATA

N_FOLDS = 4
TASKS = ["qtdb", "propagated", "ludb", "chapman", "ecgrdvq"]


@cache
def weights_in(path):
    stored = np.load(path)
    return {name: stored[name].astype(np.float32) for name in stored if name != TRAINED_ON}


def projects(database, work, method="median", fold=None):
    """Each record, analysed with its own fold's weights or `fold`'s; the shipped if no `work`."""
    settings = Settings(delineation=DelineationSettings(method))
    for index, header in enumerate(sorted((DATA / database).glob("*.hea"))):
        load = network.load_weights
        if work:
            path = work / f"marks-{index % N_FOLDS if fold is None else fold}.npz"
            load = lambda *_, path=path: weights_in(path)  # noqa: E731
        project = Project.open(header)
        with patch.object(network, "load_weights", load):
            project.analyse(settings, stages=["marks"])
        yield project


def t_end_errors(project):
    """The beats of a QT Database record that the cardiologist marked, and our errors in seconds."""
    results = project.results
    ends_s = score.reference_marks(DATA / "qtdb" / project.name, "q1c")["t_end"]
    beats = np.searchsorted(results.beats.time_s, ends_s) - 1
    return beats, results.marks_s()[beats, -1] - ends_s


def describe_large_errors(analysed):
    """Where the T-end errors over 50 ms lie: among the least confident beats, and the doubted."""
    columns = []
    for project in analysed:
        beats, errors_s = t_end_errors(project)
        doubts = project.results.level.automatic.marks.doubts
        columns.append([errors_s, project.results.confidence[beats], doubts[beats]])
    errors_s, confidence, doubts = np.concatenate(columns, axis=1)
    large = np.abs(errors_s) > 0.05
    for share in (0.1, 0.2):
        least = confidence <= np.quantile(confidence, share)
        print(f"the least confident {share:.0%} hold {least[large].mean():.0%} of the large errors")
    print(f"the doubted {np.mean(doubts > 0):.0%} hold {np.mean(doubts[large] > 0):.0%} of them")


def score_intervals(database, analysed, out):
    rows = []
    for project in analysed:
        qt_ms = project.results.reading.value(lambda intervals: intervals.qt_ms)
        qt_ms = np.nan if isinstance(qt_ms, Unknown) else qt_ms
        rows.append([project.name, np.nan, qt_ms, record_doubt(project.results)])
    summary = pd.DataFrame(rows, columns=["record", "hr_bpm", "qt_ms", "qt_doubt"])
    summary.to_csv(out / "summary.csv")
    return score.score_intervals(DATA / database, out)


def show(title, scores):
    print(f"\n{title}\n{pd.DataFrame(scores).T.round(2).to_string()}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("tasks", nargs="*", default=TASKS)
    parser.add_argument("--shipped", action="store_true")
    parser.add_argument("--method", default="median")
    arguments = parser.parse_args()
    tasks, work = set(arguments.tasks), None if arguments.shipped else arguments.work
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)

        def write_marks(project, per_lead=False):
            marks_table(project, per_lead).to_csv(out / f"{project.name}.marks.csv")

        if tasks & {"qtdb", "propagated"}:
            analysed = list(projects("qtdb", work, arguments.method))
            for project in analysed:
                write_marks(project)
            show("qtdb", score.score_qtdb(DATA / "qtdb", out))
            describe_large_errors(analysed)
        if "propagated" in tasks:
            score.write_corrections(DATA / "qtdb", out / "first")
            for project in analysed:
                apply_corrections(project, out / "first" / f"{project.name}.marks.csv", True)
                write_marks(project)
            show("qtdb, propagated", score.score_qtdb(DATA / "qtdb", out, skip=1))
        if "ludb" in tasks:
            for project in projects("ludb", work, arguments.method):
                write_marks(project, per_lead=True)
            show("ludb", score.score_ludb(DATA / "ludb", out))
        if "chapman" in tasks:
            strips = projects("chapman", work, arguments.method)
            show("chapman", score_intervals("chapman", strips, out))
        if "ecgrdvq" in tasks:
            for fold in range(N_FOLDS if work else 1):
                strips = projects("ecgrdvq", work, arguments.method, fold)
                show(f"ecgrdvq, weights {fold}", score_intervals("ecgrdvq", strips, out))


if __name__ == "__main__":
    main()
