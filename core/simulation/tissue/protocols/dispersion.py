"""The dispersion of restitution, and its estimate from Tpe: Laguna et al. 2016, III-D2."""

import numpy as np

from ....delineation.marks import T_END, T_PEAK
from ....errors import Unknown
from ....progress import Progress, part_of
from ..cost import require_affordable
from ..geometry import ELECTRODES, MAIN_ELECTRODE
from ..marks import true_marks_ms
from ..preparation import SETTLING_S, Response, settled_tissue
from ..settings import TissueSettings
from .outcome import Outcome

CYCLES_MS = (600.0, 800.0, 1000.0, 1200.0)
_OUTSIDE = [name for name, (beyond_mm, _) in ELECTRODES.items() if beyond_mm > 0]
"""As the paper's sensors are. From the cavity the T wave has two peaks, and so no one Tpe."""


def dispersion(
    settings: TissueSettings,
    seed: int,
    progress: Progress,
    cycles_ms: tuple[float, ...] = CYCLES_MS,
) -> Outcome:
    """Equations 50 and 51, as the slopes of straight lines through the steady states."""
    duration_s = len(cycles_ms) * (SETTLING_S[settings.geometry] + 2)
    require_affordable(settings, duration_s, 1000 * duration_s / min(cycles_ms))
    rows = []
    for done, rr_ms in enumerate(cycles_ms):
        own_progress = part_of(progress, done / len(cycles_ms), (done + 1) / len(cycles_ms))
        response = settled_tissue(settings, rr_ms, seed, own_progress).pace(np.zeros(1), rr_ms)
        rows.append({"rr_ms": rr_ms, **_steady_beat(response)})

    def slope(values_ms: list[float]) -> float | Unknown:
        if not np.isfinite(values_ms).all():
            return Unknown("at one of the rates, the T wave runs into the next stimulus")
        return float(np.polyfit(cycles_ms, values_ms, 1)[0])

    findings = {"delta_alpha_sim": slope([r["apd_last_ms"] - r["apd_min_ms"] for r in rows])}
    for name in _OUTSIDE:
        findings[f"delta_alpha_{name}"] = slope([row[f"tpe_{name}_ms"] for row in rows])
    return Outcome(rows, findings)


def _steady_beat(response: Response) -> dict[str, float]:
    """APD min is the shortest of the cells still repolarizing at the main electrode's T peak."""
    marks_ms = {
        name: true_marks_ms(response, slice(place, place + 1))[0]
        for place, name in enumerate(ELECTRODES)
        if name in _OUTSIDE
    }
    apd_ms, repolarization_ms = response.apd_ms[0], response.repolarization_ms[0]
    repolarizing_ms = apd_ms[repolarization_ms >= marks_ms[MAIN_ELECTRODE][T_PEAK]]
    return {
        "apd_min_ms": float(repolarizing_ms.min()) if len(repolarizing_ms) else np.nan,
        "apd_last_ms": float(apd_ms[repolarization_ms.argmax()]),
        **{f"tpe_{name}_ms": marks[T_END] - marks[T_PEAK] for name, marks in marks_ms.items()},
    }
