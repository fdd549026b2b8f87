"""What the tissue model writes: a recording with its truth, or a pacing protocol's tables."""

from pathlib import Path

import numpy as np

from ..errors import Unknown
from ..formats.wfdb_writer import write_wfdb
from ..recording.leads import GLOBAL
from ..simulation.tissue.protocols.outcome import LAYERS, Outcome
from ..simulation.tissue.simulate import TissueSimulation
from ..simulation.tissue.wall import SUFFIX, write_wall
from .contents import mark_columns
from .csv_files import write_csv

PROTOCOL_ENDINGS = (".protocol.csv", ".findings.csv")
_SECOND_DECIMALS, _FINDING_DECIMALS, _MS_DECIMALS = 5, 4, 3


def write_tissue_simulation(simulation: TissueSimulation, header_path: Path) -> Path:
    """Write the record, its model file, and the table of true times, whose path is returned."""
    wall, response = simulation.wall, simulation.wall.response
    write_wfdb(simulation.recording, header_path)
    write_wall(wall, simulation.recording, header_path.with_suffix(SUFFIX))
    truth = mark_columns(simulation.marks_s[:, None], [GLOBAL])
    truth["class"] = np.full(len(simulation.marks_s), "N", object)
    for event in ("activation", "repolarization"):
        since_ms = getattr(response, f"{event}_ms")[response.conducted]
        places = {"first": since_ms.min(axis=1), "last": since_ms.max(axis=1)}
        places |= dict(zip(LAYERS, since_ms[:, wall.geometry.probes].T, strict=True))
        for place, after_ms in places.items():
            time_s = (response.stimuli_ms[response.conducted] + after_ms) / 1000
            truth[f"{event}_{place}"] = time_s.round(_SECOND_DECIMALS)
    truth_path = header_path.with_suffix(".truth.csv")
    write_csv(truth_path, [truth])
    return truth_path


def write_outcome(outcome: Outcome, header_path: Path) -> list[Path]:
    """The measurements and the findings, named like the record that `header_path` would be."""
    paths = [header_path.with_suffix(ending) for ending in PROTOCOL_ENDINGS]
    columns = {name: np.array([row[name] for row in outcome.rows]) for name in outcome.rows[0]}
    for name, values in columns.items():
        if values.dtype.kind == "f":
            columns[name] = values.round(_MS_DECIMALS)
    found = outcome.findings.values()
    findings = {
        "finding": np.array(list(outcome.findings), object),
        "value": np.round(
            [np.nan if isinstance(v, Unknown) else v for v in found], _FINDING_DECIMALS
        ),
        "why_empty": np.array([v.reason if isinstance(v, Unknown) else "" for v in found], object),
    }
    write_csv(paths[0], [columns])
    write_csv(paths[1], [findings])
    return paths
