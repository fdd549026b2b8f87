"""Whether a project is signed, by whom and when, as every export states it."""

from typing import NamedTuple

from ...results.edits.review import has_review, is_signed_off
from ..project import Project

NEW, IN_REVIEW, DONE = "new", "in review", "done"


class Signature(NamedTuple):
    review_state: str
    reviewer: str = ""
    signed_at: str = ""
    """In UTC, as ISO 8601. Like `reviewer`, it is empty unless the review is done."""


def signature_of(project: Project) -> Signature:
    results = project.results
    if is_signed_off(results):
        step = project.log.done[-1]
        return Signature(DONE, step.reviewer, step.at)
    return Signature(IN_REVIEW if has_review(results.edits) else NEW)
