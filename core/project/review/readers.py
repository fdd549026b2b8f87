"""How two readers' marks and intervals agree (Bland and Altman 1986)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...delineation.marks import MARK_TITLES, MARKS, P_ON, QRS_END, QRS_ON, T_END, T_PEAK
from ...errors import ProjectError
from ...formats.annotations import Annotations
from ...progress import Progress, no_progress
from ...results.results import Results
from ..project import Project
from .annotations import marks_by_beat

_INTERVALS = (
    ("QT", QRS_ON, T_END),
    ("Tpe", T_PEAK, T_END),
    ("QRS", QRS_ON, QRS_END),
    ("PR", P_ON, QRS_ON),
)
_LIMITS_SD = 1.96  # 95% of a normal distribution


@dataclass(frozen=True, eq=False)
class Agreement:
    """One interval, or one mark counted from its beat, in the beats where both readers have it."""

    title: str
    beats: np.ndarray
    mean_ms: np.ndarray
    difference_ms: np.ndarray
    """This project minus the other reader."""

    @property
    def bias_ms(self) -> float:
        return float(self.difference_ms.mean())

    @property
    def sd_ms(self) -> float:
        return float(self.difference_ms.std(ddof=1)) if len(self.beats) > 1 else np.nan

    @property
    def limits_ms(self) -> tuple[float, float]:
        """The 95% limits of agreement."""
        return self.bias_ms - _LIMITS_SD * self.sd_ms, self.bias_ms + _LIMITS_SD * self.sd_ms


def agreements(results: Results, other: Annotations, lead: str, own_lead: str) -> list[Agreement]:
    """The other reader's marks in `lead` against this project's in `own_lead`."""
    time_s = results.beats.time_s
    own_ms = 1000 * (results.marks_s(own_lead) - time_s[:, None])
    other_ms = 1000 * (marks_by_beat(time_s, other, lead) - time_s[:, None])
    pairs = [
        (title, own_ms[:, last] - own_ms[:, first], other_ms[:, last] - other_ms[:, first])
        for title, first, last in _INTERVALS
    ]
    pairs += zip(MARK_TITLES, own_ms.T, other_ms.T, strict=True)
    return [
        Agreement(title, beats, (own + theirs)[beats] / 2, (own - theirs)[beats])
        for title, own, theirs in pairs
        if len(beats := np.flatnonzero(np.isfinite(own + theirs)))
    ]


def read_other_project(
    path: Path, project: Project, progress: Progress = no_progress
) -> Annotations:
    """The beats and marks of another project on the same recording, with its edits."""
    other = Project.open(path)
    if other.fingerprint != project.fingerprint:
        raise ProjectError(f"{path.name} was made from another recording than {project.name}.")
    results = other.analyse(stages=("marks",), progress=progress)
    marks_s = {
        (lead, mark): np.sort(times_s[known])
        for lead in results.columns
        if lead in project.results.columns
        for mark, times_s in zip(MARKS, results.marks_s(lead).T, strict=True)
        if (known := np.isfinite(times_s)).any()
    }
    return Annotations(path.name, results.beats.time_s, results.beats.label, marks_s)
