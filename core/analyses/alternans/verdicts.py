"""The episodes of a recording, sorted by what the review and the doubts make of them."""

from collections.abc import Sequence

from ...methods.alternans.doubts import NOISE
from ...methods.alternans.episodes import Dropped, Episode
from ...results.edits.episodes import ACCEPTED, REJECTED, UNREVIEWED, UNSURE, Span
from ...results.results import Results


def standing(results: Results) -> list[Episode]:
    return _with_verdict(results, UNREVIEWED, ACCEPTED, UNSURE)


def rejected(results: Results) -> list[Episode]:
    return _with_verdict(results, REJECTED)


def doubted(results: Results) -> list[Episode]:
    """Accepting an episode settles the doubts about it."""
    unreviewed = _with_verdict(results, UNREVIEWED)
    return _with_verdict(results, UNSURE) + [episode for episode in unreviewed if episode.doubts]


def trusted(results: Results) -> list[Episode]:
    """Those that are accepted, or that nothing but noise speaks against."""
    unreviewed = _with_verdict(results, UNREVIEWED)
    return _with_verdict(results, ACCEPTED) + [e for e in unreviewed if set(e.doubts) <= {NOISE}]


def swaying(results: Results) -> list[Dropped]:
    return [dropped for dropped in results.dropped_candidates if dropped.is_sway]


def spans(episodes: Sequence[Episode | Dropped]) -> list[Span]:
    return [(episode.start_s, episode.end_s) for episode in episodes]


def _with_verdict(results: Results, *verdicts: str) -> list[Episode]:
    return [e for e, v in zip(results.episodes, results.verdicts, strict=True) if v in verdicts]
