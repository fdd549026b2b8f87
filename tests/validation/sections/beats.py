"""Beats and their classes against cardiologists' labels."""

from .. import score
from ..run import Run, markdown


def mitdb(run: Run) -> str:
    data = run.data("mitdb")
    out = run.batch("mitdb", data, "--only", "marks")  # a usable beat needs its marks
    found = {
        name: [int(cells["n"]), f"{cells['se']:.2f}", f"{cells['ppv']:.2f}"]
        for name, cells in score.score_beats(data, out).items()
    }
    classes = {kind: [*cells.values()] for kind, cells in score.score_classes(data, out).items()}
    found_header = ["", "Beats", "Sensitivity, %", "Positive predictivity, %"]
    class_header = ["Reference", "Beats", *score.CLASSES, "Usable"]
    return "\n\n".join(
        [
            markdown(run.describe("mitdb"), found_header, found),
            markdown("The class given, in % of each kind of beat", class_header, classes),
        ]
    )


TABLES = [mitdb]
