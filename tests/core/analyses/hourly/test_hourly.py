"""The hourly table against a recording whose truth is known. The clock strikes at 180 s."""

from dataclasses import replace
from datetime import time

import numpy as np
import pandas as pd
import pytest

from repolar.core import Project, Recording, SimulationSettings, Unknown, export_project, simulate
from repolar.core.analyses.hourly.hours import hours_of
from repolar.core.analyses.hourly.tables import hourly_table
from repolar.core.delineation.marks import QRS_ON, QRS_PEAK, T_END
from repolar.core.results.edits.notes import set_clock_edit

LEADS, FS_HZ = ("II", "V3"), 250


@pytest.fixture(scope="module")
def truth():
    settings = SimulationSettings(
        duration_s=360,
        fs_hz=FS_HZ,
        heart_rate=((0, 60), (179, 60), (181, 80)),
        qtc_ms=475,
        qt_lag_t90_s=1,
        alternans_uv=60,
        alternans_span_s=(240, 330),
        ectopic_share=0.02,
    )
    return simulate(settings)


def project_of(truth, change=lambda signal_mv: None, leads=LEADS):
    signal_mv = truth.recording.read(0, truth.recording.n_samples, leads)
    change(signal_mv)
    recording = Recording.from_array(signal_mv, FS_HZ, leads)
    return Project(replace(recording, start_time=time(23, 57)))


@pytest.fixture(scope="module")
def holter(truth):
    return project_of(truth)


def test_the_file_holds_the_truth_of_each_hour(truth, holter, tmp_path):
    export_project(holter, tmp_path)
    rows = pd.read_csv(tmp_path / "recording.hourly.csv")
    assert rows[["start_s", "end_s", "day", "clock"]].to_numpy().tolist() == [
        [0, 180, 1, "23:57"],
        [180, 360, 2, "00:00"],
    ]
    is_late = truth.marks_s[:, QRS_PEAK] >= 180
    qt_ms = 1000 * (truth.marks_s[:, T_END] - truth.marks_s[:, QRS_ON])
    assert rows.n_v_beats.tolist() == [truth.ectopic[~is_late].sum(), truth.ectopic[is_late].sum()]
    assert rows.hr_bpm.tolist() == pytest.approx([60, 80], abs=1)
    assert (rows.hr_min_bpm[0], rows.hr_max_bpm[1]) == pytest.approx((60, 80), abs=1.5)
    true_qt_ms = [np.nanmedian(qt_ms[~is_late]), np.nanmedian(qt_ms[is_late])]
    assert rows.qt_ms.tolist() == pytest.approx(true_qt_ms, abs=15)
    assert (rows.analysable_pct > 98).all()
    assert rows.qtc_over_450_min.tolist() == pytest.approx([3, 3], abs=0.1)
    assert rows.qtc_over_500_min.tolist() == rows.n_pauses.tolist() == [0, 0]
    assert rows.twa_episodes.tolist() == [0, 1]
    assert rows.twa_min.tolist() == pytest.approx([0, 1.5], abs=0.4)
    summary = pd.read_csv(tmp_path / "summary.csv").iloc[0]
    assert summary.qtc_over_450_min == pytest.approx(rows.qtc_over_450_min.sum(), abs=0.11)


def test_edits_reach_the_table(holter):
    holter.review_episode(0, "rejected")
    holter.classify_beats([300, 301, 302], "V")
    holter.exclude_span(0, 181)
    first, second = (row.values for row in hourly_table(holter.results).hours)
    while holter.undo():
        pass
    assert first["analysable_pct"] == 0
    for name in ("hr_bpm", "n_v_beats", "n_pauses", "qt_ms", "qtc_over_450_min", "twa_min"):
        assert isinstance(first[name], Unknown), name
    assert (second["n_v_runs"], second["twa_episodes"]) == (1, 0)


@pytest.mark.parametrize("clock_s", [0, 3400, 3599, 86_250, 86_399])
def test_the_clock_moves_the_rows_and_not_their_sums(holter, clock_s):
    usual = hourly_table(holter.results).total.values
    holter.make_step([set_clock_edit(clock_s)])
    table, spans = hourly_table(holter.results), hours_of(holter.results)
    holter.undo()
    assert [span.end_s for span in spans[:-1]] == [span.start_s for span in spans[1:]]
    assert min(span.end_s - span.start_s for span in spans) >= 60
    for name in ("n_beats", "n_v_beats", "qtc_over_450_min", "twa_episodes", "twa_min"):
        assert sum(row.values[name] for row in table.hours) == pytest.approx(usual[name])


@pytest.mark.parametrize("leads", [LEADS, LEADS[::-1]])
def test_a_pause_is_quiet_time_and_neither_noise_nor_a_gap_nor_a_loose_lead(truth, leads):
    beats_s, random = truth.marks_s[:, QRS_PEAK], np.random.default_rng(1)

    def spoil(signal_mv):
        def fill(beat, n_missing, values):
            first, stop = (round(FS_HZ * (beats_s[b] - 0.3)) for b in (beat, beat + n_missing))
            signal_mv[:, first:stop] = values(signal_mv[:, first:stop].shape)

        fill(20, 2, lambda shape: random.normal(0, 0.01, shape))
        fill(50, 19, lambda shape: random.normal(0, 0.01, shape))
        fill(90, 3, lambda shape: random.normal(0, 0.6, shape))
        fill(120, 3, lambda shape: np.nan)
        fill(140, 15, lambda shape: 0)

    results = project_of(truth, spoil, leads).analyse(stages=["beats"])
    total = hourly_table(results).total
    assert results.beats.time_s[total.span.pauses] == pytest.approx(beats_s[[22, 69]], abs=0.1)
    assert total.values["longest_rr_s"] == pytest.approx(beats_s[69] - beats_s[49], abs=0.05)


def test_a_strip_has_no_hours(tmp_path):
    project = Project(simulate(SimulationSettings(10, FS_HZ)).recording)
    export_project(project, tmp_path)
    assert not list(tmp_path.glob("*hourly*"))
    assert "shorter than 5 minutes" in project.summary()["n_pauses"].reason
