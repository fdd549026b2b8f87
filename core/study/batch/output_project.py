"""NAME.repolar in the output folder: a reviewed one is used, and never overwritten."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from ...errors import RepolarError, explain
from ...progress import Progress, reported
from ...project.project import Project
from ...project.storage import lock
from ...recording.recording import Recording

_BLOCK_SAMPLES = 1 << 18
_SAME_MV = 0.001  # the fingerprint's own step


def review_of(
    recording: Project, path: Path, progress: Progress
) -> tuple[Project | None, list[str]]:
    """The project at `path` if it holds a review of that recording; and notes for the summary."""
    if not path.exists():
        return None, []
    try:
        project = _opened(path, recording)
        if not project.log.entries:
            return None, []
        if _is_same_recording(project, recording, progress):
            return project, [f"The review in {path.name} was used."]
    except RepolarError as error:
        return None, [f"{path.name} may hold a review, but was not used: {explain(error)}"]
    return None, [f"{path.name} was not used: it is of another signal, or other reader flags."]


def _opened(path: Path, recording: Project) -> Project:
    with suppress(RepolarError):
        return Project.open(path)
    return Project.open(path, source=recording.recording.path)  # a linked recording has moved


def _is_same_recording(project: Project, recording: Project, progress: Progress) -> bool:
    stored, given = project.recording, recording.recording
    if project.fingerprint != recording.fingerprint or stored.leads != given.leads:
        return False
    return stored.path == given.path or _have_same_samples(stored, given, progress)


def _have_same_samples(stored: Recording, given: Recording, progress: Progress) -> bool:
    """The fingerprint sees only parts of a long recording."""
    for start in reported(range(0, given.n_samples, _BLOCK_SAMPLES), "Reading", progress):
        stop = min(start + _BLOCK_SAMPLES, given.n_samples)
        blocks_mv = stored.read(start, stop), given.read(start, stop)
        if not np.allclose(*blocks_mv, atol=_SAME_MV, equal_nan=True):
            return False
    return True


def save_unless_reviewed(project: Project, target: Path, source: Path, progress: Progress) -> bool:
    """The claim is held from the check to the end, so that no review can begin in between."""
    claim = lock.claim(target)
    if claim is None or target.resolve() == source.resolve() or _may_hold_review(target):
        return False
    project.save(target, progress=progress)
    return True


def _may_hold_review(path: Path) -> bool:
    try:
        return path.exists() and bool(Project.open(path).log.entries)
    except RepolarError:
        return True
