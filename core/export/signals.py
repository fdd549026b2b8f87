"""Signals as files: a recording as CSV, and a simulation as WFDB with its true marks."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..analyses.columns import table
from ..formats.wfdb_writer import write_wfdb
from ..recording.leads import GLOBAL
from ..recording.recording import Recording
from ..simulation.simulate import Simulation
from .csv_files import write_csv
from .tables import marks_frame

if TYPE_CHECKING:
    from pandas import DataFrame


def write_signal_csv(recording: Recording, path: Path) -> None:
    """`time_s` and each stored lead in mV; gaps are empty."""

    def parts() -> Iterator["DataFrame"]:
        for start, chunk_mv in recording.as_stored.chunks():
            time_s = (start + np.arange(chunk_mv.shape[1])) / recording.fs_hz
            values = np.column_stack([time_s.round(7), chunk_mv.T.astype(np.float64).round(6)])
            yield table(values, ["time_s", *recording.leads])

    write_csv(path, parts())


def write_simulation(simulation: Simulation, header_path: Path) -> Path:
    """Write the record, and return the path of the table of true marks beside it."""
    write_wfdb(simulation.recording, header_path)
    truth = marks_frame(simulation.marks_s[:, None], [GLOBAL])
    truth["class"] = np.where(simulation.ectopic, "V", "N")
    truth_path = header_path.with_suffix(".truth.csv")
    write_csv(truth_path, [truth])
    return truth_path
