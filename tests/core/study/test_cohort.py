from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import STUDY, cli

from repolar.core import RepolarError, simulate
from repolar.core.export.dictionary import EPISODE_COLUMNS
from repolar.core.formats.wfdb_writer import write_wfdb
from repolar.core.study.cohort.analysis import analyse_cohort
from repolar.core.study.cohort.design import read_design


def compare(folder, rows, **options):
    """From rows of group, subject, qt_ms and verdict; "" is no episode, and None untested."""
    table = pd.DataFrame(rows, columns=["group", "subject", "qt_ms", "review"])
    table["record"] = [f"r{number}" for number in table.index]
    table[["record", "group", "subject"]].to_csv(folder / "groups.csv", index=False)
    summary = table.assign(status="ok", twa_episodes=np.where(table.review.isna(), np.nan, 0))
    summary.to_csv(folder / "summary.csv")
    episodes = table[table.review.fillna("") != ""].reindex(columns=EPISODE_COLUMNS)
    episodes.to_csv(folder / "episodes.csv")
    tables = analyse_cohort(folder, folder / "groups.csv", measures=["qt_ms"], **options)
    tests = tables["tests"].fillna({"against": ""}).set_index(["test", "group", "against"])
    return tables, tests.sort_index()


def test_the_prevalences_of_martinez_2006_give_its_p_values(tmp_path):
    counts = {"LAD": (15, 29), "LCX": (6, 21), "RCA": (11, 45)}  # 17 of 66 outside the LAD
    rows = [
        (artery, "", 400, "accepted" if n < found else "")
        for artery, (found, total) in counts.items()
        for n in range(total)
    ]
    tables, tests = compare(tmp_path, rows)
    assert tables["prevalence"].prevalence_pct[0] == 51.7
    assert round(tests.p["Fisher", "LAD", "all other groups"], 2) == 0.02
    assert tests.empty_because["Kruskal-Wallis"].item() == "all values are the same"

    rows = [("PTCA", n, 400, "accepted" if n < 32 else "") for n in range(95)]
    _, tests = compare(tmp_path, rows + [("control", n, 400, "") for n in range(95)])
    assert f"{tests.p['McNemar', 'PTCA', 'control']:.0e}" == "5e-10"


def test_independent_groups_get_scipys_tests(tmp_path):
    values = dict(
        zip("abc", np.random.default_rng(1).normal(400, 20, (3, 9)).round(1), strict=True)
    )
    rows = [(group, "", value, "") for group, own in values.items() for value in own]
    tables, tests = compare(tmp_path, [*rows, ("a", "", np.nan, None)])
    expected = stats.mannwhitneyu(values["a"], values["c"])
    found = tests.loc["Mann-Whitney", "a", "c"]
    assert (found.statistic, found.p) == pytest.approx(tuple(expected), 1e-5)
    assert tests.p["Kruskal-Wallis"].item() == pytest.approx(
        stats.kruskal(*values.values())[1], 1e-5
    )
    first = tables["groups"].iloc[0]
    assert (first.n, first.n_empty, first["median"]) == (9, 1, np.median(values["a"]))
    assert first.sd == pytest.approx(values["a"].std(ddof=1), 1e-5)
    assert tuple(tables["prevalence"].loc[0, ["n_records", "n_tested"]]) == (10, 9)


def test_pairs_go_by_subject_and_not_by_order(tmp_path):
    before, change = np.array([380, 400, 420, 440, 460, 390]), np.array([5, 7, -2, 9, 4, 11])
    rows = [("before", f"s{n}", before[n], "") for n in range(6)] + [("before", "lone", 900, "")]
    rows += [("after", f"S{n}", before[n] + change[n], "") for n in reversed(range(6))]
    tables, tests = compare(tmp_path, rows)
    assert set(tests.index.get_level_values("test")) == {"McNemar", "Wilcoxon", "paired t"}
    paired_t = tests.loc["paired t", "before", "after"]
    assert paired_t.statistic == pytest.approx(-change.mean() / stats.sem(change), 1e-5)
    assert (paired_t.n, tests.p["Wilcoxon"].item()) == (6, 4 / 64)
    assert "pair with no other" in tables["notes"].note.item()


def test_verdicts_decide_what_counts(tmp_path):
    rows = [("a", "", 400, verdict) for verdict in ("accepted", "rejected", "unreviewed", "", None)]
    for accepted_only, percent in ((False, 50), (True, 25)):
        prevalence = compare(tmp_path, rows, accepted_only=accepted_only)[0]["prevalence"]
        assert (prevalence.prevalence_pct.item(), prevalence.n_unreviewed.item()) == (percent, 1)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("record,group,onset_s\n007,LAD,30.5\n=b,LAD,\n", "utf-8"),
        (
            "My study\r\n\r\nRecord;Group;Onset (s)\r\n7;LAD ;30,5\r\n;;\r\n'=B;lad;NA\r\n",
            "utf-8-sig",
        ),
        ('"group"\t"record"\tonset_s\nLAD\t007.hea\t30.5\nLAD\t=b\n', "utf-16"),
    ],
)
def test_a_table_of_groups_reads_alike_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "g.csv").write_bytes(text.encode(encoding))
    members = read_design(tmp_path / "g.csv", ["007", "=b"]).members
    assert [(m.record, m.group, m.events_s) for m in members] == [
        ("007", "LAD", {"onset": 30.5}),
        ("=b", "LAD", {}),
    ]


@pytest.mark.parametrize(
    "rows",
    [
        '100.0,a,"1,312.25"\nLo\u0301dz\u0301,b,',
        '"100,0",a,"1.312,25"\nL\u00f3d\u017a,b,',
    ],
)
def test_names_and_times_as_other_programs_write_them(tmp_path, rows):
    (tmp_path / "g.csv").write_text(f"record,group,onset_s\n{rows}", "utf-8")
    for accented in ("L\u00f3d\u017a", "Lo\u0301dz\u0301"):
        first, second = read_design(tmp_path / "g.csv", ["100", "1000", accented]).members
        assert (first.record, first.events_s, second.record) == (
            "100",
            {"onset": 1312.25},
            accented,
        )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,group\na,x", "needs a header"),
        ("record,arm\na,x", "no column group"),
        ("record,group\nz,x", "Line 2: the summary has no record 'z'"),
        ("record,group\na,x\nA,y", "listed twice"),
        ("record,group\na,", "has no group"),
        ("record,group\n1,x", "may be 001 or 01"),
        ("record,group,on_s\na,x,2:30", "no time in seconds"),
        ('record,group,on_s\na,x,"1,200"', "thousands"),
        ("record,group,on_s\na,x,30,5", "more cells"),
        ("record,group,subject\na,x,1\nb,x,1", "two records in the group"),
        ("record,group", "lists no record"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, cause):
    (tmp_path / "g.csv").write_text(text)
    with pytest.raises(RepolarError, match=cause):
        read_design(tmp_path / "g.csv", ["a", "b", "01", "001"])


def test_another_number_settles_what_a_point_means(tmp_path):
    (tmp_path / "g.csv").write_text("record;group;subject;on_s\na;LAD;NA;12.125\nb;lad.;NA;3.5")
    first, second = read_design(tmp_path / "g.csv", ["a", "b"]).members
    assert (first.events_s, first.subject, second.group) == ({"on": 12.125}, "", "LAD")


@pytest.mark.parametrize(("encoding", "n_notes"), [("utf-8", 0), ("utf-16", 0), ("cp1251", 1)])
def test_an_assumed_code_page_is_noted(tmp_path, encoding, n_notes):
    (tmp_path / "g.csv").write_text("record,group\na,Ишемия", encoding)
    notes = read_design(tmp_path / "g.csv", ["a"]).notes
    assert sum("Windows-1252" in note for note in notes) == n_notes


def test_from_recordings_to_figures(study_header, tmp_path):
    """Alternans begins 20 s after the event in both records, at other times and sizes."""
    other = replace(STUDY, duration_s=120, alternans_span_s=(30, 100), alternans_uv=120)
    write_wfdb(simulate(other).recording, tmp_path / "other.hea")
    results, table = tmp_path / "results", tmp_path / "groups.xlsx"
    inputs = study_header, tmp_path / "other.hea", tmp_path / "absent.hea"
    cli(
        "batch", *inputs, "-o", results, "--only", "marks,alternans", "--format", "csv,xlsx,parquet"
    )
    rows = [("study", "$x", 30), ("other", "$x", 10), ("absent", "_y", 0)]
    pd.DataFrame(rows, columns=["record", "group", "inflation_s"]).to_excel(table, index=False)
    result = cli("cohort", results, table, "-o", tmp_path / "out", "--window", "-10:110")
    assert (result.exit_code, "failed, and count in no test: 1" in result.stderr) == (0, True)

    def read(kind):
        return pd.read_csv(tmp_path / "out" / f"cohort_{kind}.csv")

    assert list(read("records").episode_onset_after_inflation_s[:2]) == pytest.approx(
        [20, 20], abs=6
    )
    courses = read("time_courses").set_index(["measure", "time_s"])
    amplitude_uv = courses["mean"]["twa_rms_uv"]
    assert (amplitude_uv.loc[:10] == 0).all() and (amplitude_uv.loc[100:] == 0).all()
    rms_uv = pd.read_csv(results / "episodes.csv").rms_uv.mean()
    assert amplitude_uv.loc[40:70].mean() == pytest.approx(rms_uv, rel=0.15)
    assert courses["mean"]["rr_ms"].mean() == pytest.approx(800, abs=10)
    leads, waveform = read("lead_distributions"), read("waveforms")
    assert list(leads.lead[:3]) == ["I", "II", "III"]
    assert (leads["mean"].max(), waveform["mean"].max()) == pytest.approx((1, 1), abs=0.05)
    assert (leads.largest_pct.sum(), set(leads.n)) == (100, {2})
    for figure in (
        "prevalence",
        "groups",
        "time_courses_inflation",
        "lead_distributions",
        "waveforms",
    ):
        assert (tmp_path / "out" / f"cohort_{figure}.png").stat().st_size > 5000
    for name, columns in read("dictionary").groupby("table")["column"]:
        assert list(read(name.removeprefix("cohort_"))) == list(columns)

    for form in ("parquet", "xlsx"):
        (results / "provenance.json").write_text(f'{{"outputs": {{"formats": ["{form}"]}}}}')
        tables = analyse_cohort(results, table, window_s=(-10, 110))
        for kind in ("time_courses", "lead_distributions", "waveforms"):
            np.testing.assert_allclose(tables[kind]["mean"], read(kind)["mean"])
    for flags in (["--measures", "qt"], ["--measures", "gradient_azimuth_deg"], ["--step", "0"]):
        assert cli("cohort", results, table, "-o", tmp_path / "no", *flags).exit_code == 2
    assert not (tmp_path / "no").exists()


@pytest.mark.parametrize("other", ["global marks", "lead II"])
def test_records_read_by_different_protocols_are_noted(tmp_path, other):
    compare(tmp_path, [(group, "", 400, "") for group in "aabb"])
    readings = [f"global marks, median of all {n} usable beats" for n in (9, 10, 11)]
    summary = pd.read_csv(tmp_path / "summary.csv")
    summary["reading"] = [*readings, f"{other}, median of all 1 normal beat"]
    summary.to_csv(tmp_path / "summary.csv")
    notes = analyse_cohort(tmp_path, tmp_path / "groups.csv", measures=["qt_ms"])["notes"].note
    assert any("different protocols" in note for note in notes) == (other == "lead II")
