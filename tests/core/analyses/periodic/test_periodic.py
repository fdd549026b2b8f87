import numpy as np
import pytest
from t_truth import shaped, with_noise

from repolar.core import Project, Recording, beats_table
from repolar.core.analyses.periodic.measures import RECORD_MEASURES
from repolar.core.methods.morphology.periodic import phase_rectified_average


def measured(recording):
    project = Project(recording)
    results = project.analyse(stages=["morphology"])
    return project, {measure.name: measure.compute(results) for measure in RECORD_MEASURES}


@pytest.mark.parametrize("swing_deg", [1.5, 15])
def test_a_known_swing_of_the_t_vector_is_recovered(swing_deg):
    signal_mv = shaped(turn_deg=lambda time_s: swing_deg * np.sin(2 * np.pi * 0.05 * time_s))
    _, found = measured(with_noise(signal_mv, 8))
    assert found["prd_swing_deg"] == pytest.approx(swing_deg, rel=0.1)
    assert found["prd_swing_hz"] == pytest.approx(0.05, abs=0.003)


def test_steps_that_wax_and_wane_give_their_prd():
    signs = iter(np.tile([1, -1], 200))

    def step_deg(time_s):
        return 6 + 4 * np.sin(2 * np.pi * 0.035 * time_s)

    project, found = measured(
        with_noise(shaped(turn_deg=lambda s: next(signs) * step_deg(s) / 2), 5)
    )
    beats = beats_table(project)
    true_deg = step_deg(beats.time_s.to_numpy() - 0.45)
    assert (beats.t_step_deg - true_deg).abs().median() < 0.5
    assert found["prd_deg"] == pytest.approx(np.ptp(phase_rectified_average(true_deg)), rel=0.1)


@pytest.mark.parametrize(("kind", "noise_uv"), [("white", 0), ("white", 25), ("motion", 25)])
def test_noise_alone_gives_none_even_in_bursts(kind, noise_uv):
    _, found = measured(with_noise(shaped(), noise_uv, kind))
    for name in ("prd_deg", "prd_swing_deg", "prd_swing_hz"):
        assert "noise could explain" in found[name].reason
    assert (found["prd_noise_deg"] > 0.3) == bool(noise_uv)


def test_the_average_equals_a_plain_loop():
    dt_deg = np.random.default_rng(0).gamma(2, size=200)
    filtered = np.array([np.median(dt_deg[k : k + 10]) for k in range(191)])
    rising = [k for k in range(20, 171) if filtered[k : k + 9].mean() > filtered[k - 9 : k].mean()]
    plain = np.mean([filtered[k - 20 : k + 21] for k in rising], axis=0)
    np.testing.assert_allclose(phase_rectified_average(dt_deg), plain)


def test_what_is_lacking_is_named():
    assert measured(with_noise(shaped(20)))[1]["prd_deg"].reason == "it needs 100 s"
    two_leads = Recording.from_array(shaped(110)[[1, 7]], 250, ["V2", "II"])
    assert "3 independent leads" in measured(two_leads)[1]["prd_deg"].reason
