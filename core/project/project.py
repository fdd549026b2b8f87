"""A recording with its analysis and its edits. The window, batch runs and scripts all use this."""

import os
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from ..analyses.registry import RECORD_MEASURES
from ..delineation.marks import MARKS
from ..errors import EditError, ProjectError, RecordingError, SettingsError, Unknown
from ..formats.registry import read_recording
from ..kernels import nearest
from ..parked import let_go
from ..progress import Progress, no_progress
from ..recording.leads import GLOBAL
from ..recording.recording import Recording
from ..results.analyser import Analyser
from ..results.automatic import STAGES
from ..results.edits import analysis, exclusions, notes, review
from ..results.edits import beats as beat_edits
from ..results.edits import episodes as episode_edits
from ..results.edits.base import Edit
from ..results.edits.log import Action, EditLog, LogEntry, default_reviewer
from ..results.edits.marks import MarkChange, mark_edits, reset_edits
from ..results.edits.median import median_mark_edits
from ..results.edits.other_t_end import other_t_end_edits
from ..results.edits.propagation import plan_propagation
from ..results.preview import logged_edits
from ..results.reading.reach import carrying_edits
from ..results.results import Results
from ..results.settings import Settings
from ..version import VERSION
from .storage import store, stored_signal
from .storage.journal import Written, journal_of, read_journal
from .storage.project_file import ProjectFile, stamps_of

PathLike = str | os.PathLike[str]


class Project:
    """Beats and episodes are numbered from 0, as they stand at the moment of the call.

    Once a project has a file, every edit is in a journal beside it before the call returns.
    """

    def __init__(self, recording: Recording, settings: Settings | None = None) -> None:
        self.reviewer = default_reviewer()
        self.log = EditLog()
        self.n_recovered = 0
        self._saved_settings = settings or Settings()
        self._analyser = Analyser(recording, self._saved_settings, self.log)
        self._file = ProjectFile(self.log)

    @classmethod
    def open(
        cls,
        path: PathLike,
        *,
        source: PathLike | None = None,
        fs_hz: float | None = None,
        unit: str | None = None,
        leads: Sequence[str] | None = None,
        **reading: Any,
    ) -> "Project":
        """Open a project file with the unsaved edits of its journal, or start on a recording.

        `source` is the new place of a linked recording; the other options go to `read_recording`.
        """
        path = Path(path)
        if not is_project_path(path):
            return cls(read_recording(path, fs_hz=fs_hz, unit=unit, leads=leads, **reading))
        path = path.absolute()
        # The journal first: if another process saves meanwhile, the newer file still fits it.
        stamps, written = stamps_of(path), read_journal(journal_of(path))
        contents = store.read_project(path, None if source is None else Path(source))
        every_edit = [edit for entry in contents.entries for edit in entry.edits]
        project = cls(contents.recording, analysis.settings_before(every_edit, contents.settings))
        project.fingerprint, project._saved_settings = contents.fingerprint, contents.settings
        project._file.settle_at(path, contents, stamps)
        project._extend_log(contents.entries, path)
        project._analyser.restore(contents.current, contents.others)
        project._recover(written)
        return project

    @property
    def recording(self) -> Recording:
        return self._analyser.recording

    @property
    def path(self) -> Path | None:
        return self._file.path

    @property
    def read_only(self) -> bool:
        """Whether another process has the project open for editing."""
        return self._file.read_only

    @read_only.setter
    def read_only(self, read_only: bool) -> None:
        self._file.read_only = read_only

    @cached_property
    def fingerprint(self) -> str:
        return stored_signal.fingerprint(self.recording)

    @property
    def name(self) -> str:
        """The `record` of the tables: the project file's stem, else the recording's name."""
        return self.path.stem if self.path else self.recording.name

    @property
    def settings(self) -> Settings:
        return self._analyser.request.settings

    @property
    def has_unsaved_edits(self) -> bool:
        """A change of settings counts too."""
        return len(self.log.entries) > self._file.n_saved or self.settings != self._saved_settings

    @property
    def needs_analysis(self) -> bool:
        """Whether `results` would first analyse the whole recording."""
        return self._analyser.current is None

    @property
    def analysed_by(self) -> str:
        """The version of Repolar that made the automatic marks."""
        return self.results.analysed_by

    def analyse(
        self,
        settings: Settings | None = None,
        *,
        stages: Collection[str] = STAGES,
        progress: Progress = no_progress,
        anew: bool = False,
    ) -> Results:
        """Run the stages that are missing or that new settings touch. All edits are kept.

        With `anew`, every stage is run by this version, in place of the stored results. That and a
        change of settings are steps of the log, once there is an analysis, a step or a file. If
        `progress` raises `Cancelled`, the project stays as it was.
        """
        _ = self.fingerprint  # while the source is there, so that Save As works once it has gone
        analyser, edits = self._analyser, list[Edit]()
        if settings is not None and settings != self.settings:
            edits.append(analysis.change_settings_edit(self.settings, settings))
        if anew and (last := analyser.last_current) is not None:
            edits.append(analysis.analyse_anew_edit(self.log.every_edit(), last.analysed_by))
        computed = analyser.compute(analyser.request_after(edits), stages, progress)
        if analyser.is_untouched and self.path is None:
            analyser.begin_with(computed.automatic.settings)
        elif edits:
            self._append("edit", edits, must_be_kept=False)
        analyser.take(computed)
        return analyser.results()

    @property
    def results(self) -> Results:
        """The automatic results plus the edits. Analyses first if that has not been done."""
        if self.needs_analysis:
            last = self._analyser.last_current
            return self.analyse(stages=last.stages if last else STAGES)
        return self._analyser.results()

    def summary(self) -> dict[str, float | str | Unknown]:
        """Every record-level measure by its column name."""
        values = {}
        for measure in RECORD_MEASURES:
            let_go()
            values[measure.name] = measure.compute(self.results)
        return values

    @property
    def warnings(self) -> tuple[str, ...]:
        """About the recording and its opening; `results.warnings` has those about the analysis."""
        found = [*self.recording.warnings, *self._file.warnings]
        if self.n_recovered and not self.read_only:
            found.append(f"Unsaved steps were recovered from the journal: {self.n_recovered}.")
        return tuple(found)

    # Edits. Each call is one step of the log.

    def beat_near(self, time_s: float) -> int:
        if not len(self.results.beats):
            raise EditError("The recording has no beats.")
        return nearest(self.results.beats.time_s, time_s)

    def move_mark(self, beat: int, mark: str, time_s: float | None, lead: str = GLOBAL) -> None:
        """Set one mark by hand; None removes it."""
        self.move_marks([MarkChange(beat, mark, time_s, lead)])

    def move_marks(self, changes: Iterable[MarkChange]) -> None:
        """Set several marks as one step: all of them, or none if one is refused."""
        self.make_step(mark_edits(self.results, changes))

    def reset_marks(self, beat: int, marks: Iterable[str] = MARKS, lead: str = GLOBAL) -> None:
        """Give marks that were set by hand or propagated back to the automatic analysis."""
        self.make_step(reset_edits(self.results, beat, marks, lead))

    def propagate(
        self,
        beat: int | None = None,
        span_s: tuple[float, float] | None = None,
        *,
        progress: Progress = no_progress,
    ) -> int:
        """Carry the marks corrected in `beat`, or in any beat, to the beats like them.

        It is one step, and leaves every mark set by hand alone. Returns how many beats it reached.
        """
        plan = plan_propagation(self.results, beat, span_s, progress)
        self.make_step(logged_edits(plan))
        return len({beat for carried in plan for beat in carried.beats.tolist()})

    def move_median_mark(
        self,
        mark: str,
        offset_s: float | None,
        lead: str | None = None,
        *,
        progress: Progress = no_progress,
    ) -> None:
        """Set a mark of the median beat, in seconds from it, and carry it to the beats.

        `lead` is the reading protocol's by default.
        """
        self.make_step(median_mark_edits(self.results, mark, offset_s, lead, progress))

    def take_other_t_end(
        self, beat: int | None = None, *, progress: Progress = no_progress
    ) -> None:
        """Move T end to its other candidate, in a beat or the median beat and in all like it."""
        self.make_step(other_t_end_edits(self.results, beat, progress))

    def carry_corrections(self, *, progress: Progress = no_progress) -> None:
        """Bring the corrections that the record's intervals do not show to them, as one step."""
        self.make_step(carrying_edits(self.results, progress))

    def add_beat(self, time_s: float) -> int:
        """Add a beat on the QRS complex near `time_s`, mark its waves, and return its number."""
        edit = beat_edits.add_beat_edit(self.results, time_s)
        self.make_step([edit])
        return self.beat_near(edit.time_s)

    def delete_beat(self, beat: int) -> None:
        self.make_step([beat_edits.delete_beat_edit(self.results, beat)])

    def delete_beats(self, beats: Iterable[int]) -> None:
        """Delete many beats as one step."""
        self.make_step([beat_edits.delete_beats_edit(self.results, beats)])

    def classify_beats(self, beats: Iterable[int], label: str) -> None:
        """Give beats the class N, S, V, F or Q. Their marks stay."""
        self.make_step([beat_edits.classify_edit(self.results, beats, label)])

    def accept_beat(self, beat: int) -> None:
        """Take a beat off the review queue, for as long as its QT stays within 5 ms."""
        self.make_step([review.accept_edit(self.results, beat)])

    def sign_off(self, done: bool = True) -> None:
        """Mark the review as done, for the intervals as they are. Any later step opens it again."""
        self.make_step([review.sign_off_edit(self.results, done)])

    def exclude_lead(self, lead: str, excluded: bool = True) -> None:
        """Treat a stored lead as missing. The recording is analysed again, and edits are kept."""
        self.make_step([exclusions.exclude_lead_edit(self.results, lead, excluded)])

    def add_comment(self, time_s: float, text: str) -> None:
        self.make_step([notes.add_comment_edit(self.results, time_s, text)])

    def exclude_span(self, start_s: float, end_s: float, excluded: bool = True) -> None:
        """Leave the beats of a span out of every measure; `excluded=False` takes them back in."""
        self.make_step([exclusions.exclude_span_edit(start_s, end_s, excluded)])

    def exclude_beats(self, beats: Iterable[int], excluded: bool = True) -> None:
        self.make_step(exclusions.exclude_beats_edits(self.results, beats, excluded))

    def add_event(self, time_s: float, name: str) -> None:
        self.make_step([notes.add_event_edit(self.results, time_s, name)])

    def review_episode(self, episode: int, verdict: str) -> None:
        """`verdict` is "accepted", "rejected", "unsure" or "unreviewed"."""
        self.make_step([episode_edits.review_episode_edit(self.results, episode, verdict)])

    def comment_episode(self, episode: int, comment: str) -> None:
        """One line of text, which replaces the last; an empty one removes it."""
        self.make_step([episode_edits.comment_episode_edit(self.results, episode, comment)])

    def add_episode(self, start_s: float, end_s: float) -> int:
        """Make the beats of a span an episode, and return its number."""
        edit = episode_edits.add_episode_edit(self.results, start_s, end_s)
        self.make_step([edit])
        return [episode.start_s for episode in self.results.episodes].index(edit.time_s)

    def resize_episode(self, episode: int, start_s: float, end_s: float) -> None:
        """Give an episode other bounds. Its verdict and comment stay."""
        self.make_step([episode_edits.resize_episode_edit(self.results, episode, start_s, end_s)])

    def dismiss_review(self, vanished: int) -> None:
        """Clear one of `results.vanished_reviews`."""
        self.make_step([episode_edits.dismiss_review_edit(self.results, vanished)])

    def make_step(self, edits: Iterable[Edit]) -> None:
        """Log edits, which have been checked, as one step. Not part of the public API."""
        if edits := tuple(edits):
            self._append("edit", edits)

    def undo(self) -> LogEntry | None:
        """Take back the last step and return it; None if there is none."""
        return self._append("undo") if self.log.done else None

    def redo(self) -> LogEntry | None:
        return self._append("redo") if self.log.undone else None

    # The file

    def save(
        self,
        path: PathLike | None = None,
        *,
        embed: bool | None = None,
        progress: Progress = no_progress,
    ) -> None:
        """Write the project file. By default the signal is embedded up to 200 MB, else linked."""
        target = self.path if path is None else Path(path).absolute()
        if target is None or not is_project_path(target):
            raise ProjectError(f"A project needs a file name that ends in {store.SUFFIX}.")
        if embed is None:
            embed = self._file.embeds
        if embed is None:
            embed = stored_signal.should_embed(self.recording)
        if not embed and self.recording.path is None:
            raise ProjectError("This recording has no file of its own to link to.")
        contents = store.Contents(
            self._file.id_for(target),
            self.recording,
            self.fingerprint,
            self.settings,
            *self._analyser.to_store(),
            list(self.log.entries),
            shown=latest.alternans.shown() if (latest := self._analyser.latest) else None,
        )
        is_moving = self.path is not None and not self._file.is_at(target)
        self._file.write(target, contents, embed, progress)
        self._saved_settings, self.n_recovered = self.settings, 0
        if is_moving and self.recording.path is None:
            moved = stored_signal.embedded_in(self.recording, target, self.fingerprint)
            with suppress(RecordingError):  # the old file had gone, so the new one links to it
                moved.reader(0, 1)
                self._analyser.move_to(moved)

    def claim(self) -> bool:
        """Keep other processes from changing the project; False if it is `read_only` here.

        Without this call, they are kept off only while there are unsaved edits.
        """
        return self._file.claim()

    def journal_in(self, folder: PathLike) -> None:
        """Until the first save, keep the journal in `folder`, and recover what it already holds."""
        if self.path is None and not self.log.entries:
            self._recover(self._file.journal_in(Path(folder), self.fingerprint))

    def discard_journal(self) -> None:
        """Give up the unsaved edits on disk, so that the next opening does not recover them."""
        self._file.discard_journal()

    def detach_journal(self) -> None:
        """Make further edits in memory only, and leave the journal on disk as it is."""
        self._file.journal = None

    def _recover(self, written: Written | None) -> None:
        entries, first_settings = self._file.recover(written)
        if self.path is None and first_settings is not None:
            self._analyser.begin_with(first_settings)
        if self._file.journal is not None:
            self._extend_log(entries, self._file.journal.path)
        self.n_recovered = len(entries)
        if self._file.measures_again and review.is_signed_in_format_2(self.log.edits_in_force()):
            # The marks that were signed were never saved. Like the rest, this step is unsaved.
            reopening = [review.SignOff(0.0, done=False)]
            self.log.append(LogEntry.now("edit", f"Repolar {VERSION}", reopening))
            self._analyser.log_has_changed()

    def _extend_log(self, entries: list[LogEntry], origin: Path) -> None:
        try:
            for entry in entries:
                self.log.append(entry)
            self._analyser.log_has_changed()
        except (ValueError, SettingsError) as error:
            raise ProjectError(f"{origin} is damaged: {error}.") from error

    def _append(
        self, action: Action, edits: Iterable[Edit] = (), must_be_kept: bool = True
    ) -> LogEntry:
        """Other settings may be tried on a project that cannot be written to; edits may not."""
        entry = LogEntry.now(action, self.reviewer, edits)
        try:
            self._file.keep(entry, self._analyser.first_settings)
        except ProjectError:
            if must_be_kept:
                raise
        self.log.append(entry)
        self._analyser.log_has_changed()
        return self.log.subjects[-1]


def is_project_path(path: Path) -> bool:
    return path.suffix.lower() == store.SUFFIX
