"""The indices on loops whose values are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repolar.core.conditioning.interpolation import sample_at
from repolar.core.methods.morphology import indices as ix
from repolar.core.methods.morphology.sampling import by_group, median_beats, median_of
from repolar.core.methods.morphology.shapes import NEEDS, measure_shapes, qt_dispersion
from repolar.core.methods.morphology.space import LeadSpace

TIME_MS = np.arange(-100.0, 600.0, 4.0)
MARKS = (np.array([[np.nan] * 3 + [0, 48, 96, 160, 280, 400]]) + 100) / 4
XYZ = LeadSpace(("X", "Y", "Z"), ("X", "Y", "Z"), 3, "measured", ("X", "Y", "Z"), np.eye(3))
NAMES = tuple("ABCDEFGH")
EIGHT = LeadSpace(NAMES, NAMES, 8, "principal components", NAMES, None)
SIZES = ("t_amplitude_mv", "gradient_mv_ms", "qrst_integral_mv_ms")


def lobe(start_ms, end_ms):
    return np.sin(np.pi * np.clip((TIME_MS - start_ms) / (end_ms - start_ms), 0, 1)) ** 2


def shapes(signal_mv, space=XYZ, marks=MARKS):
    found = measure_shapes(signal_mv, marks, space)
    return {name: values[0] for name, values in found.items()}


def rotation(seed, n):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(n, n)))[0]


def irregular_beat(seed, n_leads):
    spans = [(0, 60), (20, 80), (40, 96), (160, 400), (120, 300), (240, 380), (100, 200)]
    sizes = np.array([1, 1, 1, 0.5, 0.1, 0.1, 0.02])
    mixing = np.random.default_rng(seed).normal(size=(n_leads, len(spans))) * sizes
    return mixing @ [lobe(*span) for span in spans]


def test_loops_that_are_lines():
    qrs, t = np.array([2.0, 1, 2]) / 3, np.array([2.0, 2, -1]) / 3
    found = shapes(np.outer(1.5 * qrs, lobe(0, 96)) + np.outer(0.5 * t, lobe(160, 400)) + 0.3)
    gradient = 1.5 * 48 * qrs + 0.5 * 120 * t
    exact = {
        "tcrt": 4 / 9,
        "qrst_angle_peak_deg": np.degrees(np.arccos(4 / 9)),
        "qrst_angle_mean_deg": np.degrees(np.arccos(4 / 9)),
        "gradient_mv_ms": np.linalg.norm(gradient),
        "gradient_azimuth_deg": np.degrees(np.arctan2(28, 88)),
        "gradient_elevation_deg": np.degrees(np.arcsin(64 / np.linalg.norm(gradient))),
        "qrst_integral_mv_ms": (72 + 60) * 5 / 3,
        "t_uniformity_percent": 100,
        "t_complexity_percent": 0,
        "t_ratio_21_percent": 0,
        "t_ratio_31_percent": 0,
        "t_amplitude_mv": 0.5 / np.sqrt(3),
        "t_area_ratio": 1,
        "t_time_ratio": 1,
        "t_width_ms": 240,
        "tmd_weighted_deg": 120,  # Z is the mirror image of X and Y
    }
    assert {name: found[name] for name in exact} == pytest.approx(exact, rel=1e-4, abs=1e-4)
    # The tangents of a raised cosine touch at half height, and reach zero 1/(2 pi) further out.
    assert found["t_width_rms_ms"] == pytest.approx(240 * (0.5 + 1 / np.pi), abs=2)
    np.testing.assert_allclose(found["t_peak_mv"], 0.5 * t, atol=1e-6)
    assert np.isnan(found["tmd_deg"])
    assert np.isnan(found["t_residuum_percent"])


@pytest.mark.parametrize("minor", [1.0, 0.5])
def test_a_circle_and_an_ellipse(minor):
    turn = np.linspace(0, 2 * np.pi, 65)
    # Four leads, 90 degrees apart in the loop's plane.
    leads = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])
    correlation = ix.correlation((leads @ [np.cos(turn), minor * np.sin(turn)])[None])
    energies, axes = ix.principal_axes(correlation)
    found = {name: values[0] for name, values in ix.eigenvalue_indices(energies).items()}
    assert found == pytest.approx(
        {
            "t_residuum_percent": 0,
            "t_uniformity_percent": 100 / (1 + minor**2),
            "t_complexity_percent": 100 * minor**2 / (1 + minor**2),
            "t_ratio_21_percent": 100 * minor**2,
            "t_ratio_31_percent": 0,
        },
        abs=1e-10,
    )
    tmd_deg = ix.morphology_dispersion_deg(correlation, axes[:, :, :3], [0, 1, 2, 3])
    np.testing.assert_allclose(tmd_deg, (4 * 90 + 2 * 180) / 6)


def test_a_pure_dipole_has_no_residuum_and_a_local_source_has():
    dipole_mv = np.random.default_rng(0).normal(size=(8, 3)) @ irregular_beat(1, 3)
    assert shapes(dipole_mv, EIGHT)["t_residuum_percent"] < 1e-10
    dipole_mv[2] += 0.2 * lobe(300, 360)
    assert shapes(dipole_mv, EIGHT)["t_residuum_percent"] > 1e-3


def test_the_papers_equations_written_out_plainly():
    signal_mv = irregular_beat(2, 8)
    fine_ms = np.arange(0.25, 400, 0.5)
    x = sample_at(signal_mv, (fine_ms[None] + 100) / 4)[0]
    u3, st_t = np.linalg.svd(x, full_matrices=False)[0][:, :3], x[:, fine_ms > 96]
    omega = u3.T @ x / np.linalg.norm(u3.T @ x, axis=0)
    top = np.argmax(np.linalg.norm(u3.T @ x, axis=0) * (fine_ms > 160))
    phi = np.linalg.svd(u3 @ u3.T @ st_t, full_matrices=False)[0][:, :2]
    cosines = phi @ phi.T / np.outer(*[np.linalg.norm(phi, axis=1)] * 2)
    energies = np.linalg.svd(st_t, compute_uv=False) ** 2
    plain = {
        "tcrt": np.mean(omega[:, top] @ omega[:, np.abs(fine_ms - 48) < 15]),
        "tmd_deg": np.degrees(np.arccos(cosines[~np.eye(8, dtype=bool)])).mean(),
        "t_residuum_percent": 100 * energies[3:].sum() / energies.sum(),
        "t_ratio_31_percent": 100 * energies[2] / energies[0],
    }
    found = shapes(signal_mv, EIGHT)
    assert {name: found[name] for name in plain} == pytest.approx(plain, rel=0.01)


def test_lead_factors_are_found_again():
    time_ms = np.linspace(-200, 200, 65)
    wave = np.exp(-0.5 * (time_ms / 40) ** 2) / (40 * np.sqrt(2 * np.pi))
    w1, w2 = np.array([30.0, -10.0]), np.array([100.0, 300.0])
    leads_mv = np.outer(w1, wave) + np.outer(w2, -time_ms / 40**2 * wave)
    found = ix.dominant_t_wave(-3 * wave[None], leads_mv[None], np.array([400.0]))
    np.testing.assert_allclose(found.wave_per_ms[0], wave, rtol=1e-5)
    np.testing.assert_allclose([found.w1_mv_ms[0], found.w2_mv_ms2[0]], [w1, w2], rtol=0.01)


@given(st.integers(0, 999), st.floats(0.2, 20))
def test_scale_changes_only_sizes(seed, scale):
    signal_mv = irregular_beat(seed, 8)
    before, after = shapes(signal_mv, EIGHT), shapes(scale * signal_mv, EIGHT)
    for name in NEEDS:
        expected = before[name] * (scale if name in SIZES else 1)
        np.testing.assert_allclose(after[name], expected, rtol=1e-3, atol=1e-4, err_msg=name)


@given(st.integers(0, 999), st.sampled_from([XYZ, EIGHT]))
def test_rotation_changes_only_what_is_tied_to_the_leads(seed, space):
    signal_mv = irregular_beat(seed, len(space.leads))
    before = shapes(signal_mv, space)
    after = shapes(rotation(seed, len(space.leads)) @ signal_mv, space)
    tied = {"tmd_deg", "tmd_weighted_deg", "gradient_azimuth_deg", "gradient_elevation_deg"}
    for name in NEEDS.keys() - tied - ({"qrst_integral_mv_ms"} if space is XYZ else set()):
        np.testing.assert_allclose(after[name], before[name], rtol=1e-3, atol=1e-4, err_msg=name)


def test_a_missing_mark_empties_only_what_needs_it():
    marks = MARKS.copy()
    marks[0, 6] = np.nan
    whole, found = shapes(irregular_beat(3, 3)), shapes(irregular_beat(3, 3), marks=marks)
    lost = {name for name in NEEDS if np.isnan(found[name]) and not np.isnan(whole[name])}
    assert lost == {"t_width_ms", "t_time_ratio", "t_area_ratio", "t_ratio_21_xyz_percent"}
    marks[0, 8] = np.nan
    assert np.isnan([shapes(irregular_beat(3, 3), marks=marks)[name] for name in NEEDS]).all()


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_lead_that_is_off_empties_the_loop_but_not_the_other_leads(value):
    signal_mv = irregular_beat(4, 8) + 0.1 * np.outer(np.arange(8), lobe(96, 216))
    expected_mv = shapes(signal_mv, EIGHT)["st_level_mv"]
    signal_mv[5], expected_mv[5] = value, np.nan
    found = shapes(signal_mv, EIGHT)
    assert np.isnan([found["tcrt"], found["gradient_mv_ms"], found["t_amplitude_mv"]]).all()
    np.testing.assert_array_equal(found["st_level_mv"], expected_mv)


def test_st_level_is_read_after_qrs_end_above_the_pr_segment():
    ramp_mv = np.outer([1, -2, 3], np.clip(TIME_MS, 0, None) / 1000) + 5
    found = shapes(ramp_mv, replace(XYZ, rank=1))
    np.testing.assert_allclose(found["st_level_mv"], np.array([1, -2, 3]) * 0.156, atol=1e-5)


def test_qt_dispersion_needs_six_leads():
    qt_ms = np.array([[400, 410, 390, 400, 420, 380, np.nan], [400] * 5 + [np.nan] * 2])
    found = qt_dispersion(qt_ms)
    np.testing.assert_array_equal(found["qt_dispersion_ms"], [40, np.nan])
    np.testing.assert_allclose(found["qt_dispersion_sd_ms"], [np.sqrt(200), np.nan])


def test_medians_leave_out_what_is_missing():
    values = np.array([[1, np.nan, 5], [2, np.nan, np.nan], [9, 3, 6]])
    np.testing.assert_array_equal(median_of(values), [2, np.nan, 5.5])
    members = np.array([[0, 2, -1], [0, 1, 2]])
    np.testing.assert_array_equal(by_group(values, members)[:, 0], [5, 2])


def test_a_median_beat_ignores_an_artefact():
    beat_mv = irregular_beat(5, 3)
    signal_mv = np.hstack([beat_mv, beat_mv + 4 * lobe(200, 260), beat_mv - 1])
    marks = MARKS + len(TIME_MS) * np.arange(3)[:, None]
    median_mv, median_marks = median_beats(signal_mv, marks[:, 4], marks, np.array([[0, 1, 2]]))
    found, clean = shapes(median_mv, marks=median_marks), shapes(beat_mv)
    np.testing.assert_allclose([found[n] for n in NEEDS], [clean[n] for n in NEEDS], rtol=1e-4)


def test_the_average_dominant_wave_and_its_factors_follow_equations_11_and_12():
    st_t_mv = np.random.default_rng(0).normal(0.2, 0.3, (1, 5, 65))
    st_t_mv[:, :, [0, -1]] = 0
    step_ms, x = 4.0, st_t_mv[0]
    wave = np.ones(65) @ x.T @ x
    wave /= step_ms * wave.sum()
    np.testing.assert_allclose(ix.average_t_wave(st_t_mv, np.array([256.0]))[0], wave)
    np.testing.assert_allclose(ix.integral(st_t_mv, np.array([256.0]))[0], x.sum(1) / wave.sum())


def test_the_ratio_in_x_y_z_counts_from_t_onset():
    turn = np.linspace(0, 2 * np.pi, 2001)
    loop = np.array([np.cos(turn), 0.3 * np.sin(turn), 0 * turn])
    loop[2, :900] = 5
    assert ix.roundness_percent(loop[None], np.array([0.5]))[0] == pytest.approx(9, rel=0.01)
