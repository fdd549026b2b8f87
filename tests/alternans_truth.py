"""Alternans of known size and time course, added to the beats of any recording."""

import numpy as np

from repolar.core import MARKS, Project, Recording, SimulationSettings, simulate

FS_HZ = 250
LEADS = ("V2", "V3", "V4")


class Heart:
    """A signal and its R peaks, to which waves are added in place."""

    def __init__(self, signal_mv, leads, peaks_s, ectopic):
        self.signal_mv, self.leads = np.array(signal_mv), leads
        self.peaks_s, self.ectopic = peaks_s, ectopic
        self.beats = np.arange(len(peaks_s))

    @classmethod
    def simulated(cls, duration_s, bpm, leads=LEADS, **settings):
        simulation = simulate(SimulationSettings(duration_s, FS_HZ, ((0, bpm),), **settings))
        leads = leads or simulation.recording.leads
        signal_mv = simulation.recording.read(0, duration_s * FS_HZ, leads)
        peaks_s = simulation.marks_s[:, MARKS.index("qrs_peak")]
        return cls(signal_mv, leads, peaks_s, simulation.ectopic)

    def copy(self):
        return Heart(self.signal_mv, self.leads, self.peaks_s, self.ectopic)

    def alternate(self, peak_uv, gains=None, span_ms=(80, 340), signs=None):
        """A Hann wave over `span_ms` from each normal beat; `peak_uv` may be one for each beat."""
        signs = (-1) ** self.beats if signs is None else signs
        gains = gains or {self.leads[0]: 0.6, self.leads[1]: 1.0}
        time_s = np.arange(self.signal_mv.shape[1]) / FS_HZ
        beat = np.maximum(np.searchsorted(self.peaks_s + span_ms[0] / 1000, time_s) - 1, 0)
        phase = (1000 * (time_s - self.peaks_s[beat]) - span_ms[0]) / np.diff(span_ms)
        sizes_mv = (signs * peak_uv * ~self.ectopic / 2000)[beat]
        wave_mv = np.where((phase > 0) & (phase < 1), sizes_mv * np.sin(np.pi * phase) ** 2, 0)
        for lead, gain in gains.items():
            self.signal_mv[self.leads.index(lead)] += gain * wave_mv
        return self

    def burst(self, first, n_beats):
        return (self.beats >= first) & (self.beats < first + n_beats)

    def sway(self, amplitude_uv, phase, cycles_per_beat=0.5):
        """A sinusoid in the second lead that keeps step with the heart; `phase` is in beats."""
        beat = np.interp(np.arange(self.signal_mv.shape[1]) / FS_HZ, self.peaks_s, self.beats)
        self.signal_mv[1] += (
            amplitude_uv / 1000 * np.sin(2 * np.pi * cycles_per_beat * (beat + phase))
        )
        return self

    def add_noise(self, rms_uv, leads, seed=0):
        """Smooth, as motion is: low-pass filtering leaves it whole."""
        rng, window = np.random.default_rng(seed), np.hanning(15)
        for lead in leads:
            noise = np.convolve(rng.normal(size=self.signal_mv.shape[1]), window, "same")
            self.signal_mv[self.leads.index(lead)] += rms_uv / 1000 * noise / noise.std()
        return self

    def wander(self, rms_uv, seed=0):
        """Up to about 1.5 Hz in every lead, which is too quick for the baseline's spline."""
        rng, window = np.random.default_rng(seed), np.hanning(FS_HZ * 2 // 3)
        for lead_mv in self.signal_mv:
            noise = np.convolve(rng.normal(size=len(lead_mv)), window, "same")
            lead_mv += rms_uv / 1000 * noise / noise.std()
        return self

    def project(self):
        project = Project(Recording.from_array(self.signal_mv, FS_HZ, self.leads))
        project.analyse(stages=["marks", "alternans"])
        return project
