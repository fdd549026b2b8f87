import pytest
from t_truth import shaped, with_noise

from repolar.core import Project, morphology_of
from repolar.core.analyses.morphology.measures import RECORD_MEASURES
from repolar.core.analyses.morphology.noise import noise_share


@pytest.mark.parametrize(("noise_uv", "is_doubted"), [(1, False), (20, True)])
def test_the_share_of_noise_in_the_residuum_is_known(noise_uv, is_doubted):
    clean, noisy = (
        Project(with_noise(shaped(30), uv)).analyse(stages=["morphology"]) for uv in (0, noise_uv)
    )
    name = "t_residuum_percent"
    true_share = 1 - morphology_of(clean).overall(name) / morphology_of(noisy).overall(name)
    assert noise_share(noisy, name) == pytest.approx(true_share, abs=0.2)
    doubt = next(measure for measure in RECORD_MEASURES if measure.name == "t_residuum_doubt")
    assert bool(doubt.compute(noisy)) == is_doubted
