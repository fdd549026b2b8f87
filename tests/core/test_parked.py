"""What a long recording keeps on disk comes back the same."""

import numpy as np
import pytest

from repolar.core import Project, SimulationSettings, export_project, parked, simulate


@pytest.mark.parametrize("rows", [slice(None), slice(3, 7), slice(8, 99), slice(20, 30)])
def test_any_range_of_rows(rows):
    parking, random = parked.Parking(10**7), np.random.default_rng(0)
    arrays = [np.arange(10), random.random((10, 3)).astype(np.float32, "F"), np.full(10, np.nan)]
    for values, waiting in [(values, parking.park(values)) for values in arrays]:
        np.testing.assert_array_equal(waiting[rows], values[rows], strict=True)


def test_the_tables_do_not_depend_on_it(tmp_path, monkeypatch):
    def exported(folder):
        recording = simulate(SimulationSettings(40, 250, ectopic_share=0.05)).recording
        export_project(Project(recording), folder)
        return {path.name: path.read_bytes() for path in folder.glob("*.csv")}

    usual = exported(tmp_path / "usual")
    monkeypatch.setattr(parked, "MOST_BEATS_IN_MEMORY", 0)
    assert exported(tmp_path / "parked") == usual
