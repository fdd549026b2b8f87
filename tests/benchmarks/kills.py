"""Kill an editing process at random moments, and check that no edit is lost.

python tests/benchmarks/kills.py [TIMES]
"""

import random
import sys
import tempfile
from pathlib import Path

from repolar.core import Project, SimulationSettings, simulate

sys.path.insert(0, str(Path(__file__).parents[1]))
from killing import assert_nothing_lost, kill_editor


def main(times="200"):
    rng, n_recovered, n_in_save = random.Random(0), 0, 0
    with tempfile.TemporaryDirectory() as scratch:
        path, project = (
            Path(scratch) / "a.repolar",
            Project(simulate(SimulationSettings(30)).recording),
        )
        project.analyse()
        project.save(path)
        for _ in range(int(times)):
            n_shown = kill_editor(path, rng.uniform(0, 0.5))
            n_in_save += any(path.parent.glob(".*.part"))
            project = Project.open(path)
            assert_nothing_lost(project, n_shown)
            n_recovered += project.has_unsaved_edits
    print(f"{times} kills, {n_in_save} in mid-write; {n_recovered} recoveries; no edit lost")


if __name__ == "__main__":
    main(*sys.argv[1:])
