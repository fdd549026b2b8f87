"""The columns of a drug study's tables."""

from ...analyses.columns import Column, declared
from ...analyses.registry import RECORD_MEASURES
from .measures import OF_AN_ECG, QTCI, TITLES, unit_of
from .points import change_of

_GARNETT = "Garnett et al. 2018"
_SUBJECT = Column("subject", "", "Who was recorded.")
_TREATMENT = Column("treatment", "", "The treatment's name.")
_TIME = Column("time_h", "h", "The planned time from the dose.")
_MEASURE = Column("measure", "", "The measure's column name.")
_UNIT = Column("unit", "", "That of mean_ms, low_ms and high_ms: bpm for heart rate, else ms.")
_WHY_EMPTY = Column("empty_because", "", "Why there is no value.")
_POINT = [
    _SUBJECT,
    Column("period", "", "The subject's period."),
    _TREATMENT,
    _TIME,
    Column("baseline", "", "Whether it is a baseline."),
    Column("concentration", "", "In the treatment's unit, which the concentration table names."),
]
_VALUES = [
    *declared(measure for measure in RECORD_MEASURES if measure.name in OF_AN_ECG),
    Column(QTCI, "ms", "QT over RR in seconds to the subject's own exponent.", "an exponent"),
]


def _estimate(what: str) -> list[Column]:
    return [
        Column("mean_ms", "ms", what),
        Column("low_ms", "ms", "The low end of its two-sided 90% interval.", "2 subjects"),
        Column("high_ms", "ms", "The high end, which ICH E14 holds against 10 ms.", "2 subjects"),
    ]


COLUMNS = {
    "effects": [
        _TREATMENT,
        _TIME,
        _MEASURE,
        Column("n", "", "Subjects on the treatment; in a crossover, those who also have placebo."),
        *_estimate("The mean change from baseline, less that on placebo."),
        _UNIT,
        Column("design", "", "crossover (Student's paired interval) or parallel (Welch's)."),
        Column("n_placebo", "", "Subjects on placebo."),
        Column("n_doubted", "", "Their ECGs at this time whose QT is in doubt. They count."),
        _WHY_EMPTY,
    ],
    "changes": [
        _TREATMENT,
        _TIME,
        _MEASURE,
        Column("n", "", "Subjects who have the change."),
        *_estimate("The mean change from baseline, with no regard to placebo."),
        _UNIT,
    ],
    "categories": [
        _TREATMENT,
        _MEASURE,
        Column("category", "", "A limit on QTc, or on its change from baseline.", "", "ICH E14"),
        Column("n_subjects", "", "Subjects with a value after the dose."),
        Column("n_subjects_over", "", "Those who pass the limit at any time point."),
        Column("n_points", "", "Time points with a value, each the mean of its replicates."),
        Column("n_points_over", "", "Those over the limit."),
    ],
    "concentration": [
        _TREATMENT,
        Column("n", "", "Subjects in the model, on the treatment or on placebo."),
        Column("n_points", "", "Their time points."),
        Column("concentration", "", "The geometric mean of the subjects' peaks.", "", _GARNETT),
        Column("concentration_unit", "", "The treatment's commonest unit."),
        *_estimate("The model's effect on QTcF at that concentration, against placebo."),
        Column("degrees_of_freedom", "", "Of that interval.", "", "Kenward and Roger 1997"),
        Column("slope", "", "In ms of QTcF per unit of concentration.", "", _GARNETT),
        Column("slope_low", "", "The low end of its 90% interval."),
        Column("slope_high", "", "The high end."),
        Column("intercept_ms", "ms", "The treatment's effect at a concentration of 0."),
        Column("subject_sd_ms", "ms", "The SD of the subjects' intercepts."),
        Column("slope_sd", "", "The SD of the subjects' slopes."),
        Column("residual_sd_ms", "ms", "The SD of a time point about its subject's line."),
        Column("failed_checks", "", "The checks that put the model in doubt."),
        _WHY_EMPTY,
    ],
    "checks": [
        _TREATMENT,
        Column("check", "", "heart rate, delay or linearity.", "", _GARNETT),
        Column("outcome", "", "passed, failed or not tested."),
        Column("finding", "", "What was found, in words."),
    ],
    "subjects": [
        _SUBJECT,
        Column("n", "", "Drug-free ECGs with QT and RR."),
        Column("exponent", "", "The slope of log QT on log RR, for QTcI. Fridericia's is 1/3."),
        Column("exponent_error", "", "Its standard error."),
        Column("shortest_rr_ms", "ms", "The shortest RR of those ECGs."),
        Column("longest_rr_ms", "ms", "The longest."),
        _WHY_EMPTY,
    ],
    "points": [
        *_POINT,
        Column("n_ecgs", "", "Replicates with a QTcF. Each value is the mean over the replicates."),
        Column("n_doubted", "", "Replicates whose QT is in doubt."),
        Column("qtcf_range_ms", "ms", "From the replicates' lowest QTcF to their highest."),
        *_VALUES,
        *(
            Column(change_of(name), unit_of(name), f"{title}, less the period's baseline.")
            for name, title in TITLES.items()
        ),
    ],
    "ecgs": [
        *_POINT,
        Column("line", "", "For ready intervals, their line in the study's table."),
        Column("record", "", "As the study's table names it."),
        Column("start_s", "s", "Where the strip begins in its Holter."),
        Column("project", "", "Its project, from the output folder."),
        Column("lag_error_ms", "ms", "How far QTcF may be off as QT lags behind the heart rate."),
        Column("noise_uv", "µV", "The RMS of its fast noise."),
        Column("is_swapped", "", "Whether a reader put it aside, so that it does not count."),
        Column("has_failed", "", "Whether its record or its project could not be read."),
        Column("drug_free", "", "Whether it serves the individual correction."),
        *_VALUES,
        Column("qt_doubt", "", "Why its QT may be wrong."),
        Column("message", "", "The warnings of its analysis."),
        Column("reading", "", "Whose marks and which beats give its intervals."),
        Column("review_state", "", "new, in review or done."),
        Column("reviewer", "", "Who signed it."),
        Column("signed_at", "", "When, in UTC."),
        _WHY_EMPTY._replace(description="Why it has no QTcF."),
    ],
}
