"""Linked projects whose files were read in another way when they were saved."""

import json
from dataclasses import replace

import ecg_files as files
import h5py
import numpy as np
import pytest
from ecg_files import signal_mv, steps, whole
from scipy.io import savemat

from repolar.core import Project, Recording, RepolarError
from repolar.core.formats.registry import read_options

TWO = ["I", "II"]


def saved_as_formerly(source, values_mv, fs_hz, leads):
    """A project as Repolar 0.2 linked it, having read these values from `source`."""
    recording = replace(Recording.from_array(values_mv, fs_hz, leads), path=source)
    project = Project(recording)
    project.analyse(stages=["beats"])
    project.save(path := source.with_name("p.repolar"), embed=False)
    with h5py.File(path, "r+") as file:
        del file["recording"].attrs["reading_rules"]
    return path, project.results.beats.time_s


def two_rates(save):
    savemat(
        path := save(b"", "r.mat"), {"fs": 500, "fs_ecg": 250, "ecg": signal_mv()[0], "unit": "mV"}
    )
    return path, signal_mv()[:1], 500, ["ecg"]


def two_structures(save):
    belt = {"data": signal_mv()[0], "fs": 500, "unit": "V"}
    variables = {"resp": belt, "ecg": {"data": signal_mv()[1], "fs": 250, "unit": "mV"}}
    savemat(path := save(b"", "r.mat"), variables)
    return path, 1000 * signal_mv()[:2].astype(np.float32), 500, ["data", "data (2)"]


def rival_rates(save):
    rows = "".join(f"{value:.3f}\n" for value in signal_mv()[0])
    return save(f"fs: 500\nfs: 250\nI (mV)\n{rows}"), signal_mv()[:1], 500, ["I"]


def other_unit(save):
    rows = "".join(f"{value}\n" for value in 5 * steps()[0])
    return save(f"fs: 250\nUnit: uV\nResp unit: mV\nI\n{rows}"), 5 * steps()[:1], 250, ["I"]


def thousands(save):
    rows = "".join(f"{4 * n},{value + 0.125:.3f}\n" for n, value in enumerate(5 * steps()[0]))
    return save(f"time_ms,I (uV)\n{rows}"), np.abs(5 * steps()[:1]), 250, ["I"]


def one_name(save):
    data = files.aecg()
    for lead in files.LEADS:
        data = data.replace(f'_{lead}"'.encode(), b'_CONFIG"')
    return save(data), signal_mv()[7:], 250, ["CONFIG"]


def cabrera(save):
    return save(files.edf().replace(b"ECG II  ", b"ECG -aVR")), signal_mv()[:2], 250, ["I", "aVR"]


def catheter(save):
    save(steps()[:2].T.astype("<i2").tobytes(), "r.dat")
    header = "r 2 250 1500\nr.dat 16 200 16 0 0 0 0 I\nr.dat 16 200 16 0 0 0 0 HIS d\n"
    return save(header, "r.hea"), signal_mv()[:2], 250, ["I", "HIS d"]


def skew(save):
    save(steps()[:2].reshape(2, -1, 2).swapaxes(0, 1).astype("<i2").tobytes(), "r.dat")
    header = "r 2 125 750\nr.dat 16x2 200 16 0 0 0 0 I\nr.dat 16x2:3 200 16 0 0 0 0 II\n"
    skewed_mv = [*signal_mv()[1, 6:], 0, 0, 0, *[np.nan] * 3]
    return save(header, "r.hea"), np.array([signal_mv()[0], skewed_mv]), 250, TWO


@pytest.mark.parametrize(
    ("case", "fault"),
    [
        (two_rates, "read at 500 Hz, but has 250 Hz by the variable fs_ecg"),
        (two_structures, "250 Hz by the variable ecg.fs; resp.data may be no surface"),
        (rival_rates, "more than one sampling rate"),
        (other_unit, "1000 times"),
        (thousands, "shown as the file has them"),
        (one_name, "7 of the file's 8 leads are missing"),
        (cabrera, "aVR is upside down"),
        (catheter, "HIS d may be no surface lead"),
        (skew, "skew"),
    ],
)
def test_a_misread_project_opens_whole_and_says_so(save, case, fault):
    source, values_mv, fs_hz, leads = case(save)
    path, beats_s = saved_as_formerly(source, values_mv, fs_hz, leads)
    for _ in range(2):  # and after it has been saved again
        project = Project.open(path)
        recording = project.recording
        assert (recording.fs_hz, list(recording.leads)) == (fs_hz, leads)
        np.testing.assert_array_equal(project.results.beats.time_s, beats_s)
        (warning,) = (text for text in project.warnings if "misread" in text)
        assert fault in warning
        if case is not thousands:
            np.testing.assert_allclose(whole(recording), values_mv, atol=2e-5)
        project.save(embed=False)


def test_flags_that_had_no_effect_then_have_none_on_the_project(save):
    path, _ = saved_as_formerly(save(files.edf()), signal_mv()[:2], 250, TWO)
    with h5py.File(path, "r+") as file:
        file["recording"].attrs["read_options"] = json.dumps({"fs_hz": 500, "unit": "V"})
    recording = Project.open(path).recording
    assert (recording.fs_hz, recording.warnings, recording.options) == (250, (), read_options())
    np.testing.assert_allclose(whole(recording), signal_mv()[:2], atol=2e-5)


@pytest.mark.parametrize("case", [thousands, catheter])
def test_another_file_is_still_refused(save, case):
    source, *reading = case(save)
    path, _ = saved_as_formerly(source, *reading)
    source.write_bytes(source.read_bytes().replace(b"125", b"625").replace(b" 200 ", b" 100 "))
    with pytest.raises(RepolarError, match="not the recording"):
        Project.open(path)
