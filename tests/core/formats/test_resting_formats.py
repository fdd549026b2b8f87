import ecg_files as files
import numpy as np
import pandas as pd
import pytest
from ecg_files import assert_reads, signal_mv, whole
from support import cli

from repolar.core import Project, RepolarError, read_recording
from repolar.core.recording.leads import STANDARD_LEADS


@pytest.mark.parametrize("writer", [files.aecg, files.muse, files.dicom, files.scp])
def test_the_rhythm_is_read_and_not_the_median_beat(save, writer):
    assert_reads(save(writer()))


@pytest.mark.parametrize("data", [lambda: files.muse(["Median"]), lambda: files.dicom(["MEDIAN"])])
def test_a_median_beat_alone_is_refused(save, data):
    with pytest.raises(RepolarError, match="only a median beat"):
        read_recording(save(data()))


def test_leads_go_by_name_and_not_by_position(save):
    swapped = files.aecg().replace(b'_I"', b'_"').replace(b'_V6"', b'_I"').replace(b'_"', b'_V6"')
    recording = read_recording(save(swapped))
    np.testing.assert_allclose(recording.read(0, 1500, ["I", "V6"]), signal_mv()[[7, 0]], atol=1e-6)


@pytest.mark.parametrize("coding", ["default", "own", "none"])
@pytest.mark.parametrize("differences", [0, 1, 2])
def test_scp_codings(save, coding, differences):
    assert_reads(save(files.scp(coding, differences, subtracts=differences == 1)))


def test_scp_decimation_keeps_protected_samples_and_is_warned_of(save):
    recording = read_recording(save(files.scp(subtracts=True, decimation=2)))
    assert (recording.fs_hz, recording.n_samples) == (250, 1500)
    assert "lossy" in recording.warnings[0]
    errors_mv = np.abs(whole(recording) - signal_mv())
    assert errors_mv[:, 360:420].max() < 1e-6
    assert np.median(errors_mv) < 0.01


def test_wrong_checksums_are_warned_of(save):
    assert "checksum" in read_recording(save(files.scp()[:-1] + b"\x55")).warnings[0]
    damaged = files.muse().replace(b"<LeadDataCRC32>", b"<LeadDataCRC32>1")
    assert "checksum" in read_recording(save(damaged)).warnings[0]


@pytest.mark.parametrize("compression", ["XLI", "Uncompressed"])
def test_sierra(save, compression):
    assert_reads(save(files.sierra(compression)), STANDARD_LEADS, files.twelve_leads() / 200)


def test_a_calibration_pulse_is_converted_but_never_analysed(save, tmp_path):
    path = save(files.sierra(with_pulse=True))
    project, without = Project.open(path), Project.open(save(files.sierra(), "plain"))
    assert "calibration pulse" in project.warnings[0]
    assert len(project.results.beats) == len(without.results.beats)
    project.save(tmp_path / "p.repolar")
    for source in (path, tmp_path / "p.repolar"):
        is_gap = np.isnan(whole(Project.open(source).recording)).any(axis=0)
        np.testing.assert_array_equal(is_gap, np.arange(1600) >= 1500)
        cli("convert", source, tmp_path / "out.csv")
        assert pd.read_csv(tmp_path / "out.csv").aVR[1550] == 1


def test_one_ecg_in_three_formats_has_one_qt(save):
    writers = (files.aecg, files.dicom, files.scp)
    qt_ms = [Project.open(save(writer())).results.intervals.qt_ms for writer in writers]
    assert np.isfinite(qt_ms[0]).sum() >= 4
    np.testing.assert_allclose(qt_ms[1:], [qt_ms[0]] * 2, atol=0.01)


def test_aecg_sequence_sets_keep_their_times(save):
    text = files.aecg().decode()
    first = text[text.rindex("<component><sequenceSet>") : text.index("</series>")]
    later = first.replace("20200101235958.000", "20200102000006.000")
    expected_mv = np.hstack([signal_mv(), np.full((8, 500), np.nan), signal_mv()])
    assert_reads(save(text.replace(first, first + later)), expected_mv=expected_mv, n_warnings=1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_xml_however_it_was_saved(save, encoding):
    text = "\r\n" + files.aecg().decode().replace("><", ">\r\n  <").replace("Zyx", "Zÿx")
    assert_reads(save(text, encoding=encoding))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE RestingECG [<!ENTITY a "b">]><RestingECG>&a;</RestingECG>', "entities"),
        ("<RestingECG>" + "<a>" * 200, "100 levels"),
        ("<RestingECG>\n<a></b></RestingECG>", "not well-formed.*line 2"),
        ("<AnnotatedECG/>", "no rhythm waveform"),
        ("<html><p>1</p></html>", "not an ECG recording"),
    ],
)
def test_bad_xml_names_its_cause(save, text, cause):
    with pytest.raises(RepolarError, match=cause):
        read_recording(save(text))


@pytest.mark.parametrize(
    ("stamp", "start"),
    [
        ("20200101235958.000+01", "23:59:58"),
        ("20200101235958-05:00", "23:59:58"),
        ("00000000235958", "23:59:58"),
        ("00000000000000.000", "None"),
    ],
)
def test_aecg_times_with_a_short_zone_or_blanked(save, stamp, start):
    recording = assert_reads(save(files.aecg().replace(b"20200101235958.000", stamp.encode())))
    assert str(recording.start_time) == start
