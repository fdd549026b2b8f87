"""Ready-made simulations, for the window and the command line."""

from typing import NamedTuple

from ...errors import SettingsError
from ..settings import SimulationSettings
from .settings import TissueSettings


class Preset(NamedTuple):
    title: str
    description: str
    tissue: TissueSettings
    settings: SimulationSettings


PRESETS = {
    "normal": Preset(
        "Normal",
        "Healthy cells at 60 bpm: the baseline for the blocks.",
        TissueSettings(),
        SimulationSettings(),
    ),
    "ikr-block": Preset(
        "IKr block",
        "Half of IKr, as with dofetilide or in LQT2. QT and Tpe both grow.",
        TissueSettings(ikr_block=0.5),
        SimulationSettings(),
    ),
    "iks-block": Preset(
        "IKs block",
        "Half of IKs, as in LQT1. QT grows, and the layers of the wall grow more alike.",
        TissueSettings(iks_block=0.5),
        SimulationSettings(),
    ),
    "alternans": Preset(
        "Fast pacing with alternans",
        "Cells with steep restitution, paced ever faster until long and short beats alternate.",
        TissueSettings(steep_restitution=True),
        SimulationSettings(
            duration_s=120, heart_rate=((0, 140), (25, 140), (35, 168)), rr_variability_ms=1
        ),
    ),
}


def preset_named(name: str) -> Preset:
    if name not in PRESETS:
        raise SettingsError(f"There is no preset {name!r}; there are {', '.join(PRESETS)}.")
    return PRESETS[name]
