"""One row for each record of the cohort: its group, its measures, and its alternans."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from ...analyses.columns import Column
from ...errors import RepolarError
from ...export.dictionary import TABLES
from ...results.edits.episodes import ACCEPTED, REJECTED, UNREVIEWED
from .design import Design
from .results_folder import ResultsFolder

DEFAULT_MEASURES = (
    "hr_bpm",
    "qt_ms",
    "qtc_fridericia_ms",
    "tpe_ms",
    "qt_t90_s",
    "qtvi",
    "v_index_ms",
    "twa_tested_s",
    "twa_amplitude_uv",
    "episode_peak_uv",
    "episode_top_uv",
    "episode_duration_s",
    "episode_onset_hr_bpm",
    "episode_half_area_ms",
)
_LATER_DEFAULTS = ("twa_tested_s", "twa_amplitude_uv", "episode_top_uv")
"""Tables of release 0.2 lack these."""
OF_EPISODE = "episode_"
_CIRCULAR = ("azimuth", "axis_")


@dataclass(frozen=True)
class Cohort:
    design: Design
    folder: ResultsFolder
    records: pd.DataFrame
    """`has_alternans` is 1, 0, or NaN where the record was not tested."""
    episodes: pd.DataFrame
    """Those that count."""
    largest: pd.DataFrame
    """By record, the one of them with the highest top; or peak, where that is unknown."""
    measures: list[Column]


def choose_columns(names: Sequence[str], known: dict[str, Column], what: str) -> list[Column]:
    for name in names:
        if name not in known:
            close = get_close_matches(name, known, 3)
            hint = f"perhaps {' or '.join(close)}" if close else "see the dictionary"
            raise RepolarError(f"{name!r} is no {what}; {hint}.")
        if any(part in name for part in _CIRCULAR):
            raise RepolarError(f"{name} goes round a circle, so its mean and ranks mean nothing.")
    return [known[name] for name in dict.fromkeys(names)]


def numbers(column: pd.Series) -> pd.Series:
    try:
        return pd.to_numeric(column).astype(float)
    except (ValueError, TypeError):
        raise RepolarError(f"{column.name} holds text, not numbers.") from None


def gather_cohort(
    design: Design,
    folder: ResultsFolder,
    summary: pd.DataFrame,
    measures: Sequence[str] | None,
    accepted_only: bool,
) -> Cohort:
    names = [member.record for member in design.members]
    summary = summary.set_index("record").loc[names]
    found = folder.read("episodes", None, ["record", "episode", "review", "peak_uv"])
    found = found[found.record.isin(names)]
    episodes = found[found.review == ACCEPTED if accepted_only else found.review != REJECTED]
    sizes_uv = episodes.get("top_uv", episodes.peak_uv).fillna(episodes.peak_uv)
    by_size = episodes.loc[sizes_uv.sort_values(ascending=False, kind="stable").index]
    largest = by_size.drop_duplicates("record").set_index("record")
    records = pd.DataFrame(
        {
            "group": [member.group for member in design.members],
            "subject": [member.subject for member in design.members],
            "status": summary.status,
        },
        summary.index,
    )
    has_alternans = pd.Series(records.index.isin(episodes.record), records.index, float)
    records["has_alternans"] = has_alternans.where(summary.twa_episodes.notna())
    records["has_unreviewed"] = records.index.isin(found.record[found.review == UNREVIEWED])
    chosen = choose_columns(measures or DEFAULT_MEASURES, _known_measures(), "measure")
    for name, *_ in chosen:
        source, column = (summary, name) if name in summary else (largest, name[len(OF_EPISODE) :])
        if column not in source and not measures and name in _LATER_DEFAULTS:
            source = source.assign(**{column: np.nan})
        if column not in source:
            raise RepolarError(f"The tables have no column for {name}: run repolar batch again.")
        records[name] = numbers(source[column])
    for event in design.events:
        event_s = [member.events_s.get(event, np.nan) for member in design.members]
        for end, column in (("onset", "start_s"), ("end", "end_s")):
            name = f"episode_{end}_after_{event}_s"
            records[name] = (numbers(largest[column]).reindex(records.index) - event_s).round(3)
            chosen.append(Column(name, "s", f"From {event} to the largest episode's {end}."))
    return Cohort(design, folder, records, episodes, largest, chosen)


def _known_measures() -> dict[str, Column]:
    known = {column.column: column for column in TABLES["summary.csv"][3:]}
    for column in TABLES["episodes.csv"][1:]:
        name = OF_EPISODE + column.column
        description = f"Of the record's largest episode: {column.description}"
        known[name] = column._replace(column=name, description=description)
    return known
