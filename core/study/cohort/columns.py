"""The columns of the cohort's tables."""

from ...analyses.columns import RECORD, Column

_MARTINEZ = "Martinez et al. 2006"
_GROUP = Column("group", "", "The group's name.")
_MEASURE = Column("measure", "", "The measure's column name.")


def _mean_of(what: str, source: str) -> list[Column]:
    return [
        Column("n", "", "Records that have a value here."),
        Column("mean", "", f"Mean over the records of {what}.", source=f"{_MARTINEZ}, {source}"),
        Column("sd", "", "Their standard deviation.", "2 records"),
    ]


COLUMNS = {
    "records": [
        RECORD,
        _GROUP,
        Column("subject", "", "Who was recorded; it pairs records across groups."),
        Column("status", "", "ok or failed."),
        Column("has_alternans", "", "1 with an episode that counts, 0 without, empty if untested."),
        Column("has_unreviewed", "", "Whether one of its episodes has no verdict."),
    ],
    "prevalence": [
        _GROUP,
        Column("n_records", "", "Records in the group."),
        Column("n_tested", "", "Those that were analysed and had enough beats for the test."),
        Column("n_with_alternans", "", "Those with an episode that counts."),
        Column("prevalence_pct", "%", "Their share of the tested ones.", "", f"{_MARTINEZ}, IV-A"),
        Column("low_pct", "%", "The low end of its exact (Clopper-Pearson) 95% interval."),
        Column("high_pct", "%", "The high end."),
        Column("n_unreviewed", "", "Records with an episode that has no verdict."),
    ],
    "groups": [
        _MEASURE,
        Column("unit", "", "The measure's unit."),
        _GROUP,
        Column("n", "", "Records that have the measure."),
        Column("n_empty", "", "Records that lack it."),
        Column("mean", "", "The mean."),
        Column("sd", "", "The standard deviation, with n - 1.", "2 records"),
        Column("min", "", "The lowest value."),
        Column("q1", "", "The first quartile, interpolated linearly."),
        Column("median", "", "The median."),
        Column("q3", "", "The third quartile."),
        Column("max", "", "The highest value."),
    ],
    "tests": [
        _MEASURE,
        Column(
            "test",
            "",
            "Fisher, McNemar, Mann-Whitney, Wilcoxon, Kruskal-Wallis or paired t.",
            source=f"{_MARTINEZ}, III-D",
        ),
        Column("group", "", "The first group; for Kruskal-Wallis, every group that has a value."),
        Column("against", "", "The second group."),
        Column("n", "", "Values in the first group, pairs, or for Kruskal-Wallis all values."),
        Column("n_against", "", "Values in the second group."),
        Column(
            "statistic",
            "",
            "Odds ratio; pairs with alternans in the first group only; U of "
            "the first group; the smaller rank sum; H; t of the first minus the second.",
        ),
        Column("p", "", "Two-sided, and not corrected for the number of tests."),
        Column("empty_because", "", "Why the test could not be made."),
    ],
    "time_courses": [
        Column("event", "", "The event on which the records are aligned."),
        Column(
            "measure",
            "",
            "A column of the beats table; or twa_rms_uv, which is 0 outside "
            "episodes and covers only records with alternans; or twa_normalised, which is that "
            "over the record's highest.",
        ),
        _GROUP,
        Column("time_s", "s", "From the event to the middle of a step."),
        *_mean_of("the step's median usable beat, or of its mean alternans", "figures 2 and 3"),
    ],
    "lead_distributions": [
        _GROUP,
        Column("lead", "", "A stored lead."),
        *_mean_of("the largest episode's signed mean alternans, scaled to 1 at most", "figure 6"),
        Column("detected_pct", "%", "Records whose episode stands out of this lead's noise."),
        Column("largest_pct", "%", "Records whose episode is largest in this lead."),
    ],
    "waveforms": [
        _GROUP,
        Column("time_ms", "ms", "Time from the beat."),
        *_mean_of("the largest episode's waveform, scaled to a peak of 1", "figure 8"),
    ],
}
