"""How much of an eigenvalue index is noise.

Noise adds its energy to the minor components. A median of n beats keeps 1.57 / n of the noise of
one, so the gap between an index of single beats and of their medians shows what is left in those.
"""

import math

import numpy as np

from ...errors import Unknown
from ...methods.morphology.sampling import median_of
from ...results.results import Results
from .morphology import morphology_of

_MEDIAN_VARIANCE = math.pi / 2
"""The variance of a median of Gaussian values, over that of their mean."""


def noise_share(results: Results, name: str) -> float | Unknown:
    """Of the recording's value of an index, from 0 to 1."""
    morphology = morphology_of(results)
    if isinstance(of_medians := morphology.overall(name), Unknown):
        return of_medians
    of_beats = float(median_of(morphology.per_beat(name)[results.usable]))
    if math.isnan(of_beats):
        return Unknown("most usable beats lack a mark or a lead that it needs")
    kept = _MEDIAN_VARIANCE / float(np.median(morphology.per_median_beat("n_beats")))
    noise = max(of_beats - of_medians, 0) * kept / (1 - kept)
    return noise / of_medians if noise < of_medians else 1.0
