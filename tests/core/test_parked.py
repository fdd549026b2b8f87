"""What a long recording keeps on disk comes back the same."""

import numpy as np
import pytest

from repolar.core import Project, SimulationSettings, export_project, parked, simulate


@pytest.mark.parametrize("kind", [np.float32, np.int64, bool, "U1"])
def test_it_is_equal_also_after_the_memory_is_given_back(kind, monkeypatch):
    monkeypatch.setattr(parked, "MOST_BEATS_IN_MEMORY", 10)
    values = np.random.default_rng(0).integers(0, 9, (5000, 3)).astype(kind, "F")
    waiting = parked.parked(values)
    assert not np.shares_memory(waiting, values)
    assert parked.parked(waiting) is waiting
    parked.let_go()
    np.testing.assert_array_equal(waiting, values, strict=True)


def test_the_tables_do_not_depend_on_it(tmp_path, monkeypatch):
    def exported(folder):
        recording = simulate(SimulationSettings(40, 250, ectopic_share=0.05)).recording
        export_project(Project(recording), folder)
        return {path.name: path.read_bytes() for path in folder.glob("*.csv")}

    usual = exported(tmp_path / "usual")
    monkeypatch.setattr(parked, "MOST_BEATS_IN_MEMORY", 0)
    assert exported(tmp_path / "parked") == usual
