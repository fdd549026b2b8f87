"""What a real recording adds to the heart's signal."""

import numpy as np

from .settings import SimulationSettings

_NOISE_BLOCK_SAMPLES = 4096
_WANDER_TONES = ((0.7, 0.05), (0.3, 0.21))
"""(Share of the amplitude, Hz): a slow drift, and breathing."""


def disturbance_mv(settings: SimulationSettings, n_leads: int, start: int, stop: int) -> np.ndarray:
    """White noise, wander and hum. Noise is seeded by block, so any span gives the same."""
    time_s = np.arange(start, stop) / settings.fs_hz
    blocks = range(start // _NOISE_BLOCK_SAMPLES, (stop - 1) // _NOISE_BLOCK_SAMPLES + 1)
    generators = [np.random.default_rng([settings.seed, 2, block]) for block in blocks]
    noise = np.hstack([rng.normal(size=(n_leads, _NOISE_BLOCK_SAMPLES)) for rng in generators])
    total_uv = settings.noise_uv * noise[:, start % _NOISE_BLOCK_SAMPLES :][:, : stop - start]
    phases = np.random.default_rng([settings.seed, 3]).uniform(0, 2 * np.pi, (3, n_leads, 1))
    tones = [(share * settings.wander_uv, hz) for share, hz in _WANDER_TONES]
    tones.append((settings.mains_uv, settings.mains_hz))
    for (amplitude_uv, frequency_hz), phase in zip(tones, phases, strict=True):
        if amplitude_uv:
            total_uv += amplitude_uv * np.sin(2 * np.pi * frequency_hz * time_s + phase)
    return total_uv / 1000
