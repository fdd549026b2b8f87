"""Leads that follow from the stored ones: the missing limb leads, and X, Y, Z."""

from collections.abc import Sequence

import numpy as np

from .leads import CHEST_LEADS, LIMB_LEADS, VCG_LEADS

INDEPENDENT_LEADS = (*CHEST_LEADS, "I", "II")

# The weights of I and II in each limb lead (Einthoven, Goldberger).
LIMB_FROM_I_AND_II = {
    "I": (1.0, 0.0),
    "II": (0.0, 1.0),
    "III": (-1.0, 1.0),
    "aVR": (-0.5, -0.5),
    "aVL": (1.0, -0.5),
    "aVF": (-0.5, 1.0),
}

# Edenbrandt and Pahlm 1988. Rows X (left), Y (feet), Z (back); columns as INDEPENDENT_LEADS.
INVERSE_DOWER = np.array(
    [
        [-0.172, -0.074, 0.122, 0.231, 0.239, 0.194, 0.156, -0.010],
        [0.057, -0.019, -0.106, -0.022, 0.041, 0.048, -0.227, 0.887],
        [-0.229, -0.310, -0.246, -0.063, 0.055, 0.108, 0.022, 0.102],
    ]
)
# The regression matrix of Kors et al. 1990, laid out alike.
KORS = np.array(
    [
        [-0.13, 0.05, -0.01, 0.14, 0.06, 0.54, 0.38, -0.07],
        [0.06, -0.02, -0.05, 0.06, -0.17, 0.13, -0.07, 0.93],
        [-0.43, -0.06, -0.14, -0.20, -0.11, 0.31, 0.11, -0.23],
    ]
)
_NO_WEIGHT = 1e-9  # what solving for the limb leads leaves of an exact zero


def lead_weights(stored: Sequence[str]) -> dict[str, np.ndarray]:
    """Every lead on offer, as weights on the stored ones.

    Any two limb leads give the other four (Einthoven, Goldberger). X, Y and Z come from the
    inverse Dower matrix, unless one of them was measured.
    """
    weights = dict(zip(stored, np.eye(len(stored)), strict=True))
    pair = [name for name in LIMB_LEADS if name in weights][:2]
    if len(pair) == 2:
        i_and_ii = np.linalg.solve(
            [LIMB_FROM_I_AND_II[name] for name in pair], [weights[name] for name in pair]
        )
        for name in LIMB_LEADS:
            weights.setdefault(name, np.array(LIMB_FROM_I_AND_II[name]) @ i_and_ii)
    if weights.keys() >= set(INDEPENDENT_LEADS) and weights.keys().isdisjoint(VCG_LEADS):
        vcg = INVERSE_DOWER @ [weights[name] for name in INDEPENDENT_LEADS]
        weights.update(zip(VCG_LEADS, vcg, strict=True))
    return weights


def mix(stored_mv: np.ndarray, weights: Sequence[np.ndarray]) -> np.ndarray:
    """Weighted sums of the rows of `stored_mv` (lead x sample), one for each of `weights`.

    A gap in one row reaches only the leads that are built from it.
    """
    mixed = np.zeros((len(weights), stored_mv.shape[1]), np.float32)
    for row, lead in zip(mixed, weights, strict=True):
        for source in np.flatnonzero(np.abs(lead) > _NO_WEIGHT):
            row += np.float32(lead[source]) * stored_mv[source]
    return mixed
