"""The cohort's figures, drawn from its tables."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...analyses.alternans.episode_measures import EPISODE_DETAILS, EPISODE_MEASURES, TOP_MEASURES
from ...analyses.columns import Column
from ...analyses.declaration import Measure
from ...analyses.registry import BEAT_MEASURES, RECORD_MEASURES
from ...export.figures import INK, MUTED, PALETTE, RULE
from .averages import ALTERNANS, NORMALISED
from .members import OF_EPISODE

_PANEL_INCHES = 2.5, 2.1


def _titles(
    measures: Iterable[Measure[Any, Any]], prefix: str = "", lead_in: str = ""
) -> dict[str, str]:
    return {prefix + m.name: lead_in + m.title + (m.unit and f" ({m.unit})") for m in measures}


_TITLES = {
    **_titles(BEAT_MEASURES),
    **_titles(RECORD_MEASURES),
    **_titles(EPISODE_MEASURES + EPISODE_DETAILS + TOP_MEASURES, OF_EPISODE, "Episode: "),
    ALTERNANS: "Alternans, RMS (µV)",
    NORMALISED: "Alternans, normalised",
}


def _title(measure: str) -> str:
    return _TITLES.get(measure) or re.sub(" s$", " (s)", measure.replace("_", " ").capitalize())


class Charts:
    def __init__(self, tables: Mapping[str, pd.DataFrame], groups: Sequence[str]) -> None:
        self._tables = tables
        self._colours = {group: PALETTE[n % len(PALETTE)] for n, group in enumerate(groups)}

    def all(self, measures: Sequence[Column]) -> Iterator[tuple[str, Figure]]:
        """Each that has something to show, with its name."""
        tables = self._tables
        if tables["prevalence"].n_tested.any():
            yield "prevalence", self._prevalence()
        if filled := [m.column for m in measures if tables["records"][m.column].notna().any()]:
            yield "groups", self._groups(filled)
        for event, rows in tables["time_courses"].groupby("event"):
            yield f"time_courses_{event}", self._courses(event, rows)
        if len(tables["lead_distributions"]):
            yield "lead_distributions", self._leads()
        if len(tables["waveforms"]):
            yield "waveforms", self._waveforms()

    def _name_groups(self, axes: Axes, counts: Sequence[str]) -> None:
        names = [f"{group}\n{count}" for group, count in zip(self._colours, counts, strict=True)]
        is_crowded = len(names) * max(map(len, self._colours)) > 30
        axes.set_xticks(range(len(names)), names, rotation=90 if is_crowded else 0)
        axes.set_xlim(-0.6, len(names) - 0.4)

    def _prevalence(self) -> Figure:
        table = self._tables["prevalence"]
        figure, (axes,) = _panels(1, 1, max(1.3, len(table) / 4))
        share, low, high = table[["prevalence_pct", "low_pct", "high_pct"]].to_numpy(float).T
        axes.bar(range(len(table)), share, 0.6, color=list(self._colours.values()))
        errors = [share - low, high - share]
        axes.errorbar(range(len(table)), share, errors, fmt="none", color=INK, capsize=3)
        counts = zip(table.n_with_alternans, table.n_tested, strict=True)
        self._name_groups(axes, [f"{found} of {tested}" for found, tested in counts])
        axes.set(title="Alternans, with 95% intervals", ylabel="Records (%)", ylim=(0, 102))
        return figure

    def _groups(self, measures: list[str]) -> Figure:
        records = self._tables["records"]
        figure, panels = _panels(len(measures), 4, max(1, len(self._colours) / 5))
        spread = np.random.default_rng(0)
        for axes, measure in zip(panels, measures, strict=True):
            values = [records[measure][records.group == group].dropna() for group in self._colours]
            for place, (own, colour) in enumerate(zip(values, self._colours.values(), strict=True)):
                if len(own):
                    axes.boxplot(
                        own,
                        positions=[place],
                        widths=0.55,
                        showfliers=False,
                        medianprops={"color": INK},
                        manage_ticks=False,
                    )
                beside = place + spread.uniform(-0.15, 0.15, len(own))
                axes.plot(beside, own, ".", color=colour, alpha=0.7, markeredgewidth=0)
            self._name_groups(axes, [f"n = {len(own)}" for own in values])
            axes.set_title(_title(measure))
        return figure

    def _bands(self, axes: Axes, rows: pd.DataFrame, across: str) -> None:
        for group, colour in self._colours.items():
            if len(own := rows[rows.group == group]):
                own = _with_gaps(own, across)
                axes.plot(own[across], own["mean"], color=colour, label=group)
                low, high = own["mean"] - own.sd, own["mean"] + own.sd
                axes.fill_between(own[across], low, high, color=colour, alpha=0.15, linewidth=0)

    def _legend(self, figure: Figure, title: str) -> None:
        lines = {str(line.get_label()): line for axes in figure.axes for line in axes.lines}
        shown = [group for group in self._colours if group in lines]
        figure.legend([lines[group] for group in shown], shown, loc="outside right upper")
        figure.suptitle(title, x=0.01, ha="left", size=9)

    def _courses(self, event: str, rows: pd.DataFrame) -> Figure:
        measures = sorted(
            set(rows.measure), key=lambda name: (name not in (ALTERNANS, NORMALISED), name)
        )
        figure, panels = _panels(len(measures) + 1, 2, 1.6)
        for axes, measure in zip(panels, measures, strict=False):
            self._bands(axes, rows[rows.measure == measure], "time_s")
            axes.set_title(_title(measure))
        for group, colour in self._colours.items():
            own = rows[rows.group == group]
            for part, dashes in ((own, "-"), (own[own.measure == ALTERNANS], "--")):
                counts = part.groupby("time_s").n.max()
                panels[-1].plot(counts.index, counts, dashes, color=colour, drawstyle="steps-mid")
        panels[-1].set(title="Records averaged; dashed for alternans", ylim=(0, None))
        panels[-1].yaxis.set_major_locator(MaxNLocator(integer=True))
        for axes in panels:
            axes.axvline(0, color=MUTED, linewidth=0.6, zorder=0)
            axes.set_xlabel(f"Time from {event} (s)")
        self._legend(figure, f"Mean ± SD, aligned on {event}")
        return figure

    def _leads(self) -> Figure:
        table = self._tables["lead_distributions"]
        leads = list(dict.fromkeys(table.lead))
        groups = [group for group in self._colours if (table.group == group).any()]
        figure, panels = _panels(len(groups), 3, 1.4)
        for axes, group in zip(panels, groups, strict=True):
            own = table[table.group == group].set_index("lead").reindex(leads)
            axes.bar(range(len(leads)), own["mean"], color=self._colours[group])
            axes.errorbar(range(len(leads)), own["mean"], own.sd, fmt="none", color=INK, capsize=2)
            axes.axhline(0, color=MUTED, linewidth=0.6)
            axes.set_xticks(range(len(leads)), leads, rotation=90)
            axes.set(title=f"{group}, n = {own.n.max():.0f}", ylim=(-1.3, 1.3))
            axes.set_ylabel("Normalised alternans, mean ± SD")
        return figure

    def _waveforms(self) -> Figure:
        figure, (axes,) = _panels(1, 1, 1.9)
        axes.axhline(0, color=RULE, linewidth=0.6)
        self._bands(axes, self._tables["waveforms"], "time_ms")
        axes.set(xlabel="Time from the beat (ms)", ylabel="Normalised alternans")
        self._legend(figure, "Alternans waveform, mean ± SD")
        return figure


def _with_gaps(rows: pd.DataFrame, across: str) -> pd.DataFrame:
    """With an empty row where steps are missing, so that no line crosses them."""
    steps = rows[across].diff()
    gaps = (rows[across] - steps / 2)[steps > 1.5 * steps.min()]
    return pd.concat([rows, gaps.to_frame()]).sort_values(across) if len(gaps) else rows


def _panels(count: int, most_across: int, stretch: float) -> tuple[Figure, list[Axes]]:
    across = min(count, most_across)
    down = -(-count // across)
    size = (across * stretch * _PANEL_INCHES[0], down * _PANEL_INCHES[1] + 0.3)
    figure = Figure(size, layout="constrained")
    return figure, [figure.add_subplot(down, across, place + 1) for place in range(count)]
