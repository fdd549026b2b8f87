"""Alternans of known size in real ECG and noise, the 2008 Challenge's ranks, and real records."""

import pandas as pd

from .. import score, twa_cases
from ..run import Run, markdown


def known_sizes(run: Run) -> str:
    cases = run.work / "twa-cases"
    run.data("nstdb")
    twa_cases.make(run.data("ptbdb"), cases, seed=0)
    out = run.batch("twa-cases-out", cases, "--only", "alternans")
    cells = twa_cases.score(cases, out).groupby(["noise_uv", "peak_uv"])
    tables = {
        "Cases with an episode, %, by the true peak": cells["detected"].mean().unstack(),
        "Median reported peak, µV, by the true peak": cells["measured"].median().unstack(),
    }
    return "\n\n".join(
        markdown(title, ["Noise, µV", *(f"{uv} µV" for uv in table)], table.T.to_dict("list"))
        for title, table in tables.items()
    )


def ranks(run: Run) -> str:
    run.data("twadb.csv")
    taus = score.score_ranks(run.data("twadb"), run.batch("twadb", run.data("twadb")))
    rows = {f"`{name}`": [f"{tau:.2f}" for tau in cells.values()] for name, cells in taus.items()}
    title = f"{run.describe('twadb')}, Kendall's tau with the Challenge's ranks"
    return markdown(title, ["Measure", "All", "Synthetic"], rows)


def without_alternans(run: Run) -> str:
    rows = {}
    for name in ("qtdb", "mitdb"):
        out = run.batch(f"{name}-alternans", run.data(name), "--only", "alternans")
        summary, doubts = pd.read_csv(out / "summary.csv"), pd.read_csv(out / "episodes.csv").doubts
        free = summary[summary.twa_episodes == 0]
        counts = [summary.twa_episodes.notna().sum(), len(doubts), doubts.isna().sum()]
        above = [_above_floor(free, index) for index in ("twa_iaa", "twa_mma")]
        rows[run.describe(name)] = [*counts, int(summary.twa_dropped.sum()), *above]
    columns = ["Records", "Counted", "Episodes", "Undoubted", "Dropped"]
    title = "Episodes, and the records without one whose index is above its noise floor"
    return markdown(title, [*columns, "IAA above", "MMA above"], rows)


def _above_floor(summary: pd.DataFrame, index: str) -> str:
    values_uv = summary[f"{index}_uv"]
    return f"{(values_uv > summary[f'{index}_noise_uv']).sum()} of {values_uv.count()}"


TABLES = [known_sizes, ranks, without_alternans]
