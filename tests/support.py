"""Helpers that several test files share."""

from pathlib import Path

import numpy as np
from typer.testing import CliRunner

from repolar.core import ConditioningSettings, Project, Recording, SimulationSettings, simulate
from repolar.core.conditioning.clean import CleanSignal
from repolar.main import app

ROOT = Path(__file__).resolve().parents[1]
STUDY = SimulationSettings(
    duration_s=150,
    fs_hz=250,
    heart_rate=((0, 75),),
    alternans_uv=60,
    alternans_span_s=(50, 120),
    noise_uv=8,
)


def cli(*arguments):
    return CliRunner().invoke(app, [str(a) for a in arguments], catch_exceptions=False)


def analysed(**settings):
    """A simulation and the results of analysing it."""
    simulation = simulate(SimulationSettings(**settings))
    return simulation, Project(simulation.recording).results


def altered(recording, change):
    """A copy of a recording, after `change` has worked on its samples in place."""
    signal_mv = recording.read(0, recording.n_samples)
    change(signal_mv)
    return Recording.from_array(signal_mv, recording.fs_hz, recording.leads)


def clean(recording, **settings):
    return CleanSignal(recording, ConditioningSettings(**settings))


def state(project):
    """All that a user can see of the results, in a form that np.testing can compare."""
    results = project.results
    return {
        "time_s": results.beats.time_s,
        "label": results.beats.label,
        "marks_s": results.mark_block_s(slice(None)),
        "edited": results.edited,
        "episodes": results.episodes,
        "verdicts": results.verdicts,
    }


def assert_same_state(first, second):
    np.testing.assert_equal(state(first), state(second))
