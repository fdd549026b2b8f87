"""The work on one record of a drug study: choose its strips, analyse them, and read them."""

from dataclasses import dataclass, field, replace

from ...errors import Cancelled, Unknown, explain
from ...progress import Progress, reported
from ...project.project import Project, is_project_path
from ...project.review.signature import DONE
from ...project.storage.store import SUFFIX
from ...recording.recording import Recording
from ...results.edits.notes import start_clock_s
from ...results.settings import SettingsChanges
from ..batch.options import DEFAULT_TIMEOUT_S
from ..batch.output_project import review_of
from .moments import moments_s
from .notes import Notes
from .selection import STRIP_S, anonymous, cut, fit_strips
from .strips import Source, Strip, StudyStrips, file_for, signal_name

_MOST_RANKED = 20  # twice the most that a point may ask for


@dataclass(eq=False)
class Extraction:
    """A task for the batch engine. Its result is itself, with the sources and readings filled."""

    part: StudyStrips
    """The sources of the one record, as the last run left them."""
    window_s: float
    changes: SettingsChanges | None
    notes: Notes = field(default_factory=Notes)
    timeout_s: float = DEFAULT_TIMEOUT_S

    def run(self, progress: Progress) -> "Extraction":
        try:
            self._extract(progress)
        except Cancelled:
            raise
        except Exception as error:  # whatever it was, the other records go on
            self.failure(explain(error))
        return self

    def failure(self, message: str) -> "Extraction":
        """Strips that were cut before still count, as when the Holters' drive is not there."""
        for source in self.part.sources:
            if source.chosen_for and all(
                self.part.path_of(strip.file).exists() for strip in source.strips[:1]
            ):
                self.part.refresh(source)
                what = "Records that cannot be read now, whose strips from before still count"
                self.notes.add(what, [source.record])
            else:
                source.strips, source.why_no_more, source.has_failed = [], message, True
                if source.elapsed_s is None and source.clock_s is None:
                    source.n_wanted = 1
        return self

    def _extract(self, progress: Progress) -> None:
        part, record = self.part, self.part.sources[0].record
        path = part.path_of(part.sources[0].path)
        project = Project.open(path, **part.reader_flags)
        recording, signal = project.recording, signal_name(project.recording)
        self.notes.add("Warnings of the records", (f"{record}: {w}" for w in recording.warnings))
        began_s = start_clock_s(recording, project.log.edits_in_force())
        moments = moments_s(part.sources, recording.duration_s, began_s, self.notes)
        points_s = [moment for moment in moments.values() if isinstance(moment, float)]
        if points_s and project.log.entries:
            self.notes.add("Holter projects whose edits do not reach their strips", [record])
        for source in reported(part.sources, "Extracting", progress):
            moment = moments[source]
            if isinstance(moment, Unknown):
                source.strips, source.chosen_for = [], ""
                source.why_no_more, source.has_failed = moment.reason, True
            elif moment is None:
                source.strips, source.chosen_for = [self._whole(project, progress)], signal
                source.n_wanted = 1
            else:
                # No strip may serve two points, so a window ends at the point before it.
                from_s = max([moment - self.window_s, *(s for s in points_s if s < moment)])
                if source.chosen_for != (wanted := f"{signal} {from_s:.3f} {moment:.3f}"):
                    self._choose(source, recording, from_s, moment)
                    source.chosen_for = wanted
            part.refresh(source, anonymous(recording))
            for strip in part.called_on(source):
                self._apply_settings(strip)

    def _whole(self, project: Project, progress: Progress) -> Strip:
        """A project, or a review that lies beside its recording, is read where it is."""
        source = self.part.sources[0]
        path = self.part.path_of(source.path)
        if is_project_path(path):
            return Strip(source.path)
        reviewed, remarks = review_of(project, beside := path.with_suffix(SUFFIX), progress)
        self.notes.add("Projects that lie beside their records", remarks)
        return Strip(self.part.name_of(beside) if reviewed else file_for(project.recording))

    def _choose(self, source: Source, recording: Recording, from_s: float, point_s: float) -> None:
        candidates, source.why_no_more = fit_strips(recording, from_s, point_s, self.part.settings)
        source.strips = [
            Strip(file_for(cut(recording, one.start_s, STRIP_S)), *map(float, one))
            for one in candidates[:_MOST_RANKED]
        ]

    def _apply_settings(self, strip: Strip) -> None:
        """To the study's own strips. A signed one keeps its settings, and so its values."""
        reading, path = self.part.readings[strip.file], self.part.path_of(strip.file)
        if not self.changes or reading.has_failed or path.name != strip.file:
            return
        project = Project.open(path)
        if (wanted := project.settings.changed(self.changes)) == project.settings:
            return
        if reading.review_state == DONE or not project.claim():
            self.notes.add("Strips that keep their settings, being signed or open", [strip.file])
            return
        project.analyse(wanted)
        project.save()
        self.part.read(strip)


def part_for(strips: StudyStrips, sources: list[Source]) -> StudyStrips:
    """What a worker needs of the study for these sources."""
    files = {strip.file for source in sources for strip in source.strips}
    readings = {file: strips.readings[file] for file in files if file in strips.readings}
    return replace(strips, sources=sources, readings=readings)
