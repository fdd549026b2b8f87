"""Where the cells lie, where they are stimulated, and what the electrodes see of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .cell import ENDO, EPI, MID
from .settings import TissueSettings

WALL_MM = 16.5
"""The fibre's length in Gima and Rudy 2002."""
APEX_TO_BASE_MM = 60.0
_DIFFUSION_MM2_PER_MS = 0.154
"""ten Tusscher and Panfilov 2006."""
_ACROSS_STEP_MM = 0.15
"""Also the length of a myocyte."""
_ALONG_STEP_MM = 0.6
"""The wavefront lies almost along the wall, so the potential changes far more slowly that way."""
_PURKINJE_MM_PER_MS = 2.0
_STIMULATED_DEPTH_MM = 0.9

ELECTRODES = {
    "E1": (20.0, -35.0),
    "E2": (20.0, -15.0),
    "E3": (20.0, 0.0),
    "E4": (20.0, 25.0),
    "E5": (40.0, 0.0),
    "E6": (-20.0 - WALL_MM, 0.0),
}
"""In mm beyond the epicardium, and towards the base from the tissue's middle. E3 is that of Gima
and Rudy; E6 lies as far inside the cavity."""
MAIN_ELECTRODE = "E3"
_ECG_PER_WALL_MV = 0.015
"""A pseudo-ECG has no scale of its own. With this one, a front of 100 mV gives 1.5 mV at E3."""


@dataclass(frozen=True, eq=False)
class Geometry:
    """A grid of nodes: a row crosses the wall from the endocardium, and the first is the apex."""

    depth_mm: np.ndarray
    height_mm: np.ndarray
    types: np.ndarray
    """The cell type of each column."""
    n_stimulated: int
    """The columns that the stimulus reaches."""
    across_per_ms: float = 0.0
    """The diffusion coefficient over the square of the distance between columns."""
    along_per_ms: float = 0.0
    myocytes: float = 1.0
    """Those that a node stands for."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.height_mm), len(self.depth_mm)

    @property
    def is_coupled(self) -> bool:
        return self.across_per_ms > 0

    @property
    def stimulus_delay_ms(self) -> np.ndarray:
        """For each row: the Purkinje fibres carry the stimulus from the apex to the base."""
        return (self.height_mm - self.height_mm[0]) / _PURKINJE_MM_PER_MS

    @property
    def probe_columns(self) -> np.ndarray:
        """The middle of each cell type's layer."""
        layers = [np.flatnonzero(self.types == kind) for kind in np.unique(self.types)]
        return np.array([layer[len(layer) // 2] for layer in layers])

    @property
    def probes(self) -> np.ndarray:
        """Those columns' nodes, halfway from apex to base."""
        n_rows, n_columns = self.shape
        return n_rows // 2 * n_columns + self.probe_columns

    @cached_property
    def lead_field(self) -> np.ndarray:
        """Electrode x node: the pseudo-ECG is this times the membrane potentials.

        Laguna et al. 2016, equation 1, in an unbounded medium: the sum of -grad V . grad(1/r).
        """
        if not self.is_coupled:
            return np.zeros((0, self.types.size))
        field = np.zeros((len(ELECTRODES), *self.shape))
        beyond_mm, up_mm = np.array(list(ELECTRODES.values())).T[:, :, None, None]
        nearness = 1 / np.hypot(
            WALL_MM + beyond_mm - self.depth_mm, up_mm - self.height_mm[:, None]
        )
        across = self.across_per_ms * np.diff(nearness, axis=2)
        field[:, :, :-1] += across
        field[:, :, 1:] -= across
        along = self.along_per_ms * np.diff(nearness, axis=1)
        field[:, :-1] += along
        field[:, 1:] -= along
        front = across[list(ELECTRODES).index(MAIN_ELECTRODE)].sum(axis=0).mean()
        return _ECG_PER_WALL_MV / front * field.reshape(len(field), -1)


def isolated_cells(types: tuple[int, ...] = (ENDO, MID, EPI)) -> Geometry:
    return Geometry(np.zeros(len(types)), np.zeros(1), np.array(types), n_stimulated=len(types))


def geometry_of(settings: TissueSettings) -> Geometry:
    across_mm, along_mm = (s / settings.refinement for s in (_ACROSS_STEP_MM, _ALONG_STEP_MM))
    depth_mm, is_slice = _centres_mm(WALL_MM, across_mm), settings.geometry == "slice"
    height_mm = _centres_mm(APEX_TO_BASE_MM, along_mm) - APEX_TO_BASE_MM / 2
    diffusion = _DIFFUSION_MM2_PER_MS * settings.coupling
    return Geometry(
        depth_mm=depth_mm,
        height_mm=height_mm if is_slice else np.zeros(1),
        types=np.searchsorted(_layer_ends_mm(settings), depth_mm),
        n_stimulated=int((depth_mm < _STIMULATED_DEPTH_MM).sum()),
        across_per_ms=diffusion / across_mm**2,
        along_per_ms=diffusion / along_mm**2 * is_slice,
        myocytes=across_mm / _ACROSS_STEP_MM * (along_mm / _ACROSS_STEP_MM if is_slice else 1),
    )


def _layer_ends_mm(settings: TissueSettings) -> np.ndarray:
    """Between two myocytes, so that a finer grid has the same layers."""
    shares = np.cumsum(settings.layers)[:-1] / sum(settings.layers)
    return _ACROSS_STEP_MM * np.round(shares * WALL_MM / _ACROSS_STEP_MM)


def _centres_mm(length_mm: float, step_mm: float) -> np.ndarray:
    return step_mm * (0.5 + np.arange(round(length_mm / step_mm)))
