"""The beats most likely to be wrong, worst first, each with its reason."""

from dataclasses import dataclass

import numpy as np

from ...beats.beats import NORMAL, UNCLASSIFIED
from ...conditioning.chunks import BLOCK_S
from ...delineation.marks import T_END
from ...kernels import windowed_median
from ...results.cache import cached
from ...results.level import BeatLevel
from ...results.results import Results

REASONS = ("low confidence", "QT outlier", "leads disagree", "odd RR", "no QT", "unclassified")
_DOUBTFUL = 0.4
_NEIGHBOURS_S = 8.0
_LEAST_QT_JUMP_MS, _QT_MADS = 20.0, 5.0
_LEADS_APART_MS = 40.0
_LONG_RR, _SHORT_RR = 1.6, 0.7
_NO_QT_SCORE, _UNCLASSIFIED_SCORE = 1.5, 1.05


@dataclass(frozen=True, eq=False)
class ReviewQueue:
    beats: np.ndarray
    scores: np.ndarray
    """Queued beat x reason: how many times over its limit the beat is. Over 1 is a reason."""
    n_reviewed: int

    def reasons(self, row: int) -> str:
        scores = self.scores[row]
        return ", ".join(REASONS[k] for k in np.argsort(-scores, kind="stable") if scores[k] > 1)

    def without(self, settled: np.ndarray, n_reviewed: int) -> "ReviewQueue":
        """`settled` has an entry for each beat of the recording."""
        kept = ~settled[self.beats]
        return ReviewQueue(self.beats[kept], self.scores[kept], n_reviewed)


def review_queue(results: Results) -> ReviewQueue:
    """Beats that were accepted, edited or excluded by hand have left it."""
    return _rank(results)


def still_open(queue: ReviewQueue, results: Results) -> ReviewQueue:
    """A queue of an earlier snapshot with the same beats, less what was settled since."""
    reviewed = results.accepted | results.edited
    return queue.without(reviewed | results.level.excluded, int(reviewed.sum()))


@cached
def _rank(results: Results) -> ReviewQueue:
    beats, level, qt_ms = results.beats, results.level, results.intervals.qt_ms
    normal = beats.label == NORMAL
    scores = np.zeros((len(beats), len(REASONS)), np.float32)
    if "marks" in results.stages and len(beats):
        measured = normal & np.isfinite(qt_ms)
        # Confidence is 1 / (1 + (error / 30 ms)^2), so this is the expected error over its limit.
        odds = 1 / np.clip(results.confidence, 0.02, 1) - 1
        scores[:, 0] = measured * np.sqrt(odds / (1 / _DOUBTFUL - 1))
        jump_ms = np.abs(qt_ms - beats.typical(qt_ms, _NEIGHBOURS_S))
        usual_ms = 1.4826 * np.median(jump_ms[measured]) if measured.any() else 0.0
        scores[:, 1] = measured * jump_ms / max(_LEAST_QT_JUMP_MS, _QT_MADS * usual_ms)
        apart_ms = _lead_scatter_ms(level)
        apart_ms = _largest_of_each_block(beats.time_s, np.nan_to_num(apart_ms) * normal)
        scores[:, 2] = (measured & ~results.propagated) * apart_ms / _LEADS_APART_MS
        scores[:, 4] = (normal & ~measured) * _NO_QT_SCORE
    scores[:, 3] = _odd_rr(level)
    scores[:, 5] = ((beats.label == UNCLASSIFIED) & ~beats.paced) * _UNCLASSIFIED_SCORE
    worst = np.nan_to_num(scores, copy=False).max(axis=1)
    queued = np.flatnonzero(worst > 1)
    queued = queued[np.argsort(-worst[queued], kind="stable")]
    return still_open(ReviewQueue(queued, scores[queued], 0), results)


@cached
def _lead_scatter_ms(level: BeatLevel) -> np.ndarray:
    """The median distance of the leads' automatic T ends from the global one."""
    marks, source = level.automatic.marks, level.edited.source
    if marks is None or not len(marks.offsets_s):
        return np.zeros(len(source))
    t_end_s = marks.offsets_s[:, :, T_END]
    apart_s = np.sort(np.abs(t_end_s[:, 1:] - t_end_s[:, :1]), axis=1)
    middle = np.isfinite(apart_s).sum(axis=1) // 2
    return 1000 * apart_s[np.arange(len(apart_s)), middle][source] * (source >= 0)


def _largest_of_each_block(time_s: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The others become 0: a block's beats share their median beat, so one stands for all."""
    blocks = (time_s // BLOCK_S).astype(int)
    largest = np.zeros(blocks[-1] + 1)
    np.maximum.at(largest, blocks, values)
    return values * (values == largest[blocks])


@cached
def _odd_rr(level: BeatLevel) -> np.ndarray:
    """A missed beat leaves a long RR and a false one a short RR, unless ectopy explains it."""
    beats = level.edited.beats
    ratio = beats.rr_s / windowed_median(beats.time_s, beats.rr_s, _NEIGHBOURS_S)
    explained = beats.is_ectopic | np.roll(beats.is_ectopic, 1) | beats.irregular
    return ~explained * np.maximum(ratio / _LONG_RR, _SHORT_RR / np.maximum(ratio, 0.1)) ** 3
