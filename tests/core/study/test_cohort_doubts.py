import pandas as pd

from repolar.core import analyse_cohort
from repolar.core.export.dictionary import EPISODE_COLUMNS


def test_doubted_values_are_counted_in_a_note(tmp_path):
    groups = pd.DataFrame({"record": list("pqrs"), "group": list("aabb")})
    groups.to_csv(tmp_path / "groups.csv", index=False)
    doubts = ["noise could explain TMR", "", "", ""]
    summary = groups.assign(status="ok", twa_episodes=0, tmr=0.01, tmr_doubt=doubts)
    summary.to_csv(tmp_path / "summary.csv")
    pd.DataFrame(columns=EPISODE_COLUMNS).to_csv(tmp_path / "episodes.csv")
    notes = analyse_cohort(tmp_path, tmp_path / "groups.csv", measures=["tmr"])["notes"].note
    assert notes.tolist() == ["Records whose tmr counts, but is in doubt (tmr_doubt): 1."]
