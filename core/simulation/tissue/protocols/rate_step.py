"""How QT and the action potential follow a step in rate: Laguna et al. 2016, III-C1, figure 8."""

from typing import NamedTuple

import numpy as np

from ....delineation.marks import T_END
from ....errors import Unknown
from ....progress import Progress, part_of
from ..cost import require_affordable
from ..marks import true_marks_ms
from ..preparation import Preparation, settled_cells, settled_tissue, steady_cycles_ms
from ..settings import TissueSettings
from .outcome import LAYERS, Outcome

_SLOW_MS, _FAST_MS = 1000.0, 600.0
_STEP_S = 600.0
"""At each rate. Adaptation counts as complete at the end."""
_ADAPTED_SHARE = 0.9
_LEVEL_BEATS = 10
_SETTLING_BEATS = 2
"""The first beats at a new rate swing about with restitution, which is neither of the phases."""
_FIRST_GUESS_S = (15.0, 120.0)


class Adaptation(NamedTuple):
    change_ms: float
    t90_s: float
    fast_tau_s: float
    slow_tau_s: float
    slow_ms: float
    """The slow phase's part of the change."""


def adaptation(time_s: np.ndarray, values_ms: np.ndarray, before_ms: float) -> Adaptation | Unknown:
    """t90 is when the values have come for good within a tenth of the change from their end."""
    from scipy.optimize import least_squares

    if not np.isfinite(values_ms + before_ms).all():
        return Unknown("the cells do not follow every stimulus")
    final_ms = values_ms[-_LEVEL_BEATS:].mean()
    far = np.abs(values_ms - final_ms) > (1 - _ADAPTED_SHARE) * abs(final_ms - before_ms)
    if far[-_LEVEL_BEATS:].any():
        return Unknown("the beats vary by more than a tenth of the change")
    later_s, later_ms = time_s[_SETTLING_BEATS:], values_ms[_SETTLING_BEATS:]

    def fit(log_taus: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        terms = np.exp(-later_s[:, None] / [*np.exp(np.sort(log_taus)), np.inf])
        sizes_ms = np.linalg.lstsq(terms, later_ms)[0]
        return terms @ sizes_ms - later_ms, sizes_ms

    best = least_squares(lambda x: fit(x)[0], np.log(_FIRST_GUESS_S), bounds=(0, np.log(_STEP_S))).x
    fast_s, slow_s = np.exp(np.sort(best))
    t90_s = time_s[np.flatnonzero(far).max(initial=-1) + 1]
    return Adaptation(*map(float, (final_ms - before_ms, t90_s, fast_s, slow_s, -fit(best)[1][1])))


def rate_step(settings: TissueSettings, seed: int, progress: Progress) -> Outcome:
    """From 60 to 100 bpm and back, in the tissue and in isolated cells."""
    steps = [steady_cycles_ms(rr_ms, _STEP_S) for rr_ms in (_FAST_MS, _SLOW_MS)]
    rr_ms = np.concatenate([np.full(_LEVEL_BEATS, _SLOW_MS), *steps])
    require_affordable(settings, rr_ms.sum() / 1000, len(rr_ms))
    cycles_ms = np.append(rr_ms[1:], _SLOW_MS)  # a beat's RR is the cycle before it
    tissue = settled_tissue(settings, _SLOW_MS, seed, part_of(progress, 0, 0.1))
    response = tissue.pace_cycles(cycles_ms, part_of(progress, 0.1, 1))
    series_ms = {
        "qt": true_marks_ms(response)[:, T_END],
        **_isolated_apd_ms(settled_cells(settings, _SLOW_MS, seed), cycles_ms),
    }
    time_s = response.stimuli_ms / 1000
    columns = {"time_s": time_s, "rr_ms": rr_ms, **{f"{n}_ms": v for n, v in series_ms.items()}}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    outcome, start = Outcome(rows, {}), _LEVEL_BEATS
    for direction, step in zip(("acceleration", "deceleration"), steps, strict=True):
        during = slice(start, start + len(step))
        for name, values_ms in series_ms.items():
            before_ms = values_ms[start - _LEVEL_BEATS : start].mean()
            found = adaptation(time_s[during] - time_s[start - 1], values_ms[during], before_ms)
            for field in Adaptation._fields if name == "qt" else ("t90_s",):
                value = found if isinstance(found, Unknown) else getattr(found, field)
                outcome.findings[f"{name}_{direction}_{field}"] = value
        start = during.stop
    return outcome


def _isolated_apd_ms(cells: Preparation, cycles_ms: np.ndarray) -> dict[str, np.ndarray]:
    apd_ms = cells.pace_cycles(cycles_ms).apd_ms.astype(float)
    return {f"cell_{layer}_apd": apd_ms[:, place] for place, layer in enumerate(LAYERS)}
