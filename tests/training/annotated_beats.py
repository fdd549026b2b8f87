"""Median and single beats with cardiologists' marks (QT Database, LUDB) or a machine's QT."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from repolar.core import MARKS, Project
from repolar.core.beats.beats import NORMAL, SUPRAVENTRICULAR
from repolar.core.conditioning.clean import WORKING_HZ
from repolar.core.delineation.marks import QRS_ON, T_END, T_ON, T_PEAK

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from validation import score
from validation.records import DATA

WIDE_FIRST, WIDE_LENGTH = -176, 528
"""Room to shift and stretch a beat."""

_MACHINE_LATER_MS = 3
"""The machine ends T this much later than a network that learned from cardiologists alone."""
_MACHINE_ERROR_MS = 45
"""Further from the shipped weights than this, the machine has mostly ended T in a P wave."""


@dataclass
class Example:
    """Columns are global, then each lead. NaN is unknown; `present` is 1, 0 or NaN per wave."""

    record: str
    wave_mv: np.ndarray
    marks: np.ndarray
    present: np.ndarray
    outline: np.ndarray | None = None
    """QRS end, T peak, T end and the next beat, in samples. It serves reshaping, as no label."""


def records(database):
    return sorted((DATA / database).glob("*.hea"))


def examples_of(header, rng):
    """Median beats of various sizes, from a record with cardiologists' marks."""
    results = Project.open(header).analyse(stages=["beats"])
    leads, time_s = results.recording.leads, results.beats.time_s
    annotators = {0: "q1c"} if header.parent.name == "qtdb" else dict(enumerate(leads, 1))
    marks = np.full((len(time_s), 1 + len(leads), len(MARKS)), np.nan)
    present = np.full((len(time_s), 1 + len(leads), 3), np.nan)
    for column, annotator in annotators.items():
        reference = score.reference_marks(header.with_suffix(""), annotator.lower())
        marks[:, column], present[:, column] = _per_beat(reference, time_s, column == 0)
    marked = np.isfinite(marks).any(axis=(1, 2))
    for members in _groups(results.beats, marked):
        n = len(members)
        for size in [1, 1, 2, 3, n // 2, n // 2, n - 1, n - 1, n, n, n, n][: 2 * n]:
            some = rng.choice(members, max(min(size, n), 1), replace=False)
            there = _middle_mean(present[some]).round()
            known = _middle_mean(marks[some] - results.beats.shift[some, None, None])
            known[there.repeat(3, axis=1) == 0] = np.nan
            t_wave = known[0, T_PEAK:] if 0 in annotators else _middle_mean(known[1:, T_PEAK:])
            yield _example(header, results, some, known, there, t_wave)


def machine_examples_of(header, row, rng):
    """Median beats of a Chapman strip, with T end from the recording machine's QT.

    The machine gives no QRS onset to count from, so that is model-labelled, by the shipped
    weights. Only T end and the presence of P and T are learned from these strips.
    """
    results = Project.open(header).analyse(stages=["marks"])
    beats = results.beats
    ours = (results.marks_s() - beats.time_s[:, None]) * WORKING_HZ - beats.shift[:, None]
    normal = np.flatnonzero((beats.label == NORMAL) & (beats.group == 0) & beats.is_member)
    if len(normal) < 3:
        return
    ours = _middle_mean(ours[normal])
    t_end = ours[QRS_ON] + (row.qt_ms - _MACHINE_LATER_MS) * WORKING_HZ / 1000
    if not abs(t_end - ours[T_END]) < _MACHINE_ERROR_MS * WORKING_HZ / 1000:
        return
    marks = np.full((1 + len(results.recording.leads), len(MARKS)), np.nan, np.float32)
    marks[0, T_END] = t_end
    present = np.full((len(marks), 3), np.nan, np.float32)
    present[0] = {"AFIB": 0, "AF": np.nan}.get(row.rhythm, 1), 1, 1
    present[1:, 0] = 0 if row.rhythm == "AFIB" else np.nan
    for size in (len(normal) // 2, len(normal)):
        some = rng.choice(normal, size, replace=False)
        yield _example(header, results, some, marks.copy(), present, (ours[T_PEAK], t_end))


def _groups(beats, marked):
    """The marked beats of each shape, with the early ones apart."""
    rows = np.flatnonzero(marked & beats.is_member)
    keys = np.column_stack([beats.group, beats.label == SUPRAVENTRICULAR])[rows]
    return [rows[(keys == key).all(axis=1)] for key in np.unique(keys, axis=0)]


def _example(header, results, rows, marks, present, t_wave):
    beats, leads = results.beats, results.recording.leads
    waves_mv = []
    for sample in (beats.time_s * WORKING_HZ + beats.shift)[rows]:
        first, fraction = int(sample) + WIDE_FIRST, sample % 1
        part_mv = results.filtered_mv(first, first + WIDE_LENGTH + 1, leads)
        waves_mv.append(part_mv[:, :-1] + fraction * np.diff(part_mv))
    wave_mv = np.nan_to_num(_middle_mean(np.array(waves_mv)))
    _lend_t_marks(wave_mv, marks, t_wave)
    cycle_s = np.median(np.diff(beats.time_s, append=beats.time_s[-1])[rows])
    cycle_s *= not beats.irregular[rows].any()
    j_point = np.median(beats.lead_out_s[rows]) * WORKING_HZ
    outline = np.array([j_point, *t_wave, cycle_s * WORKING_HZ])
    return Example(header.stem, wave_mv, marks, present, outline)


def _lend_t_marks(wave_mv, marks, t_wave):
    """In place. Where a reader set one T end for all leads, it is also that of the tallest T."""
    if np.isfinite([*t_wave, marks[0, T_END]]).all():
        peak, end = np.rint(np.array(t_wave) - WIDE_FIRST).astype(int)
        heights_mv = np.ptp(wave_mv[:, min(peak, end) - 2 : end + 1], axis=1)
        marks[1:, T_ON:][heights_mv > 0.75 * heights_mv.max()] = marks[0, T_ON:]


def _middle_mean(values):
    ordered, count = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)
    rank = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    kept = (rank >= (count + 1) // 4) & (rank < count - (count + 1) // 4)
    mean = np.where(kept, ordered, 0).sum(axis=0) / np.maximum(kept.sum(axis=0), 1)
    return np.where(count > 0, mean, np.nan).astype(np.float32)


def _per_beat(reference, time_s, edges_are_marked):
    marks = np.full((len(time_s), len(MARKS)), np.nan)
    for index, name in enumerate(MARKS):
        for at_s in reference[name]:
            after = np.searchsorted(time_s, at_s)
            beat = {"p": after, "q": np.abs(time_s - at_s).argmin(), "t": after - 1}[name[0]]
            limit_s = {"p": 0.45, "q": 0.2, "t": 0.95}[name[0]]
            if 0 <= beat < len(time_s) and abs(at_s - time_s[beat]) < limit_s:
                marks[beat, index] = (at_s - time_s[beat]) * WORKING_HZ
    present = np.isfinite(marks).reshape(-1, 3, 3).any(axis=2).astype(float)
    marked = present[:, 1] > 0
    # A wave that is not marked is absent only where the reader was at work.
    certain = np.column_stack([marked & np.roll(marked, 1), marked, marked & np.roll(marked, -1)])
    if edges_are_marked:
        certain = np.column_stack([marked, marked, np.zeros_like(marked)])
    return marks, np.where(certain | (present > 0), present, np.nan)
