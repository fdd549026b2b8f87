"""A drug study's PDF: the findings first, then the figures, then what was left out."""

from pathlib import Path

import pandas as pd
from matplotlib.backends.backend_pdf import PdfPages

from ...export.figures import MUTED, pdf_metadata
from ...export.report.pages import LEFT, WIDTH, Pages
from .charts import FIGURES, Charts, Panel
from .measures import QTCF, TITLES, unit_of
from .points import n_absent
from .study import Study, ecg_counts, findings, interval_text

_FOOTER = "For research use only. This is not a regulatory submission."
_METHOD = (
    "Each ECG is corrected for its own heart rate, and a time point's replicates are averaged. "
    "ΔΔ is the change from the period's baseline, less that on placebo. Intervals are two-sided, "
    "90%, and not adjusted for the number of times or measures. Nothing is imputed."
)
_MODEL = (
    "The change in QTcF against treatment, concentration, time and baseline, with a random "
    "intercept and slope by subject (Garnett et al. 2018). statsmodels fits it by REML; it has no "
    "Kenward-Roger intervals, so Repolar computes those from its variances."
)
_PANEL_MM, _MOST_ACROSS = 58.0, 4


def write_trial_report(study: Study, name: str, path: Path) -> None:
    tables, panels = study.tables, Charts(study).panels()
    with PdfPages(path, metadata=pdf_metadata(f"Drug study {name}")) as pdf:
        pages = Pages(pdf, f"Drug study: {name}", _FOOTER)

        def figure(kind: str) -> None:
            if kind in panels:
                _draw(pages, FIGURES[kind], panels[kind])

        _findings(pages, study)
        figure("effect_by_time")
        _categories(pages, tables["categories"])
        _models(pages, tables["concentration"], tables["checks"])
        figure("effect_by_concentration")
        _largest_effects(pages, tables["effects"])
        figure("other_measures")
        figure("qtc_against_rr")
        pages.heading("Notes")
        for note in tables["notes"].note.tolist() or ["Nothing was left out or converted."]:
            pages.row(["•", note], [4, WIDTH - 4])
        pages.finish()


def _findings(pages: Pages, study: Study) -> None:
    tables = study.tables
    points, designs = tables["points"], " and ".join(tables["effects"].design.unique())
    pages.heading("Findings")
    for line in findings(tables["effects"]) or ["There is no effect on QTcF to report."]:
        pages.paragraph(line)
    pages.y += 2
    pages.paragraph(
        f"{points.subject.nunique()} subjects{f', {designs}' * bool(designs)}, against "
        f"{study.placebo}. {ecg_counts(tables['ecgs'])} Time points: {len(points):,}, of which "
        f"{points[QTCF].isna().sum():,} have no QTcF; {n_absent(points):,} more are absent from "
        f"the periods of the table. Notes at the end: {len(tables['notes'])}."
    )
    checks = tables["checks"]
    for row in checks[checks.outcome == "failed"].itertuples():
        pages.paragraph(f"{row.treatment} fails the check of {row.check}. {row.finding}")
    pages.paragraph(_METHOD, MUTED)


def _draw(pages: Pages, title: str, panels: list[Panel]) -> None:
    pages.heading(title, _PANEL_MM)
    across = min(max(len(panels), 2), _MOST_ACROSS)
    for first in range(0, len(panels), across):
        pages.make_room(_PANEL_MM)
        for place, panel in enumerate(panels[first : first + across]):
            panel(pages.axes(LEFT + place * WIDTH / across, pages.y, WIDTH / across, _PANEL_MM))
        pages.y += _PANEL_MM


def _categories(pages: Pages, categories: pd.DataFrame) -> None:
    if not len(own := categories[categories.measure == QTCF]):
        return
    rows = [["Treatment", *(f"QTcF {name}" for name in own.category.unique())]]
    for treatment, counts in own.groupby("treatment", sort=False):
        shares = zip(counts.n_subjects_over, counts.n_subjects, strict=True)
        rows.append([treatment, *(f"{over} of {of}" for over, of in shares)])
    pages.heading("Subjects in the categories of ICH E14")
    pages.table(rows)


def _largest_effects(pages: Pages, effects: pd.DataFrame) -> None:
    if not len(effects := effects[effects.high_ms.notna()]):
        return
    treatments = list(effects.treatment.unique())
    pages.heading("The effect furthest from 0, with its 90% interval", 5 * len(TITLES))
    for first in range(0, len(treatments), _MOST_ACROSS):
        shown = treatments[first : first + _MOST_ACROSS]
        rows = [["Measure", *shown]]
        for measure, own in effects.groupby("measure", sort=False):
            cells = [_furthest(own[own.treatment == treatment]) for treatment in shown]
            rows.append([f"{TITLES[measure]} ({unit_of(measure)})", *cells])
        pages.table([row + [""] * (_MOST_ACROSS - len(shown)) for row in rows])


def _furthest(rows: pd.DataFrame) -> str:
    if not len(rows):
        return ""
    row = rows.loc[rows.mean_ms.abs().idxmax()]
    return f"{interval_text(row)} at {row.time_h:g} h"


def _models(pages: Pages, models: pd.DataFrame, checks: pd.DataFrame) -> None:
    pages.heading("Concentration and QTcF")
    if models.mean_ms.notna().any():
        pages.paragraph(_MODEL, MUTED)
    widths = [45.0, 30.0, WIDTH - 75]
    for _, model in models.iterrows():
        unit = model.concentration_unit or "units"
        result = f"None, as {model.empty_because}."
        if not model.empty_because:
            result = (
                f"{interval_text(model)} ms at the mean peak of {model.concentration:.4g} {unit}. "
                f"Slope {model.slope:.3g} ({model.slope_low:.3g} to {model.slope_high:.3g}) ms per "
                f"{unit}."
            )
        pages.y += 1.5
        pages.make_room(16)
        pages.row([model.treatment, "Effect", result], widths)
        for check in checks[checks.treatment == model.treatment].itertuples():
            finding = f"{check.outcome.capitalize()}. {check.finding}"
            pages.row(["", check.check.capitalize(), finding], widths)
