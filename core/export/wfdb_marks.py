"""Beats and wave marks as a WFDB annotation file: ( p ) ( N ) ( t ), as in the QT Database.

The format is that of annot(5). The wfdb package's writer loops over annotations in Python and
refuses most record names, so the words are packed here.
"""

from pathlib import Path

import numpy as np

from ..delineation.marks import MARKS, QRS_PEAK
from ..files import replacing
from ..recording.leads import GLOBAL
from ..results.results import Results

# The codes of WFDB's ecgcodes.h.
_BEAT_CODES = {"N": 1, "V": 5, "F": 6, "S": 9, "Q": 13}
_PACED = 12
_NOTE = 22
_P_PEAK = 24
_T_PEAK = 27
_ONSET = 39
_END = 40
_MARK_CODES = (_ONSET, _P_PEAK, _END, _ONSET, 0, _END, _ONSET, _T_PEAK, _END)
"""In the order of `MARKS`. The QRS peak takes its beat's code."""
# Words that are no annotation: a long step in time, a new `num`, and text.
_SKIP = 59
_NUM = 60
_TEXT = 63
_VALUE_BITS = 10  # of a 16-bit word; the code has the other six
_LONGEST_SKIP = 2**31 - 1


def write_wfdb_marks(results: Results, lead: str, path: Path) -> None:
    """In samples of the recording. `num` names the wave: 0 for P, 1 for QRS, 2 for T."""
    beats, recording = results.beats, results.recording
    marks_s = results.marks_s(lead).copy()
    if lead == GLOBAL:  # every beat is annotated, marked or not
        unmarked = np.isnan(marks_s[:, QRS_PEAK])
        marks_s[unmarked, QRS_PEAK] = beats.time_s[unmarked]
    codes = np.tile(_MARK_CODES, (len(beats), 1))
    for label, code in _BEAT_CODES.items():
        codes[beats.label == label, QRS_PEAK] = code
    codes[beats.paced, QRS_PEAK] = _PACED
    waves = np.broadcast_to(np.arange(len(MARKS)) // 3, codes.shape)
    samples = np.rint(marks_s * recording.fs_hz)
    inside = (samples >= 0) & (samples < recording.n_samples)
    order = np.argsort(samples[inside], kind="stable")
    columns = (values[inside][order].astype(np.int64) for values in (samples, codes, waves))
    with replacing(path) as scratch:
        scratch.write_bytes(_resolution(recording.fs_hz) + _pack(*columns) + b"\0\0")


def _word(code: int | np.ndarray, value: int | np.ndarray = 0) -> np.ndarray:
    return np.asarray(code << _VALUE_BITS | value)


def _resolution(fs_hz: float) -> bytes:
    """The note that gives the rate, and the empty annotation that closes the file's preamble."""
    text = f"## time resolution: {fs_hz:.12g}".encode()
    before = np.array([_word(_NOTE), _word(_TEXT, len(text))], "<u2")
    after = np.array([_word(_SKIP), 0xFFFF, 0xFFFF, _word(0, 1)], "<u2")
    return before.tobytes() + text + b"\0" * (len(text) % 2) + after.tobytes()


def _pack(samples: np.ndarray, codes: np.ndarray, waves: np.ndarray) -> bytes:
    """Up to five words each: a long step, the annotation, and a change of `num`."""
    steps = np.diff(samples, prepend=0)
    if (steps > _LONGEST_SKIP).any():
        raise OverflowError("two annotations lie too far apart for the WFDB format")
    is_long = steps >= 1 << _VALUE_BITS
    words = [
        np.broadcast_to(_word(_SKIP), steps.shape),
        steps >> 16,
        steps & 0xFFFF,
        _word(codes, np.where(is_long, 0, steps)),
        _word(_NUM, waves),
    ]
    used = [is_long, is_long, is_long, np.ones_like(is_long), np.diff(waves, prepend=0) != 0]
    return np.column_stack(words)[np.column_stack(used)].astype("<u2").tobytes()
