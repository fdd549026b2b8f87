"""The true marks of a T wave, by one rule for every model."""

import numpy as np

from ..kernels import vertex_offset

_ONSET_SHARE = 0.25
_END_SHARE = 0.05


def t_mark_samples(size: np.ndarray) -> np.ndarray:
    """Onset, peak and end, in samples of `size`, the noise-free RMS of the leads.

    They are where it last rises past 25% of its top, the top, and where it last falls past 5%. A
    mark that `size` does not reach to is NaN.
    """
    top = int(size.argmax())
    if not 0 < top < len(size) - 1:
        return np.full(3, np.nan)
    share = size / size[top]

    def crossing(level: float, before: int) -> float:
        if not 0 <= before < len(size) - 1:
            return np.nan
        return before + (level - share[before]) / (share[before + 1] - share[before])

    onset = crossing(_ONSET_SHARE, np.flatnonzero(share[:top] < _ONSET_SHARE).max(initial=-1))
    end = crossing(_END_SHARE, np.flatnonzero(share >= _END_SHARE)[-1])
    return np.array([onset, top + vertex_offset(*size[top - 1 : top + 2].tolist()), end])
