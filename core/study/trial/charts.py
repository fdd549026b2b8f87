"""A drug study's figures. Each is a set of panels, which a file or the report lays out."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...export.figures import INK, MUTED, PALETTE, RED, RULE
from .concentration import ConcentrationModel
from .effects import mean_of
from .measures import QTCF, QTCI, THRESHOLD_MS, TITLES, unit_of
from .study import Study

Panel = Callable[[Axes], None]
FIGURES = {
    "effect_by_time": "QTcF against placebo, with 90% intervals",
    "effect_by_concentration": "QTcF against concentration: the model, its 90% band, and bins",
    "other_measures": "The other measures against placebo, with 90% intervals",
    "qtc_against_rr": "QTc against RR: a good correction leaves the drug-free ECGs level",
}
_PANEL_INCHES = 3.6, 2.6
_MOST_NAME_LETTERS = 26
_N_BINS, _FEWEST_IN_BIN = 10, 4
_MARKERS = "osD^"
_MOST_VECTOR_DOTS = 2000  # more make a PDF slow to open


def short(name: str) -> str:
    """Cut in the middle, as a dose usually stands at the end."""
    half = _MOST_NAME_LETTERS // 2
    return name if len(name) <= _MOST_NAME_LETTERS else f"{name[: half - 1]}…{name[-half:]}"


class Charts:
    def __init__(self, study: Study) -> None:
        self._study, self._effects = study, study.tables["effects"]
        treatments = self._effects.treatment.unique()
        self._colours = {name: PALETTE[n % len(PALETTE)] for n, name in enumerate(treatments)}

    def panels(self) -> dict[str, list[Panel]]:
        """By the names of `FIGURES`, those that have something to show."""
        shown, ecgs = self._effects[self._effects.mean_ms.notna()], self._study.tables["ecgs"]
        with_qtcf = shown.treatment[shown.measure == QTCF].unique()
        others = [name for name in shown.measure.unique() if name != QTCF]
        corrections = [name for name in (QTCF, QTCI) if (ecgs[name] + ecgs.rr_ms).notna().any()]
        panels: list[list[Panel]] = [
            [partial(self._qtcf_by_time, treatment) for treatment in with_qtcf],
            [partial(self._by_concentration, model) for model in self._study.models.values()],
            [partial(self._measure_by_time, name, name == others[0]) for name in others],
            [partial(self._against_rr, name) for name in corrections],
        ]
        return {name: own for name, own in zip(FIGURES, panels, strict=True) if own}

    def figures(self) -> Iterator[tuple[str, Figure]]:
        for name, panels in self.panels().items():
            across = min(len(panels), 2 if len(panels) <= 4 else 3)
            down = -(-len(panels) // across)
            size = max(across, 1.4) * _PANEL_INCHES[0], down * _PANEL_INCHES[1] + 0.3
            figure = Figure(size, layout="constrained")
            figure.suptitle(FIGURES[name], x=0.01, ha="left", size=9)
            for place, panel in enumerate(panels, 1):
                panel(figure.add_subplot(down, across, place))
            yield name, figure

    def _course(self, axes: Axes, treatment: str, measure: str) -> pd.DataFrame:
        effects = self._effects
        rows = effects[(effects.treatment == treatment) & (effects.measure == measure)]
        axes.errorbar(
            rows.time_h,
            rows.mean_ms,
            [rows.mean_ms - rows.low_ms, rows.high_ms - rows.mean_ms],
            color=self._colours[treatment],
            marker=_MARKERS[list(self._colours).index(treatment) % len(_MARKERS)],
            markersize=2.5,
            elinewidth=0.6,
            capsize=1.5,
        )
        axes.set_xlabel("Time from the dose (h)")
        return rows

    def _qtcf_by_time(self, treatment: str, axes: Axes) -> None:
        counts = self._course(axes, treatment, QTCF).n
        _limit_lines(axes)
        span = f"{counts.min()}" + f" to {counts.max()}" * int(counts.max() > counts.min())
        axes.set(title=f"{short(treatment)}, n = {span}", ylabel="ΔΔQTcF (ms)")

    def _measure_by_time(self, measure: str, has_legend: bool, axes: Axes) -> None:
        axes.axhline(0, color=RULE, linewidth=0.6)
        for treatment in self._colours:
            self._course(axes, treatment, measure)
        axes.set(title=TITLES[measure], ylabel=f"ΔΔ ({unit_of(measure)})")
        if has_legend:
            axes.legend(axes.containers, map(short, self._colours), fontsize=6)

    def _by_concentration(self, model: ConcentrationModel, axes: Axes) -> None:
        treatment, observed = model.comparison.treatment, model.observed
        colour = self._colours[treatment]
        _dots(axes, observed.concentration, observed.effect_ms, colour)
        levels = np.linspace(0, observed.concentration.max(), 40)
        line = pd.DataFrame([model.effect_at(level).interval() for level in levels])
        axes.fill_between(levels, line.low_ms, line.high_ms, color=colour, alpha=0.25, linewidth=0)
        axes.plot(levels, line.mean_ms, color=colour)
        n_bins = max(min(_N_BINS, len(observed) // _FEWEST_IN_BIN), 1)
        for _, own in observed.groupby(pd.qcut(observed.concentration, n_bins, duplicates="drop")):
            mean_ms, _, high_ms = mean_of(own.effect_ms).interval().values()
            level = own.concentration.median()
            axes.errorbar(level, mean_ms, high_ms - mean_ms, fmt="o", color=INK, ms=2.5, lw=0.7)
        _limit_lines(axes)
        axes.axvline(model.peak, color=MUTED, linewidth=0.6, linestyle=":")
        unit = f" ({short(model.unit)})" * bool(model.unit)
        axes.set(title=short(treatment), ylabel="ΔΔQTcF (ms)")
        axes.set_xlabel(f"Concentration{unit}; dotted: mean peak")

    def _against_rr(self, measure: str, axes: Axes) -> None:
        ecgs = self._study.tables["ecgs"]
        ecgs = ecgs[~ecgs.is_swapped & ecgs[measure].notna() & ecgs.rr_ms.notna()]
        free, names = ecgs[ecgs.drug_free], []
        for treatment, colour in self._colours.items():
            own = ecgs[(ecgs.treatment == treatment) & ~ecgs.drug_free]
            _dots(axes, own.rr_ms, own[measure], colour, len(ecgs))
            names.append(short(treatment))
        _dots(axes, free.rr_ms, free[measure], INK, len(ecgs))
        legend = axes.legend(axes.lines, [*names, "Drug-free"], fontsize=6, markerscale=2)
        for handle in legend.get_lines():
            handle.set_alpha(1)
        # Within subjects, or people with slow hearts and long QT would pass for a slope.
        columns = ["rr_ms", measure]
        rr_ms, qtc_ms = (
            free[columns] - free.groupby("subject")[columns].transform("mean")
        ).T.values
        title = TITLES[measure]
        if spread := rr_ms @ rr_ms:
            per_100_ms = 100 * (rr_ms @ qtc_ms) / spread
            title += f": drug-free, {per_100_ms:+z.1f} ms per 100 ms of a subject's RR"
        axes.set(title=title, xlabel="RR (ms)", ylabel=f"{TITLES[measure]} (ms)")


def _dots(axes: Axes, x: pd.Series, y: pd.Series, colour: str, n_in_panel: int = 0) -> None:
    is_crowded = max(len(x), n_in_panel) > _MOST_VECTOR_DOTS
    size = 2.5 if is_crowded else 4
    axes.plot(x, y, ".", color=colour, alpha=0.4, ms=size, mew=0, rasterized=is_crowded)


def _limit_lines(axes: Axes) -> None:
    axes.axhline(0, color=RULE, linewidth=0.6, zorder=0)
    axes.axhline(THRESHOLD_MS, color=RED, linewidth=0.7, linestyle="--", zorder=1)
    where = axes.get_yaxis_transform()
    axes.text(1.005, THRESHOLD_MS, f"{THRESHOLD_MS:g}", color=RED, va="center", transform=where)
