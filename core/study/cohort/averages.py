"""Group means of time courses, lead distributions and waveforms (Martinez et al. 2006, IV-B, C).

Each record counts once, however many beats or episodes it has.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...beats.beats import NORMAL
from ...progress import Progress, reported
from ...recording.leads import STANDARD_LEADS
from .design import Member
from .members import Cohort, numbers

DEFAULT_COURSES = ("rr_ms", "qt_ms", "qtc_fridericia_ms", "tpe_ms")
ALTERNANS, NORMALISED = "twa_rms_uv", "twa_normalised"
_WAVEFORM_STEP_MS = 8  # that of NAME.twa_waveforms.csv


def _averaged(
    parts: list[pd.DataFrame], keys: list[str], **further: tuple[str, str]
) -> pd.DataFrame:
    """From rows of `keys` and `value`."""
    wanted = {"n": ("value", "count"), "mean": ("value", "mean"), "sd": ("value", "std")} | further
    if not parts:
        return pd.DataFrame(columns=[*keys, *wanted])
    rows = pd.concat(parts).dropna(subset="value")
    return rows.groupby(keys).agg(**wanted).round(5).reset_index()


def time_courses(
    cohort: Cohort,
    measures: Sequence[str],
    window_s: tuple[float, float],
    step_s: float,
    progress: Progress,
) -> pd.DataFrame:
    """Steps begin at the event, and `time_s` is a step's middle."""
    analysed = cohort.records.status == "ok"
    members = [one for one in cohort.design.members if one.events_s and analysed[one.record]]
    parts = [
        part
        for member in reported(members, "Aligning time courses", progress)
        for part in _courses_of(cohort, member, measures, window_s, step_s)
    ]
    return _averaged(parts, ["event", "measure", "group", "time_s"])


def _courses_of(
    cohort: Cohort,
    member: Member,
    measures: Sequence[str],
    window_s: tuple[float, float],
    step_s: float,
) -> Iterator[pd.DataFrame]:
    beats = cohort.folder.read("beats", member.record, ["time_s", "class", "usable", *measures])
    usable = beats.usable.astype(bool)
    values = pd.DataFrame({name: numbers(beats[name]).where(usable) for name in measures})
    amplitudes = _alternans_by_beat(cohort, member.record, beats)
    for event, event_s in member.events_s.items():
        after_s = beats.time_s.astype(float) - event_s
        middle_s = ((after_s // step_s + 0.5) * step_s).round(6)
        steps = middle_s.where(middle_s.between(*window_s)).rename("time_s")
        course = values.groupby(steps).median().join(amplitudes.groupby(steps).mean(), how="outer")
        rows = course.reset_index().melt("time_s", var_name="measure")
        yield rows.assign(event=event, group=member.group)


def _alternans_by_beat(cohort: Cohort, record: str, beats: pd.DataFrame) -> pd.DataFrame:
    """For a record with alternans: its amplitude in the episodes, and 0 at other normal beats."""
    episodes = cohort.episodes.episode[cohort.episodes.record == record]
    if episodes.empty:
        return pd.DataFrame({ALTERNANS: np.nan}, beats.index)
    course = cohort.folder.read("twa_course", record, ["episode", "beat", "rms_uv"])
    course = course[course.episode.isin(episodes)]
    rms_uv = np.where(beats["class"] == NORMAL, 0.0, np.nan)
    rms_uv[course.beat] = course.rms_uv
    highest_uv = np.fmax.reduce(rms_uv, initial=0) or np.nan
    return pd.DataFrame({ALTERNANS: rms_uv, NORMALISED: rms_uv / highest_uv}, beats.index)


def _largest_episodes(cohort: Cohort, kind: str, column: str) -> Iterator[pd.DataFrame]:
    """The rows of each record's largest episode. `value` is 1 where `column` is furthest from 0."""
    measured = cohort.largest[cohort.largest.peak_uv.notna()]
    for record, episode in measured.episode.items():
        rows = cohort.folder.read(kind, record, ["episode", "lead", column])
        rows = rows[rows.episode == episode].dropna(subset=column)
        if rows[column].any():
            value = rows[column] / rows[column].iloc[rows[column].abs().argmax()]
            yield rows.assign(value=value, group=cohort.records.group[record], record=record)


def lead_distributions(cohort: Cohort) -> pd.DataFrame:
    top_leads = cohort.largest.get("top_lead", cohort.largest.lead).fillna(cohort.largest.lead)
    parts = [
        rows.assign(
            detected=100.0 * rows.detected.astype(bool),
            is_largest=100.0 * (rows.lead == top_leads[rows.record.iloc[0]]),
        )
        for rows in _largest_episodes(cohort, "twa_leads", "mean_uv")
    ]
    shares = {"detected_pct": ("detected", "mean"), "largest_pct": ("is_largest", "mean")}
    table = _averaged(parts, ["group", "lead"], **shares)
    places = {lead: place for place, lead in enumerate(STANDARD_LEADS)}
    table["place"] = [places.get(lead, len(places)) for lead in table.lead]
    return table.sort_values(["group", "place"], kind="stable").drop(columns="place")


def waveforms(cohort: Cohort) -> pd.DataFrame:
    parts = []
    for rows in _largest_episodes(cohort, "twa_waveforms", "difference_uv"):
        first, last = rows.time_ms.iloc[[0, -1]] / _WAVEFORM_STEP_MS
        time_ms = _WAVEFORM_STEP_MS * np.arange(int(np.ceil(first)), int(last) + 1)
        value = np.interp(time_ms, rows.time_ms, rows.value)
        parts.append(
            pd.DataFrame({"group": rows.group.iloc[0], "time_ms": time_ms, "value": value})
        )
    return _averaged(parts, ["group", "time_ms"])
