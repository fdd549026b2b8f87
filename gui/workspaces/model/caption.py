"""The truth about one beat in words, beside what the analysis made of it."""

import numpy as np

from ....core.delineation.marks import QRS_ON, QRS_PEAK, T_END
from ....core.kernels import nearest
from ....core.results.results import Results
from ....core.simulation.tissue.wall import Wall
from .charts import TITLES, potentials_mv

_SAME_BEAT_S = 0.1


def qt_text(wall: Wall, beat: int, results: Results) -> str:
    """In brackets, how much later than the truth each global mark lies."""
    true_ms = wall.marks_ms[beat]
    if np.isnan(true_ms[QRS_ON]):
        return "the stimulus does not cross the wall"
    if np.isnan(true_ms[T_END]):
        return "the next stimulus cuts the T wave short"
    text = f"true QT {true_ms[T_END] - true_ms[QRS_ON]:.0f}"
    true_s, beats_s = (wall.response.stimuli_ms[beat] + true_ms) / 1000, results.beats.time_s
    found = nearest(beats_s, true_s[QRS_PEAK]) if len(beats_s) else None
    if found is None or abs(beats_s[found] - true_s[QRS_PEAK]) > _SAME_BEAT_S:
        return f"{text} ms, not detected"
    marks_s = results.mark_block_s(slice(found, found + 1))[0, 0]
    if np.isnan(qt_ms := 1000 * (marks_s[T_END] - marks_s[QRS_ON])):
        return f"{text} ms, not measured"
    onset_ms, end_ms = 1000 * (marks_s - true_s)[[QRS_ON, T_END]]
    return f"{text}, measured {qt_ms:.0f} ms (onset {onset_ms:+z.0f}, end {end_ms:+z.0f})"


def potentials_text(wall: Wall, beat: int, after_ms: float | None) -> str:
    if after_ms is None:
        return ""
    now_mv = potentials_mv(wall, beat, np.array([after_ms]))[:, 0]
    listed = ", ".join(f"{title} {v:z.0f}" for title, v in zip(TITLES, now_mv, strict=True))
    return "" if np.isnan(now_mv).any() else f"At {after_ms:.0f} ms: {listed} mV."
