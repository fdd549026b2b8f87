"""Floors for QT in abnormal repolarization, on parts of the sets behind docs/validation.md."""

import numpy as np
import pytest
from scipy.signal import resample_poly
from support import cli
from validation import cases, qt_cases, score

from repolar.core import Project, Recording, read_recording
from repolar.core.delineation.marks import T_ON, T_PEAK

# Kind: least gain, largest SD of the error in ms at 10 µV of noise.
KNOWN_CHANGES = {
    "still": (None, 1.3),
    "jitter": (0.95, 1.6),
    "tpe": (0.8, 3.0),
    "jumps": (0.95, 2.0),
    "alternans": (0.95, 2.5),
    "episode": (0.95, 2.0),
}


def marked(signal_mv, fs_hz, leads):
    return Project(Recording.from_array(signal_mv, fs_hz, leads)).analyse(stages=["marks"])


@pytest.fixture(scope="module")
def host_and_noise(public_data):
    ptbdb = public_data / "data" / "ptbdb"
    noise = resample_poly(cases.recorded_noise(ptbdb, ["ma", "em"]), cases.FS, cases.NOISE_FS)
    host = qt_cases.median_beat(next(iter(cases.healthy_records(ptbdb))))
    return host, cases.filtered(noise, 0.5, "highpass")


@pytest.mark.parametrize("kind", KNOWN_CHANGES)
def test_known_changes_in_real_beats_and_real_noise(host_and_noise, kind):
    (host, noise), rng = host_and_noise, np.random.default_rng(1)
    ecg_mv, _, change_ms = qt_cases.draw(host, kind, rng)
    ecg_mv += 0.01 * cases.unit_noise(noise, len(ecg_mv), rng)
    leads = ["II", "V5"]
    results = marked(ecg_mv[:, [*map(cases.LEADS.index, leads)]].T, cases.FS, leads)
    found_ms = results.intervals.tpe_ms if kind == "tpe" else results.intervals.qt_ms
    least_gain, largest_sd_ms = KNOWN_CHANGES[kind]
    assert results.usable.all()
    assert np.std(found_ms - change_ms) < largest_sd_ms
    assert least_gain is None or np.polyfit(change_ms, found_ms, 1)[0] > least_gain


def test_drug_prolonged_qt(public_data, tmp_path):
    data = public_data / "data" / "ecgrdvq"
    assert cli("batch", data, "-o", tmp_path, "--only", "marks", "--jobs", 1).exit_code == 0
    scores = score.score_intervals(data, tmp_path)
    assert scores["long"]["mae"] <= 15 and abs(scores["long"]["mean"]) <= 10
    assert scores["normal"]["mae"] <= 8
    assert scores["all"]["silent"] == scores["all"]["empty"] == 0


def test_resting_strips_with_early_beats_among_them(public_data, tmp_path):
    data = public_data / "data" / "chapman"
    early = [data / "JS00211.hea", data / "JS00933.hea"]
    strips = {*sorted(data.glob("*.hea"))[::12], *early}
    assert cli("batch", *strips, "-o", tmp_path, "--only", "marks", "--jobs", 1).exit_code == 0
    table = score.beside_reference(data, tmp_path).dropna(subset="status").set_index("record")
    assert table.qt_ms.notna().all()
    assert (table.qt_ms - table.qt_ms_ref).std() <= 13
    assert table.qt_doubt[[header.stem for header in early]].notna().all()
    assert table.qt_doubt.notna().mean() <= 0.2


def test_an_ischaemic_t_wave_has_no_steps_from_any_start(public_data):
    recording = read_recording(public_data / "data" / "hard" / "sele0409.hea")
    signal_mv, fs_hz = recording.read(0, recording.n_samples), round(recording.fs_hz)
    whole = marked(signal_mv, fs_hz, recording.leads)
    qt_ms, marks_s = whole.intervals.qt_ms[whole.usable], whole.marks_s()[whole.usable]
    by_20_beats_ms = np.median(qt_ms[: len(qt_ms) // 20 * 20].reshape(-1, 20), axis=1)
    assert np.abs(np.diff(by_20_beats_ms)).max() < 15
    assert np.nanmin(whole.intervals.tpe_ms) > 30
    assert (marks_s[:, T_ON] < marks_s[:, T_PEAK]).all()
    later_ms = marked(signal_mv[:, 13 * fs_hz :], fs_hz, recording.leads).intervals.qt_ms[1:]
    apart_ms = later_ms - whole.intervals.qt_ms[-len(later_ms) :]
    assert np.sqrt(np.nanmean(apart_ms**2)) < 0.7
