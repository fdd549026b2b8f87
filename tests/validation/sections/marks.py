"""Wave marks against cardiologists' marks."""

from .. import score
from ..run import Run, markdown

SHOWN = {
    "p_on": "P onset",
    "qrs_on": "QRS onset",
    "qrs_end": "QRS end",
    "t_peak": "T peak",
    "t_end": "T end",
}
HEADINGS = {
    "se": "Found, %",
    "ppv": "Positive predictivity, %",
    "mae": "MAE, ms",
    "sd": "SD, ms",
    "rec_sd": "SD within records, ms",
}


def _table(title: str, scores: score.Scores, columns: list[str], marks: dict[str, str]) -> str:
    rows = {name: [scores[mark].get(c, "") for c in columns] for mark, name in marks.items()}
    return markdown(title, ["Mark", *(HEADINGS[column] for column in columns)], rows)


def qtdb(run: Run) -> str:
    out = run.batch("qtdb", run.data("qtdb"), "--only", "marks")
    scores = score.score_qtdb(run.data("qtdb"), out)
    return _table(f"{run.describe('qtdb')}, global marks", scores, ["se", "mae", "sd"], SHOWN)


def ludb(run: Run) -> str:
    out = run.batch("ludb", run.data("ludb"), "--only", "marks", "--per-lead")
    scores = score.score_ludb(run.data("ludb"), out)
    return _table(f"{run.describe('ludb')}, each lead", scores, ["se", "ppv", "mae", "sd"], SHOWN)


def propagation(run: Run) -> str:
    data, first = run.data("qtdb"), run.work / "first-marks"
    score.write_corrections(data, first)
    out = run.batch("propagated", data, "--only", "marks", "--corrections", first, "--propagate")
    title = f"{run.describe('qtdb')}, from the cardiologist's first mark"
    scores = score.score_qtdb(data, out, skip=1)
    return _table(title, scores, ["se", "mae", "rec_sd"], {"t_end": "T end"})


TABLES = [qtdb, ludb, propagation]
