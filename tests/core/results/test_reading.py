"""The reading protocol: what the reader measured is the record's value, or is said not to be."""

import re

import numpy as np
import pytest
from support import ROOT, altered

from repolar.core import (
    Project,
    ReadingSettings,
    Recording,
    RepolarError,
    Settings,
    SimulationSettings,
    Unknown,
    simulate,
)
from repolar.core.delineation.marks import P_ON, QRS_ON, T_END
from repolar.core.results.edits.median import median_mark_edits
from repolar.core.results.edits.propagation import reset_median_mark_edits
from repolar.core.results.reading.median_beat import beat_curves
from repolar.core.results.reading.reach import carrying_edits, unreached_corrections

PROTOCOLS = [(marks, beats) for marks in ("global", "II") for beats in ("all", "median", "read")]
STRIP = SimulationSettings(duration_s=10, fs_hz=500, qtc_ms=400, noise_uv=10)


@pytest.fixture(scope="module")
def strip():
    return simulate(STRIP).recording


def read_by(recording, marks="global", beats="all"):
    project = Project(recording, Settings(reading=ReadingSettings(marks, beats)))
    project.analyse(stages=["marks"])
    return project


def set_qt(project, qt_by_beat_ms, lead="global"):
    for beat, qt_ms in qt_by_beat_ms.items():
        onset_s = project.results.marks_s(lead)[beat, QRS_ON]
        project.move_mark(beat, "t_end", onset_s + qt_ms / 1000, lead)


def set_median_qt(project, qt_ms, lead=None):
    results = project.results
    onset_s = results.median_beat.marks_s(lead or results.reading.lead)[QRS_ON]
    project.make_step(median_mark_edits(results, "t_end", onset_s + qt_ms / 1000, lead))


def test_the_beats_that_were_read_give_their_mean_and_a_qtc_that_follows_from_the_row(strip):
    project = read_by(strip, "ii", "read")
    assert "set or accepted" in project.summary()["qt_ms"].reason
    set_qt(project, {3: 450, 4: 460, 5: 451}, "II")
    summary = project.summary()
    assert summary["qt_ms"] == pytest.approx(453.667, abs=0.001)
    assert summary["rr_ms"] == pytest.approx(
        1000 * np.diff(project.results.beats.time_s[2:6]).mean()
    )
    assert summary["qtc_fridericia_ms"] == pytest.approx(453.667 / np.cbrt(summary["rr_ms"] / 1000))
    assert summary["reading"] == "lead II, mean of 3 beats read by hand"
    project.accept_beat(7)
    project.classify_beats([3], "V")
    assert np.flatnonzero(project.results.reading.beats).tolist() == [4, 5, 7]


@pytest.mark.parametrize(("marks", "beats"), PROTOCOLS)
@pytest.mark.parametrize("lead", ["global", "II"])
def test_corrections_reach_the_record_or_are_announced_and_can_be_carried(
    strip, marks, beats, lead
):
    project = read_by(strip, marks, beats)
    set_qt(project, {3: 450, 4: 460, 5: 451}, lead)
    if (marks, beats) != (lead, "read"):
        (unreached,) = unreached_corrections(project.results)
        assert "QT 451 ms" in unreached.message and unreached.message in project.results.warnings
        project.make_step(carrying_edits(project.results))
    assert unreached_corrections(project.results) == ()
    # Carried from another lead, T end keeps its time and QRS onset stays that lead's own.
    assert project.summary()["qt_ms"] == pytest.approx(453, abs=5 if lead == marks else 12)


@pytest.mark.parametrize(("marks", "beats"), PROTOCOLS)
def test_a_mark_set_on_the_median_beat_is_the_records_value_in_one_step(
    strip, marks, beats, tmp_path
):
    project = read_by(strip, marks, beats)
    set_median_qt(project, 430)
    set_median_qt(project, 470)
    project.save(tmp_path / "a.repolar")
    assert Project.open(project.path).summary()["qt_ms"] == pytest.approx(470, abs=0.3)
    assert project.results.warnings == ()
    project.undo()
    assert project.summary()["qt_ms"] == pytest.approx(430, abs=0.3)


@pytest.mark.parametrize("beats", ["all", "median", "read"])
def test_a_correction_of_another_leads_median_beat_is_announced_and_can_be_carried(strip, beats):
    project = read_by(strip, "global", beats)
    set_median_qt(project, 470, "V5")
    assert "global marks" in unreached_corrections(project.results)[0].message
    project.make_step(carrying_edits(project.results))
    assert project.summary()["qt_ms"] == pytest.approx(470, abs=12)
    assert unreached_corrections(project.results) == ()


def test_a_later_carried_correction_has_the_last_word_on_the_median_beat(strip):
    project = read_by(strip, beats="median")
    set_median_qt(project, 470)
    set_qt(project, {4: 430})
    project.make_step(carrying_edits(project.results))
    assert project.summary()["qt_ms"] == pytest.approx(430, abs=5)


def test_a_median_mark_keeps_its_place_on_the_signal_through_a_new_analysis(strip):
    def t_end_s():
        median, beats = project.results.median_beat, project.results.beats
        return np.median(beats.time_s + beats.shift / 250 - first_s) + median.marks_s()[T_END]

    project = read_by(strip, beats="median")
    set_median_qt(project, 470)
    first_s = project.results.beats.time_s
    before_s = t_end_s()
    for lead in ("V2", "V3", "V4"):
        project.exclude_lead(lead)
    assert np.abs(project.results.beats.time_s - first_s).mean() > 0.0005
    assert t_end_s() == pytest.approx(before_s, abs=0.0002)


def test_a_wave_removed_from_the_median_beat_leaves_its_interval_empty(strip):
    project = read_by(strip)
    project.make_step(median_mark_edits(project.results, "p_on", None))
    assert np.isnan(project.results.median_beat.marks_s()[P_ON])
    assert isinstance(project.summary()["pr_ms"], Unknown)


def test_bringing_a_stray_beat_into_line_is_not_announced(strip):
    project = read_by(strip)
    set_qt(project, {4: project.summary()["qt_ms"] + 2})
    assert unreached_corrections(project.results) == ()
    with pytest.raises(RepolarError, match="nothing to carry"):
        carrying_edits(project.results)


def test_a_corrected_ectopic_beat_is_announced_but_is_no_warning_and_is_not_carried(strip):
    project = read_by(strip)
    project.classify_beats([4], "V")
    set_qt(project, {4: 480})
    assert [one.can_carry for one in unreached_corrections(project.results)] == [False]
    assert project.results.warnings == ()


def test_a_qt_set_by_hand_is_never_held_implausible(strip):
    project = read_by(strip)
    project.move_mark(4, "t_peak", None)
    set_qt(project, {4: 170})
    assert project.results.usable[4]


def test_no_other_lead_stands_in_for_one_that_the_recording_lacks(strip):
    summary = read_by(strip, "V9").summary()
    assert "V9" in summary["qt_ms"].reason and "V9" in summary["rr_ms"].reason


@pytest.mark.parametrize("beats", ["all", "median", "read"])
def test_a_flat_recording_has_no_values_and_no_median_beat(strip, beats):
    project = read_by(altered(strip, lambda signal_mv: signal_mv.fill(0)), beats=beats)
    assert isinstance(project.summary()["qt_ms"], Unknown)
    assert project.results.median_beat.curves is None
    with pytest.raises(RepolarError, match="no median beat"):
        median_mark_edits(project.results, "t_end", 0.4)


def test_the_median_beat_has_the_true_shape_and_qt_over_the_whole_cycle():
    truth = simulate(STRIP)
    project = read_by(truth.recording, beats="median")
    results = project.results
    true_qt_ms = 1000 * np.nanmedian(truth.marks_s[:, T_END] - truth.marks_s[:, QRS_ON])
    assert project.summary()["qt_ms"] == pytest.approx(true_qt_ms, abs=20)
    curves = results.median_beat.curves
    assert curves.offsets_s[-1] == pytest.approx(results.median_beat.rr_s, abs=0.001)
    lead_mv = results.filtered_mv(0, 2500, ["II"])[0]
    beats_s = (results.beats.time_s + results.beats.shift / 250)[:, None]
    plain_mv = np.interp(beats_s + curves.offsets_s, np.arange(2500) / 250, lead_mv, np.nan, np.nan)
    difference_mv = curves.signal_mv[curves.leads.index("II")] - np.nanmedian(plain_mv, axis=0)
    assert np.abs(difference_mv).max() < 0.06 and np.abs(difference_mv).mean() < 0.004
    assert curves.magnitude_title == "Vector magnitude"


def test_the_manuals_example_runs_and_its_settings_are_the_defaults(tmp_path):
    page = (ROOT / "docs" / "reading.md").read_text("utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    assert names["project"].summary()["qt_ms"] == pytest.approx(450)
    (tmp_path / "s.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    assert Settings.from_toml(tmp_path / "s.toml") == Settings()


def test_the_median_beat_leaves_out_a_second_conducted_shape(public_data):
    """MIT-BIH record 212 has intermittent bundle branch block."""
    whole = Project.open(public_data / "data" / "hard" / "212.hea").recording
    part = Recording.from_array(whole.read(0, 360 * 240), whole.fs_hz, whole.leads)
    results = read_by(part, beats="median").results
    assert results.beats.second_shape.sum() > 20
    assert not results.beats.second_shape[results.median_beat.beats].any()


@pytest.mark.parametrize("beats", ["all", "median"])
def test_resetting_a_median_mark_brings_back_the_automatic_value(strip, beats):
    project = read_by(strip, beats=beats)
    automatic_ms = project.summary()["qt_ms"]
    set_median_qt(project, 470)
    project.make_step(reset_median_mark_edits(project.results, ["t_end", "p_on"]))
    assert project.summary()["qt_ms"] == automatic_ms
    assert not project.results.propagated.any()


def test_a_single_beats_curves_pass_through_its_samples(strip):
    results = read_by(strip).results
    curves, lead_mv = beat_curves(results.level, 4), results.filtered_mv(0, 2500, ["II"])[0]
    samples = np.arange(
        round(250 * results.beats.time_s[4]) - 50, round(250 * results.beats.time_s[4]) + 120
    )
    drawn_mv = np.interp(
        samples / 250 - results.beats.time_s[4], curves.offsets_s, curves.signal_mv[1]
    )
    np.testing.assert_allclose(drawn_mv, lead_mv[samples], atol=0.003)
