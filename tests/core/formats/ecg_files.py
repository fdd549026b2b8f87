"""One small synthetic ECG, written in each format as its specification lays it out."""

import base64
import binascii
import io
import struct
import zlib
from functools import cache

import numpy as np
from scipy.io import savemat

from repolar.core import SimulationSettings, read_recording, simulate

FS_HZ, STEP_UV = 250, 5
LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
PATIENT, BIRTH = "Zyxwright", "19471123"


@cache
def steps():
    """Lead x sample, in steps of 5 µV."""
    recording = simulate(SimulationSettings(duration_s=6, fs_hz=FS_HZ)).recording
    return np.rint(recording.read(0, recording.n_samples, LEADS) * 1000 / STEP_UV).astype(int)


def signal_mv():
    return steps() * STEP_UV / 1000


def whole(recording):
    return recording.read(0, recording.n_samples)


def assert_reads(path, names=LEADS, expected_mv=None, n_warnings=0, **options):
    recording = read_recording(path, **options)
    expected_mv = signal_mv()[: len(names)] if expected_mv is None else expected_mv
    assert (recording.fs_hz, recording.leads) == (FS_HZ, tuple(names))
    assert len(recording.warnings) == n_warnings, recording.warnings
    np.testing.assert_allclose(whole(recording), expected_mv, atol=2e-5)
    np.testing.assert_allclose(recording.read(333, 777), expected_mv[:, 333:777], atol=2e-5)
    return recording


def edf(onsets_s=range(6), kind="EDF+C", n_stated=6):
    """The annotations, leads I and II, and a breathing belt; a second a record."""
    signals = [("EDF Annotations", "", 20), ("ECG I", "uV", 250), ("ECG II", "uV", 250)]
    signals.append(("Chest", "uV", 10))
    fields = [("0", 8), (f"X F 23-NOV-1947 {PATIENT}", 80), ("Startdate X X X X", 80)]
    fields += [
        ("01.01.20", 8),
        ("22.15.07", 8),
        (1280, 8),
        (kind, 44),
        (n_stated, 8),
        (1, 8),
        (4, 4),
    ]
    columns = [(name, "", unit, -5000, 5000, -1000, 1000, "", n, "") for name, unit, n in signals]
    for column, width in zip(
        zip(*columns, strict=True), (16, 80, *[8] * 5, 80, 8, 32), strict=True
    ):
        fields += [(value, width) for value in column]
    data = "".join(str(value).ljust(width) for value, width in fields).encode()
    for record, onset_s in enumerate(onsets_s):
        notes = f"+{onset_s}\x14\x14\0" + f"+{onset_s + 0.5}\x151\x14Ballón\x14\0" * (record == 4)
        samples = steps()[:2, 250 * record : 250 * (record + 1)].astype("<i2")
        data += notes.encode().ljust(40, b"\0") + samples.tobytes() + bytes(20)
    return data


def ishne(magic=b"ISHNE1.0", n_stated=1500, body=None):
    header = bytearray(522)
    header[:8], header[28 : 28 + len(PATIENT)] = magic, PATIENT.encode()
    struct.pack_into("<4i", header, 10, 10, n_stated, 522, 532)
    struct.pack_into("<12h", header, 150, 5, 9, 30, 8, 5, 6, *range(11, 17))
    struct.pack_into("<8h", header, 206, *[1000 * STEP_UV] * 8)
    struct.pack_into("<h", header, 272, FS_HZ)
    return bytes(header) + b"a comment " + (body or steps().T.astype("<i2").tobytes())


def ishne_annotations(entries):
    body = b"".join(struct.pack("<ccH", label, b"#", distance) for label, distance in entries)
    return ishne(b"ANN  1.0", body=struct.pack("<I", 100) + body)


def aecg(annotations="", values=None):
    def sequences(values):
        leads = "".join(
            f'<component><sequence><code code="MDC_ECG_LEAD_{lead}"/><value>'
            f'<origin value="0.01" unit="mV"/><scale value="{STEP_UV}" unit="uV"/>'
            f"<digits>{' '.join(map(str, row - 2))}</digits></value></sequence></component>"
            for lead, row in zip(LEADS, values, strict=True)
        )
        return (
            '<component><sequenceSet><component><sequence><code code="TIME_ABSOLUTE"/><value>'
            '<head value="20200101235958.000"/><increment value="4" unit="ms"/></value></sequence>'
            f"</component>{leads}</sequenceSet></component>"
        )

    return (
        '<?xml version="1.0" encoding="utf-8"?><!-- <notTheRoot> -->\n'
        f'<AnnotatedECG xmlns="urn:hl7-org:v3"><name>{PATIENT}</name><birthTime value="{BIRTH}"/>'
        '<component><series><code code="RHYTHM"/><derivation><derivedSeries>'
        f'<code code="REPRESENTATIVE_BEAT"/>{sequences(steps()[:, :5])}'
        "</derivedSeries></derivation>"
        f"{sequences(steps() if values is None else values)}{annotations}"
        "</series></component></AnnotatedECG>"
    ).encode()


def muse(kinds=("Median", "Rhythm")):
    def lead_data(lead, row):
        data = row.astype("<i2").tobytes()
        return (
            f"<LeadData><LeadAmplitudeUnitsPerBit>{STEP_UV},0</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{lead}</LeadID>"
            f"<LeadDataCRC32>{zlib.crc32(data)}</LeadDataCRC32>"
            f"<WaveFormData>{base64.encodebytes(data).decode()}</WaveFormData></LeadData>"
        )

    waveforms = "".join(
        f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>25</SampleBase>"
        "<SampleExponent>1</SampleExponent>"
        f"{''.join(map(lead_data, LEADS, steps()[:, : 30 if kind == 'Median' else None]))}"
        "</Waveform>"
        for kind in kinds
    )
    return (
        '<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE RestingECG SYSTEM "restecg.dtd">'
        f"<RestingECG><PatientLastName>{PATIENT}ö</PatientLastName>{waveforms}</RestingECG>"
    ).encode("latin-1")


def twelve_leads(with_pulse=False):
    one, two, *chest = steps()
    three = two - one + 1  # a device rounds each lead by itself
    values = np.array([one, two, three, -(one + two) // 2, one - two // 2, two - one // 2, *chest])
    pulse = np.tile(np.repeat([0, 200, 0], [30, 50, 20]), (12, 1))
    return np.hstack([values, pulse]) if with_pulse else values


def _packed(bits):
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def _xli(row):
    """LZW codes under 256 are the bytes themselves, which is a valid if idle compression."""
    bends = 2 * row[1:-1] - row[:-2] - row[2:]
    codes = np.concatenate([row[:2], bends[1:] + 64, [0]]).astype(">i2").view(np.uint8)
    data = _packed("".join(f"{byte:010b}" for byte in [*codes[::2], *codes[1::2], 1023]))
    return struct.pack("<Ihh", len(data), 1, bends[0]) + data


def sierra(compression="XLI", with_pulse=False):
    values = twelve_leads(with_pulse)
    data = values.astype("<i2").tobytes()
    if compression == "XLI":
        one, two, three, right, left, foot = values[:6]
        rest = [two - one - three, -right - (one + two) // 2]
        rest += [(one - three) // 2 - left, (two + three) // 2 - foot]
        data = b"".join(map(_xli, [one, two, *rest, *values[6:]]))
    return (
        '<?xml version="1.0" encoding="utf-16"?>'
        f'<restingecgdata xmlns="http://www3.medical.philips.com"><lastname>{PATIENT}</lastname>'
        f"<signalcharacteristics><samplingrate>{FS_HZ}</samplingrate><resolution>5</resolution>"
        "<acquisitiontype>10-WIRE</acquisitiontype></signalcharacteristics>"
        f'<parsedwaveforms dataencoding="Base64" compression="{compression}" '
        f'durationperchannel="{4 * values.shape[1]}">{base64.encodebytes(data).decode()}'
        "</parsedwaveforms></restingecgdata>"
    ).encode("utf-16")


def dicom(kinds=("MEDIAN BEAT", "RHYTHM"), open_lengths=False):
    from pydicom import Dataset, dcmwrite

    def item(**fields):
        dataset = Dataset()
        dataset.update(fields)
        dataset.is_undefined_length_sequence_item = open_lengths and "WaveformData" in fields
        return dataset

    def group(label):
        values = steps()[:, : None if label == "RHYTHM" else 30]
        channels = [
            item(
                ChannelSourceSequence=[item(CodeValue=f"2:{code}", CodeMeaning="Ableitung")],
                ChannelSensitivity=2.5,
                ChannelSensitivityCorrectionFactor=2,
                ChannelBaseline=10,
                ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
            )
            for code in range(1, 9)
        ]
        return item(
            WaveformOriginality="ORIGINAL" if label == "RHYTHM" else "DERIVED",
            NumberOfWaveformChannels=8,
            NumberOfWaveformSamples=values.shape[1],
            SamplingFrequency=FS_HZ,
            MultiplexGroupLabel=label,
            ChannelDefinitionSequence=channels,
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
            WaveformPaddingValue=b"\0\0",
            WaveformData=(values - 2).T.astype("<i2").tobytes(),
        )

    dataset = item(
        SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.1",
        SOPInstanceUID="1.2.3",
        PatientName=PATIENT,
        PatientBirthDate=BIRTH,
        WaveformSequence=[group(label) for label in kinds],
    )
    dataset["WaveformSequence"].is_undefined_length = open_lengths
    dataset.ensure_file_meta()
    dataset.file_meta.TransferSyntaxUID = "1.2.840.10008.1.2.1"
    dcmwrite(file := io.BytesIO(), dataset, implicit_vr=False, enforce_file_format=True)
    return file.getvalue()


def _default_code(value):
    if abs(value) <= 8:
        return "1" * abs(value) + "0" + str(int(value < 0)) * bool(value)
    return f"1111111110{value % 256:08b}" if abs(value) < 128 else f"1111111111{value % 65536:016b}"


def _own_code(value):
    """Table 1: 0 is 0, and 10 switches. Table 2: 1 and 12 bits is a value, and 0 switches back."""
    return f"101{value % 4096:012b}0" if value else "0"


def _huffman_table(*codes):
    """Each code is its prefix's bits, all its bits, 0 to switch tables, a value, and the prefix."""
    return struct.pack("<H", len(codes)) + b"".join(struct.pack("<BBBhI", *c) for c in codes)


_OWN_TABLES = (
    struct.pack("<H", 2)
    + _huffman_table((1, 1, 1, 0, 0), (2, 2, 0, 2, 0b01))
    + _huffman_table((1, 13, 1, 0, 1), (1, 1, 0, 1, 0))
)


def scp(coding="default", differences=2, subtracts=False, decimation=1):
    def waveforms(rows, interval_us):
        leads = []
        for row in rows:
            row = np.concatenate([row[:differences], np.diff(row, differences)])
            code = {"default": _default_code, "own": _own_code}.get(coding)
            leads.append(_packed("".join(map(code, row))) if code else row.astype("<i2").tobytes())
        head = struct.pack("<HHBB", 1000 * STEP_UV, interval_us, differences, interval_us > 4000)
        return head + struct.pack("<8H", *map(len, leads)) + b"".join(leads)

    values, beat = steps().copy(), steps()[:, 100:250]
    if subtracts:  # sample 41 of the reference beat lies on sample 391
        values[:, 360:480] -= beat[:, 10:130]
    if decimation > 1:  # samples 361 to 420 are protected
        means = np.rint(values.reshape(8, -1, decimation).mean(axis=2)).astype(int)
        parts = means[:, : 360 // decimation], values[:, 360:420], means[:, 420 // decimation :]
        values = np.hstack(parts)
    sections = {
        1: b"\0\x09\0" + PATIENT.encode() + b"\xff\0\0",
        2: {"default": struct.pack("<H", 19999), "own": _OWN_TABLES}.get(coding),
        3: bytes([8, 4 | subtracts])
        + b"".join(struct.pack("<IIB", 1, 1500, n) for n in range(1, 9)),
        4: struct.pack("<HHH" + "HIII" + "II", 600, 41, 1, 0, 361, 391, 480, 361, 420),
        5: waveforms(beat, 4000),
        6: waveforms(values, 4000 * decimation),
    }
    pointers, body = struct.pack("<HII", 0, 86, 7), b""
    for number, content in sections.items():
        length = 16 + len(content) if content else 0
        pointers += struct.pack("<HII", number, length, (93 + len(body)) * bool(content))
        body += struct.pack("<HHI8x", 0, number, length) + content if content else b""
    data = struct.pack("<IHHI2x6s", 92 + len(body), 0, 0, 86, b"SCPECG") + pointers + body
    return struct.pack("<H", binascii.crc_hqx(data, 0xFFFF)) + data


def csv(time=lambda n: f"{n / FS_HZ:.3f}", titles="Time (s),I (mV),II (mV)"):
    rows = [f"{time(n)},{one:.3f},{two:.3f}" for n, (one, two) in enumerate(signal_mv()[:2].T)]
    return "\n".join([titles, *rows, ""])


def matlab(compress=False):
    header = {"freq": FS_HZ, "desc": np.array(LEADS, object), "units": "mV", "patient": PATIENT}
    savemat(file := io.BytesIO(), {"header": header, "data": signal_mv()}, do_compression=compress)
    return file.getvalue()


def biopac():
    """Version 3.0: a breathing belt and leads I and II, interleaved, and no markers."""
    data = struct.pack("<hiihhhd", 0, 30, 200, 3, 0, 0, 1000 / FS_HZ).ljust(200, b"\0")
    for n, (name, unit) in enumerate([(b"RESP", b"Volts"), (b"ECG I", b"mV"), (b"ECG II", b"mV")]):
        data += struct.pack("<ih40s22x20sidd4x", 112, n, name, unit, 1500, STEP_UV / 1000, 0.01)
    data += struct.pack("<8h", 4, 0, *[2, 2] * 3)
    return data + (steps()[[2, 0, 1]] - 2).T.astype("<i2").tobytes() + bytes(8)


WRITERS = {
    "biopac": biopac,
    "matlab": matlab,
    "packed matlab": lambda: matlab(compress=True),
    "edf": edf,
    "ishne": ishne,
    "aecg": aecg,
    "muse": muse,
    "sierra": sierra,
    "dicom": dicom,
    "scp": scp,
    "csv": lambda: f"Name,{PATIENT}\nBorn,{BIRTH}\n\n{csv()}".encode(),
}
