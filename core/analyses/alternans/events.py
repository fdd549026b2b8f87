"""When an episode begins and ends, against event markers (Martinez et al. 2006, IV-B)."""

from collections.abc import Sequence
from typing import NamedTuple

from ...methods.alternans.episodes import Episode
from ...recording.recording import Event


class Delay(NamedTuple):
    event: str
    delay_s: float


def onset_delay(episode: Episode, events: Sequence[Event]) -> Delay | None:
    """From the last event before the onset, such as a balloon's inflation."""
    last = max((event for event in events if event.time_s <= episode.start_s), default=None)
    return None if last is None else Delay(last.name, episode.start_s - last.time_s)


def end_delay(episode: Episode, events: Sequence[Event]) -> Delay | None:
    """From the later event nearest to the end, such as the release; negative if it ends first."""
    later = [event for event in events if event.time_s > episode.start_s]
    near = min(later, key=lambda event: abs(event.time_s - episode.end_s), default=None)
    return None if near is None else Delay(near.name, episode.end_s - near.time_s)
