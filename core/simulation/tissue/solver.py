"""The monodomain equation, a millisecond at a time: the cells' currents, then their coupling.

Steps are short only while something moves fast. A wavefront takes those of ten Tusscher and
Panfilov 2006; the plateau and diastole, which are most of a beat, take far longer ones.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernels import kernel, sum_kernel
from .cell import GROUP_SIZE, move_gates, move_ions, shake_iks, update_reversal_potentials

UPSTROKE, NOTCH, PLATEAU, DIASTOLE = range(4)
STEPS_PER_MS = (50, 12, 4, 1)
"""In each of those phases."""
_UPSTROKE_MV_PER_MS = 2.0
_NOTCH_MS = 15
"""After an upstroke, while the transient outward current and the release of calcium are fast."""
_DIASTOLE_BELOW_MV, _DIASTOLE_MV_PER_MS = -60.0, 0.05
_REVERSALS_EVERY_MS = 4
_STABLE_DIFFUSION = 0.4
"""An explicit step of diffusion is stable while D dt / dx^2, summed over the axes, is under 0.5."""

STIMULUS_MS, STIMULUS_MV_PER_MS = 1.0, 52.0
"""As in the model's CellML file."""
ECG_SAMPLE_AT_MS = 0.5
"""The middle of the millisecond that a sample of the ECG is the mean of."""
_ACTIVATION_MV = -30.0
EXCITABLE_BELOW_MV = -55.0
_REPOLARIZED_SHARE = 0.9

WATCH = np.dtype(
    [
        ("last_mv", float),
        ("lowest_mv", float),
        ("rest_mv", float),
        ("peak_mv", float),
        ("beat", np.int64),
        ("is_excited", np.int64),
    ]
)
"""What is kept of a node's action potential, to time it. `beat` is -1 once it has repolarized."""


class Membrane(NamedTuple):
    groups: np.ndarray
    v_mv: np.ndarray
    """Row x column."""
    watch: np.ndarray
    tables: np.ndarray
    """The voltage table of each phase."""
    rectification: np.ndarray
    steps_per_ms: np.ndarray
    across_per_ms: float
    along_per_ms: float
    phase: np.ndarray
    """The phase of the coming millisecond, and the milliseconds since the last upstroke."""


class Stimuli(NamedTuple):
    time_ms: np.ndarray
    delay_ms: np.ndarray
    """For each row."""
    n_columns: int
    mv_per_ms: float


class Traces(NamedTuple):
    """Filled by `advance`: samples at 1 kHz, and stimulus x node in ms from that stimulus."""

    lead_field: np.ndarray
    ecg_mv: np.ndarray
    probes: np.ndarray
    probe_mv: np.ndarray
    activation_ms: np.ndarray
    repolarization_ms: np.ndarray


@kernel
def advance(
    membrane: Membrane,
    stimuli: Stimuli,
    traces: Traces,
    start_ms: int,
    stop_ms: int,
    iks_noise: np.ndarray,
) -> None:
    """`iks_noise` is millisecond x node of standard normal values, or has no rows."""
    groups, watch, phase = membrane.groups, membrane.watch, membrane.phase
    grid_mv, spare_mv = membrane.v_mv, np.empty_like(membrane.v_mv)
    v_mv = grid_mv.reshape(grid_mv.size)
    before_mv, sum_mv = np.empty(len(v_mv)), np.empty(len(v_mv))
    rectification, n_columns = membrane.rectification, grid_mv.shape[1]
    activation_ms, repolarization_ms = traces.activation_ms, traces.repolarization_ms
    beat = -1
    for now_ms in range(start_ms, stop_ms):
        for node in range(len(v_mv)):
            before_mv[node], sum_mv[node] = v_mv[node], 0.0
        if now_ms % _REVERSALS_EVERY_MS == 0:
            update_reversal_potentials(groups)
        while beat + 1 < len(stimuli.time_ms) and stimuli.time_ms[beat + 1] < now_ms + 1:
            beat += 1
        since_ms = now_ms - stimuli.time_ms[beat] if beat >= 0 else math.inf
        is_stimulated = since_ms < stimuli.delay_ms[-1] + STIMULUS_MS + 1
        if is_stimulated:
            phase[0] = UPSTROKE
        table, n_steps = membrane.tables[phase[0]], membrane.steps_per_ms[phase[0]]
        step_ms = 1 / n_steps
        across, along = membrane.across_per_ms * step_ms, membrane.along_per_ms * step_ms
        for step in range(n_steps):
            if is_stimulated:
                _stimulate(groups, stimuli, n_columns, since_ms + step * step_ms, step_ms)
            move_gates(groups, v_mv, table, rectification)
            move_ions(groups, v_mv, step_ms)
            _diffuse(grid_mv, spare_mv, across, along)
            for node in range(len(v_mv)):
                sum_mv[node] += v_mv[node]
            if phase[0] == UPSTROKE or step == n_steps - 1:
                _time_action_potentials(
                    watch,
                    v_mv,
                    stimuli.time_ms,
                    beat,
                    now_ms + (step + 1) * step_ms,
                    step_ms if phase[0] == UPSTROKE else 1.0,
                    activation_ms,
                    repolarization_ms,
                )
        _sample(traces, now_ms, before_mv, sum_mv, v_mv, n_steps)
        if len(iks_noise):
            shake_iks(groups, v_mv, table, n_steps, iks_noise[now_ms - start_ms])
        _choose_phase(before_mv, v_mv, phase)


@sum_kernel
def _sample(
    traces: Traces,
    now_ms: int,
    before_mv: np.ndarray,
    sum_mv: np.ndarray,
    after_mv: np.ndarray,
    n_steps: int,
) -> None:
    """The ECG is the millisecond's mean, by the trapezoid rule, as the QRS has sharper edges."""
    lead_field = traces.lead_field
    for node in range(len(sum_mv)):
        sum_mv[node] += (before_mv[node] - after_mv[node]) / 2
    for electrode in range(len(lead_field)):
        total_mv = 0.0
        for node in range(len(sum_mv)):
            total_mv += lead_field[electrode, node] * sum_mv[node]
        traces.ecg_mv[electrode, now_ms] = total_mv / n_steps
    for probe in range(len(traces.probes)):
        traces.probe_mv[probe, now_ms] = before_mv[traces.probes[probe]]


@kernel
def _stimulate(
    groups: np.ndarray, stimuli: Stimuli, n_columns: int, since_ms: float, step_ms: float
) -> None:
    """A step gets the charge that falls within it, so a stimulus may come at any time."""
    for row in range(len(stimuli.delay_ms)):
        start_ms = since_ms - stimuli.delay_ms[row]
        within_ms = max(min(start_ms + step_ms, STIMULUS_MS) - max(start_ms, 0.0), 0.0)
        for node in range(row * n_columns, row * n_columns + stimuli.n_columns):
            current = -stimuli.mv_per_ms * within_ms / step_ms
            groups[node // GROUP_SIZE].i_stim[node % GROUP_SIZE] = current


@sum_kernel
def _diffuse(v_mv: np.ndarray, spare_mv: np.ndarray, across: float, along: float) -> None:
    """`across` and `along` are D dt / dx^2. No current leaves the tissue."""
    n_rows, n_columns = v_mv.shape
    n_steps = math.ceil((across + along) / _STABLE_DIFFUSION)
    across, along = across / max(n_steps, 1), along / max(n_steps, 1)
    last = n_columns - 1
    for _ in range(n_steps):
        for row in range(n_rows):
            for column in range(n_columns):
                spare_mv[row, column] = v_mv[row, column]
        for row in range(n_rows):
            below, above = max(row - 1, 0), min(row + 1, n_rows - 1)
            for left in range(n_columns - 2):
                here = spare_mv[row, left + 1]
                v_mv[row, left + 1] = (
                    here
                    + across * (spare_mv[row, left] + spare_mv[row, left + 2] - 2 * here)
                    + along * (spare_mv[below, left + 1] + spare_mv[above, left + 1] - 2 * here)
                )
            for edge, inner in ((0, 1), (last, last - 1)):
                here = spare_mv[row, edge]
                v_mv[row, edge] = (
                    here
                    + across * (spare_mv[row, inner] - here)
                    + along * (spare_mv[below, edge] + spare_mv[above, edge] - 2 * here)
                )


@kernel
def _time_action_potentials(
    watch: np.ndarray,
    v_mv: np.ndarray,
    stimuli_ms: np.ndarray,
    beat: int,
    now_ms: float,
    elapsed_ms: float,
    activation_ms: np.ndarray,
    repolarization_ms: np.ndarray,
) -> None:
    """Activation is the upstroke's -30 mV; repolarization is 90% of the way from peak to rest."""
    for node in range(len(v_mv)):
        w, v = watch[node], v_mv[node]
        if w.is_excited:
            w.peak_mv = max(w.peak_mv, v)
            w.is_excited, w.lowest_mv = v > EXCITABLE_BELOW_MV, v
        elif v < _ACTIVATION_MV:
            w.lowest_mv = min(w.lowest_mv, v)
        else:
            ago_ms = elapsed_ms * (v - _ACTIVATION_MV) / (v - w.last_mv)
            if beat >= 0 and math.isnan(activation_ms[beat, node]):
                activation_ms[beat, node] = now_ms - ago_ms - stimuli_ms[beat]
            w.is_excited, w.beat, w.rest_mv, w.peak_mv = True, beat, w.lowest_mv, v
        if w.beat >= 0:
            level_mv = w.peak_mv - _REPOLARIZED_SHARE * (w.peak_mv - w.rest_mv)
            if v <= level_mv:
                ago_ms = elapsed_ms * (level_mv - v) / (w.last_mv - v)
                repolarization_ms[w.beat, node] = now_ms - ago_ms - stimuli_ms[w.beat]
                w.beat = -1
        w.last_mv = v


@kernel
def _choose_phase(before_mv: np.ndarray, v_mv: np.ndarray, phase: np.ndarray) -> None:
    """From what the last millisecond did."""
    n_rising = n_active = 0
    for node in range(len(v_mv)):
        change_mv = v_mv[node] - before_mv[node]
        n_rising += change_mv > _UPSTROKE_MV_PER_MS
        n_active += (v_mv[node] > _DIASTOLE_BELOW_MV) | (abs(change_mv) > _DIASTOLE_MV_PER_MS)
    phase[1] = 0 if n_rising else phase[1] + 1
    if n_rising:
        phase[0] = UPSTROKE
    elif phase[1] <= _NOTCH_MS:
        phase[0] = NOTCH
    else:
        phase[0] = PLATEAU if n_active else DIASTOLE
