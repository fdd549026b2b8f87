"""dw of known warps, beside the truth and the fdasrsf package.

python tests/benchmarks/warping_peer.py        (after: pip install fdasrsf)
"""

import numpy as np
import optimum_reparamN2 as fdasrsf_search  # the compiled part of fdasrsf

from repolar.core.methods.morphology.warping import N_POINTS, TWave, warp

SHARE = np.linspace(0, 1, N_POINTS)


def bump(share):
    return np.exp(-(((share - 0.6) / np.where(share < 0.6, 0.3, 0.18)) ** 2))


def dw_ms(reference, wave, matching_share):
    return np.abs(np.interp(matching_share, SHARE, wave.time_ms) - reference.time_ms).mean()


def main(n_warps=50):
    rng, rows = np.random.default_rng(0), []
    for _ in range(n_warps):
        bends = rng.uniform(-0.05, 0.05, 2)
        source = SHARE + bends @ np.sin(np.pi * np.outer([1, 2], SHARE))
        reference = TWave(bump(SHARE), 200.0)
        wave = TWave(rng.uniform(0.7, 1.4) * bump(source), rng.uniform(170, 240))
        slopes = (np.gradient(one.values_mv) for one in (reference, wave))
        first, second = (np.sign(slope) * np.sqrt(np.abs(slope)) for slope in slopes)
        peer = fdasrsf_search.coptimum_reparam(
            first / np.linalg.norm(first), SHARE, second / np.linalg.norm(second), 0.0, 7
        )
        true_ms = dw_ms(reference, wave, np.interp(SHARE, source, SHARE))
        rows.append((warp(reference, wave).dw_ms, true_ms, dw_ms(reference, wave, peer)))
    own_ms, true_ms, peer_ms = np.transpose(rows)
    print(f"{n_warps} warps of {true_ms.min():.1f} to {true_ms.max():.1f} ms")
    for title, other_ms in (("the truth", true_ms), ("fdasrsf", peer_ms)):
        errors_ms = np.abs(own_ms - other_ms)
        print(
            f"against {title}: median {np.median(errors_ms):.2f}, largest {errors_ms.max():.2f} ms"
        )


if __name__ == "__main__":
    main()
