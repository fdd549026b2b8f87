"""Effects, categories and the mixed model, against SciPy, lme4 and known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from trials import QTCF, analysed, effects_on, notes_of, ready_table

from repolar.core import analyse_trial


def plain_changes(table, treatment, time_h):
    table = table[table.treatment == treatment]
    qtc_ms = table.qt_ms / (table.rr_ms / 1000) ** (1 / 3)
    means = qtc_ms.groupby([table.time_h, table.subject]).mean()
    return means[time_h] - means[-0.5]


def without_model(table):
    return table.drop(columns=["concentration", "concentration_unit"])


@pytest.mark.parametrize("design", ["crossover", "parallel"])
def test_the_effect_is_scipys(design, tmp_path):
    table = without_model(ready_table(parallel=design == "parallel"))
    found = effects_on(analysed(table, tmp_path)).loc[2]
    drug, placebo = (plain_changes(table, name, 2) for name in ("Drug", "Placebo"))
    test = stats.ttest_rel(drug, placebo)
    if design == "parallel":
        test = stats.ttest_ind(drug, placebo, equal_var=False)
    assert (found.design, found.n, found.n_placebo) == (design, 6, 6)
    assert found.mean_ms == pytest.approx(drug.mean() - placebo.mean())
    assert (found.low_ms, found.high_ms) == pytest.approx(test.confidence_interval(0.9))


@pytest.mark.parametrize("effect_ms", [0, 100])
def test_no_effect_gives_none_and_a_tenfold_one_comes_through(effect_ms, tmp_path):
    table = ready_table(effect_ms=effect_ms)
    tables = analysed(table, tmp_path)
    true_ms = (
        effect_ms * table.query("time_h == 2 and treatment == 'Drug'").concentration.mean() / 200
    )
    assert effects_on(tables).mean_ms[2] == pytest.approx(true_ms, abs=3)
    assert (effects_on(tables).high_ms < 10).all() == (effect_ms == 0)
    assert tables["concentration"].slope[0] == pytest.approx(effect_ms / 200, abs=0.02)
    assert tables["concentration"].failed_checks[0] == ""


def test_the_mixed_model_is_lme4s(tmp_path):
    """The figures are those of `tests/benchmarks/mixed_model.R` on this table."""
    model = analysed(ready_table(n=10, effect_ms=20), tmp_path)["concentration"].iloc[0]
    found = model[["mean_ms", "low_ms", "high_ms", "degrees_of_freedom"]].tolist()
    assert found == pytest.approx([19.729, 18.581, 20.877, 12.385], abs=0.01)


@pytest.mark.parametrize(
    ("check", "levels", "rr_factor"),
    [
        ("delay", (0, 0.1, 0.4, 1), 1),
        ("linearity", (0, 1, 1, 0.7), 1),
        ("heart rate", (0,) * 4, 0.8),
    ],
)
def test_each_check_of_the_model_can_fail(check, levels, rr_factor, tmp_path):
    table = ready_table(effect_ms=30, levels=levels)
    table.loc[(table.treatment == "Drug") & (table.time_h == 2), "rr_ms"] *= rr_factor
    tables = analysed(table, tmp_path)
    assert check in tables["concentration"].failed_checks[0]
    assert f"Drug fails the check of {check}" in notes_of(tables)


def test_the_individual_correction_is_not_fooled_by_a_drug_that_speeds_the_heart(tmp_path):
    table = without_model(ready_table(effect_ms=0, noise_ms=0.5, exponent=0.2))
    dosed = (table.treatment == "Drug") & (table.baseline == 0)
    table.loc[dosed, ["rr_ms", "qt_ms"]] *= [0.8, 0.8**0.2]
    tables = analysed(table, tmp_path)
    assert tables["subjects"].exponent.tolist() == pytest.approx([0.2] * 6, abs=0.04)
    assert effects_on(tables).mean_ms.mean() > 8
    assert effects_on(tables, "qtc_individual_ms").mean_ms.abs().max() < 1.5
    table.loc[dosed, "qt_ms"] += 50
    assert analysed(table, tmp_path)["subjects"].equals(tables["subjects"])


def test_three_drug_free_ecgs_give_no_individual_correction(tmp_path):
    table = without_model(ready_table(parallel=True))
    table.loc[table.treatment == "Drug", "rr_ms"] = 1000
    tables = analysed(table, tmp_path)
    assert effects_on(tables, "qtc_individual_ms").mean_ms.isna().all()
    assert "no QTcI, as fewer than 10 drug-free ECGs" in notes_of(tables)


def test_the_categories_count_subjects_and_points_over_each_limit(tmp_path):
    after_ms = {"a": (450, 451), "b": (480, 481), "c": (501, 420)}
    rows = [
        (subject, treatment, time_h, time_h == 0, 1000, qt_ms if treatment == "Drug" else 420)
        for subject, values_ms in after_ms.items()
        for treatment in ("Drug", "Placebo")
        for time_h, qt_ms in enumerate((420, *values_ms))
    ]
    columns = ["subject", "treatment", "time_h", "baseline", "rr_ms", "qt_ms"]
    found = analysed(pd.DataFrame(rows, columns=columns), tmp_path)["categories"]
    assert found.n_subjects_over.tolist() == [3, 2, 1, 3, 2, 0, 0, 0, 0, 0]
    assert found.n_points_over.tolist()[:5] == [4, 2, 1, 4, 2]


@pytest.mark.parametrize("shift_h", [0, -24])
def test_a_baseline_day_is_matched_hour_by_hour(shift_h, tmp_path):
    after = without_model(ready_table(parallel=True, noise_ms=0, effect_ms=0)).query(
        "baseline == 0"
    )
    after.loc[after.treatment == "Drug", "qt_ms"] += 5 * after.time_h  # their days run otherwise
    tables = analysed(
        pd.concat([after.assign(baseline=1, time_h=after.time_h + shift_h), after]), tmp_path
    )
    assert effects_on(tables).mean_ms.tolist() == pytest.approx([0, 0, 0])
    assert "time-matched" in notes_of(tables)


def test_each_gap_is_left_out_where_it_falls_and_is_noted(tmp_path):
    table = without_model(ready_table(n=7)).query(
        "not (subject == 1 and treatment == 'Placebo')"
        " and not (subject == 2 and treatment == 'Drug' and time_h == 1)"
        " and not (subject == 3 and treatment == 'Drug' and time_h == 4)"
        " and not (subject == 4 and treatment == 'Drug' and baseline == 1)"
    )
    tables = analysed(table, tmp_path)
    assert effects_on(tables).n.tolist() == [4, 5, 4]
    paired_ms = plain_changes(table, "Drug", 1) - plain_changes(table, "Placebo", 1)
    assert effects_on(tables).mean_ms[1] == pytest.approx(paired_ms.mean())
    for note in [
        "no placebo period, who are left out of Drug's effect by time (1): 1.",
        "not imputed (1): subject 2, period 2, 1 h.",
        "dropout (1): subject 3, period 1, after 2 h.",
        "no baseline, which give no change (1): subject 4, period 2.",
    ]:
        assert note in notes_of(tables)


def test_the_fdas_study(public_data, tmp_path):
    table = pd.read_csv(public_data / "data" / "ecgrdvq-trial.csv")
    without_model(table).to_csv(tmp_path / "fda.csv", index=False)
    effects = analyse_trial(tmp_path / "fda.csv", "placebo")["effects"].query("measure == @QTCF")
    largest = effects.loc[effects.groupby("treatment").mean_ms.idxmax()]
    assert largest.time_h.tolist() == [2.5, 2, 7, 1]
    assert np.allclose(largest.mean_ms, [79.1, 78.4, 12.6, 5.0], atol=0.05)
    assert set(largest.measure) == {QTCF}
