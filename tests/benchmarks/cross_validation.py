"""Accuracy on records that the learned stages have not seen, by the public scorers.

    python tests/benchmarks/cross_validation.py WORK [qtdb ludb beats propagated]

WORK holds the folds' weights from `tests/training`; each record is analysed with those that were
trained without it. With `--shipped`, the weights that ship are used instead, and `--method` names
another delineator.
"""

import argparse
import os
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from repolar.core import DelineationSettings, Project, Settings, beats_table, marks_table
from repolar.core.beats import classifier
from repolar.core.delineation import network
from repolar.core.study.corrections import apply_corrections

PUBLIC = Path(os.environ.get("REPOLAR_TEST_DATA", Path(__file__).resolve().parents[3] / "shared"))
sys.path.insert(0, str(PUBLIC / "tools"))
import score  # noqa: E402

N_FOLDS = 4


@cache
def weights_in(path):
    return {name: values.astype(np.float32) for name, values in np.load(path).items()}


def projects(database, arguments):
    settings = Settings(delineation=DelineationSettings(arguments.method))
    learner, stem = (classifier, "classes") if database == "mitdb" else (network, "marks")
    shipped = learner.load_weights
    for index, header in enumerate(sorted((PUBLIC / "data" / database).glob("*.hea"))):
        if not arguments.shipped:
            path = arguments.work / f"{stem}-{index % N_FOLDS}.npz"
            learner.load_weights = lambda *_, path=path: weights_in(path)
        project = Project.open(header)
        project.analyse(settings, stages=["beats" if database == "mitdb" else "marks"])
        yield project
    learner.load_weights = shipped


def large_errors_among_the_least_confident(projects, share):
    """The share of T-end errors over 50 ms that lie in that `share` of the beats."""
    errors_s, confidence = [], []
    for project in projects:
        results = project.results
        ends_s = score.reference_marks(PUBLIC / "data" / "qtdb" / project.name, "q1c")["t_end"]
        errors_s.extend(score.nearest_error(results.marks_s()[:, -1], ends_s))
        confidence.extend(results.confidence[np.searchsorted(results.beats.time_s, ends_s) - 1])
    least = np.array(confidence) <= np.quantile(confidence, share)
    return least[np.abs(errors_s) > 0.05].mean()


def show(title, scores):
    print(f"\n{title}\n{pd.DataFrame(scores).T.round(2).to_string()}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("tasks", nargs="*", default=["qtdb", "propagated", "ludb", "beats"])
    parser.add_argument("--shipped", action="store_true")
    parser.add_argument("--method", default="median")
    arguments = parser.parse_args()
    data, tasks = PUBLIC / "data", set(arguments.tasks)
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)

        def write_marks(project, per_lead=False):
            marks_table(project, per_lead).to_csv(out / f"{project.name}.marks.csv")

        if tasks & {"qtdb", "propagated"}:
            analysed = list(projects("qtdb", arguments))
            for project in analysed:
                write_marks(project)
            show("qtdb", score.score_qtdb(data / "qtdb", out))
            for share in (0.1, 0.2):
                held = large_errors_among_the_least_confident(analysed, share)
                print(f"the least confident {share:.0%} hold {held:.0%} of the large errors")
        if "propagated" in tasks:
            score.write_corrections(data / "qtdb", out / "first")
            for project in analysed:
                apply_corrections(project, out / "first" / f"{project.name}.marks.csv", True)
                write_marks(project)
            show("qtdb, propagated", score.score_qtdb(data / "qtdb", out, skip=1))
        if "ludb" in tasks:
            for project in projects("ludb", arguments):
                write_marks(project, per_lead=True)
            show("ludb", score.score_ludb(data / "ludb", out))
        if "beats" in tasks:
            for project in projects("mitdb", arguments):
                beats_table(project).to_csv(out / f"{project.name}.beats.csv")
            show("mitdb", score.score_beats(data / "mitdb", out))


if __name__ == "__main__":
    main()
