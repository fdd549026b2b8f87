"""Recordings whose T waves are turned, warped and scaled in known ways, and noise to add."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter, resample_poly
from scipy.spatial.transform import Rotation

from repolar.core import Recording, SimulationSettings
from repolar.core.recording.derived import INDEPENDENT_LEADS, KORS
from repolar.core.simulation import heart
from repolar.core.simulation.rhythm import make_rhythm

FS_HZ = 250
T_PEAK_S = 0.29
"""From QRS onset, about."""
_GRID_S = np.arange(-0.45, 0.45, 0.002)


def _t_wave():
    ventricle = heart.make_ventricle()
    leads_mv = heart.t_wave_mv(ventricle.transfer_mv, 0.025 * ventricle.spread, _GRID_S)
    return CubicSpline(_GRID_S, leads_mv, axis=1, extrapolate=False)


def shaped(
    duration_s=150,
    heart_rate=((0, 70),),
    rr_variability_ms=15,
    turn_deg=lambda onset_s: 0,
    source_s=lambda onset_s, rr_s, time_s: time_s,
    gain=lambda onset_s: 1,
):
    """Lead x sample without noise. QT does not follow RR, so that by default no beat differs.

    `source_s` gives, for times from the T peak, the times of the usual wave that are shown there.
    The turn is of Kors' X, Y, Z, about an axis at right angles to the T vector.
    """
    onsets_s = make_rhythm(
        SimulationSettings(duration_s, FS_HZ, heart_rate, rr_variability_ms)
    ).onset_s
    wave, time_s = _t_wave(), np.arange(round(duration_s * FS_HZ)) / FS_HZ
    axis = np.cross(KORS @ wave(_GRID_S).sum(axis=1), [0, 1, 0])
    from_xyz = heart.DOWER @ np.linalg.inv(KORS @ heart.DOWER)
    signal_mv = np.zeros((len(INDEPENDENT_LEADS), len(time_s)))
    for onset_s, rr_s in zip(
        onsets_s, np.diff(onsets_s, prepend=2 * onsets_s[0] - onsets_s[1]), strict=True
    ):
        near = slice(*np.searchsorted(time_s, [onset_s - 0.2, onset_s + 0.7]))
        since_s = time_s[near] - onset_s
        t_mv = gain(onset_s) * np.nan_to_num(wave(source_s(onset_s, rr_s, since_s - T_PEAK_S)))
        turn = Rotation.from_rotvec(turn_deg(onset_s) * axis / np.linalg.norm(axis), degrees=True)
        t_mv += from_xyz @ (turn.as_matrix() - np.eye(3)) @ KORS @ t_mv
        depolarised = np.sin(np.pi / 2 * np.clip(since_s / 0.09, 0, 1)) ** 2
        signal_mv[:, near] += heart.lobes_mv(heart.NORMAL_LOBES, since_s) + t_mv * depolarised
    return signal_mv


def noise_mv(shape, rms_uv, kind="white", seed=0):
    """`kind` is "white", "motion" (a few Hz, in bursts), or a recording of noise in two leads."""
    rng, (n_leads, n_samples) = np.random.default_rng(seed), shape
    if isinstance(kind, Recording):
        length = int(n_samples * kind.fs_hz / FS_HZ) + 10
        starts = rng.permutation(np.linspace(0, kind.n_samples - length, 5).astype(int))
        recorded = np.vstack([kind.read(start, start + length) for start in starts.tolist()])
        values = resample_poly(recorded[:n_leads], FS_HZ, round(kind.fs_hz), axis=1, padtype="line")
        values = values[:, :n_samples].astype(float)
    else:
        values = rng.normal(size=shape)
    if kind == "motion":
        bursts = np.exp(0.5 * np.sin(2 * np.pi * 0.045 * np.arange(n_samples) / FS_HZ))
        values = bursts * lfilter([1], np.poly([0.99, 0.75]), values)
    values -= values.mean(axis=1, keepdims=True)
    return values * rms_uv / 1000 / values.std(axis=1, keepdims=True)


def with_noise(signal_mv, rms_uv=5, kind="white", seed=0):
    noisy_mv = signal_mv + noise_mv(signal_mv.shape, rms_uv, kind, seed)
    return Recording.from_array(noisy_mv, FS_HZ, INDEPENDENT_LEADS)


def true_dw_ms(reference, source_s):
    """Of the warp that `source_s` makes, over the points of a measured reference wave."""
    sizes_mv = np.linalg.norm(_t_wave()(_GRID_S), axis=0)
    at_s = (
        _GRID_S[sizes_mv.argmax()]
        + (reference.time_ms - reference.time_ms[reference.values_mv.argmax()]) / 1000
    )
    fine_s = np.linspace(-0.4, 0.4, 4001)
    shown_s = np.interp(at_s, source_s(fine_s), fine_s)
    centre_s = np.average(shown_s, weights=np.abs(reference.values_mv) * np.gradient(shown_s))
    return np.abs(1000 * (shown_s - centre_s) - reference.time_ms).mean()
