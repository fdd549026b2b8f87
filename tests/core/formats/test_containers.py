"""Archives, Parquet, HDF5, rows of samples, kinds that are not read, and folders."""

import gc
import gzip
import io
import struct
import tempfile
import zipfile

import device_files as devices
import ecg_files as files
import numpy as np
import openpyxl
import pandas as pd
import pytest
from ecg_files import LEADS, assert_reads, signal_mv, steps
from scipy.io import savemat
from support import cli

from repolar.core import Project, RepolarError, read_recording
from repolar.core.formats import archives
from repolar.core.formats.arrays import hdf5
from repolar.core.study.batch.patterns import find_records

TWO = ["I", "II"]
HEADER = "r 2 250 1500\nr.dat 16 200 16 0 0 0 0 I\nr.dat 16 200 16 0 0 0 0 II\n"


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def wfdb_members(folder=""):
    return {f"{folder}r.hea": HEADER, f"{folder}r.dat": steps()[:2].T.astype("<i2").tobytes()}


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("r.csv.gz", lambda: gzip.compress(files.csv().encode())),
        ("r.edf.gz", lambda: gzip.compress(files.edf())),
        (
            "r.zip",
            lambda: zipped({"a.edf": files.edf(), "__MACOSX/._a.edf": "x", "a.pdf": "%PDF-"}),
        ),
        ("r.zip", lambda: zipped(wfdb_members("../../study/"))),
    ],
)
def test_an_archive_is_unpacked_for_as_long_as_it_is_read(save, scratch, name, data):
    recording = read_recording(path := save(data(), name))
    gc.collect()
    np.testing.assert_allclose(files.whole(recording), signal_mv()[:2], atol=2e-5)
    assert (recording.name, recording.path) == ("r", path)
    del recording
    gc.collect()
    assert sorted(path.parent.rglob("*")) == sorted([path, scratch])


def test_a_project_links_to_an_archive(save, tmp_path):
    Project.open(save(zipped(wfdb_members()), "r.zip")).save(tmp_path / "p.repolar", embed=False)
    assert Project.open(tmp_path / "p.repolar").recording.read(0, 9).any()


def test_a_gzip_file_that_breaks_off_opens_up_to_the_break(save):
    recording = read_recording(save(gzip.compress(files.csv().encode())[:-2000], "r.csv.gz"))
    assert "truncated" in recording.warnings[0]
    assert 500 < recording.n_samples < 1500


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (lambda: zipped({"a.edf": files.edf(), "b.edf": files.edf()}), r"2 recordings \(a.edf, b"),
        (lambda: zipped({"a.txt": "Notes", "b.txt": "More"}), "no recording. Its files: a.txt"),
        (lambda: zipped({"a.gz": gzip.compress(files.edf())}), "within an archive"),
        (lambda: zipped({"a.csv": bytes(200_000)}), "unpacks to over"),
        (lambda: gzip.compress(bytes(200_000)), "unpacks to over"),
        (lambda: gzip.compress(bytes(200_000)) + gzip.compress(b"1"), "unpacks to over"),
        (lambda: zipped({"a.edf": files.edf()})[:900], "cut short"),
    ],
)
def test_archives_that_are_refused_say_why(save, monkeypatch, data, cause):
    monkeypatch.setattr(archives, "MAX_LOADED_BYTES", 100_000)
    with pytest.raises(RepolarError, match=cause):
        read_recording(save(data(), "r.zip"))


def test_parquet_with_times_or_with_metadata(tmp_path):
    pytest.importorskip("pyarrow")
    stamps = pd.date_range("2024-03-30 23:59:58", periods=1500, freq="4ms", tz="Europe/Berlin")
    timed = pd.DataFrame(1000 * signal_mv()[:2].T, stamps, ["I (uV)", "II_uV"]).assign(phase="rest")
    timed.drop(stamps[500:600]).to_parquet(tmp_path / "timed")
    expected_mv = signal_mv()[:2].copy()
    expected_mv[:, 500:600] = np.nan
    assert_reads(tmp_path / "timed", TWO, expected_mv, n_warnings=1)
    described = pd.DataFrame(signal_mv().T, columns=LEADS)
    described.attrs = {"resp_fs": 125, "sampling_rate": 250, "unit": "mV"}
    described.to_parquet(tmp_path / "described")
    assert assert_reads(tmp_path / "described").fs_origin == "the metadata's sampling_rate"


@pytest.mark.parametrize("n_loaded", [100, 100_000])
def test_hdf5_gives_its_ecg_or_any_dataset_by_choice(save, monkeypatch, n_loaded):
    monkeypatch.setattr(hdf5, "_LOADED_VALUES", n_loaded)
    recording = assert_reads(save(devices.plain_hdf5()))
    assert recording.fs_origin == "the variable session.ecg.sampling_rate"

    def fill(file):
        file["a/first"], file["b/second"] = signal_mv()[0], signal_mv()[:2]
        file["table"] = np.rec.fromarrays(signal_mv()[2:4, :900], names=["left", "right"])

    path, facts = save(devices.hdf5(fill)), {"fs_hz": 250, "unit": "mV"}
    with pytest.raises(RepolarError, match=r"first, second col0.*left.*--channels"):
        read_recording(path, **facts)
    assert_reads(path, TWO, channels="/b/second", leads=TWO, **facts)
    assert_reads(path, ["V2"], signal_mv()[3:4, :900], channels="right", leads=["V2"], **facts)


def test_matlab_level_4_in_either_byte_order(save):
    assert_reads(save(devices.matlab4()))
    big = (
        struct.pack(">5i", 1010, 2, 1500, 0, 4)
        + b"ecg\0"
        + signal_mv()[:2].T.astype(">f4").tobytes()
    )
    assert_reads(save(big), TWO, fs_hz=250, unit="mV", leads=TWO)


def test_physionets_matlab_file_without_its_header_takes_gain_and_zero(tmp_path):
    savemat(path := tmp_path / "r.mat", {"val": (steps()[:2] + 1024).astype(np.int16)}, format="4")
    with pytest.raises(RepolarError, match=r"\.hea.*--gain.*--zero"):
        read_recording(path)
    assert_reads(path, TWO, n_warnings=1, fs_hz=250, gain=200, zero=1024, leads=TWO)


def along_rows(separator):
    rows = [
        ["time_s", *np.arange(1500) / 250],
        *zip(["I (mV)", "II (mV)"], *signal_mv()[:2].T, strict=True),
    ]
    return "Exported by hand\n" + "".join(devices.listed(row, separator) + "\n" for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        lambda: along_rows(","),
        lambda: along_rows(", "),
        lambda: along_rows(" "),
        lambda: along_rows("\t").replace("\n", "\t\r\n"),
        lambda: along_rows(";").replace(".", ","),
    ],
)
def test_samples_along_rows(save, text):
    assert_reads(save(text()), TWO)


def test_an_empty_cell_in_a_row_is_a_gap_at_its_place(save):
    _, times, *leads = (line.split(",") for line in along_rows(",").splitlines())
    expected_mv = signal_mv()[:2].copy()
    leads[0][1] = leads[1][-1] = ""
    expected_mv[0, 0] = expected_mv[1, -1] = np.nan
    assert_reads(save("\n".join(map(",".join, [times, *leads]))), TWO, expected_mv)


def test_rows_without_labels_and_rows_in_a_workbook(save, tmp_path):
    facts = {"fs_hz": 250, "unit": "mV"}
    assert_reads(save(str(signal_mv()[0].tolist())), ["I"], leads=["I"], **facts)
    np.savetxt(tmp_path / "rows.txt", signal_mv(), "%.3f")
    assert_reads(tmp_path / "rows.txt", leads=LEADS, **facts)
    book = openpyxl.Workbook()
    for name, row in zip(TWO, signal_mv().tolist(), strict=False):
        book.active.append([name, *row])
    book.save(tmp_path / "r.xlsx")
    assert_reads(tmp_path / "r.xlsx", TWO, **facts)


def test_a_workbook_with_a_far_cell_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for value in range(20):
        book.active.append([value])
    book.active["XFD9"] = 1
    book.save(tmp_path / "r.xlsx")
    with pytest.raises(RepolarError, match="column XFD"):
        read_recording(tmp_path / "r.xlsx")


UNREAD = {
    "a.pdf": (b"%PDF-1.4\n" + b"0 1 2\n" * 500, "PDF"),
    "b.xdf": (b"XDF:\1\x3a\1\0", "XDF"),
    "c.ecg": (bytes(range(256)) * 9, "vendor's own format"),
    "d.png": (b"\x89PNG\r\n\x1a\n", "picture"),
    "e.xml": (b"<Holter>\n" + b"<s>1,2,3</s>\n" * 500 + b"</Holter>", "XML of the kind <holter>"),
    "f.adicht": (bytes(64), "LabChart"),
    "g.docx": (zipped({"word/document.xml": "<a/>"}), "document"),
}


@pytest.mark.parametrize("name", UNREAD)
def test_a_kind_that_is_not_read_is_named_and_never_called_damaged(save, name):
    data, kind = UNREAD[name]
    with pytest.raises(RepolarError, match=f"{kind}.*Export") as refusal:
        read_recording(save(data, name))
    assert "damaged" not in str(refusal.value)


def test_a_batch_run_names_what_it_passes_over(save, tmp_path):
    for name, content in {**wfdb_members(), "r.atr": b"\x09\x04\0\0", "r.pdf": b"%PDF-"}.items():
        save(content, name)
    for name, (data, _) in UNREAD.items():
        save(data, name)
    save("800\n810\n" * 200, "r_rr.txt")
    save(devices.prucka()[0], "p.inf")
    save(devices.prucka()[1], "p.txt")
    save(gzip.compress(files.edf()), "z.edf.gz")
    output, flags = tmp_path / "out", ["--only", "beats", "--jobs", 1]
    result = cli("batch", tmp_path, "-o", output, *flags)
    assert result.stdout.splitlines()[-1].startswith("3 ok, 0 failed, 9 passed over; see")
    assert list(pd.read_csv(output / "summary.csv").record) == ["p", "r", "z"]
    table = pd.read_csv(output / "passed_over.csv")
    assert list(table.file) == [str(tmp_path / name) for name in (*UNREAD, "r.pdf", "r_rr.txt")]
    assert "XDF" in table.reason[1]
    find_records([tmp_path / "*"], output, passed_over=(by_pattern := []))
    assert len(by_pattern) == 9
    cli("batch", tmp_path / "r.hea", "-o", output, *flags)
    assert not (output / "passed_over.csv").exists()
