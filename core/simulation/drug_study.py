"""A two-period crossover of short Holters, with a known effect of the drug on QTc.

Before each time point the subject is up and about, lies down, and now and then sits up again. Rate,
axis and muscle noise follow the posture, and QT follows the rate with the subject's own lag. All
sizes are this project's choice, made to look like a study in healthy adults.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..errors import require_range
from ..recording.derived import INDEPENDENT_LEADS, INVERSE_DOWER
from ..recording.recording import Recording
from .heart import DOWER
from .settings import SimulationSettings
from .simulate import simulate

PLACEBO, DRUG = "Placebo", "Drug"
CONCENTRATION_UNIT = "ng/mL"
TIMES_H = np.array([0.0, 0.15, 0.3, 0.45, 0.6])
"""An injection, so that a Holter of 45 minutes holds the study. The first is the baseline."""
_CYCLE_S = 540.0
ELAPSED_S = _CYCLE_S * np.arange(1, len(TIMES_H) + 1)
_LEVEL_S = 310.0  # QTc holds still this long before each point, so that the truth is one number
_PEAK_H, _PEAK_NG_ML = 0.3, 800.0
_OWN_CHANGE_SD_MS = 3.0
_DAYS_COURSE_MS = np.array([0.0, -2.0, -4.0, -3.0, -1.0])  # on drug and placebo alike
_MOVE_S = 8.0
_UPRIGHT_BPM, _UPRIGHT_DEGREES, _UPRIGHT_MUSCLE_UV, _UPRIGHT_SWAY_UV = 22.0, 25.0, 45.0, 250.0
_SITTING_CHANCE = 0.25
_NOISE_BLOCK_SAMPLES = 4096
_FRONTAL_TURN = np.array([[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 0.0]])


@dataclass(frozen=True)
class StudySettings:
    n_subjects: int = 12
    effect_ms: float = 10.0
    """The subjects' mean effect on QTcF at the peak of the concentration."""
    fs_hz: float = 250.0
    noise_uv: float = 10.0
    """At rest. The fit strips of the QT Database have 2 to 10 µV."""
    seed: int = 0

    def __post_init__(self) -> None:
        require_range("subjects", self.n_subjects, 2, 200)
        require_range("effect", self.effect_ms, -30, 100)
        SimulationSettings(fs_hz=self.fs_hz, noise_uv=self.noise_uv, seed=self.seed)


@dataclass(frozen=True, eq=False)
class Period:
    """The arrays have an entry for each of `TIMES_H`."""

    subject: int
    number: int
    treatment: str
    concentration: np.ndarray
    qtc_ms: np.ndarray
    recording: Recording


def true_effects_ms(settings: StudySettings) -> np.ndarray:
    """At each of `TIMES_H`. It holds for these very subjects, not just for their population."""
    return settings.effect_ms * TIMES_H / _PEAK_H * np.exp(1 - TIMES_H / _PEAK_H)


def simulate_study(settings: StudySettings) -> Iterator[Period]:
    rng, n = np.random.default_rng([settings.seed, 10]), settings.n_subjects
    course = true_effects_ms(replace(settings, effect_ms=1.0))
    exposure = rng.lognormal(0, 0.25, n)
    response = exposure * rng.lognormal(0, 0.15, n)
    # Chance is made to cancel over the subjects, so that any error is the measurement's.
    own_change_ms = rng.normal(0, _OWN_CHANGE_SD_MS, (n, 2, len(TIMES_H)))
    own_change_ms -= own_change_ms.mean(axis=0)
    for subject in range(n):
        heart = SimulationSettings(
            duration_s=ELAPSED_S[-1] + 10,
            fs_hz=settings.fs_hz,
            rr_variability_ms=rng.uniform(15, 35),
            qt_lag_t90_s=rng.uniform(60, 160),
            qt_variability_ms=1.5,
            dispersion_ms=rng.uniform(16, 24),
            ectopic_share=rng.choice([0, 0.002, 0.02]),
            noise_uv=settings.noise_uv,
            wander_uv=120,
            mains_uv=10,
        )
        usual_qtc_ms, resting_bpm = rng.uniform(385, 425), rng.uniform(55, 70)
        for arm, treatment in enumerate((PLACEBO, DRUG)):
            effect_ms = arm * settings.effect_ms * course * response[subject] / response.mean()
            qtc_ms = usual_qtc_ms + _DAYS_COURSE_MS + own_change_ms[subject, arm] + effect_ms
            number = 1 + (subject + arm) % 2
            own = replace(heart, seed=int(rng.integers(2**32)))
            recording = _holter(own, resting_bpm, qtc_ms, f"s{subject + 1:02d}_p{number}")
            concentration = arm * _PEAK_NG_ML * exposure[subject] * course
            yield Period(subject + 1, number, treatment, concentration, qtc_ms, recording)


def _postures(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times; how upright the subject is then, from 0 to 1; and the point that comes next."""
    knots = []
    for point, end_s in enumerate(ELAPSED_S):
        changes = [(end_s - _CYCLE_S + 20, 1.0), (end_s - rng.uniform(250, 400), 0.0)]
        if rng.random() < _SITTING_CHANCE:
            sits_s = end_s - rng.uniform(120, 220)
            changes += [(sits_s, 0.5), (sits_s + 25, 0.0)]
        before = 0.0
        for time_s, upright in changes:
            knots += [(time_s, before, point), (time_s + _MOVE_S, upright, point)]
            before = upright
        knots.append((end_s, 0.0, point))
    time_s, uprights, points = np.array(knots).T
    return time_s, uprights, points.astype(int)


def _holter(
    heart: SimulationSettings, resting_bpm: float, qtc_ms: np.ndarray, name: str
) -> Recording:
    """The eight independent leads, as a Holter stores them."""
    rng = np.random.default_rng([heart.seed, 11])
    knots_s, upright, point = _postures(rng)
    bpm = resting_bpm + rng.normal(0, 3.5, len(TIMES_H))[point] + _UPRIGHT_BPM * upright
    degrees = rng.normal(0, 8, len(TIMES_H))[point] + _UPRIGHT_DEGREES * upright
    levels_s = np.column_stack([ELAPSED_S - _LEVEL_S, ELAPSED_S]).ravel()
    at_rest = simulate(
        replace(
            heart,
            heart_rate=tuple(zip(knots_s, bpm, strict=True)),
            qtc_course=tuple(zip(levels_s, qtc_ms.repeat(2), strict=True)),
        )
    ).recording
    sway_phases = rng.uniform(0, 2 * np.pi, (len(INDEPENDENT_LEADS), 1))

    def read(start: int, stop: int) -> np.ndarray:
        time_s = np.arange(start, stop) / heart.fs_hz
        signal_mv = at_rest.read(start, stop, INDEPENDENT_LEADS)
        # Rodrigues' formula turns the dipole in the frontal plane.
        angle = np.radians(np.interp(time_s, knots_s, degrees))
        turned_mv = _FRONTAL_TURN @ INVERSE_DOWER @ signal_mv
        change_mv = np.sin(angle) * turned_mv + (1 - np.cos(angle)) * (_FRONTAL_TURN @ turned_mv)
        moving_uv = _UPRIGHT_MUSCLE_UV * _white_noise(heart.seed, start, stop)
        moving_uv += _UPRIGHT_SWAY_UV * np.sin(2 * np.pi * 0.4 * time_s + sway_phases)
        moving_mv = np.interp(time_s, knots_s, upright) * moving_uv / 1000
        return (signal_mv + DOWER @ change_mv + moving_mv).astype(np.float32)

    return replace(at_rest, name=name, leads=tuple(INDEPENDENT_LEADS), reader=read)


def _white_noise(seed: int, start: int, stop: int) -> np.ndarray:
    """Lead x sample. It is seeded by block, so any span gives the same."""
    size = len(INDEPENDENT_LEADS), _NOISE_BLOCK_SAMPLES
    blocks = range(start // _NOISE_BLOCK_SAMPLES, (stop - 1) // _NOISE_BLOCK_SAMPLES + 1)
    noise = np.hstack(
        [np.random.default_rng([seed, 12, block]).normal(size=size) for block in blocks]
    )
    return noise[:, start % _NOISE_BLOCK_SAMPLES :][:, : stop - start]
