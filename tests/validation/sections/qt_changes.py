"""Does a beat's QT follow the heart, and nothing else?"""

from .. import qt_cases
from ..run import Run, markdown


def known_changes(run: Run) -> str:
    cases = run.work / "qt-cases"
    run.data("nstdb")
    qt_cases.make(run.data("ptbdb"), cases, seed=0)
    scores = qt_cases.score_changes(cases, run.batch("qt-cases-out", cases, "--only", "marks"))
    rows = {
        f"{kind}, {noise_uv} µV, {n_leads}": [f"{cells['gain']:.2f}", *cells.drop("gain")]
        for (kind, noise_uv, n_leads), cells in qt_cases.mean_by_kind(scores).iterrows()
    }
    header = ["Change, noise, leads", "Gain", "Error SD, ms", "Right, %", "Wrong, %"]
    return markdown("Known changes in the median beats of healthy PTB records", header, rows)


def two_starts(run: Run) -> str:
    cases = run.work / "qt-cuts"
    qt_cases.cut(run.data("qtdb"), cases)
    apart_ms = qt_cases.score_cuts(cases, run.batch("qt-cuts-out", cases, "--only", "marks"))
    return (
        f"{run.describe('qtdb')}, with and without their first {qt_cases.CUT_S} s, RMS difference "
        f"of the beats' QT: {qt_cases.describe_cuts(apart_ms)}."
    )


TABLES = [known_changes, two_starts]
