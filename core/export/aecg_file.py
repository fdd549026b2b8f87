"""A strip with its beats and wave marks as an HL7 annotated ECG."""

import uuid
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import Comment, Element, ElementTree, SubElement, indent

import numpy as np

from ..analyses.columns import rounded
from ..analyses.intervals.measures import MEDIAN_MEASURES
from ..errors import Unknown
from ..files import replacing
from ..kernels import runs
from ..project.project import Project
from ..project.review.signature import signature_of
from ..recording.leads import GLOBAL, LIMB_LEADS
from ..recording.recording import Recording
from ..results.edits.notes import start_clock_s
from ..results.reading.settings import MEDIAN
from ..results.results import Results
from ..version import VERSION
from .contents import exported_leads, marks_of_leads_s
from .table_files import xml_text

LONGEST_AECG_S = 300  # the samples are text, some 7 MB at twelve leads and 500 Hz
_STEP_UV = 0.1  # finer than any recorder's step
# The code systems: ISO/IEEE 11073 for ECG terms, HL7's acts, and procedures.
_MDC = "2.16.840.1.113883.6.24"
_ACT_CODE = "2.16.840.1.113883.5.4"
_CPT = "2.16.840.1.113883.6.12"
_BEAT_TYPES = {"N": "_NORMAL", "S": "_SV_P_C", "V": "_V_P_C", "F": "_V_P_C_FUSION", "Q": ""}
_WAVES = ("PWAVE", "QRSWAVE", "TWAVE")
_INTERVALS = {"RR": "rr_ms", "PR": "pr_ms", "QRS": "qrs_ms", "QT": "qt_ms"}
_RECORD_INTERVALS = _INTERVALS | {"QTc": "qtc_fridericia_ms"}
_STAND_IN_DATE = datetime(2000, 1, 1)  # readers need a start, and a recording keeps no date
_TYPE = "xsi:type"


def why_no_aecg(recording: Recording) -> str:
    if recording.duration_s <= LONGEST_AECG_S:
        return ""
    return f"No aECG was written: it is for strips of up to {LONGEST_AECG_S} s."


def write_aecg(project: Project, record: str, path: Path, per_lead: bool = False) -> None:
    """The signal as recorded. Marks are in relative time, and the subject is only `record`."""
    results = project.results
    namespaces = {
        "xmlns": "urn:hl7-org:v3",
        "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    }
    root = Element("AnnotatedECG", namespaces)
    # The same signal with the same marks and signature gets the same identifiers.
    marks_s = results.mark_block_s(slice(None))
    content = f"{record} {project.fingerprint} {results.reading.describe()} {signature_of(project)}"
    own_id = uuid.uuid5(uuid.NAMESPACE_OID, f"{content} {marks_s.tolist()}")
    _add(root, "id", root=str(own_id))
    _add(root, "code", code="93000", codeSystem=_CPT)
    _add(root, "effectiveTime", nullFlavor="UNK")
    assignment = _add(root, "componentOf/timepointEvent/componentOf/subjectAssignment")
    subject_id = str(uuid.uuid5(uuid.NAMESPACE_OID, record))
    _add(assignment, "subject/trialSubject/id", root=subject_id, extension=record)
    _add(assignment, "componentOf/clinicalTrial/id", nullFlavor="UNK")
    series, recording = (
        _add_series(root, "component/series", "RHYTHM", own_id, results),
        results.recording,
    )
    signal_mv = recording.as_stored.read(0, recording.n_samples)
    _add_signal(series, signal_mv, recording.leads, recording.fs_hz)
    annotations = _add_annotation_set(series, project)
    _add_record_intervals(annotations, results)
    leads = exported_leads(results, per_lead)
    for beat, by_lead_s in enumerate(marks_of_leads_s(results, slice(None), leads)):
        _add_beat(annotations, results, beat, dict(zip(leads, by_lead_s, strict=True)))
    if results.reading.protocol == MEDIAN:
        _add_median_beat(series, project, own_id)
    indent(root, " ")
    with replacing(path) as scratch:
        ElementTree(root).write(scratch, "utf-8", xml_declaration=True)


def _add_series(
    parent: Element, path: str, code: str, own_id: uuid.UUID, results: Results
) -> Element:
    series = _add(parent, path)
    _add(series, "id", root=str(uuid.uuid5(own_id, code.lower())))
    _add(series, "code", code=code, codeSystem=_ACT_CODE)
    series.append(Comment(" The date is a stand-in, and so is a start at 00:00:00. "))
    start = _STAND_IN_DATE + timedelta(seconds=start_clock_s(results.recording, results.edits) or 0)
    end = start + timedelta(seconds=results.recording.duration_s)
    span = _add(series, "effectiveTime")
    for tag, time in (("low", start), ("high", end)):
        _add(span, tag, value=f"{time:%Y%m%d%H%M%S}.{time.microsecond // 1000:03d}")
    return series


def _add_annotation_set(series: Element, project: Project) -> Element:
    """Its authors are the program and, once the review is done, the reviewer."""
    annotations, signature = _add(series, "subjectOf/annotationSet"), signature_of(project)
    author = "author/assignedEntity/assignedAuthorType"
    if signature.signed_at:
        signed_at = datetime.fromisoformat(signature.signed_at)
        _add(annotations, "activityTime", value=f"{signed_at:%Y%m%d%H%M%S%z}")
        _add(annotations, f"{author}/assignedPerson/name").text = xml_text(signature.reviewer)
    _add(annotations, f"{author}/assignedDevice/softwareName").text = f"Repolar {VERSION}"
    return annotations


def _add_record_intervals(annotations: Element, results: Results) -> None:
    """Those of the summary, to the same decimals."""
    measures = {measure.name: measure for measure in MEDIAN_MEASURES}
    for code, name in _RECORD_INTERVALS.items():
        if not isinstance(value_ms := measures[name].compute(results), Unknown):
            how = ("Fridericia; " if code == "QTc" else "") + results.reading.describe()
            _add_interval(annotations, code, float(rounded(value_ms, measures[name].decimals)), how)


def _add_interval(parent: Element, code: str, value_ms: float, how: str) -> None:
    annotation = _add_annotation(parent, f"TIME_PD_{code}")
    if how:
        _add(annotation, "text").text = xml_text(how)
    _add(annotation, "value", "PQ", **_milliseconds(value_ms / 1000))


def _add_median_beat(rhythm: Element, project: Project, own_id: uuid.UUID) -> None:
    """As filtered for the analysis, with the marks that the record's intervals are read from."""
    results = project.results
    median, lead = results.median_beat, results.reading.lead
    if (curves := median.curves) is None or not results.reading.has_lead:
        return
    series = _add_series(rhythm, "derivation/derivedSeries", "REPRESENTATIVE_BEAT", own_id, results)
    step_s = float(curves.offsets_s[1] - curves.offsets_s[0])
    _add_signal(series, curves.signal_mv, curves.leads, round(1 / step_s))
    annotations = _add_annotation_set(series, project)
    _add_waves(annotations, lead, median.marks_s(lead) - curves.offsets_s[0])
    _add_record_intervals(annotations, results)


def _add(parent: Element, path: str, kind: str = "", **attributes: str) -> Element:
    """A chain of new elements; the last gets the attributes, and `kind` as its data type."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    typed = {_TYPE: kind} if kind else {}
    parent.attrib.update(typed | {name: xml_text(value) for name, value in attributes.items()})
    return parent


def _lead_code(lead: str) -> str:
    return f"MDC_ECG_LEAD_{lead.upper() if lead in LIMB_LEADS else lead.replace(' ', '_')}"


def _add_signal(
    series: Element, signal_mv: np.ndarray, leads: tuple[str, ...], fs_hz: float
) -> None:
    """The format has no value for a gap, so each unbroken stretch is a set of its own."""
    stretches: dict[tuple[int, int], list[int]] = {}
    for row, lead_mv in enumerate(signal_mv):
        for start, stop in runs(np.isfinite(lead_mv)).tolist():
            stretches.setdefault((start, stop), []).append(row)
    for (start, stop), rows in sorted(stretches.items()):
        sequences = _add(series, "component/sequenceSet")
        axis = _add(sequences, "component/sequence")
        _add(axis, "code", code="TIME_RELATIVE", codeSystem=_ACT_CODE)
        times = _add(axis, "value", "GLIST_PQ")
        _add(times, "head", value=f"{start / fs_hz:.9f}", unit="s")
        _add(times, "increment", value=f"{1 / fs_hz:.15g}", unit="s")
        for row in rows:
            sequence = _add(sequences, "component/sequence")
            _add(sequence, "code", code=_lead_code(leads[row]), codeSystem=_MDC)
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
        _add_waves(annotation, lead, times_s)
    reading = results.reading
    for code, name in _INTERVALS.items():
        if np.isfinite(value_ms := getattr(reading.per_beat, name)[beat]):
            _add_interval(
                annotation, code, value_ms, "" if reading.lead == GLOBAL else f"lead {reading.lead}"
            )


def _add_waves(parent: Element, lead: str, marks_s: np.ndarray) -> None:
    for name, (onset_s, peak_s, end_s) in zip(_WAVES, marks_s.reshape(3, 3), strict=True):
        limits_s = {tag: s for tag, s in (("low", onset_s), ("high", end_s)) if np.isfinite(s)}
        if not limits_s and np.isnan(peak_s):
            continue
        wave = _add_annotation(parent, "WAVC", f"WAVC_{name}")
        if limits_s:
            interval = _add_region(wave, lead, "IVL_PQ")
            for tag, time_s in limits_s.items():
                _add(interval, tag, **_milliseconds(time_s))
        if np.isfinite(peak_s):
            peak = _add_annotation(wave, "WAVC_TYPE", "WAVC_PEAK")
            _add_region(peak, lead, "PQ", **_milliseconds(peak_s))
