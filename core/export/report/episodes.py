"""Each alternans episode, with its verdict and what the verdict rests on."""

import math

import numpy as np
from matplotlib.axes import Axes

from ...analyses.alternans.coverage import tested_by_beat_s, tested_share, why_there_is_no_count
from ...analyses.alternans.episode_measures import EPISODE_MEASURES, TOP_MEASURES
from ...kernels import between
from ...methods.alternans.episodes import Episode
from ...progress import Progress, reported
from ...results.results import Results
from ..figures import BLUE, INK, MUTED, ORANGE, PINK, RED
from .pages import LEFT, RIGHT, Pages, clock
from .strips import STRIP_S, draw_strips, scale_note

_PLOTS_HEIGHT, _PLOT_WIDTH, _STRIP_HEIGHT = 42.0, 68.0, 30.0
_TEXT_WIDTH = RIGHT - LEFT - 3 * _PLOT_WIDTH
_AROUND_S = 30.0
_MOST_DROPPED_LISTED = 10  # NAME.twa_dropped.csv has them all


def draw_episodes(pages: Pages, results: Results, progress: Progress) -> None:
    pages.heading("T-wave alternans", 4)
    pages.paragraph(_overview(results))
    for dropped in results.dropped_candidates[:_MOST_DROPPED_LISTED]:
        span = f"{clock(dropped.start_s)} to {clock(dropped.end_s)}"
        pages.paragraph(f"Dropped, {span}: {dropped.reason}.", MUTED)
    for number in reported(range(len(results.episodes)), "Drawing episodes", progress):
        _draw_episode(pages, results, number)
    for review in results.vanished_reviews:
        span = f"{clock(review.start_s)} to {clock(review.end_s)}"
        pages.paragraph(f"The {review.verdict} episode at {span} is no longer found.", RED)


def _overview(results: Results) -> str:
    if no_count := why_there_is_no_count(results):
        return f"Not tested: {no_count.reason}."
    tested = (
        f"{clock(tested_by_beat_s(results).sum())}, or {tested_share(results):.0%} of the recording"
    )
    text = f"Tested: {tested}." if results.episodes else f"No episode was found. Tested: {tested}."
    if n_dropped := len(results.dropped_candidates):
        text += f" Spans that passed the threshold but were dropped: {n_dropped}."
    return text


def _draw_episode(pages: Pages, results: Results, number: int) -> None:
    episode, review = results.episodes[number], results.reviews[number]
    span = f"{clock(episode.start_s)} to {clock(episode.end_s)}"
    title = f"Alternans episode {number + 1} of {len(results.episodes)}, {span}: {review.verdict}"
    pages.heading(title, _PLOTS_HEIGHT + _STRIP_HEIGHT)
    top = pages.y
    boxes = [(RIGHT - n * _PLOT_WIDTH, top, _PLOT_WIDTH, _PLOTS_HEIGHT) for n in (3, 2, 1)]
    beats, difference, course = (pages.axes(*box) for box in boxes)
    _draw_odd_and_even(beats, difference, results, episode)
    _draw_course(course, results, episode)
    facts = [("Lead", episode.lead[:20]), ("Origin", results.episode_origins[number])]
    for measure in (TOP_MEASURES[0], *EPISODE_MEASURES):
        if (value := measure.compute(episode)) is not None and not math.isnan(value):
            facts.append((measure.title, f"{value:.{measure.decimals}f} {measure.unit}".strip()))
    pages.facts(facts, 1, _TEXT_WIDTH)
    pages.y = top + _PLOTS_HEIGHT
    notes = [("Comment", review.comment), ("Look again", review.look_again)]
    for name, text in [*notes, *(("Doubt", doubt) for doubt in episode.doubt_details)]:
        if text:
            pages.paragraph(f"{name}: {text}", INK if name == "Comment" else RED)
    middle_s = (episode.measured_start_s + episode.measured_end_s - STRIP_S) / 2
    draw_strips(pages, results, max(math.floor(middle_s), 0), [episode.lead])
    pages.text(RIGHT, pages.y + 3.5, scale_note(results), color=MUTED, ha="right", size=6.5)


def _draw_odd_and_even(beats: Axes, difference: Axes, results: Results, episode: Episode) -> None:
    found = results.odd_and_even(episode, episode.lead)
    time_ms = 1000 * found.time_s
    for name, values_uv, colour in (("odd", found.odd_uv, BLUE), ("even", found.even_uv, ORANGE)):
        if len(values_uv):
            median_uv = np.ma.median(np.ma.masked_invalid(values_uv[:, found.st_t]), axis=0)
            label = f"{len(values_uv)} {name}"
            beats.plot(time_ms[found.st_t], median_uv, color=colour, label=label)
    if beats.lines:
        beats.legend(handlelength=1, borderpad=0)
    beats.set(title="Median ST-T complexes", xlabel="Time from the beat (ms)", ylabel="µV")
    window_ms = time_ms[found.st_t]
    if len(window_ms):
        difference.axvspan(window_ms[0], window_ms[-1], color=PINK, alpha=0.15, linewidth=0)
    difference.axhline(0, color=MUTED, linewidth=0.5)
    difference.plot(time_ms, found.difference_uv, color=INK)
    sway = f"half-rate sinusoid, {found.sway.explained:.0%}"
    difference.plot(time_ms, found.sway.curve_uv, color=RED, linestyle="--", label=sway)
    difference.legend(handlelength=1.5, borderpad=0)
    difference.set(
        title="Odd minus even; ST-T shaded", xlabel="Time from the beat (ms)", ylabel="µV"
    )


def _draw_course(axes: Axes, results: Results, episode: Episode) -> None:
    assert results.track is not None
    time_s = results.beats.time_s
    span = between(time_s, episode.start_s - _AROUND_S, episode.end_s + _AROUND_S)
    rms_uv = results.track.rms_uv[span, results.recording.leads.index(episode.lead)]
    axes.axvspan(0, episode.end_s - episode.start_s, color=PINK, alpha=0.15, linewidth=0)
    axes.plot(time_s[span] - episode.start_s, rms_uv, color=INK)
    if episode.top_s is not None:
        axes.axvline(episode.top_s - episode.start_s, color=MUTED, linewidth=0.5, label="top")
        axes.legend(handlelength=1, borderpad=0)
    axes.set(title="RMS amplitude; episode shaded", xlabel="Time from the onset (s)", ylabel="µV")
    axes.set_ylim(bottom=0)
