"""Beats and their classes against cardiologists' labels."""

import importlib.util
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np

from repolar.core import Project, beats_table
from repolar.core.beats import classifier
from repolar.core.weights import TRAINED_ON

from .. import score
from ..class_folds import FOLDERS, N_FOLDS, folds
from ..run import MissingData, Run, markdown

TRAINING = Path(__file__).resolve().parents[2] / "training" / "train_classes.py"


def mitdb(run: Run) -> str:
    data = run.data("mitdb")
    out = run.batch("mitdb", data, "--only", "marks")  # a usable beat needs its marks
    return scored(run.describe("mitdb"), data, out)


def cross_validated(run: Run) -> str:
    """Each record is classed by weights that were trained without its subject."""
    (data,) = {run.data(folder).parent for folder in (*FOLDERS, "nstdb")}
    work = run.work / "classes"
    if not (work / f"classes-{N_FOLDS - 1}.npz").exists():
        if importlib.util.find_spec("torch") is None:
            raise MissingData("cross-validation needs PyTorch: install the `train` extra")
        subprocess.run([sys.executable, TRAINING, work, "--folds", "--data", data], check=True)
    fold_of, paced = folds(data), []
    for name, fold in fold_of.items():
        with np.load(work / f"classes-{fold}.npz") as stored:
            assert name not in stored[TRAINED_ON]
            weights = {key: stored[key].astype(np.float32) for key in stored if key != TRAINED_ON}
        with patch.object(classifier, "load_weights", return_value=weights):
            project = Project.open(data / f"{name}.hea")
            project.analyse(stages=["marks"])
        beats_table(project).to_csv(work / f"{project.name}.beats.csv")
        for suffix in (".hea", ".atr"):
            (work / f"{project.name}{suffix}").write_bytes((data / f"{name}{suffix}").read_bytes())
        paced += [project.name] * bool(project.results.beats.paced.any())
    title = f"Cross-validated on {', '.join(f'`{f}`' for f in FOLDERS)}, {len(fold_of)} records"
    return f"{scored(title, work, work)}\n\nRecords with a beat called paced: {', '.join(paced)}."


def scored(title: str, data: Path, out: Path) -> str:
    found = {
        name: [int(cells["n"]), f"{cells['se']:.2f}", f"{cells['ppv']:.2f}"]
        for name, cells in score.score_beats(data, out).items()
    }
    classes = {
        kind: [int(cells["n"]), *(f"{cells[name]:.2f}" for name in [*score.CLASSES, "usable"])]
        for kind, cells in score.score_classes(data, out).items()
    }
    found_header = ["", "Beats", "Sensitivity, %", "Positive predictivity, %"]
    class_header = ["Reference", "Beats", *score.CLASSES, "Usable"]
    return "\n\n".join(
        [
            markdown(title, found_header, found),
            markdown("The class given, in % of each kind of beat", class_header, classes),
        ]
    )


TABLES = [mitdb, cross_validated]
