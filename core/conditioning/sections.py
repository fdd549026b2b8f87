"""Cut a list of beats into sections, within which beats are compared or averaged.

The beats themselves say where a section ends, so no result depends on where the recording starts.
"""

import numpy as np

from ..kernels import kernel

_LONGEST_REACHES = 4


def section_edges(time_s: np.ndarray, reach_s: float) -> np.ndarray:
    """The first beat of each section, and last the number of beats.

    A section begins after the RR interval that is the longest within `reach_s` on either side, so
    it lasts about twice that, and none begins that near either end of the list. One of over four
    reaches, as under a steady change of rate, is split evenly. `time_s` must not be empty.
    """
    edges = np.flatnonzero(_ends_longest_rr(time_s, float(reach_s)))
    edges = np.concatenate([[0], edges, [len(time_s)]])
    n_parts = (time_s[edges[1:] - 1] - time_s[edges[:-1]]) // (_LONGEST_REACHES * reach_s) + 1
    splits = [
        np.linspace(edges[k], edges[k + 1], int(n_parts[k]) + 1).astype(np.int64)
        for k in np.flatnonzero(n_parts > 1)
    ]
    return np.unique(np.concatenate([edges, *splits])) if splits else edges


def chunks_of_sections(time_s: np.ndarray, edges: np.ndarray, chunk_s: float) -> list[slice]:
    """Runs of sections whose signal fits in memory."""
    chunk = time_s[edges[:-1]] // chunk_s
    firsts = [0, *(np.flatnonzero(chunk[1:] != chunk[:-1]) + 1).tolist()]
    return [slice(*run) for run in zip(firsts, [*firsts[1:], len(chunk)], strict=True)]


@kernel
def _ends_longest_rr(time_s: np.ndarray, reach_s: float) -> np.ndarray:
    result = np.zeros(len(time_s), np.bool_)
    for beat in range(1, len(time_s)):
        rr_s = time_s[beat] - time_s[beat - 1]
        longest = time_s[0] + reach_s < time_s[beat] < time_s[-1] - reach_s
        other = beat - 1
        while longest and other > 0 and time_s[beat] - time_s[other] < reach_s:
            longest = time_s[other] - time_s[other - 1] < rr_s
            other -= 1
        other = beat + 1
        while longest and other < len(time_s) and time_s[other] - time_s[beat] < reach_s:
            longest = time_s[other] - time_s[other - 1] <= rr_s
            other += 1
        result[beat] = longest or rr_s > reach_s
    return result
