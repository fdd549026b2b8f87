"""The action potential's duration against the diastolic interval before it.

Both protocols follow ten Tusscher and Panfilov 2006. The dynamic one paces ever faster; S1-S2 puts
one early stimulus after a steady train.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....errors import Unknown
from ....progress import Progress, no_progress, part_of, reported
from ..cost import require_affordable
from ..preparation import Preparation, Response, settled_cells, settled_tissue
from ..settings import TissueSettings
from .outcome import LAYERS, Outcome

DYNAMIC, S1_S2 = "dynamic", "S1-S2"
_DYNAMIC_CYCLES_MS = (1000, 800, 700, 600, 550, 500, 470, *range(440, 190, -10))
_BEATS_A_CYCLE, _QUICK_BEATS_A_CYCLE = 50, 10
_S1_MS = 600
SETTLED_MS = 1000
"""Where both protocols start; also S1, for cells that cannot follow `_S1_MS`."""
_S2_INTERVALS_MS = (1500, 1200, 1000, 900, 800, 700, 650, *range(600, 190, -10))
_LAST_CYCLE_MS = 1000
_ALTERNANS_MS = 2.0
"""Far above what is left of a change of rate after `_BEATS_A_CYCLE` beats."""
_SLOPE_SPAN_MS = 10.0
"""Of diastolic interval: the protocols' own step."""
_SHORTEST_DIASTOLE_MS = 20.0
"""Earlier than this, an isolated cell answers the stimulus's own charge, not with an upstroke."""


class Point(NamedTuple):
    protocol: str
    layer: str
    cycle_ms: float
    diastolic_interval_ms: float
    apd_ms: float


def curves(
    settled: Preparation, progress: Progress = no_progress, n_beats: int = _BEATS_A_CYCLE
) -> list[Point]:
    """Both protocols, for cells settled at `SETTLED_MS`. The dynamic one gives pairs of beats."""
    return [
        *_dynamic(settled.copy(), n_beats, part_of(progress, 0, 0.9)),
        *_s1_s2(settled.copy(), n_beats, part_of(progress, 0.9, 1)),
    ]


def quick_curves(settings: TissueSettings, coupled: bool, progress: Progress) -> list[Point]:
    """In a few seconds: of the plain fibre or its isolated cells, with fewer beats at each rate."""
    settings = replace(settings, geometry="fibre", refinement=1, iks_channels=0)
    if coupled:
        settled = settled_tissue(settings, SETTLED_MS, progress=part_of(progress, 0, 0.3))
        return curves(settled, part_of(progress, 0.3, 1), _QUICK_BEATS_A_CYCLE)
    return curves(settled_cells(settings, SETTLED_MS), progress)


def _dynamic(preparation: Preparation, n_beats: int, progress: Progress) -> Iterator[Point]:
    following = np.ones(len(LAYERS), bool)
    for cycle_ms in reported(_DYNAMIC_CYCLES_MS, "Pacing ever faster", progress):
        response = preparation.pace_cycles(np.full(n_beats, cycle_ms))
        pair = (-3, -2)  # the last action potential may outlast the run
        following &= _answered(preparation, response, pair[0])
        following &= _answered(preparation, response, pair[1])
        if not following.any():
            return
        for beat in pair:
            yield from _points(DYNAMIC, cycle_ms, preparation, response, beat, following)


def _s1_s2(preparation: Preparation, n_beats: int, progress: Progress) -> Iterator[Point]:
    trial = preparation.copy()
    if _answered(trial, trial.pace_cycles(np.full(n_beats, _S1_MS)), -2).all():
        preparation = trial
    last_diastole_ms = np.inf
    for interval_ms in reported(_S2_INTERVALS_MS, "Pacing S2 ever earlier", progress):
        response = preparation.copy().pace_cycles(np.array([interval_ms, _LAST_CYCLE_MS]))
        answered = _answered(preparation, response, 1)
        diastole_ms = response.diastolic_interval_ms[1, preparation.geometry.probes]
        # An interval that grows again shows a wave that crept out of half-refractory tissue.
        if not answered.any() or (diastole_ms > last_diastole_ms)[answered].any():
            return
        last_diastole_ms = diastole_ms
        yield from _points(S1_S2, interval_ms, preparation, response, 1, answered)


def _answered(preparation: Preparation, response: Response, beat: int) -> np.ndarray:
    """For each layer, whether a whole action potential followed a whole one."""
    probes = preparation.geometry.probes
    answered = np.isfinite(response.apd_ms[beat, probes])
    answered &= response.conducted[beat] or not preparation.geometry.is_coupled
    return answered & (response.diastolic_interval_ms[beat, probes] >= _SHORTEST_DIASTOLE_MS)


def _points(
    protocol: str,
    cycle_ms: float,
    preparation: Preparation,
    response: Response,
    beat: int,
    answered: np.ndarray,
) -> Iterator[Point]:
    for place in np.flatnonzero(answered):
        at = beat, preparation.geometry.probes[place]
        diastole_ms, apd_ms = float(response.diastolic_interval_ms[at]), float(response.apd_ms[at])
        yield Point(protocol, LAYERS[place], cycle_ms, diastole_ms, apd_ms)


def curve_ms(points: list[Point], protocol: str, layer: str) -> np.ndarray:
    """Point x (cycle length, diastolic interval, duration), in the order of pacing."""
    return np.array([p[2:] for p in points if p[:2] == (protocol, layer)], float).reshape(-1, 3)


def steepest_slope(points: list[Point], protocol: str, layer: str) -> float | Unknown:
    """Of the line through all points. With alternans, the short beats give its steep end."""
    curve = curve_ms(points, protocol, layer)
    _, diastole_ms, apd_ms = curve[np.argsort(curve[:, 1])].T
    if not len(curve) or np.ptp(diastole_ms) < _SLOPE_SPAN_MS:
        return Unknown("the cells do not follow the pacing")
    later_ms = np.interp(diastole_ms + _SLOPE_SPAN_MS, diastole_ms, apd_ms)
    return float((later_ms - apd_ms).max() / _SLOPE_SPAN_MS)


def alternans_onset_ms(points: list[Point], layer: str) -> float | Unknown:
    """The longest cycle at which two beats in a row differ."""
    cycle_ms, _, apd_ms = curve_ms(points, DYNAMIC, layer).T
    alternating = np.abs(apd_ms[::2] - apd_ms[1::2]) > _ALTERNANS_MS
    if not alternating.any():
        return Unknown("the duration does not alternate at any rate that the cells follow")
    return float(cycle_ms[::2][alternating].max())


def restitution(settings: TissueSettings, seed: int, progress: Progress) -> Outcome:
    """Of isolated cells, and of the middle of each layer of the tissue."""
    n_beats = _BEATS_A_CYCLE * len(_DYNAMIC_CYCLES_MS)
    require_affordable(settings, _BEATS_A_CYCLE * sum(_DYNAMIC_CYCLES_MS) / 1000, n_beats)
    tissue = settled_tissue(settings, SETTLED_MS, seed, part_of(progress, 0, 0.1))
    by_preparation = {
        "cell": curves(settled_cells(settings, SETTLED_MS, seed)),
        settings.geometry: curves(tissue, part_of(progress, 0.1, 1)),
    }
    outcome = Outcome([], {})
    for name, points in by_preparation.items():
        outcome.rows.extend({"preparation": name, **point._asdict()} for point in points)
        for layer in LAYERS:
            outcome.findings.update(
                {
                    f"{name}_{layer}_dynamic_slope": steepest_slope(points, DYNAMIC, layer),
                    f"{name}_{layer}_s1s2_slope": steepest_slope(points, S1_S2, layer),
                    f"{name}_{layer}_alternans_cycle_ms": alternans_onset_ms(points, layer),
                }
            )
    return outcome
