"""Reading a drug study: its strips in the list, the swap of one, and the way to the results."""

from collections.abc import Callable
from dataclasses import replace
from math import nan
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from ...core.errors import Cancelled, RepolarError
from ...core.progress import Progress, reported
from ...core.project.project import Project
from ...core.project.review.signature import NEW
from ...core.project.review.state import ANALYSED, FAILED, Headline
from ...core.results.edits.strips import SwapStrip, is_swapped, swap_strip_edit
from ...core.study.trial.reading_order import Listed, empty_points, reading_order
from ...core.study.trial.strips import StripReading, StudyStrips, holds_strips, reading_of
from ..dialogs.trial import TrialDialog
from ..state.document import Document
from ..state.text import clock, counted
from ..widgets.questions import choose
from ..widgets.study_list import Entry, StudyList
from .command import Command, in_menu
from .opening import Opening
from .saving import Saving
from .study import Study


class Trial(QObject):
    """The study list does the stepping and the signing. This says which strips it holds."""

    def __init__(
        self, view: StudyList, document: Document, study: Study, opening: Opening, saving: Saving
    ) -> None:
        super().__init__(view)
        self._view, self._document, self._study = view, document, study
        self._opening, self._saving = opening, saving
        self._strips: StudyStrips | None = None
        self._listed: dict[Entry, Listed] = {}
        self._is_blind = document.is_blind
        self._seen: object = None
        self._last_swap: tuple[Entry, Entry] | None = None
        """The strip that went, and the one that came."""
        self._undo_in: Entry | None = None
        study.takes_folder = self._take_folder
        study.listed.connect(self._leave_unless_listed)
        saving.discarded.connect(self._on_discarded)
        document.changed.connect(self._on_changed)
        document.workers.changed.connect(self._undo_when_open)

    def commands(self, parent: QWidget) -> list[Command]:
        results = Command(
            "trial",
            "Drug study…",
            lambda: self._saving.when_saved(lambda: self._show_dialog(parent)),
            lambda: not self._document.is_busy,
            key="Ctrl+D",
            button="Results…",
            barred_when_blind=True,
        )
        swap = Command(
            "swap_strip",
            "Swap this strip of a drug study for the next best",
            lambda: self._swap(parent),
            self._can_swap,
            key="H",
            button="Swap (H)",
            repeats=False,
        )
        return [*in_menu("File", 4, results), *in_menu("Review", 2, swap)]

    def with_undo(self, commands: list[Command]) -> list[Command]:
        """A swap is a step of the strip that went, so Undo in the new strip goes back to that."""

        def extended(undo: Command) -> Command:
            return replace(
                undo,
                run=lambda: self._take_back() if self._can_take_back() else undo.run(),
                enabled=lambda: undo.enabled() or self._can_take_back(),
            )

        return [extended(command) if command.name == "undo" else command for command in commands]

    # The list

    def _show_dialog(self, parent: QWidget) -> None:
        if (dialog := parent.findChild(TrialDialog)) is None:
            dialog = TrialDialog(parent)
            dialog.reading_asked.connect(self._opening.open_path)
            dialog.rejected.connect(self._list_again_if_run)
        if self._strips is not None:
            dialog.show_study(self._strips)
        dialog.open()

    def _list_again_if_run(self) -> None:
        """A run with another table or other options changes which strips there are."""
        if self._strips is not None and self._strips.is_outdated:
            self._take_folder(self._strips.output)

    def _take_folder(self, folder: Path) -> bool:
        def work(progress: Progress) -> StudyStrips:
            strips = StudyStrips.load(folder.absolute())
            for source in reported(strips.sources, "Listing the strips", progress):
                strips.refresh(source)
            return strips

        if is_a_trial := holds_strips(folder):
            self._saving.when_safe(lambda: self._document.run("Listing", work, self._show))
        return is_a_trial

    def _show(self, strips: StudyStrips) -> None:
        if not (order := reading_order(strips, self._document.is_blind)):
            why = "" if self._document.is_blind else " ".join(empty_points(strips)[:1])
            self._document.failed.emit(f"The drug study has no strip to read. {why}".strip())
            return
        self._strips, self._last_swap, self._is_blind = strips, None, self._document.is_blind
        self._listed = {_entry(strips, one, place): one for place, one in enumerate(order)}
        self._document.session.preferences.add_recent(strips.output)
        self._view.show_drug_study(True)
        self._study.show_entries(list(self._listed), strips.output)
        if empty := empty_points(strips):
            summary = f"{counted(len(empty), 'time point')} with no strip; point here for why"
            self._view.show_left_out(summary, empty, "The table trial_ecgs lists them all.")

    def _leave_unless_listed(self) -> None:
        if self._study.entries[0] not in self._listed:
            self._strips, self._listed, self._last_swap = None, {}, None
            self._view.show_drug_study(False)

    def _on_changed(self) -> None:
        document, strips, listed = self._document, self._strips, self._in_hand
        if strips is None:
            return
        if listed and document.project and document.results not in (None, self._seen):
            self._seen = document.results
            strips.readings[listed.strip.file] = reading_of(document.project)
            self._follow_readings()
        if self._is_blind != document.is_blind:
            self._is_blind = document.is_blind
            self._follow_readings(in_new_order=True)
            if self._is_blind:  # the reader knows whose strip is open, and it lies mid-list
                QTimer.singleShot(0, self, lambda: self._study.open(self._study.entries[0]))
        self._view.strip_bar.about.setText(self._about(self._in_hand))

    def _on_discarded(self) -> None:
        if self._strips is not None and (listed := self._in_hand):
            self._strips.read(listed.strip)
            self._follow_readings()

    def _follow_readings(self, in_new_order: bool = False) -> None:
        """Rows stay put while they are read. A strip that comes in stands after the one in hand."""
        strips = self._strips
        assert strips is not None
        order = {one.strip.file: one for one in reading_order(strips, self._is_blind)}
        known = {one.strip.file: entry for entry, one in self._listed.items()}
        files = list(order) if in_new_order else [file for file in known if file in order]
        if new := [file for file in order if file not in known and not in_new_order]:
            in_hand = self._in_hand.strip.file if self._in_hand else None
            after = files.index(in_hand) + 1 if in_hand in files else len(files)
            files[after:after] = new
        entries = [known.get(file) or _entry(strips, order[file], 0) for file in files]
        is_rearranged, changed = entries != list(self._listed), []
        self._listed = {entry: order[file] for entry, file in zip(entries, files, strict=True)}
        for place, (entry, listed) in enumerate(self._listed.items()):
            now = place, _flag(listed), listed.reading.is_swapped
            if now != (entry.place, entry.flag, entry.is_swapped):
                entry.place, entry.flag, entry.is_swapped = now
                changed.append(entry)
        if is_rearranged:
            self._study.rearrange(entries)
        else:
            self._view.update_entries(changed)

    @property
    def _in_hand(self) -> Listed | None:
        return None if self._study.current is None else self._listed.get(self._study.current)

    def _about(self, listed: Listed | None) -> str:
        if listed is None:
            return ""
        source, strip = listed.source, listed.strip
        lines = []
        if not self._document.is_blind:
            when = f"{source.time_h:g} h" + " (baseline)" * source.baseline
            lines.append(
                f"Subject {source.subject}, period {source.period}: {source.treatment}, {when}"
            )
            where = "" if strip.start_s is None else f" at {clock(strip.start_s)}"
            lines += [f"{Path(source.record).name}{where}", _flag(listed)]
        if listed.reading.is_swapped:
            lines.append("Swapped: it does not count. Undo brings it back.")
        return "\n".join(filter(None, lines))

    # The swap

    def _can_swap(self) -> bool:
        results = self._document.results
        is_editable = self._document.can_edit and self._in_hand is not None
        return is_editable and results is not None and not is_swapped(results.edits)

    def _swap(self, parent: QWidget) -> None:
        """The next strip is cut first, so that a Holter that is out of reach changes nothing."""
        document, strips, listed, going = (
            self._document,
            self._strips,
            self._in_hand,
            self._study.current,
        )
        assert strips is not None and listed is not None and going is not None
        if (successor := strips.next_best(listed.source)) is None:
            question = "This time point has no other strip that is fit. Leave this one out?"
            if choose(parent, question, "Leave it out") == 0:
                self._log_swap("", lambda: self._study.step(1))
            return

        def work(_: Progress) -> None:
            strips.make(listed.source, successor)
            strips.read(successor)

        def go_on() -> None:
            coming = next(e for e, one in self._listed.items() if one.strip == successor)
            self._last_swap = going, coming
            self._study.open(coming)

        def refuse(error: Exception) -> None:
            if document.is_blind and not isinstance(error, Cancelled):  # it names the Holter
                error = RepolarError("The next strip cannot be cut. Leave blind mode to see why.")
            document.report(error)

        document.run(
            "Cutting the next strip", work, lambda _: self._log_swap(successor.file, go_on), refuse
        )

    def _log_swap(self, successor: str, then: Callable[[], object]) -> None:
        def swap(project: Project) -> None:
            project.make_step([swap_strip_edit(project.results, successor)])

        self._document.propagation.cancel()
        self._document.edit(swap, then=lambda: self._saving.save(then))

    def _can_take_back(self) -> bool:
        is_just_in = self._last_swap is not None and self._last_swap[1] is self._study.current
        return is_just_in and self._document.is_ready and not self._document.log.done

    def _take_back(self) -> None:
        assert self._last_swap is not None
        self._undo_in = self._last_swap[0]
        self._study.open(self._undo_in)

    def _undo_when_open(self) -> None:
        document = self._document
        if (
            self._undo_in is None
            or self._undo_in is not self._study.current
            or not document.is_ready
        ):
            return
        self._undo_in = self._last_swap = None
        if document.log.done and isinstance(document.log.done[-1].edits[0], SwapStrip):
            QTimer.singleShot(
                0, self, lambda: document.edit(Project.undo, "Undone: ", self._saving.save)
            )


def _flag(listed: Listed) -> str:
    size_ms = listed.disagreement_ms
    return f"The replicates differ by {size_ms:.0f} ms in QTcF." if size_ms else ""


def _entry(strips: StudyStrips, listed: Listed, place: int) -> Entry:
    source = listed.source
    when = "base" if source.baseline and source.time_h == 0 else f"{source.time_h:g} h"
    name = f"{source.subject} · {source.treatment} · {when} · {listed.number}"
    path, headline = strips.path_of(listed.strip.file), _headline(listed.reading)
    return Entry(name, path, place, headline, _flag(listed), listed.reading.is_swapped)


def _headline(reading: StripReading) -> Headline:
    """For the list to show at once. The study list then adds each strip's warnings."""
    if reading.has_failed:
        return Headline(FAILED, warnings=(reading.empty_because,))
    return Headline(
        ANALYSED if reading.review_state == NEW else reading.review_state,
        hr_bpm=reading.values.get("hr_bpm", nan),
        qt_ms=reading.values.get("qt_ms", nan),
        qtc_ms=reading.qtcf_ms,
        reading=reading.reading,
        qt_doubt=reading.qt_doubt,
    )
