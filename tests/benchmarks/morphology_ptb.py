"""Derived against measured X, Y, Z, and the indices, on the PTB Diagnostic ECG Database.

python tests/benchmarks/morphology_ptb.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from repolar.core import Project, Settings
from repolar.core.analyses.morphology.loops import median_between
from repolar.core.analyses.morphology.measures import RECORD_MEASURES
from repolar.core.methods.morphology.loops import in_xyz
from repolar.core.methods.morphology.settings import MorphologySettings
from repolar.core.methods.morphology.space import lead_space

SOURCES = ("auto", "kors", "dower")


def correlations(results):
    """Per transform and axis, over the median beat from its first mark to T end."""
    beat = median_between(results, 0, results.recording.duration_s)
    leads_mv = beat.at(beat.offsets_s)
    measured, *derived = (in_xyz(leads_mv, lead_space(results.recording, s)).T for s in SOURCES)
    return {
        f"{source} {axis}": np.corrcoef(ours, theirs)[0, 1]
        for source, xyz in zip(SOURCES[1:], derived, strict=True)
        for axis, ours, theirs in zip("XYZ", xyz, measured, strict=True)
    }


def main(folder):
    agreement, indices = {}, {source: {} for source in SOURCES}
    for header in sorted(folder.rglob("*.hea")):
        project = Project.open(header)
        name = project.name + ("" if "Healthy" in header.read_text() else " (patient)")
        for source in SOURCES:
            settings = Settings(morphology=MorphologySettings(vcg=source))
            results = project.analyse(settings, stages=["morphology"])
            indices[source][name] = {m.name: m.compute(results) for m in RECORD_MEASURES}
        agreement[name] = correlations(results)
    measured, *derived = (
        pd.DataFrame(indices[source]).T.apply(pd.to_numeric, errors="coerce") for source in SOURCES
    )
    print(pd.DataFrame(agreement).T.describe().loc[["min", "50%"]].round(3).to_string())
    print("\nWith the measured X, Y, Z:\n", measured.T.round(3).to_string())
    errors = {s: (d - measured).abs().mean() for s, d in zip(SOURCES[1:], derived, strict=True)}
    print("\nMean absolute difference:\n", pd.DataFrame(errors).query("kors > 0").round(1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
