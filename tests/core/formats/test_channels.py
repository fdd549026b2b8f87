"""Every channel is read once, under its name, with its sign and at its time."""

import io

import ecg_files as files
import numpy as np
import pydicom
import pytest
from ecg_files import LEADS, assert_reads, signal_mv, steps, whole

from repolar.core import RepolarError, read_recording
from repolar.core.formats.channels import Channel, surface_channels
from repolar.core.formats.strips import Strip, strip_samples
from repolar.core.recording.leads import standard_name

NUMBERED = [f"ECG{n}" for n in range(1, 9)]


def dicom_with(change):
    """`change` gets each channel's number and definition."""
    dataset = pydicom.dcmread(io.BytesIO(files.dicom(["RHYTHM"])))
    for number, definition in enumerate(dataset.WaveformSequence[0].ChannelDefinitionSequence):
        change(number, definition)
    dataset.save_as(file := io.BytesIO())
    return file.getvalue()


def with_source(code, meaning, label=None, only=None):
    def change(number, definition):
        if only in (None, number):
            definition.ChannelSourceSequence[0].update({"CodeValue": code, "CodeMeaning": meaning})
            definition.ChannelLabel = label

    return dicom_with(change)


def aecg_with(codes):
    data = files.aecg()
    for lead, code in codes.items():
        data = data.replace(f'_LEAD_{lead}"'.encode(), f'_LEAD_{code}"'.encode())
    return data


@pytest.mark.parametrize(
    "data",
    [
        lambda: with_source("2:0", "Unspecified lead"),
        lambda: with_source("0", "Unspecified lead", "Unspecified lead"),
        lambda: aecg_with(dict.fromkeys(LEADS, "CONFIG")),
    ],
)
def test_unspecified_leads_stay_apart_and_can_be_named(save, data):
    assert "--leads" in assert_reads(save(data()), NUMBERED, n_warnings=1).warnings[0]
    assert_reads(save(data()), leads=LEADS)


def test_channels_of_one_name_stay_apart(save):
    names = ["ECG", *(f"ECG ({n})" for n in range(2, 9))]
    assert_reads(save(with_source("2:0", "Unspecified lead", "ECG")), names)
    assert_reads(save(files.muse().replace(b">V6<", b">V5<")), [*LEADS[:7], "V5 (2)"])


def test_wfdb_segments_match_namesakes_in_their_order(save):
    save(steps()[:3].T.astype("<i2").tobytes(), "a.dat")
    save(
        "a 3 250 1500\n" + "".join(f"a.dat 16 200 16 0 0 0 0 {n}\n" for n in ("ABP", "ECG", "ECG")),
        "a.hea",
    )
    save("r_layout 2 250 0\n" + "~ 0 200 16 0 0 0 0 ECG\n" * 2, "r_layout.hea")
    header = save("r/2 2 250 1500\nr_layout 0\na 1500\n", "r.hea")
    assert_reads(header, ["ECG", "ECG (2)"], signal_mv()[1:3])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        *((name, "-aVR") for name in ("-aVR", "−AVR", "ECG -aVR", "Lead_-aVR", "ECG--aVR")),
        *((name, "-aVR") for name in ("MDC_ECG_LEAD_AVRneg", "aVR, inverted", "neg aVR", "(-)aVR")),
        *((name, "aVR") for name in ("ECG-aVR", "Lead - aVR", "ECG: aVR")),
        ("ECG -II", None),
    ],
)
def test_a_minus_is_told_from_a_hyphen(name, expected):
    assert standard_name(name) == expected


@pytest.mark.parametrize(
    "data",
    [
        lambda: files.csv(titles="time,I (mV),-aVR (mV)").encode(),
        lambda: files.edf().replace(b"ECG II  ", b"ECG -aVR"),
        lambda: aecg_with({"II": "AVRneg"}),
        lambda: with_source("2:65", "-aVR", only=1),
        lambda: with_source("2:62", "Lead aVR", "-aVR", only=1),
    ],
)
def test_cabreras_avr_is_turned_upright(save, data):
    recording = read_recording(save(data()))
    assert recording.leads[1] == "aVR"
    assert "Cabrera" in recording.warnings[0]
    np.testing.assert_allclose(whole(recording)[1], -signal_mv()[1], atol=1e-6)


def skewed_dicom(**attributes):
    return dicom_with(
        lambda number, definition: definition.update(attributes if number == 1 else {})
    )


@pytest.mark.parametrize(
    "attributes",
    [
        {"ChannelTimeSkew": 0.02},
        {"ChannelSampleSkew": 5},
        {"ChannelSampleSkew": 2, "ChannelOffset": 0.012},
    ],
)
def test_dicom_skew_and_offset_place_a_lead_in_time(save, attributes):
    expected_mv = np.pad(signal_mv(), [(0, 0), (0, 5)], constant_values=np.nan)
    expected_mv[1] = np.roll(expected_mv[1], 5)
    assert_reads(save(skewed_dicom(**attributes)), expected_mv=expected_mv)


@pytest.mark.parametrize("skew_samples", [0.25, 0.5, 1.7, -0.4])
def test_a_skew_of_part_of_a_sample_is_interpolated(skew_samples):
    def wave(samples):
        return np.sin(2 * np.pi * 20 * samples / 500)

    at = np.arange(200)
    on_time = Strip(Channel("I"), 500, wave(at))
    late = Strip(Channel("II"), 500, wave(at + skew_samples), skew_s=skew_samples / 500)
    first, second = strip_samples(None, [[on_time], [late]], [1, 1]).reader(5, 190)
    np.testing.assert_allclose(second, first, atol=2e-4)


def test_wfdb_skew_is_in_frames_and_leaves_no_made_up_samples(save):
    frames = steps()[:2].reshape(2, -1, 2).swapaxes(0, 1)
    save(frames.astype("<i2").tobytes(), "r.dat")
    header = "r 2 125 750\nr.dat 16x2 200 16 0 0 0 0 I\nr.dat 16x2:3 200 16 0 0 0 0 II\n"
    expected_mv = np.array([signal_mv()[0], [*signal_mv()[1, 6:], *[np.nan] * 6]])
    assert_reads(save(header, "r.hea"), ["I", "II"], expected_mv)


@pytest.mark.parametrize(
    ("kept", "left_out"),
    [
        ("I III V1", "ABL D|CS 1-2|CS9|HIS d|RVa|A1-A2|D1-D2|Stim 1|ECG HIS"),
        ("V5 V2-V3 D3 ML5 CM5 CS5 MCL1 V V7 V4R ECG2", ""),
        ("ECG", "HRA|RV 1-2"),
        ("noise1 chan2", ""),
    ],
)
def test_beside_standard_leads_only_leads_count(kept, left_out):
    names = [*kept.split(), *filter(None, left_out.split("|"))]
    chosen = surface_channels([Channel(name) for name in names])
    assert [names[number] for number in chosen] == kept.split()


def test_a_catheter_is_left_out_with_a_warning_unless_chosen(save):
    path = save(with_source("99", "His proximal", only=7))
    assert "His proximal" in assert_reads(path, LEADS[:7], n_warnings=1).warnings[0]
    assert_reads(path, ["His proximal"], signal_mv()[7:], channels="His proximal")
    with pytest.raises(RepolarError, match="--channels"):
        read_recording(save(with_source("99", "CS 1-2")))
