"""Analyse and export many records. One that fails is a row with its cause; the rest go on."""

import json
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import RepolarError
from ...export.csv_files import write_csv
from ...export.record_export import STAGING_SUFFIX
from ...export.study_export import Outcome, write_study
from ...project.storage import lock
from ..inputs import PASSED_OVER, Input, PassedOver
from .cluster import MARKER_SUFFIX, run_on_cluster
from .local import default_jobs, run_locally
from .options import BatchOptions
from .record import RecordTask

_ESTIMATE_AFTER_S = 3.0  # before that, starting up outweighs the pace


@dataclass
class Tally:
    """How far a run has come. Records that were skipped count as ok too."""

    n_records: int
    n_ok: int = 0
    n_failed: int = 0
    n_skipped: int = 0
    under_way: float = 0.0
    """The finished shares of the records that are being worked on, added up."""
    elapsed_s: float = 0.0
    is_compiling: bool = False
    compiling_s: float = 0.0
    n_passed_over: int = 0
    """Files of the folders that are no records."""

    @property
    def n_done(self) -> int:
        return self.n_ok + self.n_failed

    @property
    def fraction(self) -> float:
        return (self.n_done + self.under_way) / max(self.n_records, 1)

    @property
    def left_s(self) -> float | None:
        """From the pace so far, in which skipped and failed records do not count."""
        worked = self.n_ok - self.n_skipped + self.under_way
        working_s = self.elapsed_s - self.compiling_s
        if worked < 0.05 or working_s < _ESTIMATE_AFTER_S:
            return None
        return working_s / worked * (self.n_records - self.n_done - self.under_way)

    def outcome(self) -> str:
        """For the end of a run."""
        passed_over = f", {self.n_passed_over} passed over" if self.n_passed_over else ""
        return f"{self.n_ok} ok, {self.n_failed} failed{passed_over}"

    def describe(self) -> str:
        text = f"{self.n_done:,} of {self.n_records:,}"
        text += f", {self.n_failed:,} failed" if self.n_failed else ""
        if self.is_compiling:
            return f"{text}; compiling the analysis, which happens only once"
        if (left_s := self.left_s) is None or self.n_done == self.n_records:
            return text
        if left_s < 90:
            return f"{text}, about {max(round(left_s), 1)} s left"
        hours, minutes = divmod(round(left_s / 60), 60)
        return f"{text}, about {f'{hours} h ' if hours else ''}{minutes} min left"


def run_batch(
    inputs: Sequence[Input],
    options: BatchOptions,
    jobs: int | None = None,
    scheduler: str | None = None,
    watch: Callable[[Tally, Outcome | None], None] = lambda tally, outcome: None,
    passed_over: Sequence[PassedOver] = (),
) -> Tally:
    """`watch` gets each outcome, and None several times a second. It may raise `Cancelled`.

    The study's files are written at the end, with the records in the order of `inputs`.
    """
    corrections = options.corrections and options.corrections.absolute()
    options = replace(options, output=options.output.absolute(), corrections=corrections)
    _refuse_overwriting(inputs, options)
    options.state_folder.mkdir(parents=True, exist_ok=True)
    if (claim := lock.claim(options.state_folder / "run")) is None:
        raise RepolarError(f"Another batch run is writing to {options.output}.")
    tally, started = Tally(len(inputs), n_passed_over=len(passed_over)), time.monotonic()

    def tick(under_way: float, is_compiling: bool) -> None:
        elapsed_s = time.monotonic() - started
        tally.compiling_s += is_compiling * (elapsed_s - tally.elapsed_s)
        tally.under_way, tally.elapsed_s, tally.is_compiling = under_way, elapsed_s, is_compiling
        watch(tally, None)

    if scheduler is None:
        tasks = [RecordTask(item, options) for item in inputs]
        outcomes = run_locally(tasks, jobs or default_jobs(), tick)
    else:
        outcomes = run_on_cluster(inputs, options, scheduler, tick)
    try:
        _clear_leftovers(options.state_folder)
        with closing(_Spool(options.state_folder)) as spool, closing(outcomes):
            for outcome in outcomes:
                spool.keep(outcome)
                tally.n_ok += not outcome.failed
                tally.n_failed += outcome.failed
                tally.n_skipped += outcome.skipped
                watch(tally, outcome)
            settings = options.settings_for(options.for_recordings)
            write_study(options.output, lambda: spool.read(inputs), options.outputs, settings)
            _write_passed_over(options.output / PASSED_OVER, passed_over)
    finally:
        _clear_leftovers(options.state_folder)
        del claim  # an exception's traceback would keep it
    return tally


def _write_passed_over(path: Path, passed_over: Sequence[PassedOver]) -> None:
    """If nothing was, there is no such table, and none is left from an earlier run."""
    if passed_over:
        rows = np.array([(str(file), reason) for file, reason in passed_over], object)
        write_csv(path, [{"file": rows[:, 0], "reason": rows[:, 1]}])
    else:
        path.unlink(missing_ok=True)


def _refuse_overwriting(inputs: Sequence[Input], options: BatchOptions) -> None:
    names, output = options.outputs.study_files(), options.output.resolve()
    for item in inputs:
        if item.path.name in names and item.path.parent.resolve() == output:
            raise RepolarError(f"The output would overwrite {item.path}: use another folder.")


def _clear_leftovers(state_folder: Path) -> None:
    """Of workers and runs that were killed."""
    for marker in state_folder.glob(f"*{MARKER_SUFFIX}"):
        marker.unlink(missing_ok=True)
    for staging in state_folder.glob(f".*{STAGING_SUFFIX}"):
        shutil.rmtree(staging, ignore_errors=True)


class _Spool:
    """Keeps the outcomes on disk, so that memory does not grow with the number of records."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._offsets: dict[str, int] = {}

    def keep(self, outcome: Outcome) -> None:
        self._offsets[outcome.record] = self._file.tell()
        self._file.write(f"{outcome.to_json()}\n".encode())
        self._file.flush()  # or a worker that is forked later would inherit the unwritten bytes

    def read(self, inputs: Sequence[Input]) -> Iterator[Outcome]:
        for item in inputs:
            self._file.seek(self._offsets[item.name])
            yield Outcome(**json.loads(self._file.readline()))

    def close(self) -> None:
        self._file.close()
