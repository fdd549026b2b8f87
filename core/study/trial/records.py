"""From the rows that name a record to a row for each ECG, by way of the study's strips."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path

import pandas as pd

from ...analyses.columns import Row
from ...errors import RepolarError
from ...formats.recognition import locate
from ...progress import Progress
from ...project.project import is_project_path
from ...project.storage import lock
from ...recording.recording import ReadOptions
from ..batch.local import run_locally
from ..inputs import records_in
from ..protocol import PROTOCOL_FILE, protocol_in, write_protocol
from ..sheets import name_key
from .cells import POSSIBLE
from .extraction import Extraction, part_for
from .notes import Notes, point_name
from .options import ExtractionOptions
from .strips import Source, StudyStrips
from .table import POINT, StudyTable


def extract_strips(
    table: StudyTable,
    output: Path,
    options: ExtractionOptions,
    asked: Row,
    notes: Notes,
    progress: Progress,
) -> StudyStrips:
    """Bring the output folder's strips up to the table. What was chosen and read before stays."""
    strips = StudyStrips.load(output)
    strips.folder.mkdir(parents=True, exist_ok=True)
    if (claim := lock.claim(strips.folder / ".run")) is None:
        raise RepolarError(f"Another run is writing to {output}.")
    try:
        protocol = protocol_in(output)
        if protocol is None and (protocol := protocol_in(table.path.parent)):
            notes.say(f"The reading protocol is that of the {PROTOCOL_FILE} beside the table.")
        settings = replace(strips.settings, reading=protocol or strips.settings.reading)
        strips.settings = settings.changed(options.changes or {})
        write_protocol(strips.settings.reading, output)
        if options.reading != ReadOptions():  # they stay, so that the window can run it again
            strips.reader_flags = asdict(options.reading)
        by_record: dict[str, list[Source]] = {}
        for source in _sources(table, strips, options.n_strips, notes):
            by_record.setdefault(source.path, []).append(source)
        tasks = [
            Extraction(part_for(strips, sources), 60 * options.window_min, options.changes)
            for sources in by_record.values()
        ]
        done = {task.part.sources[0].path: task for task in _run(tasks, options.jobs, progress)}
        strips.sources = []
        for path in by_record:
            strips.sources += done[path].part.sources
            strips.readings |= done[path].part.readings
            notes.take(done[path].notes)
        what = "Strips that were read, but that this table and these options no longer call on"
        notes.add(what, strips.idle_reviews())
        strips.asked = asked | {"table": strips.name_of(table.path)}
        strips.save()
    finally:
        del claim  # an exception's traceback would keep it
    return strips


def _run(tasks: Sequence[Extraction], jobs: int, progress: Progress) -> Iterator[Extraction]:
    n_done = 0

    def tick(under_way: float, is_compiling: bool) -> None:
        step = f"{n_done:,} of {len(tasks):,} records" + "; compiling, once" * is_compiling
        progress(step, (n_done + under_way) / len(tasks))

    if jobs == 1:
        for task in tasks:
            yield task.run(lambda _, fraction: tick(fraction, False))
            n_done += 1
        return

    with closing(run_locally(tasks, jobs, tick)) as finished:
        for task in finished:
            n_done += 1
            yield task


def _sources(table: StudyTable, strips: StudyStrips, n_strips: int, notes: Notes) -> list[Source]:
    """Several moments of one time point share its strips between them."""
    rows = table.rows[table.rows.record != ""]
    has_both = rows[list(POSSIBLE)].notna().any(axis=1)
    notes.add("Lines whose ready intervals give way to their record", rows.line[has_both])
    has_both = rows.elapsed_s.notna() & rows.clock_s.notna()
    notes.add("Lines whose clock time gives way to their elapsed time", rows.line[has_both])
    find = _RecordFinder(table.path.absolute().parent, strips.output)
    rows = rows.assign(path=[strips.name_of(find(record)) for record in rows.record])
    is_repeat = rows.duplicated([*POINT, "path", "elapsed_s", "clock_s"])
    notes.add("Lines that repeat a record and its time, and count once", rows.line[is_repeat])
    sources = [
        Source(
            **{column: getattr(row, column) for column in POINT},
            record=row.record,
            elapsed_s=None if math.isnan(row.elapsed_s) else row.elapsed_s,
            clock_s=None if math.isnan(row.clock_s) else row.clock_s,
            path=row.path,
        )
        for row in rows[~is_repeat].itertuples()
    ]
    n_moments, earlier = Counter(s.point for s in sources), {_moment(s): s for s in strips.sources}
    for source in sources:
        source.n_wanted = math.ceil(n_strips / n_moments[source.point])
        if known := earlier.get(_moment(source)):
            source.chosen_for, source.strips = known.chosen_for, known.strips
            source.why_no_more = known.why_no_more
    return sources


def _moment(source: Source) -> tuple[object, ...]:
    return source.record, source.elapsed_s, source.clock_s, source.time_h


class _RecordFinder:
    """By a path from the table's folder, or by the name of a record in or below that folder."""

    def __init__(self, folder: Path, output: Path) -> None:
        self._folder, self._output = folder, output
        self._by_name = cache(self._list)

    def __call__(self, record: str) -> Path:
        path = Path(os.path.normpath(self._folder / record.replace("\\", "/")))
        with suppress(RepolarError, OSError, ValueError):
            return path if is_project_path(path) else locate(path)[1]
        found = self._by_name().get(name_key(record), [])
        found = [one for one in found if not is_project_path(one)] or found
        if len(found) > 1:
            raise RepolarError(f"The record {record!r} may be {found[0]} or {found[1]}.")
        return found[0] if found else path

    def _list(self) -> dict[str, list[Path]]:
        by_name: dict[str, list[Path]] = {}
        for path in records_in(self._folder, self._output.resolve()):
            within = path.relative_to(self._folder).with_suffix("").as_posix()
            for name in {path.stem, path.name, within}:
                by_name.setdefault(name_key(name), []).append(path)
        return by_name


def strip_rows(table: StudyTable, strips: StudyStrips, notes: Notes) -> pd.DataFrame:
    """A row for each ECG that counts, that was swapped, or that is lacking."""
    rows = pd.DataFrame([row for s in strips.sources for row in _rows_of(s, strips, notes)])
    counted = rows[(rows.project != "") & ~rows.is_swapped]
    shared = counted[counted.project.duplicated(keep=False)].sort_values("project")
    notes.add("Points that share an ECG with another", map(point_name, shared.itertuples()))
    protocols = counted.reading.str.replace(r" \d+( usable| normal)? beats?", " beats", regex=True)
    if len(counts := protocols[protocols != ""].value_counts()) > 1:
        found = [f"{protocol} ({count})" for protocol, count in counts.items()]
        notes.add("The ECGs were read by different protocols, which can differ in QT", found)
    return rows.join(table.rows.groupby(POINT).concentration.mean(), on=POINT)


def _rows_of(source: Source, strips: StudyStrips, notes: Notes) -> Iterator[Row]:
    common = dict(zip(POINT, source.point, strict=True)) | {"record": source.record}
    n_lacking = source.n_wanted
    for strip in strips.called_on(source):
        reading = strips.readings[strip.file]
        n_lacking -= not reading.is_swapped
        if reading.has_failed:
            notes.add("Strips that cannot be read", [reading.empty_because])
        project = Path(os.path.normpath(Path(strips.folder.name, strip.file))).as_posix()
        yield common | asdict(strip) | asdict(reading) | reading.values | {"project": project}
    reason = source.why_no_more or "it was left out by its reader"
    if source.has_failed:
        notes.add("Records that failed", [f"{source.record}: {reason.rstrip('.')}"])
    elif n_lacking == source.n_wanted:
        notes.add("Time points with no fit strip", [f"{point_name(source)}: {reason}"])
    lacking = {"project": "", "reading": "", "is_swapped": False, "has_failed": source.has_failed}
    because = reason if source.has_failed else f"no fit strip: {reason}"
    yield from [common | lacking | {"empty_because": because}] * n_lacking
