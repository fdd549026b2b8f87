"""The pacing protocols, against known curves and the papers' findings."""

import numpy as np
import pytest

from repolar.core import TissueSettings, Unknown
from repolar.core.progress import no_progress
from repolar.core.simulation.tissue.preparation import settled_cells
from repolar.core.simulation.tissue.protocols import restitution as rest
from repolar.core.simulation.tissue.protocols.dispersion import dispersion
from repolar.core.simulation.tissue.protocols.rate_step import adaptation
from repolar.core.simulation.tissue.protocols.variability import variability

TIME_S = np.arange(1.0, 601)


@pytest.mark.parametrize("size", [1, -1, 10])
def test_adaptation_finds_two_known_phases(size):
    values_ms = 300 + size * (10 * np.exp(-TIME_S / 20) + 10 * np.exp(-TIME_S / 100))
    found = adaptation(TIME_S, values_ms, 300 + size * 20)
    assert (found.fast_tau_s, found.slow_tau_s) == pytest.approx((20, 100), rel=0.01)
    assert (found.change_ms, found.slow_ms) == pytest.approx((-20 * size, -10 * size), rel=0.01)
    assert found.t90_s == pytest.approx(100 * np.log(5), abs=2)


def test_noise_alone_has_no_adaptation():
    values_ms = np.random.default_rng(0).normal(300, 2, len(TIME_S))
    assert isinstance(adaptation(TIME_S, values_ms, 300), Unknown)


def test_cells_adapt_in_the_papers_times():
    """Laguna et al. 2016: 3.5 minutes, and 2.5 in midmyocardial cells."""
    response = settled_cells(TissueSettings(), 1000).pace_cycles(np.full(1000, 600))
    time_s, apd_ms = response.stimuli_ms[1:] / 1000, response.apd_ms.astype(float)
    endo, mid, epi = (adaptation(time_s, own_ms[1:], own_ms[0]) for own_ms in apd_ms.T)
    assert (endo.t90_s, mid.t90_s, epi.t90_s) == pytest.approx((210, 150, 210), abs=35)
    assert epi.slow_tau_s == pytest.approx(120, rel=0.2)


@pytest.mark.parametrize(("steep", "slope", "onset_ms"), [(False, 1.1, 240), (True, 1.8, 320)])
def test_restitution_is_as_steep_as_the_paper_says(steep, slope, onset_ms):
    points = rest.quick_curves(TissueSettings(steep_restitution=steep), False, no_progress)
    assert rest.steepest_slope(points, rest.DYNAMIC, "epi") == pytest.approx(slope, rel=0.15)
    assert rest.alternans_onset_ms(points, "epi") == pytest.approx(onset_ms, abs=20)
    _, diastole_ms, apd_ms = rest.curve_ms(points, rest.S1_S2, "epi").T
    assert (np.diff(diastole_ms) < 0).all()
    assert (np.diff(apd_ms[diastole_ms < 500]) < 0).all()


def test_tpe_follows_the_dispersion_of_restitution(unsettled):
    findings = dispersion(TissueSettings(ikr_block=0.5), 0, no_progress, (600, 1000)).findings
    assert findings["delta_alpha_sim"] > 0.005
    assert findings["delta_alpha_E3"] == pytest.approx(findings["delta_alpha_sim"], abs=0.004)


def test_variability_compares_cell_and_tissue(unsettled):
    outcome = variability(TissueSettings(), 0, no_progress, n_beats=12)
    cell_ms = [row["cell_mid_apd_ms"] for row in outcome.rows]
    assert outcome.findings["cell_mid_apd_sd_ms"] == pytest.approx(np.std(cell_ms, ddof=1))
    assert outcome.findings["qt_sd_ms"] < outcome.findings["cell_mid_apd_sd_ms"] / 2
