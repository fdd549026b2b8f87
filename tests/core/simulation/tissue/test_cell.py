"""The ten Tusscher-Panfilov cell, against another implementation and against conservation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repolar.core import TissueSettings
from repolar.core.simulation.tissue.geometry import geometry_of, isolated_cells
from repolar.core.simulation.tissue.preparation import Preparation

MYOKIT_APD90_MS = [
    (TissueSettings(), 1000, (303.75, 405.02, 304.31)),
    (TissueSettings(), 500, (284.0, 351.07, 284.25)),
    (TissueSettings(), 2000, (303.62, 408.42, 304.62)),
    (TissueSettings(ikr_block=0.5), 1000, (324.28, 448.58, 325.37)),
    (TissueSettings(iks_block=0.5), 1000, (357.4, 446.54, 356.17)),
    (TissueSettings(ical_block=0.5), 1000, (249.09, 309.8, 247.25)),
    (TissueSettings(ina_block=0.5), 1000, (305.37, 406.13, 305.52)),
    (TissueSettings(potassium_mm=3.5), 1000, (311.53, 416.87, 311.71)),
    (TissueSettings(steep_restitution=True), 1000, (321.63, 476.91, 325.24)),
]
"""Endo, M and epi, the mean of beats 45 to 50: printed by tests/benchmarks/tissue_peer.py."""


def paced(settings, rr_ms, n_beats, seed=0):
    return Preparation(settings, isolated_cells(), seed).pace_cycles(np.full(n_beats, rr_ms))


@pytest.mark.parametrize(("settings", "rr_ms", "expected_ms"), MYOKIT_APD90_MS)
def test_apd90_is_within_1_ms_of_myokits(settings, rr_ms, expected_ms):
    assert paced(settings, rr_ms, 50).apd_ms[-6:].mean(axis=0) == pytest.approx(expected_ms, abs=1)


def unexplained_charge_mm(cells):
    """The cytoplasm's net charge, less what the membrane's capacitance holds."""
    state = cells.state

    def total_mm(name, buffer_mm, half_mm):
        return state(name) * (1 + buffer_mm / (state(name) + half_mm))

    stores_mm = 1094 * total_mm("ca_sr", 10, 0.3) + 54.68 * total_mm("ca_ss", 0.4, 0.00025)
    calcium_mm = total_mm("ca_i", 0.2, 0.001) + stores_mm / 16404
    return state("na_i") + state("k_i") + 2 * calcium_mm - state("v") * 185 / 16404 / 96.4853415


def test_each_cell_of_a_fibre_conserves_its_charge():
    fibre = Preparation(TissueSettings(), geometry_of(TissueSettings()))
    before_mm = unexplained_charge_mm(fibre)
    fibre.pace_cycles(np.full(4, 500))
    assert unexplained_charge_mm(fibre) == pytest.approx(before_mm, abs=1e-8)


share = st.floats(0, 1)


@given(share, share, share, share, st.floats(2, 12), st.booleans(), st.integers(100, 2400))
def test_no_setting_in_range_blows_up(ikr, iks, ical, ina, potassium_mm, steep, rr_ms):
    settings = TissueSettings("fibre", ikr, iks, ical, ina, potassium_mm, steep, iks_channels=200)
    probe_mv = paced(settings, rr_ms, 12).probe_mv
    assert probe_mv.min() > -125 and probe_mv.max() < 130


def test_random_gating_follows_its_seed_and_the_root_of_the_channels():
    def apd_ms(n_channels, seed=0):
        return paced(TissueSettings(iks_channels=n_channels), 1000, 300, seed).apd_ms[50:]

    def jitter_ms(values_ms):
        return np.diff(values_ms, axis=0).std(axis=0)

    few_ms = apd_ms(1000)
    assert jitter_ms(few_ms) / jitter_ms(apd_ms(100_000, seed=1)) == pytest.approx(10, rel=0.25)
    assert (jitter_ms(apd_ms(0)) < 0.02).all()
    assert (few_ms == apd_ms(1000)).all()
