"""PLUX's OpenSignals: how its ECG sensors are calibrated, and the header of its text export."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import RecordingError
from ..channels import Channel
from ..statements import GENERAL, Statement, settled_rate
from ..units import RAW_STEPS
from .preamble import Preamble

SIGNATURE = "OpenSignals Text File Format"


class _Sensor(NamedTuple):
    supply_v: float
    gain: float


# From PLUX's data sheets of the two ECG sensors.
_SENSORS = {
    "bitalino": _Sensor(supply_v=3.3, gain=1100.0),
    "biosignalsplux": _Sensor(supply_v=3.0, gain=1019.0),
}


def ecg_calibration(device: str, bits: int) -> tuple[float, float] | None:
    """The mV in a step, and those of step 0; None for a device whose sensor is not known."""
    sensor = next((sensor for name, sensor in _SENSORS.items() if device.startswith(name)), None)
    if sensor is None:
        return None
    span_mv = 1000 * sensor.supply_v / sensor.gain
    return span_mv / 2.0 ** abs(bits), -span_mv / 2


def read_header(path: Path, lines: Sequence[str]) -> Preamble:
    """A line of JSON describes each device, and their columns stand side by side."""
    found, rates = Preamble(columns=[]), []
    try:
        text = next(line for line in lines if "{" in line)
        devices = json.JSONDecoder().raw_decode(text[text.index("{") :])[0].values()
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            rates.append(Statement(float(device["sampling rate"]), "the header", GENERAL))
            _add_columns(found, device)
    except Exception as error:  # JSON may hold any type in any place
        raise RecordingError(f"{path.name} has a damaged OpenSignals header.") from error
    found.rate = settled_rate(rates)
    return found


def _add_columns(found: Preamble, device: dict[str, Any]) -> None:
    assert found.columns is not None
    sensors = dict(zip(device["label"], device["sensor"], strict=False))
    for position, name in enumerate(map(str, device["column"])):
        unit, is_ecg = RAW_STEPS, "ECG" in sensors.get(name, "").upper()
        if device.get("convertedValues"):
            unit = "mV" if is_ecg else ""
        elif is_ecg:
            # Resolutions are listed for all columns or for the sensors, which come last.
            bits = device["resolution"][position - len(device["column"])]
            if calibration := ecg_calibration(device["device"], bits):
                found.calibration[len(found.columns)], unit = calibration, "mV"
        found.columns.append(Channel(name, unit, is_ecg))
