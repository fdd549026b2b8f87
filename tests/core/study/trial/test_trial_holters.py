"""The choice of strips, and a study from its Holters to the effect."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from trials import QTCF, analysed, effects_on, notes_of, two_leads, write_holter_study
from typer.testing import CliRunner

from repolar.core import (
    MARKS,
    Project,
    ReadingSettings,
    Recording,
    Settings,
    Unknown,
    analyse_trial,
)
from repolar.core.formats.wfdb_writer import write_wfdb
from repolar.core.results.edits.strips import swap_strip_edit
from repolar.core.simulation.drug_study import (
    ELAPSED_S,
    StudySettings,
    simulate_study,
    true_effects_ms,
)
from repolar.core.study.trial.charts import Charts
from repolar.core.study.trial.moments import moments_s
from repolar.core.study.trial.notes import Notes
from repolar.core.study.trial.selection import cut, fit_strips
from repolar.core.study.trial.strips import Source
from repolar.main import app


def starts_s(recording, from_s=100, point_s=240):
    return np.array([one.start_s for one in fit_strips(recording, from_s, point_s, Settings())[0]])


def with_signal(recording, change):
    signal_mv = change(recording.read(0, recording.n_samples))
    return Recording.from_array(signal_mv, recording.fs_hz, recording.leads)


@pytest.fixture(scope="module")
def resting():
    return two_leads(duration_s=240, rr_variability_ms=25)


def test_strips_wait_until_qt_has_adapted():
    holter = two_leads(duration_s=400, heart_rate=((150, 85), (155, 60)), qt_lag_t90_s=120)
    assert starts_s(holter, 150, 400).min() > 290
    assert fit_strips(holter, 150, 240, Settings())[0] == []
    assert "not been steady" in fit_strips(holter, 150, 240, Settings())[1]


def test_strips_avoid_noise_and_each_other(resting):
    def disturb(signal_mv):
        signal_mv[0, 250 * 130 : 250 * 170] += np.random.default_rng(0).normal(0, 0.15, 250 * 40)
        return signal_mv

    found_s = np.sort(starts_s(with_signal(resting, disturb)))
    assert len(found_s) >= 5 and np.diff(found_s).min() >= 10 and found_s[-1] <= 230
    assert not ((found_s > 121) & (found_s < 169)).any()


def test_ectopy_noise_alone_and_the_end_of_the_recording_give_no_strip(resting):
    ectopic = two_leads(duration_s=240, ectopic_share=0.4)
    noise = with_signal(resting, lambda mv: np.random.default_rng(0).normal(0, 0.1, mv.shape))
    assert "ectopic" in fit_strips(ectopic, 100, 240, Settings())[1]
    assert not len(starts_s(ectopic)) and not len(starts_s(noise))
    assert fit_strips(resting, 300, 600, Settings()) == ([], "the recording ends before this point")
    assert "too little known" in fit_strips(resting, 0, 60, Settings())[1]


def test_the_choice_is_blind_to_qt_lead_order_and_start_and_survives_a_lead_off(resting):
    best_s = starts_s(resting)[:3]
    longer = two_leads(duration_s=240, rr_variability_ms=25, qtc_ms=480)
    assert starts_s(longer)[:3] == pytest.approx(best_s, abs=0.02)
    turned = replace(with_signal(resting, lambda mv: mv[::-1]), leads=resting.leads[::-1])
    assert starts_s(turned)[:3] == pytest.approx(best_s, abs=0.02)
    assert starts_s(cut(resting, 3.3, 236.7), 96.7, 236.7)[:3] + 3.3 == pytest.approx(
        best_s, abs=0.02
    )
    assert len(starts_s(with_signal(resting, lambda mv: mv * [[1], [0]]))) >= 3


def test_clock_times_find_their_day():
    def moments(began_s, *points):
        sources = [Source("a", "1", "Drug", h < 0, h, "r", clock_s=3600.0 * at) for h, at in points]
        return list(moments_s(sources, 26 * 3600, began_s, notes).values())

    notes = Notes()
    day = (-0.5, 7.5), (0.25, 8.25), (17, 1), (24, 8)
    assert moments(7 * 3600, *day) == [1800, 4500, 18 * 3600, 25 * 3600]
    assert moments(8 * 3600, *day) == [-1800, 900, 17 * 3600, 24 * 3600]
    assert isinstance(moments(None, *day)[0], Unknown) and not notes.sentences()
    moments(7 * 3600, *day, (2, 11))
    assert "off their time_h: check them (1): subject a, period 1, 2 h" in notes.sentences()[0]


def test_a_study_keeps_its_readings_and_swaps_from_run_to_run(tmp_path, monkeypatch):
    monkeypatch.setattr(Charts, "panels", lambda _: {})  # they are slow, and tested elsewhere
    (folder := tmp_path / "a").mkdir()
    table, output = write_holter_study(folder), folder / "out"
    first = analyse_trial(table, "Placebo", output, window_min=2, formats="xlsx")
    assert effects_on(first).mean_ms[0.04] == pytest.approx(20, abs=2)
    assert len(first["ecgs"]) == 12 and (output / "trial_tables.xlsx").exists()

    swapped, signed = (Project.open(output / file) for file in first["ecgs"].project[-3:-1])
    assert "anna" not in swapped.name and swapped.recording.duration_s == 10
    swapped.make_step([swap_strip_edit(swapped.results, "next")])
    signed.move_median_mark(
        "t_end", signed.results.median_beat.marks_s()[MARKS.index("t_end")] + 0.03
    )
    signed.sign_off()
    signed_ms = signed.summary()[QTCF]
    for project in (swapped, signed):
        project.save()

    moved = shutil.move(folder, tmp_path / "b")
    (moved / "anna_1.dat").unlink()
    lead_ii = Settings(reading=ReadingSettings(marks="II"))
    second = analyse_trial(moved / "study.csv", "Placebo", moved / "out", settings=lead_ii)
    last = second["ecgs"][-4:]
    assert last.is_swapped.tolist() == [True, False, False, False] and last.start_s.nunique() == 4
    assert (last[QTCF].iloc[1], last.review_state.iloc[1]) == (signed_ms, "done")
    assert second["points"][QTCF].iloc[-1] == pytest.approx(last[QTCF][1:].mean())
    for note in (
        "strips from before still count (1): anna_1",
        "different protocols",
        "differ by over 20 ms",
    ):
        assert note in notes_of(second)
    assert not (moved / "out" / "trial_tables.xlsx").exists()
    pd.read_csv(moved / "study.csv")[:-1].assign(baseline=[1, 0, 0]).to_csv(
        moved / "study.csv", index=False
    )
    third = analyse_trial(moved / "study.csv", "Placebo", moved / "out")
    assert f"no longer call on (1): {signed.name}" in notes_of(third)


def test_strips_projects_and_failures_in_one_table(tmp_path):
    for name, qtc_ms in {"a": 400, "b": 402, "c": 401, "d": 430}.items():
        write_wfdb(two_leads(duration_s=10, qtc_ms=qtc_ms, seed=qtc_ms), tmp_path / f"{name}.hea")
    reviewed = Project.open(tmp_path / "d.hea")
    reviewed.move_median_mark("t_end", 0.45)
    reviewed.save(tmp_path / "d.repolar")
    table = pd.DataFrame(
        {
            "subject": 1,
            "treatment": ["Placebo", "Placebo", "Drug", "Drug", "Drug"],
            "time_h": [0, 1, 0, 1, 2],
            "baseline": [1, 0, 1, 0, 0],
            "record": ["a", "b.hea", "C", "d", "gone"],
        }
    )
    tables = analysed(table, tmp_path, jobs=2)
    a, b, c = (Project.open(tmp_path / f"{name}.hea").summary()[QTCF] for name in "abc")
    assert effects_on(tables).mean_ms[1] == pytest.approx(reviewed.summary()[QTCF] - c - (b - a))
    assert tables["ecgs"].has_failed.tolist() == [False] * 4 + [True]
    assert "Records that failed (1): gone" in notes_of(tables)


def test_the_simulated_study_holds_its_effect_in_its_signal(tmp_path):
    settings = StudySettings(n_subjects=2, effect_ms=10)
    measured_ms, true_ms = [], []
    for period in simulate_study(settings):
        sign = 1 if period.treatment == "Drug" else -1
        true_ms.append(sign * (period.qtc_ms - period.qtc_ms[0]))
        if period.subject == 1:
            for point, point_s in enumerate(ELAPSED_S[[0, 2]]):
                strips = fit_strips(period.recording, point_s - 90, point_s, Settings())[0][:3]
                read = [
                    Project(cut(period.recording, one.start_s, 10)).results.reading
                    for one in strips
                ]
                qtc_ms = [one.value(lambda i: i.qt_ms / np.cbrt(i.rr_ms / 1000)) for one in read]
                measured_ms.append(sign * (2 * point - 1) * np.mean(qtc_ms))
    assert np.sum(true_ms, axis=0) / 2 == pytest.approx(true_effects_ms(settings))
    assert sum(measured_ms) == pytest.approx(true_ms[0][2] + true_ms[1][2], abs=3)
    refused = CliRunner().invoke(app, ["simulate", str(tmp_path), "--study", "--qtc", "450"])
    assert refused.exit_code == 2 and not list(tmp_path.iterdir())
