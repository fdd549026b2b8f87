"""What the Model workspace draws. A beat here is a stimulus, and its times count from that."""

import numpy as np

from ....core.analyses.charts import Chart, Layer, Range
from ....core.simulation.tissue.geometry import WALL_MM
from ....core.simulation.tissue.protocols.outcome import LAYERS
from ....core.simulation.tissue.protocols.restitution import Point, curve_ms
from ....core.simulation.tissue.wall import Wall

TITLES = ("Endo", "M", "Epi")
_COLOURS = ("t_wave", "qrs", "p_wave")
_BEFORE_MS, _AFTER_MS = 20, 60
"""Shown before the stimulus, and after the recording's longest action potential."""
_POTENTIALS_MV = (-105.0, 55.0)


def beat_at(wall: Wall, time_s: float) -> int:
    stimuli_ms = wall.response.stimuli_ms
    return max(int(np.searchsorted(stimuli_ms, 1000 * time_s + _BEFORE_MS, "right")) - 1, 0)


def time_range_ms(wall: Wall) -> Range:
    """The same for all beats, so that they can be compared."""
    repolarization_ms = wall.response.repolarization_ms
    return -_BEFORE_MS, float(np.fmax.reduce(repolarization_ms, None, initial=300)) + _AFTER_MS


def potentials_mv(wall: Wall, beat: int, after_ms: np.ndarray) -> np.ndarray:
    """Layer x time; NaN outside the recording."""
    probe_mv = wall.response.probe_mv
    samples = np.rint(wall.response.stimuli_ms[beat] + after_ms).astype(int)
    inside = (samples >= 0) & (samples < probe_mv.shape[1])
    return np.where(inside, probe_mv[:, samples * inside], np.nan)


def action_potentials(wall: Wall, beat: int, range_ms: Range) -> Chart:
    after_ms, response, probes = np.arange(*range_ms), wall.response, wall.geometry.probes
    apd_ms = response.repolarization_ms[beat, probes] - response.activation_ms[beat, probes]
    layers = [
        Layer(f"{title} {duration_ms:.0f}".replace("nan", "–"), after_ms, v_mv, colour, "line")
        for title, colour, duration_ms, v_mv in zip(
            TITLES, _COLOURS, apd_ms, potentials_mv(wall, beat, after_ms), strict=True
        )
    ]
    return Chart(
        "APD90",
        "After the stimulus (ms)",
        "Potential (mV)",
        tuple(layers),
        range_ms,
        _POTENTIALS_MV,
    )


def across_the_wall(wall: Wall, beat: int, range_ms: Range) -> Chart:
    """In a slice, halfway from apex to base. Each layer of the wall has its colour."""
    geometry, response = wall.geometry, wall.response

    def row_ms(times_ms: np.ndarray) -> np.ndarray:
        return times_ms.reshape(geometry.shape)[geometry.shape[0] // 2]

    depth_mm, ends_ms = geometry.depth_mm, row_ms(response.repolarization_ms[beat])
    layers = [Layer("Activation", row_ms(response.activation_ms[beat]), depth_mm, "text", "line")]
    if beat:
        before_ms = row_ms(response.repolarization_ms[beat - 1])
        layers.append(Layer("Beat before", before_ms, depth_mm, "envelope", "line"))
    for kind, (title, colour) in enumerate(zip(TITLES, _COLOURS, strict=True)):
        own = geometry.types == kind
        own[1:] |= own[:-1].copy()  # to the next layer's first node, so that the line is unbroken
        name = f"{title} repolarization"
        layers.append(Layer(name, ends_ms[own], depth_mm[own], colour, "line", in_legend=False))
    return Chart(
        "Repolarization",
        "After the stimulus (ms)",
        "From endocardium (mm)",
        tuple(layers),
        range_ms,
        (0.0, WALL_MM),
    )


def restitution(wall: Wall, points: list[Point], protocol: str) -> Chart:
    """The protocol's curves, with the recording's own beats as dots."""
    response, layers = wall.response.of_nodes(wall.geometry.probes), []
    diastole_ms, apd_ms = response.diastolic_interval_ms, response.apd_ms
    for place, (title, colour) in enumerate(zip(TITLES, _COLOURS, strict=True)):
        _, x_ms, y_ms = curve_ms(points, protocol, LAYERS[place]).T
        order = np.argsort(x_ms)
        own = diastole_ms[:, place], apd_ms[:, place]
        layers += [
            Layer(title, x_ms[order], y_ms[order], colour, "line", in_legend=bool(points)),
            Layer(f"{title} beats", *own, colour, "dots", np.arange(len(apd_ms)), in_legend=False),
        ]
    title = "Restitution" if points else "Restitution: pacing…"
    return Chart(title, "Diastolic interval (ms)", "APD90 (ms)", tuple(layers))
