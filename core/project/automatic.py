"""The automatic analysis: its stages, and the results that no edit ever changes."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ..alternans.episodes import Episode, group_runs, measure_episode
from ..alternans.llr import Track, llr_track
from ..beats.beats import UNCLASSIFIED, Beats
from ..beats.classes import describe_beats
from ..beats.detection import detect_beats
from ..conditioning.clean import CleanSignal
from ..delineation.delineate import delineate
from ..errors import SettingsError
from ..progress import Progress, part_of, reported
from .settings import Settings

STAGES = ("beats", "marks", "alternans")
"""Beats are always found; the other stages need nothing else."""

_STEADY_RR_CHANGE = 0.1


@dataclass(frozen=True, eq=False)
class Automatic:
    """A stage that has not been run is None."""

    settings: Settings
    beats: Beats
    offsets_s: np.ndarray | None = None
    track: Track | None = None
    episodes: tuple[Episode, ...] = ()

    @property
    def stages(self) -> tuple[str, ...]:
        done = (True, self.offsets_s is not None, self.track is not None)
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
    if earlier is None or earlier.settings.conditioning != settings.conditioning:
        result = Automatic(settings, _find_beats(clean, part_of(progress, 0, 0.35)))
    elif earlier.settings.alternans != settings.alternans:
        result = Automatic(settings, earlier.beats, earlier.offsets_s)
    else:
        result = earlier
    beats = result.beats
    if "marks" in stages and result.offsets_s is None:
        result = replace(result, offsets_s=delineate(clean, beats, part_of(progress, 0.35, 0.7)))
    if "alternans" in stages and result.track is None:
        track = llr_track(clean, beats, settings.alternans, part_of(progress, 0.7, 0.95))
        groups = list(group_runs(track, settings.alternans))
        episodes = tuple(
            measure_episode(clean, beats, track, group, settings.alternans)
            for group in reported(groups, "Measuring episodes", part_of(progress, 0.95, 1))
        )
        result = replace(result, track=track, episodes=episodes)
    return result


def _find_beats(clean: CleanSignal, progress: Progress) -> Beats:
    time_s = detect_beats(clean, part_of(progress, 0, 0.5))
    beats = describe_beats(clean, time_s, part_of(progress, 0.5, 1))
    # Noise has bumps too, but they keep neither a shape nor a rhythm.
    rr_s = np.diff(time_s)
    steady = len(rr_s) >= 8 and np.median(np.abs(np.diff(rr_s)) / rr_s[1:]) < _STEADY_RR_CHANGE
    return beats if steady or (beats.label != UNCLASSIFIED).any() else beats[:0]
