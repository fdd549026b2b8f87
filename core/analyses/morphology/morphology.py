"""The shapes of a snapshot: per beat, per median beat, and for the whole recording."""

from functools import cached_property

import numpy as np

from ...delineation.marks import MARKS
from ...errors import Unknown, known
from ...kernels import between
from ...methods.morphology import indices as ix
from ...methods.morphology.sampling import median_of
from ...methods.morphology.shapes import (
    MIN_DISPERSION_LEADS,
    NEEDS,
    ST_T_POINTS,
    Shapes,
    measure_shapes,
)
from ...methods.morphology.space import Need
from ...methods.morphology.v_index import TOO_FEW_BEATS, Variation, VIndex, noise_percent, v_index
from ...progress import Progress, no_progress
from ...recording.leads import VCG_LEADS
from ...results.cache import cached
from ...results.results import Results
from .chunks import MIN_MEDIAN_BEATS, measure_parts, space_of

CIRCULAR = "gradient_azimuth_deg"
_LEAST_AGREEMENT = 0.9
"""The mean squared cosine of the beats' principal directions with their own: within 18°."""


class Morphology:
    """Values go by their column names. NaN and `Unknown` stand for what cannot be measured."""

    def __init__(self, results: Results, progress: Progress = no_progress) -> None:
        self.space = space_of(results)
        self.not_run = (
            None if "morphology" in results.stages else Unknown("the morphology stage was not run")
        )
        parts = [] if self.not_run else measure_parts(results, progress)
        self._beats = [part.beats for _, part in parts] or [self._nothing(len(results.beats))]
        self._medians = [part.medians for _, part in parts] or [self._nothing(0)]
        self._time_s, self._usable = results.beats.time_s, results.usable
        settings = results.settings.morphology
        self.reference_s = settings.reference_start_s, settings.reference_end_s
        self._denoised = results.settings.conditioning.wavelet_denoising
        self.variations = [
            Variation(first + variation.beats, variation.sums)
            for first, part in parts
            for variation in part.variations
            if not isinstance(variation, Unknown)
        ]
        self._segments = [variation for _, part in parts for variation in part.variations]

    def _nothing(self, n_beats: int) -> Shapes:
        signal_mv, marks = np.empty((len(self.space.leads), 0)), np.empty((0, len(MARKS)))
        shapes = measure_shapes(signal_mv, marks, self.space)
        shapes |= dict.fromkeys(("start_s", "end_s", "n_beats"), np.empty(0))
        shapes["st_t_ms"] = np.empty((0, 2))
        return {
            name: np.broadcast_to(np.nan, (n_beats, *values.shape[1:]))
            for name, values in shapes.items()
        }

    def per_beat(self, name: str) -> np.ndarray:
        """A row per beat; for a value of each lead, a column for each of `space.leads`."""
        return self._joined(self._beats, name)

    def per_median_beat(self, name: str) -> np.ndarray:
        """Likewise; `start_s`, `end_s` and `n_beats` say what each median beat stands for."""
        return self._joined(self._medians, name)

    def _joined(self, parts: list[Shapes], name: str) -> np.ndarray:
        if name == "tpt_deg":
            return self.tpt_deg(self._joined(parts, "t_dipole_mv"))
        return np.concatenate([part[name] for part in parts], dtype=float)

    def in_reference(self, values: np.ndarray) -> np.ndarray:
        """The rows, of one per beat, that belong to the usable beats of the reference span."""
        span = between(self._time_s, *self.reference_s)
        return values[span][self._usable[span]]

    @cached_property
    def reference_axis(self) -> np.ndarray | Unknown:
        """The first principal direction of the reference span's beats, for TPT."""
        axes = self.in_reference(self.per_beat("main_axis"))
        axes = axes[np.isfinite(axes).all(axis=1)]
        if len(axes) < MIN_MEDIAN_BEATS:
            return Unknown(f"the reference span has fewer than {MIN_MEDIAN_BEATS} usable beats")
        energies, directions = np.linalg.eigh(axes.T @ axes / len(axes))
        if energies[-1] < _LEAST_AGREEMENT:
            return Unknown("the beats of the reference span share no principal direction")
        # An eigenvector has no sign of its own: it takes the side of the reference T vector.
        along_mv = self.in_reference(self.per_beat("t_dipole_mv")) @ directions[:, -1]
        return directions[:, -1] * (1 if np.nansum(along_mv) >= 0 else -1)

    def tpt_deg(self, t_dipole_mv: np.ndarray) -> np.ndarray:
        """Laguna et al. 2016, equation 19."""
        if isinstance(axis := self.reference_axis, Unknown):
            return np.full(len(t_dipole_mv), np.nan)
        return ix.angle_deg(axis[None], t_dipole_mv)

    def why_none(self, name: str) -> Unknown | None:
        """Why no beat at all can have this value."""
        if reason := self.not_run or self.space.lacks(NEEDS.get(name, Need.GAINS)):
            return reason
        n_leads = len(set(self.space.leads) - set(VCG_LEADS))
        if name.startswith("qt_dispersion") and n_leads < MIN_DISPERSION_LEADS:
            return Unknown(f"it needs {MIN_DISPERSION_LEADS} leads, and there are {n_leads}")
        if name == "tpt_deg" and isinstance(self.reference_axis, Unknown):
            return self.reference_axis
        return None

    def overall(self, name: str, lead: str | None = None) -> float | Unknown:
        """The median over the median beats."""
        if reason := self.why_none(name):
            return reason
        values = self.per_median_beat(name)
        if not len(values):
            return Unknown(f"no median beat has {MIN_MEDIAN_BEATS} usable beats")
        value = typical(name, values if lead is None else values[:, self.space.leads.index(lead)])
        if np.isnan(value):
            return Unknown("most median beats lack a mark or a lead that it needs")
        return value

    def v_index(self, lead: str | None = None) -> VIndex | Unknown:
        """In ms with its 95% interval: of all independent leads, or of one of them."""
        if reason := self._why_no_variation():
            return reason
        if lead is None:
            return v_index(self.variations)
        if lead not in self.space.independent:
            return Unknown("it is not one of the independent leads")
        return v_index(self.variations, self.space.independent.index(lead))

    def v_index_noise_percent(self) -> float | Unknown:
        """How much of the variation behind the V-index is noise, and has been taken off."""
        return self._why_no_variation() or noise_percent(self.variations)

    def _why_no_variation(self) -> Unknown | None:
        if reason := self.not_run or self.space.lacks(Need.COVERAGE):
            return reason
        if self._denoised:
            return Unknown("wavelet denoising alters the variation that it measures")
        found = known(self._segments or [TOO_FEW_BEATS])
        return found if isinstance(found, Unknown) else None

    def dominant_t_wave(self, *, averaged: bool = False) -> tuple[np.ndarray, np.ndarray] | None:
        """Milliseconds from QRS onset, and the median beats' median dominant T wave in 1/ms.

        It is the first principal component, or if `averaged` the leads' mean weighted by area.
        """
        name = "dominant_t_average_per_ms" if averaged else "dominant_t_per_ms"
        wave = median_of(self.per_median_beat(name))
        first_ms, last_ms = median_of(self.per_median_beat("st_t_ms"))
        return None if np.isnan(wave).any() else (np.linspace(first_ms, last_ms, ST_T_POINTS), wave)


def typical(name: str, values: np.ndarray) -> float:
    """The median, or NaN if most are missing. Azimuths are taken about their mean direction."""
    if name != CIRCULAR:
        return float(median_of(values))
    centre = np.angle(np.nansum(np.exp(1j * np.radians(values))), deg=True)
    return float(wrapped_deg(centre + median_of(wrapped_deg(values - centre))))


def wrapped_deg(angles: np.ndarray) -> np.ndarray:
    return (angles + 180) % 360 - 180


def morphology_of(results: Results, progress: Progress = no_progress) -> Morphology:
    """Measured on first use; after an edit, only the ten minutes around it are measured again."""
    return _measured(results, progress=progress)


@cached
def _measured(results: Results, *, progress: Progress) -> Morphology:
    return Morphology(results, progress)
