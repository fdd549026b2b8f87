import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from repolar.core.conditioning.sections import section_edges


@given(st.integers(0, 1000), st.integers(1, 60))
def test_sections_do_not_depend_on_the_start(seed, n_cut):
    time_s = np.random.default_rng(seed).uniform(0.5, 1.1, 600).cumsum()
    whole = section_edges(time_s, 15)
    cut = section_edges(time_s[n_cut:] - time_s[n_cut], 15) + n_cut
    np.testing.assert_array_equal(cut[cut > 250], whole[whole > 250])


def test_a_steady_change_of_rate_is_split_too():
    time_s = np.linspace(1, 0.4, 1000).cumsum()
    edges = section_edges(time_s, 15)
    assert (edges[0], edges[-1]) == (0, 1000)
    assert np.diff(time_s[edges.clip(max=999)]).max() < 90
