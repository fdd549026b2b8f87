"""The PDF report of a recording."""

import os
from pathlib import Path

from ...errors import RepolarError
from ...progress import Progress, no_progress
from ...project.project import Project


def write_report(
    project: Project,
    path: str | os.PathLike[str],
    *,
    record: str | None = None,
    progress: Progress = no_progress,
) -> None:
    """A PDF of the recording as it stands: one page for a strip of up to a minute.

    Args:
        project: With its edits, verdicts and signature.
        path: It must end in .pdf.
        record: The title; the project's name by default.
        progress: Called with the step and the fraction done; it may raise `Cancelled`.
    """
    from .document import write_document  # Matplotlib takes a second to load

    path = Path(path)
    if path.suffix.lower() != ".pdf":
        raise RepolarError(f"A report's name must end in .pdf, unlike {path.name}.")
    write_document(project, path, record or project.name, progress)
