"""The table that describes a drug study: a row for each ECG, or for each time point of a Holter."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import RepolarError
from ..sheets import EMPTY, column_name, loosely, name_key, read_sheet, signs_that_may_group
from .cells import POSSIBLE, Cells, clock_s, concentration_scale, is_baseline, unit_name
from .notes import Notes, period_name

PERIOD = ["subject", "period"]
POINT = [*PERIOD, "treatment", "baseline", "time_h"]
"""Rows that agree in these are replicates."""
MOST_TREATMENTS = 16
_MOST_ROWS = 200_000
_SUBJECT_TITLE = r"subject(?:[ _]?id)?|u?subjid"
_TIME_DECIMALS = 3  # so that 10 min and 0.1667 h are one time
_NEEDED = ("subject", "treatment", "time_h", "baseline")
_COLUMNS = {
    **{name: name for name in ("subject", "period", "treatment", "baseline", "record", "clock")},
    **{name.rpartition("_")[0]: name for name in POSSIBLE},
    **dict.fromkeys(("subject_id", "subjectid", "subjid", "usubjid"), "subject"),
    **dict.fromkeys(("concentration_unit", "concentration_units"), "concentration_unit"),
    **dict.fromkeys(("elapsed", "elapsed_time", "record_time", "holter_time"), "elapsed"),
    "time": "time_h",
    **dict.fromkeys(("clock_time", "time_of_day"), "clock"),
    "heart_rate": "hr_bpm",
    "qtcf": "qtc_fridericia_ms",
}
"""By the title without its unit."""


@dataclass(frozen=True, eq=False)
class StudyTable:
    path: Path
    rows: pd.DataFrame
    """`line`, `POINT`, `concentration`, `record`, `elapsed_s`, `clock_s` and the ready values."""
    concentration_units: dict[str, str]
    """By treatment. One whose concentrations cannot be used is not listed."""

    @property
    def treatments(self) -> list[str]:
        return list(self.rows.treatment.unique())

    def treatment_named(self, name: str) -> str:
        for treatment in self.treatments:
            if _key(treatment) == _key(name):
                return treatment
        raise RepolarError(
            f"{self.path.name} has no treatment {name!r}, only {', '.join(self.treatments)}."
        )


def read_study_table(path: Path, notes: Notes) -> StudyTable:
    try:
        sheet = read_sheet(path, _SUBJECT_TITLE)
        for sentence in sheet.notes:
            notes.say(sentence)
        rows = _rows(sheet.rows, sheet.separator, notes)
        for column in ("subject", "period", "treatment"):
            rows[column] = _one_spelling(rows[column], notes)
        rows = _without_duplicates(rows, notes)
        rows["treatment"] = _treatment_of_each_period(rows, notes)
        _check(rows)
    except RepolarError as error:
        raise RepolarError(f"{path.name}: {error}") from error
    units = _bring_to_one_unit(rows, notes)
    return StudyTable(path, rows.drop(columns=["concentration_unit", "other_cells"]), units)


def _column_and_unit(title: str) -> tuple[str, str]:
    """Of "QT (s)" or "elapsed_min". The column is empty for a title that means nothing here."""
    name = column_name(title)
    stem, _, ending = name.rpartition("_")
    if name in _COLUMNS:
        return _COLUMNS[name], ""
    if stem in _COLUMNS and unit_name(ending):
        return _COLUMNS[stem], unit_name(ending)
    if found := re.fullmatch(r"conc(?:entration)?(?:_([^_]+(?:_[^_]*l)?))?", name):
        unit = (found[1] or "").replace("_", "/")
        if not unit or not concentration_scale(unit)[0].startswith("other"):
            return "concentration", re.sub("(?<=/)(.?)l$", r"\1L", unit)
    return "", ""


def _header(lines: list[list[str]], notes: Notes) -> tuple[int, list[str], dict[str, str]]:
    """Its place among the lines, each cell's column, and the columns' units."""
    for top, titles in enumerate(lines):  # noqa: B007
        if any(re.fullmatch(_SUBJECT_TITLE, column_name(title)) for title in titles):
            break
    else:
        raise RepolarError(f"It needs a header with the columns {', '.join(_NEEDED)}.")
    found = [_column_and_unit(title) for title in titles]
    names = [name for name, _ in found]
    for place, name in enumerate(names):
        if name and names.count(name) > 1:  # as time_h beside time: the exact title wins
            if [column_name(title) for title in titles].count(name) != 1:
                raise RepolarError(f"The column {name} is there twice.")
            names[place] = name if column_name(titles[place]) == name else ""
    if lacking := [name for name in _NEEDED if name not in names]:
        present = ", ".join(filter(None, titles))
        raise RepolarError(f"It has no column {lacking[0]}, only {present}.")
    if not {"record", *POSSIBLE} & set(names):
        raise RepolarError("It needs a column record, or ready intervals such as rr_ms and qt_ms.")
    if "period" in names:
        place = names.index("period")
        if not any(cells[place] for cells in lines[top + 1 :] if len(cells) > place):
            names[place] = ""
    if "period" not in names:
        notes.say("The table names no periods, so each treatment of a subject is one period.")
    unused = [title for title, name in zip(titles, names, strict=True) if title and not name]
    notes.add("Columns that are not used", unused)
    return top, names, {name: unit for name, (_, unit) in zip(names, found, strict=True)}


def _rows(lines: list[list[str]], separator: str, notes: Notes) -> pd.DataFrame:
    top, names, units = _header(lines, notes)
    if len(lines) > _MOST_ROWS:
        raise RepolarError(f"It has more than the limit of {_MOST_ROWS:,} rows.")
    reader, rows = Cells(signs_that_may_group(lines[top + 1 :], separator), notes), []
    for line, cells in enumerate(lines[top + 1 :], start=top + 2):
        is_comment = bool(cells) and cells[0].startswith("#") and not any(cells[2:])
        if not any(cells) or is_comment or cells == lines[top]:
            continue
        given = dict(zip(names, cells + [""] * len(names), strict=False))
        if line == top + 2 and unit_name(given["time_h"].strip("()[]")):  # a row of units
            stated = {name: cell.strip("()[]") for name, cell in given.items() if cell}
            units |= {name: unit_name(unit) or unit for name, unit in stated.items()}
            continue
        try:
            if any(cells[len(names) :]):
                raise RepolarError("there are more cells than the header has columns.")
            row = _row(given, units, reader, line)
        except RepolarError as error:
            raise RepolarError(f"Line {line}: {error}") from error
        others = [cell for name, cell in zip(names, cells, strict=False) if cell and not name]
        rows.append(row | {"other_cells": "\n".join(others)})
    if not rows:
        raise RepolarError("It lists no ECG.")
    return pd.DataFrame(rows)


def _row(cells: dict[str, str], units: dict[str, str], reader: Cells, line: int) -> dict[str, Any]:
    def text(column: str) -> str:
        cell = cells.get(column, "")
        return "" if cell.lower() in EMPTY - {"none"} else cell

    baseline = is_baseline(cells["baseline"])
    time_h = reader.time_h(cells["time_h"], units["time_h"], baseline, line)
    subject, period = text("subject"), text("period" if "period" in cells else "treatment")
    if not subject or not period or math.isnan(time_h):
        lacking = "subject" if not subject else "period" if not period else "time_h"
        raise RepolarError(f"there is no {lacking}.")
    concentration, unit = reader.concentration(cells.get("concentration", ""), line)
    return {
        "line": line,
        "subject": subject,
        "period": period,
        "treatment": text("treatment"),
        "baseline": baseline,
        "time_h": round(time_h, _TIME_DECIMALS) + 0.0,
        "concentration": concentration,
        "concentration_unit": unit or text("concentration_unit") or units.get("concentration", ""),
        "record": text("record"),
        "elapsed_s": reader.duration_s(text("elapsed"), "elapsed", units.get("elapsed", "")),
        "clock_s": clock_s(text("clock")),
        **{name: reader.interval(cells.get(name, ""), name, line) for name in POSSIBLE},
    }


def _key(name: str) -> str:
    return name and (name_key(loosely(name)) or "0")


def _one_spelling(names: pd.Series, notes: Notes) -> pd.Series:
    """The commonest of "Placebo" and "placebo", or of 007 and 7."""
    usual: dict[str, str] = {}
    spelling = {name: usual.setdefault(_key(name), name) for name in names.value_counts().index}
    others = [f"{name} as {chosen}" for name, chosen in spelling.items() if name != chosen]
    notes.add(f"Other spellings of a {names.name}, which are read as the usual one", others)
    return names.map(spelling)


def _without_duplicates(rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Replicates that differ in any cell, if only in a column of replicate numbers, all stay."""
    has_content = (rows.record != "") | rows[list(POSSIBLE)].notna().any(axis=1)
    is_duplicate = rows.drop(columns="line").duplicated() & has_content
    notes.add("Duplicate lines, equal in every cell, which count once", rows.line[is_duplicate])
    return rows[~is_duplicate].reset_index(drop=True)


def _treatment_of_each_period(rows: pd.DataFrame, notes: Notes) -> pd.Series:
    """That of its rows after the dose. Baseline rows may leave it out, or say "baseline"."""
    treatments = rows.treatment.copy()
    for _, period in rows.groupby(PERIOD, sort=False):
        named, first = period[period.treatment != ""], period.iloc[0]
        dosed = named[~named.baseline]
        given = (dosed if len(dosed) else named).drop_duplicates("treatment")
        if not len(given):
            raise RepolarError(f"Line {first.line}: {period_name(first)} has no treatment.")
        if len(given) > 1:
            one, other = given.iloc[0], given.iloc[1]
            raise RepolarError(
                f"Line {other.line}: {period_name(first)} has {other.treatment} here, but "
                f"{one.treatment} in line {one.line}. A period has one treatment, and each "
                "subject needs a name that no other has."
            )
        differing = period.line[period.treatment != given.treatment.iloc[0]]
        notes.add("Lines that take their treatment from the rest of their period", differing)
        treatments[period.index] = given.treatment.iloc[0]
    return treatments


def _check(rows: pd.DataFrame) -> None:
    if (count := rows.treatment.nunique()) > MOST_TREATMENTS:
        raise RepolarError(f"It has {count} treatments; the limit is {MOST_TREATMENTS}.")
    if not rows.baseline.any():
        raise RepolarError("No row is a baseline: write 1 under baseline before the dose.")
    if rows.baseline.all():
        raise RepolarError("Every row is a baseline: write 0 under baseline after the dose.")


def _bring_to_one_unit(rows: pd.DataFrame, notes: Notes) -> dict[str, str]:
    """Converts each treatment's concentrations to its commonest unit, and returns those units."""
    units = {}
    for treatment, own in rows[rows.concentration > 0].groupby("treatment", sort=False):
        stated = own.concentration_unit[own.concentration_unit != ""]
        units[treatment] = usual = stated.value_counts().index[0] if len(stated) else ""
        kind, scale = concentration_scale(usual)
        scales = {unit: concentration_scale(unit) for unit in stated.unique()}
        unstated = own.line.drop(stated.index)
        if any(other != kind for other, _ in scales.values()):
            notes.say(
                f"The concentrations of {treatment} are in units that cannot be converted "
                f"({', '.join(scales)}), so none is used."
            )
            rows.loc[rows.treatment == treatment, "concentration"] = math.nan
            del units[treatment]
            continue
        factors = stated.map({unit: size / scale for unit, (_, size) in scales.items()})
        factors = factors[(factors - 1).abs() > 1e-9] if len(stated) else pd.Series(dtype=float)
        rows.loc[factors.index, "concentration"] *= factors
        what = f"Lines whose concentration of {treatment} was converted to {usual}"
        notes.add(what, rows.line[factors.index])
        if len(factors):
            notes.add("Lines whose concentration lacks a unit among several, left out", unstated)
            rows.loc[unstated.index, "concentration"] = math.nan
        elif usual:
            notes.add(f"Lines whose concentration has no unit, and is taken as {usual}", unstated)
    return units
