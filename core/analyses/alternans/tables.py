"""The tables of T-wave alternans."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...errors import Unknown
from ...kernels import between
from ...methods.alternans.comparison import METHODS, Reading
from ...methods.alternans.episodes import Episode
from ...methods.alternans.window import STEP_S
from ...parallel import each
from ...progress import no_progress
from ...results.cache import cached
from ...results.results import Results
from ..columns import BEAT, RECORD, Column, RecordTable, Row, declared, rounded, table
from .episode_measures import EPISODE_DETAILS, EPISODE_MEASURES, TOP_MEASURES
from .events import end_delay, onset_delay

if TYPE_CHECKING:
    from pandas import DataFrame

_EPISODE = Column("episode", "", "The episode's number within its record, from 0.")
_LEAD = Column("lead", "", "The lead with the largest alternans, in which it is measured.")
_MARTINEZ = "Martinez et al. 2006"
EPISODE_COLUMNS = [
    RECORD,
    Column("start_s", "s", "The episode's first beat."),
    Column("end_s", "s", "Its last beat."),
    _LEAD,
    *declared(EPISODE_MEASURES),
    Column("leads", "", "Every lead in which the alternans stands out of the noise."),
    Column("review", "", "unreviewed, accepted, rejected or unsure."),
    _EPISODE,
    Column("origin", "", "automatic, or added or resized by hand."),
    Column("comment", "", "The reviewer's comment."),
    Column("look_again", "", "What has changed since the verdict was given."),
    Column("doubts", "", "Reasons why it may not be T-wave alternans."),
    *declared(EPISODE_DETAILS),
    Column("concordance", "", "concordant, or discordant if chest leads differ in sign."),
    Column("phase_resets", "", "How often odd and even change places in the measured beats."),
    Column("onset_event", "", "The last event marker before the onset."),
    Column("onset_delay_s", "s", "From that event to the onset."),
    Column("rise_delay_s", "s", "From that event to 90% of the top amplitude."),
    Column("end_event", "", "Of the event markers after the onset, the nearest to the end."),
    Column("end_delay_s", "s", "From that event to the end; negative if the episode ends first."),
    *declared(TOP_MEASURES),
    Column("top_lead", "", "The lead with the largest alternans at the top."),
]


def episode_rows(results: Results, record: str) -> list[Row]:
    return [
        {
            "record": record,
            "start_s": round(episode.start_s, 3),
            "end_s": round(episode.end_s, 3),
            "lead": episode.lead,
            **{
                m.name: _cell(m.compute(episode), m.decimals)
                for m in EPISODE_MEASURES + EPISODE_DETAILS + TOP_MEASURES
            },
            "leads": ", ".join(episode.leads),
            "review": review.verdict,
            "episode": number,
            "origin": results.episode_origins[number],
            "comment": review.comment,
            "look_again": review.look_again,
            "doubts": ", ".join(episode.doubts),
            "concordance": episode.concordance,
            "top_lead": episode.top_lead,
            "phase_resets": len(episode.resets_s),
            **_delays(results, episode),
        }
        for number, (episode, review) in enumerate(
            zip(results.episodes, results.reviews, strict=True)
        )
    ]


def _cell(value: float | None, decimals: int) -> float | str:
    return math.nan if value is None or math.isnan(value) else rounded(value, decimals)


def _delays(results: Results, episode: Episode) -> Row:
    row: Row = {}
    if onset := onset_delay(episode, results.events):
        row |= {"onset_event": onset.event, "onset_delay_s": round(onset.delay_s, 1)}
        if episode.rise_s is not None:
            row["rise_delay_s"] = round(onset.delay_s + episode.rise_s, 1)
    if end := end_delay(episode, results.events):
        row |= {"end_event": end.event, "end_delay_s": round(end.delay_s, 1)}
    return row


@cached
def _readings(results: Results) -> dict[float, dict[str, Reading | Unknown]]:
    """By the episode's start. This is most of the work of exporting a day full of episodes."""
    episodes = results.episodes
    readings = each(results.compare_methods, episodes, "Comparing methods", no_progress)
    return dict(zip((episode.start_s for episode in episodes), readings, strict=True))


def _method_rows(results: Results, episode: Episode) -> Iterator[tuple[object, ...]]:
    for method in METHODS:
        reading = _readings(results)[episode.start_s][method.name]
        if isinstance(reading, Unknown):
            yield episode.lead, method.name, *[None] * 7, reading.reason
            continue
        yield (
            episode.lead,
            method.name,
            round(reading.amplitude_uv, 2),
            method.amplitude,
            round(reading.noise_uv, 2),
            float(f"{reading.statistic:.3g}"),
            method.statistic,
            round(reading.threshold, 3),
            None if reading.positive is None else str(reading.positive).lower(),
            "",
        )


def _lead_rows(results: Results, episode: Episode) -> Iterator[tuple[object, ...]]:
    for lead, mean_uv in zip(results.recording.leads, episode.lead_means_uv, strict=False):
        yield lead, mean_uv, lead in episode.leads


def _waveform_rows(_: Results, episode: Episode) -> Iterator[tuple[object, ...]]:
    for sample, value_uv in enumerate(episode.waveform_uv):
        yield (
            episode.waveform_lead,
            round((episode.waveform_start_ms or 0) + 1000 * STEP_S * sample),
            value_uv,
        )


def _course_rows(results: Results, episode: Episode) -> Iterator[tuple[object, ...]]:
    assert results.track is not None
    span = between(results.beats.time_s, episode.start_s, episode.end_s)
    track, row = results.track[span], results.recording.leads.index(episode.lead)
    values = np.array([track.rms_uv[:, row], track.statistic[:, row], track.evidence], float)
    time_s = results.beats.time_s[span].round(3).tolist()
    return zip(range(span.start, span.stop), time_s, *values.round(3).tolist(), strict=True)


def _per_episode(
    kind: str, rows_of: Callable[[Results, Episode], Iterator[tuple[object, ...]]], *columns: Column
) -> RecordTable:
    def make(results: Results) -> "DataFrame | None":
        rows = [(n, *row) for n, e in enumerate(results.episodes) for row in rows_of(results, e)]
        return table(rows, [c.column for c in (_EPISODE, *columns)]) if rows else None

    return RecordTable(kind, (_EPISODE, *columns), make)


_VANISHED_COLUMNS = (
    Column("start_s", "s", "Where an episode began that has a verdict but has since vanished."),
    Column("end_s", "s", "Where it ended."),
    Column("review", "", "The verdict."),
    Column("comment", "", "The reviewer's comment."),
)


def _vanished(results: Results) -> "DataFrame | None":
    reviews = results.vanished_reviews
    rows = [(round(r.start_s, 3), round(r.end_s, 3), r.verdict, r.comment) for r in reviews]
    return table(rows, [column.column for column in _VANISHED_COLUMNS]) if rows else None


_DROPPED_COLUMNS = (
    Column("start_s", "s", "The first beat of a span whose evidence is above the threshold."),
    Column("end_s", "s", "Its last beat."),
    Column("reason", "", "Why it is not listed as an episode."),
)


def _dropped(results: Results) -> "DataFrame | None":
    rows = [(round(d.start_s, 3), round(d.end_s, 3), d.reason) for d in results.alternans.dropped]
    return table(rows, [column.column for column in _DROPPED_COLUMNS]) if rows else None


TABLES: tuple[RecordTable, ...] = (
    _per_episode(
        "twa_methods",
        _method_rows,
        _LEAD,
        Column("method", "", ", ".join(method.name for method in METHODS) + "."),
        Column("amplitude_uv", "µV", "The method's amplitude, by its own definition."),
        Column("amplitude_is", "", "RMS or peak of the full difference; Valt is the RMS of half."),
        Column("noise_uv", "µV", "Spectral: the noise band. MMA: its reading on shuffled beats."),
        Column("statistic", "", "The method's test statistic."),
        Column("statistic_is", "", "T and K must exceed the threshold; p must stay within it."),
        Column("threshold", "", "The statistic's threshold."),
        Column("positive", "", "Whether the method finds alternans; empty if it has no test."),
        Column("empty_because", "", "Why the method cannot be used on this episode."),
    ),
    _per_episode(
        "twa_leads",
        _lead_rows,
        Column("lead", "", "A stored lead."),
        Column(
            "mean_uv",
            "µV",
            "Signed mean of the odd-even difference over the ST-T window at the "
            "episode's top, positive in its largest lead.",
            source=f"{_MARTINEZ}, equation 5",
        ),
        Column("detected", "", "Whether the alternans stands out of this lead's noise."),
    ),
    _per_episode(
        "twa_waveforms",
        _waveform_rows,
        Column("lead", "", "The largest lead at the episode's top."),
        Column("time_ms", "ms", "Time from the beat."),
        Column(
            "difference_uv", "µV", "The full odd-even difference at the top, with a positive mean."
        ),
    ),
    _per_episode(
        "twa_course",
        _course_rows,
        BEAT,
        Column("time_s", "s", "The beat's time."),
        Column(
            "rms_uv",
            "µV",
            "LLR amplitude in the episode's lead, for the window around the beat.",
            source=f"{_MARTINEZ}, equation 4",
        ),
        Column("llr_statistic", "", "T for that window.", source=f"{_MARTINEZ}, equation 17"),
        Column("evidence", "", "The multilead detector's statistic."),
    ),
    RecordTable("twa_vanished", _VANISHED_COLUMNS, _vanished),
    RecordTable("twa_dropped", _DROPPED_COLUMNS, _dropped),
)
