"""A small perceptron that gives each beat's chance of being of each kind.

`tests/training/train_classes.py` makes the weights, and stores with them what they were trained on.
"""

import numpy as np

from ..weights import load_weights
from .features import Features

WEIGHTS_FILE = "classes.npz"
CONDUCTED, PREMATURE, VENTRICULAR, FUSION, ARTEFACT = KINDS = range(5)
FEATURE_LIMIT = 4.0
"""Standardised features are clipped here, so that no outlier decides alone."""

_BEATS_AT_ONCE = 2048


def chances(features: Features) -> np.ndarray:
    """Kind x beat: probabilities that sum to 1."""
    weights = load_weights(__package__, WEIGHTS_FILE)
    firsts = range(0, len(features.template), _BEATS_AT_ONCE)
    tables = (features.table(slice(first, first + _BEATS_AT_ONCE)) for first in firsts)
    return np.hstack([chances_by(weights, table) for table in tables])


def chances_by(weights: dict[str, np.ndarray], table: np.ndarray) -> np.ndarray:
    """The mean over several networks with one hidden layer each. `table` is feature x beat."""
    standard = (table - weights["mean"][:, None]) / weights["sd"][:, None]
    hidden = weights["hidden"].mT @ standard.clip(-FEATURE_LIMIT, FEATURE_LIMIT)
    hidden += weights["hidden_bias"].mT
    scores = weights["scores"].mT @ np.maximum(hidden, 0, out=hidden) + weights["scores_bias"].mT
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return (odds / odds.sum(axis=1, keepdims=True)).mean(axis=0)
