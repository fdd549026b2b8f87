import shutil

import numpy as np
import pandas as pd
import pytest
from support import cli

from repolar.core import MARKS, Project, export_project
from repolar.core.delineation.marks import T_END
from repolar.core.study.inputs import gather_inputs

CONTRACT = {
    "summary.csv": "record status message n_beats hr_bpm qt_ms qtc_fridericia_ms tpe_ms qt_t90_s "
    "qtvi v_index_ms twa_episodes",
    "episodes.csv": "record start_s end_s lead rms_uv peak_uv hr_bpm review",
    "study.beats.csv": "beat time_s class usable edited rr_ms qt_ms tpe_ms",
    "study.marks.csv": "beat lead " + " ".join(MARKS),
}


def test_tables_keep_the_contract_and_agree(study, study_header, tmp_path):
    assert cli("batch", study_header, "-o", tmp_path, "--per-lead").exit_code == 0
    tables = {name: pd.read_csv(tmp_path / name) for name in CONTRACT}
    dictionary = pd.read_csv(tmp_path / "dictionary.csv").groupby("table")["column"].agg(list)
    for name, columns in CONTRACT.items():
        assert set(columns.split()) <= set(tables[name])
        assert list(tables[name]) == dictionary[name.replace("study", "NAME")]
    summary, episodes, beats, marks = tables.values()
    row = summary.iloc[0]
    assert (row.status, row.n_beats, row.twa_episodes) == ("ok", len(study.marks_s), len(episodes))
    assert row.qt_ms == pytest.approx(beats.qt_ms[beats.usable].median(), abs=0.1)
    assert np.isnan(row.qt_t90_s)
    assert "qt_t90_s" in row.empty_because
    assert list(marks.lead[:13]) == ["global", *study.recording.leads]
    overall = marks[marks.lead == "global"]
    np.testing.assert_allclose(1000 * (overall.t_end - overall.qrs_on), beats.qt_ms, atol=0.07)


def test_bad_inputs_fail_alone(study_header, tmp_path):
    folder = tmp_path / "in"
    shutil.copytree(study_header.parent, folder)
    header = study_header.read_text()
    samples = study_header.with_suffix(".dat").read_bytes()
    for name, length in (("cut", len(samples) // 2 + 5), ("empty", 0)):
        (folder / f"{name}.hea").write_text(header.replace("study", name))
        (folder / f"{name}.dat").write_bytes(samples[:length])
    (tmp_path / "letter.txt").write_text("Dear colleague")
    (tmp_path / "nothing").mkdir()
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "empty.beats.csv").write_text("from an earlier run")
    others = [tmp_path / name for name in ("letter.txt", "absent.hea", "nothing")]
    result = cli("batch", folder, *others, "-o", tmp_path / "out", "--jobs", 2)
    assert result.exit_code == 1
    summary = pd.read_csv(tmp_path / "out" / "summary.csv", index_col="record")
    for record, status, cause in [
        ("study", "ok", "Synthetic"),
        ("cut", "ok", "truncated"),
        ("empty", "failed", "empty or truncated"),
        ("letter", "failed", "not an ECG recording"),
        ("absent", "failed", "does not exist"),
        ("nothing", "failed", "holds no recordings"),
    ]:
        assert summary.status[record] == status
        assert cause in summary.message[record]
    assert not (tmp_path / "out" / "empty.beats.csv").exists()


@pytest.mark.parametrize(
    "options",
    [[], ["-o", "out", "--only", "magic"], ["-o", "out", "--settings", "absent.toml"],
     ["-o", "out", "--jobs", "0"], ["-o", ".", "--corrections", "."]],
)  # fmt: skip
def test_wrong_usage_exits_2(study_header, tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    assert cli("batch", study_header, *options).exit_code == 2
    assert list(tmp_path.iterdir()) == []


def test_only_runs_some_stages_and_the_project_gains_the_rest(study_header, tmp_path):
    cli("batch", study_header, "-o", tmp_path, "--only", "beats", "--projects")
    row = pd.read_csv(tmp_path / "summary.csv").iloc[0]
    assert row.hr_bpm == pytest.approx(75, abs=0.3)
    assert np.isnan([row.qt_ms, row.twa_episodes]).all()
    assert "marks stage was not run" in row.empty_because
    assert len(Project.open(tmp_path / "study.repolar").analyse().episodes) == 1


def test_settings_take_effect(study_header, tmp_path):
    (tmp_path / "s.toml").write_text("[alternans]\nthreshold = 50")
    cli("batch", study_header, "-o", tmp_path, "--settings", tmp_path / "s.toml")
    assert pd.read_csv(tmp_path / "summary.csv").twa_episodes[0] == 0


def test_batch_equals_export_and_spares_a_reviewed_project(project, study_header, tmp_path):
    (tmp_path / "batch").mkdir()
    project.save(tmp_path / "batch" / "study.repolar")
    project.review_episode(0, "rejected")
    before = project.path.read_bytes()
    cli("batch", study_header, "-o", tmp_path / "batch", "--projects")
    assert project.path.read_bytes() == before
    assert "not overwritten" in (tmp_path / "batch" / "summary.csv").read_text()
    project.save()
    cli("batch", project.path, "-o", tmp_path / "batch")
    export_project(project, tmp_path / "script")
    for name in CONTRACT:
        assert (tmp_path / "batch" / name).read_text() == (tmp_path / "script" / name).read_text()


def test_names_are_unique(tmp_path):
    for name in ("a/x.hea", "b/x.hea", "b/y.hea", "b/y.repolar", "b/z10.hea", "b/z9.hea"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    names = [item.name for item in gather_inputs([tmp_path, tmp_path / "a" / "x"])]
    assert names == ["a_x", "b_x", "y_hea", "y_repolar", "z9", "z10"]


def test_names_stay_text_in_spreadsheets(project, tmp_path):
    project.save(tmp_path / "=1+1.repolar")
    export_project(project, tmp_path)
    assert pd.read_csv(tmp_path / "summary.csv").record[0] == "'=1+1"


def corrected(source, tmp_path, text, encoding="utf-8"):
    (tmp_path / "fixes").mkdir()
    (tmp_path / "fixes" / "study.marks.csv").write_bytes(text.encode(encoding))
    cli("batch", source, "-o", tmp_path / "out", "--corrections", tmp_path / "fixes")
    return pd.read_csv(tmp_path / "out" / "summary.csv").iloc[0]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("lead,qrs_peak,t_peak,t_end\nglobal,0.55,,0.9\n", "utf-8"),
        ("Corrections\r\n\r\nLead;QRS_Peak;T end\r\n;;\r\nGlobal;0,55;0,9\r\n", "utf-8-sig"),
        ("qrs_peak\tt_peak\tt_end\n0.55\tNA\t 0.9\n", "utf-16"),
    ],
)
def test_corrections_become_edits(project, tmp_path, text, encoding):
    project.save(tmp_path / "study.repolar")
    assert corrected(project.path, tmp_path, text, encoding).n_edits == 1
    assert pd.read_csv(tmp_path / "out" / "study.marks.csv").t_end[0] == 0.9
    assert Project.open(project.path).results.marks_s()[0, T_END] != 0.9


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        ("t_end\n0.9", "failed", "no qrs_peak column"),
        ("qrs_peak,t_end\n0.55,late", "failed", "Line 2: t_end is 'late'"),
        ("qrs_peak,t_end\n0.55,900", "failed", "must lie between"),
        ("qrs_peak,t_end\n0,55,0,9", "failed", "more cells"),
        ("qrs_peak,t_end\n0.55,0.9\n0.56,0.8", "failed", "second t_end"),
        ("lead,qrs_peak,t_end\nV9,0.55,0.9", "failed", "V9"),
        ("qrs_peak,t_end\n550,900", "ok", "no beat within"),
        ("qrs_peak,t_off\n0.55,0.9", "ok", "ignored: t_off"),
    ],
)
def test_doubtful_corrections_are_reported(study_header, tmp_path, text, status, cause):
    row = corrected(study_header, tmp_path, text)
    assert row.status == status
    assert cause in row.message
