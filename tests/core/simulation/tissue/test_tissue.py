"""The fibre and the slice: conduction, the pseudo-ECG, and its independence of the steps."""

import numpy as np
import pytest

from repolar.core import RepolarError, TissueSettings
from repolar.core.delineation.marks import QRS_END, T_END, T_PEAK
from repolar.core.simulation.tissue import preparation
from repolar.core.simulation.tissue.geometry import ELECTRODES, WALL_MM, geometry_of
from repolar.core.simulation.tissue.marks import true_marks_ms
from repolar.core.simulation.tissue.preparation import Preparation, settled_tissue


def resting(**settings):
    tissue = TissueSettings(**settings)
    return Preparation(tissue, geometry_of(tissue))


def one_beat(at_ms=0.0, **settings):
    return resting(**settings).pace([at_ms], at_ms + 450)


def speed_mm_per_ms(response):
    depth_mm = geometry_of(TissueSettings()).depth_mm
    return 1 / np.polyfit(depth_mm[30:80], response.activation_ms[0, 30:80], 1)[0]


def test_conduction_is_physiological_and_goes_with_the_root_of_the_coupling():
    normal = speed_mm_per_ms(one_beat())
    assert normal == pytest.approx(0.75, rel=0.1)
    assert speed_mm_per_ms(one_beat(coupling=0.5)) / normal == pytest.approx(0.5**0.5, rel=0.05)
    assert speed_mm_per_ms(one_beat(ina_block=0.5)) < 0.9 * normal


def test_halving_the_steps_moves_qt_by_under_2_ms():
    coarse_ms, fine_ms = (true_marks_ms(one_beat(refinement=n))[0] for n in (1, 2))
    assert fine_ms[[T_PEAK, T_END]] == pytest.approx(coarse_ms[[T_PEAK, T_END]], abs=2)


@pytest.mark.parametrize("at_ms", [0.37, 1.5, 2.99])
def test_a_stimulus_may_come_between_the_steps(at_ms):
    assert one_beat(3000 + at_ms).apd_ms == pytest.approx(one_beat(3000).apd_ms, abs=0.1)


@pytest.mark.parametrize("shape", ["fibre", "slice"])
def test_the_lead_field_is_the_sum_of_dipoles(shape):
    geometry = geometry_of(TissueSettings(shape))
    x_mm, y_mm = np.meshgrid(geometry.depth_mm, geometry.height_mm)
    front = (x_mm - 8 + 0.1 * y_mm) / 1.5
    v_mv, slope = -50 * np.tanh(front), -50 / 1.5 / np.cosh(front) ** 2
    plain = []
    for beyond_mm, up_mm in ELECTRODES.values():
        dx, dy = WALL_MM + beyond_mm - x_mm, up_mm - y_mm
        along = 0.1 * dy * (shape == "slice")
        plain.append((-slope * (dx + along) / np.hypot(dx, dy) ** 3).sum())
    ecg_mv = geometry.lead_field @ v_mv.ravel()
    assert ecg_mv[2] == pytest.approx(1.4, abs=0.2)
    assert ecg_mv / ecg_mv[2] == pytest.approx(np.array(plain) / plain[2], abs=0.005)
    assert geometry.lead_field.sum(axis=1) == pytest.approx(0, abs=1e-12)


def test_the_slice_is_the_fibre_with_a_delay_from_apex_to_base():
    fibre, whole = one_beat(15), one_beat(geometry="slice")
    activation_ms = whole.activation_ms[0].reshape(100, -1)
    assert activation_ms[75, 50] - activation_ms[25, 50] == pytest.approx(30 / 2, abs=0.1)
    assert whole.apd_ms[0].reshape(100, -1)[50] == pytest.approx(fibre.apd_ms[0], abs=1)
    assert true_marks_ms(whole)[0, QRS_END] == pytest.approx(50, abs=3)


def test_coupling_damps_the_variability_of_iks():
    def sd_ms(cells):
        apd_ms = cells.pace_cycles(np.full(34, 700)).apd_ms[4:, cells.geometry.probes]
        return np.diff(apd_ms, axis=0).std(axis=0)

    tissue = resting(iks_channels=1000)
    alone = Preparation(tissue.settings, preparation.isolated_cells())
    assert (sd_ms(tissue) < sd_ms(alone) / 3).all()


def test_a_stimulus_in_the_refractory_period_is_no_beat():
    response = resting().pace([0, 150, 1000], 1500)
    assert response.conducted.tolist() == [True, False, True]
    assert np.isnan(true_marks_ms(response)[:2, T_END]).all()
    assert response.apd_ms[0, 60] == pytest.approx(one_beat().apd_ms[0, 60], abs=5)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (TissueSettings(ina_block=1, ical_block=1), "No stimulus crosses"),
        (TissueSettings(ikr_block=1, iks_block=1, steep_restitution=True), "repolarize"),
    ],
)
def test_tissue_that_cannot_beat_is_refused_with_the_cause(settings, cause, unsettled):
    with pytest.raises(RepolarError, match=cause):
        settled_tissue(settings, 1000)
