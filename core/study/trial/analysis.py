"""From a drug study's table to its tables, figures and report."""

import json
import os
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...analyses.columns import Column
from ...errors import RepolarError
from ...export.outputs import FORMATS, Outputs
from ...export.provenance import sha256_of, software
from ...export.record_export import staging_in, write_tables
from ...export.table_files import Table
from ...formats.registry import read_options
from ...progress import Progress, no_progress, part_of
from ...results.settings import Settings, settings_named_in
from .notes import Notes
from .options import N_STRIPS, WINDOW_MIN, ExtractionOptions

if TYPE_CHECKING:
    from pandas import DataFrame

    from .study import Study

PathLike = str | os.PathLike[str]
PREFIX = "trial_"
REPORT = f"{PREFIX}report.pdf"
_WORKBOOK = "tables.xlsx"
_DECIMALS = 3
_SLOPES = ("slope", "slope_low", "slope_high", "slope_sd", "concentration")
"""Their size depends on the unit of concentration, so they keep six digits."""


def analyse_trial(
    table: PathLike,
    placebo: str,
    output: PathLike | None = None,
    *,
    n_strips: int | None = None,
    window_min: float | None = None,
    settings: Settings | PathLike | None = None,
    formats: str | Sequence[str] = "csv",
    jobs: int = 1,
    progress: Progress = no_progress,
    **reading: Any,
) -> dict[str, "DataFrame"]:
    """Measure a drug's effect against placebo, and return the study's tables by name.

    Args:
        table: A CSV or xlsx file with the columns `subject`, `period`, `treatment`, `time_h` and
            `baseline`; optionally `concentration`; and `record` or ready intervals.
        placebo: The treatment that the others are compared with.
        output: A folder for the tables, the figures, the report and the strips. Readings in it
            are used. None writes nothing.
        n_strips: The strips for each time point of a Holter: those of the last run, at first 3.
        window_min: The minutes before the point in which they are sought: likewise, at first 5.
        settings: For the strips that are not signed, or a TOML file of some.
        formats: For the tables, one or more of "csv", "xlsx" and "parquet".
        jobs: Processes for the records. With 1, they are read in this one.
        progress: Called with the step and the fraction done; it may raise `Cancelled`.
        reading: For the records, as `read_recording` takes them.
    """
    import pandas as pd  # with SciPy's statistics it takes a second, so all of these load late

    from .columns import COLUMNS
    from .records import extract_strips, strip_rows
    from .strips import StudyStrips
    from .study import compute_study, gather_ecgs
    from .table import read_study_table

    outputs, notes = Outputs.of_formats(formats), Notes()
    study_table = read_study_table(Path(table), notes)
    placebo = study_table.treatment_named(placebo)
    _check_arms(study_table.rows, placebo)
    earlier = {} if output is None else StudyStrips.load(Path(output)).asked
    asked: dict[str, Any] = {
        "placebo": placebo,
        "n_strips": earlier.get("n_strips", N_STRIPS) if n_strips is None else n_strips,
        "window_min": earlier.get("window_min", WINDOW_MIN) if window_min is None else window_min,
    }
    changes = settings.to_dict() if isinstance(settings, Settings) else None
    if isinstance(settings, str | os.PathLike):
        changes = settings_named_in(settings)
    options = ExtractionOptions(
        asked["n_strips"], asked["window_min"], changes, read_options(**reading), jobs
    )
    of_strips, share = None, 0.8 * (study_table.rows.record != "").any()
    with ExitStack() as stack:
        if share:
            folder = Path(output or stack.enter_context(tempfile.TemporaryDirectory())).absolute()
            extracting = part_of(progress, 0, share)
            strips = extract_strips(study_table, folder, options, asked, notes, extracting)
            of_strips = strip_rows(study_table, strips, notes)
    ecgs = gather_ecgs(study_table, of_strips, notes)
    units = study_table.concentration_units
    study = compute_study(ecgs, placebo, units, notes, part_of(progress, share, 0.9))
    if not study.tables["effects"].mean_ms.notna().any():
        notes.say("There is no effect to report: no subject has a change to hold against placebo.")
    study.tables["notes"] = pd.DataFrame(notes.rows(), columns=["note", "cases"], dtype=object)
    explained = [(f"{PREFIX}{kind}", *column) for kind, own in COLUMNS.items() for column in own]
    study.tables["dictionary"] = pd.DataFrame(explained, columns=["table", *Column._fields])
    if output is not None:
        progress("Drawing figures", 0.9)
        source = {"path": str(Path(table).absolute()), "sha256": sha256_of(Path(table))}
        provenance = software() | {"inputs": [source], "options": asked}
        _write(Path(output), study, outputs, provenance, Path(table))
    return study.tables


def treatments_in(table: Path) -> list[str]:
    from .table import read_study_table

    return read_study_table(table, Notes()).treatments


def _check_arms(rows: "DataFrame", placebo: str) -> None:
    dosed = set(rows.treatment[~rows.baseline])
    if placebo not in dosed:
        raise RepolarError(f"The placebo {placebo} has no row after the dose, only baselines.")
    if dosed == {placebo}:
        raise RepolarError(f"The table has no treatment to compare with the placebo {placebo}.")


def _as_written(table: "DataFrame") -> "DataFrame":
    slopes = {
        name: table[name].map("{:.6g}".format).astype(float) for name in _SLOPES if name in table
    }
    return table.round(_DECIMALS).assign(**slopes)


def _write(
    output: Path, study: "Study", outputs: Outputs, provenance: dict[str, Any], table: Path
) -> None:
    from ...export.figures import pdf_metadata, print_style
    from .charts import FIGURES, Charts
    from .report import write_trial_report

    output.mkdir(parents=True, exist_ok=True)
    with staging_in(output) as staging, print_style():
        as_files = [Table(kind, [_as_written(frame)].copy) for kind, frame in study.tables.items()]
        write_tables(as_files, staging, PREFIX, _WORKBOOK, outputs.formats)
        text = f"{json.dumps(provenance, indent=1)}\n"
        (staging / f"{PREFIX}provenance.json").write_text(text, encoding="utf-8")
        for name, figure in Charts(study).figures():
            figure.savefig(staging / f"{PREFIX}{name}.pdf", metadata=pdf_metadata(name))
            figure.set_layout_engine("none")  # laying it out again would double the time
            figure.savefig(staging / f"{PREFIX}{name}.png")
        write_trial_report(study, table.stem, staging / REPORT)
        # A figure or a table of an earlier run would pass for one of this.
        stale = [f"{name}.{kind}" for name in FIGURES for kind in ("pdf", "png")] + [_WORKBOOK]
        stale += [f"{name}.{kind}" for name in study.tables for kind in FORMATS if kind != "xlsx"]
        if table.resolve() in [(output / f"{PREFIX}{name}").resolve() for name in stale]:
            raise RepolarError(f"The output would overwrite {table.name}: rename that file.")
        for name in stale:
            (output / f"{PREFIX}{name}").unlink(missing_ok=True)
        for file in list(staging.iterdir()):
            file.replace(output / file.name)
