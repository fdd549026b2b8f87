"""The work on one record, wherever it runs."""

from dataclasses import asdict, dataclass
from pathlib import Path

from ...analyses.alternans.tables import episode_rows
from ...analyses.columns import Row
from ...errors import RepolarError, explain
from ...export.contents import summary_row
from ...export.provenance import fingerprints, record_provenance, signal_files
from ...export.record_export import publish, staging_in, withdraw, write_record
from ...export.study_export import Outcome
from ...progress import Progress, part_of
from ...project.project import Project, is_project_path
from ...project.storage import store
from ...project.storage.journal import journal_of
from ..corrections import apply_corrections
from ..inputs import Input
from .options import BatchOptions
from .output_project import review_of, save_unless_reviewed
from .patterns import is_pattern
from .receipts import Receipt


@dataclass(frozen=True)
class RecordTask:
    item: Input
    options: BatchOptions

    @property
    def timeout_s(self) -> float:
        return self.options.timeout_s

    def run(self, progress: Progress) -> Outcome:
        return process_record(self.item, self.options, progress)

    def failure(self, message: str) -> Outcome:
        return failure(self.item, self.options, message)


def process_record(item: Input, options: BatchOptions, progress: Progress) -> Outcome:
    try:
        receipt = Receipt(item, options)
        if not options.force and (earlier := receipt.outcome(progress)):
            return earlier
        return _analyse_and_export(item, options, receipt, progress)
    except MemoryError:
        return failure(item, options, "There was not enough memory. Run again with fewer jobs.")
    except Exception as error:  # whatever it was, the other records go on
        return failure(item, options, explain(error))


def failure(item: Input, options: BatchOptions, message: str) -> Outcome:
    withdraw(options.output, item.name, options.outputs)
    return Outcome.failure(item.name, item.path, message)


def _open(item: Input, options: BatchOptions, progress: Progress) -> tuple[Project, list[Row]]:
    """The project, and the fingerprints of its files from before they were read."""
    if item.path.is_dir():
        raise RepolarError(f"The folder {item.path} holds no recordings or projects.")
    if is_pattern(item.path):
        raise RepolarError(f"{item.path} does not exist, and matches no recording or project.")
    first = [item.path, *([journal_of(item.path)] if is_project_path(item.path) else [])]
    if corrections := _corrections_of(item, options):
        first.append(corrections)
    inputs = fingerprints(first, progress)
    project = Project.open(item.path, **asdict(item.reading or options.reading))
    if not is_project_path(item.path):
        project = Project(project.recording, options.for_recordings)
    return project, inputs + fingerprints(
        [file for file in signal_files(project) if file not in first], progress
    )


def _corrections_of(item: Input, options: BatchOptions) -> Path | None:
    return options.corrections and options.corrections / f"{item.name}.marks.csv"


def _analyse_and_export(
    item: Input, options: BatchOptions, receipt: Receipt, progress: Progress
) -> Outcome:
    project, inputs = _open(item, options, progress)
    target = options.output / f"{item.name}{store.SUFFIX}"
    watched, notes = [target.name, journal_of(target).name], list[str]()
    if not is_project_path(item.path) and target.exists() and not receipt.are_as_saved(watched):
        before_reading = fingerprints([target, journal_of(target)], progress)
        reviewed, notes = review_of(project, target, progress)
        if reviewed is not None:
            project, inputs = reviewed, inputs + before_reading
    project.detach_journal()  # inputs are only read,
    project.read_only = False  # so it does not matter who else has them open
    notes += _analyse(project, options, part_of(progress, 0, 0.5))
    if (corrections := _corrections_of(item, options)) and corrections.is_file():
        notes += apply_corrections(project, corrections, options.propagate)
    elif corrections:
        notes.append(f"No corrections: there is no {corrections.name}.")
    with staging_in(options.state_folder) as staging:
        exporting = part_of(progress, 0.5, 0.95)
        notes += write_record(project, staging, item.name, options.outputs, exporting)
        summary = summary_row(project, item.name, notes)  # saving clears the recovery warning
        episodes = episode_rows(project.results, item.name)
        provenance = record_provenance(
            project, inputs, options.settings_for(options.for_recordings)
        )
        if options.save_projects:
            if not save_unless_reviewed(project, target, item.path, part_of(progress, 0.95, 1)):
                note = f"{target.name} was not overwritten, as it is an input or may hold a review."
                summary["message"] = f"{summary['message']} {note}".strip()
            elif corrections:
                receipt.note_saved(watched)
        earlier = receipt.earlier_files()
        receipt.remove()
        provenance["files"] = publish(staging, options.output, item.name, options.outputs, earlier)
    outcome = Outcome(summary, episodes, provenance)
    receipt.write(outcome, inputs, [*provenance["files"], *watched])
    return outcome


def _analyse(project: Project, options: BatchOptions, progress: Progress) -> list[str]:
    """Returns a note if the run's settings take the place of an analysed project's own."""
    own, settings = project.settings, options.settings_for(project.settings)
    before = None if project.needs_analysis else project.results.level.automatic
    after = project.analyse(settings, stages=options.stages, progress=progress).level.automatic
    if before is None or settings == own:
        return []
    own_values = own.to_dict()
    changed = ", ".join(
        f"{section}.{key}"
        for section, values in settings.to_dict().items()
        for key, value in values.items()
        if value != own_values[section][key]
    )
    stages = [(getattr(before, s), getattr(after, s)) for s in ("beats", "marks", "alternans")]
    if any(stored is not None and stored is not present for stored, present in stages):
        return [f"The project was analysed anew, with another {changed}."]
    return [f"The project was measured with another {changed}; its marks are as stored."]
