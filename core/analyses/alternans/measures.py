"""The measures of T-wave alternans in a whole recording."""

import math
from collections.abc import Callable

from ...methods.alternans.episodes import Episode
from ...methods.alternans.indices.segments import EARLIER_VERSION
from ...results.edits.episodes import ACCEPTED, REJECTED, UNREVIEWED, UNSURE
from ...results.results import Results
from ..declaration import Measure, RecordMeasure, Unknown
from . import indices
from .coverage import NOT_RUN, tested_s, why_alternans_is_untested, why_there_is_no_count
from .verdicts import doubted, standing

Compute = Callable[[Results], float | str | Unknown]
_NEEDS = "32 beats in a row, most of them normal, in a quarter of the recording"


def _if_counted(compute: Compute) -> Compute:
    return lambda results: why_there_is_no_count(results) or compute(results)


def _count(name: str, title: str, description: str, compute: Compute) -> RecordMeasure:
    return Measure(
        name=name,
        title=title,
        unit="",
        description=description,
        compute=_if_counted(compute),
        needs=_NEEDS,
        decimals=0,
    )


def _verdict_count(verdict: str, description: str) -> RecordMeasure:
    title = f"TWA episodes {verdict}"
    return _count(f"twa_{verdict}", title, description, lambda r: r.verdicts.count(verdict))


def _highest(size_uv: Callable[[Episode], float | None]) -> Compute:
    def compute(results: Results) -> float | Unknown:
        measured = [e for e in standing(results) if not math.isnan(e.peak_uv)]
        sizes_uv = [size for episode in measured if (size := size_uv(episode)) is not None]
        if len(sizes_uv) < len(measured):
            return EARLIER_VERSION
        return max(sizes_uv) if sizes_uv else Unknown("there is no alternans episode")

    return lambda results: why_alternans_is_untested(results) or compute(results)


RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    _count(
        "twa_episodes",
        "TWA episodes",
        "Alternans episodes, without those rejected on review.",
        lambda results: len(standing(results)),
    ),
    _verdict_count(ACCEPTED, "Alternans episodes accepted on review."),
    _verdict_count(REJECTED, "Episodes rejected on review, which no other twa measure includes."),
    _verdict_count(UNSURE, "Episodes that the reviewer was unsure of."),
    _verdict_count(UNREVIEWED, "Episodes without a verdict."),
    Measure(
        name="twa_look_again",
        title="TWA episodes to look at again",
        unit="",
        description="Verdicts whose episode has changed or vanished since.",
        compute=lambda results: NOT_RUN if results.track is None else results.n_verdicts_to_revisit,
        decimals=0,
    ),
    _count(
        "twa_doubted",
        "TWA episodes doubted",
        "Episodes marked unsure, and unreviewed ones with a reason for doubt.",
        lambda results: len(doubted(results)),
    ),
    Measure(
        name="twa_duration_s",
        title="Time with TWA",
        unit="s",
        description="Total duration of the episodes.",
        compute=_if_counted(lambda r: math.fsum(e.end_s - e.start_s for e in standing(r))),
        needs=_NEEDS,
    ),
    Measure(
        name="twa_peak_uv",
        title="Highest TWA peak",
        unit="µV",
        description="The largest peak_uv of any episode.",
        compute=_highest(lambda episode: episode.peak_uv),
        needs="an episode",
    ),
    *indices.INDEX_MEASURES,
    Measure(
        name="twa_top_uv",
        title="Highest TWA top",
        unit="µV",
        description="The largest top_uv of any episode: the most that alternans reached.",
        compute=_highest(lambda episode: episode.top_uv),
        source="Martinez et al. 2006, III-C",
        needs="an episode",
    ),
    Measure(
        name="twa_tested_s",
        title="Time tested for TWA",
        unit="s",
        description="The time in which there were enough good beats to test for alternans.",
        compute=tested_s,
        decimals=0,
    ),
    _count(
        "twa_dropped",
        "TWA candidates dropped",
        "Spans with evidence above the threshold that are not listed as episodes.",
        lambda results: len(results.alternans.dropped),
    ),
    *indices.AMPLITUDE_MEASURES,
    *indices.NOISE_FLOOR_MEASURES,
)
