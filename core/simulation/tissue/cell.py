"""The human ventricular cell of ten Tusscher and Panfilov 2006 (Am J Physiol 291:H1088).

Names are the paper's. Potentials are in mV, times in ms, concentrations in mmol/l, conductances in
nS/pF and currents in pA/pF, which is mV/ms.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...kernels import kernel, sum_kernel
from . import channels as ch
from .settings import TissueSettings

ENDO, MID, EPI = range(3)
CELL_TYPES = ("Endocardial", "Midmyocardial", "Epicardial")


class Restitution(NamedTuple):
    """The parameters by which the paper sets the steepest slope of restitution."""

    g_kr: float
    g_ks: float
    g_pca: float
    g_pk: float
    f_inactivation_factor: float


STANDARD = Restitution(g_kr=0.153, g_ks=0.392, g_pca=0.1238, g_pk=0.0146, f_inactivation_factor=1)
STEEP = Restitution(g_kr=0.172, g_ks=0.441, g_pca=0.8666, g_pk=0.00219, f_inactivation_factor=2)
_G_NA, _G_K1, _G_CAL, _G_BNA, _G_BCA, _P_NAK = 14.838, 5.405, 0.0398, 0.00029, 0.000592, 2.724
_G_TO_BY_TYPE = np.array([0.073, 0.294, 0.294])
_IKS_SHARE_BY_TYPE = np.array([1, 0.25, 1])
_NORMAL_POTASSIUM_MM = 5.4
_IKS_SODIUM_PERMEABILITY = 0.03
_CYTOPLASM_UM3, _SR_UM3, _SUBSPACE_UM3, _CAPACITANCE_PF = 16404.0, 1094.0, 54.68, 185.0
_MM_PER_MV = _CAPACITANCE_PF / (_CYTOPLASM_UM3 * ch.FARADAY_C_PER_MMOL)
"""The change in the cytoplasm's concentration of a monovalent ion that moves the potential 1 mV."""

RESTING_MV = -85.23
_RESTING = {
    "v": RESTING_MV, "ca_i": 0.000126, "ca_sr": 3.64, "ca_ss": 0.00036, "na_i": 8.604,
    "k_i": 136.89, "f_cass": 0.9953, "ryr_available": 0.9073,
}  # fmt: skip
_RESTING_GATES = (0.00172, 0.7444, 0.7045, 0.00621, 0.4712, 0.0095, 0, 1, 3.4e-5, 0.7888, 0.9755)
"""With `_RESTING`: an epicardial cell in diastole at 60 bpm, as in the model's CellML file."""

_PARAMETERS = (
    "g_na", "g_k1", "g_kr", "g_ks", "g_to", "g_cal", "g_pca", "g_pk", "p_nak", "k_o",
    "iks_channels",
)  # fmt: skip
_REVERSALS = ("e_na", "e_k", "e_ks", "e_ca")
_FROM_TABLES = (
    "open_na", "open_k1", "open_kr", "open_ks", "open_to", "open_cal", "open_pk",
    "cal_force", "i_naca", "nak_share", "i_stim",
)  # fmt: skip
GROUP_SIZE = 64
GROUP = np.dtype(
    [
        *((name, float, GROUP_SIZE) for name in (*_RESTING, *_PARAMETERS, *_REVERSALS)),
        *((name, float, GROUP_SIZE) for name in _FROM_TABLES),
        ("gates", float, (GROUP_SIZE, ch.N_GATES)),
        ("table", np.uint64, GROUP_SIZE),
        ("count", np.int64),
    ],
    align=True,
)
"""Cells are kept in groups, a quantity at a time, so that one instruction advances several."""
STATE = (*_RESTING, "gates")
"""The model's 19 variables."""


def restitution_of(settings: TissueSettings) -> Restitution:
    return STEEP if settings.steep_restitution else STANDARD


def make_cells(types: np.ndarray, settings: TissueSettings, myocytes: float = 1.0) -> np.ndarray:
    """Resting cells of these types, in groups. Each has the IKs channels of so many `myocytes`."""
    chosen, potassium_mm = restitution_of(settings), settings.potassium_mm
    potassium_factor = math.sqrt(potassium_mm / _NORMAL_POTASSIUM_MM)
    iks_share = _IKS_SHARE_BY_TYPE[types] * (1 - settings.iks_block)
    values = {
        **_RESTING,
        "gates": np.array([_RESTING_GATES]),
        "table": types != ENDO,
        "g_na": _G_NA * (1 - settings.ina_block),
        "g_k1": _G_K1 * potassium_factor,
        "g_kr": chosen.g_kr * potassium_factor * (1 - settings.ikr_block),
        "g_ks": chosen.g_ks * iks_share,
        "g_to": _G_TO_BY_TYPE[types],
        "g_cal": _G_CAL * (1 - settings.ical_block),
        "g_pca": chosen.g_pca,
        "g_pk": chosen.g_pk,
        "p_nak": _P_NAK * potassium_mm / (potassium_mm + 1),
        "k_o": potassium_mm,
        "iks_channels": np.maximum(settings.iks_channels * iks_share * myocytes, 1),
    }
    groups = np.zeros(math.ceil(len(types) / GROUP_SIZE), GROUP)
    groups["count"] = np.minimum(len(types) - GROUP_SIZE * np.arange(len(groups)), GROUP_SIZE)
    for name, value in values.items():
        write(groups, name, value)
    return groups


def read(groups: np.ndarray, name: str) -> np.ndarray:
    """One quantity, a row for each cell."""
    return np.concatenate(groups[name])[: groups["count"].sum()]


def write(groups: np.ndarray, name: str, values: Any) -> None:
    groups[name] = np.resize(values, groups[name].shape)


@kernel
def update_reversal_potentials(groups: np.ndarray) -> None:
    for c in groups:
        for i in range(c.count):
            c.e_na[i] = ch.RT_OVER_F_MV * math.log(ch.SODIUM_OUT_MM / c.na_i[i])
            c.e_k[i] = ch.RT_OVER_F_MV * math.log(c.k_o[i] / c.k_i[i])
            outside = c.k_o[i] + _IKS_SODIUM_PERMEABILITY * ch.SODIUM_OUT_MM
            inside = c.k_i[i] + _IKS_SODIUM_PERMEABILITY * c.na_i[i]
            c.e_ks[i] = ch.RT_OVER_F_MV * math.log(outside / inside)
            c.e_ca[i] = ch.RT_OVER_F_MV / 2 * math.log(ch.CALCIUM_OUT_MM / c.ca_i[i])


@sum_kernel
def _on_grid(v_mv: float) -> tuple[np.uint64, float]:
    """The grid's potential below `v_mv`, and the share of the way to the next."""
    place = (v_mv - ch.LOWEST_MV) / ch.GRID_STEP_MV
    place = min(place, ch.N_POTENTIALS - 2.0) if place > 0 else 0.0
    below = np.uint64(place)
    return below, place - below


@sum_kernel
def move_gates(
    groups: np.ndarray, v_mv: np.ndarray, table: np.ndarray, rectification: np.ndarray
) -> None:
    """One step of the gates, and all else that is looked up for the present potential."""
    one = np.uint64(1)  # an unsigned index needs no test for a count from the end
    for group in range(len(groups)):
        c = groups[group]
        for i in range(c.count):
            v = v_mv[group * GROUP_SIZE + i]
            # Potassium carries what came through the gap junctions since the last step. Without
            # that, charge is not conserved and the concentrations drift for as long as one paces.
            c.k_i[i] += _MM_PER_MV * (v - c.v[i])
            c.v[i] = v
            kind, (row, share) = c.table[i], _on_grid(v)

            def at(column: int) -> float:
                below = table[kind, row, column]  # noqa: B023
                return below + share * (table[kind, row + one, column] - below)  # noqa: B023

            x = c.gates[i]
            for gate in range(ch.N_GATES):
                x[gate] = at(2 * gate) + at(2 * gate + 1) * x[gate]
            c.open_na[i] = x[ch.M] ** 3 * x[ch.H] * x[ch.J]
            c.open_kr[i] = x[ch.XR1] * x[ch.XR2]
            c.open_ks[i] = x[ch.XS] ** 2
            c.open_to[i] = x[ch.R] * x[ch.S]
            c.open_cal[i] = x[ch.D] * x[ch.F] * x[ch.F2]
            c.open_pk[i], c.nak_share[i] = at(ch.PK), at(ch.NAK)
            c.cal_force[i] = at(ch.CAL_INSIDE) * c.ca_ss[i] - at(ch.CAL_OUTSIDE)
            c.i_naca[i] = at(ch.NACA_REVERSE) * c.na_i[i] ** 3 - at(ch.NACA_FORWARD) * c.ca_i[i]
            k1_row, k1_share = _on_grid(v - c.e_k[i])
            k1_below = rectification[k1_row]
            c.open_k1[i] = k1_below + k1_share * (rectification[k1_row + one] - k1_below)


@sum_kernel
def _buffered(free_mm: float, added_mm: float, buffer_mm: float, half_mm: float) -> float:
    """The free calcium once a fast buffer has taken its part of `added_mm`. None is lost."""
    total_mm = free_mm + buffer_mm * free_mm / (free_mm + half_mm) + added_mm
    spare_mm = buffer_mm + half_mm - total_mm
    return (math.sqrt(spare_mm**2 + 4 * half_mm * total_mm) - spare_mm) / 2


@sum_kernel
def move_ions(groups: np.ndarray, v_mv: np.ndarray, step_ms: float) -> None:
    """One step of the currents, the calcium cycle and the potential, after `move_gates`."""
    for group in range(len(groups)):
        c = groups[group]
        for i in range(c.count):
            v, ca_i, ca_sr, ca_ss, na_i = c.v[i], c.ca_i[i], c.ca_sr[i], c.ca_ss[i], c.na_i[i]

            # ICaL's inactivation by the subspace's calcium; a backward Euler step.
            bound = 1 + (ca_ss / 0.05) ** 2
            steady_by_bound, tau_by_bound = 0.6 + 0.4 * bound, 80 + 2 * bound
            c.f_cass[i] = (tau_by_bound * c.f_cass[i] + step_ms * steady_by_bound) / (
                tau_by_bound + step_ms * bound
            )

            i_na = c.g_na[i] * c.open_na[i] * (v - c.e_na[i])
            i_cal = c.g_cal[i] * c.open_cal[i] * c.f_cass[i] * c.cal_force[i]
            i_to = c.g_to[i] * c.open_to[i] * (v - c.e_k[i])
            i_kr = c.g_kr[i] * c.open_kr[i] * (v - c.e_k[i])
            i_ks = c.g_ks[i] * c.open_ks[i] * (v - c.e_ks[i])
            i_k1 = c.g_k1[i] * c.open_k1[i] * (v - c.e_k[i])
            i_pk = c.g_pk[i] * c.open_pk[i] * (v - c.e_k[i])
            i_nak = c.p_nak[i] * c.nak_share[i] * na_i / (na_i + 40)
            i_pca = c.g_pca[i] * ca_i / (ca_i + 0.0005)
            i_bna, i_bca = _G_BNA * (v - c.e_na[i]), _G_BCA * (v - c.e_ca[i])
            sodium = i_na + i_bna + 3 * i_nak + 3 * c.i_naca[i]
            potassium = i_to + i_kr + i_ks + i_k1 + i_pk - 2 * i_nak + c.i_stim[i]
            calcium = i_pca + i_bca - 2 * c.i_naca[i]

            # The ryanodine receptors open with the subspace's calcium, the more as the store fills.
            k_casr = 2.5 - 1.5 * ca_sr**2 / (ca_sr**2 + 1.5**2)
            available = c.ryr_available[i]
            available += step_ms * (0.005 * (1 - available) - 0.045 * k_casr * ca_ss * available)
            c.ryr_available[i] = available
            ryr_open = available * 0.15 * ca_ss**2 / (0.06 * k_casr + 0.15 * ca_ss**2)
            release = 0.102 * ryr_open * (ca_sr - ca_ss)
            uptake = 0.006375 * ca_i**2 / (ca_i**2 + 0.00025**2)
            leak = 0.00036 * (ca_sr - ca_i)
            transfer = 0.0038 * (ca_ss - ca_i)
            into_cytoplasm = (
                transfer + (leak - uptake) * (_SR_UM3 / _CYTOPLASM_UM3) - calcium * _MM_PER_MV / 2
            )
            into_subspace = release * (_SR_UM3 / _SUBSPACE_UM3) - (
                transfer + i_cal * _MM_PER_MV / 2
            ) * (_CYTOPLASM_UM3 / _SUBSPACE_UM3)

            c.ca_i[i] = _buffered(ca_i, step_ms * into_cytoplasm, 0.2, 0.001)
            c.ca_ss[i] = _buffered(ca_ss, step_ms * into_subspace, 0.4, 0.00025)
            c.ca_sr[i] = _buffered(ca_sr, step_ms * (uptake - leak - release), 10.0, 0.3)
            c.na_i[i] -= step_ms * _MM_PER_MV * sodium
            c.k_i[i] -= step_ms * _MM_PER_MV * potassium
            c.v[i] = v - step_ms * (sodium + potassium + calcium + i_cal)
        for i in range(c.count):
            v_mv[group * GROUP_SIZE + i] = c.v[i]


@kernel
def shake_iks(
    groups: np.ndarray, v_mv: np.ndarray, table: np.ndarray, n_steps: int, normal: np.ndarray
) -> None:
    """The chance part of `n_steps` of the table's steps of xs, for a finite number of channels.

    This is the Langevin equation of a two-state gate: the variance is the expected number of
    openings and closings, over the number of channels squared.
    """
    for group in range(len(groups)):
        c = groups[group]
        for i in range(c.count):
            cell = group * GROUP_SIZE + i
            row, _ = _on_grid(v_mv[cell])
            opening = table[0, row, 2 * ch.XS]
            closing = 1 - table[0, row, 2 * ch.XS + 1] - opening
            xs = c.gates[i, ch.XS]
            variance = n_steps * (opening * (1 - xs) + closing * xs) / c.iks_channels[i]
            xs = abs(xs + math.sqrt(abs(variance)) * normal[cell])  # reflected at 0 and at 1
            c.gates[i, ch.XS] = min(xs, 2 - xs)
