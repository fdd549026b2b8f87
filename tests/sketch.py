"""ECGs sketched from half sine waves, whose limits are exact. The network never trains on these."""

import numpy as np

from repolar.core import MARKS, Recording

P = [(-0.16, -0.06, 0.12)]
QRS = [(0, 0.022, -0.1), (0.016, 0.062, 1.2), (0.054, 0.09, -0.3)]
T = [(0.2, 0.4, 0.3)]


def sketch(
    p=P, qrs=QRS, t=T, other=(), rr_s=0.9, n_beats=14, fs_hz=500, noise_uv=10, gains=(1, 0.6)
):
    """Waves are lists of (start, end, mV), timed from QRS onset. Returns recording and marks."""
    onsets_s = 0.5 + np.cumsum(np.append(0, np.broadcast_to(rr_s, n_beats)[1:]))
    time_s = np.arange(round((onsets_s[-1] + 0.8) * fs_hz)) / fs_hz

    def wave_mv(lobes, since_s):
        shares = [np.clip((since_s - start) / (end - start), 0, 1) for start, end, _ in lobes]
        return sum(
            lobe[2] * np.sin(np.pi * u) ** 1.5 for lobe, u in zip(lobes, shares, strict=True)
        )

    signal_mv = np.zeros(len(time_s))
    for onset_s in onsets_s:
        near = slice(*np.searchsorted(time_s, [onset_s - 0.5, onset_s + 1]))
        signal_mv[near] += wave_mv([*p, *qrs, *t, *other], time_s[near] - onset_s)
    noise_mv = np.random.default_rng(0).normal(0, noise_uv / 1000, (len(gains), len(time_s)))
    marks_s, grid_s = np.full(len(MARKS), np.nan), np.arange(-0.4, 1, 0.0005)
    for wave, lobes in enumerate((p, qrs, t)):
        if lobes:
            peak_s = grid_s[np.abs(wave_mv(lobes, grid_s)).argmax()]
            marks_s[3 * wave : 3 * wave + 3] = lobes[0][0], peak_s, lobes[-1][1]
    leads = ["II", "V5", "V2"][: len(gains)]
    recording = Recording.from_array(np.outer(gains, signal_mv) + noise_mv, fs_hz, leads)
    return recording, onsets_s[:, None] + marks_s
