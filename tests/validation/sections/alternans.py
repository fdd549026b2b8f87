"""Alternans of known size in real ECG and noise, and the ranks of the 2008 Challenge."""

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


TABLES = [known_sizes, ranks]
