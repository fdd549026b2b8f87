"""The indices through projects and tables, and where the leads cannot support them."""

import re
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import ROOT, altered, cli

from repolar.core import (
    HeartSettings,
    Project,
    Recording,
    Settings,
    SimulationSettings,
    Unknown,
    simulate,
)
from repolar.core.analyses.morphology import chunks as morphology_chunks
from repolar.core.analyses.morphology.loops import median_between, read_beat, shapes_of_beat
from repolar.core.analyses.morphology.measures import BEAT_MEASURES, RECORD_MEASURES
from repolar.core.analyses.morphology.morphology import morphology_of, typical
from repolar.core.errors import SettingsError
from repolar.core.methods.morphology.settings import MorphologySettings
from repolar.core.methods.morphology.shapes import NEEDS
from repolar.core.methods.morphology.space import lead_space
from repolar.core.recording.derived import INDEPENDENT_LEADS, INVERSE_DOWER
from repolar.core.simulation.heart import DOWER

TIMES = {"t_width_ms", "t_time_ratio", "qt_dispersion_ms", "qt_dispersion_sd_ms"}
ONE_LEAD = {"t_width_ms", "t_time_ratio", "t_width_rms_ms", "t_amplitude_mv", "t_area_ratio"}


@pytest.fixture(scope="module")
def strip():
    return simulate(SimulationSettings(duration_s=20, fs_hz=250, noise_uv=3)).recording


def with_leads(recording, leads):
    return Recording.from_array(recording.read(0, recording.n_samples, leads), 250, leads)


def summary(recording, **settings):
    project = Project(recording, Settings(morphology=MorphologySettings(**settings)))
    results = project.analyse(stages=["morphology"])
    return {measure.name: measure.compute(results) for measure in RECORD_MEASURES}


def known(values):
    return {name for name in NEEDS if not isinstance(values[name], Unknown)}


def test_the_manuals_example_and_settings():
    page, names = (ROOT / "docs/morphology.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    assert names["value_ms"] == pytest.approx(30, abs=6)
    shown = tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    assert shown == {"morphology": Settings().to_dict()["morphology"]}
    assert [m.name for m in RECORD_MEASURES if f"`{m.name}`" not in page] == []


def test_every_index_is_declared():
    assert {measure.name for measure in BEAT_MEASURES} == set(NEEDS)


def test_vectors_match_the_simulators_dipole():
    simulation = simulate(SimulationSettings(duration_s=20, fs_hz=1000, noise_uv=0))
    onset, junction, end = np.rint(1000 * simulation.marks_s[5, [3, 5, 8]]).astype(int)
    qrs, t = np.split(simulation.recording.read(onset, end, "XYZ"), [junction - onset], axis=1)
    found = summary(simulation.recording, vcg="dower")
    qrs_area, t_area = qrs.sum(axis=1), t.sum(axis=1)
    cosine = qrs_area @ t_area / np.linalg.norm(qrs_area) / np.linalg.norm(t_area)
    assert found["vcg_source"] == "inverse Dower"
    assert found["qrst_angle_mean_deg"] == pytest.approx(np.degrees(np.arccos(cosine)), abs=2)
    assert found["gradient_mv_ms"] == pytest.approx(np.linalg.norm(qrs_area + t_area), rel=0.02)


@pytest.mark.parametrize(
    ("leads", "source", "missing"),
    [
        (INDEPENDENT_LEADS, "Kors", set()),
        ((*INDEPENDENT_LEADS, "X", "Y", "Z"), "measured", set()),
        ("XYZ", "measured", {"t_residuum_percent", "qt_dispersion_ms", "qt_dispersion_sd_ms"}),
        (
            ("I", "II", "V2", "V5"),
            "principal components",
            {"gradient_azimuth_deg", "gradient_elevation_deg"},
        ),
        (("I", "II", "III"), None, set(NEEDS) - ONE_LEAD - TIMES),
        (("II",), None, set(NEEDS) - ONE_LEAD),
    ],
)
def test_what_each_set_of_leads_supports(strip, leads, source, missing):
    found = summary(with_leads(strip, tuple(leads)))
    assert set(NEEDS) - known(found) == missing
    assert all("it needs" in found[name].reason for name in missing)
    assert found["vcg_source"] == source or "3 independent" in found["vcg_source"].reason


def test_leads_computed_from_a_dipole_have_no_residuum_to_measure(strip):
    dipole_mv = DOWER @ INVERSE_DOWER @ strip.read(0, strip.n_samples, INDEPENDENT_LEADS)
    found = summary(Recording.from_array(dipole_mv.round(3), 250, INDEPENDENT_LEADS))
    assert set(NEEDS) - known(found) == {"t_residuum_percent"}
    assert found["t_residuum_percent"].reason == "it needs 4 independent leads, and there are 3"


def test_wrong_gains_leave_only_times(strip):
    found = summary(altered(strip, lambda signal_mv: signal_mv[1].__imul__(2)))
    assert known(found) == TIMES
    assert "gains" in found["tcrt"].reason
    assert "gains" in found["v_index_ms"].reason


def test_a_dead_lead_is_not_built_into_x_y_z(strip):
    found = summary(altered(strip, lambda signal_mv: signal_mv[8].fill(0)))
    assert found["vcg_source"] == "principal components"
    assert isinstance(found["gradient_azimuth_deg"], Unknown)


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_recording_without_beats_has_only_reasons(value):
    found = summary(Recording.from_array(np.full((8, 2500), value), 250, INDEPENDENT_LEADS))
    assert all(isinstance(value, Unknown) for value in found.values())


def test_nothing_is_measured_if_the_stage_is_left_out(strip):
    results = Project(strip).analyse(stages=["marks"])
    assert all("not run" in measure.compute(results).reason for measure in RECORD_MEASURES)
    assert np.isnan(BEAT_MEASURES[0].compute(results)).sum() == len(results.beats)


def test_tpt_follows_a_turn_of_the_t_wave_from_the_reference():
    time_s = np.arange(0, 40, 0.004)
    qrs, t = (np.exp(-0.5 * ((time_s % 1 - c) / w) ** 2) for c, w in ((0.3, 0.01), (0.58, 0.04)))
    turn = np.radians(np.where(time_s < 20, 20, 50))
    main, side, third = np.linalg.qr(np.array([[1.0, 1, 1], [1, -1, 0], [0, 0, 1]]).T)[0].T
    signal_mv = np.outer(main, 5 * qrs + 0.3 * t * np.cos(turn))
    signal_mv += np.outer(side, 0.3 * t * np.sin(turn)) + np.outer(third, np.gradient(qrs))
    project = Project(Recording.from_array(signal_mv, 250, "XYZ"))
    results = project.analyse(Settings(morphology=MorphologySettings(reference_end_s=15)))
    found = morphology_of(results).per_median_beat("tpt_deg")
    np.testing.assert_allclose(found, [20, 20, 50, 50], atol=1)
    empty = MorphologySettings(reference_start_s=50, reference_end_s=60)
    results = project.analyse(Settings(morphology=empty))
    assert "reference span" in morphology_of(results).overall("tpt_deg").reason


def test_an_edit_measures_only_its_chunk_again(project, monkeypatch):
    monkeypatch.setattr(morphology_chunks, "CHUNK_S", 50)
    before = morphology_of(project.results).per_beat("t_width_ms")
    measured, measure = [], morphology_chunks._measure
    monkeypatch.setattr(morphology_chunks, "_measure", lambda *a: measured.append(a) or measure(*a))
    project.move_mark(10, "t_end", project.results.marks_s()[10, 8] + 0.02)
    change = morphology_of(project.results).per_beat("t_width_ms") - before
    assert change[10] == pytest.approx(20, abs=0.01)
    assert np.flatnonzero(np.nan_to_num(change)).tolist() == [10]
    settings = replace(project.settings, morphology=MorphologySettings(reference_end_s=60))
    morphology_of(project.analyse(settings))
    assert len(measured) == 1

    project.delete_beat(62)  # beside a chunk's edge, so that the baseline changes on both sides
    kept = morphology_of(project.results).per_beat("st_level_mv")
    morphology_chunks._kept.clear()
    project.undo(), project.redo()
    np.testing.assert_array_equal(kept, morphology_of(project.results).per_beat("st_level_mv"))


def test_one_beat_alone_gives_the_values_of_the_table(project):
    results = project.results
    alone = shapes_of_beat(results, read_beat(results, 7), results.mark_block_s(slice(7, 8)))
    for name in NEEDS.keys() - {"tpt_deg"}:
        assert alone[name][0] == pytest.approx(morphology_of(results).per_beat(name)[7], rel=1e-4)


def test_odd_and_even_medians_keep_their_parity_across_a_missed_beat(project):
    def difference_uv():
        odd, even = (median_between(project.results, 60, 110, odd) for odd in (True, False))
        return 1000 * np.abs(odd.at(odd.offsets_s) - even.at(odd.offsets_s))[:, -200:].max()

    before_uv = difference_uv()
    project.delete_beat(project.beat_near(85))
    assert [before_uv, difference_uv()] == pytest.approx([60, 60], abs=10)


def test_azimuths_have_their_median_across_the_seam():
    assert typical("gradient_azimuth_deg", np.array([178.0, -179, 177, -176, 179])) == (
        pytest.approx(179)
    )


@pytest.mark.parametrize(
    "wrong", [{"vcg": "frank"}, {"reference_start_s": 40}, {"median_beat_s": 0}]
)
def test_wrong_settings_are_named(wrong):
    with pytest.raises(SettingsError, match=next(iter(wrong))):
        Settings.from_dict({"morphology": wrong})


def test_the_tables_agree_with_each_other_and_the_dictionary(study_header, tmp_path):
    assert cli("batch", study_header, "-o", tmp_path, "--only", "morphology").exit_code == 0
    dictionary = pd.read_csv(tmp_path / "dictionary.csv").groupby("table")["column"].agg(list)
    kinds = ("median_beats", "median_beat_leads", "lead_shapes", "dominant_t")
    tables = [pd.read_csv(tmp_path / f"study.{kind}.csv") for kind in kinds]
    for kind, table in zip(kinds, tables, strict=True):
        assert list(table) == dictionary[f"NAME.{kind}.csv"]
    medians, by_lead, leads, wave = tables
    row = pd.read_csv(tmp_path / "summary.csv").iloc[0]
    assert medians.n_beats.sum() == row.n_usable_beats
    assert row.tcrt == pytest.approx(medians.tcrt.median(), abs=0.001)
    lead_ii = leads.set_index("lead").loc["II"]
    assert lead_ii.t_peak_mv == pytest.approx(
        by_lead[by_lead.lead == "II"].t_peak_mv.median(), abs=0.001
    )
    assert np.trapezoid(wave.dominant_t_per_ms, wave.time_ms) == pytest.approx(1, abs=0.03)
    top_mv = lead_ii.w1_mv_ms * wave.dominant_t_per_ms.max()
    assert top_mv == pytest.approx(lead_ii.t_peak_mv, rel=0.05)


def test_public_records_with_lost_gains_or_computed_leads(public_data):
    for header in sorted((public_data / "data/ludb").glob("*.hea")):
        assert "gains" in lead_space(Project.open(header).recording).gain_fault
    assert lead_space(Project.open(public_data / "data/twadb/twa06.hea").recording).rank == 3


def test_a_healthy_record_is_within_the_published_limits(public_data):
    recording = Project.open(public_data / "data/ptbdb/s0465_re.hea").recording
    measured, derived = summary(recording), summary(recording, vcg="kors")
    assert (measured["vcg_source"], derived["vcg_source"]) == ("measured", "Kors")
    # Men's mean and two SD in Scherptong et al.
    for found in (measured, derived):
        assert found["qrst_angle_mean_deg"] == pytest.approx(80, abs=48)
        assert found["gradient_mv_ms"] == pytest.approx(110, abs=58)
    for name in ("gradient_azimuth_deg", "gradient_elevation_deg"):
        assert derived[name] == pytest.approx(measured[name], abs=10)


def test_tcrt_takes_the_same_part_of_a_quicker_heart_s_qrs_complex(strip):
    quick = Recording.from_array(strip.read(0, strip.n_samples), 1.5 * 250, strip.leads)
    project = Project(quick, Settings(heart=HeartSettings("infant")))
    results = project.analyse(stages=["morphology"])
    tcrt = morphology_of(results).overall("tcrt")
    assert tcrt == pytest.approx(summary(strip)["tcrt"], abs=0.08)
    shown = shapes_of_beat(results, read_beat(results, 5), results.mark_block_s(slice(5, 6)))
    assert shown["tcrt"] == pytest.approx(tcrt, abs=0.03)
