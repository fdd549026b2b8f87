"""The space that a recording's leads span, and which measures it can support."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...errors import Unknown
from ...recording.derived import INDEPENDENT_LEADS, INVERSE_DOWER, KORS
from ...recording.leads import LIMB_LEADS, VCG_LEADS
from ...recording.recording import Recording

MEASURED, PRINCIPAL = "measured", "principal components"
FLAT_MV = 0.001
MIN_COVERING_LEADS = 7
"""From 6 of its 8 leads, one PTB record has a V-index of 17 to 34 ms; from 7, of 16 to 23."""
_TRANSFORMS = {"kors": ("Kors", KORS), "dower": ("inverse Dower", INVERSE_DOWER)}
_EINTHOVEN_TOLERANCE = 0.1
"""The SD of I + III - II, as a share of the largest of the three."""
_SMALLEST_COMPONENT = 1e-4
"""As a share of the first: less is rounding, in a file of floating-point numbers."""
_ROUNDING_STEPS = 0.75
"""Rounding gives a lead an SD of 0.29 steps, and a sum of leads somewhat more."""
_SAME_SIZE_RATIO = 1.005
_N_PROBES = 6
_PROBE_S = 10.0


class Need(Enum):
    """What a measure asks of the leads."""

    MARKS = auto()
    """Nothing: times are right whatever the gains."""
    GAINS = auto()
    DIPOLE = auto()
    RESIDUUM = auto()
    """More than a dipole."""
    ANATOMY = auto()
    """Axes whose direction in the body is known."""
    COVERAGE = auto()
    """Leads all round the heart."""


_RANK_NEEDED = {Need.DIPOLE: 3, Need.ANATOMY: 3, Need.RESIDUUM: 4, Need.COVERAGE: 4}


@dataclass(frozen=True, eq=False)
class LeadSpace:
    leads: tuple[str, ...]
    """The rows of every signal that goes with this space."""
    independent: tuple[str, ...]
    rank: int
    """How many of `independent` carry a signal of their own."""
    source: str
    """Where X, Y, Z come from."""
    xyz_leads: tuple[str, ...]
    xyz_weights: np.ndarray | None
    """X, Y, Z x `xyz_leads`; None where each beat's principal components stand in."""
    gain_fault: str = ""
    """Why the leads' sizes cannot be believed, if so."""

    def rows(self, leads: tuple[str, ...]) -> list[int]:
        return [self.leads.index(lead) for lead in leads]

    def lacks(self, need: Need) -> Unknown | None:
        """Why these leads cannot meet the need, or None if they can."""
        if need is not Need.MARKS and self.gain_fault:
            return Unknown(self.gain_fault)
        if need is Need.COVERAGE and (n_leads := len(self.independent)) < MIN_COVERING_LEADS:
            return Unknown(
                f"it needs {MIN_COVERING_LEADS} independent leads, and there are {n_leads}"
            )
        if self.rank < (needed := _RANK_NEEDED.get(need, 0)):
            return Unknown(f"it needs {needed} independent leads, and there are {self.rank}")
        if need is Need.ANATOMY and self.xyz_weights is None:
            return Unknown("it needs X, Y, Z, or I, II and V1 to V6")
        return None


def lead_space(recording: Recording, vcg: str = "auto") -> LeadSpace:
    """Judged on a few probes of the unfiltered signal. A lead that is flat in all is left out."""
    leads = recording.marked_leads
    probes = [recording.derive(probe, leads) for probe in recording.probes(_N_PROBES, _PROBE_S)]
    samples_mv = np.hstack([_centred(probe) for probe in probes])
    by_lead = dict(zip(leads, samples_mv, strict=True))
    alive = [lead for lead in leads if np.ptp(by_lead[lead]) > FLAT_MV]
    independent = _independent(alive)
    derivable = independent == INDEPENDENT_LEADS
    weights: np.ndarray | None
    if set(VCG_LEADS) <= set(alive) and (vcg == "auto" or not derivable):
        source, xyz_leads, weights = MEASURED, tuple(VCG_LEADS), np.eye(3)
    elif derivable:
        (source, weights), xyz_leads = _TRANSFORMS.get(vcg, _TRANSFORMS["kors"]), independent
    else:
        source, xyz_leads, weights = PRINCIPAL, independent, None
    rows = [leads.index(lead) for lead in independent]
    rank = _rank(samples_mv[rows], probes[len(probes) // 2][rows]) if rows else 0
    fault = _gain_fault({lead: by_lead[lead] for lead in alive}, len(probes) == 1)
    return LeadSpace(leads, independent, rank, source, xyz_leads, weights, fault)


def _centred(probe_mv: np.ndarray) -> np.ndarray:
    """Without its offsets, and with zero in the gaps."""
    known = np.isfinite(probe_mv)
    filled_mv = np.where(known, probe_mv, 0).astype(float)
    means_mv = filled_mv.sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=1)[:, None], 1)
    return (filled_mv - means_mv) * known


def _independent(alive: list[str]) -> tuple[str, ...]:
    if set(INDEPENDENT_LEADS) <= set(alive):
        return INDEPENDENT_LEADS
    surplus = [lead for lead in LIMB_LEADS if lead in alive][2:]
    distinct = [lead for lead in alive if lead not in surplus]
    scalar = [lead for lead in distinct if lead not in VCG_LEADS]
    if len(scalar) > 3:
        return tuple(scalar)
    return VCG_LEADS if set(VCG_LEADS) <= set(alive) else tuple(distinct)


def _rank(samples_mv: np.ndarray, probe_mv: np.ndarray) -> int:
    """Components no larger than the file's rounding come from leads computed from others."""
    steps_mv = np.abs(np.diff(probe_mv))
    resolution_mv = steps_mv[steps_mv > 1e-6].min(initial=0.01)
    energies = np.linalg.eigvalsh(samples_mv @ samples_mv.T / samples_mv.shape[1])
    floor = max(_ROUNDING_STEPS * resolution_mv, _SMALLEST_COMPONENT * np.sqrt(energies[-1]))
    return int((energies > floor**2).sum())


def _gain_fault(by_lead: dict[str, np.ndarray], is_short: bool) -> str:
    if by_lead.keys() >= {"I", "II", "III"}:
        largest_mv = max(by_lead[lead].std() for lead in ("I", "II", "III"))
        if (by_lead["I"] + by_lead["III"] - by_lead["II"]).std() > (
            _EINTHOVEN_TOLERANCE * largest_mv
        ):
            return "leads I + III do not add up to II, so gains or labels are wrong"
    ranges_mv = [np.ptp(samples_mv) for samples_mv in by_lead.values()]
    if is_short and len(ranges_mv) > 3 and max(ranges_mv) < _SAME_SIZE_RATIO * min(ranges_mv):
        return "every lead has been scaled to the same size, so the gains are lost"
    return ""
