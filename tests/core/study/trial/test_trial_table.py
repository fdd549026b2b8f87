"""A study's table, however it was typed, gives the clean one's rows; or says what is wrong."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader
from trials import QTCF, ready_table
from typer.testing import CliRunner

from repolar.core import RepolarError
from repolar.core.study.trial.cells import Cells, clock_s, concentration_scale
from repolar.core.study.trial.notes import Notes
from repolar.core.study.trial.table import read_study_table
from repolar.main import app

CLEAN = ready_table(n=2)


def read(table, path, **saving):
    if path.suffix == ".xlsx":
        table.to_excel(path, index=False, startrow=2)
    else:
        table.to_csv(path, index=False, **saving)
    notes = Notes()
    return read_study_table(path, notes).rows.drop(columns="line"), "\n".join(notes.sentences())


def changed(rows, **columns):
    table = CLEAN.astype(object)
    for name, value in columns.items():
        table.loc[rows, name] = value(table.loc[rows, name]) if callable(value) else value
    return table


DOSED = [15, 16, 17]
MESSY = {
    "Duplicate lines, equal in every cell, which count once (2)": pd.concat([CLEAN, CLEAN[4:6]]),
    "qt_ms is in seconds, and was converted (3): 17; 18; 19": changed(
        DOSED, qt_ms=lambda v: v / 1000
    ),
    "converted to ng/mL (3)": changed(
        DOSED, concentration=lambda v: v * 1000, concentration_unit="pg/ml"
    ),
    "no unit, and is taken as ng/mL": changed(DOSED, concentration_unit=""),
    "too low to measure, taken as 0 (1)": changed([12], concentration="<LLOQ"),
    "drug as Drug": changed(DOSED, treatment=" drug"),
    "001 as 1": changed(DOSED, subject="001"),
    "take their treatment from the rest": changed([12, 13], treatment=["", "Baseline"]),
    "not used (1): site": CLEAN.assign(site="A", baseline=CLEAN.baseline.map({0: "", 1: "Yes"})),
    "": changed(DOSED, time_h="60 min").rename(
        columns={"qt_ms": "QT (ms)", "subject": "Subject ID"}
    ),
}


@pytest.mark.parametrize("note", MESSY)
def test_a_messy_table_is_read_as_the_clean_one_with_a_note(note, tmp_path):
    rows, notes = read(MESSY[note], tmp_path / "messy.csv")
    pd.testing.assert_frame_equal(rows, read(CLEAN, tmp_path / "clean.csv")[0])
    assert note in notes and bool(note) == bool(notes)


@pytest.mark.parametrize(
    ("name", "saving"),
    [
        ("a.xlsx", {}),
        ("a.csv", {"sep": ";", "decimal": ","}),
        ("a.txt", {"sep": "\t", "encoding": "utf-16"}),
    ],
)
def test_any_way_of_saving_gives_the_same(name, saving, tmp_path):
    rows, notes = read(CLEAN, tmp_path / name, **saving)
    assert rows.equals(read(CLEAN, tmp_path / "clean.csv")[0]) and not notes


def test_what_cannot_be_a_value_is_left_out(tmp_path):
    rows, notes = read(changed(DOSED, qt_ms=[-999, 9999, "noisy"]), tmp_path / "a.csv")
    assert rows.index[rows.qt_ms.isna()].tolist() == DOSED
    assert "-999 in line 17; 9999 in line 18" in notes and "'noisy' in line 19" in notes
    rows, notes = read(changed(DOSED, concentration_unit="µM"), tmp_path / "a.csv")
    assert (
        rows.concentration[rows.treatment == "Drug"].isna().all() and "cannot be converted" in notes
    )


def test_a_row_of_units_under_the_header_is_heeded(tmp_path):
    in_minutes = CLEAN.assign(time_h=60 * CLEAN.time_h).astype(object)
    table = pd.concat([pd.DataFrame({"time_h": ["(min)"], "qt_ms": "ms"}), in_minutes])
    assert read(table, tmp_path / "a.csv")[0].equals(read(CLEAN, tmp_path / "clean.csv")[0])


def test_equal_replicates_with_their_own_numbers_all_count(tmp_path):
    twice = pd.concat([CLEAN.assign(replicate=1), CLEAN.assign(replicate=2)])
    assert len(read(twice, tmp_path / "a.csv")[0]) == 2 * len(CLEAN)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (CLEAN.drop(columns="baseline"), "no column baseline"),
        (CLEAN.drop(columns=["rr_ms", "qt_ms"]), "record, or ready intervals"),
        (CLEAN[:0], "lists no ECG"),
        (CLEAN.assign(baseline=0), "No row is a baseline"),
        (changed([3], baseline="2"), "Line 5: baseline is '2'"),
        (changed([3], qt_ms="4O0"), "Line 5: qt_ms is '4O0'"),
        (changed([3], subject=""), "Line 5: there is no subject"),
        (changed([3], concentration="1,234"), "may or may not be thousands"),
        (changed([4], treatment="Drug"), "Line 6: subject 1, period 2 has Drug here, but Placebo"),
        (CLEAN.assign(elapsed="17:35"), "hours or minutes"),
        (CLEAN.assign(elapsed="90"), "Give it a unit"),
        (CLEAN.assign(clock="25:00"), "no time of day"),
    ],
)
def test_a_wrong_table_is_refused_with_its_cause(table, message, tmp_path):
    with pytest.raises(RepolarError, match=message):
        read(table, tmp_path / "a.csv")


@given(st.integers(0, 3 * 86_400))
def test_times_come_back_however_they_are_written(time_s):
    cells, (minutes, second) = Cells(set(), Notes()), divmod(time_s, 60)
    hours, rest = minutes // 60, f"{minutes % 60:02d}:{second:02d}"
    for cell in (f"{hours}:{rest}", f"{hours // 24} days, {hours % 24}:{rest}", f"{time_s} s"):
        assert cells.duration_s(cell, "elapsed", "") == time_s
    half = "PM" if hours % 24 >= 12 else "AM"
    for cell in (f"2024-05-01 {hours % 24:02d}:{rest}", f"{hours % 12 or 12}:{rest} {half}"):
        assert clock_s(cell) == time_s % 86_400


def test_units_of_concentration():
    sizes = [concentration_scale(unit) for unit in ("µg/L", "ng/ml", "mcg/mL", "nM", "nmol/L")]
    assert [kind for kind, _ in sizes] == ["g", "g", "g", "mol", "mol"]
    assert [size for _, size in sizes] == pytest.approx([1e-6, 1e-6, 1e-3, 1e-9, 1e-9])


def test_the_command_writes_tables_figures_and_the_report(tmp_path):
    table, output = ready_table(n=4).replace("Drug", "=$x^$"), tmp_path / "out"
    table.loc[4, "qt_ms"] = None
    table = table[:-3]
    table.to_csv(path := tmp_path / "study.csv", index=False)
    command = ["trial", str(path), "-o", str(output), "--placebo"]
    refused = CliRunner().invoke(app, [*command, "Sugar"])
    assert refused.exit_code == 2 and "only Placebo, =$x^$" in refused.output
    assert CliRunner().invoke(app, [*command, "placebo"]).exit_code == 0
    effects = pd.read_csv(output / "trial_effects.csv")
    assert list(effects)[:7] == [
        "treatment",
        "time_h",
        "measure",
        "n",
        "mean_ms",
        "low_ms",
        "high_ms",
    ]
    assert set(effects.treatment) == {"'=$x^$"} and len(list(output.glob("*.png"))) == 4
    text = " ".join(
        " ".join(p.extract_text() for p in PdfReader(output / "trial_report.pdf").pages).split()
    )
    largest_ms = effects.mean_ms[effects.measure == QTCF].max()
    for words in (
        f"is {largest_ms:.1f} ms",
        "0 signed, 0 doubted, 1 missing",
        "1 more are absent",
        "not a regulatory submission",
    ):
        assert words in text
    dictionary = pd.read_csv(output / "trial_dictionary.csv")
    for name, columns in dictionary.groupby("table").column:
        assert list(pd.read_csv(output / f"{name}.csv")) == columns.tolist()
