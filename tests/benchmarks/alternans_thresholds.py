"""Print the table of thresholds in core/methods/alternans/detector.py, from windows of noise alone,
and how often noise passes the test for a burst.

python tests/benchmarks/alternans_thresholds.py
"""

import numpy as np
from scipy import stats

from repolar.core.kernels import runs
from repolar.core.methods.alternans import bursts, detector, periodic, reduction

FALSE_ALARMS = 1e-4
N_WINDOWS = 6000


def threshold(n_leads, n_pairs, rng):
    """n log(1 + t²/n) is close to a gamma variable, whose tail gives the rare quantile."""
    shape = (2 * n_pairs + 1, N_WINDOWS, n_leads, reduction.COARSE_COSINES)
    beats_uv = 20 * rng.standard_normal(shape, np.float32)
    pairs_uv = periodic.pair_means(beats_uv[1:] + beats_uv[:-1])[::2].swapaxes(0, 1)
    fit = periodic.fit_noise(pairs_uv)
    t = periodic.most_periodic(pairs_uv, fit)[1].astype(float)
    ratio = n_pairs * np.log1p(t**2 / n_pairs)
    rare = stats.gamma.isf(FALSE_ALARMS, ratio.mean() ** 2 / ratio.var()) * ratio.var()
    return np.sqrt(n_pairs * np.expm1(rare / ratio.mean() / n_pairs))


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    for n_leads in detector.CALIBRATED_LEADS:
        row = [f"{threshold(n_leads, n, rng):.1f}" for n in detector.CALIBRATED_PAIRS]
        print(f"({', '.join(row)}),")
    beats_uv = 100 * rng.standard_normal((10_000_000, 1, 1), np.float32)
    found = bursts.find_bursts(bursts.StepPairs(beats_uv[1:] + beats_uv[:-1]), 1)
    print(f"{len(runs(found.evidence > 1))} bursts in {len(beats_uv):,} beats of one-shaped noise")
