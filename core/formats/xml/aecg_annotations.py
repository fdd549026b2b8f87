"""The beats and wave marks on the rhythm series of an HL7 annotated ECG."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from ...recording.leads import GLOBAL
from ..annotations import Annotations, gather_annotations
from .aecg import Clock, code_of, lead_name, rhythm_series, series_clock
from .tree import attribute, read_tree

# The marks at the start, the peak and the end of each wave component.
_COMPONENTS = {
    "PWAVE": ("p_on", "p_peak", "p_end"),
    "QRSWAVE": ("qrs_on", "qrs_peak", "qrs_end"),
    "TWAVE": ("t_on", "t_peak", "t_end"),
    "RWAVE": ("", "qrs_peak", ""),
    "QRSTWAVE": ("qrs_on", "", "t_end"),
    "PRSEG": ("p_end", "", "qrs_on"),
    "STSEG": ("qrs_end", "", "t_on"),
    "STTWAVE": ("qrs_end", "", "t_end"),
}
_PARTS = ("ONSET", "PEAK", "OFFSET")
_CLASSES = {"NORMAL": "N", "V_P_C": "V", "SV_P_C": "S", "ATR_P_C": "S"}
_ONSET_TO_PEAK_S = 0.04  # half a usual QRS complex, for beats whose peak is not marked

_Mark = tuple[str, str, float]
"""Lead, mark and time."""


def read_aecg_annotations(path: Path) -> list[Annotations]:
    """Sets are named by the kind of their author, never by a person's name."""
    series = rhythm_series(path, read_tree(path)[0])[0]
    clock, found = series_clock(path, series), []
    for count, group in enumerate(series.iterfind("subjectof/annotationset"), start=1):
        beats, marks = [], []
        for annotation in group.iterfind("component/annotation"):
            own = list(_marks(annotation, clock, "", [GLOBAL]))
            label = _CLASSES.get(_value(annotation).removeprefix("MDC_ECG_BEAT_"), "?")
            peaks_s = [time_s for _, mark, time_s in own if mark == "qrs_peak"]
            onsets_s = [time_s + _ONSET_TO_PEAK_S for _, mark, time_s in own if mark == "qrs_on"]
            beats += [(time_s, label) for time_s in peaks_s or onsets_s]
            marks += own
        author = "person" if group.find("author//assignedperson") is not None else "device"
        found.append(gather_annotations(f"{path.name}, set {count} ({author})", beats, marks))
    return found


def _value(annotation: Element) -> str:
    return attribute(annotation, "value", "code").upper()


def _marks(annotation: Element, clock: Clock, wave: str, leads: list[str]) -> Iterator[_Mark]:
    """An annotation inherits the wave and the leads of the one that it lies in."""
    value = _value(annotation).removeprefix("MDC_ECG_WAVC_")
    part = next((p for p in _PARTS if p in (value, code_of(annotation).rpartition("_")[2])), "")
    wave = wave if value in _PARTS else value
    boundaries = annotation.findall("support/supportingroi/component/boundary")
    leads = [lead_name(code_of(b)) for b in boundaries if "_LEAD_" in code_of(b)] or leads
    for boundary in boundaries:
        if wave in _COMPONENTS and code_of(boundary).startswith("TIME_"):
            onset, _, end = names = _COMPONENTS[wave]
            instant = names[_PARTS.index(part or "PEAK")]
            for mark, place in ((onset, "value/low"), (instant, "value"), (end, "value/high")):
                time = boundary.find(place)
                if mark and time is not None and time.get("value"):
                    time_s = clock.seconds(time, code_of(boundary) == "TIME_ABSOLUTE")
                    yield from ((lead, mark, round(time_s, 6)) for lead in leads)
    for inner in annotation.iterfind("component/annotation"):
        yield from _marks(inner, clock, wave, leads)
