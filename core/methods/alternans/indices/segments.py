"""The table of readings, one every 15 s, from which the indices of a recording follow."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ....errors import Unknown
from ..complexes import Complexes
from ..llr import discounted_uv
from ..parity import ticks
from ..reduction import FINE_COSINES
from ..track import Track

EVERY_S = 15.0  # as MMA is commonly reported
EARLIER_VERSION = Unknown("an earlier version analysed this project; analyse it again")
_LARGER_LEAD = 1.25  # a lead with this many times the alternans of another is not stood for by it

Spans = Sequence[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Segments:
    """One row a reading; NaN where its beats do not meet a method's conditions."""

    time_s: np.ndarray
    mma_from_s: np.ndarray
    """The MMA reading rests on the beats from here to `time_s`."""
    mma_uv: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    """IAA and the stress test rest on the 128 beats between these two times."""
    hr_bpm: np.ndarray
    waveform_uv: np.ndarray
    """Once a minute, the cosine coefficients of piCA's waveform in its largest lead."""
    alternates: np.ndarray
    """1 if the spectral test passes in an orthogonal or two adjacent chest leads, else 0."""
    is_clean: np.ndarray

    # Project files before format 3 lack the rest.
    shuffled_mma_uv: np.ndarray
    """The highest that shuffled beats give."""
    shuffled_waveforms_uv: np.ndarray
    """Reading x shuffle x cosine."""
    mma_lacks_lead: np.ndarray
    iaa_lacks_lead: np.ndarray
    """1 if the index's gate dropped the lead with the largest alternans, else 0."""
    hiding_leads: np.ndarray
    """The noisy leads that keep a reading from being negative: a bit for each of STRESS_LEADS."""
    amplitude_from_s: np.ndarray
    amplitude_to_s: np.ndarray
    amplitude_pairs: np.ndarray
    """Every two minutes, the span and the number of pairs of beats that the next three rest on."""
    amplitude_uv: np.ndarray
    amplitude_error_uv: np.ndarray
    hidden_amplitude_uv: np.ndarray
    """What was taken off as noise, and may yet be alternans."""

    @classmethod
    def blank(cls, time_s: np.ndarray, n_shuffles: int = 0) -> "Segments":
        columns = {field.name: np.full(len(time_s), np.nan) for field in fields(cls)}
        columns["waveform_uv"] = np.full((len(time_s), FINE_COSINES), np.nan)
        shape = len(time_s), n_shuffles, FINE_COSINES
        columns["shuffled_waveforms_uv"] = np.full(shape, np.nan, np.float32)
        return cls(**columns | {"time_s": time_s})

    @classmethod
    def joined(cls, parts: list["Segments"]) -> "Segments":
        """In order of time."""
        parts = parts or [cls.blank(np.empty(0))]
        whole = cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))
        return whole[np.argsort(whole.time_s)]

    def __getitem__(self, rows: np.ndarray) -> "Segments":
        return Segments(*(getattr(self, field.name)[rows] for field in fields(self)))


FORMAT_2_COLUMNS = tuple(field.name for field in fields(Segments))[:9]


class Scanned(NamedTuple):
    """What readings are taken from."""

    cut: Complexes
    track: Track
    at: np.ndarray
    """The beat of each reading."""
    n_shuffles: int

    def on_multiples_of(self, every_s: float) -> np.ndarray:
        """Per reading, whether it is the first after a multiple of `every_s`."""
        return np.isin(self.at, ticks(self.cut.beats.time_s, every_s))

    def opens_stretch(self) -> np.ndarray:
        """Per reading, whether it is the first after a gap or a pause."""
        every = ticks(self.cut.beats.time_s, EVERY_S)
        return np.isin(self.at, every[np.diff(self.cut.stretch_of(every)[0], prepend=-1) > 0])

    def lacks_main_lead(self, readings: np.ndarray | np.integer, kept: np.ndarray) -> np.ndarray:
        """Whether a gate dropped the lead of largest alternans. `kept` is reading x lead."""
        beats = self.at[readings]
        sizes_uv = discounted_uv(self.track.statistic[beats], self.track.rms_uv[beats])
        return sizes_uv.max(axis=-1) > _LARGER_LEAD * (sizes_uv * kept).max(axis=-1)


def overlap(start_s: np.ndarray, end_s: np.ndarray, spans: Spans) -> np.ndarray:
    """Per reading, whether it shares any time with any of the spans."""
    if not len(spans):
        return np.zeros(len(start_s), bool)
    firsts_s, lasts_s = np.sort(np.transpose(spans))
    n_begun, n_ended = np.searchsorted(firsts_s, end_s, "right"), np.searchsorted(lasts_s, start_s)
    return n_begun > n_ended


def balanced_signs(n_shuffles: int, n_groups: int, group_size: int) -> np.ndarray:
    """Shuffle x (group, member): as many +1 as -1 in each group, the same at every call."""
    signs = np.tile([1, -1], (n_shuffles, n_groups, group_size // 2))
    return np.random.default_rng(0).permuted(signs, axis=2).reshape(n_shuffles, -1)
