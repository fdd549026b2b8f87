import numpy as np
import pytest

from repolar.core.beats.conduction import alternate_in_step


def taken_for_alternans(kinds, rr_s=(0.35, 0.35), likeness=0.89):
    kind = np.array(list(kinds))
    time_s = np.cumsum(np.resize(rr_s, len(kind)))
    found = alternate_in_step(time_s, kind, np.where(kind == "N", 1, likeness))
    return found[kind == "F"]


@pytest.mark.parametrize("lead_in", ["", "N", "NNNVN"])
def test_like_shapes_that_take_turns_at_an_even_rate_are_alternans(lead_in):
    assert taken_for_alternans(lead_in + "NF" * 20).all()


@pytest.mark.parametrize(
    "case",
    [
        {"kinds": "NF" * 5 + "N" * 40},
        {"kinds": "NNF" * 20},
        {"kinds": "NFNFNFNV" * 8},
        {"kinds": "NF" * 20, "rr_s": (0.6, 0.56)},
        {"kinds": "NF" * 20, "likeness": 0.6},
        {"kinds": "F"},
    ],
    ids=["brief", "trigeminy", "among ventricular beats", "early", "unlike", "alone"],
)
def test_fusion_beats_stay(case):
    assert not taken_for_alternans(**case).any()
