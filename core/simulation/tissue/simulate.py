"""A recording of paced tissue, with its true marks and what each cell did."""

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from ...errors import SettingsError
from ...progress import Progress, no_progress, part_of
from ...recording.recording import Recording
from ..disturbance import disturbance_mv
from ..settings import SimulationSettings
from .cost import Cost, require_affordable
from .geometry import ELECTRODES
from .marks import true_marks_ms
from .pacing import Pacing, paced_by_course, paced_by_intervals
from .preparation import SETTLING_S, Preparation, Response, settled_tissue
from .settings import TissueSettings
from .solver import ECG_SAMPLE_AT_MS
from .wall import Wall

SHARED_SETTINGS = (
    "duration_s", "fs_hz", "heart_rate", "rr_variability_ms", "noise_uv", "wander_uv", "mains_uv",
    "mains_hz", "seed",
)  # fmt: skip
"""Those of `SimulationSettings` that apply. The others set what here comes from the cells."""
_AMPLIFIER_HZ, _AMPLIFIER_SHARE_OF_FS = 150.0, 0.25
"""The recording's bandwidth: that of a diagnostic ECG, or less if the sampling needs it."""


@dataclass(frozen=True, eq=False)
class TissueSimulation:
    recording: Recording
    marks_s: np.ndarray
    """The true global marks, beat x mark. A stimulus that was not conducted is no beat."""
    wall: Wall
    """A row for every stimulus."""

    @property
    def notes(self) -> list[str]:
        """What the tissue failed to do."""
        response = self.wall.response
        n_lost = int((~response.conducted).sum())
        n_unended = int(np.isnan(self.marks_s[:, -1]).sum())
        lost = f"Stimuli that did not cross the wall: {n_lost} of {len(response.stimuli_ms)}."
        unended = f"T waves cut short by the next stimulus, and so without marks: {n_unended}."
        return [lost] * bool(n_lost) + [unended] * bool(n_unended)


def simulate_tissue(
    tissue: TissueSettings | None = None,
    settings: SimulationSettings | None = None,
    name: str = "tissue",
    *,
    rr_ms: np.ndarray | None = None,
    progress: Progress = no_progress,
) -> TissueSimulation:
    """The pseudo-ECG of a fibre or a slice at six electrodes, with its true marks.

    `settings` gives the duration, sampling rate, heart rate, noise and seed. `rr_ms`, a series of
    RR intervals, takes the place of its duration and heart rate. The tissue starts in its steady
    state at the first rate.
    """
    tissue = tissue or TissueSettings()
    settings = settings or SimulationSettings()
    pacing, _ = plan(tissue, settings, rr_ms)
    settling = 1 / (1 + pacing.duration_s / SETTLING_S[tissue.geometry])
    preparation = settled_tissue(
        tissue, pacing.settled_rr_ms, settings.seed, part_of(progress, 0, settling)
    )
    response = _paced(preparation, pacing, part_of(progress, settling, 1))
    wall = Wall(tissue, response, true_marks_ms(response))
    marks_s = (response.stimuli_ms[:, None] + wall.marks_ms)[response.conducted] / 1000
    recording = _recording(response.ecg_mv, replace(settings, duration_s=pacing.duration_s), name)
    return TissueSimulation(recording, marks_s, wall)


def plan(
    tissue: TissueSettings, settings: SimulationSettings, rr_ms: np.ndarray | None = None
) -> tuple[Pacing, Cost]:
    """The stimuli and the cost of `simulate_tissue`, or the reason why it would be refused."""
    for field in fields(settings):
        is_set = getattr(settings, field.name) != field.default
        if is_set and field.name not in SHARED_SETTINGS:
            raise SettingsError(
                f"{field.name} is for the surface model. In tissue, QT, its dispersion and its "
                "alternans come from the cells, and every beat is paced from the endocardium."
            )
    if rr_ms is None:
        # Before a week's beats are listed.
        fewest_beats = settings.duration_s * min(bpm for _, bpm in settings.heart_rate) / 60
        require_affordable(tissue, settings.duration_s, fewest_beats)
        pacing = paced_by_course(settings)
    else:
        pacing = paced_by_intervals(rr_ms)
    return pacing, require_affordable(tissue, pacing.duration_s, len(pacing.stimuli_s))


def _paced(settled: Preparation, pacing: Pacing, progress: Progress) -> Response:
    """Settled tissue is due for a stimulus: it gets one, a cycle before the recording's first."""
    stimuli_ms = 1000 * pacing.stimuli_s
    stimuli_ms = np.append(stimuli_ms[0] - pacing.settled_rr_ms, stimuli_ms)
    lead_in_ms = math.ceil(-stimuli_ms[0])
    whole = settled.pace(stimuli_ms + lead_in_ms, 1000 * pacing.duration_s + lead_in_ms, progress)
    return Response(
        stimuli_ms[1:],
        whole.ecg_mv[:, lead_in_ms:],
        whole.probe_mv[:, lead_in_ms:],
        whole.activation_ms[1:],
        whole.repolarization_ms[1:],
    )


def _recording(ecg_mv: np.ndarray, settings: SimulationSettings, name: str) -> Recording:
    """A Gaussian filter stands for the amplifier: it neither delays nor rings."""
    from scipy.ndimage import gaussian_filter1d

    bandwidth_hz = min(_AMPLIFIER_HZ, _AMPLIFIER_SHARE_OF_FS * settings.fs_hz)
    sd_ms = 1000 * np.sqrt(np.log(2)) / (2 * np.pi * bandwidth_hz)
    filtered_mv = gaussian_filter1d(ecg_mv, sd_ms, axis=1, mode="nearest")

    def read(start: int, stop: int) -> np.ndarray:
        place = 1000 * np.arange(start, stop) / settings.fs_hz - ECG_SAMPLE_AT_MS
        before = place.astype(int).clip(0, filtered_mv.shape[1] - 2)
        share = place - before
        clean_mv = (1 - share) * filtered_mv[:, before] + share * filtered_mv[:, before + 1]
        return (clean_mv + disturbance_mv(settings, len(ELECTRODES), start, stop)).astype("f4")

    n_samples = round(settings.duration_s * settings.fs_hz)
    return Recording(name, float(settings.fs_hz), (*ELECTRODES,), n_samples, read, synthetic=True)
