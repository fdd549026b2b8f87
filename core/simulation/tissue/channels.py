"""What depends on the membrane potential alone, in ten Tusscher and Panfilov 2006.

The equations are those of its appendix and of their 2004 paper, in mV, ms and mmol/l. They are
evaluated once, on a grid of potentials, so that a time step needs no exponential.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

FARADAY_C_PER_MMOL = 96.4853415
RT_OVER_F_MV = 8.314472 * 310 / FARADAY_C_PER_MMOL
SODIUM_OUT_MM, CALCIUM_OUT_MM = 140.0, 2.0

LOWEST_MV, GRID_STEP_MV, N_POTENTIALS = -150.125, 0.25, 1600
"""The grid reaches past anything that a stimulus does, and avoids ICaL's 0/0 at 15 mV."""
_GRID_MV = LOWEST_MV + GRID_STEP_MV * np.arange(N_POTENTIALS)

M, H, J, XR1, XR2, XS, R, S, D, F, F2 = range(11)
"""The gates of INa (m, h, j), IKr (xr1, xr2), IKs (xs), Ito (r, s) and ICaL (d, f, f2)."""
N_GATES = F2 + 1
CAL_INSIDE, CAL_OUTSIDE, NACA_REVERSE, NACA_FORWARD, NAK, PK = range(2 * N_GATES, 2 * N_GATES + 6)
"""The columns of a table that follow those of the gates."""
N_COLUMNS = PK + 1


class Gate(NamedTuple):
    steady: np.ndarray
    tau_ms: np.ndarray


def _sigmoid(exponent: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(exponent))


def _sodium_gates(v: np.ndarray) -> list[Gate]:
    m_tau_ms = _sigmoid((-60 - v) / 5) * 0.1 * (_sigmoid((v + 35) / 5) + _sigmoid((v - 50) / 200))
    h_rate = np.where(
        v < -40,
        0.057 * np.exp(-(v + 80) / 6.8) + 2.7 * np.exp(0.079 * v) + 3.1e5 * np.exp(0.3485 * v),
        0.77 / 0.13 * _sigmoid(-(v + 10.66) / 11.1),
    )
    j_alpha = (-25428 * np.exp(0.2444 * v) - 6.948e-6 * np.exp(-0.04391 * v)) * (v + 37.78)
    j_rate = np.where(
        v < -40,
        j_alpha * _sigmoid(0.311 * (v + 79.23))
        + 0.02424 * np.exp(-0.01052 * v) * _sigmoid(-0.1378 * (v + 40.14)),
        0.6 * np.exp(0.057 * v) * _sigmoid(-0.1 * (v + 32)),
    )
    available = _sigmoid((v + 71.55) / 7.43) ** 2
    return [
        Gate(_sigmoid((-56.86 - v) / 9.03) ** 2, m_tau_ms),
        Gate(available, 1 / h_rate),
        Gate(available, 1 / j_rate),
    ]


def _delayed_rectifier_gates(v: np.ndarray) -> list[Gate]:
    xr1_tau_ms = 450 * _sigmoid((-45 - v) / 10) * 6 * _sigmoid((v + 30) / 11.5)
    xr2_tau_ms = 3 * _sigmoid((-60 - v) / 20) * 1.12 * _sigmoid((v - 60) / 20)
    xs_tau_ms = 1400 * np.sqrt(_sigmoid((5 - v) / 6)) * _sigmoid((v - 35) / 15) + 80
    return [
        Gate(_sigmoid((-26 - v) / 7), xr1_tau_ms),
        Gate(_sigmoid((v + 88) / 24), xr2_tau_ms),
        Gate(_sigmoid((-5 - v) / 14), xs_tau_ms),
    ]


def _transient_outward_gates(v: np.ndarray, endocardial: bool) -> list[Gate]:
    r = Gate(_sigmoid((20 - v) / 6), 9.5 * np.exp(-((v + 40) ** 2) / 1800) + 0.8)
    if endocardial:
        return [r, Gate(_sigmoid((v + 28) / 5), 1000 * np.exp(-((v + 67) ** 2) / 1000) + 8)]
    s_tau_ms = 85 * np.exp(-((v + 45) ** 2) / 320) + 5 * _sigmoid((v - 20) / 5) + 3
    return [r, Gate(_sigmoid((v + 20) / 5), s_tau_ms)]


def _calcium_gates(v: np.ndarray, f_inactivation_factor: float) -> list[Gate]:
    d_tau_ms = (1.4 * _sigmoid((-35 - v) / 13) + 0.25) * 1.4 * _sigmoid((v + 5) / 5)
    d_tau_ms += _sigmoid((50 - v) / 20)
    f_tau_ms = 1102.5 * np.exp(-((v + 27) ** 2) / 225) + 200 * _sigmoid((13 - v) / 10)
    f_tau_ms += 180 * _sigmoid((v + 30) / 10) + 20
    f_tau_ms[v > 0] *= f_inactivation_factor
    f2_tau_ms = 562 * np.exp(-((v + 27) ** 2) / 240) + 31 * _sigmoid((25 - v) / 10)
    f2_tau_ms += 80 * _sigmoid((v + 30) / 10)
    return [
        Gate(_sigmoid((-8 - v) / 7.5), d_tau_ms),
        Gate(_sigmoid((v + 20) / 7), f_tau_ms),
        Gate(0.67 * _sigmoid((v + 35) / 7) + 0.33, f2_tau_ms),
    ]


def _current_factors(v: np.ndarray) -> list[np.ndarray]:
    """The columns from `CAL_INSIDE` on."""
    # ICaL's driving force is the first factor times the subspace's calcium, less the second.
    z = 2 * (v - 15) / RT_OVER_F_MV
    flux = 2 * FARADAY_C_PER_MMOL * z / np.expm1(z)
    # INaCa is the first factor times sodium cubed, less the second times calcium.
    u = v / RT_OVER_F_MV
    reverse, forward = np.exp(0.35 * u), np.exp(-0.65 * u)
    saturation = (87.5**3 + SODIUM_OUT_MM**3) * (1.38 + CALCIUM_OUT_MM) * (1 + 0.1 * forward)
    return [
        flux * 0.25 * np.exp(z),
        flux * CALCIUM_OUT_MM,
        1000 * reverse * CALCIUM_OUT_MM / saturation,
        1000 * forward * SODIUM_OUT_MM**3 * 2.5 / saturation,
        1 / (1 + 0.1245 * np.exp(-0.1 * u) + 0.0353 * np.exp(-u)),
        _sigmoid((25 - v) / 5.98),
    ]


@cache
def voltage_table(step_ms: float, f_inactivation_factor: float) -> np.ndarray:
    """(Endocardial, other cells) x potential x column.

    At a fixed potential a gate relaxes exponentially (Rush and Larsen 1978), so that one step turns
    x into a + b x. Columns 2k and 2k + 1 are a and b of gate k.
    """
    v, tables = _GRID_MV, []
    for endocardial in (True, False):
        gates = [
            *_sodium_gates(v),
            *_delayed_rectifier_gates(v),
            *_transient_outward_gates(v, endocardial),
            *_calcium_gates(v, f_inactivation_factor),
        ]
        columns = []
        for steady, tau_ms in gates:
            # The floor keeps the products with it clear of denormal numbers, which are slow.
            kept = np.exp(np.maximum(-step_ms / tau_ms, -50))
            columns += [steady * (1 - kept), kept]
        tables.append(np.column_stack([*columns, *_current_factors(v)]))
    return np.array(tables)


@cache
def inward_rectification() -> np.ndarray:
    """The open share of IK1, on the same grid, for the potential less potassium's reversal."""
    v = _GRID_MV
    alpha = 0.1 * _sigmoid(0.06 * (v - 200))
    beta = (3 * np.exp(0.0002 * (v + 100)) + np.exp(0.1 * (v - 10))) * _sigmoid(-0.5 * v)
    return alpha / (alpha + beta)
