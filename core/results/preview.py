"""A planned propagation: narrowed, summed up for the user, and turned into edits."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from .edits.marks import mark_title
from .edits.propagation import Carried, PropagateMark


def narrowed(carried: Carried, kept: np.ndarray) -> Carried:
    if kept.all():
        return carried
    edit, flags = carried.edit, kept.tolist()
    edit = replace(
        edit,
        beats_s=tuple(compress(edit.beats_s, flags)),
        after_s=tuple(compress(edit.after_s, flags)),
    )
    return replace(
        carried,
        edit=edit,
        beats=carried.beats[kept],
        moved_ms=carried.moved_ms[kept],
        match=carried.match[kept],
    )


def logged_edits(plan: Sequence[Carried]) -> list[PropagateMark]:
    """Each with its median shift, for the audit trail."""
    edits = []
    for carried in plan:
        if len(carried.beats):
            moved_ms = carried.moved_ms[np.isfinite(carried.moved_ms)]
            median_ms = round(float(np.median(moved_ms)), 1) if len(moved_ms) else None
            edits.append(replace(carried.edit, median_moved_ms=median_ms))
    return edits


def describe_carried(carried: Carried, kept: np.ndarray) -> str:
    title, count = mark_title(carried.edit.mark, carried.edit.lead), int(kept.sum())
    moved_ms = carried.moved_ms[kept & np.isfinite(carried.moved_ms)]
    if not count:
        return f"{title}: no beat is like the corrected one."
    parts = []
    if len(moved_ms):
        low, middle, high = np.percentile(moved_ms, [5, 50, 95])
        parts.append(
            f"moves by {middle:+.1f} ms in {len(moved_ms):,} beats "
            f"(median; 90% from {low:+.1f} to {high:+.1f})"
        )
    if others := count - len(moved_ms):
        verb = (
            "goes from" if carried.edit.after_s[0] is None and not parts else "appears or goes in"
        )
        parts.append(f"{verb} {others:,} beats")
    return f"{title} {' and '.join(parts)}."
