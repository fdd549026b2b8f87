"""What holds for all formats: options, privacy, truncation, damage, and the real samples."""

import json
import random
import re

import device_files as devices
import ecg_files as files
import h5py
import numpy as np
import pandas as pd
import pytest
from ecg_files import WRITERS, assert_reads, signal_mv, whole
from support import cli

from repolar.core import Project, RepolarError, read_recording
from repolar.core.formats.annotation_files import read_annotations
from repolar.core.recording.leads import normalise_names
from repolar.core.study.inputs import gather_inputs

ALL_WRITERS = WRITERS | devices.WRITERS
MUTATED = ALL_WRITERS | {
    "labchart matlab": devices.labchart_matlab,
    "edf with gaps": lambda: files.edf([0, 1, 2, 9, 10, 11], "EDF+D"),
    "compressed scp": lambda: files.scp("own", 1, subtracts=True, decimation=2),
    "clock csv": lambda: files.csv(lambda n: f"12:00:{n / 250:06.3f}")[:4000].encode(),
}
_NUMBERS = [b"0", b"-1", b"999999999999", b"1e308", b"nan", b"1e-300", b"", b"0.5"]


def mutated(data, rng):
    """Headers are short, so the start of the file gets most of the damage."""
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = int(len(data) * rng.random() ** rng.choice([1, 3, 6]))
        kind = rng.randrange(6)
        if kind < 2:
            data[at : at + 1] = bytes([rng.randrange(256)])
        elif kind == 2:
            data[at : at + 4] = rng.choice([b"\xff\xff\xff\x7f", b"\xff" * 4, bytes(4)])
        elif kind == 3:
            del data[at : at + rng.choice([1, 7, len(data)])]
        elif number := re.compile(rb"-?\d+(\.\d+)?").search(data, at):
            width = len(number[0]) * (kind == 4)
            data[slice(*number.span())] = rng.choice(_NUMBERS).ljust(width)[: width or None]
    return bytes(data)


@pytest.mark.parametrize("name", MUTATED)
def test_a_mutated_file_reads_or_is_refused(save, name):
    data, outcomes = MUTATED[name](), set()
    for seed in range(20 if name in ("sierra", "csv", *devices.WRITERS) else 60):
        try:
            recording = read_recording(save(mutated(data, random.Random(seed))))
            assert not np.isinf(recording.read(0, 2000)).any()
            outcomes.add("read")
        except RepolarError as error:
            assert str(error).endswith("."), seed
            assert files.PATIENT not in str(error)
    assert outcomes


def test_mutated_annotations_read_or_are_refused(save):
    recording = read_recording(save(files.ishne()))
    wfdb_words = np.array([39 << 10 | 90, 1 << 10 | 9, 59 << 10, 0, 300, 27 << 10, 0], "<u2")
    for data in (files.ishne_annotations([(b"N", 200)] * 5), wfdb_words.tobytes()):
        assert len(read_annotations(save(data, "a"), recording)[0].beat_s)
        for seed in range(100):
            try:
                (found,) = read_annotations(
                    save(mutated(data, random.Random(seed)), "a"), recording
                )
            except RepolarError:
                continue
            assert ((found.beat_s >= 0) & (found.beat_s < 6)).all()


@pytest.mark.parametrize("name", [*ALL_WRITERS, "open dicom"])
def test_a_truncated_file_opens_up_to_the_break(save, name):
    data = files.dicom(open_lengths=True) if name == "open dicom" else ALL_WRITERS[name]()
    intact = read_recording(save(data, "whole"))
    cut = read_recording(save(data[: len(data) * 7 // 10 // 2 * 2 + 2]))
    assert "truncated" in cut.warnings[0]
    values_mv = whole(cut)
    expected_mv = intact.read(0, cut.n_samples, cut.leads)
    assert np.isfinite(values_mv).sum() > 0.4 * whole(intact).size
    np.testing.assert_allclose(np.where(np.isnan(values_mv), expected_mv, values_mv), expected_mv)


@pytest.mark.parametrize("name", ALL_WRITERS)
def test_the_patient_stays_in_the_source_file(save, tmp_path, name):
    path = save(ALL_WRITERS[name]())
    Project.open(path).save(tmp_path / "p.repolar")
    kept = (tmp_path / "p.repolar").read_bytes() + cli("info", path).stdout_bytes
    assert files.PATIENT.encode() not in kept
    assert files.BIRTH.encode() not in kept


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (lambda: files.edf()[:252] + b"9999" + files.edf()[256:], "9,999 channels"),
        (lambda: files.edf([0, 1, 2, 3, 4, 9e6], "EDF+D"), "31 days"),
        (lambda: files.aecg().replace(b'"4" unit="ms"', b'"4" unit="us"'), "0.006 s"),
        (lambda: files.muse().replace(b"nt>1<", b"nt>4<"), "250000 Hz"),
        (
            lambda: files.sierra().replace("6000".encode("utf-16-le"), "9e12".encode("utf-16-le")),
            "samples a lead",
        ),
        (lambda: (",".join(["0.5"] * 2000) + "\n").encode() * 20, "2,000 columns"),
        (lambda: b"", "is empty"),
    ],
)
def test_limits_are_named(save, data, cause):
    with pytest.raises(RepolarError, match=cause):
        read_recording(save(data()))


def test_changes_to_leads_are_reported_and_outlive_a_linked_project(save, tmp_path):
    changes = {"drop": ["v2", "V3"], "invert": "II", "rescale": {"V1": 2}, "rename": {"V4": "v3r"}}
    names = ["I", "II", "V1", "V3R", "V5", "V6"]
    expected_mv = signal_mv()[[0, 1, 2, 5, 6, 7]] * np.array([1, -1, 2, 1, 1, 1])[:, None]
    recording = assert_reads(path := save(files.ishne()), names, expected_mv, 1, **changes)
    assert "II inverted, V1 multiplied by 2, V4 renamed v3r" in recording.warnings[0]
    Project.open(path, **changes).save(tmp_path / "p.repolar", embed=False)
    linked = Project.open(tmp_path / "p.repolar").recording
    assert (linked.options, linked.leads) == (recording.options, recording.leads)
    np.testing.assert_array_equal(whole(linked), whole(recording))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"invert": ["aVF"]}, "no 'aVF'"),
        ({"rename": {"V1": "v2"}}, "Two leads"),
        ({"rescale": {"I": 0}}, "factor"),
        ({"drop": files.LEADS}, "Every lead"),
    ],
)
def test_impossible_changes_are_refused(save, changes, cause):
    with pytest.raises(RepolarError, match=cause):
        read_recording(save(files.ishne()), **changes)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (lambda: files.edf([n + 0.25 for n in range(6)]), "22:15:07.250000"),
        (files.ishne, "05:09:30"),
        (files.aecg, "23:59:58"),
        (files.scp, "None"),
    ],
)
def test_the_time_of_day_is_kept(save, tmp_path, data, expected):
    Project.open(save(data())).save(tmp_path / "p.repolar")
    assert str(Project.open(tmp_path / "p.repolar").recording.start_time) == expected


def test_a_project_cannot_take_its_signal_from_another_file(save, tmp_path):
    Project.open(save(files.scp())).save(path := tmp_path / "p.repolar")
    with h5py.File(path, "r+") as file:
        del file["recording/signal"]
        file["recording/signal"] = h5py.ExternalLink("other.h5", "signal")
    with pytest.raises(RepolarError, match="other files"):
        Project.open(path)


def test_a_folder_gives_its_recordings_and_not_their_side_files(save, tmp_path):
    cli("simulate", tmp_path / "sim", "--duration", 6, "--fs", 250)
    cli("batch", tmp_path / "sim", "-o", tmp_path, "--per-lead", "--jobs", 1)
    for name in WRITERS:
        save(WRITERS[name](), f"{name}.{'csv' if name == 'csv' else 'x'}")
    save(files.ishne_annotations([(b"N", 200)]), "ishne.ann")
    save(b"\x09\x04\0\0", "sim.atr")
    save("Recorded in 2020, by 3 sites.\n" * 50, "README.txt")
    save("<settings/>", "settings.xml")
    rng = np.random.default_rng(0)
    save(
        "no,weight\n" + "".join(f"{n},{rng.normal(80, 9):.1f}\n" for n in range(300)), "people.csv"
    )
    np.save(tmp_path / "labels.npy", rng.integers(0, 5, 300))
    save(b"cut", "broken.edf")
    assert [item.name for item in gather_inputs([tmp_path])] == sorted([*WRITERS, "sim", "broken"])


def test_the_real_samples(public_data, tmp_path):
    folder = public_data / "data" / "formats"
    for name, expected in json.loads((folder / "expected.json").read_text("utf-8")).items():
        flags = ["--fs", expected["fs"]] * (expected.get("fs_in_file") is False)
        unit = "uV" if "ge_rhythm" in name else "mV"
        flags += ["--unit", unit] * (expected.get("unit_in_file") is False)
        result = cli("info", folder / name, "--json", *flags)
        if not expected["leads"]:
            assert (result.exit_code, "holds no" in result.stderr) == (1, True)
            continue
        facts = json.loads(result.stdout)
        assert facts["fs"] == pytest.approx(expected["fs"], abs=1e-3), name
        assert facts["n_samples"] == expected["n_samples"], name
        leads = [lead.removesuffix(" (Einthoven)") for lead in expected["leads"]]
        assert tuple(facts["leads"]) == normalise_names(leads), name
        assert any("unlikely" in w for w in facts["warnings"]) == ("ecgkit" in name), name
        if name.startswith("wfdb"):  # test_wfdb.py has their samples
            continue
        if facts["n_samples"] > 100_000:  # slow to write
            table = pd.DataFrame(whole(read_recording(folder / name)).T, columns=facts["leads"])
        else:
            assert cli("convert", folder / name, tmp_path / "out.csv", *flags).exit_code == 0
            table = pd.read_csv(tmp_path / "out.csv")
        for column, lead in zip(facts["leads"], expected["per_lead"], strict=True):
            assert np.ptp(table[column]) == pytest.approx(lead["ptp_mV"], abs=1e-4), name
            np.testing.assert_allclose(table[column][:5], lead["first5_mV"], atol=2e-6)
