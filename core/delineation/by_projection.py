"""Global marks from X, Y and Z, each on the direction along which its part of the loop runs."""

import numpy as np

from ..beats.beats import Beats
from ..conditioning.chunks import BeatChunk
from ..conditioning.clean import WORKING_HZ
from .by_wavelets import mark_by_wavelets
from .marks import MARKS, P_END, P_ON, QRS_END, QRS_ON, QRS_PEAK, T_END, T_ON, T_PEAK
from .wavelet import coarse_scales, fine_scale

# The mark, and the two marks between which the wavelet loop is fitted for it.
_PROJECTED = {
    QRS_ON: (QRS_ON, QRS_PEAK),
    QRS_END: (QRS_PEAK, QRS_END),
    T_ON: (T_ON, T_PEAK),
    T_PEAK: (T_ON, T_END),
    T_END: (T_PEAK, T_END),
}
_MOST_ROUNDS = 4  # a mark that still moves by then goes to and fro
_QRS_FIT, _LONGEST_FIT = 6, 120  # samples on either side of the mark that the line is fitted to
_HANDOVER_S = 0.1
_P_OVERLAP_S = 0.02  # a P wave that ends further into the QRS complex is none


def project_marks(
    xyz_mv: np.ndarray, beats: Beats, chunk: BeatChunk
) -> tuple[np.ndarray, np.ndarray]:
    """Beat x mark in samples of the chunk, and beat x mark x 3 unit directions (NaN if none).

    Almeida et al. 2009: fit a line to the wavelet loop around the mark, project on it, delineate,
    and repeat until the mark moves by a sample or less. The multilead rule gives the first guess.
    """
    marks = mark_by_wavelets(xyz_mv.copy(), beats, chunk)[:, 0]
    directions = np.full((len(beats), len(MARKS), 3), np.nan)
    loops = fine_scale(xyz_mv), coarse_scales(xyz_mv)[1]
    # Each beat is projected from shortly before its QRS complex to the same place in the next.
    starts = chunk.samples(beats.time_s - beats.lead_in_s - _HANDOVER_S)
    owner = np.maximum(np.searchsorted(starts, np.arange(xyz_mv.shape[1])) - 1, 0)
    moving = np.zeros(marks.shape, bool)
    moving[:, list(_PROJECTED)] = np.isfinite(marks[:, list(_PROJECTED)])
    for _ in range(_MOST_ROUNDS):
        for mark, (first, last) in _PROJECTED.items():
            if not moving[:, mark].any():
                continue
            loop = loops[mark >= T_ON]
            near = _QRS_FIT if mark < T_ON else _LONGEST_FIT
            limits = np.clip(
                marks[:, [first, last]].T, marks[:, mark] - near, marks[:, mark] + near
            )
            along = _main_direction(loop, limits[0], limits[1], xyz_mv)
            lead_mv = np.einsum("ik,ki->i", along[owner], xyz_mv).astype(np.float32)
            found = mark_by_wavelets(lead_mv[None], beats, chunk)[:, 1, mark]
            before, after = marks[:, max(mark - 1, 0)], marks[:, min(mark + 1, T_END)]
            in_order = ~(found < before) & (~(found > after) | (mark == T_END))
            taken = moving[:, mark] & np.isfinite(found) & (in_order | (mark == QRS_ON))
            moving[:, mark] = taken & (np.abs(found - marks[:, mark]) > 1)
            marks[taken, mark], directions[taken, mark] = found[taken], along[taken]
    marks[marks[:, P_END] > marks[:, QRS_ON] + _P_OVERLAP_S * WORKING_HZ, P_ON:QRS_ON] = np.nan
    return marks, directions


def _main_direction(
    loop: np.ndarray, first: np.ndarray, last: np.ndarray, xyz_mv: np.ndarray
) -> np.ndarray:
    """Per beat, the total-least-squares line through the origin, pointing towards the wave."""
    samples = np.nan_to_num(first).astype(np.int64)[:, None] + np.arange(_LONGEST_FIT)
    inside = samples <= last[:, None]
    points = np.nan_to_num(loop.take(samples, axis=1, mode="clip")) * inside
    along = np.linalg.eigh(np.einsum("ibk,jbk->bij", points, points))[1][:, :, -1]
    wave_mv = (np.nan_to_num(xyz_mv.take(samples, axis=1, mode="clip")) * inside).sum(axis=2)
    return along * np.where(np.einsum("bi,ib->b", along, wave_mv) < 0, -1, 1)[:, None]
