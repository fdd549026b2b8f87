import numpy as np
import pytest
from t_truth import noise_mv

from repolar.core.conditioning.noise_spectrum import imitate_noise, measure_noise, quiet_offsets

TIME = np.linspace(-3, 3, 85)
FILTERS = np.array([(1 - TIME**2), TIME * (3 - TIME**2)]) * np.exp(-(TIME**2) / 2)
FILTERS -= np.polyval(np.polyfit(TIME, FILTERS.T, 1), TIME[:, None]).T


@pytest.mark.parametrize("kind", ["white", "motion"])
@pytest.mark.parametrize("n_quiet", [45, 110])
def test_short_stretches_tell_the_noise_of_a_longer_window(kind, n_quiet):
    stretches_mv = noise_mv((4, 60_000), 20, kind).reshape(-1, 120)
    true_mv2 = np.square(stretches_mv[:, :85] @ FILTERS.T).mean(axis=0)
    noise = measure_noise(stretches_mv[:, :n_quiet])
    assert noise.through(FILTERS).mean(axis=0) == pytest.approx(true_mv2, rel=0.2)
    assert ((noise.slow_share(FILTERS) > 0.5) == (kind == "motion")).all()


def test_an_imitation_has_the_spectrum_and_the_direction_of_the_noise():
    real_mv = np.outer([1, -2, 0], noise_mv((1, 30_000), 20, "motion"))
    made_mv = imitate_noise(
        real_mv.reshape(3, -1, 100).swapaxes(0, 1), 30_600, np.random.default_rng(0)
    )
    np.testing.assert_allclose(made_mv, np.outer([1, -2, 0], made_mv[0]), atol=1e-6)
    real, made = (
        np.square(one[:25_500].reshape(-1, 85) @ FILTERS.T).mean(0)
        for one in (real_mv[0], made_mv[0])
    )
    assert made == pytest.approx(real, rel=0.3)


def test_the_quiet_stretch_lies_between_t_end_and_qrs_onset():
    offsets = quiet_offsets(-10, 90, np.full(50, 200.0))
    assert 90 - 200 < offsets[0] < offsets[-1] < -10
    assert "heart rate is too high" in quiet_offsets(-10, 70, np.full(50, 105.0)).reason


def test_an_imitation_does_not_depend_on_the_order_of_the_leads():
    quiet_mv = noise_mv((5, 6000), 20, "motion").reshape(5, -1, 60).swapaxes(0, 1)
    forwards, backwards = (
        imitate_noise(one, 500, np.random.default_rng(0)) for one in (quiet_mv, quiet_mv[:, ::-1])
    )
    np.testing.assert_allclose(backwards[::-1], forwards, atol=1e-8)
