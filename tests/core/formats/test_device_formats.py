"""Electrocardiographs, monitors and laboratory programs with formats of their own."""

import json
import struct

import device_files as devices
import ecg_files as files
import numpy as np
import pandas as pd
import pytest
from ecg_files import LEADS, assert_reads, signal_mv, steps, whole
from support import cli

from repolar.core import Project, RepolarError, read_recording
from repolar.core.formats.folders import files_of
from repolar.core.recording.leads import normalise_names

TWO = ["I", "II"]
HALF_A_BARD_STEP_MV = 10 / 32768 / 2


def with_gap(values_mv, at, length):
    return np.insert(values_mv, [at] * length, np.nan, axis=1)


@pytest.mark.parametrize("parts", [["strip"], ["full"], ["strip", "full"]])
def test_cardiosoft_gives_the_longest_waveform(save, parts):
    assert str(assert_reads(save(devices.cardiosoft(parts))).start_time) == "09:05:07"


@pytest.mark.parametrize(
    "data", [lambda: devices.cardiosoft([]), lambda: devices.schiller(["ECG_AVERAGES"])]
)
def test_a_median_beat_alone_is_refused(save, data):
    with pytest.raises(RepolarError, match="only a median beat"):
        read_recording(save(data()))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_text_and_xml_however_they_were_saved(save, encoding, line_end):
    def saved(text, name="r.bin"):
        return save(text.replace("\r\n", "\n").replace("\n", line_end), name, encoding)

    assert_reads(saved(devices.cardiosoft().decode("latin-1").replace("1,", "1,\n ")))
    assert_reads(saved(devices.schiller().decode().replace(">2.5<", ">2,5<")))
    bard = read_recording(saved(devices.bard().decode().replace(",", ";")))
    np.testing.assert_allclose(whole(bard), signal_mv()[:2], atol=1.01 * HALF_A_BARD_STEP_MV)
    german = devices.labchart_text([0, 3]).decode().replace(".", ",")
    assert_reads(saved(german), TWO)
    description, samples = devices.prucka()
    saved(description, "p.inf")
    assert_reads(saved(samples.replace(" ", "\t").replace(".", ","), "p.txt"), TWO, n_warnings=1)


@pytest.mark.parametrize("n_leads", [1, 2])
def test_kardia(save, n_leads):
    data = devices.kardia(n_leads)
    assert str(assert_reads(save(data), LEADS[:n_leads]).start_time) == "09:05:07"
    assert "checksum" in read_recording(save(data[:-9] + b"\x55" + data[-8:])).warnings[0]


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"order": "<", "block": 1, "open_lengths": True},
        {"block": 1500, "kind": "i4"},
        {"order": "<", "kind": "f4", "frames": [(None, 0, 500), (None, 500, 1500)]},
    ],
)
def test_mfer_layouts(save, layout):
    recording = assert_reads(save(devices.mfer(**layout)))
    assert (len(recording.other_channels), str(recording.start_time)) == (1, "09:05:07")


def test_mfer_pointers_and_null_values_are_gaps(save):
    data = devices.mfer(frames=[(0, 0, 500), (750, 500, 1500)])
    null = devices.tag(0x12, struct.pack(">h", steps().max() + 100))
    expected_mv = with_gap(np.where(steps() == steps().max(), np.nan, signal_mv()), 500, 250)
    assert_reads(save(data[:34] + null + data[34:]), expected_mv=expected_mv, n_warnings=1)


def test_compressed_mfer_says_what_to_do(save):
    data = devices.mfer()
    with pytest.raises(RepolarError, match="export it uncompressed"):
        read_recording(save(data[:34] + devices.tag(0x0E, b"\0\2") + data[34:]))


def test_bard_scales_each_channel_by_its_range_and_leaves_catheters_out(save):
    recording = read_recording(path := save(devices.bard()))
    assert (recording.fs_hz, recording.leads) == (250, ("I", "II"))
    assert "HIS d" in recording.warnings[0]
    chosen = read_recording(path, channels=["I", "II", "his d"])
    np.testing.assert_allclose(whole(chosen), signal_mv()[:3], atol=1.01 * HALF_A_BARD_STEP_MV)


@pytest.mark.parametrize("named", ["p.txt", "p.inf"])
def test_prucka_is_one_record_of_two_files(save, tmp_path, named):
    description, samples = save(devices.prucka()[0], "p.inf"), save(devices.prucka()[1], "p.txt")
    recording = assert_reads(tmp_path / named, TWO, n_warnings=1)
    assert (recording.other_channels, str(recording.start_time)) == (("P1", "D1-D2"), "21:05:07")
    assert files_of(recording.path) == [samples, description]
    save(devices.prucka()[0].replace("13      P1\n", ""), "p.inf")
    with pytest.raises(RepolarError, match=r"4 columns.*3 channels"):
        read_recording(samples)


def test_labcharts_text_blocks_keep_their_times_and_units(save):
    expected_mv = with_gap(signal_mv()[:2], 750, 1750)
    recording = assert_reads(save(devices.labchart_text()), TWO, expected_mv, n_warnings=1)
    assert [(round(e.time_s, 3), e.name) for e in recording.events] == [(10, "Block 2")]
    untimed = assert_reads(save(devices.labchart_text([0, 0])), TWO, n_warnings=1)
    assert "RR interval across each join" in untimed.warnings[0]
    one_block = read_recording(save(devices.labchart_text([0])))
    np.testing.assert_allclose(whole(one_block), signal_mv()[:2, :750], atol=2e-5)


@pytest.mark.parametrize("version", ["4", "5"])
def test_labcharts_matlab_blocks_comments_and_numbered_channels(save, version):
    path, expected_mv = (
        save(devices.labchart_matlab(version)),
        with_gap(signal_mv()[1:2], 750, 1750),
    )
    recording = assert_reads(path, ["II"], expected_mv, n_warnings=2, leads=["II"])
    assert "too slow to hold QRS complexes: Channel 3" in recording.warnings[0]
    events = [(round(event.time_s, 3), event.name) for event in recording.events]
    assert events == [(0.1, "Rest"), (10, "Block 2"), (12, "Drug")]
    assert read_recording(path, channels="Channel 3").fs_hz == 125


def test_opensignals_hdf5_has_the_calibration_of_its_text(save):
    recording = assert_reads(save(devices.opensignals_hdf5()), ["A2"], steps()[:1] * 3 / 1024)
    assert (recording.other_channels, str(recording.start_time)) == (("A5",), "09:05:07.250000")


def _with_measurements(kind):
    stated = {"QT": 402, "QRS": 96}
    if kind == "aecg":
        notes = "".join(
            f'<component><annotation><code code="MDC_ECG_TIME_PD_{name}"/>'
            f'<value value="{ms / 1000}" unit="s"/></annotation></component>'
            for name, ms in stated.items()
        )
        person = f"<author><assignedPerson/></author>{notes.replace('0.402', '0.5')}"
        sets = (
            f"<subjectOf><annotationSet>{s}</annotationSet></subjectOf>" for s in (person, notes)
        )
        return files.aecg("".join(sets))
    original = "<QRSDuration>96</QRSDuration><QTInterval>402</QTInterval>"
    sections = f"<RestingECGMeasurements>{original.replace('402', '500')}</RestingECGMeasurements>"
    sections += f"<OriginalRestingECGMeasurements>{original}</OriginalRestingECGMeasurements>"
    return files.muse().replace(b"<Waveform>", sections.encode() + b"<Waveform>", 1)


@pytest.mark.parametrize(
    "data",
    [
        devices.cardiosoft,
        devices.schiller,
        lambda: _with_measurements("aecg"),
        lambda: _with_measurements("muse"),
    ],
)
def test_the_devices_intervals_are_its_own_and_no_readers(save, data):
    intervals = read_recording(save(data())).device_intervals
    assert (intervals.pr_ms, intervals.qrs_ms, intervals.qt_ms) == (None, 96, 402)


def test_the_devices_intervals_reach_the_summary_through_a_project(save, tmp_path):
    Project.open(save(devices.schiller())).save(tmp_path / "p.repolar")
    cli("batch", tmp_path / "p.repolar", "-o", tmp_path, "--only", "beats", "--jobs", 1)
    row = pd.read_csv(tmp_path / "summary.csv").iloc[0]
    assert (row.device_hr_bpm, row.device_qt_ms, row.device_qtc_ms) == (61, 402, 405)
    assert np.isnan(row.device_pr_ms)


_FLAGS = {
    "mat/physionet_v4.mat": ["--fs", 360, "--gain", 200, "--zero", 1024, "--leads", "MLII"],
    "text/one_row.txt": ["--fs", 1000, "--unit", "mV", "--leads", "ECG"],
}
_DEVICE_QT_MS = {
    "formats-2/cardiosoft/example1.xml": 462,
    "formats-2/schiller/sema.xml": 458,
    "formats/aecg/hl7_example.xml": 420,
    "formats/dicom/ecgtoolkit_example.dcm": 420,
    "formats/scp/example.scp": 420,
    "formats/muse/muse7_250hz.xml": 388,
    "formats/sierra/v103.XML": 476,
    "formats/sierra/v104_demo_utf16.xml": 352,
}


def test_the_real_samples(public_data):
    folder = public_data / "data" / "formats-2"
    for name, expected in json.loads((folder / "expected.json").read_text("utf-8")).items():
        flags = _FLAGS.get(name, [])
        facts = json.loads(cli("info", folder / name, "--json", *flags).stdout)
        assert (facts["fs"], facts["n_samples"]) == (expected["fs"] or 1000, expected["n_samples"])
        assert tuple(facts["leads"]) == normalise_names(expected["leads"]), name
        assert set(facts["other_channels"]) >= set(expected["other_channels"]), name
        given = dict(zip(flags[::2], flags[1::2], strict=True))
        options = {key: given.get(f"--{key}") for key in ("unit", "gain", "zero")}
        first_mv = read_recording(folder / name, fs_hz=given.get("--fs"), **options).read(0, 5)[0]
        np.testing.assert_allclose(first_mv, expected["per_lead"][0]["first5_mV"], atol=2e-6)
    for name, qt_ms in _DEVICE_QT_MS.items():
        assert read_recording(folder.parent / name).device_intervals.qt_ms == qt_ms, name
