"""The review queue, answered by the cardiologists' labels in place of a reviewer.

The reviewer sees the first beats of the top item, as the window shows them, and presses one key.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from repolar.core import Project
from repolar.core.project.review.queue import Decision, review_queue
from repolar.core.results.reading.doubts import record_doubt

from .. import score
from ..run import Run, markdown

BEATS_SEEN = 8
DECISIONS = (10, 20, 40)
_KINDS = dict(zip(score.KINDS_OF_BEAT.values(), "NSVFP", strict=True)) | {"Q": "Q"}
_NO_BEAT = "-"


@dataclass
class Played:
    n_items: int
    wrong: list[int]
    """The usable beats that the labels do not call normal: at first, and after each decision."""
    right: list[int]

    def after(self, n_decisions: int) -> tuple[int, int]:
        step = min(n_decisions, len(self.wrong) - 1)
        return self.wrong[step], self.right[step]


def true_kinds(record: Path, time_s: np.ndarray) -> np.ndarray:
    kind_of = {symbol: kind for symbols, kind in _KINDS.items() for symbol in symbols}
    at_s, symbols = score.annotations(record, "atr")
    kinds = pd.Series(symbols, at_s).map(kind_of).dropna()
    nearest = kinds.reindex(time_s, method="nearest", tolerance=score.TOLERANCE_S)
    return nearest.fillna(_NO_BEAT).to_numpy(str)


def answer(project: Project, decision: Decision, seen: np.ndarray, may_exclude: bool) -> None:
    """The class of most of the beats seen (N only if all are), or Del if most are no beats; else X
    if a quarter of these N beats are not normal; else Space. The labels say nothing about QT.
    """
    results, beats = project.results, decision.beats
    kinds, counts = np.unique(seen, return_counts=True)
    commonest, given = str(kinds[counts.argmax()]), results.beats.kind[beats]
    is_clear = counts.max() == len(seen) if commonest == "N" else 2 * counts.max() > len(seen)
    if is_clear and commonest == _NO_BEAT:
        project.delete_beats(beats)
    elif is_clear and (given != commonest).any():
        project.classify_beats(beats, commonest)
    elif may_exclude and (given == "N").all() and 4 * np.sum(seen != "N") >= len(seen):
        project.exclude_beats(beats)
    else:
        project.make_step([decision.confirmation(results)])


def play(project: Project, record: Path, may_exclude: bool) -> Played:
    """The project is left as it was."""
    time_s = project.results.beats.time_s
    truth = true_kinds(record, time_s)
    played = Played(len(review_queue(project.results)), [], [])
    while True:
        results = project.results
        kinds = truth[np.searchsorted(time_s, results.beats.time_s)]
        played.wrong.append(int(np.sum(results.usable & (kinds != "N"))))
        played.right.append(int(np.sum(results.usable & (kinds == "N"))))
        if not (queue := review_queue(results)) or len(played.wrong) > max(DECISIONS):
            break
        answer(project, queue[0], kinds[queue[0].in_order_of_showing[:BEATS_SEEN]], may_exclude)
    for _ in played.wrong[1:]:
        project.undo()
    return played


def _row(games: list[Played]) -> list[object]:
    wrong, right = np.sum([game.after(0) for game in games], axis=0)
    cells: list[object] = [int(wrong)]
    for n_decisions in DECISIONS:
        wrong_left, right_left = np.sum([game.after(n_decisions) for game in games], axis=0)
        removed = f"{1 - wrong_left / wrong:.0%}" if wrong else f"{wrong_left} added"
        cells.append(f"{removed} ({right_left / right - 1:+.1%})")
    return cells


def decisions(run: Run) -> str:
    rows, sizes = {}, {}
    for folder in ("mitdb", "hard", "cpsc2021"):
        games: dict[bool, list[Played]] = {True: [], False: []}
        for labels in sorted(run.data(folder).glob("*.atr")):
            project = Project.open(labels.with_suffix(".hea"))
            project.analyse(stages=["marks"])
            for may_exclude, played in games.items():
                played.append(play(project, labels.with_suffix(""), may_exclude))
        rows[f"`{folder}`"] = _row(games[True])
        rows[f"`{folder}`, without X"] = _row(games[False])
        counts = [game.n_items for game in games[True]]
        n_made = max(len(game.wrong) - 1 for game in games[True])
        sizes[run.describe(folder)] = [round(np.median(counts)), max(counts), n_made]
    removed = "Wrong usable beats removed (and the change in right usable ones)"
    return "\n\n".join(
        [
            markdown("Items in the queue", ["", "Median", "Most", "Most decisions made"], sizes),
            markdown(removed, ["", "At first", *(f"{n} decisions" for n in DECISIONS)], rows),
        ]
    )


def strips(run: Run) -> str:
    rows = {}
    for folder in ("ludb", "ecgrdvq"):
        counts, is_clean = [], []
        for header in sorted(run.data(folder).glob("*.hea")):
            results = Project.open(header).analyse(stages=["marks"])
            counts.append(len(review_queue(results)))
            is_normal = (results.beats.kind[1:-1] == "N").all()
            is_clean.append(is_normal and not record_doubt(results))
        listed = np.array(counts) > 0
        rows[run.describe(folder)] = [
            int(listed.sum()),
            max(counts),
            f"{listed[is_clean].sum()} of {sum(is_clean)}",
        ]
    header = ["", "With an item", "Most items", "With an item, though all N and no `qt_doubt`"]
    return markdown("Strips", header, rows)


TABLES = [decisions, strips]
