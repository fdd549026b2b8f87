"""The rate and the unit are the signal's own, or the user is asked."""

import json

import ecg_files as files
import numpy as np
import pytest
from ecg_files import WRITERS, assert_reads, signal_mv, whole
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from support import cli

from repolar.core import Project, RepolarError, read_annotations, read_recording
from repolar.core.formats.tables.preamble import read_preamble

TWO = ["I", "II"]


def preamble(text):
    return read_preamble({f"line {n}": line for n, line in enumerate(text.split("\n"), start=1)})


SAY_1000_HZ = [
    "Heart rate: 72 bpm, Sample rate: 1000 Hz",
    "Heart rate: 120 bpm Sample rate: 1000 Hz",
    "Heart rate,150,Sample rate,1000,Gain,200",
    "Resp sample rate: 125 Hz\nSample rate: 1000 Hz",
    "Resp,Sample rate,125\nECG,Sample rate,1000",
    "Original sampling rate: 2000 Hz\nSampling rate: 1000 Hz",
    "Sampling rate: 2000 Hz (original)\nSampling rate: 1000 Hz",
    "Sample rate: 500 Hz\nECG sample rate: 1000 Hz",
    "Sample rates: Resp 125 Hz, ECG 1000 Hz",
    "Sample rate: 125 Hz (PPG), 1000 Hz (ECG)",
    "Sample rate: 1000 Hz, low-pass filter: 150 Hz",
    "Filter frequency: 150 Hz\nFrame rate: 60 Hz\nfs = 1000",
    "Sampling rate: 1.0e+03",
    "fs=1E3 Hz",
    "Sampling rate: 1 000 Hz",
    "Sampling rate: 1\u202f000 Hz",
    "Sampling rate: 1'000 Hz",
    "Sampling rate;1.000,0 Hz",
    'Sampling rate,"1,000"',
    "Sampling rate: 1 kHz",
    "Sampling rate (kHz): 1",
    "Sampling rate (ch 1): 1000 Hz",
    "Sample rate of channel 2 = 1000",
    "V1 sample rate: 1000",
    "Sample rate,Hz,1000",
    "fs,1000,1000",
    "fs 1000 gain 200",
    "FS: 500 mV\nSampling interval (ms): 1",
    "RR interval: 8 ms\nInterval= 1e-3 s",
    "Sampling rate: 1 ms",
    "Sample rate: unknown, Age: 72\n1000 samples/s",
    "Recorded 2024-01-05 at 1000 Hz",
    "1000 Hz sampling rate, 150 Hz filter",
    "Downsampled from 2000 Hz to 1000 Hz",
    "Sampling rate: 1000 Hz (downsampled from 2000 Hz)",
    "Sample rate: 1000, 5000 samples",
    "Bandwidth: 150 Hz, Rate: 1000 Hz",
]
LEAVE_THE_RATE_OPEN = [
    "Sample rate: 500 Hz\nSample rate: 1000 Hz",
    "Sampling rate (ch 1): 1000 Hz\nSampling rate (ch 2): 250 Hz",
    "Sampling rate: 1000 Hz\nResampled to 250 Hz",
    "fs,500,250",
    "Original sampling rate: 2000 Hz",
    "Resp sample rate: 125 Hz",
    "Heart rate: 120",
    "Mains 60 Hz",
    "High: 250Hz",
    "Downsampled from 2000 Hz",
    "Bandwidth 0.05 - 150 Hz",
]


@pytest.mark.parametrize("text", SAY_1000_HZ)
def test_the_rate_above_a_table_is_the_ecgs(text):
    assert preamble(text).rate.fs_hz == 1000


@pytest.mark.parametrize("text", LEAVE_THE_RATE_OPEN)
def test_a_rate_that_has_a_rival_or_is_anothers_is_not_used(text):
    assert preamble(text).rate.fs_hz is None


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Unit: uV\nResp unit: V", "uV"),
        ("Unit: uV\nOriginal unit: V\nTime unit: s", "uV"),
        ("Sample rate: 500 Hz, Unit: µV, Gain: 2", "µV"),
        ("Units: V (resp), microvolts (ECG)", "microvolts"),
        ("Unit: mV\nECG unit: uV", "uV"),
        ("Resp,Unit,V", ""),
        ("Unit: mV\nUnit: uV", ""),
        ("Unit: mV x 0.001", ""),
    ],
)
def test_the_unit_above_a_table_is_the_ecgs(text, unit):
    assert preamble(text).unit.unit == unit


def test_rivals_are_named_and_flags_settle_them(save):
    rows = "".join(f"{one:.3f},{two:.3f}\n" for one, two in signal_mv()[:2].T)
    path = save(f"fs: 500\nfs: 250\nUnit: mV\nUnit: V\nI,II\n{rows}")
    question = r"500 Hz in line 1; 250 Hz in line 2.*mV in line 3; V in line 4.*--fs.*--unit"
    with pytest.raises(RepolarError, match=question):
        read_recording(path)
    assert_reads(path, TWO, n_warnings=1, fs_hz=250, unit="mV")


def test_info_says_where_rate_and_unit_came_from(save):
    rows = "".join(f"{value:.3f}\n" for value in signal_mv()[0])
    path = save(f"Name: {files.PATIENT}, fs: 250\nII (mV)\n{rows}")
    facts = json.loads(cli("info", path, "--json").stdout)
    assert (facts["fs_from"], facts["unit_from"]) == ("line 1", "the titles")
    assert "the user" in cli("info", path, "--fs", 500).stdout


def lead():
    return signal_mv()[1]


BELT = np.sin(np.arange(3000) / 300)


@pytest.mark.parametrize(
    "variables",
    [
        lambda: {
            "resp": {"data": BELT, "fs": 500, "unit": "V"},
            "ecg": {"data": lead(), "fs": 250, "unit": "mV"},
        },
        lambda: {
            "belt": {"data": BELT[:1500], "fs": 500, "unit": "V", "t": np.arange(1500) / 500},
            "ecg": {"data": lead(), "fs": 250, "unit": "mV"},
        },
        lambda: {"fs": 500, "fs_ecg": 250, "ecg": lead(), "unit": "V", "ecgUnit": "mV"},
        lambda: {"fs_belt": 500, "belt": BELT, "Fs": 250, "ecg": lead(), "units": "mV"},
        lambda: {"filter": {"freq": 150, "fs": 500}, "fs": 250, "ecg": lead(), "unit": "mV"},
        lambda: {"freq": 150, "rate": 120, "srate": 250, "data": lead(), "unit": "mV"},
        lambda: {"fs_original": 500, "fs": 250, "ecg": lead(), "time_units": "s", "unit": "mV"},
        lambda: {"fs": 500, "s": {"ecg": lead(), "samplingFrequency": 250, "unit": "mV"}},
    ],
)
def test_a_variable_counts_for_the_signal_that_it_belongs_to(tmp_path, variables):
    savemat(tmp_path / "r.mat", variables())
    recording = read_recording(tmp_path / "r.mat")
    assert (recording.fs_hz, recording.fs_origin[:12]) == (250, "the variable")
    np.testing.assert_allclose(whole(recording), [lead()], atol=1e-6)


@pytest.mark.parametrize(
    "rates",
    [
        {"fs": 500, "fs_new": 250},
        {"fs": 500, "srate": 250},
        {"fs_original": 500},
        {"filter": {"freq": 150}},
        {"resp": {"fs": 500}},
    ],
)
def test_variables_that_leave_the_rate_in_doubt_lead_to_a_question(tmp_path, rates):
    savemat(tmp_path / "r.mat", {"ecg": lead(), "unit": "mV", **rates})
    with pytest.raises(RepolarError, match="--fs"):
        read_recording(tmp_path / "r.mat")


def test_another_array_is_read_at_its_own_rate(tmp_path):
    variables = {"ecg": lead(), "fs_ecg": 250, "belt": BELT, "fs_belt": 500, "unit": "mV"}
    savemat(path := tmp_path / "r.mat", variables)
    assert read_recording(path, channels="belt").fs_hz == 500
    with pytest.raises(RepolarError, match="one length"):
        read_recording(path, channels=["ecg", "belt"])


@pytest.mark.parametrize("name", WRITERS)
def test_the_flags_overrule_every_format_with_a_warning(save, name):
    stated = read_recording(path := save(WRITERS[name]()))
    given = read_recording(path, fs_hz=500, unit="V")
    assert (given.fs_hz, given.n_samples) == (500, stated.n_samples)
    assert sum("overrule" in warning for warning in given.warnings) == 2
    factor = np.ptp(whole(given)) / np.ptp(whole(stated))
    assert round(np.log10(factor), 4) in (3, 6, 9)
    assert read_recording(path, fs_hz=250).warnings == stated.warnings


def test_events_and_annotations_stay_with_their_samples_under_another_rate(save, tmp_path):
    assert read_recording(save(files.edf()), fs_hz=500).events[0].time_s == 2.25
    Project.open(save(files.ishne()), fs_hz=500).save(tmp_path / "p.repolar")
    recording = Project.open(tmp_path / "p.repolar").recording
    (found,) = read_annotations(save(files.ishne_annotations([(b"N", 200)]), "a"), recording)
    assert found.beat_s == pytest.approx([300 / 500])


def test_a_given_rate_opens_a_table_whose_times_are_unusable(save):
    recording = assert_reads(save(files.csv(lambda n: n % 1000 / 250)), TWO, None, 1, fs_hz=250)
    assert "runs backwards" in recording.warnings[0]


@pytest.mark.parametrize(("true_hz", "n_warnings"), [(249.65, 1), (250, 0)])
def test_time_stamps_outweigh_a_nominal_rate_where_they_can_tell(save, true_hz, n_warnings):
    recording = read_recording(save("fs: 250\n" + files.csv(lambda n: f"{n / true_hz:.4f}")))
    assert recording.fs_hz == pytest.approx(true_hz, abs=0.005)
    assert len(recording.warnings) == n_warnings


@pytest.mark.parametrize(
    ("titles", "row"),
    [
        ("time_ms,II (uV)", lambda n, uv: f"{4 * n},{uv + 40.125:.3f}"),
        ("time_ms,II (uV)", lambda n, uv: f"{4 * n + 4:.3f},{uv + 40.125:.3f}"),
        ("time,II (uV)", lambda n, uv: f"{60 + n / 250:.3f},{uv + 40:.0f}"),
        ("time;II (uV)", lambda n, uv: f"{60 + n / 250:.3f};{uv + 40:.0f}".replace(".", ",")),
        ("n,time_s,II (uV)", lambda n, uv: f"{n},{1 + n / 250:.3f},{uv + 40.125:.3f}"),
    ],
)
def test_three_decimals_are_no_thousands(save, titles, row):
    values_uv = 500 * signal_mv()[0]
    rows = [row(n, value) for n, value in enumerate(values_uv)]
    recording = read_recording(save("\n".join([titles, *rows])))
    assert recording.fs_hz == 250
    np.testing.assert_allclose(1000 * whole(recording)[0], values_uv + 40, atol=0.51)


def test_thousands_that_begin_after_the_first_rows(save):
    values_uv = np.concatenate([np.tile(files.steps()[0], 3), 10 * files.steps()[3]])
    text = "V2 (uV);n\n" + "".join(f"{value:,};x\n" for value in values_uv).replace(",", ".")
    np.testing.assert_allclose(
        1000 * whole(read_recording(save(text), fs_hz=250))[0], values_uv, atol=0.01
    )


_PER_MV = {"mV": 1, "uV": 1e3, "µV": 1e3, "V": 1e-3, "nV": 1e6}
_NUMBER_FORMATS = {
    "mV": ["{:.3f}", "{:.6f}", "{:g}", "{:.18e}", "{:+.4f}", "{:8.3f}"],
    "uV": ["{:.3f}", "{:.0f}", "{:.1f}", "{:g}", "{:.4E}", "{:,.0f}", "{:,.2f}"],
    "V": ["{:.6f}", "{:g}", "{:.3e}"],
    "nV": ["{:.0f}", "{:.3f}", "{:,.0f}"],
}
_TIMES = {
    "time_s": lambda s: f"{s:.3f}",
    "time": lambda s: f"{s:.6f}",
    "Time (s)": lambda s: f"{s:.9e}",
    "time_ms": lambda s: f"{1000 * s:.3f}",
    "t [ms]": lambda s: f"{1000 * s:.0f}",
    "timestamp": lambda s: f"{1e9 * s + 1.7e18:.0f}",
    "clock": lambda s: f"10:{s // 60:02.0f}:{s % 60:06.3f}",
}
_RATE_LINES = [
    "Sample rate: {:g} Hz",
    "# fs = {:.3f}",
    "Heart rate: 72 bpm, Sampling frequency (ch 1): {:.2e} Hz",
    "ECG sampling rate\t{:,.0f}",
]
_OTHER_LINES = [
    "Heart rate: 120 bpm",
    "Resp sample rate: 125 Hz",
    "Original sampling rate: 4000 Hz",
    "Low-pass filter: 150 Hz",
    "Resp unit: V",
    "Exported 2024-03-01 12:00:05, 1 of 2",
    "",
]
_RIVAL = "Sample rate: 128 Hz"


@st.composite
def tables(draw):
    """A table's text, its rate, its offset in mV, and whether it settles its rate and unit."""
    fs_hz, offset_mv = draw(st.sampled_from([250, 360, 1000])), draw(st.sampled_from([0, 0.04, 2]))
    unit = draw(st.sampled_from(list(_PER_MV)))
    spelling = draw(st.sampled_from(_NUMBER_FORMATS[unit.replace("µ", "u")]))
    separator = draw(st.sampled_from([",", ";", "\t"] if "," not in spelling else [";", "\t"]))
    marks = str.maketrans(".,", ",.") if separator != "," and draw(st.booleans()) else {}
    time = draw(st.sampled_from([None, None, *_TIMES]))
    start_s = draw(st.sampled_from([0, 1, 60, 123.456]))
    rate_line = draw(st.sampled_from([None, *_RATE_LINES]))
    unit_place = draw(st.sampled_from(["title", "title", "row", "line", "nowhere"]))
    lines = draw(st.lists(st.sampled_from([*_OTHER_LINES, _RIVAL]), max_size=4))
    lines += [rate_line.format(fs_hz)] if rate_line else []
    lines = draw(st.permutations(lines + [f"Unit: {unit}"] * (unit_place == "line")))
    titles = [f"{name} ({unit})" if unit_place == "title" else name for name in TWO]
    rows = [[time] * bool(time) + titles]
    rows += [[""] * bool(time) + [unit, unit]] * (unit_place == "row")
    for n, values in enumerate((signal_mv()[:2, :400].T + offset_mv) * _PER_MV[unit]):
        stamp = [_TIMES[time](start_s + n / fs_hz)] if time else []
        rows.append([cell.translate(marks) for cell in (*stamp, *map(spelling.format, values))])
    text = "\n".join([*lines, *map(separator.join, rows), ""])
    if not (time or rate_line) and _RIVAL in lines:
        fs_hz = 128
    is_settled = unit_place != "nowhere" and bool(time or (rate_line and _RIVAL not in lines))
    return text, fs_hz, offset_mv, is_settled


@settings(max_examples=120, derandomize=True, deadline=None)
@given(tables())
def test_any_table_gives_its_signal_back_or_a_question(tmp_path_factory, table):
    text, fs_hz, offset_mv, is_settled = table
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_text(text, "utf-8")
    try:
        recording = read_recording(path)
    except RepolarError as error:
        assert "Give --" in str(error)
        assert not is_settled
        return
    assert recording.fs_hz == pytest.approx(fs_hz, rel=1e-3)
    if "so mV is assumed" not in " ".join(recording.warnings):
        np.testing.assert_allclose(whole(recording), signal_mv()[:2, :400] + offset_mv, atol=1e-3)
