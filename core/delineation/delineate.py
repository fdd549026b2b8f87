"""Wave marks for every beat, in each lead and global, by the method that the settings name."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..beats.beats import Beats
from ..conditioning.baseline import read_levelled
from ..conditioning.chunks import chunk_s_for
from ..conditioning.clean import WORKING_HZ, CleanSignal
from ..errors import SettingsError
from ..parallel import each
from ..progress import Progress, no_progress, part_of
from ..recording.leads import VCG_LEADS
from .beat_by_beat import mark_each_beat
from .beat_marks import BeatMarks
from .best_lead import best_lead
from .by_median import main_shapes, mark_beats, mark_main_shapes, reconcile_pieces
from .doubts import Doubt
from .marks import GLOBAL_COLUMN, MARKS, QRS_ON, T_END
from .order import keep_order
from .pieces import Piece, Pieces
from .settings import DelineationSettings
from .tangent import tangent_t_ends

CONTEXT_S = 75.0
"""Enough on either side of a beat for its own median beat and the neighbouring ones."""

_STEP = "Marking waves"


@dataclass(frozen=True, eq=False)
class Delineation:
    offsets_s: np.ndarray
    """Beat x (global, then each marked lead) x mark, in seconds from the beat; NaN where absent.
    Offsets keep their precision as float32 however long the recording is."""
    confidence: np.ndarray
    other_t_end_s: np.ndarray
    """The next most likely global T end, in seconds from the beat; NaN if there is none."""
    doubts: np.ndarray
    """The bits of `Doubt`."""
    lead: str = ""
    """The lead whose marks are the global ones, for the single-lead method."""

    @classmethod
    def empty(cls, n_beats: int, n_leads: int, lead: str = "") -> "Delineation":
        return cls(
            offsets_s=np.full((n_beats, 1 + n_leads, len(MARKS)), np.nan, np.float32),
            confidence=np.zeros(n_beats, np.float32),
            other_t_end_s=np.full(n_beats, np.nan, np.float32),
            doubts=np.full(n_beats, Doubt.UNCHECKED, np.uint8),
            lead=lead,
        )


def delineate(
    clean: CleanSignal,
    beats: Beats,
    settings: DelineationSettings,
    progress: Progress = no_progress,
    chunk_s: int | None = None,
    lead: str = "",
) -> Delineation:
    """Mark every beat.

    Args:
        clean: The filtered recording.
        beats: Its beats, or a run of them.
        settings: The method, and the definition of T end.
        progress: Is told how far the work has come.
        chunk_s: How much signal is held at a time. The marks do not depend on it.
        lead: Fixes the single-lead method's choice, for work on a part of the recording.
    """
    clean = clean.without(beats.dropped_spans)
    leads = clean.recording.marked_leads
    check_leads(clean.recording.all_leads, settings)
    if settings.method == "single_lead":
        lead = lead or best_lead(clean, beats)
    result = Delineation.empty(len(beats), len(leads), lead)
    if not len(beats):
        return result
    read = partial(read_levelled, clean, beats.knot_s)
    chunk_s = chunk_s or chunk_s_for(len(clean.recording.leads))
    pieces = Pieces(partial(read, leads=leads), beats, chunk_s)
    parts = pieces.parts

    if settings.method == "median":
        first_pass, progress = part_of(progress, 0, 0.5), part_of(progress, 0.5, 1)
        shapes = main_shapes(beats)
        main = list(
            each(lambda rows: mark_main_shapes(pieces.read(rows), shapes), parts, _STEP, first_pass)
        )
        reconcile_pieces(main)

    def mark(part: int) -> None:
        piece = pieces.read(parts[part])
        if settings.method == "median":
            found = mark_beats(piece, main[part])
        else:
            found = mark_each_beat(read, leads, beats, piece.rows, settings.method, lead)
        if settings.t_end == "tangent":
            _end_on_tangents(piece, found, leads.index(lead) if lead else None)
        keep_order(found, piece.previous_beats, piece.next_beats)
        _store(found, result, piece.rows)

    list(each(mark, range(len(parts)), _STEP, progress))
    return result


def check_leads(leads: tuple[str, ...], settings: DelineationSettings) -> None:
    if settings.method == "vcg" and not set(VCG_LEADS) <= set(leads):
        raise SettingsError(
            'delineation.method = "vcg" needs X, Y and Z, or the eight independent leads; '
            f"this recording has {', '.join(leads)}."
        )


def _end_on_tangents(piece: Piece, found: BeatMarks, single_lead: int | None) -> None:
    """In place, for the other candidate too."""
    other = found.marks[:, :1].copy()
    other[:, GLOBAL_COLUMN, T_END] = found.other_t_end
    tangent_t_ends(piece.signal_mv, piece.samples, other)
    found.other_t_end[:] = other[:, GLOBAL_COLUMN, T_END]
    tangent_t_ends(piece.signal_mv, piece.samples, found.marks)
    if single_lead is not None:
        found.marks[:, GLOBAL_COLUMN] = found.marks[:, 1 + single_lead]


def _store(found: BeatMarks, result: Delineation, rows: slice) -> None:
    qt = found.marks[:, GLOBAL_COLUMN, T_END] - found.marks[:, GLOBAL_COLUMN, QRS_ON]
    result.offsets_s[rows] = found.marks / WORKING_HZ
    result.confidence[rows] = found.confidence * np.isfinite(qt)
    result.other_t_end_s[rows] = found.other_t_end / WORKING_HZ
    result.doubts[rows] = found.doubts * np.isfinite(qt)
