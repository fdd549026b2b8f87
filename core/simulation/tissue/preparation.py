"""Cells or tissue that can be paced, and what pacing them shows."""

import copy
import math
from dataclasses import dataclass, replace

import numpy as np

from ...errors import SettingsError
from ...progress import Progress, no_progress, part_of, reported
from . import cell, channels, solver
from .geometry import Geometry, geometry_of, isolated_cells
from .settings import TissueSettings

_NODE_MS_A_CALL = 500_000
"""Between two reports of progress: a twentieth of a second's work."""
_TISSUE_STIMULUS_FACTOR = 2.0
"""Coupled cells lose part of the stimulus to their neighbours."""
_N_ROUNDS, _ROUND_S, _LEAP_S = 10, 8.0, 100.0
"""A leap is shorter than sodium's time constant, so that it does not overshoot."""
SETTLING_S = {"fibre": (_N_ROUNDS + 4) * _ROUND_S, "slice": 4.0}
"""What settling costs, in seconds of pacing. The slice starts from its fibre's steady state."""
_BEATS_JUDGED = 6
_EASING_BEATS, _EASING_FROM_MS = 20, 600.0
"""A fast rate is approached gradually, as resting cells would follow only every other stimulus."""


@dataclass(frozen=True, eq=False)
class Response:
    """Signals are sampled at 1 kHz. Times are stimulus x node, in ms from that stimulus, and NaN
    where it did not happen."""

    stimuli_ms: np.ndarray
    ecg_mv: np.ndarray
    probe_mv: np.ndarray
    activation_ms: np.ndarray
    repolarization_ms: np.ndarray

    def of_nodes(self, nodes: np.ndarray) -> "Response":
        return replace(
            self,
            activation_ms=self.activation_ms[:, nodes],
            repolarization_ms=self.repolarization_ms[:, nodes],
        )

    @property
    def apd_ms(self) -> np.ndarray:
        """The action potential's duration to 90% of its repolarization."""
        return self.repolarization_ms - self.activation_ms

    @property
    def diastolic_interval_ms(self) -> np.ndarray:
        """From the previous stimulus's repolarization to this one's activation."""
        interval_ms = np.full(self.activation_ms.shape, np.nan, np.float32)
        interval_ms[1:] = self.activation_ms[1:] - self.repolarization_ms[:-1]
        interval_ms[1:] += np.diff(self.stimuli_ms)[:, None]
        return interval_ms

    @property
    def conducted(self) -> np.ndarray:
        """For each stimulus, whether it excited every node."""
        return np.isfinite(self.activation_ms).all(axis=1)


class Preparation:
    """It keeps its state from one `pace` to the next."""

    def __init__(self, settings: TissueSettings, geometry: Geometry, seed: int = 0) -> None:
        self.settings, self.geometry = settings, geometry
        self._rng = np.random.default_rng([seed, 4])
        types = np.tile(geometry.types, geometry.shape[0])
        self._groups = cell.make_cells(types, settings, geometry.myocytes)
        self._v_mv = np.full(geometry.shape, cell.RESTING_MV)

    def copy(self) -> "Preparation":
        return copy.deepcopy(self)

    def state(self, name: str) -> np.ndarray:
        """One of `cell.STATE`, for each node."""
        return cell.read(self._groups, name)

    def take_state(self, source: "Preparation", nodes: np.ndarray) -> None:
        """Give each column the state of that one of the source's `nodes`."""
        self._v_mv[:] = source.state("v")[nodes]
        for name in cell.STATE:
            cell.write(self._groups, name, source.state(name)[nodes])

    def settle(self, rr_ms: float, progress: Progress = no_progress) -> Response:
        """Reach the steady state at `rr_ms`, and give the last few beats.

        Sodium takes a quarter of an hour to get there, and all else follows it within seconds. So
        after each short run it is moved on at its present rate, at the expense of potassium.
        """
        self.pace_cycles(np.linspace(max(rr_ms, _EASING_FROM_MS), rr_ms, _EASING_BEATS))
        cycles_ms = steady_cycles_ms(rr_ms, _ROUND_S / 2)
        for _ in reported(range(_N_ROUNDS), "Settling", progress):
            self.pace_cycles(cycles_ms)
            before_mm = self.state("na_i")
            self.pace_cycles(cycles_ms)
            rate_mm_per_s = (self.state("na_i") - before_mm) / (cycles_ms.sum() / 1000)
            cell.write(self._groups, "na_i", self.state("na_i") + _LEAP_S * rate_mm_per_s)
            cell.write(self._groups, "k_i", self.state("k_i") - _LEAP_S * rate_mm_per_s)
        return self.pace_cycles(steady_cycles_ms(rr_ms, 2 * _ROUND_S))

    def pace_cycles(self, cycles_ms: np.ndarray, progress: Progress = no_progress) -> Response:
        """A stimulus at once, and each cycle's length after it."""
        ends_ms = np.cumsum(cycles_ms, dtype=float)
        return self.pace(ends_ms - cycles_ms, ends_ms[-1], progress)

    def pace(
        self, stimuli_ms: np.ndarray, duration_ms: float, progress: Progress = no_progress
    ) -> Response:
        geometry, n_nodes, n_ms = self.geometry, self._v_mv.size, round(duration_ms)
        strength = solver.STIMULUS_MV_PER_MS * (
            _TISSUE_STIMULUS_FACTOR if geometry.is_coupled else 1
        )
        stimuli = solver.Stimuli(
            np.array(stimuli_ms, float), geometry.stimulus_delay_ms, geometry.n_stimulated, strength
        )
        traces = solver.Traces(
            lead_field=geometry.lead_field,
            ecg_mv=np.empty((len(geometry.lead_field), n_ms), np.float32),
            probes=geometry.probes,
            probe_mv=np.empty((len(geometry.probes), n_ms), np.float32),
            activation_ms=np.full((len(stimuli_ms), n_nodes), np.nan, np.float32),
            repolarization_ms=np.full((len(stimuli_ms), n_nodes), np.nan, np.float32),
        )
        membrane, ms_a_call = self._membrane(), math.ceil(_NODE_MS_A_CALL / n_nodes)
        for start_ms in range(0, n_ms, ms_a_call):
            progress("Simulating", start_ms / n_ms)
            stop_ms = min(start_ms + ms_a_call, n_ms)
            n_noisy_ms = stop_ms - start_ms if self.settings.iks_channels else 0
            iks_noise = self._rng.standard_normal((n_noisy_ms, n_nodes), np.float32)
            solver.advance(membrane, stimuli, traces, start_ms, stop_ms, iks_noise)
            if not np.isfinite(self._v_mv).all():
                raise SettingsError(f"The model blew up. {self.settings.describe()}.")
        return Response(
            stimuli.time_ms,
            traces.ecg_mv,
            traces.probe_mv,
            traces.activation_ms,
            traces.repolarization_ms,
        )

    def _membrane(self) -> solver.Membrane:
        watch = np.zeros(self._v_mv.size, solver.WATCH)
        watch["last_mv"] = watch["lowest_mv"] = self._v_mv.ravel()
        watch["beat"], watch["is_excited"] = -1, self._v_mv.ravel() > solver.EXCITABLE_BELOW_MV
        steps_per_ms = int(self.settings.refinement) * np.array(solver.STEPS_PER_MS)
        factor = cell.restitution_of(self.settings).f_inactivation_factor
        return solver.Membrane(
            groups=self._groups,
            v_mv=self._v_mv,
            watch=watch,
            tables=np.array([channels.voltage_table(1 / n, factor) for n in steps_per_ms]),
            rectification=channels.inward_rectification(),
            steps_per_ms=steps_per_ms,
            across_per_ms=self.geometry.across_per_ms,
            along_per_ms=self.geometry.along_per_ms,
            phase=np.array([solver.NOTCH, 0]),
        )


def settled_cells(settings: TissueSettings, rr_ms: float, seed: int = 0) -> Preparation:
    """One isolated cell of each type, in its steady state at `rr_ms`, just before a stimulus."""
    cells = Preparation(settings, isolated_cells(), seed)
    cells.settle(rr_ms)
    return cells


def settled_tissue(
    settings: TissueSettings, rr_ms: float, seed: int = 0, progress: Progress = no_progress
) -> Preparation:
    """The fibre or the slice in its steady state at `rr_ms`, just before a stimulus."""
    tissue = Preparation(settings, geometry_of(settings), seed)
    if settings.geometry == "slice":
        fibre = settled_tissue(
            replace(settings, geometry="fibre"), rr_ms, seed, part_of(progress, 0, 0)
        )
        tissue.take_state(fibre, np.arange(fibre.geometry.shape[1]))
        response = tissue.pace_cycles(steady_cycles_ms(rr_ms, SETTLING_S["slice"]), progress)
    else:
        response = tissue.settle(rr_ms, progress)
    _require_beating(response, settings)
    return tissue


def _require_beating(response: Response, settings: TissueSettings) -> None:
    late = slice(-_BEATS_JUDGED, None)
    if np.isfinite(response.apd_ms[late]).all(axis=1).any():
        return
    if response.probe_mv[:, int(response.stimuli_ms[late][0]) :].min() > solver.EXCITABLE_BELOW_MV:
        cause = "The cells no longer repolarize: block less IKr and IKs"
    elif not response.conducted[late].any():
        cause = "No stimulus crosses the wall: block less INa, or lower the potassium or the rate"
    else:
        cause = "The cells do not repolarize between the stimuli: lower the rate, or block less"
    raise SettingsError(f"{cause}. ({settings.describe()}.)")


def steady_cycles_ms(rr_ms: float, duration_s: float) -> np.ndarray:
    """An even number of them, so that alternans ends as it began."""
    return np.full(2 * math.ceil(1000 * duration_s / rr_ms / 2), float(rr_ms))
