"""The measurements that an electrocardiograph has written into its own file."""

from typing import NamedTuple

# Devices write 0, -1, 29999 or 32767 for what they did not measure.
_LARGEST_MEASUREMENT = 9000.0


class DeviceIntervals(NamedTuple):
    """None where the file has none. `qtc_ms` is by the device's own formula, mostly Bazett's."""

    hr_bpm: float | None = None
    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_ms: float | None = None


def device_intervals(**stated: object) -> DeviceIntervals:
    """From numbers or their texts, by field. `rr_ms` gives the heart rate if `hr_bpm` does not."""
    values = {name: _measurement(value) for name, value in stated.items()}
    if (rr_ms := values.pop("rr_ms", None)) and not values.get("hr_bpm"):
        values["hr_bpm"] = round(60_000 / rr_ms, 1)
    return DeviceIntervals(**values)


def _measurement(stated: object) -> float | None:
    try:
        value = float(str(stated).replace(",", "."))
    except ValueError:
        return None
    return value if 0 < value < _LARGEST_MEASUREMENT else None
