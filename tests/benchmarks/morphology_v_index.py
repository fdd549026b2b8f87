"""The V-index against the simulator's true dispersion, at several levels of noise.

python tests/benchmarks/morphology_v_index.py [SEEDS] [NOISE_RECORD]

NOISE_RECORD is the header of recorded noise, such as nstdb/em.hea, for further cases.
"""

import sys

import numpy as np

from repolar.core import Project, Recording, SimulationSettings, Unknown, read_recording, simulate
from repolar.core.analyses.morphology.morphology import morphology_of
from repolar.core.recording.derived import INDEPENDENT_LEADS

DISPERSIONS_MS = (10, 20, 30, 40, 50, 60)
CASES = ((1.0, 3), (1.0, 10), (0.3, 2), (0.3, 10))
RECORDED_CASES = ((0.0, 5), (1.0, 2), (1.0, 5), (3.0, 5))


def with_recorded_noise(recording, noise, noise_uv):
    """Another stretch of the noise in each pair of leads, at the simulation's sampling rate."""
    n = recording.n_samples
    noise_mv = np.vstack([noise.read(k * n, (k + 1) * n) for k in range(4)])
    noise_mv *= noise_uv / 1000 / noise_mv.std(axis=1, keepdims=True)
    signal_mv = recording.read(0, n, INDEPENDENT_LEADS) + noise_mv
    return Recording.from_array(signal_mv, recording.fs_hz, INDEPENDENT_LEADS)


def estimate(dispersion_ms, jitter_ms, noise_uv, noise, seed):
    settings = SimulationSettings(
        duration_s=300,
        fs_hz=noise.fs_hz if noise else 500,
        dispersion_ms=dispersion_ms,
        node_jitter_ms=jitter_ms,
        noise_uv=0 if noise else noise_uv,
        qt_variability_ms=2,
        seed=seed + dispersion_ms,
    )
    recording = simulate(settings).recording
    if noise:
        recording = with_recorded_noise(recording, noise, noise_uv)
    results = Project(recording).analyse(stages=["morphology"])
    found = morphology_of(results).v_index()
    return (np.nan,) * 3 if isinstance(found, Unknown) else found


def main(n_seeds, noise_records):
    true_ms = np.array(DISPERSIONS_MS * n_seeds)
    print("true:", *DISPERSIONS_MS, " published:", *np.round(0.675 * true_ms[:6] + 1.8, 1))
    recorded = [(*case, read_recording(path)) for path in noise_records for case in RECORDED_CASES]
    for jitter_ms, noise_uv, noise in [*((*case, None) for case in CASES), *recorded]:
        value, low, high = np.array(
            [estimate(d, jitter_ms, noise_uv, noise, 100 * (k // 6)) for k, d in enumerate(true_ms)]
        ).T
        given = np.isfinite(value)
        line = f"jitter {jitter_ms} ms, {noise.name if noise else 'white'} noise {noise_uv} µV: "
        line += f"{given.sum()} of {len(value)} given"
        if given.sum() > 2:
            slope, offset = np.polyfit(true_ms[given], value[given], 1)
            line += (
                f"; r {np.corrcoef(true_ms[given], value[given])[0, 1]:.4f}"
                f"; V = {slope:.2f} s {offset:+.1f} ms"
                f"; interval {np.mean((high - low)[given]):.1f} ms wide"
                f", holds the truth in {np.sum((low <= true_ms) & (true_ms <= high))}"
            )
        print(line, "\n  first seed:", *value[:6].round(1), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3, sys.argv[2:])
