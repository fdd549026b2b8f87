"""Beat-to-beat variability from IKs's gating, alone and coupled: Laguna et al. 2016, III-C2."""

from dataclasses import replace

import numpy as np

from ....delineation.marks import T_END
from ....errors import Unknown
from ....progress import Progress, part_of
from ..cost import require_affordable
from ..marks import true_marks_ms
from ..preparation import settled_cells, settled_tissue
from ..settings import TissueSettings
from .outcome import LAYERS, Outcome

DEFAULT_IKS_CHANNELS = 2000
"""This project's choice. The SD goes with one over the root of it, in cell and tissue alike."""
N_BEATS = 200
_RR_MS = 1000.0


def variability(
    settings: TissueSettings, seed: int, progress: Progress, n_beats: int = N_BEATS
) -> Outcome:
    """The SD of the action potential's duration at a fixed 60 bpm."""
    settings = replace(settings, iks_channels=settings.iks_channels or DEFAULT_IKS_CHANNELS)
    require_affordable(settings, n_beats * _RR_MS / 1000, n_beats)
    cycles_ms = np.full(n_beats, _RR_MS)
    tissue = settled_tissue(settings, _RR_MS, seed, part_of(progress, 0, 0.3))
    response = tissue.pace_cycles(cycles_ms, part_of(progress, 0.3, 1))
    by_preparation = {
        "cell": settled_cells(settings, _RR_MS, seed).pace_cycles(cycles_ms).apd_ms,
        settings.geometry: response.apd_ms[:, tissue.geometry.probes],
    }
    series_ms = {
        f"{name}_{layer}_apd": apd_ms[:, place].astype(float)
        for name, apd_ms in by_preparation.items()
        for place, layer in enumerate(LAYERS)
    }
    series_ms["qt"] = true_marks_ms(response)[:, T_END]
    rows = [
        {"beat": beat, **{f"{name}_ms": values[beat] for name, values in series_ms.items()}}
        for beat in range(n_beats)
    ]
    return Outcome(rows, {f"{name}_sd_ms": _sd_ms(values) for name, values in series_ms.items()})


def _sd_ms(values_ms: np.ndarray) -> float | Unknown:
    if not np.isfinite(values_ms).all():
        return Unknown("the cells do not follow every stimulus")
    return float(values_ms.std(ddof=1))
