"""The cells and the tissue that are to be simulated."""

import math
from dataclasses import dataclass, replace
from typing import Any

from ...errors import SettingsError, require_range

GEOMETRIES = ("fibre", "slice")
BLOCKABLE = {"ikr": "IKr", "iks": "IKs", "ical": "ICaL", "ina": "INa"}
"""The currents that can be blocked, by their names in settings and in print."""
POTASSIUM_RANGE_MM = (2.0, 12.0)
FEWEST_IKS_CHANNELS = 200
"""With fewer, the Langevin equation is no longer close to counting channels."""
_THINNEST_LAYER = 0.02
"""Two myocytes."""


@dataclass(frozen=True)
class TissueSettings:
    """A block is the share of a current's channels that is shut, from 0 to 1."""

    geometry: str = "fibre"
    """A "fibre" across the wall, or a "slice" of wall from apex to base."""
    ikr_block: float = 0.0
    iks_block: float = 0.0
    ical_block: float = 0.0
    ina_block: float = 0.0
    potassium_mm: float = 5.4
    """Extracellular potassium in mmol/l."""
    steep_restitution: bool = False
    """The parameters that give a restitution slope of 1.8 in place of 1.1, and so alternans."""
    iks_channels: int = 0
    """IKs channels in an epicardial cell, which then gate at random. 0 gates without noise."""
    coupling: float = 1.0
    """The conductance of the gap junctions, as a share of normal."""
    layers: tuple[float, float, float] = (15.0, 45.0, 40.0)
    """The relative thickness of the endocardial, midmyocardial and epicardial layers. These give
    an upright T wave; Gima and Rudy's 60, 45 and 60, made for another cell, give a biphasic one."""
    refinement: int = 1
    """Divides the steps in time and space, to check that a result does not depend on them."""

    def __post_init__(self) -> None:
        if self.geometry not in GEOMETRIES:
            raise SettingsError(f"geometry must be fibre or slice, not {self.geometry!r}.")
        for current in BLOCKABLE:
            require_range(f"The blocked share of {current}", self.block_of(current), 0, 1)
        require_range("potassium_mm", self.potassium_mm, *POTASSIUM_RANGE_MM)
        require_range("coupling", self.coupling, 0.25, 2)
        require_range("refinement", self.refinement, 1, 8)
        if self.refinement != int(self.refinement):
            raise SettingsError(f"refinement must be a whole number, not {self.refinement:g}.")
        if len(self.layers) != 3 or not all(0 < part < math.inf for part in self.layers):
            raise SettingsError("layers takes three thicknesses above 0, such as 15, 45 and 40.")
        if min(self.layers) < _THINNEST_LAYER * sum(self.layers):
            raise SettingsError(f"Each of the layers needs {_THINNEST_LAYER:.0%} of the wall.")
        if self.iks_channels:
            require_range("iks_channels, unless 0,", self.iks_channels, FEWEST_IKS_CHANNELS, 1e7)

    def with_blocks(self, listed: str) -> "TissueSettings":
        """With the blocks of a text such as "ikr=0.5,iks=20%"."""
        blocks: dict[str, Any] = {}
        for item in listed.split(","):
            current, _, share = (part.strip() for part in item.lower().partition("="))
            try:
                value = float(share.removesuffix("%")) / (100 if share.endswith("%") else 1)
            except ValueError:
                raise SettingsError(
                    f"A block is CURRENT=SHARE, such as ikr=0.5, unlike {item!r}."
                ) from None
            if current not in BLOCKABLE:
                raise SettingsError(f"{current!r} is not one of {', '.join(BLOCKABLE)}.")
            if f"{current}_block" in blocks:
                raise SettingsError(f"The block of {current} is given twice.")
            blocks[f"{current}_block"] = value
        return replace(self, **blocks)

    def with_layers(self, listed: str) -> "TissueSettings":
        """With the layers of a text such as "60:45:60"."""
        try:
            endo, mid, epi = map(float, listed.split(":"))
        except ValueError:
            raise SettingsError(f"Layers are ENDO:MID:EPI, as 3:9:8, not {listed!r}.") from None
        return replace(self, layers=(endo, mid, epi))

    def block_of(self, current: str) -> float:
        return float(getattr(self, f"{current}_block"))

    def describe(self) -> str:
        """The geometry, and whatever is not normal."""
        normal = TissueSettings()
        parts = [
            f"{title} {self.block_of(current):.0%} blocked"
            for current, title in BLOCKABLE.items()
            if self.block_of(current)
        ]
        if self.potassium_mm != normal.potassium_mm:
            parts.append(f"potassium {self.potassium_mm:g} mmol/l")
        if self.steep_restitution:
            parts.append("steep restitution")
        if self.iks_channels:
            parts.append(f"{self.iks_channels:,} IKs channels a cell")
        if self.coupling != normal.coupling:
            parts.append(f"coupling {self.coupling:.0%}")
        if tuple(self.layers) != normal.layers:
            parts.append("layers " + ":".join(f"{part:g}" for part in self.layers))
        return ", ".join([self.geometry.capitalize(), *(parts or ["normal cells"])])
