"""A simulated crossover of Holters, through extraction and marks, against its true effect.

python tests/benchmarks/drug_study.py [--effect 10] [--seeds 0,1,2] [--strips 3]
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

from repolar.core import analyse_trial
from repolar.core.simulation.drug_study import PLACEBO, StudySettings
from repolar.core.study.trial.example import write_example_study


def score(settings, n_strips):
    with tempfile.TemporaryDirectory() as folder:
        table, truth = write_example_study(settings, Path(folder))
        true_ms = pd.read_csv(truth).mean_ms.to_numpy()
        tables = analyse_trial(table, PLACEBO, n_strips=n_strips)
    found = tables["effects"].query("measure == 'qtc_fridericia_ms'")
    errors = " ".join(f"{error:+.2f}" for error in found.mean_ms - true_ms)
    model = tables["concentration"].iloc[0]
    print(
        f"seed {settings.seed}: errors by time {errors} ms; highest upper bound "
        f"{found.high_ms.max():.1f} ms; model {model.mean_ms:.2f} ms; "
        f"{tables['ecgs'].qtc_fridericia_ms.isna().sum()} ECGs missing",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effect", type=float, default=10.0)
    parser.add_argument("--seeds", default="0,1,2")
    parser.add_argument("--strips", type=int, default=3)
    given = parser.parse_args()
    for seed in map(int, given.seeds.split(",")):
        score(StudySettings(effect_ms=given.effect, seed=seed), given.strips)
