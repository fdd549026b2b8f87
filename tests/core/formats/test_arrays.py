import h5py
import numpy as np
import pytest
from ecg_files import LEADS, assert_reads, signal_mv, steps
from scipy.io import savemat

from repolar.core import RepolarError, read_recording
from repolar.core.formats.arrays import hdf5

TIME_S = np.arange(1500) / 250


def write_hdf5_matlab(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def characters(group, name, text):
    dataset = group.create_dataset(name, data=np.array([[ord(c)] for c in text], np.uint16))
    dataset.attrs["MATLAB_class"] = np.bytes_("char")
    return dataset


@pytest.mark.parametrize(
    "variables",
    [
        lambda: {"ecg": signal_mv(), "Fs": 250, "units": "mV", "leads": np.array(LEADS, object)},
        lambda: {"rec": {"data": signal_mv().T, "t": TIME_S, "labels": LEADS, "unit": "mV"}},
        lambda: {
            **dict(zip(LEADS, signal_mv(), strict=True)),
            "fs": 250,
            "unit": "mV",
            "rr": TIME_S,
        },
        lambda: {
            "data": signal_mv().T,
            "isi": 4,
            "isi_units": "ms",
            "labels": LEADS,
            "units": ["mV"] * 8,
        },
        lambda: {
            "signal": steps().T + 9,
            "header": {
                "freq": 250,
                "desc": LEADS,
                "units": "mV",
                "gain": [200] * 8,
                "adczero": [9] * 8,
            },
        },
    ],
)
def test_matlab_layouts(tmp_path, variables):
    savemat(tmp_path / "r.mat", variables(), do_compression=True)
    assert_reads(tmp_path / "r.mat")


def test_matlab_73_is_read_lazily_and_follows_no_link(tmp_path, monkeypatch):
    def fill(file):
        file["s/data"], file["s/fs"] = signal_mv(), [[250.0]]
        characters(file, "unit", "mV")
        names = [[characters(file, f"#refs#/{lead}", lead).ref] for lead in LEADS]
        cell = file.create_dataset("leads", data=names, dtype=h5py.ref_dtype)
        cell.attrs["MATLAB_class"] = np.bytes_("cell")
        file["ecg"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "ecg")

    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["ecg"] = np.zeros(9000)
    monkeypatch.setattr(hdf5, "_LOADED_VALUES", 100)
    assert_reads(write_hdf5_matlab(tmp_path / "r.mat", fill))


def test_the_variables_of_rdsamp_mean_millivolts_with_a_warning(tmp_path):
    savemat(path := tmp_path / "r.mat", {"signal": signal_mv().T, "Fs": 250})
    assert "--unit" in assert_reads(path, n_warnings=1, leads=LEADS).warnings[0]
    assert read_recording(path, unit="uV").read(0, 1)[0, 0] == pytest.approx(
        signal_mv()[0, 0] / 1000
    )


def test_several_nameless_arrays_need_a_choice(tmp_path):
    savemat(path := tmp_path / "r.mat", {"before": signal_mv()[0], "after": signal_mv()[1]})
    with pytest.raises(RepolarError, match=r"before, after.*--channels"):
        read_recording(path, fs_hz=250, unit="mV")
    assert_reads(path, ["before"], n_warnings=1, fs_hz=250, unit="mV", channels="before")


@pytest.mark.parametrize(
    "arrange", [lambda x: x, np.transpose, lambda x: x.T.astype(">f4", order="C")]
)
def test_npy_in_any_order(tmp_path, arrange):
    np.save(path := tmp_path / "r.npy", arrange(np.vstack([TIME_S, signal_mv()])))
    assert_reads(path, unit="mV", leads=LEADS)


def test_npz_and_no_pickles(tmp_path):
    facts = {"fs": 250, "unit": "mV", "leads": LEADS}
    np.savez_compressed(tmp_path / "r.npz", ecg=signal_mv(), notes=np.array([{}]), **facts)
    assert_reads(tmp_path / "r.npz")
    np.save(tmp_path / "r.npy", np.array([{}]))
    with pytest.raises(RepolarError, match="array of numbers"):
        read_recording(tmp_path / "r.npy")


def test_an_npy_header_that_overstates_allocates_nothing(tmp_path):
    with (path := tmp_path / "r.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**13, 8)}
        np.lib.format.write_array_header_1_0(file, header)
        file.write(signal_mv().T.tobytes())
    recording = assert_reads(path, n_warnings=1, fs_hz=250, unit="mV", leads=LEADS)
    assert "truncated" in recording.warnings[0]
