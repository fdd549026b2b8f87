"""OpenSignals' HDF5 layout: a group for each device, with a dataset raw/channel_N a sensor."""

import re
from dataclasses import replace
from pathlib import Path

from ...errors import RecordingError
from ..channels import Channel
from ..source import Source, time_of_day
from ..strips import Strip, channel_strips_source
from ..tables.opensignals import ecg_calibration
from ..units import RAW_STEPS
from .variables import Array, Stretch, Variables, texts_of

_SENSOR = re.compile(r"(?P<device>[^.]+)\.raw\.channel_(?P<port>\d{1,3})")
_CLOCK = re.compile(r"(\d\d?):(\d\d?):(\d\d?(?:\.\d+)?)")
_MOST_NUMBERS = 1024  # in an attribute


def is_opensignals(variables: Variables) -> bool:
    """Whether they are those of an OpenSignals file."""
    return bool(_sensors(variables))


def opensignals_source(path: Path, variables: Variables) -> Source:
    """The channels whose sensor is an ECG are in mV; the others stay in steps."""
    sensors = _sensors(variables)
    source = channel_strips_source(path, [[_strip(path, variables, one)] for one in sensors])
    clock = _CLOCK.fullmatch(_text(variables, f"{sensors[0]['device']}.time"))
    return replace(source, start_time=time_of_day(*map(float, clock.groups())) if clock else None)


def _sensors(variables: Variables) -> list[re.Match[str]]:
    found = (
        _SENSOR.fullmatch(name)
        for name, array in variables.items()
        if isinstance(array, Array) and array.shape and array.length
    )
    return [one for one in found if one and f"{one['device']}.sampling rate" in variables]


def _strip(path: Path, variables: Variables, sensor: re.Match[str]) -> Strip:
    name, device, port = sensor[0], sensor["device"], int(sensor["port"])
    rates_hz = _numbers(variables, f"{device}.sampling rate")
    if not rates_hz or not rates_hz[0] > 0:
        raise RecordingError(f"{path.name} has a damaged OpenSignals header.")
    is_ecg = "ECG" in _text(variables, f"{name}.sensor").upper()
    # Resolutions are listed for all columns or for the sensors, which come last.
    ports, bits = (
        _numbers(variables, f"{device}.channels"),
        _numbers(variables, f"{device}.resolution"),
    )
    own_bits = dict(zip(reversed(ports), reversed(bits), strict=False)).get(port, 0)
    calibration = None
    if is_ecg and 0 < own_bits <= 32:
        calibration = ecg_calibration(_text(variables, f"{device}.device"), int(own_bits))
    label = _text(variables, f"{name}.label") or f"CH{port}"
    array = variables[name]
    assert isinstance(array, Array)
    channel = Channel(label, "mV" if calibration else RAW_STEPS, is_ecg)
    return Strip(
        channel, rates_hz[0], Stretch(array, 0, array.length), *(calibration or (1.0, 0.0))
    )


def _numbers(variables: Variables, name: str) -> list[float]:
    array = variables.get(name)
    is_small = isinstance(array, Array) and array.length * array.width <= _MOST_NUMBERS
    return array.numbers().tolist() if isinstance(array, Array) and is_small else []


def _text(variables: Variables, name: str) -> str:
    return "".join(texts_of(variables, name)[:1])
