"""The tables of shapes and loops."""

from typing import TYPE_CHECKING

import numpy as np

from ...errors import Unknown
from ...methods.morphology.sampling import median_of
from ...results.results import Results
from ..columns import Column, RecordTable, declared, table
from .measures import BEAT_MEASURES, LEAD_MEASURES, V_INDEX_MEASURES
from .morphology import Morphology, morphology_of

if TYPE_CHECKING:
    from pandas import DataFrame

_LEAD = Column("lead", "", "The lead's name.")
_WINDOW = (
    Column("start_s", "s", "Start of the span whose usable beats make the median beat."),
    Column("end_s", "s", "End of that span."),
    Column("n_beats", "", "Beats in the median beat."),
)


def _windows(morphology: Morphology) -> dict[str, np.ndarray] | None:
    """None for a lone median beat, whose values are those of the whole recording."""
    columns = {name: morphology.per_median_beat(name).round(3) for name, *_ in _WINDOW}
    columns["n_beats"] = columns["n_beats"].astype(int)
    return columns if len(columns["n_beats"]) > 1 else None


def median_beats_table(results: Results) -> "DataFrame | None":
    """One row per median beat, as in NAME.median_beats.csv."""
    morphology = morphology_of(results)
    if (columns := _windows(morphology)) is None:
        return None
    values = {m.name: morphology.per_median_beat(m.name).round(m.decimals) for m in BEAT_MEASURES}
    return table(columns | values)


def median_beat_leads_table(results: Results) -> "DataFrame | None":
    """One row per median beat and lead, as in NAME.median_beat_leads.csv."""
    morphology = morphology_of(results)
    if (windows := _windows(morphology)) is None or morphology.why_none("st_level_mv"):
        return None
    leads = np.array(morphology.space.leads, object)
    columns = {name: np.repeat(values, len(leads)) for name, values in windows.items()}
    columns["lead"] = np.tile(leads, len(windows["n_beats"]))
    for measure in LEAD_MEASURES:
        values = morphology.per_median_beat(measure.name)
        columns[measure.name] = values.ravel().round(measure.decimals)
    return table(columns)


def lead_shapes_table(results: Results) -> "DataFrame | None":
    """One row per lead, as in NAME.lead_shapes.csv."""
    morphology = morphology_of(results)
    leads = morphology.space.leads
    values = {
        m.name: median_of(morphology.per_median_beat(m.name)).round(m.decimals)
        for m in LEAD_MEASURES
    }
    if all(np.isnan(column).all() for column in values.values()):
        return None
    found = [morphology.v_index(lead) for lead in leads]
    limits_ms = np.array([(np.nan,) * 3 if isinstance(v, Unknown) else v for v in found]).round(1)
    values |= dict(zip((m.name for m in V_INDEX_MEASURES), limits_ms.T, strict=True))
    reasons = [v.reason if isinstance(v, Unknown) else "" for v in found]
    return table({"lead": leads, **values, "v_index_empty_because": reasons})


def dominant_t_table(results: Results) -> "DataFrame | None":
    """The dominant T wave, as in NAME.dominant_t.csv."""
    morphology = morphology_of(results)
    if (principal := morphology.dominant_t_wave()) is None:
        return None
    averaged = morphology.dominant_t_wave(averaged=True)
    return table(
        {
            "time_ms": principal[0].round(1),
            "dominant_t_per_ms": principal[1].round(7),
            "dominant_t_average_per_ms": np.nan if averaged is None else averaged[1].round(7),
        }
    )


TABLES: tuple[RecordTable, ...] = (
    RecordTable("median_beats", [*_WINDOW, *declared(BEAT_MEASURES)], median_beats_table),
    RecordTable(
        "median_beat_leads", [*_WINDOW, _LEAD, *declared(LEAD_MEASURES)], median_beat_leads_table
    ),
    RecordTable(
        "lead_shapes",
        [
            _LEAD,
            *declared((*LEAD_MEASURES, *V_INDEX_MEASURES)),
            Column("v_index_empty_because", "", "Why the lead has no V-index."),
        ],
        lead_shapes_table,
    ),
    RecordTable(
        "dominant_t",
        [
            Column("time_ms", "ms", "From QRS onset; the rows run from QRS end to T end."),
            Column(
                "dominant_t_per_ms",
                "1/ms",
                "The first principal component of the ST-T complex, upright and with an area of 1.",
                source="Laguna et al. 2016, equation 14",
            ),
            Column(
                "dominant_t_average_per_ms",
                "1/ms",
                "The mean of the independent leads, each weighted by its area, with an area of 1.",
                source="Laguna et al. 2016, equation 11",
            ),
        ],
        dominant_t_table,
    ),
)
