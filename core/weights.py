"""The weights of the learned stages, which ship as NumPy archives beside their code."""

from functools import cache
from importlib.resources import files

import numpy as np

TRAINED_ON = "trained_on"
"""An entry of each archive that lists, as text, what the weights were trained on."""


@cache
def load_weights(package: str, name: str) -> dict[str, np.ndarray]:
    with (files(package) / name).open("rb") as file, np.load(file) as stored:
        return {key: stored[key].astype(np.float32) for key in stored if key != TRAINED_ON}
