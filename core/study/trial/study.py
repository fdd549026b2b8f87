"""A drug study's results, from its ECGs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...analyses.columns import Row
from ...errors import Unknown
from ...progress import Progress, reported
from ...project.review.signature import DONE
from . import concentration, effects, individual
from .columns import COLUMNS
from .concentration import FAILED, ConcentrationModel
from .measures import OF_AN_ECG, QTCF, QTCI, THRESHOLD_MS, from_ready_intervals
from .notes import Notes, point_name
from .points import time_points
from .table import StudyTable

_TEXT = ["record", "project", "qt_doubt", "reading", "review_state", "reviewer", "signed_at"]
_FLAGS = ["is_swapped", "has_failed"]


@dataclass(frozen=True, eq=False)
class Study:
    placebo: str
    tables: dict[str, pd.DataFrame]
    """By the names of `COLUMNS`."""
    models: dict[str, ConcentrationModel]
    """By treatment."""


def gather_ecgs(table: StudyTable, of_strips: pd.DataFrame | None, notes: Notes) -> pd.DataFrame:
    """Ready intervals and strips alike, in the order of the table's subjects and periods."""
    ready = from_ready_intervals(table.rows[table.rows.record == ""], notes)
    ready["empty_because"] = np.where(ready[QTCF].isna(), "the table gives no QT and RR", "")
    columns = [column.column for column in COLUMNS["ecgs"]]
    parts = [part for part in (ready, of_strips) if part is not None and len(part)]
    ecgs = pd.concat(parts, ignore_index=True).reindex(columns=columns)
    for column in [*_TEXT, "message", "empty_because"]:
        ecgs[column] = ecgs[column].astype(object).fillna("")
    ecgs[_FLAGS] = ecgs[_FLAGS].eq(True)
    numbers = [*OF_AN_ECG, "start_s", "lag_error_ms", "noise_uv"]
    ecgs[numbers] = ecgs[numbers].astype(float)
    ecgs["line"] = pd.Series([None if n != n else int(n) for n in ecgs.line], dtype=object)
    order = [pd.factorize(ecgs[column])[0] for column in ("period", "subject")]
    return ecgs.iloc[np.lexsort([ecgs.time_h, ~ecgs.baseline, *order])].reset_index(drop=True)


def compute_study(
    ecgs: pd.DataFrame, placebo: str, units: dict[str, str], notes: Notes, progress: Progress
) -> Study:
    """`units` are those of the treatments that have concentrations."""
    ecgs = ecgs.assign(drug_free=individual.is_drug_free(ecgs, placebo) & ~ecgs.is_swapped)
    exponents = individual.fit_exponents(ecgs, notes)
    ecgs[QTCI] = individual.individual_qtc_ms(ecgs, exponents)
    counted = ecgs[~ecgs.is_swapped]
    doubted = counted[counted.qt_doubt != ""]
    what = "Points with an ECG whose QT is in doubt, which counts"
    notes.add(what, map(point_name, doubted.itertuples()))
    warned = counted[counted.message != ""]
    cases = (f"{point_name(row)}: {row.message.rstrip('.')}" for row in warned.itertuples())
    notes.add("Points with an ECG that has a warning, and counts", cases)
    points = time_points(counted, placebo, notes)
    measures = effects.measures_in(points)
    rows: dict[str, list[Row]] = {
        "changes": list(effects.change_rows(points, measures)),
        "categories": list(effects.category_rows(points)),
        **{kind: [] for kind in ("effects", "concentration", "checks")},
    }
    models = {}
    comparisons = list(effects.comparisons(points, placebo, notes))
    for comparison in reported(comparisons, "Fitting", progress):
        treatment = comparison.treatment
        rows["effects"] += effects.effect_rows(comparison, measures)
        model: ConcentrationModel | Unknown = Unknown("the table gives no usable concentration")
        if treatment in units:
            model = concentration.fit_concentration_model(comparison, units[treatment], notes)
        if isinstance(model, Unknown):
            checks = [("heart rate", *concentration.heart_rate_check(comparison))]
            summary = {"empty_because": model.reason}
            notes.add(f"No concentration model, as {model.reason}", [treatment] * bool(units))
        else:
            models[treatment], checks = model, list(model.checks())
            failed = ", ".join(name for name, outcome, _ in checks if outcome == FAILED)
            summary = model.row() | {"failed_checks": failed, "empty_because": ""}
        rows["concentration"].append({"treatment": treatment, "failed_checks": ""} | summary)
        for name, outcome, finding in checks:
            rows["checks"].append(
                {"treatment": treatment, "check": name, "outcome": outcome, "finding": finding}
            )
            if outcome == FAILED:
                notes.say(f"{treatment} fails the check of {name}. {finding}")
    contents = rows | {"subjects": exponents, "points": points, "ecgs": ecgs}
    tables = {
        kind: pd.DataFrame(contents[kind], columns=[column.column for column in columns])
        for kind, columns in COLUMNS.items()
    }
    return Study(placebo, tables, models)


def ecg_counts(ecgs: pd.DataFrame) -> str:
    """An ECG is missing if the table lists it but it gives no QTcF."""
    counted = ecgs[~ecgs.is_swapped]
    read = counted[counted[QTCF].notna()]
    n_ready = read.line.notna().sum()
    counts = [
        f"{len(read):,} read" + f" ({n_ready:,} as ready intervals)" * bool(n_ready),
        f"{(read.review_state == DONE).sum():,} signed",
        f"{(read.qt_doubt != '').sum():,} doubted",
        f"{len(counted) - len(read):,} missing",
        f"{ecgs.is_swapped.sum():,} swapped",
    ]
    return f"ECGs: {', '.join(counts)}."


def interval_text(row: pd.Series) -> str:
    bounds = "" if np.isnan(row.high_ms) else f" ({row.low_ms:z.1f} to {row.high_ms:z.1f})"
    return f"{row.mean_ms:z.1f}{bounds}"


def findings(effects_table: pd.DataFrame) -> list[str]:
    """For each treatment, its largest effect on QTcF and the answer to ICH E14's question."""
    lines = []
    for treatment, own in effects_table[effects_table.measure == QTCF].groupby(
        "treatment", sort=False
    ):
        bounded = own[own.high_ms.notna()]
        if not len(bounded):
            lines.append(f"{treatment}: no time point has two subjects with QTcF against placebo.")
            continue
        largest, n_over = (
            bounded.loc[bounded.mean_ms.idxmax()],
            (bounded.high_ms >= THRESHOLD_MS).sum(),
        )
        if n_over:
            verdict = f"reaches {THRESHOLD_MS:g} ms at {n_over} of {len(own)} times"
        elif len(bounded) < len(own):
            verdict = f"is unknown at {len(own) - len(bounded)} of {len(own)} times, "
            verdict += f"and under {THRESHOLD_MS:g} ms at the others"
        else:
            verdict = f"stays under {THRESHOLD_MS:g} ms at every time"
        lines.append(
            f"{treatment}: the largest effect on QTcF is {largest.mean_ms:z.1f} ms at "
            f"{largest.time_h:g} h (90% interval {largest.low_ms:z.1f} to {largest.high_ms:z.1f}, "
            f"n = {largest.n}). The upper bound {verdict}."
        )
    return lines


def outcome_of(tables: dict[str, pd.DataFrame]) -> tuple[list[str], bool]:
    """The lines that end a run, and whether a record failed or nothing could be measured."""
    has_failed = tables["ecgs"].has_failed.any() or tables["effects"].mean_ms.isna().all()
    return [*findings(tables["effects"]), ecg_counts(tables["ecgs"])], bool(has_failed)
