import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import wfdb
from support import cli

from repolar.main import with_default_command


def test_simulate_info_and_convert_agree_with_the_wfdb_package(tmp_path):
    out = tmp_path / "new" / "sim"
    options = ["--duration", 8, "--fs", 360, "--heart-rate", "0:60,8:90", "--alternans", 20]
    assert cli("simulate", out, *options).exit_code == 0
    record = wfdb.rdrecord(str(out))
    facts = json.loads(cli("info", out, "--json").stdout)
    assert (facts["fs"], facts["n_samples"], facts["warnings"]) == (360, 2880, [])
    assert (facts["leads"], facts["synthetic"]) == (record.sig_name, True)
    assert "X, Y, Z" in cli("info", out).stdout
    assert cli("convert", out, tmp_path / "sim.csv").exit_code == 0
    table = pd.read_csv(tmp_path / "sim.csv")
    assert list(table) == ["time_s", *record.sig_name]
    expected = np.column_stack([np.arange(2880) / 360, record.p_signal])
    np.testing.assert_allclose(table, expected, atol=1e-6)
    assert pd.read_csv(tmp_path / "new" / "sim.truth.csv").qrs_on[0] == 0.5


def test_errors_are_one_line(tmp_path):
    result = cli("info", tmp_path / "absent")
    assert (result.exit_code, result.stderr) == (
        1,
        f"repolar: {tmp_path / 'absent'} does not exist.\n",
    )
    assert cli("simulate", tmp_path / "s", "--heart-rate", "fast").exit_code == 2
    assert cli("simulate", tmp_path / "s", "--noise", -1).exit_code == 2


@pytest.mark.parametrize("arguments", [[], ["--demo"], ["a.hea", "--fs", "250"]])
def test_the_window_is_the_default(arguments):
    assert with_default_command(arguments) == ["window", *arguments]
    assert with_default_command(["batch", *arguments]) == ["batch", *arguments]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize("variables", [{}, {"QT_QPA_PLATFORM": "absent"}])
def test_no_display_points_to_batch(variables):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    command = [sys.executable, "-m", "repolar.main", "--demo"]
    result = subprocess.run(command, env=environment | variables, capture_output=True, text=True)
    assert result.returncode == 1
    assert "display" in result.stderr
    assert "repolar batch" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems bring Qt's libraries along")
def test_missing_libraries_are_named_with_their_command(monkeypatch):
    listing = "libxcb.so.1 => /lib/libxcb.so.1\nlibxkbcommon-x11.so.0 => not found\n"
    monkeypatch.setattr("subprocess.run", lambda *_, **__: SimpleNamespace(stdout=listing))
    monkeypatch.setattr("shutil.which", lambda name: name in ("ldd", "apt-get"))
    monkeypatch.setattr("gc.disable", lambda: None)
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setitem(sys.modules, "PySide6.QtWidgets", None)
    assert cli("window", "--demo").stderr.splitlines()[:2] == [
        "repolar: Qt needs system libraries that are missing: libxkbcommon-x11.so.0. "
        "Run this, then try again:",
        "  sudo apt-get update && sudo apt-get install -y --no-install-recommends "
        "libxkbcommon-x11-0",
    ]


def test_output_in_a_narrow_code_page_does_not_crash(tmp_path):
    np.save(path := tmp_path / "Łódź.npy", np.sin(np.arange(900) / 9))
    command = [sys.executable, "-m", "repolar.main", "info", path, "--fs", "250", "--unit", "mV"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = subprocess.run(command, env=environment, capture_output=True, check=True)
    assert "\\u0141ód\\u017a" in result.stdout.decode("cp1252")


def test_reader_flags(tmp_path):
    values = np.sin(np.arange(3000) / 9)
    np.savetxt(path := tmp_path / "r.csv", np.column_stack([values] * 3), delimiter=",")
    assert "--fs (in Hz) and --unit" in cli("info", path).stderr
    flags = ["--fs", 500, "--unit", "mV", "--leads", "I,II,V1", "--drop", "I", "--invert", "II"]
    flags += ["--rescale", "V1=0.5", "--rename", "V1=V2"]
    assert "V1 renamed V2" in cli("convert", path, tmp_path / "out.csv", *flags).stderr
    table = pd.read_csv(tmp_path / "out.csv")
    np.testing.assert_allclose(table[["II", "V2"]].T, [-values, values / 2], atol=1e-6)
    assert json.loads(cli("info", tmp_path / "out.csv", "--json").stdout)["fs"] == 500
    assert cli("info", path, "--rescale", "V1").exit_code == 2
    assert cli("convert", path, path, *flags).exit_code == 2  # it would overwrite its source


def test_propagate_needs_corrections(study_header, tmp_path):
    result = cli("batch", study_header, "-o", tmp_path, "--propagate")
    assert (result.exit_code, "--corrections" in result.stderr) == (2, True)
