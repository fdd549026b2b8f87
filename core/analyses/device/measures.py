"""The device's measurements, as its file states them. No edit changes them."""

from ...results.results import Results
from ..declaration import Measure, RecordMeasure, Unknown

_NOT_STATED = Unknown("the file does not state it")


def _stated(field: str, title: str, unit: str, what: str) -> RecordMeasure:
    def value(results: Results) -> float | Unknown:
        return getattr(results.recording.device_intervals, field) or _NOT_STATED

    return Measure(
        name=f"device_{field}",
        title=f"Device {title}",
        unit=unit,
        description=f"{what} as the recording device has written it into the file.",
        compute=value,
        needs="a file that carries the device's measurements",
        decimals=0,
    )


RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    _stated("hr_bpm", title="heart rate", unit="bpm", what="The heart rate"),
    _stated("pr_ms", title="PR", unit="ms", what="The PR interval"),
    _stated("qrs_ms", title="QRS", unit="ms", what="The QRS duration"),
    _stated("qt_ms", title="QT", unit="ms", what="The QT interval"),
    _stated("qtc_ms", title="QTc", unit="ms", what="QTc, by its own formula (mostly Bazett's),"),
)
