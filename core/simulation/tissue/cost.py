"""What a simulation will cost, so that one of hours is refused before it starts."""

import math
from typing import NamedTuple

from ...errors import SettingsError
from .geometry import ELECTRODES, WALL_MM, geometry_of
from .preparation import SETTLING_S
from .settings import TissueSettings
from .solver import DIASTOLE, PLATEAU, STEPS_PER_MS, UPSTROKE

LONGEST_RUN_S = 3600.0
MOST_BYTES = 1e9
# From tests/benchmarks/tissue_peer.py, on one core of a server.
_CELL_STEP_S, _DIFFUSION_S_PER_RATE = 30e-9, 1.5e-9
_CONDUCTION_MM_PER_MS, _ACTION_POTENTIAL_MS = 0.7, 400.0
_BYTES_A_VALUE, _COPIES = 4, 2


class Cost(NamedTuple):
    computing_s: float
    n_bytes: float

    def __str__(self) -> str:
        return f"about {_in_words(self.computing_s)} of computing"


def cost_of(settings: TissueSettings, duration_s: float, n_beats: float) -> Cost:
    """For pacing the tissue that long, after it has settled."""
    geometry = geometry_of(settings)
    n_nodes = math.prod(geometry.shape)
    paced_ms = 1000 * (duration_s + SETTLING_S[settings.geometry])
    n_paced = n_beats * paced_ms / (1000 * duration_s)
    # Conduction goes with the root of the coupling, and roughly of the sodium current.
    slowing = math.sqrt(settings.coupling * max(1 - settings.ina_block, 0.1))
    front_ms = WALL_MM / (_CONDUCTION_MM_PER_MS * slowing) + geometry.stimulus_delay_ms[-1]
    n_steps = settings.refinement * (
        n_paced * front_ms * STEPS_PER_MS[UPSTROKE]
        + min(n_paced * _ACTION_POTENTIAL_MS, paced_ms) * STEPS_PER_MS[PLATEAU]
        + paced_ms * STEPS_PER_MS[DIASTOLE]
    )
    diffusion_s = paced_ms * geometry.across_per_ms * _DIFFUSION_S_PER_RATE
    n_values = 1000 * duration_s * (len(ELECTRODES) + len(geometry.probes)) + 2 * n_beats * n_nodes
    return Cost(
        computing_s=n_nodes * (n_steps * _CELL_STEP_S + diffusion_s),
        n_bytes=n_values * _BYTES_A_VALUE * _COPIES,
    )


def require_affordable(settings: TissueSettings, duration_s: float, n_beats: float) -> Cost:
    cost = cost_of(settings, duration_s, n_beats)
    if cost.computing_s > LONGEST_RUN_S or cost.n_bytes > MOST_BYTES:
        ways = ["a shorter duration"]
        ways += ["the fibre"] * (settings.geometry == "slice")
        ways += ["less refinement"] * (settings.refinement > 1)
        raise SettingsError(
            f"Pacing the {settings.geometry} for {_in_words(duration_s)} would take {cost} and "
            f"{cost.n_bytes / 1e9:.1f} GB of memory. The limits are {_in_words(LONGEST_RUN_S)} and "
            f"{MOST_BYTES / 1e9:g} GB: choose {' or '.join(ways)}."
        )
    return cost


def _in_words(time_s: float) -> str:
    if time_s < 100:
        return f"{math.ceil(time_s)} s"
    return f"{time_s / 60:.0f} min" if time_s < 6000 else f"{time_s / 3600:,.1f} h"
