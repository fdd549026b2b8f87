"""What the tissue did during a recording, and the file that keeps it beside that recording."""

import json
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import h5py
import numpy as np

from ...errors import RecordingError, SettingsError
from ...files import replacing
from ...recording.recording import Recording
from .geometry import Geometry, geometry_of
from .preparation import Response
from .settings import TissueSettings

SUFFIX = ".model.h5"
_FORMAT = 1
_SIGNATURE_S, _SIGNATURE_TOLERANCE_MV = 2.0, 0.001
"""The file holds the recording's last seconds, to know it by. WFDB rounds them to 0.5 µV."""
_RESPONSE_UNITS = {
    "stimuli_ms": "ms",
    "probe_mv": "mV",
    "activation_ms": "ms",
    "repolarization_ms": "ms",
}


@dataclass(frozen=True, eq=False)
class Wall:
    """The truth beneath a tissue recording. The response's times count from its start."""

    settings: TissueSettings
    response: Response
    marks_ms: np.ndarray
    """The true wave marks, stimulus x mark, from that stimulus."""

    @cached_property
    def geometry(self) -> Geometry:
        return geometry_of(self.settings)


def write_wall(wall: Wall, recording: Recording, path: Path) -> None:
    with replacing(path) as scratch, h5py.File(scratch, "w") as file:
        file.attrs.update(format=_FORMAT, settings=json.dumps(asdict(wall.settings)))
        for name, unit in _RESPONSE_UNITS.items():
            file.create_dataset(name, data=getattr(wall.response, name)).attrs["unit"] = unit
        file.create_dataset("marks_ms", data=wall.marks_ms).attrs["unit"] = "ms"
        for name in ("depth_mm", "height_mm"):
            file.create_dataset(name, data=getattr(wall.geometry, name)).attrs["unit"] = "mm"
        file["cell_type"], file["probe_nodes"] = wall.geometry.types, wall.geometry.probes
        file["signature_mv"] = _signature_mv(recording)


def read_wall(path: Path) -> Wall:
    """Its response has no ECG: that is the recording."""
    try:
        with h5py.File(path) as file:
            if file.attrs["format"] > _FORMAT:
                raise RecordingError(f"{path.name} was written by a later version of Repolar.")
            settings = json.loads(file.attrs["settings"])
            arrays = {name: file[name][()] for name in _RESPONSE_UNITS}
            response, marks_ms = Response(ecg_mv=np.empty((0, 0)), **arrays), file["marks_ms"][()]
        settings["layers"] = tuple(settings["layers"])
        return Wall(TissueSettings(**settings), response, marks_ms)
    except (OSError, KeyError, TypeError, ValueError, SettingsError) as error:
        raise RecordingError(f"{path.name} is damaged, or is not a model file.") from error


def find_wall(recording: Recording, project_path: Path | None = None) -> Path | None:
    """The recording's own model file, beside it or its project; not one of a later simulation."""
    if not recording.synthetic:
        return None
    for beside in filter(None, (recording.path, project_path)):
        path = beside.with_name(recording.name + SUFFIX)
        try:
            with h5py.File(path) as file:
                kept_mv, own_mv = file["signature_mv"][()], _signature_mv(recording)
        except (OSError, KeyError, RecordingError):
            continue
        if kept_mv.shape == own_mv.shape and abs(kept_mv - own_mv).max() < _SIGNATURE_TOLERANCE_MV:
            return path
    return None


def _signature_mv(recording: Recording) -> np.ndarray:
    start = max(recording.n_samples - round(_SIGNATURE_S * recording.fs_hz), 0)
    return recording.as_stored.read(start, recording.n_samples)
