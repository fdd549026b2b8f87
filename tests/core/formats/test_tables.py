import json
from datetime import datetime, timedelta

import ecg_files as files
import numpy as np
import openpyxl
import pytest
from ecg_files import assert_reads, signal_mv, whole
from hypothesis import given
from hypothesis import strategies as st

from repolar.core import RepolarError, read_recording
from repolar.core.formats.tables import text as text_reader
from repolar.core.formats.tables.timing import find_timing

TWO = ["I", "II"]
START = datetime(2024, 3, 30, 23, 59, 57)


def moment(n):
    return START + timedelta(milliseconds=4 * n)


def german(text):
    return text.replace(",", ";").replace(".", ",")


def quoted(text):
    return "".join('"' + line.replace(";", '","') + '"\n' for line in text.splitlines())


SAVED = {
    "tabs": lambda t: t.replace(",", "\t"),
    "spaces": lambda t: t.replace(",", "   "),
    "bars": lambda t: t.replace(",", " | "),
    "decimal comma": german,
    "decimal comma and spaces": lambda t: german(t).replace(";", " "),
    "quoted decimal comma": lambda t: quoted(german(t)),
    "old line ends": lambda t: t.replace("\n", "\r"),
    "a row too many": lambda t: t.replace("\n", "\n\n"),
    "empty column": lambda t: t.replace("\n", ",\n"),
    "title and notes": lambda t: f"Study 12, visit 3\n,,\n{t}\nTotal,3.2,4.1\nEnd of export",
    "lower case": str.lower,
    "upper case": str.upper,
    "unit row": lambda t: "t,I,II\n(s),(mV),(mV)" + t[t.index("\n") :],
    "suffixes": lambda t: "# time_s,lead_I_mV,ECG II [mV]" + t[t.index("\n") :],
    "index": lambda t: "".join(f"{n or ''},{line}\n" for n, line in enumerate(t.splitlines())),
    "other columns": lambda t: t.replace("\n", ",61,rest\n").replace("61,rest", "HR,phase", 1),
    "true minus": lambda t: t.replace("-", "−"),
    "no last line end": str.strip,
}


@pytest.mark.parametrize("change", SAVED)
def test_a_table_however_it_was_saved(save, change):
    assert_reads(save(SAVED[change](files.csv())), TWO)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(save, encoding):
    path = save(files.csv(titles="Zeit;I (µV);II (µV)".replace(";", ",")), encoding=encoding)
    assert_reads(path, TWO, signal_mv()[:2] / 1000, n_warnings=1)


@pytest.mark.parametrize(
    "time",
    [
        lambda n: 4 * n,
        lambda n: 1_714_920_600_006_020_096 + 4_000_000 * n,
        lambda n: f"{1_714_920_600 + n / 250:.3f}",
        lambda n: f"{n / 250:.2f}",
        lambda n: f"0:{n / 250:06.3f}",
        lambda n: f"{moment(n):%H:%M:%S.%f}",
        lambda n: f"{moment(n):%H:%M:%S}",
        lambda n: f"{moment(n):%d/%m/%Y %I:%M:%S.%f %p}",
        lambda n: f"{moment(n).isoformat()}Z",
        lambda n: f"{moment(n) + timedelta(hours=n > 700)}+0{1 + (n > 700)}:00",
        lambda n: f"{n / 250:.3f}" if n % 50 == 0 or n == 1499 else "",
    ],
)
def test_time_however_it_is_written(save, time):
    assert_reads(save(files.csv(time, "time,I (mV),II (mV)")), TWO)


@given(st.floats(100, 2000), st.integers(0, 2**32))
def test_rounded_stamps_give_the_rate_and_no_gaps(fs_hz, seed):
    times_s = np.round(np.random.default_rng(seed).random() + np.arange(20 * fs_hz) / fs_hz, 3)
    timing = find_timing(times_s)
    assert timing.fs_hz == pytest.approx(fs_hz, rel=1.2e-4)
    assert timing.places is None


@pytest.mark.parametrize(
    ("time", "titles"),
    [
        (lambda n: n, "'sample interval','I','II'\n'0.004 sec','mV','mV'"),
        (lambda n: 4 * n, "ECG time [ms],ECG I [mV],ECG II [mV]"),
        (
            lambda n: f"'[{moment(n):%H:%M:%S.%f %d/%m/%Y}]'",
            "'Time and date','I','II'\n'hh:mm:ss.mmm dd/mm/yyyy','mV','mV'",
        ),
        (lambda n: f"{n / 15_000:.9f}", "min,I (mV),II (mV)"),
    ],
)
def test_time_however_it_is_titled(save, time, titles):
    assert_reads(save(files.csv(time, titles)), TWO)


def test_stamps_that_come_in_bursts_are_no_gaps():
    rows = np.arange(5000)
    times_s = np.ceil((rows + 1) / 73) * 73 / 130.2 + 1e-5 * (rows % 73)
    timing = find_timing(times_s)
    assert timing.places is None
    assert timing.fs_hz == pytest.approx(130.2, rel=2e-3)


def test_missing_rows_and_cells_are_gaps_at_their_times(save):
    lines, expected_mv = files.csv().splitlines(), signal_mv()[:2].copy()
    lines[1], lines[101], lines[102] = "0.000,#DIV/0!,", "0.400,,NaN", "0.404,n/a,"
    del lines[901], lines[501:701]
    expected_mv[:, [0, 100, 101, 900, *range(500, 700)]] = np.nan
    recording = assert_reads(save("\n".join(lines)), TWO, expected_mv, n_warnings=2)
    assert "row 2" in recording.warnings[0]


def test_thousands_are_not_taken_for_decimals(save):
    values_uv = 10 * files.steps()[3]
    assert np.abs(values_uv).max() > 1000
    text = "V2 (uV);note\n" + "".join(f"{value:,};x\n" for value in values_uv)
    for spelled in (text, text.replace(",", ".")):
        assert_reads(save(spelled), ["V2"], 2 * signal_mv()[3:4], fs_hz=250)


@pytest.mark.parametrize("change", ["tabs", "spaces", "decimal comma", "quoted decimal comma"])
def test_a_long_file_is_parsed_in_blocks(save, monkeypatch, change):
    monkeypatch.setattr(text_reader, "_MANY_CELLS", 10)
    monkeypatch.setattr(text_reader, "_BLOCK_CHARACTERS", 5000)
    monkeypatch.setattr("repolar.core.formats.tables.rows._IN_MEMORY_BYTES", 1000)
    assert_reads(save(SAVED[change](files.csv().replace("\n2.000", "\n\n2.000"))), TWO)


@pytest.mark.parametrize(
    ("keys", "rate", "comma"),
    [
        (("Sample Rate", "Lead,Lead I", "Unit"), "512.508 hertz", "."),
        (("Messrate", "Ableitung,Ableitung I", "Einheit"), '"512,508 Hertz"', ","),
        (("Messrate", "Ableitung,Ableitung I", "Einheit"), '"512,508 Hertz"', ";"),
        (("サンプルレート", "リード,リードI", "単位"), "512.508ヘルツ", "."),
    ],
)
def test_apple_watch_in_any_language(save, keys, rate, comma):
    values = "".join(f"{value:.3f}\n".replace(".", comma) for value in signal_mv()[0] * 987.6)
    head = f'Name,A\nDevice,"Watch6,2"\n{keys[0]},{rate}\n\n{keys[1]}\n{keys[2]},µV\n\n'
    recording = read_recording(save(head + values))
    assert (recording.fs_hz, recording.leads, recording.warnings) == (512.508, ("I",), ())
    np.testing.assert_allclose(whole(recording), signal_mv()[:1] * 0.9876, atol=1e-6)


def test_opensignals_counts_become_millivolts(save):
    device = {
        "device": "biosignalsplux",
        "sampling rate": 250,
        "column": ["nSeq", "DI", "CH1", "CH2"],
        "label": ["CH1", "CH2"],
        "sensor": ["EDA", "ECG"],
        "resolution": [16, 12],
    }
    counts = 2048 + files.steps()[0]
    head = f"# OpenSignals Text File Format\n# {json.dumps({'00:07': device})}\n# EndOfHeader\n"
    path = save(head + "".join(f"{n}\t0\t7\t{count}\t\n" for n, count in enumerate(counts)))
    assert_reads(path, ["CH2"], (counts[None] / 4096 - 0.5) * 3000 / 1019)


@pytest.mark.parametrize(
    "head",
    [
        "Sampling rate (Hz): 250\nUnit: mV\nI,II",
        "fs,250\nunits,mV\nI,II",
        "Low-pass filter 150 Hz\n0.25 kHz is no statement\n4 msec/sample\nI,II\nmV,mV",
        "Interval=,0.004 s\nChannelTitle=,I,II\nUnitName=,mV,mV",
    ],
)
def test_facts_above_the_table(save, head):
    assert_reads(save(head + "".join(f"\n{a:.3f},{b:.3f}" for a, b in signal_mv()[:2].T)), TWO)


def test_what_is_not_stated_is_never_guessed(save):
    path = save(f"{files.PATIENT}\n" + "".join(f"{value:.3f}\n" for value in signal_mv()[0]))
    for options, flags in [
        ({}, "--fs.*--unit"),
        ({"fs_hz": 250}, "--unit"),
        ({"unit": "mV"}, "--fs"),
    ]:
        with pytest.raises(RepolarError, match=flags):
            read_recording(path, **options)
    assert "--leads" in assert_reads(path, ["col0"], n_warnings=1, fs_hz=250, unit="mV").warnings[0]
    with pytest.raises(RepolarError, match="--fs"):  # milliseconds, or a count?
        read_recording(save(files.csv(lambda n: n, "time,I (mV),II (mV)")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lambda: "27,648\n26,153\n" * 20, "one number or two"),
        (lambda: files.csv().replace(".", ","), "3 titles over 6 columns"),
        (lambda: files.csv().replace("\n2.000,", "\n2,000,"), "Line 502"),
        (lambda: files.csv(lambda n: n % 1000 / 250), "backwards at data row 1001"),
        (lambda: files.csv(lambda n: n * 0.8), "1.25 Hz"),
        (lambda: files.csv(titles="time,PPG,Resp"), "no ECG.*PPG, Resp"),
        (lambda: ",".join(["0.125"] * 5000) + "\n" + "0.5," * 900, "rows differ in length"),
    ],
)
def test_bad_tables_name_their_cause(save, text, cause):
    with pytest.raises(RepolarError, match=cause):
        read_recording(save(text()))


@pytest.mark.parametrize("time", [lambda n: n / 250, moment, lambda n: timedelta(seconds=n / 250)])
def test_workbooks(tmp_path, time):
    book = openpyxl.Workbook()
    book.active.append(["Notes come first"])
    sheet = book.create_sheet()
    for row in (["Export"], [], [None, "Time", "I (mV)", "II (mV)"]):
        sheet.append(row)
    for n, (one, two) in enumerate(signal_mv()[:2, :800].T.tolist()):
        sheet.append([None, time(n), one, str(two)])
    book.save(tmp_path / "r")
    assert_reads(tmp_path / "r", TWO, signal_mv()[:2, :800])
