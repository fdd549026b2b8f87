"""Recordings of the tissue model: their files, their pacing, and what Repolar reads in them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cli

from repolar.core import (
    Project,
    RepolarError,
    SimulationSettings,
    TissueSettings,
    read_recording,
    simulate_tissue,
)
from repolar.core.delineation.marks import QRS_ON, T_END
from repolar.core.simulation.settings import course_from_text, course_text
from repolar.core.simulation.tissue.pacing import intervals_ms, paced_by_intervals
from repolar.core.simulation.tissue.presets import PRESETS
from repolar.core.simulation.tissue.wall import find_wall, read_wall
from repolar.core.study.inputs import gather_inputs

TISSUE = ("--model", "tissue")


@pytest.fixture(scope="module")
def blocked(tmp_path_factory):
    header = tmp_path_factory.mktemp("tissue") / "blocked.hea"
    assert cli("simulate", header, *TISSUE, "--block", "ikr=0.5", "--duration", 15).exit_code == 0
    return header


@pytest.fixture(scope="module")
def normal():
    return simulate_tissue(settings=SimulationSettings(15, rr_variability_ms=0))


def test_the_recording_starts_in_its_steady_state(normal):
    assert np.ptp(normal.wall.response.apd_ms, axis=0).max() < 0.1
    assert normal.recording.synthetic


def test_repolar_finds_the_change_of_qt_under_block(normal, blocked):
    truth = pd.read_csv(blocked.with_suffix(".truth.csv"))
    normal_s = normal.marks_s[:, T_END] - normal.marks_s[:, QRS_ON]
    true_ms = 1000 * ((truth.t_end - truth.qrs_on).median() - np.median(normal_s))
    before, after = Project(normal.recording), Project.open(blocked)
    assert 25 < true_ms < 40
    assert after.summary()["qt_ms"] - before.summary()["qt_ms"] == pytest.approx(true_ms, abs=5)
    t_end_s = after.results.mark_block_s(slice(None))[:, 0, T_END]
    assert t_end_s == pytest.approx(truth.t_end, abs=0.006)


@pytest.fixture(scope="module")
def alternating():
    _, _, tissue, settings = PRESETS["alternans"]
    settings = replace(settings, duration_s=85, heart_rate=((0, 140), (25, 140), (35, 170)))
    simulation = simulate_tissue(tissue, settings)
    return simulation.wall.response, Project(simulation.recording).results.episodes


def test_repolar_finds_the_alternans_that_arises_at_fast_rates(alternating):
    """The QRS alternates too, which must not make every second beat ectopic."""
    response, (episode,) = alternating
    swing_ms = np.abs(np.diff(response.apd_ms[:, 40], 2)) / 2
    assert np.median(swing_ms[:40]) < 2 and np.median(swing_ms[-40:]) > 20
    assert 20 < episode.start_s < 45 and episode.end_s > 80


def test_repolar_measures_the_top_of_that_alternans(alternating):
    response, (episode,) = alternating
    beats_mv = [response.ecg_mv[:, round(t) + 50 :][:, :290] for t in response.stimuli_ms[-33:-1]]
    true_uv = 1000 * np.abs(np.mean(beats_mv[::2], 0) - np.mean(beats_mv[1::2], 0)).max()
    assert episode.top_uv == pytest.approx(true_uv, rel=0.15)


def test_the_files_agree_with_each_other(blocked):
    recording, truth = read_recording(blocked), pd.read_csv(blocked.with_suffix(".truth.csv"))
    wall = read_wall(find_wall(recording))
    assert (recording.synthetic, recording.warnings) == (True, ())
    assert wall.settings == TissueSettings(ikr_block=0.5)
    assert (truth.activation_endo < truth.activation_epi).all()
    assert (truth.repolarization_epi < truth.repolarization_mid).all()
    assert truth.t_end.to_numpy() == pytest.approx(truth.repolarization_last, abs=0.01)
    epi_mv = wall.response.probe_mv[2]
    assert epi_mv[np.rint(1000 * truth.repolarization_epi).astype(int)] == pytest.approx(-74, abs=2)
    passed_over = []
    assert [found.path for found in gather_inputs([blocked.parent], None, passed_over)] == [blocked]
    assert not passed_over


def test_a_model_file_belongs_to_one_recording_and_may_be_damaged(blocked, normal, tmp_path):
    assert find_wall(replace(normal.recording, name="blocked", path=blocked)) is None
    (tmp_path / "cut.model.h5").write_bytes(blocked.with_suffix(".model.h5").read_bytes()[:5000])
    with pytest.raises(RepolarError, match="damaged"):
        read_wall(tmp_path / "cut.model.h5")


def test_a_recordings_rhythm_paces_the_tissue(study, study_header, tmp_path, unsettled):
    arguments = (*TISSUE, "--rr-from", study_header, "--duration", 12)
    assert cli("simulate", tmp_path / "paced", *arguments).exit_code == 0
    onsets_s = pd.read_csv(tmp_path / "paced.truth.csv").qrs_on
    assert len(onsets_s) == 14
    assert np.diff(onsets_s) == pytest.approx(np.diff(study.marks_s[:14, QRS_ON]), abs=0.003)
    assert cli("simulate", study_header, *arguments).exit_code == 2


def test_a_protocol_writes_its_tables(tmp_path, unsettled):
    said = cli("simulate", tmp_path / "d", *TISSUE, "--protocol", "dispersion").stdout
    rows, findings = (pd.read_csv(tmp_path / f"d.{name}.csv") for name in ("protocol", "findings"))
    slope = np.polyfit(rows.rr_ms, rows.tpe_E3_ms, 1)[0]
    assert dict(findings.to_numpy()[:, :2])["delta_alpha_E3"] == pytest.approx(slope, abs=1e-4)
    assert "delta_alpha_sim" in said


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--block ikr=50", "between 0 and 1"),
        ("--block ikr=nan", "between 0 and 1"),
        ("--block ito=0.5", "not one of ikr"),
        ("--block ikr", "CURRENT=SHARE"),
        ("--block ikr=0.1 --block ikr=0.2", "twice"),
        ("--potassium 40", "potassium_mm"),
        ("--layers 1:0:1", "above 0"),
        ("--iks-channels 3", "iks_channels"),
        ("--preset other", "no preset"),
        ("--protocol other", "no protocol"),
        ("--protocol dispersion --duration 9", "own pacing"),
        ("--qtc 450", "surface model"),
        ("--heart-rate nan:60", "times in seconds"),
        ("--duration 600000", "h of computing"),
        ("--geometry slice --duration 7200", "h of computing"),
        ("--geometry slice --refinement 8 --protocol dispersion", "h of computing"),
    ],
)
def test_bad_settings_are_refused_at_once_with_their_cause(arguments, cause, tmp_path):
    result = cli("simulate", tmp_path / "x", *TISSUE, *arguments.split())
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert cause in result.stderr


def test_the_tissues_flags_are_not_ignored_by_the_other_model(tmp_path):
    assert cli("simulate", tmp_path / "x", "--block", "ikr=0.5").exit_code == 2


def test_blocks_may_be_typed_loosely():
    expected = TissueSettings(ikr_block=0.5, ical_block=0.2)
    assert TissueSettings().with_blocks(" IKr = 50% , ICaL=.2") == expected


@pytest.mark.parametrize("rr_ms", [[], [0.8, 0.9], [800, np.nan]])
def test_a_series_that_is_not_of_milliseconds_is_refused(rr_ms):
    with pytest.raises(RepolarError, match="RR interval"):
        simulate_tissue(rr_ms=rr_ms)


@given(st.lists(st.integers(200, 3000), min_size=1, max_size=60), st.floats(0, 1e5))
def test_pacing_keeps_every_interval_whenever_the_beats_began(rr_ms, start_s):
    pacing = paced_by_intervals(intervals_ms(start_s + np.cumsum([0, *rr_ms]) / 1000))
    assert 1000 * np.diff(pacing.stimuli_s)[-len(rr_ms) :] == pytest.approx(rr_ms, abs=1e-3)
    assert 0 < pacing.stimuli_s[0] <= pacing.settled_rr_ms / 1000 + 1e-9


@pytest.mark.parametrize("preset", PRESETS.values(), ids=PRESETS)
def test_a_course_survives_its_text(preset):
    assert course_from_text(course_text(preset.settings.heart_rate)) == preset.settings.heart_rate
