"""Planning a propagation for its preview, and applying it."""

from collections.abc import Callable

from ...core.progress import Progress
from ...core.results.edits.propagation import Carried, plan_propagation
from ...core.results.preview import logged_edits, narrowed
from .document import Document


def preview_corrections(document: Document) -> None:
    """The selected beat's corrections, or all if it has none, within the marked span if any."""
    results, selection = document.results, document.selection
    assert results is not None
    span_s = selection.range_s
    beat = selection.beat if selection.beat in results.hand_marks else None
    source = "All corrections" if beat is None else f"The corrections of beat {beat}"
    reach = "over the whole recording"
    if span_s:
        reach = f"from {document.moment(span_s[0])} to {document.moment(span_s[1])}"
    preview(
        document,
        f"{source}, {reach}",
        lambda progress: plan_propagation(results, beat, span_s, progress),
    )


def preview(document: Document, scope: str, plan: Callable[[Progress], list[Carried]]) -> None:
    """`scope` heads the preview; `plan` runs on a worker."""

    def work(progress: Progress) -> list[Carried]:
        planned = plan(progress)
        _ = [carried.edit.arrays for carried in planned]  # here, not in the window's thread
        return planned

    def on_done(planned: list[Carried]) -> None:
        assert document.results is not None
        document.propagation.hold(planned, scope, document.results)

    document.run("Matching beats", work, on_done)


def apply_preview(document: Document, then: Callable[[], object] = lambda: None) -> None:
    propagation = document.propagation
    plan = [(carried, propagation.kept(carried)) for carried in propagation.plan]
    document.edit_many(
        "Propagating",
        lambda project: project.make_step(logged_edits([narrowed(*pair) for pair in plan])),
        then,
    )
