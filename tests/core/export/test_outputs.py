import csv
import io
from dataclasses import replace
from datetime import time
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from studies import strip, summary_of
from support import altered

from repolar.core import MARKS, Project, Recording, RepolarError, export_project, read_recording
from repolar.core.delineation.marks import QRS_PEAK, T_END
from repolar.core.export import aecg_file, table_files, wfdb_marks
from repolar.core.export.csv_files import from_text, write_csv
from repolar.core.export.table_files import table_of_rows, write_parquet, write_xlsx
from repolar.core.formats.annotation_files import read_annotations

RISKY = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "#N/A", "007", 'a "b", c\nd', "Zoë 心"]


@pytest.fixture
def corrected():
    project = Project(strip())
    project.move_mark(2, "t_end", project.results.marks_s()[2, T_END] + 0.04)
    return project


def test_every_format_holds_the_same_values(project, tmp_path):
    export_project(project, tmp_path, formats=["parquet", "CSV", "xlsx"])
    sheets = pd.read_excel(tmp_path / "summary.xlsx", None)
    own = pd.read_excel(tmp_path / "study.tables.xlsx", None)
    sheets |= {f"study.{kind}": frame for kind, frame in own.items()}
    assert set(sheets) == {file.stem for file in tmp_path.glob("*.csv")}
    dictionary = sheets["dictionary"].groupby("table")["column"].agg(list)
    assert sheets["dictionary"].description.notna().all()

    def comparable(frame):
        flags = {"true": True, "false": False}
        rows = frame.to_numpy(object)
        return [list(frame), *([None if pd.isna(v) else flags.get(v, v) for v in r] for r in rows)]

    for name, sheet in sheets.items():
        text = pd.read_csv(tmp_path / f"{name}.csv")
        assert comparable(sheet) == comparable(text), name
        assert comparable(pd.read_parquet(tmp_path / f"{name}.parquet")) == comparable(text), name
        if name != "dictionary":
            assert list(text) == dictionary[f"{name.replace('study', 'NAME')}.csv"]


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    rows = [{"name": name, "value": -1.5} for name in [*RISKY, "bell\a"]]
    table = table_of_rows("t", ["name", "value"], rows.copy)
    write_xlsx(tmp_path / "t.xlsx", [table])
    cells = list(openpyxl.load_workbook(tmp_path / "t.xlsx")["t"].iter_rows(min_row=2))
    assert [name.value for name, _ in cells] == [*RISKY, "bell\ufffd"]
    assert {(name.data_type, value.data_type) for name, value in cells} == {("s", "n")}
    write_parquet(tmp_path / "t.parquet", table)
    assert pd.read_parquet(tmp_path / "t.parquet").to_dict("records") == rows


@given(st.lists(st.text(st.characters(codec="utf-8", exclude_characters="'\0\r")), min_size=1))
def test_any_text_comes_back_from_csv_and_none_is_a_formula(tmp_path_factory, texts):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    write_csv(path, [{"text": np.array(texts, object), "x": np.full(len(texts), 0.1, np.float32)}])
    _, *rows = csv.reader(io.StringIO(path.read_bytes().decode(), newline=""))
    assert [(from_text(text), x) for text, x in rows] == [(text, "0.1") for text in texts]
    assert not any(text.startswith(tuple("=+-@")) for text, _ in rows)


def test_long_tables_go_on_in_further_sheets_and_keep_their_types(tmp_path, monkeypatch):
    monkeypatch.setattr(table_files, "SHEET_ROWS", 4)
    monkeypatch.setattr(table_files, "ROWS_PER_PART", 2)
    rows = [{"n": n} for n in range(7)] + [{"n": 7, "late": "text", "count": 3}]
    table = table_of_rows("t", ["n", "late", "count"], rows.copy)
    write_xlsx(tmp_path / "t.xlsx", [table])
    sheets = pd.read_excel(tmp_path / "t.xlsx", None)
    assert {name: list(sheet.n) for name, sheet in sheets.items()} == {
        "t": [0, 1, 2], "t 2": [3, 4, 5], "t 3": [6, 7],
    }  # fmt: skip
    write_parquet(tmp_path / "t.parquet", table)
    assert pd.read_parquet(tmp_path / "t.parquet").iloc[-1].to_dict() == rows[-1]
    write_csv(tmp_path / "t.csv", table.parts())
    assert (tmp_path / "t.csv").read_text().splitlines()[-2:] == ["6,,", "7,text,3"]


def test_an_export_that_fails_leaves_the_earlier_files(corrected, tmp_path, monkeypatch):
    export_project(Project(strip()), tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    monkeypatch.setattr(wfdb_marks, "_pack", lambda *_: open("/no/such/folder"))  # noqa: SIM115, PTH123
    with pytest.raises(OSError, match="No such"):
        export_project(corrected, tmp_path, wfdb=True)
    with pytest.raises(RepolarError, match="no table format"):
        export_project(corrected, tmp_path, formats="xls")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_the_wfdb_package_reads_the_corrected_marks(corrected, tmp_path):
    export_project(corrected, tmp_path, wfdb=True, per_lead=True)
    for lead, ending in (("global", "wave"), ("aVF", "wave_avf")):
        marks = np.rint(250 * corrected.results.marks_s(lead))
        inside = (marks >= 0) & (marks < 2500)
        read = wfdb.rdann(str(tmp_path / "synthetic"), ending)
        assert read.fs == 250
        assert list(read.sample) == list(marks[inside])
        assert read.symbol == list(np.tile(list("(p)(N)(t)"), (len(marks), 1))[inside])
        assert list(read.num) == list(np.tile(np.arange(9) // 3, (len(marks), 1))[inside])
        (own,) = read_annotations(tmp_path / f"synthetic.{ending}", corrected.recording)
        assert list(own.marks_s[lead, "t_end"]) == list(marks[inside[:, T_END], T_END] / 250)


@given(st.lists(st.integers(0, 2**27), max_size=12).map(sorted))
def test_wfdb_annotations_may_lie_any_distance_apart(tmp_path_factory, samples):
    path, ones = tmp_path_factory.getbasetemp() / "far.wave", np.ones(len(samples), int)
    words = wfdb_marks._pack(np.array(samples, int), ones, ones)
    path.write_bytes(wfdb_marks._resolution(128.5) + words + b"\0\0")
    read = wfdb.rdann(str(path.with_suffix("")), "wave")
    assert (read.fs, list(read.sample)) == (128.5, samples)


def test_aecg_holds_the_signal_with_its_gaps_and_the_corrected_marks(tmp_path):
    def add_gap(signal_mv):
        signal_mv[8, 1000:1100] = np.nan

    project = Project(altered(strip(), add_gap))
    project.move_mark(2, "t_end", project.results.marks_s()[2, T_END] + 0.04)
    project.save(tmp_path / "a&b.repolar")
    export_project(project, tmp_path, aecg=True, per_lead=True)
    read, source = read_recording(tmp_path / "a&b.aecg.xml"), project.recording
    assert (read.fs_hz, sorted(read.leads)) == (250, sorted(source.leads))
    np.testing.assert_allclose(read.read(0, 2500, source.leads), source.read(0, 2500), atol=6e-5)
    (found,) = read_annotations(read.path, read)
    assert list(found.labels) == list(project.results.beats.label)
    for lead in ("global", "aVL"):
        for mark, times_s in zip(MARKS, project.results.marks_s(lead).T, strict=True):
            inside = times_s[(times_s >= 0) & (times_s <= 10)]
            np.testing.assert_allclose(found.marks_s[lead, mark], inside, atol=1e-5)
    np.testing.assert_allclose(found.beat_s, project.results.marks_s()[:, QRS_PEAK], atol=0.04)


def test_a_long_recording_gets_a_note_in_place_of_an_aecg(corrected, tmp_path, monkeypatch):
    monkeypatch.setattr(aecg_file, "LONGEST_AECG_S", 5)
    export_project(corrected, tmp_path, aecg=True)
    assert "No aECG was written" in summary_of(tmp_path).message.iloc[0]
    assert not list(tmp_path.glob("*.xml"))


def test_a_recording_without_beats_gets_every_output(tmp_path):
    flat = Project(Recording.from_array(np.zeros((1, 2500)), 250, ["II"]))
    formats = ["csv", "xlsx", "parquet"]
    export_project(flat, tmp_path, formats=formats, wfdb=True, aecg=True, report=True)
    assert len(wfdb.rdann(str(tmp_path / "recording"), "wave").sample) == 0
    assert list(pd.read_parquet(tmp_path / "recording.marks.parquet")) == ["beat", "lead", *MARKS]
    assert read_recording(tmp_path / "recording.aecg.xml").n_samples == 2500
    assert (tmp_path / "recording.report.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(("start", "stamp"), [(None, "000000"), (time(23, 59, 55), "235955")])
def test_the_aecg_series_has_a_start_and_invents_no_clock_time(tmp_path, start, stamp):
    export_project(Project(replace(strip(), start_time=start)), tmp_path, aecg=True)
    path = tmp_path / "synthetic.aecg.xml"
    low = ElementTree.parse(path).find("{*}component/{*}series/{*}effectiveTime/{*}low")
    assert low.get("value") == f"20000101{stamp}.000"
    assert read_recording(path).start_time == start
