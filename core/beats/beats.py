"""What is known about each beat before its waves are marked."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ..conditioning.clean import LeadSpans
from ..kernels import runs, windowed_median

NORMAL, SUPRAVENTRICULAR, VENTRICULAR, FUSION, UNCLASSIFIED = "N", "S", "V", "F", "Q"
CLASS_NAMES = {
    NORMAL: "normal",
    SUPRAVENTRICULAR: "supraventricular premature",
    VENTRICULAR: "ventricular",
    FUSION: "fusion",
    UNCLASSIFIED: "paced or unclassified",
}
PACED, ARTEFACT = "P", "X"
KIND_NAMES = {
    **CLASS_NAMES,
    UNCLASSIFIED: "unclassified",
    PACED: "paced",
    ARTEFACT: "artefact",
}
"""What a beat is called on screen, and can be called by hand. Paced and artefact are of class Q."""

SECOND_SHAPE_NAME = "second conducted shape"
LONGEST_RR_S = 6.0
MOST_DROPPED_LEADS = 64

_ON_T_WAVE_RR_S = 0.6  # a beat this early begins before the last one's T wave has ended
_KNOT_BEFORE_ONSET_S = 0.012  # half the stretch that gives a knot's level, and half a sample
# A beat's own time: this share of the RR interval before it and the rest of the one after, at most.
_BEFORE_SHARE, _BEFORE_S, _AFTER_S = 0.3, 0.45, 1.0


@dataclass(frozen=True, eq=False)
class Beats:
    """One entry per beat, in order of time."""

    time_s: np.ndarray
    label: np.ndarray
    """The class, as one letter."""
    lead_in_s: np.ndarray
    """From the start of QRS activity in any lead to `time_s`."""
    lead_out_s: np.ndarray
    """From `time_s` to the end of QRS activity."""
    after_gap: np.ndarray
    """Whether signal is missing between the previous beat and this one."""
    paced: np.ndarray
    irregular: np.ndarray
    """Whether the rhythm around the beat is irregular and has no P waves."""
    group: np.ndarray
    """One number for one QRS shape throughout: 0 for the commonest, and -1 for none."""
    is_member: np.ndarray
    """False for a beat that fits its group too poorly to stand for it."""
    likeness: np.ndarray
    """To its group: 1 for equal shape and size."""
    shift: np.ndarray
    """How many working samples after `time_s` the beat lines up with its group."""
    artefact: np.ndarray
    """Of class Q: noise that may be no beat at all, or that hides the beat's shape."""
    second_shape: np.ndarray
    """Conducted, but not in the recording's usual way, as in intermittent bundle branch block."""
    dropped_leads: np.ndarray
    """Bit k is set where stored lead k is drowned in artefact while another lead is good."""
    class_doubt: np.ndarray
    """From 0 to 1, the estimated chance that the class is wrong; NaN if that is not known."""
    second_kind: np.ndarray
    """The likeliest other kind of beat, as a key of `KIND_NAMES`."""

    @classmethod
    def unexamined(cls, time_s: np.ndarray) -> "Beats":
        """Beats of which only the times are known."""
        n = len(time_s)
        return cls(
            time_s=time_s,
            label=np.full(n, UNCLASSIFIED),
            lead_in_s=np.full(n, 0.05),
            lead_out_s=np.full(n, 0.05),
            after_gap=np.zeros(n, bool),
            paced=np.zeros(n, bool),
            irregular=np.zeros(n, bool),
            group=np.full(n, -1, np.int32),
            is_member=np.zeros(n, bool),
            likeness=np.zeros(n, np.float32),
            shift=np.zeros(n, np.float32),
            artefact=np.zeros(n, bool),
            second_shape=np.zeros(n, bool),
            dropped_leads=np.zeros(n, np.uint64),
            class_doubt=np.full(n, np.nan, np.float32),
            second_kind=np.full(n, UNCLASSIFIED),
        )

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, index: slice | np.ndarray) -> "Beats":
        return Beats(*[values[index] for values in vars(self).values()])

    def put(self, index: int | slice, other: "Beats") -> None:
        """Overwrite some beats, while a table is being built."""
        rows = slice(index, index + 1) if isinstance(index, int) else index
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)

    def slowed(self, factor: float) -> "Beats":
        """The same beats in a signal that is played `factor` times slower."""
        if factor == 1:
            return self
        return replace(
            self,
            time_s=self.time_s * factor,
            lead_in_s=self.lead_in_s * factor,
            lead_out_s=self.lead_out_s * factor,
            shift=self.shift * factor,
        )

    @property
    def kind(self) -> np.ndarray:
        """The class, with paced beats and artefact told apart: a key of `KIND_NAMES`."""
        return np.where(self.paced, PACED, np.where(self.artefact, ARTEFACT, self.label))

    @property
    def kind_names(self) -> np.ndarray:
        """Each beat's kind in words, with the second conducted shape as one more."""
        names, kind = np.empty(len(self), object), self.kind
        for letter, name in KIND_NAMES.items():
            names[kind == letter] = name
        names[self.second_shape & (kind == NORMAL)] = SECOND_SHAPE_NAME
        return names

    def letters(self, beat: int) -> str:
        """What stands over a beat on the trace: its kind, and a 2 for the second shape."""
        return f"{self[beat : beat + 1].kind[0]}{'2' if self.second_shape[beat] else ''}"

    def of_kind(self, kind: np.ndarray) -> "Beats":
        """The same beats as other kinds."""
        paced, artefact = kind == PACED, kind == ARTEFACT
        label = np.where(paced | artefact, UNCLASSIFIED, kind)
        beats = replace(self, label=label, paced=paced, artefact=artefact)
        return replace(beats, second_shape=self.second_shape & beats.is_conducted)

    @property
    def is_conducted(self) -> np.ndarray:
        return (self.label == NORMAL) | (self.label == SUPRAVENTRICULAR)

    @property
    def has_dominant_shape(self) -> np.ndarray:
        return self.is_conducted & ~self.second_shape

    def typical(self, values: np.ndarray, reach_s: float) -> np.ndarray:
        """Per beat, the median of `values` over the nearby beats of the dominant shape."""
        values = np.where(self.has_dominant_shape, values, np.nan)
        return windowed_median(self.time_s, values, reach_s)

    @property
    def is_ectopic(self) -> np.ndarray:
        return np.isin(self.label, [SUPRAVENTRICULAR, VENTRICULAR, FUSION])

    @property
    def is_recognised(self) -> np.ndarray:
        return (self.label != UNCLASSIFIED) | self.paced

    @property
    def rr_s(self) -> np.ndarray:
        """The interval that ends at each beat; NaN where beats may have gone unseen."""
        rr_s = np.diff(self.time_s, prepend=np.nan)
        return np.where(self.after_gap | (rr_s > LONGEST_RR_S), np.nan, rr_s)

    @property
    def knot_s(self) -> np.ndarray:
        """Isoelectric points: each PR segment, unless an early beat puts it on a T wave."""
        on_t_wave = self.is_ectopic & (self.rr_s < _ON_T_WAVE_RR_S)
        return np.sort((self.time_s - self.lead_in_s - _KNOT_BEFORE_ONSET_S)[~on_t_wave])

    @property
    def dropped_spans(self) -> LeadSpans:
        """Where a lead is left out, for `CleanSignal.without`."""
        bits = np.arange(int(self.dropped_leads.max(initial=0)).bit_length(), dtype=np.uint64)
        return spans_of_beats(self.time_s, (self.dropped_leads[:, None] >> bits) % 2 == 1)


def lead_bits(is_marked: np.ndarray) -> np.ndarray:
    """From beat x lead, one number a beat whose bit k stands for lead k."""
    leads = np.arange(min(is_marked.shape[1], MOST_DROPPED_LEADS), dtype=np.uint64)
    return is_marked[:, : len(leads)] @ (np.uint64(1) << leads)


def spans_of_beats(time_s: np.ndarray, is_marked: np.ndarray) -> LeadSpans:
    """The time taken up by each run of marked beats (beat x lead), from P wave to T wave."""
    found = [
        (lead, first, stop - 1)
        for lead in np.flatnonzero(is_marked.any(axis=0))
        for first, stop in runs(is_marked[:, lead]).tolist()
    ]
    lead, first, last = np.array(found, np.int64).reshape(-1, 3).T
    rr_s = np.diff(time_s, prepend=-np.inf, append=np.inf)
    before_s = np.minimum(_BEFORE_SHARE * rr_s[first], _BEFORE_S)
    after_s = np.minimum((1 - _BEFORE_SHARE) * rr_s[last + 1], _AFTER_S)
    return LeadSpans(lead, time_s[first] - before_s, time_s[last] + after_s)
