import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repolar.core import Recording, RepolarError
from repolar.core.recording.leads import CHEST_LEADS, LIMB_LEADS, normalise_names
from repolar.core.recording.plausibility import amplitude_warnings


def limb_leads():
    right, left, foot = np.random.default_rng(0).normal(size=(3, 500))
    return {
        "I": left - right,
        "II": foot - right,
        "III": foot - left,
        "aVR": right - (left + foot) / 2,
        "aVL": left - (right + foot) / 2,
        "aVF": foot - (right + left) / 2,
    }


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        ("avr", "aVR"),
        ("Lead II", "II"),
        ("ECG_V1", "V1"),
        ("vx", "X"),
        ("MLII", "MLII"),
        ("MDC_ECG_LEAD_aVF", "aVF"),
        ("ECG 1", "ECG 1"),
        ("", "ECG1"),
        ("global", "global (2)"),
    ],
)
def test_lead_spellings(stored, expected):
    assert normalise_names([stored]) == (expected,)


@given(st.lists(st.sampled_from(["ii", "II", "ECG", "ecg", "", "ECG1", "ECG (2)"]), max_size=8))
def test_names_are_always_distinct(names):
    assert len({name.lower() for name in normalise_names(names)}) == len(names)


@given(st.permutations(LIMB_LEADS))
def test_any_two_limb_leads_give_the_others(order):
    truth = limb_leads()
    recording = Recording.from_array([truth[name] for name in order[:2]], 500, order[:2])
    assert recording.all_leads == LIMB_LEADS
    np.testing.assert_allclose(recording.read(0, 500, LIMB_LEADS), list(truth.values()), atol=1e-5)


def test_xyz_come_from_inverse_dower_unless_measured():
    leads = ["I", "II", *CHEST_LEADS]
    xyz = Recording.from_array(np.eye(8), 500, leads).read(0, 8, ["X", "Y", "Z"])
    np.testing.assert_allclose(xyz[:, 1], [-0.010, 0.887, 0.102], atol=1e-6)
    np.testing.assert_allclose(xyz[:, 3], [-0.074, -0.019, -0.310], atol=1e-6)
    measured = Recording.from_array(np.eye(11), 500, [*leads, "vx", "vy", "vz"])
    np.testing.assert_array_equal(measured.read(0, 11, ["X"])[0], np.eye(11)[8])


def test_gaps_and_edges_are_nan_only_where_they_reach():
    recording = Recording.from_array([[1, 1, 1], [2, np.nan, 2]], 500, ["I", "II"])
    nan = np.nan
    expected = [[nan, 1, 1, 1, nan], [nan, 1, nan, 1, nan]]
    np.testing.assert_array_equal(recording.read(-1, 4, ["I", "III"]), expected)


def test_wrong_gains_are_warned_of():
    signal = np.array(list(limb_leads().values())[:3]) / 5

    def warnings(gains):
        return amplitude_warnings(Recording.from_array(signal * gains, 500, LIMB_LEADS[:3]))

    assert warnings(1) == []
    assert "I + III" in warnings([[1], [2], [1]])[0]
    assert "unlikely" in warnings(1000)[0]


@pytest.mark.parametrize(
    ("shape", "fs_hz", "cause"), [((1, 9), 5, "Hz"), ((9, 1), 500, "row"), ((1, 0), 500, "no samp")]
)
def test_impossible_recordings_are_refused(shape, fs_hz, cause):
    with pytest.raises(RepolarError, match=cause):
        Recording.from_array(np.zeros(shape), fs_hz, ["II"])
