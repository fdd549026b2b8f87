import numpy as np
import pandas as pd
import pytest
from t_truth import shaped, true_dw_ms, with_noise

from repolar.core import MorphologySettings, Project, Settings, export_project
from repolar.core.analyses.warping.course import course_of
from repolar.core.analyses.warping.measures import RECORD_MEASURES


def measured(signal_mv, noise_uv=10, kind="white", **settings):
    project = Project(
        with_noise(signal_mv, noise_uv, kind), Settings(morphology=MorphologySettings(**settings))
    )
    results = project.analyse(stages=["morphology"])
    return project, {measure.name: measure.compute(results) for measure in RECORD_MEASURES}


@pytest.mark.parametrize(
    "source_s",
    [
        lambda time_s: time_s / 1.08,
        lambda time_s: time_s / 1.25,
        lambda time_s: time_s + 0.008 * np.sin(2 * np.pi * np.clip(time_s + 0.11, 0, 0.2) / 0.2),
    ],
    ids=["stretch", "large stretch", "bend"],
)
def test_a_known_warp_comes_through_delineation(source_s):
    def after_30_s(onset_s, rr_s, time_s):
        return source_s(time_s) if onset_s > 30 else time_s

    project, found = measured(shaped(70, source_s=after_30_s, gain=lambda s: 1.2 if s > 30 else 1))
    reference = course_of(project.results)[1].comparison.warp.reference
    assert found["t_warp_dw_ms"] == pytest.approx(true_dw_ms(reference, source_s), rel=0.1)
    assert found["t_warp_da_pct"] == pytest.approx(20, abs=2)
    assert found["t_warp_dw_doubt"] == found["t_warp_da_doubt"] == ""


@pytest.mark.parametrize("kind", ["white", "motion"])
def test_noise_alone_is_small_and_doubted(kind):
    _, found = measured(shaped(200, ((0, 62), (90, 62), (100, 72)), 0), 20, kind)
    assert found["t_warp_dw_ms"] < 1.5
    for name in ("t_warp_dw_doubt", "t_warp_da_doubt"):
        assert "noise could explain" in found[name]


def test_restitution_is_the_warp_per_change_of_rr_and_is_exported(tmp_path):
    def by_rr(onset_s, rr_s, time_s):
        return time_s / (1 + (rr_s - 0.75))

    rates = ((0, 70.6), (60, 70.6), (62, 80), (100, 80), (102, 92.3))
    project, found = measured(shaped(155, rates, 0, source_s=by_rr), reference_end_s=20)
    export_project(project, tmp_path)
    waves = pd.read_csv(next(tmp_path.glob("*.t_restitution.csv")))
    assert found["tmr_rr_distance_ms"] == pytest.approx(200, abs=2)
    true_ms = (1.1 / 0.9 - 1) * waves.short_rr_time_ms.abs().mean()
    assert (found["tmr"], found["tmr_doubt"]) == (pytest.approx(true_ms / 200, rel=0.1), "")
    assert pd.read_csv(next(tmp_path.glob("*.t_warping.csv"))).start_s[0] == 20


def test_a_strip_says_what_it_lacks():
    _, found = measured(shaped(10))
    assert "outside the reference span" in found["t_warp_dw_ms"].reason
    assert "bins of RR" in found["tmr"].reason


def test_a_t_wave_that_turns_over_or_a_lead_that_comes_off_gives_no_warp():
    _, found = measured(shaped(50, gain=lambda onset_s: 1 if onset_s < 30 else -1))
    assert "turned over" in found["t_warp_dw_ms"].reason
    signal_mv = shaped(60)
    signal_mv[2, 250 * 35 :] = 0
    last = course_of(measured(signal_mv, 0)[0].results)[-1]
    assert "whole, usable beats" in last.comparison.reason
