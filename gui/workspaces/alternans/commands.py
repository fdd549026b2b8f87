"""The commands of the Alternans workspace."""

from typing import TYPE_CHECKING

from ....core.results.edits.episodes import ACCEPTED, REJECTED, UNREVIEWED, UNSURE
from ...command import Command, can_edit

if TYPE_CHECKING:
    from ...window import MainWindow


def _has_episodes(w: "MainWindow") -> bool:
    results = w.document.episode_results
    return results is not None and bool(results.episodes)


def _can_review(w: "MainWindow") -> bool:
    """A marked span takes the episode's place on the screen, so no verdict is given blind."""
    selection = w.document.selection
    return can_edit(w) and selection.episode is not None and selection.range_s is None


def _can_clear(w: "MainWindow") -> bool:
    return _can_review(w) or (can_edit(w) and w.alternans.vanished is not None)


def _can_add(w: "MainWindow") -> bool:
    document = w.document
    return can_edit(w) and None not in (document.episode_results, document.selection.range_s)


def _step_episode(w: "MainWindow", step: int) -> None:
    w.show_workspace(w.alternans)
    w.alternans.step(step)


def _review(w: "MainWindow", verdict: str) -> None:
    if (episode := w.document.selection.episode) is not None:
        w.document.edit(lambda project: project.review_episode(episode, verdict))


def _clear(w: "MainWindow") -> None:
    if (vanished := w.alternans.vanished) is None:
        _review(w, UNREVIEWED)
    elif w.document.edit(lambda project: project.dismiss_review(vanished)):
        w.document.selection.set_range(None)


def _comment(w: "MainWindow") -> None:
    w.show_workspace(w.alternans)
    w.alternans.comment.setFocus()
    w.alternans.comment.selectAll()


def _add(w: "MainWindow") -> None:
    w.show_workspace(w.alternans)
    span_s = w.document.selection.range_s
    if span_s and w.document.edit(lambda project: project.add_episode(*span_s)):
        w.alternans.choose(span_s)
        w.document.selection.set_range(None)


# fmt: off
COMMANDS = (
    Command("accept", "Alternans 1", "Accept the episode", ("A",),
            lambda w: _review(w, ACCEPTED), _can_review, button="Accept"),
    Command("reject", "Alternans 1", "Reject the episode", ("R",),
            lambda w: _review(w, REJECTED), _can_review, button="Reject"),
    Command("unsure", "Alternans 1", "Mark the episode as unsure", ("S",),
            lambda w: _review(w, UNSURE), _can_review, button="Unsure"),
    Command("unreview", "Alternans 1", "Clear the episode's verdict", (), _clear, _can_clear,
            button="Clear"),
    Command("comment_episode", "Alternans 1", "Comment on the episode", ("Shift+C",), _comment,
            _can_review),
    Command("next_episode", "Alternans 2", "Next episode", ("N",), lambda w: _step_episode(w, 1),
            _has_episodes, button="Next"),
    Command("previous_episode", "Alternans 2", "Previous episode", ("Shift+N",),
            lambda w: _step_episode(w, -1), _has_episodes),
    Command("add_episode", "Alternans 3", "Add the marked span as an episode", ("Shift+A",), _add,
            _can_add, button="Add span"),
)
# fmt: on
