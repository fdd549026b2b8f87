"""The ECG of `ecg_files`, as further devices and programs write it."""

import io
import struct

import h5py
import numpy as np
from ecg_files import FS_HZ, LEADS, PATIENT, STEP_UV, signal_mv, steps
from scipy.io import savemat

MFER_CODES = range(1, 9)


def listed(values, separator=","):
    return separator.join(map(str, values))


def cardiosoft(parts=("strip",)):
    calibration = (
        f'<SampleRate units="Hz">{FS_HZ}</SampleRate>'
        f'<Resolution units="uVperLsb">{STEP_UV}</Resolution>'
    )

    def waveforms(values):
        return calibration + "".join(
            f'<WaveformData lead="{lead}">\n\t{listed(row)}</WaveformData>'
            for lead, row in zip(LEADS, values, strict=True)
        )

    strip = f"<StripData>{waveforms(steps()[:, : 600 if 'full' in parts else None])}</StripData>"
    full = (
        f"<FullDisclosure><NumberOfChannels>8</NumberOfChannels>{calibration}"
        f"<LeadOrder>{listed(LEADS, ', ')}</LeadOrder>"
        f"<FullDisclosureData>{listed(steps().T.ravel())},</FullDisclosureData></FullDisclosure>"
    )
    return (
        '<?xml version="1.0" encoding="ISO-8859-1" ?>\n<CardiologyXML>\n'
        "<ObservationDateTime><Hour>9</Hour><Minute>5</Minute><Second>7</Second>"
        f"</ObservationDateTime><FamilyName>{PATIENT}ö</FamilyName>\n<RestingECGMeasurements>"
        "<VentricularRate>61</VentricularRate><PQInterval></PQInterval><QRSDuration>96"
        "</QRSDuration><QTInterval>402</QTInterval><QTCInterval>405</QTCInterval>"
        f"<MedianSamples>{waveforms(steps()[:, :30])}</MedianSamples></RestingECGMeasurements>\n"
        f"{strip * ('strip' in parts)}{full * ('full' in parts)}\n</CardiologyXML>"
    ).encode("latin-1")


def schiller(kinds=("ECG_AVERAGES", "ECG_RHYTHMS")):
    def waveform(kind):
        channels = "".join(
            f"<channel><annotation_lead><name>R_DUR</name></annotation_lead><name>{lead}</name>"
            f"<data>{listed(2 * row)}</data><datastype>COMMASEPARATE</datastype></channel>\n"
            for lead, row in zip(LEADS, steps()[:, : 30 if "AVER" in kind else None], strict=True)
        )
        return (
            f"<wavedata><type>{kind}</type><resolution><samplerate><exponent>1</exponent>"
            f"<value>{FS_HZ}</value></samplerate><yres><unitperbit>{STEP_UV / 2}</unitperbit>"
            f"<units>UV</units></yres></resolution>{channels}</wavedata>"
        )

    measurements = "".join(
        f"<annotation_global><name>{name}</name><value>{value}</value></annotation_global>"
        for name, value in {"HR": 61, "PQ": " -", "QRS": 96, "QT": 402, "QTC": 405}.items()
    )
    root = "com.xiriuz.sema.xml.schillerEDI.SchillerEDI"
    return (
        f"<{root}><patdata><lastname>{PATIENT}ö</lastname></patdata>\n<examdescript><startdatetime>"
        "<time>090507000</time></startdatetime></examdescript><eventdata><event>"
        f"{''.join(map(waveform, kinds))}{measurements}</event></eventdata></{root}>"
    ).encode()


def kardia(n_leads=2):
    def block(name, content):
        data = name + struct.pack("<I", len(content)) + content
        return data + struct.pack("<I", sum(data))

    blocks = [
        block(b"info", f"2020-01-01T09:05:07-0700 {PATIENT}".encode().ljust(264, b"\0")),
        block(b"fmt ", struct.pack("<BHHBH", 1, FS_HZ, 500, 0, 0)),
        block(b"avg ", bytes(60)),
    ]
    for name, row in zip((b"ecg ", b"ecg2")[:n_leads], steps(), strict=False):
        blocks.append(block(name, (row * STEP_UV * 2).astype("<i2").tobytes()))
    return b"ALIVE\0\0\0\4\0\0\0" + b"".join(blocks)


def tag(code, value):
    """One of MFER's."""
    length = bytes([len(value)]) if len(value) < 128 else b"\x83" + len(value).to_bytes(3, "big")
    return bytes([code]) + length + value


def mfer(order=">", block=250, open_lengths=False, frames=((None, 0, 1500),), kind="i2"):
    """`frames` are each a pointer, and a span of the signal. A slow pressure comes last."""

    def number(value, size=2):
        return value.to_bytes(size, "big" if order == ">" else "little")

    def channel(index, content):
        closed = b"\x80" + content + b"\0\0" if open_lengths else bytes([len(content)]) + content
        return bytes([0x3F, index]) + closed

    def waveform(start, stop):
        leads = (steps()[:, start:stop] + 100).astype(order + kind).reshape(8, -1, block)
        sequences = (blocks.tobytes() + bytes(2) for blocks in leads.swapaxes(0, 1))
        return tag(0x1E, b"".join(sequences))

    data = tag(0x40, b"MFR Standard 12 leads ECG".ljust(32)) + tag(0x01, bytes([order == "<"]))
    data += tag(0x81, PATIENT.encode()) + tag(0x85, number(2020) + bytes([1, 1, 9, 5, 7]))
    data += tag(0x0B, b"\1\xfd\4" if order == ">" else b"\0\1" + number(25))
    data += tag(0x0C, b"\0\xf7" + number(1000 * STEP_UV)) + tag(0x04, number(block))
    data += tag(0x0A, bytes([{"i2": 0, "i4": 2, "f4": 7}[kind]])) + tag(0x05, b"\x09")
    data += tag(0x0D, np.array(100, order + kind).tobytes())
    data += b"".join(channel(n, tag(0x09, number(code))) for n, code in enumerate(MFER_CODES))
    slow = tag(0x0A, b"\0") + tag(0x04, b"\1") + tag(0x0B, b"\1\xfd" + number(4 * block))
    data += channel(8, tag(0x09, number(143)) + tag(0x0C, b"\1\xff\1") + slow)
    data += tag(0x08, b"\x09") + waveform(0, block) + tag(0x08, b"\1")  # a median beat
    for pointer, start, stop in frames:
        data += (b"" if pointer is None else tag(0x07, number(pointer, 4))) + waveform(start, stop)
    return data + b"\x80"


def bard():
    """Leads I and II, and a catheter, each with a range of its own."""
    ranges_mv, labels = (5, 10, 0.5), ("I", "II", "HIS d")
    head = "[Header]\nFile Type: 1\nChannels exported: 3\nSamples per channel: 1500\n"
    head += f"Start time: 09:05:07\nMux Block Size: \nSample Rate: {FS_HZ}Hz\n"
    for n, (label, range_mv) in enumerate(zip(labels, ranges_mv, strict=True), start=1):
        head += f"Channel #:   {n}\nLabel: {label}\nRange: {str(range_mv).lstrip('0')}mv \n"
        head += f"Low: .5Hz\nHigh: 100Hz\nSample rate: {FS_HZ}Hz\nColor: 0000FF\nScale: -7\n"
    values = np.rint(signal_mv()[:3].T / ranges_mv * 32768).astype(int)
    return (head + "\n[Data]\n" + "".join(f"{listed(row)}\n" for row in values)).encode()


def prucka():
    """The description, and the samples."""
    description = (
        f"Patient = {PATIENT}\nNumber of Channel = 4\nPoints for Each Channel = 1500\n"
        f"Data Sampling Rate = {FS_HZ} points/second\nStart Time = 1/1/2020 9:05:07 PM\n"
        "Units: mmHg for pressure and mV for all others\nChannel Number  Channel Label\n"
        "1      I\n2      II\n13      P1\n81      D1-D2\n"
    )
    rows = ("".join(f"{value:.3f} " for value in row) + "\r\n" for row in signal_mv()[:4].T)
    return description, "".join(rows)


def breathing(n_samples=1500):
    return np.sin(np.arange(n_samples) / FS_HZ * 2)


def labchart_text(starts_s=(0, 10), titles=("I", "II")):
    """Two blocks of 3 s; the second is in µV."""
    text = ""
    for block, start_s in enumerate(starts_s):
        unit, factor = ("µV", 1000) if block else ("mV", 1)
        text += f"Interval=\t0.004 s\nExcelDateTime=\t{45778.5 + start_s / 86400:.16e}\t1/5/2025\n"
        text += (
            f"TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\t{listed(titles, chr(9))}\n"
        )
        text += f"Range=\t10.000 {unit}\t10.000 {unit}\n"
        for n, (one, two) in enumerate(factor * signal_mv()[:2, 750 * block : 750 * block + 750].T):
            text += f"{n / FS_HZ:g}\t{one:g}\t{two:g}" + "\t#* Drug" * (n == 9) + "\n"
    return text.encode()


def labchart_matlab(version="4"):
    """Two blocks of 3 s, 10 s apart, in 16 bits: lead II, an empty channel, and breathing."""
    belt = np.rint(1000 * breathing())
    parts = [steps()[1, :750] - 7, belt[:750:2], steps()[1, 750:] - 7, belt[750::2]]
    variables = {
        "data": np.concatenate(parts).astype(np.int16),
        "datastart": np.array([[1, 1126], [-1, -1], [751, 1876]], float),
        "dataend": np.array([[750, 1875], [-1, -1], [1125, 2250]], float),
        "titles": np.array(["Channel 1", "Channel 2", "Channel 3"]),
        "samplerate": np.array([[FS_HZ] * 2, [0, 0], [FS_HZ / 2] * 2], float),
        "unittext": np.array(["mV", "V "]),
        "unittextmap": np.array([[1, 2], [-1, -1], [2, 2]], float),
        "scaleunits": np.array([[STEP_UV / 1e3, STEP_UV / 1e6], [0, 0], [1e-3, 1e-3]]),
        "scaleoffset": np.full((3, 2), 7.0),
        "blocktimes": 737394.5 + np.array([0, 10]) / 86400,
        "tickrate": np.array([[FS_HZ], [FS_HZ]], float),
        "comtext": np.array(["Rest", "Drug"]),
        "com": np.array([[-1, 1, 25, 1, 1], [-1, 2, 500, 1, 2]], float),
    }
    savemat(file := io.BytesIO(), variables, format=version)
    return file.getvalue()


def matlab4():
    variables = {"fs": float(FS_HZ), "unit": "mV", "leads": np.array(LEADS), "ecg": signal_mv()}
    savemat(file := io.BytesIO(), variables, format="4")
    return file.getvalue()


def hdf5(fill):
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        fill(file)
    return buffer.getvalue()


def plain_hdf5():
    def fill(file):
        file["belt/data"] = breathing(150)
        file["belt"].attrs.update(fs=25, unit="V", patient=PATIENT)
        file["session/ecg"] = signal_mv().T
        file["session/ecg"].attrs.update(sampling_rate=FS_HZ, units="mV", labels=list(LEADS))

    return hdf5(fill)


def opensignals_hdf5():
    def fill(file):
        device = file.create_group("00:07:80")
        device.attrs.update(device="bitalino_rev", channels=[2, 5], time="9:5:7.25")
        device.attrs.update({"sampling rate": FS_HZ, "resolution": [4, 1, 1, 10, 6]})
        device["raw/nSeq"] = np.arange(1500)[:, None]
        for port, sensor in ((2, "ECGBIT"), (5, "EDA")):
            device[f"raw/channel_{port}"] = (512 + steps()[0, :, None]).astype(np.uint16)
            device[f"raw/channel_{port}"].attrs.update(label=f"A{port}", sensor=sensor)

    return hdf5(fill)


WRITERS = {
    "cardiosoft": lambda: cardiosoft(["full"]),
    "schiller": schiller,
    "kardia": kardia,
    "mfer": mfer,
    "bard": bard,
    "labchart text": lambda: labchart_text([0, 3]),
    "matlab 4": matlab4,
}
"""Those that can be read up to a break."""
