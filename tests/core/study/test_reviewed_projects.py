"""A batch run never puts unreviewed numbers in the place of reviewed ones without a word."""

import pytest
from studies import strip, summary_of, write_strips
from support import cli

from repolar.core import ConditioningSettings, Project, ReadingSettings, Settings
from repolar.core.delineation.marks import QRS_ON
from repolar.core.formats.wfdb_writer import write_wfdb
from repolar.core.recording.recording import ReadOptions
from repolar.core.study.batch.options import BatchOptions
from repolar.core.study.batch.run import run_batch
from repolar.core.study.inputs import Input


@pytest.fixture
def run(tmp_path):
    write_strips(tmp_path / "in", 1)

    def run(*options, source=tmp_path / "in"):
        result = cli("batch", source, "-o", tmp_path / "out", "--jobs", 1, *options)
        assert result.exit_code == 0, result.output
        return summary_of(tmp_path / "out").loc["r0"]

    return run


def review(path):
    project = Project.open(path)
    project.reviewer = "A. Reader"
    project.move_mark(4, "t_end", project.results.marks_s()[4, QRS_ON] + 0.47)
    project.propagate()
    project.sign_off()
    return project


@pytest.mark.parametrize("options", [("--projects",), ()])
def test_a_rerun_exports_the_review_that_lies_in_the_output_folder(run, tmp_path, options):
    run("--projects")
    assert run(*options).review_state == "new"
    project = review(tmp_path / "out" / "r0.repolar")
    before = project.path.read_bytes()
    row = run(*options)
    assert row.qt_ms == round(project.summary()["qt_ms"], 1) == pytest.approx(470, abs=8)
    assert (row.review_state, row.reviewer) == ("done", "A. Reader")
    assert row.signed_at == project.log.entries[-1].at
    assert "review in r0.repolar was used" in row.message
    assert project.path.read_bytes() == before
    project.add_comment(1, "a second thought")
    row = run(*options)
    assert row.review_state == "in review" and row.isna()[["reviewer", "signed_at"]].all()


def test_a_review_of_another_signal_or_a_damaged_one_is_named_and_not_used(run, tmp_path):
    run("--projects")
    review(tmp_path / "out" / "r0.repolar").save()
    assert "was not used" in run("--invert", "V1").message
    write_wfdb(strip(5), tmp_path / "in" / "r0.hea")
    row = run()
    assert row.review_state == "new" and "another signal" in row.message
    (tmp_path / "out" / "r0.repolar").write_bytes(b"torn")
    assert "may hold a review" in run().message


def test_a_runs_own_corrections_are_not_taken_for_a_review(run, tmp_path):
    automatic_ms = run().qt_ms
    marks_s = Project.open(tmp_path / "in" / "r0.hea").results.marks_s()[4]
    (fixes := tmp_path / "fixes").mkdir()
    (fixes / "r0.marks.csv").write_text(f"qrs_peak,t_end\n{marks_s[4]},{marks_s[8] + 0.05}\n")
    assert run("--projects", "--corrections", fixes, "--propagate").qt_ms > automatic_ms + 40
    (fixes / "r0.marks.csv").write_text("qrs_peak,t_end\n")
    assert run("--projects", "--corrections", fixes, "--propagate").qt_ms == automatic_ms


def test_keys_missing_from_the_settings_keep_a_projects_own_values(run, tmp_path):
    own = Settings(ConditioningSettings(lowpass_hz=60), reading=ReadingSettings("II"))
    project = Project.open(tmp_path / "in" / "r0.hea")
    project.analyse(own)
    project.save(tmp_path / "r0.repolar")

    def with_settings(text):
        (tmp_path / "s.toml").write_text(text)
        return run("--settings", tmp_path / "s.toml", source=project.path)

    row = with_settings("[conditioning]\nlowpass_hz = 60")
    assert row.qt_ms == round(project.summary()["qt_ms"], 1) and "another" not in str(row.message)
    row = with_settings('[Reading]\nBeats = "Median"')
    assert row.reading.startswith("lead II, median beat")
    assert "reading.beats" in row.message and "anew" not in row.message
    row = with_settings('[delineation]\nt_end = "tangent"')
    assert row.message.endswith("analysed anew, with another delineation.t_end.")


@pytest.mark.parametrize("keeps_receipts", [True, False])
def test_a_rerun_leaves_no_annotations_of_leads_that_it_did_not_write(
    run, tmp_path, keeps_receipts
):
    run("--wfdb", "--per-lead")
    (other := tmp_path / "out" / "r0.wave_ii.beats.csv").touch()
    for receipt in () if keeps_receipts else (tmp_path / "out").glob(".repolar-batch/*.json"):
        receipt.unlink()
    run("--wfdb")
    assert list((tmp_path / "out").glob("r0.wave_*")) == [other]


def test_a_studys_settings_are_for_its_recordings_and_leave_its_projects_alone(tmp_path):
    header = write_strips(tmp_path, 1) / "r0.hea"
    review(header).save(tmp_path / "signed.repolar")
    inputs = [
        Input("signed", tmp_path / "signed.repolar"),
        Input("new", header),
        Input("without", header, ReadOptions(drop=("V5",))),
    ]
    study = Settings(reading=ReadingSettings("V5"))
    run_batch(inputs, BatchOptions(tmp_path / "out", for_recordings=study), 1)
    summary = summary_of(tmp_path / "out")
    assert summary.reading.str[:7].tolist() == ["global ", "lead V5", "lead V5"]
    assert summary.qt_ms.isna().tolist() == [False, False, True]
    assert summary.review_state.tolist() == ["done", "new", "new"]
