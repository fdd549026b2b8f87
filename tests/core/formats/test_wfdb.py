import json

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from repolar.core import RepolarError, read_recording
from repolar.core.formats import wfdb_package
from repolar.core.study.inputs import gather_inputs

STEPS = np.random.default_rng(1).integers(-100, 100, (1000, 2))
HEADER = "r 2 250 1000\nr.dat 16 200/mV 16 0 0 0 0 ii\nr.dat 16 200/mV 16 0 0 0 0 v5\n"


def write(folder, header=HEADER, steps=STEPS, encoding="utf-8", name="r"):
    (folder / f"{name}.dat").write_bytes(steps.astype("<i2").tobytes())
    (folder / f"{name}.hea").write_bytes(header.encode(encoding))
    return folder / f"{name}.hea"


@pytest.mark.parametrize("fmt", ["16", "24", "32", "80", "212", "516"])
def test_any_span_equals_the_wfdb_package(tmp_path, fmt):
    signal_mv = STEPS / 200
    signal_mv[500, 1] = np.nan
    wfdb.wrsamp(
        "r",
        250,
        ["mV"] * 2,
        ["II", "V5"],
        signal_mv,
        fmt=[fmt] * 2,
        adc_gain=[200] * 2,
        baseline=[3, -7],
        write_dir=str(tmp_path),
    )
    expected = wfdb.rdrecord(str(tmp_path / "r")).p_signal.T
    recording = read_recording(tmp_path / "r")
    for start, stop in [(0, 1000), (333, 777), (999, 1000)]:
        np.testing.assert_allclose(recording.read(start, stop), expected[:, start:stop], atol=1e-6)


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        (HEADER, "utf-8-sig"),
        (HEADER, "utf-16"),
        (HEADER.replace("\n", "\r\n").replace(" ", "\t"), "utf-8"),
        (HEADER.replace("200/mV", "0.2/µV"), "utf-8"),
        (HEADER.replace("200/mV", "0.2/µV"), "cp1252"),
        (HEADER.replace("200/mV", "2E5/V"), "utf-8"),
        (HEADER.replace("250 1000", "250"), "utf-8"),
        (HEADER.replace("r 2 250 1000", "r.mat 2 250 1000 05-May-2020 14:50:55"), "utf-8"),
    ],
)
def test_headers_however_saved(tmp_path, header, encoding):
    recording = read_recording(write(tmp_path, header, encoding=encoding))
    assert (recording.fs_hz, recording.leads, recording.warnings) == (250, ("II", "V5"), ())
    np.testing.assert_allclose(recording.read(0, recording.n_samples), STEPS.T / 200, atol=1e-6)


@pytest.mark.parametrize("name", ["r", "r.hea", "r.dat"])
def test_whichever_file_is_picked(tmp_path, name):
    header = write(tmp_path)
    assert read_recording(tmp_path / name).path == header


def test_differences_format_reads_alike_from_the_middle(tmp_path):
    differences = np.random.default_rng(2).integers(-5, 6, 400).astype("i1")
    (tmp_path / "r.dat").write_bytes(differences.tobytes())
    (tmp_path / "r.hea").write_text("r 1 250 400\nr.dat 8 200/mV 12 0 10 0 0 II\n")
    expected_mv = (10 + np.cumsum(differences)) / 200
    np.testing.assert_allclose(
        read_recording(tmp_path / "r").read(300, 400)[0], expected_mv[300:], atol=1e-6
    )


def test_segments_keep_gaps_at_their_times_and_count_as_one_record(tmp_path):
    for name in ("a", "b"):
        write(tmp_path, HEADER.replace("r.", f"{name}."), name=name)
    (tmp_path / "all.hea").write_text("all/3 2 250 2500\na 1000\n~ 500\nb 1000\n")
    signal_mv = read_recording(tmp_path / "all").read(0, 2500)
    assert np.isnan(signal_mv[:, 1000:1500]).all()
    np.testing.assert_allclose(signal_mv[:, 1500:], STEPS.T / 200, atol=1e-6)
    assert [item.name for item in gather_inputs([tmp_path])] == ["all"]


def test_truncated_file_opens_up_to_the_break(tmp_path):
    recording = read_recording(write(tmp_path, steps=STEPS[:500]))
    assert recording.n_samples == 500
    assert "truncated: 2.0 s are there, of the 4.0 s" in recording.warnings[0]


def test_options_fill_in_and_rate_and_unit_overrule(tmp_path):
    bare = read_recording(
        write(tmp_path, "r 2\nr.dat 16 0.2\nr.dat 16 0.2\n"),
        fs_hz=500,
        unit="uV",
        leads=["i", "ii"],
    )
    assert (bare.fs_hz, bare.leads, bare.warnings) == (500, ("I", "II"), ())
    np.testing.assert_allclose(bare.read(0, 1000), STEPS.T / 200, atol=1e-6)
    stated = read_recording(write(tmp_path), fs_hz=500, unit="uV", leads=["i", "ii"])
    assert (stated.fs_hz, stated.leads, len(stated.warnings)) == (500, ("II", "V5"), 4)
    assert "500 Hz given overrule the file's 250 Hz" in " ".join(stated.warnings)
    assert "uV, overrules the file's mV" in " ".join(stated.warnings)
    np.testing.assert_allclose(stated.read(0, 1000), STEPS.T / 200_000, atol=1e-9)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("", "is empty"),
        ("Dear colleague,\n", "line 1 is no record line"),
        (HEADER[: HEADER.index("ii") + 3], "cut short"),
        (HEADER.replace("r.dat", "gone.dat"), "gone.dat is missing"),
        (HEADER.replace("r.dat", "../r.dat"), "outside its own folder"),
        (HEADER.replace("dat 16", "dat 17"), "format 17"),
        (HEADER.replace("200/mV", "2,5/mV"), "line 2"),
        (HEADER.replace("mV", "adu"), "--unit"),
        (HEADER.replace("250", "0"), "0 Hz"),
        (HEADER.replace("dat 16", "dat 16:999999999999"), "skew"),
        (HEADER.replace("mV", "mmHg").replace("ii", "ABP").replace("v5", "PAP"), "no ECG.*ABP"),
    ],
)
def test_bad_headers_name_their_cause(tmp_path, header, cause):
    with pytest.raises(RepolarError, match=cause):
        read_recording(write(tmp_path, header))


@given(st.integers(0, len(HEADER) - 1), st.text("0123456789 .-x:+/(e~\n\0", max_size=4))
def test_a_mutated_header_reads_or_is_refused(tmp_path_factory, position, text):
    path = write(tmp_path_factory.mktemp("m"), HEADER[:position] + text + HEADER[position + 1 :])
    try:
        recording = read_recording(path)
    except RepolarError as error:
        assert str(error).endswith(".")
    else:
        assert recording.read(0, 10).shape == (len(recording.leads), 10)


def test_public_samples(public_data):
    folder = public_data / "data" / "formats"
    entries = json.loads((folder / "expected.json").read_text("utf-8"))
    names = [name for name in entries if name.startswith("wfdb/")]
    assert names
    for name in names:
        recording, expected = read_recording(folder / name), entries[name]
        assert (recording.fs_hz, recording.n_samples) == (expected["fs"], expected["n_samples"])
        for lead_mv, lead in zip(
            recording.read(0, recording.n_samples), expected["per_lead"], strict=True
        ):
            assert np.nanmax(lead_mv) - np.nanmin(lead_mv) == pytest.approx(
                lead["ptp_mV"], abs=1e-4
            )
            assert np.isnan(lead_mv).sum() == lead["n_missing"]


def test_any_file_of_a_record_opens_the_whole_record(tmp_path):
    for name in ("a", "b"):
        write(tmp_path, HEADER.replace("r.", f"{name}_e."), name=name)
        (tmp_path / f"{name}.dat").rename(tmp_path / f"{name}_e.dat")
    (tmp_path / "all.hea").write_text("all/2 2 250 2000\na 1000\nb 1000\n")
    (tmp_path / "all.q1c").write_bytes(b"\x09\x04\0\0")
    for picked in ("b_e.dat", "all.q1c"):
        assert read_recording(tmp_path / picked).n_samples == 2000


def test_a_truncated_flac_file_opens_up_to_the_break(tmp_path):
    signal_mv = np.tile(STEPS, (20, 1)) / 200
    wfdb.wrsamp(
        "r",
        250,
        ["mV"] * 2,
        ["II", "V5"],
        signal_mv,
        fmt=["516"] * 2,
        adc_gain=[200] * 2,
        baseline=[0, 0],
        write_dir=str(tmp_path),
    )
    data = (tmp_path / "r.dat").read_bytes()
    (tmp_path / "r.dat").write_bytes(data[: len(data) // 2])
    recording = read_recording(tmp_path / "r")
    assert "truncated" in recording.warnings[0]
    n = recording.n_samples
    assert 5000 < n <= 10_000
    np.testing.assert_allclose(recording.read(0, n), signal_mv[:n].T, atol=1e-6)


@pytest.mark.parametrize("base", ["14:50:55 05/05/2020", "05-May-2020 14:50:55"])
def test_the_base_time(tmp_path, base):
    path = write(tmp_path, HEADER.replace("1000", f"1000 {base}"))
    assert str(read_recording(path).start_time) == "14:50:55"


@pytest.mark.parametrize("changed", [None, lambda file_name: [], lambda **_: [np.zeros(4)]])
def test_a_change_in_the_wfdb_package_is_not_blamed_on_the_file(tmp_path, monkeypatch, changed):
    path = write(tmp_path, HEADER.replace("dat 16", "dat 61"))
    monkeypatch.setattr("wfdb.io._signal._rd_segment", changed)
    uncached = wfdb_package._decodes_known_samples.__wrapped__
    monkeypatch.setattr(wfdb_package, "_decodes_known_samples", uncached)
    with pytest.raises(RepolarError, match=r"wfdb package.*pip install") as refusal:
        read_recording(path)
    assert "damaged" not in str(refusal.value)
