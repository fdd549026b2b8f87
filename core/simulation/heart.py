"""The waves of one beat in the eight independent leads.

T waves follow the equivalent surface source of Laguna et al. 2016, section II-C, equation 4:
x(t) = A d(t - rho), where every row of A sums to zero. P and QRS are lobes of a single dipole.
"""

from dataclasses import dataclass

import numpy as np

from ..kernels import sum_kernel
from ..recording.derived import INVERSE_DOWER

N_NODES = 48
"""Patches of ventricular surface, each with its own time of repolarization."""
DOWER = np.linalg.pinv(INVERSE_DOWER)
"""Lead vectors, such that the inverse Dower matrix gives the dipole back."""

# Sizes, times and directions (X left, Y feet, Z back) are this project's choice, made to look like
# a healthy adult's ECG.
P_ONSET_S = -0.16
P_END_S = -0.06
_T_AXIS = np.array([0.68, 0.48, -0.55])
_ANTERIOR = np.array([0.35, 0.1, -0.93])
_T_MV_PER_MS = 0.02
"""The T wave's height for each ms of dispersion: 0.4 mV at the default 20 ms."""
_IRREGULARITY = 0.2
"""The random part of the transfer matrix and of the nodes' times, which makes T non-dipolar."""

# The transmembrane potential d(t) is a table around its steepest fall.
_TABLE_START_S = -0.26
_TABLE_END_S = 0.09
_TABLE_STEP_S = 0.0005
_FALL_BEFORE_SD_S = 0.05
_FALL_AFTER_SD_S = 0.022
_PLATEAU_SLOPE_SHARE = 0.08


@dataclass(frozen=True)
class Lobe:
    """A raised cosine along one direction (X left, Y feet, Z back); times from QRS onset."""

    start_s: float
    end_s: float
    dipole_mv: tuple[float, float, float]


P_LOBES = (
    Lobe(P_ONSET_S, -0.08, (0.04, 0.09, -0.05)),  # right atrium
    Lobe(-0.135, P_END_S, (0.06, 0.06, 0.03)),  # left atrium
)
QRS_LOBES = (
    Lobe(0.0, 0.034, (-0.16, -0.06, -0.30)),  # septum
    Lobe(0.014, 0.066, (1.15, 0.72, 0.10)),  # free wall
    Lobe(0.036, 0.090, (-0.22, -0.14, 0.68)),  # base
)
ECTOPIC_QRS_LOBES = (
    Lobe(0.0, 0.100, (-0.75, -0.85, -0.75)),
    Lobe(0.055, 0.150, (-0.55, -0.30, 0.25)),
)
ECTOPIC_T_LOBE = Lobe(0.170, 0.420, (0.35, 0.36, 0.18))
NORMAL_LOBES = (*P_LOBES, *QRS_LOBES)
ECTOPIC_LOBES = (*ECTOPIC_QRS_LOBES, ECTOPIC_T_LOBE)


def _transmembrane_table() -> np.ndarray:
    """d(t): from 1 to 0 by a slow plateau decline, a steep fall at t = 0, and a short foot."""
    time_s = np.arange(_TABLE_START_S, _TABLE_END_S, _TABLE_STEP_S)
    width_s = np.where(time_s < 0, _FALL_BEFORE_SD_S, _FALL_AFTER_SD_S)
    slope = np.exp(-0.5 * (time_s / width_s) ** 2)
    slope += _PLATEAU_SLOPE_SHARE * np.sin(np.pi * np.clip(time_s / _TABLE_START_S, 0, 1)) ** 2
    fallen = np.cumsum(slope) - slope[0]
    return 1 - fallen / fallen[-1]


TRANSMEMBRANE = _transmembrane_table()


@dataclass(frozen=True, eq=False)
class Ventricle:
    transfer_mv: np.ndarray
    """A, lead x node."""
    spread: np.ndarray
    """Each node's repolarization time about the mean, with unit SD."""
    alternating: np.ndarray
    """Each node's share in alternans: an anterior region, as in occlusion of the LAD artery."""


def _node_normals() -> np.ndarray:
    """XYZ x node: a Fibonacci lattice, which covers a sphere evenly."""
    height = 1 - (2 * np.arange(N_NODES) + 1) / N_NODES
    turn = np.pi * (1 + 5**0.5) * np.arange(N_NODES)
    radius = np.sqrt(1 - height**2)
    return np.stack([radius * np.cos(turn), height, radius * np.sin(turn)])


def make_ventricle() -> Ventricle:
    """Nodes spread evenly over a sphere. Each lead sees their dipoles, and a little besides."""
    rng, normals = np.random.default_rng(2016), _node_normals()
    transfer = DOWER @ normals + _IRREGULARITY * rng.normal(size=(len(DOWER), N_NODES))
    transfer -= transfer.mean(axis=1, keepdims=True)  # a uniform potential gives no ECG
    spread = _T_AXIS @ normals + _IRREGULARITY * rng.normal(size=N_NODES)
    spread = (spread - spread.mean()) / spread.std()
    steepest_per_ms = -np.diff(TRANSMEMBRANE).min() / _TABLE_STEP_S / 1000
    t_dipole = INVERSE_DOWER @ transfer @ spread
    transfer *= _T_MV_PER_MS / steepest_per_ms / np.linalg.norm(t_dipole)
    return Ventricle(transfer, spread, alternating=np.clip(_ANTERIOR @ normals, 0, None))


def lobes_mv(lobes: tuple[Lobe, ...], time_s: np.ndarray) -> np.ndarray:
    """Lead x sample, at times from QRS onset."""
    phases = [
        np.clip((time_s - lobe.start_s) / (lobe.end_s - lobe.start_s), 0, 1) for lobe in lobes
    ]
    dipoles = np.array([lobe.dipole_mv for lobe in lobes])
    return DOWER @ dipoles.T @ np.sin(np.pi * np.array(phases)) ** 2


@sum_kernel
def t_wave_mv(transfer_mv: np.ndarray, rho_s: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    """Equation 4: lead x sample, for the nodes' repolarization times `rho_s`."""
    wave_mv = np.zeros((len(transfer_mv), len(time_s)))
    potentials = np.empty(len(time_s))
    for node in range(len(rho_s)):
        for i in range(len(time_s)):
            at = (time_s[i] - rho_s[node] - _TABLE_START_S) / _TABLE_STEP_S
            at = min(max(at, 0.0), len(TRANSMEMBRANE) - 1.000001)
            k = int(at)
            potentials[i] = TRANSMEMBRANE[k] + (at - k) * (TRANSMEMBRANE[k + 1] - TRANSMEMBRANE[k])
        for lead in range(len(transfer_mv)):
            for i in range(len(time_s)):
                wave_mv[lead, i] += transfer_mv[lead, node] * potentials[i]
    return wave_mv
