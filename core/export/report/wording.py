"""Values, doubts and the signature in words, for both kinds of report."""

from ...analyses.columns import rounded
from ...analyses.registry import RECORD_MEASURES
from ...conditioning.quality import poor_spans
from ...errors import Unknown
from ...project.project import Project
from ...project.review.signature import DONE, IN_REVIEW, signature_of
from ...results.results import Results
from .pages import clock

Values = dict[str, float | str | Unknown]
MEASURES = {measure.name: measure for measure in RECORD_MEASURES}
INTERVALS = (
    "hr_bpm",
    "rr_ms",
    "pr_ms",
    "qrs_ms",
    "qt_ms",
    "qtc_fridericia_ms",
    "qtc_bazett_ms",
    "jt_ms",
    "tpe_ms",
)


def shown_with_doubt(name: str, values: Values) -> str:
    """The analysis' own section gives the reason."""
    doubt = values.get(MEASURES[name].doubt)
    is_doubted = isinstance(doubt, str) and doubt and not isinstance(values[name], Unknown)
    return shown(name, values[name]) + (", in doubt" if is_doubted else "")


def shown(name: str, value: float | str | Unknown) -> str:
    """With the digits of the tables."""
    if isinstance(value, Unknown):
        return "–"
    if isinstance(value, str):
        return value
    measure = MEASURES[name]
    return f"{rounded(value, measure.decimals):.{measure.decimals}f} {measure.unit}".strip()


def why_empty(names: tuple[str, ...], values: Values) -> list[str]:
    titles: dict[str, list[str]] = {}
    for name in names:
        if isinstance(value := values[name], Unknown):
            titles.setdefault(value.reason, []).append(MEASURES[name].title)
    return [f"Empty ({', '.join(listed)}): {reason}." for reason, listed in titles.items()]


def doubts(project: Project, values: Values) -> list[str]:
    about_qt = values.get("qt_doubt")
    first = [f"QT is in doubt: {about_qt}."] if isinstance(about_qt, str) and about_qt else []
    return [*first, *project.results.warnings, *project.warnings]


def signature(project: Project) -> str:
    state, reviewer, signed_at = signature_of(project)
    if state == DONE:
        return f"Signed by {reviewer} at {signed_at.replace('T', ' ')[:19]} UTC."
    return "Not signed: " + ("in review." if state == IN_REVIEW else "all results are automatic.")


def description(project: Project) -> str:
    recording = project.recording
    kind = "Synthetic recording" if recording.synthetic else "Recording"
    return (
        f"{kind} of {clock(recording.duration_s)} at {recording.fs_hz:g} Hz, analysed by Repolar "
        f"{project.analysed_by}. Edits in force: {len(project.log.edits_in_force())}."
    )


def how_it_was_read(results: Results) -> str:
    tangent = "; T end by tangent" if results.settings.delineation.t_end == "tangent" else ""
    return f"Reading: {results.reading.describe()}{tangent}."


def poor_signal(results: Results, most: int) -> tuple[list[tuple[str, str]], int]:
    """The longest poor spans in order of time, as what and when; and how many there are in all."""
    if results.quality is None:
        return [], 0
    spans = poor_spans(results.quality, results.recording.leads, results.recording.duration_s)
    longest = sorted(spans, key=lambda span: span[1] - span[2])[:most]
    return [
        (f"{lead[:16]} {quality}", f"{clock(start_s)} to {clock(end_s)}")
        for lead, start_s, end_s, quality in sorted(longest, key=lambda span: span[1])
    ], len(spans)
