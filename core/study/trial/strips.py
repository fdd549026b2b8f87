"""A study's strips in its output folder: a project for each, and an index of their time points.

A strip is named by its own samples. The name tells a blind reader nothing, and a reading is found
again however the table is changed.
"""

import hashlib
import json
import math
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ...analyses.registry import RECORD_MEASURES
from ...errors import RepolarError, Unknown, explain
from ...export.provenance import build_id, stamp
from ...files import replacing
from ...formats.registry import read_recording
from ...project.project import Project, is_project_path
from ...project.review.signature import NEW, signature_of
from ...project.storage.journal import journal_of
from ...project.storage.store import SUFFIX
from ...project.storage.stored_signal import fingerprint
from ...recording.recording import Recording
from ...results.edits.strips import is_swapped
from ...results.reading.doubts import record_doubt
from ...results.settings import Settings
from ...results.warnings import warnings_about
from ..protocol import protocol_in
from .measures import DISAGREEMENT_MS, OF_AN_ECG, QTCF
from .selection import STRIP_S, cut

STRIPS_FOLDER = "strips"
_INDEX = ".index.json"
_INDEX_FORMAT = 1
_NAME_LENGTH = 12  # 48 bits: a million strips share a name once in 500 studies


@dataclass(frozen=True)
class Strip:
    file: str
    """Its project, from the folder of the strips."""
    start_s: float | None = None
    """In its Holter; None for a record that is read whole."""
    lag_error_ms: float | None = None
    noise_uv: float | None = None


@dataclass(eq=False)
class Source:
    """Where a time point's ECGs come from: a whole record, or the minutes before a moment."""

    subject: str
    period: str
    treatment: str
    baseline: bool
    time_h: float
    record: str
    """As the table names it."""
    elapsed_s: float | None = None
    clock_s: float | None = None
    n_wanted: int = 1
    path: str = ""
    """Of the record, from the folder of the strips."""
    chosen_for: str = ""
    """The signal and the span that `strips` were chosen from. They stay as long as this does."""
    strips: list[Strip] = field(default_factory=list)
    """Best first. One gets its project only when it is needed."""
    why_no_more: str = ""
    has_failed: bool = False

    @property
    def point(self) -> tuple[str, str, str, bool, float]:
        return self.subject, self.period, self.treatment, self.baseline, self.time_h


@dataclass(frozen=True)
class StripReading:
    """What a strip's project gives, under the names of the summary's columns."""

    values: dict[str, float] = field(default_factory=dict)
    qt_doubt: str = ""
    reading: str = ""
    review_state: str = ""
    reviewer: str = ""
    signed_at: str = ""
    message: str = ""
    is_swapped: bool = False
    empty_because: str = ""
    has_failed: bool = False
    read_from: str = ""
    """The state of its files and the build that read them."""

    @property
    def qtcf_ms(self) -> float:
        return self.values.get(QTCF, math.nan)


def reading_of(project: Project) -> StripReading:
    results = project.results
    found = {m.name: m.compute(results) for m in RECORD_MEASURES if m.name in OF_AN_ECG}
    return StripReading(
        {name: float(value) for name, value in found.items() if not isinstance(value, Unknown)},
        record_doubt(results),
        results.reading.describe(),
        *signature_of(project),
        message=" ".join(warnings_about(results)),
        is_swapped=is_swapped(results.edits),
        empty_because=qtcf.reason if isinstance(qtcf := found[QTCF], Unknown) else "",
    )


def signal_name(recording: Recording) -> str:
    """From its samples and the names of its leads."""
    digest = hashlib.sha256(ascii((fingerprint(recording), recording.leads)).encode())
    return digest.hexdigest()[:_NAME_LENGTH]


def file_for(strip: Recording) -> str:
    return signal_name(strip) + SUFFIX


def holds_strips(output: Path) -> bool:
    return (output / STRIPS_FOLDER / _INDEX).is_file()


@dataclass(eq=False)
class StudyStrips:
    output: Path
    settings: Settings = field(default_factory=Settings)
    """For new strips, but for the protocol, which the window can change in the folder."""
    reader_flags: dict[str, Any] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    readings: dict[str, StripReading] = field(default_factory=dict)
    """By `Strip.file`."""
    asked: dict[str, Any] = field(default_factory=dict)
    """The table, the placebo and the options of the last run."""
    index_stamp: list[int] | None = None

    @classmethod
    def load(cls, output: Path) -> "StudyStrips":
        """Empty if the folder has none."""
        if not holds_strips(output):
            return cls(output)
        path = output / STRIPS_FOLDER / _INDEX
        try:
            kept = json.loads(path.read_bytes())
            if kept["format"] > _INDEX_FORMAT:
                raise RepolarError(f"{path} is from a later version of Repolar.")
            return cls(
                output,
                Settings.from_dict(kept["settings"]),
                kept["reader_flags"],
                [
                    Source(**one | {"strips": [Strip(**strip) for strip in one["strips"]]})
                    for one in kept["sources"]
                ],
                {file: StripReading(**one) for file, one in kept["readings"].items()},
                kept["asked"],
                stamp(path),
            )
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise RepolarError(
                f"{path} is damaged. Delete it and run the study again: the readings are kept."
            ) from error

    def save(self) -> None:
        kept = asdict(self) | {"format": _INDEX_FORMAT}
        del kept["output"], kept["index_stamp"]
        with replacing(self.folder / _INDEX) as scratch:
            scratch.write_text(json.dumps(kept), "utf-8")

    @property
    def is_outdated(self) -> bool:
        """Whether the study has been run since it was loaded."""
        return stamp(self.folder / _INDEX) != self.index_stamp

    @property
    def folder(self) -> Path:
        return self.output / STRIPS_FOLDER

    def path_of(self, file: str) -> Path:
        return Path(os.path.normpath(self.folder.resolve() / file))

    def name_of(self, path: Path) -> str:
        """The reverse of `path_of`, so that a study can be moved together with its records."""
        try:
            return Path(os.path.relpath(path.resolve(), self.folder.resolve())).as_posix()
        except ValueError:  # on another Windows drive
            return str(path)

    def recording_of(self, source: Source) -> Recording:
        path = self.path_of(source.path)
        if is_project_path(path):
            return Project.open(path).recording
        return read_recording(path, **self.reader_flags)

    def make(self, source: Source, strip: Strip, recording: Recording | None = None) -> None:
        """Analyse a strip and save its project, unless it has one."""
        if (path := self.path_of(strip.file)).exists():
            return
        recording = recording or self.recording_of(source)
        if strip.start_s is not None:
            recording = cut(recording, strip.start_s, STRIP_S)
        if file_for(recording) != strip.file:
            raise RepolarError("The record has changed since its strips were chosen: run it again.")
        settings = replace(self.settings, reading=protocol_in(self.output) or self.settings.reading)
        project = Project(replace(recording, name=path.stem), settings)
        project.analyse()
        project.save(path)

    def read(self, strip: Strip) -> StripReading:
        """As its files stand now, unsaved edits included."""
        path = self.path_of(strip.file)
        state = f"{build_id()} {stamp(path)} {stamp(journal_of(path))}"
        known = self.readings.get(strip.file)
        if known is None or known.read_from != state:
            try:
                known = replace(reading_of(Project.open(path)), read_from=state)
            except (RepolarError, OSError) as error:
                known = StripReading(empty_because=explain(error), has_failed=True)
            self.readings[strip.file] = known
        return known

    def called_on(self, source: Source) -> Iterator[Strip]:
        """The strips that count, and those swapped. The caller may read each as it comes."""
        n_counted = 0
        for strip in source.strips:
            if n_counted == source.n_wanted:
                return
            yield strip
            n_counted += not self.readings.get(strip.file, StripReading()).is_swapped

    def next_best(self, source: Source) -> Strip | None:
        """The strip that one more swap would bring in."""
        rest = source.strips[len(list(self.called_on(source))) :]
        return next(
            (s for s in rest if not self.readings.get(s.file, StripReading()).is_swapped), None
        )

    def refresh(self, source: Source, recording: Recording | None = None) -> None:
        """Make and read the strips that a source calls on."""
        for strip in self.called_on(source):
            try:
                self.make(source, strip, recording)
            except (RepolarError, OSError) as error:
                self.readings[strip.file] = StripReading(
                    empty_because=explain(error), has_failed=True
                )
            else:
                self.read(strip)

    def idle_reviews(self) -> list[str]:
        """The strips that somebody has read, but that no time point calls on any more."""
        called = {strip.file for source in self.sources for strip in self.called_on(source)}
        idle = sorted({path.name for path in self.folder.glob(f"*{SUFFIX}")} - called)
        readings = {file: self.read(Strip(file)) for file in idle}
        return [f for f, r in readings.items() if r.review_state != NEW and not r.is_swapped]

    def disagreements_ms(self) -> dict[tuple[Any, ...], float]:
        """The range of QTcF at each point whose replicates disagree."""
        by_point: dict[tuple[Any, ...], list[float]] = {}
        for source in self.sources:
            readings = (self.readings.get(s.file, StripReading()) for s in self.called_on(source))
            counted = [r.qtcf_ms for r in readings if not r.is_swapped and QTCF in r.values]
            by_point.setdefault(source.point, []).extend(counted)
        ranges_ms = {point: max(own) - min(own) for point, own in by_point.items() if own}
        return {point: size_ms for point, size_ms in ranges_ms.items() if size_ms > DISAGREEMENT_MS}
