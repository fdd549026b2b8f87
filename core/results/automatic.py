"""The automatic analysis: its stages, and the results that no edit ever changes."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ..beats.beats import Beats
from ..beats.finding import find_beats
from ..conditioning.clean import CleanSignal
from ..delineation.delineate import Delineation, check_leads, delineate
from ..errors import SettingsError
from ..parked import with_parked_arrays
from ..progress import Progress, no_progress, part_of
from ..version import VERSION
from .alternans.stage import FoundAlternans, find_alternans
from .settings import Settings

_ON_DEMAND = ("qt", "morphology")
STAGES = ("beats", "marks", "alternans", *_ON_DEMAND)
"""Beats are always found. The last two bring the marks with them, and are computed from the
corrected marks when their results are asked for."""


@dataclass(frozen=True, eq=False)
class Automatic:
    """A stage that has not been run is None."""

    settings: Settings
    beats: Beats
    quality: np.ndarray | None
    """Window x stored lead; None in projects of format 1."""
    marks: Delineation | None = None
    alternans: FoundAlternans | None = None
    on_demand: frozenset[str] = frozenset(_ON_DEMAND)
    analysed_by: str = VERSION
    """The version that made the marks; without marks, the one that found the beats."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "beats", with_parked_arrays(self.beats))
        object.__setattr__(self, "marks", self.marks and with_parked_arrays(self.marks))

    @property
    def stages(self) -> tuple[str, ...]:
        marked = self.marks is not None
        asked = [marked and stage in self.on_demand for stage in _ON_DEMAND]
        done = (True, marked, self.alternans is not None, *asked)
        return tuple(stage for stage, is_done in zip(STAGES, done, strict=True) if is_done)


def check_stages(stages: Collection[str]) -> None:
    for stage in stages:
        if stage not in STAGES:
            raise SettingsError(f"{stage!r} is no stage; there are {', '.join(STAGES)}.")


def run_stages(
    clean: CleanSignal,
    settings: Settings,
    stages: Collection[str],
    earlier: Automatic | None,
    progress: Progress,
) -> Automatic:
    """Run what is missing from `earlier`, or was made there with other settings."""
    check_stages(stages)
    if asked_for_marks := "marks" in stages or not set(_ON_DEMAND).isdisjoint(stages):
        check_leads(clean.recording.all_leads, settings.delineation)
    result = earlier and still_valid(earlier, settings)
    if result is None:
        found_beats = find_beats(clean, settings.heart, part_of(progress, 0, 0.45))
        result = Automatic(settings, *found_beats, on_demand=frozenset())
    beats = result.beats
    asked = set(_ON_DEMAND).intersection(stages)
    if not asked <= result.on_demand:
        result = replace(result, on_demand=result.on_demand | asked)
    if asked_for_marks and result.marks is None:
        marks = mark_waves(clean, beats, settings, part_of(progress, 0.45, 0.7))
        result = replace(result, marks=marks, analysed_by=VERSION)
    if "alternans" in stages and result.alternans is None:
        # A long T wave is followed whether or not its marks were asked for.
        plain = replace(settings, delineation=Settings().delineation)
        marks = result.marks or mark_waves(clean, beats, plain, part_of(progress, 0.45, 0.7))
        pace, searching = settings.heart.in_force.pace, part_of(progress, 0.7, 1)
        found = find_alternans(clean, beats, marks, settings.alternans, searching, pace)
        result = replace(result, alternans=found)
    return result


def mark_waves(
    clean: CleanSignal,
    beats: Beats,
    settings: Settings,
    progress: Progress = no_progress,
    lead: str = "",
) -> Delineation:
    """`delineate`, at the pace of the heart that the settings name. Times come back true."""
    pace = settings.heart.in_force.pace
    slowed, method = clean.slowed(pace), settings.delineation
    marks = delineate(slowed, beats.slowed(pace), method, progress, lead=lead)
    if pace == 1:
        return marks
    times = {k: values / pace for k, values in vars(marks).items() if k.endswith(("_s", "_ms"))}
    return replace(marks, **times)


def still_valid(earlier: Automatic, settings: Settings) -> Automatic | None:
    """What new settings leave of earlier results."""
    old = earlier.settings
    if old == settings:
        return earlier
    new_marks = old.delineation != settings.delineation
    # Format 1 has neither the quality nor the shape groups, which new marks need.
    new_beats = (
        old.conditioning != settings.conditioning or old.heart.preset != settings.heart.preset
    )
    if new_beats or (new_marks and earlier.quality is None):
        return None
    return replace(
        earlier,
        settings=settings,
        marks=None if new_marks else earlier.marks,
        alternans=earlier.alternans if old.alternans == settings.alternans else None,
    )
