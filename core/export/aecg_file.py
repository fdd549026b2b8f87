"""A strip with its beats and wave marks as an HL7 annotated ECG."""

import uuid
from importlib.metadata import version
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from ..files import replacing
from ..kernels import runs
from ..project.project import Project
from ..recording.leads import GLOBAL, LIMB_LEADS
from ..recording.recording import Recording
from ..results.results import Results
from .contents import exported_leads
from .table_files import xml_text

LONGEST_AECG_S = 300
_STEP_UV = 0.1
_MDC, _ACT_CODE, _CPT = "2.16.840.1.113883.6.24", "2.16.840.1.113883.5.4", "2.16.840.1.113883.6.12"
_BEAT_TYPES = {"N": "_NORMAL", "S": "_SV_P_C", "V": "_V_P_C", "F": "_V_P_C_FUSION", "Q": ""}
_WAVES = ("PWAVE", "QRSWAVE", "TWAVE")
_INTERVALS = {"RR": "rr_ms", "PR": "pr_ms", "QRS": "qrs_ms", "QT": "qt_ms"}
_TYPE = "xsi:type"


def why_no_aecg(recording: Recording) -> str:
    if recording.duration_s <= LONGEST_AECG_S:
        return ""
    return f"No aECG was written: it is for strips of up to {LONGEST_AECG_S} s."


def write_aecg(project: Project, record: str, path: Path, per_lead: bool = False) -> None:
    """The signal as recorded. Times are relative, and the subject is known only as `record`."""
    results = project.results
    namespaces = {
        "xmlns": "urn:hl7-org:v3",
        "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    }
    root = Element("AnnotatedECG", namespaces)
    # The same signal with the same marks gets the same identifiers.
    marks_s = results.mark_block_s(slice(None))
    own_id = uuid.uuid5(uuid.NAMESPACE_OID, f"{record} {project.fingerprint} {marks_s.tolist()}")
    _add(root, "id", root=str(own_id))
    _add(root, "code", code="93000", codeSystem=_CPT)
    _add(root, "effectiveTime", nullFlavor="UNK")
    assignment = _add(root, "componentOf/timepointEvent/componentOf/subjectAssignment")
    subject_id = str(uuid.uuid5(uuid.NAMESPACE_OID, record))
    _add(assignment, "subject/trialSubject/id", root=subject_id, extension=record)
    _add(assignment, "componentOf/clinicalTrial/id", nullFlavor="UNK")
    series = _add(root, "component/series")
    _add(series, "id", root=str(uuid.uuid5(own_id, "rhythm")))
    _add(series, "code", code="RHYTHM", codeSystem=_ACT_CODE)
    _add(series, "effectiveTime", nullFlavor="UNK")
    _add_signal(series, results.recording)
    annotations = _add(series, "subjectOf/annotationSet")
    device = _add(annotations, "author/assignedEntity/assignedAuthorType/assignedDevice")
    _add(device, "softwareName").text = f"Repolar {version('repolar')}"
    for beat in range(len(results.beats)):
        by_lead = dict(zip(exported_leads(results, per_lead), marks_s[beat], strict=False))
        _add_beat(annotations, results, beat, by_lead)
    indent(root, " ")
    with replacing(path) as scratch:
        ElementTree(root).write(scratch, "utf-8", xml_declaration=True)


def _add(parent: Element, path: str, kind: str = "", **attributes: str) -> Element:
    """A chain of new elements; the last gets the attributes, and `kind` as its data type."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    typed = {_TYPE: kind} if kind else {}
    parent.attrib.update(typed | {name: xml_text(value) for name, value in attributes.items()})
    return parent


def _lead_code(lead: str) -> str:
    return f"MDC_ECG_LEAD_{lead.upper() if lead in LIMB_LEADS else lead.replace(' ', '_')}"


def _add_signal(series: Element, recording: Recording) -> None:
    """The format has no value for a gap, so each unbroken stretch is a set of its own."""
    signal_mv = recording.as_stored.read(0, recording.n_samples)
    stretches: dict[tuple[int, int], list[int]] = {}
    for row, lead_mv in enumerate(signal_mv):
        for start, stop in runs(np.isfinite(lead_mv)).tolist():
            stretches.setdefault((start, stop), []).append(row)
    for (start, stop), rows in sorted(stretches.items()):
        sequences = _add(series, "component/sequenceSet")
        axis = _add(sequences, "component/sequence")
        _add(axis, "code", code="TIME_RELATIVE", codeSystem=_ACT_CODE)
        times = _add(axis, "value", "GLIST_PQ")
        _add(times, "head", value=f"{start / recording.fs_hz:.9f}", unit="s")
        _add(times, "increment", value=f"{1 / recording.fs_hz:.15g}", unit="s")
        for row in rows:
            sequence = _add(sequences, "component/sequence")
            _add(sequence, "code", code=_lead_code(recording.leads[row]), codeSystem=_MDC)
            samples = _add(sequence, "value", "SLIST_PQ")
            _add(samples, "origin", value="0", unit="uV")
            _add(samples, "scale", value=f"{_STEP_UV:g}", unit="uV")
            steps = np.rint(signal_mv[row, start:stop].astype(float) * 1000 / _STEP_UV)
            _add(samples, "digits").text = " ".join(map(str, steps.astype(int).tolist()))


def _add_annotation(parent: Element, code: str, value: str = "") -> Element:
    annotation = _add(parent, "component/annotation")
    _add(annotation, "code", code=f"MDC_ECG_{code}", codeSystem=_MDC)
    if value:
        _add(annotation, "value", "CE", code=f"MDC_ECG_{value}", codeSystem=_MDC)
    return annotation


def _add_region(annotation: Element, lead: str, kind: str, **time: str) -> Element:
    """Returns the element that holds the time."""
    region = _add(annotation, "support/supportingROI", classCode="ROIBND")
    _add(region, "code", code="ROIPS" if lead == GLOBAL else "ROIFS", codeSystem=_ACT_CODE)
    boundary = _add(region, "component/boundary")
    _add(boundary, "code", code="TIME_RELATIVE", codeSystem=_ACT_CODE)
    if lead != GLOBAL:
        _add(region, "component/boundary/code", code=_lead_code(lead), codeSystem=_MDC)
    return _add(boundary, "value", kind, **time)


def _milliseconds(time_s: float) -> dict[str, str]:
    return {"value": f"{1000 * time_s:.2f}", "unit": "ms"}


def _add_beat(parent: Element, results: Results, beat: int, marks_s: dict[str, np.ndarray]) -> None:
    annotation = _add_annotation(parent, "BEAT", f"BEAT{_BEAT_TYPES[results.beats.label[beat]]}")
    _add_region(annotation, GLOBAL, "PQ", **_milliseconds(results.beats.time_s[beat]))
    for lead, times_s in marks_s.items():
        for name, (onset_s, peak_s, end_s) in zip(_WAVES, times_s.reshape(3, 3), strict=True):
            limits_s = {tag: s for tag, s in (("low", onset_s), ("high", end_s)) if np.isfinite(s)}
            if not limits_s and np.isnan(peak_s):
                continue
            wave = _add_annotation(annotation, "WAVC", f"WAVC_{name}")
            if limits_s:
                interval = _add_region(wave, lead, "IVL_PQ")
                for tag, time_s in limits_s.items():
                    _add(interval, tag, **_milliseconds(time_s))
            if np.isfinite(peak_s):
                peak = _add_annotation(wave, "WAVC_TYPE", "WAVC_PEAK")
                _add_region(peak, lead, "PQ", **_milliseconds(peak_s))
    for code, interval_name in _INTERVALS.items():
        if np.isfinite(value_ms := getattr(results.intervals, interval_name)[beat]):
            measured = _add_annotation(annotation, f"TIME_PD_{code}")
            _add(measured, "value", "PQ", **_milliseconds(value_ms / 1000))
