"""Find the beat that an edit means, and refuse a beat or a time that does not exist."""

from collections.abc import Iterable

import numpy as np

from ...errors import EditError
from ...kernels import nearest

SAME_BEAT_S = 0.1
"""An edit finds its beat within this distance, whichever analysis found the beat."""
CLOSEST_BEATS_S = 0.15
"""No two beats are closer: this is shorter than the ventricles' refractory period."""


def find_beat(time_s: np.ndarray, wanted_s: float, within_s: float = SAME_BEAT_S) -> int | None:
    if not len(time_s):
        return None
    beat = nearest(time_s, wanted_s)
    return beat if abs(time_s[beat] - wanted_s) <= within_s else None


def find_beats(time_s: np.ndarray, wanted_s: np.ndarray) -> np.ndarray:
    """As `find_beat` for many times at once; -1 where there is none."""
    if not len(time_s):
        return np.full(len(wanted_s), -1)
    right = np.searchsorted(time_s, wanted_s).clip(max=len(time_s) - 1)
    left = np.maximum(right - 1, 0)
    beats = np.where(wanted_s - time_s[left] <= time_s[right] - wanted_s, left, right)
    return np.where(np.abs(time_s[beats] - wanted_s) <= SAME_BEAT_S, beats, -1)


def check_index(what: str, index: int, count: int) -> None:
    if not 0 <= index < count:
        raise EditError(f"There is no {what} {index}: there are {count}, numbered from 0.")


def check_time(time_s: float, duration_s: float) -> None:
    if not 0 <= time_s < duration_s:
        raise EditError(f"{time_s:.3f} s is outside the recording, which lasts {duration_s:.3f} s.")


def chosen_beats(beats: Iterable[int], n_beats: int) -> np.ndarray:
    """From beat numbers to a flag for each beat of the recording."""
    rows, chosen = np.fromiter(beats, int), np.zeros(n_beats, bool)
    for beat in (rows.min(), rows.max()) if len(rows) else ():
        check_index("beat", beat, n_beats)
    chosen[rows] = True
    return chosen
