"""From a batch run's tables and a table of groups to the cohort's tables and figures."""

import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...analyses.columns import Column
from ...analyses.registry import RECORD_MEASURES
from ...errors import RepolarError
from ...export.dictionary import TABLES
from ...export.outputs import Outputs
from ...export.provenance import sha256_of, software
from ...export.record_export import staging_in, write_tables
from ...export.table_files import Table
from ...progress import Progress, no_progress, part_of
from .columns import COLUMNS
from .design import read_design

if TYPE_CHECKING:
    from pandas import DataFrame

    from .members import Cohort

PathLike = str | os.PathLike[str]
PREFIX = "cohort_"
_FIGURE_TYPES = ("pdf", "png")
_MOST_STEPS = 5000  # of a time course; more than a figure can show


def analyse_cohort(
    results: PathLike,
    table: PathLike,
    output: PathLike | None = None,
    *,
    by: str = "group",
    measures: Sequence[str] | None = None,
    courses: Sequence[str] | None = None,
    window_s: tuple[float, float] = (-60.0, 300.0),
    step_s: float = 5.0,
    accepted_only: bool = False,
    formats: str | Sequence[str] = "csv",
    progress: Progress = no_progress,
) -> dict[str, "DataFrame"]:
    """Compare the groups of a study, and return the cohort's tables by name.

    Args:
        results: The output folder of a batch run.
        table: A CSV or xlsx file with the columns `record` and `group`; optionally `subject`, and
            events in seconds from the start, named `..._s`.
        output: A folder for the tables and their figures; None writes nothing.
        by: The table's column that holds the groups.
        measures: Columns of the summary, or `episode_` and a column of the episodes.
        courses: Columns of the beats table, to align on the events.
        window_s: The time courses' start and end, in seconds from each event.
        step_s: Their step in seconds.
        accepted_only: Count only accepted episodes; otherwise all but the rejected ones.
        formats: For the tables, one or more of "csv", "xlsx" and "parquet".
        progress: Called with the step and the fraction done; it may raise `Cancelled`.
    """
    import pandas as pd  # with SciPy's statistics it takes a second, so all of these load late

    from . import averages, statistics
    from .members import choose_columns, gather_cohort
    from .results_folder import ResultsFolder

    outputs = Outputs.of_formats(formats)
    _check_window(window_s, step_s)
    of_beats = {column.column: column for column in TABLES["NAME.beats.csv"]}
    followed = choose_columns(courses or averages.DEFAULT_COURSES, of_beats, "measure of a beat")
    folder = ResultsFolder(Path(results))
    summary = folder.read("summary", None, ["record", "status", "twa_episodes"])
    design = read_design(Path(table), list(summary.record), by)
    cohort = gather_cohort(design, folder, summary, measures, accepted_only)
    courses = [column.column for column in followed]
    columns = COLUMNS | {"records": COLUMNS["records"] + cohort.measures}
    contents = {
        "records": cohort.records.reset_index(),
        "prevalence": statistics.prevalence_rows(cohort),
        "groups": statistics.group_rows(cohort),
        "tests": statistics.comparison_rows(cohort),
        "time_courses": averages.time_courses(
            cohort, courses, window_s, step_s, part_of(progress, 0, 0.7)
        ),
        "lead_distributions": averages.lead_distributions(cohort),
        "waveforms": averages.waveforms(cohort),
    }
    tables = {
        kind: pd.DataFrame(rows, columns=[column.column for column in columns[kind]])
        for kind, rows in contents.items()
    }
    notes = design.notes + _notes(cohort) + _mixed_readings(summary, cohort)
    notes += _doubted_values(summary, cohort)
    tables["notes"] = pd.DataFrame({"note": notes}, dtype=object)
    explained = [(f"{PREFIX}{kind}", *column) for kind, own in columns.items() for column in own]
    tables["dictionary"] = pd.DataFrame(explained, columns=["table", *Column._fields])
    if output is not None:
        sources = [Path(table), folder.file_of("summary"), folder.file_of("episodes")]
        provenance = software() | {
            "inputs": [{"path": str(p.absolute()), "sha256": sha256_of(p)} for p in sources],
            "options": {
                "by": by,
                "window_s": window_s,
                "step_s": step_s,
                "accepted_only": accepted_only,
            },
        }
        progress("Drawing figures", 0.8)
        _write(Path(output), cohort, tables, outputs, json.dumps(provenance, indent=1), Path(table))
    return tables


def _check_window(window_s: tuple[float, float], step_s: float) -> None:
    length_s = window_s[1] - window_s[0]
    if not (math.isfinite(length_s) and 0 < step_s <= length_s):
        raise RepolarError("The window must run forward, and hold at least one step above 0 s.")
    if length_s / step_s > _MOST_STEPS:
        raise RepolarError(f"The window holds more than {_MOST_STEPS} steps: make them longer.")


def _notes(cohort: "Cohort") -> list[str]:
    records = cohort.records
    failed = records.status != "ok"
    subjects = records.subject[records.subject != ""]
    kinds = {
        "Records that failed, and count in no test": failed,
        "Records that could not be tested for alternans": records.has_alternans.isna() & ~failed,
        "Records with an episode that has no verdict": records.has_unreviewed,
        "Records that pair with no other, and count in no paired test": (
            subjects.duplicated().any() & ~records.subject.isin(subjects[subjects.duplicated()])
        ),
    }
    return [f"{text}: {flags.sum()}." for text, flags in kinds.items() if flags.any()]


def _doubted_values(summary: "DataFrame", cohort: "Cohort") -> list[str]:
    """They stay in the tests, since to drop them would select the records with large values."""
    doubts = {measure.name: measure.doubt for measure in RECORD_MEASURES}
    members, notes = summary[summary.record.isin(cohort.records.index)], []
    for name, *_ in cohort.measures:
        if (doubt := doubts.get(name, "")) in members:
            doubted = members[name].notna() & members[doubt].notna() & (members[doubt] != "")
            if doubted.any():
                notes.append(
                    f"Records whose {name} counts, but is in doubt ({doubt}): {doubted.sum()}."
                )
    return notes


def _mixed_readings(summary: "DataFrame", cohort: "Cohort") -> list[str]:
    """QT differs between leads by more than many an effect, so a mixture must not pass unseen."""
    if "reading" not in summary:
        return []
    readings = summary.reading[summary.record.isin(cohort.records.index)].dropna().astype(str)
    counts = readings.str.replace(
        r" \d+( usable| normal)? beats?", " beats", regex=True
    ).value_counts()
    listed = "; ".join(f"{how} ({count})" for how, count in counts.items())
    return [f"The records were read by different protocols: {listed}."] if len(counts) > 1 else []


def _write(
    output: Path,
    cohort: "Cohort",
    tables: dict[str, "DataFrame"],
    outputs: Outputs,
    provenance: str,
    design_file: Path,
) -> None:
    from ...export.figures import pdf_metadata, print_style
    from .charts import Charts

    output.mkdir(parents=True, exist_ok=True)
    with staging_in(output) as staging, print_style():
        as_files = [Table(kind, [frame].copy) for kind, frame in tables.items()]
        write_tables(as_files, staging, PREFIX, "tables.xlsx", outputs.formats)
        (staging / f"{PREFIX}provenance.json").write_text(f"{provenance}\n", encoding="utf-8")
        for name, figure in Charts(tables, cohort.design.groups).all(cohort.measures):
            figure.savefig(staging / f"{PREFIX}{name}.pdf", metadata=pdf_metadata(name))
            figure.savefig(staging / f"{PREFIX}{name}.png")
        names = [file.name for file in staging.iterdir()]
        if any((output / name).resolve() == design_file.resolve() for name in names):
            raise RepolarError(f"The output would overwrite {design_file.name}: rename that file.")
        for kind in COLUMNS:  # a figure of an earlier run would pass for one of this
            for suffix in _FIGURE_TYPES:
                (output / f"{PREFIX}{kind}.{suffix}").unlink(missing_ok=True)
        for name in names:
            (staging / name).replace(output / name)
