"""Recordings drawn from a moving dipole, for the rhythms that few annotated records show:
atrial runs, sinus arrhythmia, a second conducted shape, fusion, and changes of posture."""

import numpy as np

from repolar.core import Recording
from repolar.core.beats.classifier import CONDUCTED, FUSION, PREMATURE, VENTRICULAR

FS_HZ = 250
SINCE_ONSET_S = np.arange(-0.4, 0.8, 1 / FS_HZ)


def lobe(vector, first_s, last_s):
    """Axis x sample: a bump along `vector` that has faded by its limits."""
    middle_s, sd_s = (first_s + last_s) / 2, (last_s - first_s) / 4.7
    return np.outer(vector, np.exp(-0.5 * ((SINCE_ONSET_S - middle_s) / sd_s) ** 2))


class Heart:
    """One subject's waves. A complex is its QRS wave, its width and the vector of its T wave."""

    def __init__(self, rng):
        self.rng = rng
        self.pr_s = rng.uniform(0.13, 0.22) if rng.random() < 0.9 else rng.uniform(0.22, 0.3)
        self.p, self.ectopic_p = self.vector(0.05, 0.2), self.vector(0.03, 0.2)
        if rng.random() < 0.3:  # a focus close to the sinus node
            self.ectopic_p = self.p + self.vector(0.02, 0.06)
        narrow = self.narrow()
        self.usual = self.blocked(narrow) if rng.random() < 0.15 else narrow
        self.second = self.blocked(narrow)
        self.foci = [self.ventricular() for _ in range(rng.choice([1, 2, 3, 12]))]

    def vector(self, least_mv, most_mv):
        direction = self.rng.normal(size=3)
        return direction / np.linalg.norm(direction) * self.rng.uniform(least_mv, most_mv)

    def narrow(self):
        width_s, main = self.rng.uniform(0.07, 0.11), self.vector(1, 2)
        wave = lobe(self.vector(0.05, 0.3) - 0.1 * main, 0, 0.36 * width_s)
        wave += lobe(main, 0.14 * width_s, 0.74 * width_s)
        wave += lobe(self.vector(0.2, 0.9) - 0.2 * main, 0.45 * width_s, width_s)
        return wave, width_s, 0.2 * main + self.vector(0.05, 0.3)

    def blocked(self, narrow):
        """A right bundle branch block adds a slow end; a left one slows all but the start."""
        width_s, late = self.rng.uniform(0.125, 0.17), self.vector(0.4, 1.2)
        if self.rng.random() < 0.55:
            wave = narrow[0] * self.rng.uniform(0.6, 1) + lobe(late, 0.045, width_s)
            return wave, width_s, narrow[2] - 0.25 * late
        main = self.vector(1, 2)
        wave = lobe(self.vector(0.05, 0.3), 0, 0.035) + lobe(main, 0.01, 0.7 * width_s)
        return wave + lobe(0.7 * main + 0.4 * late, 0.35 * width_s, width_s), width_s, -0.3 * main

    def ventricular(self):
        if self.rng.random() < 0.25:  # from near the conduction system: sharp, and less wide
            return self.blocked(self.narrow())
        width_s, main = self.rng.uniform(0.1, 0.22), self.vector(0.6, 3)
        wave = lobe(0.3 * main + self.vector(0.1, 0.5), 0, 0.6 * width_s)
        wave += lobe(main, self.rng.uniform(0.1, 0.35) * width_s, 0.85 * width_s)
        return wave + lobe(self.vector(0.2, 1.2), 0.5 * width_s, width_s), width_s, -0.3 * main

    def beat(self, complex_, rr_s, p=None):
        qrs, width_s, t = complex_
        qt_s = 0.4 * rr_s**0.4 + max(width_s - 0.1, 0)
        wave = qrs + lobe(t, max(qt_s - 0.24, 0.6 * width_s), qt_s)
        if p is not None:
            pr_s = self.pr_s * min(rr_s + 0.45, 1)
            wave = wave + lobe(p, -pr_s, 0.1 - pr_s)
        return wave


def rhythm(heart, duration_s, rng):
    """Yields the time of each QRS onset, the beat's kind and its wave."""

    def rate(chance, most):
        return rng.uniform(0.02, most) * (rng.random() < chance)

    mean_s = np.exp(rng.uniform(np.log(0.42), np.log(1.5)))
    fibrillates, paroxysms = rng.random() < 0.28, rate(0.1, 0.05)
    breathing = rng.uniform(0.08, 0.28) if rng.random() < 0.25 else rng.uniform(0, 0.05)
    breathing, breath_s = breathing * min(mean_s, 1) ** 2, rng.uniform(3, 9)
    atrial, atrial_runs = rate(0.45, 0.4), rate(0.3, 0.05) * (mean_s > 0.6)
    ventricular, fusing, blocking = rate(0.5, 0.4), rate(0.3, 0.25), rate(0.3, 0.12)
    own_rhythm = 0.015 * (rng.random() < 0.08)
    coupling, atrial_coupling = rng.uniform(0.5, 0.85), rng.uniform(0.55, 0.82)
    time_s, drift, is_blocked, owed_s = rng.uniform(0, 0.5), 0.0, False, 0.0
    while time_s < duration_s:
        drift = 0.95 * drift + rng.normal(0, 0.012)
        rr_s = mean_s * np.exp(drift + breathing * np.sin(2 * np.pi * time_s / breath_s))
        fibrillates ^= rng.random() < paroxysms
        if fibrillates:
            rr_s = 0.28 + (mean_s - 0.28) * (0.5 if paroxysms else 1) * np.exp(rng.normal(0, 0.35))
        is_blocked ^= rng.random() < blocking
        conducted, p = heart.second if is_blocked else heart.usual, None if fibrillates else heart.p
        time_s, owed_s = time_s + (owed_s or rr_s), 0.0
        wave, kind = heart.beat(conducted, rr_s, p), CONDUCTED
        if ventricular and not fibrillates and rng.random() < fusing:
            share, kind = rng.uniform(0.25, 0.65), FUSION
            ectopic = np.roll(heart.beat(heart.foci[0], rr_s), -rng.integers(0, 12), axis=1)
            wave = (1 - share) * wave + share * ectopic + share * (wave * (SINCE_ONSET_S < -0.02))
        yield time_s, kind, wave
        if rng.random() < ventricular:
            focus = heart.foci[rng.integers(len(heart.foci))]
            for _ in range(1 if rng.random() < 0.9 else rng.choice([2, 2, 3, 5, 12])):
                early_s = max(coupling * mean_s * rng.normal(1, 0.04), 0.3)
                time_s, owed_s = time_s + early_s, 0 if fibrillates else 2 * rr_s - early_s
                yield time_s, VENTRICULAR, heart.beat(focus, early_s)
        elif rng.random() < own_rhythm:  # an idioventricular rhythm or a slow tachycardia
            own_s = mean_s * rng.uniform(0.6, 1.2)
            for _ in range(rng.integers(8, 60)):
                time_s += own_s * rng.normal(1, 0.02)
                yield time_s, VENTRICULAR, heart.beat(heart.foci[0], own_s)
        elif not (fibrillates or is_blocked) and rng.random() < atrial + atrial_runs:
            is_run = rng.random() < atrial_runs / (atrial + atrial_runs)
            share = min(atrial_coupling, 0.65) if is_run else atrial_coupling
            for _ in range(rng.integers(3, 40) if is_run else 1):
                early_s = max(share * mean_s * rng.normal(1, 0.03 if is_run else 0.06), 0.3)
                time_s, owed_s = time_s + early_s, rr_s * rng.uniform(1, 1.25)
                yield time_s, PREMATURE, heart.beat(conducted, early_s, heart.ectopic_p)
        elif rng.random() < 0.004:  # a pause
            owed_s = rr_s * rng.uniform(1.6, 2.2)


def drawn_recording(rng, noise_mv):
    """A recording, its beats' times and their kinds. `noise_mv` is a long stretch of real noise."""
    heart, duration_s = Heart(rng), rng.choice([10, 120])
    n_samples, n_leads = duration_s * FS_HZ, rng.choice([1, 2, 2, 3, 8])
    dipole = np.zeros((3, n_samples + 2 * FS_HZ))
    beats = [beat for beat in rhythm(heart, duration_s, rng) if beat[0] < duration_s]
    wobble = rng.exponential(0.035)
    alternans = rng.normal(0, 0.1, (3, 3)) * (rng.random() < 0.06)  # of the whole complex
    for number, (onset_s, _, wave) in enumerate(beats):
        turn = np.eye(3) + rng.normal(0, wobble, (3, 3)) + (-1) ** number * alternans
        first = round(onset_s * FS_HZ)
        dipole[:, first : first + wave.shape[1]] += turn @ wave
    dipole = dipole[:, round(-SINCE_ONSET_S[0] * FS_HZ) :][:, :n_samples]
    time_s = np.arange(n_samples) / FS_HZ

    leads, by_breath, by_posture = rng.normal(0, 0.55, (3, n_leads, 3))
    breath = rng.uniform(0, 0.15) * np.sin(2 * np.pi * time_s / rng.uniform(3, 6))
    turned = (rng.random() < 0.3) * rng.uniform(0.2, 0.8) * (time_s > rng.uniform(0, 100))
    signal_mv = leads @ dipole + breath * (by_breath @ dipole) + turned * (by_posture @ dipole)
    starts = rng.integers(len(noise_mv) - n_samples, size=n_leads)
    noise = np.array([noise_mv[start : start + n_samples] for start in starts])
    signal_mv += rng.exponential(0.08, (n_leads, 1)) * noise + rng.normal(0, 0.008, noise.shape)
    if rng.random() < 0.3:  # muscle noise that comes and goes
        loudness = rng.exponential(0.06, (n_leads, duration_s // 5)).repeat(5 * FS_HZ, axis=1)
        signal_mv += loudness * rng.normal(0, 2, noise.shape)
    recording = Recording.from_array(signal_mv, FS_HZ, [f"L{k}" for k in range(n_leads)])
    return recording, np.array([beat[0] + 0.05 for beat in beats]), np.array([b[1] for b in beats])
