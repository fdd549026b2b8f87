"""Write a simulated drug study: its Holters, its table, and the true effect."""

from pathlib import Path

from ...analyses.columns import table
from ...export.csv_files import write_csv
from ...formats.wfdb_writer import write_wfdb
from ...simulation.drug_study import (
    CONCENTRATION_UNIT,
    DRUG,
    ELAPSED_S,
    TIMES_H,
    StudySettings,
    simulate_study,
    true_effects_ms,
)
from .measures import QTCF


def write_example_study(settings: StudySettings, folder: Path) -> tuple[Path, Path]:
    """Returns the study's table, and that of the true effects."""
    rows = []
    for period in simulate_study(settings):
        record = f"holters/{period.recording.name}.hea"
        write_wfdb(period.recording, folder / record)
        rows += [
            {
                "subject": period.subject,
                "period": period.number,
                "treatment": period.treatment,
                "time_h": time_h,
                "baseline": int(time_h == 0),
                "concentration": round(concentration, 1),
                "concentration_unit": CONCENTRATION_UNIT,
                "record": record,
                "elapsed_s": round(elapsed_s),
            }
            for time_h, elapsed_s, concentration in zip(
                TIMES_H, ELAPSED_S, period.concentration, strict=True
            )
        ]
    effects_ms = true_effects_ms(settings).round(3)
    truth = {"treatment": DRUG, "time_h": TIMES_H[1:], "measure": QTCF, "mean_ms": effects_ms[1:]}
    study_path, truth_path = folder / "study.csv", folder / "study.truth.csv"
    write_csv(study_path, [table(rows).sort_values(["subject", "period", "time_h"])])
    write_csv(truth_path, [table(truth)])
    return study_path, truth_path
