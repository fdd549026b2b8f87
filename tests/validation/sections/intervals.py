"""A record's QT against the intervals published with it."""

from functools import partial

from .. import score
from ..run import Run, markdown

HEADINGS = {
    "n": "Records",
    "empty": "Empty",
    "mean": "Mean error, ms",
    "sd": "SD, ms",
    "mae": "MAE, ms",
    "doubted_pct": "Doubted, %",
    "silent": f"Over {score.GROSS_ERROR_MS} ms off, not doubted",
}


def record_qt(folder: str, run: Run) -> str:
    run.data(f"{folder}.csv")
    out = run.batch(folder, run.data(folder), "--only", "marks")
    scores = score.score_intervals(run.data(folder), out)
    rows = {group: [cells[column] for column in HEADINGS] for group, cells in scores.items()}
    return markdown(run.describe(folder), ["QTc", *HEADINGS.values()], rows)


TABLES = [partial(record_qt, "chapman"), partial(record_qt, "ecgrdvq")]
