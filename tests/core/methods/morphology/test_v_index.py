import numpy as np
import pytest
from t_truth import noise_mv, shaped, with_noise

from repolar.core import (
    ConditioningSettings,
    Project,
    Recording,
    Settings,
    SimulationSettings,
    Unknown,
    read_recording,
    simulate,
)
from repolar.core.analyses.morphology.morphology import morphology_of
from repolar.core.methods.morphology.v_index import steady_segments
from repolar.core.recording.derived import INDEPENDENT_LEADS


def morphology(**settings):
    settings = {"duration_s": 200, "fs_hz": 250, "node_jitter_ms": 1, "noise_uv": 2} | settings
    project = Project(simulate(SimulationSettings(**settings)).recording)
    return morphology_of(project.analyse(stages=["morphology"]))


def test_it_follows_the_true_dispersion_with_less_bias_than_published():
    true_ms = np.array([10, 20, 30, 45, 60])
    found = [morphology(dispersion_ms=s, seed=int(s)).v_index() for s in true_ms]
    value_ms, low_ms, high_ms = np.array(found).T
    assert np.corrcoef(true_ms, value_ms)[0, 1] > 0.98
    assert (np.abs(value_ms - true_ms) < np.abs(0.675 * true_ms + 1.8 - true_ms)).all()
    assert ((low_ms < value_ms) & (value_ms < high_ms)).all()


@pytest.mark.parametrize(
    "disturbance",
    [
        {"noise_uv": 6},
        {"qt_variability_ms": 6},
        {"alternans_uv": 50},
        {"wander_uv": 50, "ectopic_share": 0.03},
    ],
    ids=str,
)
def test_other_variation_does_not_pass_for_dispersion(disturbance):
    found = morphology(dispersion_ms=25, **disturbance)
    assert found.v_index().value_ms == pytest.approx(25, abs=5)
    by_lead = [found.v_index(lead) for lead in found.space.independent]
    assert np.median([v.value_ms for v in by_lead if not isinstance(v, Unknown)]) == pytest.approx(
        25, abs=6
    )
    assert "independent" in found.v_index("aVR").reason


@pytest.mark.parametrize(
    ("settings", "reason"),
    [({"node_jitter_ms": 0, "noise_uv": 10}, "noise"), ({"duration_s": 20}, "32 usable beats")],
)
def test_it_is_empty_without_variation_to_measure(settings, reason):
    assert reason in morphology(**settings).v_index().reason


def test_it_is_empty_after_wavelet_denoising(project):
    results = project.analyse(
        Settings(ConditioningSettings(wavelet_denoising=True)), stages=["morphology"]
    )
    assert "denoising" in morphology_of(results).v_index().reason


def test_only_beats_of_steady_rate_count():
    rr_s, usable = np.ones(100), np.ones(100, bool)
    rr_s[50], usable[70] = 1.2, False
    (beats,) = steady_segments(rr_s, usable, 0.1)
    assert set(range(100)) - set(beats) == {0, 50, 51, 70}
    assert steady_segments(np.random.default_rng(0).uniform(0.5, 1.2, 100), usable, 0.1) == []


def v_index_of(recording):
    return morphology_of(Project(recording).analyse(stages=["morphology"])).v_index()


@pytest.mark.parametrize("bpm", [58, 95])
def test_slow_noise_alone_gives_none(bpm):
    assert (
        "noise could explain"
        in v_index_of(with_noise(shaped(120, ((0, bpm),)), 5, "motion")).reason
    )


@pytest.mark.parametrize("kind", ["em", "bw"])
def test_recorded_noise_alone_gives_none(public_data, kind):
    noise = read_recording(public_data / "data" / "nstdb" / f"{kind}.hea")
    assert "noise could explain" in v_index_of(with_noise(shaped(150), 5, noise)).reason


def test_slow_noise_is_taken_off_and_the_leads_must_be_many_in_any_order():
    settings = SimulationSettings(240, 250, dispersion_ms=15, node_jitter_ms=3, noise_uv=0)
    signal_mv = simulate(settings).recording.read(0, 60_000, INDEPENDENT_LEADS)
    signal_mv += noise_mv(signal_mv.shape, 6, "motion")

    def of_leads(rows):
        leads = [INDEPENDENT_LEADS[row] for row in rows]
        return morphology_of(
            Project(Recording.from_array(signal_mv[rows], 250, leads)).analyse(
                stages=["morphology"]
            )
        )

    forwards = of_leads(list(range(8)))
    assert forwards.v_index_noise_percent() > 25
    assert forwards.v_index().value_ms == pytest.approx(15, abs=3)
    assert of_leads(list(range(8))[::-1]).v_index() == pytest.approx(forwards.v_index(), rel=0.02)
    assert "7 independent leads, and there are 3" in of_leads([0, 4, 7]).v_index().reason
