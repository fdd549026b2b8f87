"""What the classifier sees of a beat: its timing and its shape beside the dominant beat's.

Nothing here looks at the T wave, so that no change of repolarization can alter a beat's class.
A change here needs new weights: see `tests/training/train_classes.py`.
"""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from .comparison import Comparison
from .groups import Groups, group_means
from .rhythm import Timing
from .survey import Survey

Named = dict[str, np.ndarray]

_POOLED = (
    "unlikeness",
    "correlation",
    "size",
    "breadth",
    "breadth beside the dominant",
    "width beside the dominant",
    "P correlation",
    "P size",
    "RR before",
    "RR after",
    "run onset",
    "noise",
)
_MANY_BEATS = 20
# What is taken as usual where a section has next to no dominant beats; typical of clean records.
_USUAL_UNLIKENESS, _USUAL_P_CORRELATION = -3.5, 0.7


class Features(NamedTuple):
    """Features by name. Ratios are given as logarithms."""

    of_beats: Named
    of_templates: Named
    """Those that all beats of a template share."""
    template: np.ndarray
    """Each beat's template."""

    def table(self, beats: slice) -> np.ndarray:
        """Feature x beat."""
        own = np.array([values[beats] for values in self.of_beats.values()], np.float32)
        shared = np.array(list(self.of_templates.values()), np.float32)
        return np.concatenate([own, shared.take(self.template[beats], axis=1)])


def features(survey: Survey, groups: Groups, timing: Timing, compared: Comparison) -> Features:
    """For all beats of the survey."""
    # Half precision is ample, and two weeks of beats have to fit in memory.
    each = chain(_shape(survey, groups, compared), _timing(timing))
    own: Named = {name: values.astype(np.float16) for name, values in each}
    unlikeness = own["unlikeness"]
    own["unlikeness of the previous beat"] = np.concatenate([unlikeness[:1], unlikeness[:-1]])
    own["unlikeness of the next beat"] = np.concatenate([unlikeness[1:], unlikeness[-1:]])
    shared = _of_group(survey, groups, own) | _of_section(survey, groups, own)
    return Features(own, shared, survey.template)


def _log(values: np.ndarray, floor: float = 0.0) -> np.ndarray:
    """`floor` is the size below which differences mean nothing."""
    return np.log(values.astype(np.float32) + np.float32(floor))


def _shape(
    survey: Survey, groups: Groups, compared: Comparison
) -> Iterator[tuple[str, np.ndarray]]:
    templates = survey.templates
    dominant = groups.dominant[templates.section[survey.template]]
    width_s = survey.extent_s[:, 0] + survey.extent_s[:, 1]
    quality = survey.quality
    noise = np.einsum("bl,bl->b", quality.weights, quality.noise_mv**2)
    n_live = np.einsum("bl->b", (quality.weights > 0).astype(np.float32))
    yield "unlikeness", _log(1 - compared.dominant_likeness, 0.003)
    yield "correlation", compared.dominant_likeness * np.cosh(_log(compared.size, 0.01))
    yield "misfit in the best lead", _log(compared.misfit_in_best_lead, 0.3)
    yield "misfit in the worst lead", _log(compared.misfit_in_worst_lead, 0.3)
    yield "unlikeness to its group", _log(1 - compared.likeness, 0.003)
    yield "size", _log(compared.size, 0.1)
    yield "breadth", _log(compared.breadth)
    yield "breadth beside the dominant", _log(compared.breadth / compared.dominant_breadth)
    yield "width", _log(width_s)
    yield "width beside the dominant", _log(width_s / templates.width_s[dominant])
    yield "towards the rival", compared.towards_rival.clip(-0.3, 1.2)
    yield "rival cosine", compared.rival_cosine
    yield "P correlation", compared.p_correlation
    yield "P size", _log(compared.p_size, 0.1)
    yield "P repetition nearby", compared.p_repetition
    yield "noise", _log((noise + 1e-3) / (n_live + 1e-3), 0.01)


def _timing(timing: Timing) -> Iterator[tuple[str, np.ndarray]]:
    second_before, before, after, second_after = _log(timing.intervals).T
    yield "RR before the last", second_before
    yield "RR before", before
    yield "RR after", after
    yield "RR after the next", second_after
    yield "pause", after - before
    yield "RR", _log(timing.usual_rr_s) + before
    yield "run onset", _log(timing.run_onset)
    yield "run offset", _log(timing.run_offset)
    yield "unrest of RR", _log(timing.unrest, 0.02)


def _of_group(survey: Survey, groups: Groups, own: Named) -> Named:
    """Means over the nearby beats of the same shape, in which noise and chance timing cancel."""
    template, count = survey.template, survey.templates.count.astype(float)
    group = groups.number[template]
    pooled = {name: own[name] for name in _POOLED}
    pooled["share in runs"] = np.append(False, group[1:] == group[:-1])
    sums = np.column_stack([np.bincount(template, values) for values in pooled.values()])
    at_s = survey.templates.time_s
    means = group_means(groups.number, at_s, count, sums / count[:, None])[0]
    result = {f"group's {name}": mean for name, mean in zip(pooled, means.T, strict=True)}
    return result | {"group's beats": _log(np.minimum(groups.n_nearby, _MANY_BEATS))}


def _of_section(survey: Survey, groups: Groups, own: Named) -> Named:
    """What is usual in the beat's section, and so how much its own departures mean."""
    section, count = survey.templates.section, survey.templates.count
    is_dominant = groups.number == groups.number[groups.dominant[section]]
    n_dominant = np.bincount(section, count * is_dominant)

    def among_dominant(name: str, otherwise: float) -> np.ndarray:
        sums = np.bincount(section, np.bincount(survey.template, own[name]) * is_dominant)
        return ((sums + 0.5 * otherwise) / (n_dominant + 0.5))[section]

    with_lookalikes = np.bincount(section, count * (count > 2)) / np.bincount(section, count)
    return {
        "is dominant": is_dominant,
        "usual unlikeness": among_dominant("unlikeness", _USUAL_UNLIKENESS),
        "usual P correlation": among_dominant("P correlation", _USUAL_P_CORRELATION),
        "share with lookalikes": with_lookalikes[section],
    }
