"""Shape groups: the templates of one QRS shape, followed through the whole recording."""

from typing import NamedTuple

import numpy as np

from ..kernels import kernel, sum_kernel
from .likeness import best_match, lagged_powers, least_likeness
from .templates import Templates
from .waves import LAGS, QRS_LENGTH, at_each_lag

_MOST_FOLLOWED = 24  # shapes at one time; the least seen of late makes way for a new one
_MEMORY_BEATS = 30.0  # a group's shape follows about this many of its latest beats
_FADING_S = 300.0  # the time in which a group's claim to be tried first fades to 1/e
_TEMPLATES_AT_ONCE = 256
_NEAR_S = 20.0  # a template this far away counts half
_REACH_S = 150.0  # and one beyond this not at all

# An ectopic shape does not become the norm by its number alone. Chosen on MIT-BIH.
_WIDTH_POWER = 3.0
_LEAST_RIVAL_BEATS = 0.3  # one beat within half a minute


class Groups(NamedTuple):
    """The first four have one entry per template, and the others one per section."""

    number: np.ndarray
    """The template's group; 0 has the most beats."""
    shift: np.ndarray
    """How many samples after its beats' times the template lines up with its group."""
    n_nearby: np.ndarray
    """How many beats its group has within a few minutes."""
    typical: np.ndarray
    """The template that best stands for its group at this time."""
    dominant: np.ndarray
    """The template of the shape that is common, on time and narrow around the section."""
    rival: np.ndarray
    """The template of the other shape that is common and wide there; the dominant one if none."""


class _Followed(NamedTuple):
    """The shapes that are being followed, one a row."""

    number: np.ndarray
    qrs_mv: np.ndarray
    weights: np.ndarray
    noise_mv: np.ndarray
    n_beats: np.ndarray
    claim: np.ndarray
    """The log of the group's beats, each weighted by exp(its time / `_FADING_S`)."""


def group_templates(templates: Templates, on_time: np.ndarray) -> Groups:
    """`on_time` is how many of each template's beats are not early."""
    number, shift = _link(templates)
    by_size = np.argsort(-np.bincount(number, templates.count), kind="stable")
    number = np.argsort(by_size)[number]
    at_s, count = templates.time_s, templates.count.astype(float)
    # Alignment is handed on from template to template. Without its local mean it cannot drift.
    mean_shift, n_nearby = group_means(number, at_s, count, shift[:, None])
    choices = _choose(templates.section, at_s, number, count, on_time, templates.width_s)
    return Groups(number, shift - mean_shift[:, 0], n_nearby, *choices)


def _link(templates: Templates) -> tuple[np.ndarray, np.ndarray]:
    """Each template's group, named after its first template, and its shift against that group."""
    n_templates, n_leads = templates.weights.shape
    followed = _Followed(
        number=np.full(_MOST_FOLLOWED, -1),
        qrs_mv=np.zeros((_MOST_FOLLOWED, n_leads, QRS_LENGTH), np.float32),
        weights=np.zeros((_MOST_FOLLOWED, n_leads), np.float32),
        noise_mv=np.zeros((_MOST_FOLLOWED, n_leads), np.float32),
        n_beats=np.zeros(_MOST_FOLLOWED),
        claim=np.full(_MOST_FOLLOWED, -np.inf),
    )
    number, shift = np.arange(n_templates), np.zeros(n_templates)
    claim = np.log(templates.count) + templates.time_s / _FADING_S
    for first in range(0, n_templates, _TEMPLATES_AT_ONCE):
        rows = slice(first, first + _TEMPLATES_AT_ONCE)
        traits = templates.weights[rows], templates.noise_mv[rows], templates.count[rows]
        lagged_mv = at_each_lag(templates.qrs_mv[rows])
        _follow(followed, lagged_mv, *traits, claim[rows], number[rows], shift[rows])
    return np.unique(number, return_inverse=True)[1], shift


@sum_kernel
def _follow(
    followed: _Followed,
    lagged_mv: np.ndarray,
    weights: np.ndarray,
    noise_mv: np.ndarray,
    count: np.ndarray,
    claim: np.ndarray,
    number: np.ndarray,
    shift: np.ndarray,
) -> None:
    """Each template joins the matching group with the strongest claim, or founds its own.

    A group has one shape at a time, so fusion beats cannot chain two shapes together.
    """
    powers, shared_weights = lagged_powers(lagged_mv), np.empty(weights.shape[1], np.float32)
    for template in range(len(lagged_mv)):
        chosen, untried = -1, followed.claim.copy()
        while chosen < 0 and untried.max() > -np.inf:
            row = int(untried.argmax())
            untried[row], noise = -np.inf, 0.0
            for lead in range(len(shared_weights)):
                shared_weights[lead] = min(weights[template, lead], followed.weights[row, lead])
                both = noise_mv[template, lead] ** 2 + followed.noise_mv[row, lead] ** 2
                noise += QRS_LENGTH * shared_weights[lead] * both
            likeness, later, power = best_match(
                followed.qrs_mv[row], lagged_mv[template], powers[template], shared_weights
            )
            if likeness > least_likeness(noise, power):
                chosen, number[template], shift[template] = row, followed.number[row], -later
        if chosen < 0:
            chosen = int(followed.claim.argmin())
            followed.number[chosen], followed.n_beats[chosen] = number[template], 0
            followed.claim[chosen] = -np.inf
        aligned_mv = lagged_mv[template, :, LAGS + round(shift[template])]
        _absorb(
            followed, chosen, aligned_mv, weights[template], noise_mv[template], count[template]
        )
        followed.claim[chosen] = np.logaddexp(followed.claim[chosen], claim[template])


@sum_kernel
def _absorb(
    followed: _Followed,
    row: int,
    qrs_mv: np.ndarray,
    weights: np.ndarray,
    noise_mv: np.ndarray,
    count: int,
) -> None:
    """Move a followed shape towards a template of `count` beats; in a noisy lead, hardly."""
    share = count / (count + followed.n_beats[row])
    for lead in range(len(weights)):
        new, old = share * weights[lead], (1 - share) * followed.weights[row, lead]
        pull = new / (new + old + 1e-12)
        for k in range(QRS_LENGTH):
            followed.qrs_mv[row, lead, k] += pull * (
                qrs_mv[lead, k] - followed.qrs_mv[row, lead, k]
            )
        old_noise_mv = (1 - pull) * followed.noise_mv[row, lead]
        followed.noise_mv[row, lead] = np.hypot(pull * noise_mv[lead], old_noise_mv)
        followed.weights[row, lead] = new + old
    followed.n_beats[row] = min(followed.n_beats[row] + count, _MEMORY_BEATS)


@kernel
def _nearness(apart_s: float) -> float:
    return 1 / (1 + (apart_s / _NEAR_S) ** 2)


@kernel
def group_means(
    number: np.ndarray, at_s: np.ndarray, count: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Per template, the mean of `values` (template x column) over the beats of its group within
    `_REACH_S`, and the number of those beats. `at_s` is the time of each template's section."""
    means, totals, low = np.zeros(values.shape), np.zeros(len(number)), 0
    for template in range(len(number)):
        while at_s[low] < at_s[template] - _REACH_S:
            low += 1
        for other in range(low, len(number)):
            if at_s[other] > at_s[template] + _REACH_S:
                break
            if number[other] == number[template]:
                totals[template] += count[other]
                for column in range(values.shape[1]):
                    means[template, column] += count[other] * values[other, column]
        for column in range(values.shape[1]):
            means[template, column] /= totals[template]
    return means, totals


@kernel
def _choose(
    section: np.ndarray,
    at_s: np.ndarray,
    number: np.ndarray,
    count: np.ndarray,
    on_time: np.ndarray,
    width_s: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each template's typical one, and each section's dominant and rival template.

    Around each section, every group's beats, on-time votes and widths are summed by nearness. The
    dominant group has the most votes for its width, and the rival the most beats times width.
    """
    typical = np.empty(len(number), np.int64)
    dominant, rival = np.empty(section[-1] + 1, np.int64), np.empty(section[-1] + 1, np.int64)
    beats, votes, widths_s = np.zeros(len(number)), np.zeros(len(number)), np.zeros(len(number))
    best, best_beats = np.zeros(len(number), np.int64), np.zeros(len(number))  # all five by group
    low = high = 0
    for template in range(len(number)):
        if template == 0 or section[template] != section[template - 1]:
            while at_s[low] < at_s[template] - _REACH_S:
                low += 1
            while high < len(number) and at_s[high] <= at_s[template] + _REACH_S:
                high += 1
            for group in number[low:high]:
                beats[group] = votes[group] = widths_s[group] = best_beats[group] = 0
            for other in range(low, high):
                group, nearness = number[other], _nearness(at_s[other] - at_s[template])
                beats[group] += nearness * count[other]
                votes[group] += np.sqrt(nearness) * on_time[other]
                widths_s[group] += nearness * count[other] * width_s[other]
                if nearness * count[other] > best_beats[group]:
                    best[group], best_beats[group] = other, nearness * count[other]
            top = number[template]
            top_score = second_score = 0.0
            for other in range(low, high):
                group = number[other]
                score = float(votes[group] / (widths_s[group] / beats[group]) ** _WIDTH_POWER)
                if score > top_score:
                    top, top_score = group, score
            second = top
            for other in range(low, high):
                group = number[other]
                score = float(beats[group] * (widths_s[group] / beats[group]) ** _WIDTH_POWER)
                if group != top and beats[group] > _LEAST_RIVAL_BEATS and score > second_score:
                    second, second_score = group, score
            dominant[section[template]], rival[section[template]] = best[top], best[second]
        typical[template] = best[number[template]]
    return typical, dominant, rival
