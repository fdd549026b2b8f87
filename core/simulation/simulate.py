"""A 12-lead recording of any length, computed span by span, with its true marks."""

from functools import cached_property

import numpy as np

from ..delineation.marks import MARKS, P_END, P_ON, P_PEAK, QRS_END, QRS_ON, QRS_PEAK, T_END, T_ON
from ..errors import SettingsError
from ..kernels import between
from ..recording.derived import INDEPENDENT_LEADS, lead_weights
from ..recording.leads import STANDARD_LEADS
from ..recording.recording import Recording
from . import heart
from .disturbance import disturbance_mv
from .rhythm import make_rhythm
from .settings import SimulationSettings
from .t_marks import t_mark_samples

_TO_TWELVE_LEADS = np.array([lead_weights(INDEPENDENT_LEADS)[name] for name in STANDARD_LEADS])
_BEAT_SPAN_S = (-0.4, 1.2)
"""From QRS onset: room for the P wave and for the longest QT."""
_GRID_STEP_S = 0.002
_T_GRID_S = np.arange(-0.45, 0.3, _GRID_STEP_S)
"""From the mean time of repolarization: where the true T marks are looked for."""
_DISPERSIONS_MS = np.linspace(2, 80, 157)
"""Those tried in the search for a beat's Tpe, 0.5 ms apart."""
_ALTERNANS_ROUNDS = 6


class Simulation:
    """A synthetic recording and the truth about it.

    True T marks are read off the noise-free RMS of the leads: its top, and where it passes 25% of
    that on the way up and 5% on the way down.
    """

    def __init__(self, settings: SimulationSettings, name: str) -> None:
        self.settings = settings
        self._rhythm = make_rhythm(settings)
        self._ventricle = heart.make_ventricle()
        self._theta_s = self._ventricle.spread * settings.dispersion_ms / 1000
        self._stretch, t_end_s = self._dispersion_by_beat()
        self._mean_rho_s = self._rhythm.qt_s - t_end_s
        self._delta_s = self._alternans_delta_s()
        self.recording = Recording(
            name=name,
            fs_hz=float(settings.fs_hz),
            leads=STANDARD_LEADS,
            n_samples=round(settings.duration_s * settings.fs_hz),
            reader=self._read,
            synthetic=True,
        )

    @property
    def ectopic(self) -> np.ndarray:
        """Per beat, whether it is ventricular."""
        return self._rhythm.ectopic

    @property
    def rr_driven_qt_ms(self) -> np.ndarray:
        """Per sinus beat, the QT that RR alone would give."""
        return np.where(self.ectopic, np.nan, 1000 * self._rhythm.rr_driven_qt_s)

    @cached_property
    def marks_s(self) -> np.ndarray:
        """The true global marks, beat x mark, in seconds. Ectopic beats have no P wave."""
        grid_s = np.arange(-0.2, 0.5, 0.0005)

        def top_s(lobes: tuple[heart.Lobe, ...]) -> float:
            return grid_s[np.linalg.norm(heart.lobes_mv(lobes, grid_s), axis=0).argmax()]

        normal, ectopic = np.full((2, len(MARKS)), np.nan)
        p_lobes, qrs_lobes = heart.P_LOBES, heart.QRS_LOBES
        normal[[P_ON, P_PEAK, P_END]] = heart.P_ONSET_S, top_s(p_lobes), heart.P_END_S
        normal[[QRS_ON, QRS_PEAK, QRS_END]] = 0, top_s(qrs_lobes), qrs_lobes[-1].end_s
        wide_lobes, t_lobe = heart.ECTOPIC_QRS_LOBES, heart.ECTOPIC_T_LOBE
        ectopic[[QRS_ON, QRS_PEAK, QRS_END]] = 0, top_s(wide_lobes), wide_lobes[-1].end_s
        ectopic[T_ON:] = t_lobe.start_s, top_s((t_lobe,)), t_lobe.end_s
        marks_s = np.stack([normal, ectopic])[self.ectopic.astype(int)]
        for beat in np.flatnonzero(~self.ectopic).tolist():
            marks_s[beat, T_ON:] = self._mean_rho_s[beat] + self._t_marks_s(self._delta_rho_s(beat))
        marks_s[:, T_ON] = np.clip(marks_s[:, T_ON], marks_s[:, QRS_END], marks_s[:, T_END])
        return marks_s + self._rhythm.onset_s[:, None]

    def _delta_rho_s(self, beat: int) -> np.ndarray:
        """Laguna et al. 2016, equation 44: theta + phi(i) + (-1)^i delta / 2."""
        rng = np.random.default_rng([self.settings.seed, 1, beat])
        phi_s = self.settings.node_jitter_ms / 1000 * rng.normal(size=heart.N_NODES)
        start_s, end_s = self.settings.alternans_span_s or (-np.inf, np.inf)
        alternating = start_s <= self._rhythm.onset_s[beat] <= end_s
        theta_s = self._stretch[beat] * self._theta_s
        return theta_s + phi_s + alternating * (-1) ** beat * self._delta_s / 2

    def _dispersion_by_beat(self) -> tuple[np.ndarray, np.ndarray]:
        """The factor on theta that gives each beat its Tpe, and the T end that comes of it."""
        _, peak_s, end_s = self._t_marks_s(self._theta_s)
        change_s = self._rhythm.tpe_change_s
        if not change_s.any():
            return np.ones(len(change_s)), np.full(len(change_s), end_s)
        stretches = _DISPERSIONS_MS / self.settings.dispersion_ms
        _, peaks_s, ends_s = np.array([self._t_marks_s(s * self._theta_s) for s in stretches]).T
        reachable_s, tpe_s = np.maximum.accumulate(ends_s - peaks_s), end_s - peak_s + change_s
        if tpe_s.min() < reachable_s[0] or tpe_s.max() > reachable_s[-1]:
            raise SettingsError(
                f"tpe_rr_slope takes Tpe out of the model's {1000 * reachable_s[0]:.0f} to "
                f"{1000 * reachable_s[-1]:.0f} ms. Lower it, or change dispersion_ms."
            )
        stretch = np.interp(tpe_s, reachable_s, stretches)
        return stretch, np.interp(stretch, stretches, ends_s)

    def _alternans_delta_s(self) -> np.ndarray:
        """The delta that gives the alternans asked for; the response is all but linear."""
        if not self.settings.alternans_uv:
            return np.zeros(heart.N_NODES)
        delta_s = self._ventricle.alternating / 1000
        for _ in range(_ALTERNANS_ROUNDS):
            even_mv, odd_mv = (self._t_wave_mv(self._theta_s + s * delta_s / 2) for s in (1, -1))
            peak_uv = 1000 * np.abs(_TO_TWELVE_LEADS @ (even_mv - odd_mv)).max()
            delta_s = delta_s * self.settings.alternans_uv / peak_uv
        return delta_s

    def _t_wave_mv(self, rho_s: np.ndarray, time_s: np.ndarray = _T_GRID_S) -> np.ndarray:
        return heart.t_wave_mv(self._ventricle.transfer_mv, rho_s, time_s)

    def _t_marks_s(self, rho_s: np.ndarray) -> np.ndarray:
        """T onset, peak and end, from the mean time of repolarization."""
        size = np.linalg.norm(self._t_wave_mv(rho_s), axis=0)
        return _T_GRID_S[0] + t_mark_samples(size) * _GRID_STEP_S

    def _read(self, start: int, stop: int) -> np.ndarray:
        time_s = np.arange(start, stop) / self.settings.fs_hz
        signal_mv = disturbance_mv(self.settings, len(INDEPENDENT_LEADS), start, stop)
        onsets_s = self._rhythm.onset_s
        beats = between(onsets_s, time_s[0] - _BEAT_SPAN_S[1], time_s[-1] - _BEAT_SPAN_S[0])
        for beat in range(beats.start, beats.stop):
            span = between(time_s, *(onsets_s[beat] + np.array(_BEAT_SPAN_S)))
            since_s = time_s[span] - onsets_s[beat]
            if self.ectopic[beat]:
                signal_mv[:, span] += heart.lobes_mv(heart.ECTOPIC_LOBES, since_s)
                continue
            signal_mv[:, span] += heart.lobes_mv(heart.NORMAL_LOBES, since_s)
            wave_mv = self._t_wave_mv(self._mean_rho_s[beat] + self._delta_rho_s(beat), since_s)
            # At fast rates the plateau would begin before the cells are depolarised.
            qrs_share = np.clip(since_s / heart.QRS_LOBES[-1].end_s, 0, 1)
            depolarised = np.sin(np.pi / 2 * qrs_share) ** 2
            signal_mv[:, span] += wave_mv * depolarised
        return (_TO_TWELVE_LEADS @ signal_mv).astype(np.float32)


def simulate(settings: SimulationSettings | None = None, name: str = "synthetic") -> Simulation:
    """A synthetic 12-lead recording called `name`, with its true marks.

    The same settings, seed included, always give the same recording. None is a minute at 60 bpm.
    """
    return Simulation(settings or SimulationSettings(), name)
