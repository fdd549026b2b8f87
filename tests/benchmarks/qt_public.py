"""Every QT measure and table on public records: no crash, and no impossible value.

python tests/benchmarks/qt_public.py DATA_FOLDER [FOLDER_FOR_PROJECTS]

Projects kept in the second folder spare a later run the delineation.
"""

import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from repolar.core import Project, Unknown
from repolar.core.analyses.qt.measures import BEAT_MEASURES, RECORD_MEASURES
from repolar.core.analyses.qt.tables import TABLES

POSSIBLE = {
    r"(qt|tpe)_t\d\d(_low|_high)?_s|t90_s|.*_lag_s": (0, 150),
    r"qt_t90_..celeration_s": (1, 350),
    r"qtc_.*|qt_predicted_ms": (200, 900),
    r"rr_compensated_ms": (250, 3000),
    r"(qt_peak|rt|jt|j_tpeakc?)_ms": (50, 700),
    r"qt_rr_slope": (0, 0.7),
    r"slope|delta_alpha.*": (-0.3, 1),
    r"qtvi": (-3.5, 2.5),
    r".*_pct": (0, 100),
    r".*_r2|weight|remaining": (0, 1),
    r".*(sd|stv|residual|time)_ms": (0, 100),
    r".*_ms2.*": (0, 1e6),
    r".*per_10_min": (-5, 10),
    r"(qt_)?m_m(in|ax)|bic_order": (1, 30),
}
SHOWN = ["qt_t90_s", "qt_rr_slope", "tpe_t90_s", "delta_alpha_compensated", "qtvi"]
SHOWN += ["qt_rr_driven_pct", "qt_unstable_per_10_min", "qt_bic_unstable_per_10_min"]
SHOWN += ["qt_unstable_excess_per_10_min", "qt_t90_acceleration_s", "qt_t90_deceleration_s"]
SHOWN += ["qt_slow_phase_s", "qt_exercise_lag_s", "qt_recovery_lag_s", "qt_sd_ms", "qt_sd_noise_ms"]


def analysed(header, kept):
    path = kept and kept / f"{header.stem}.repolar"
    project = Project.open(path if path and path.exists() else header)
    project.analyse(stages=("beats", "marks", "qt"))
    if path and not path.exists():
        project.save(path, embed=False)
    return project


def impossible(frame):
    numbers = frame.select_dtypes("number")
    found = [name for name in numbers if np.isinf(numbers[name]).any()]
    for pattern, (low, high) in POSSIBLE.items():
        for name, values in numbers.filter(regex=f"^({pattern})$").items():
            if ((values < low) | (values > high)).any():
                found.append(f"{name} {values.min():.3g} to {values.max():.3g}")
    return found


def main(data, kept):
    warnings.simplefilter("error", RuntimeWarning)
    rows, reasons = {}, Counter()
    for header in (
        h
        for name in ("qtdb", "mitdb", "stdb", "treadmill")
        for h in sorted(data.glob(f"{name}/*.hea"))
    ):
        project = analysed(header, kept)
        summary = {m.name: m.compute(project.results) for m in RECORD_MEASURES}
        reasons.update((n, summary[n].reason) for n in SHOWN if isinstance(summary[n], Unknown))
        rows[header.stem] = {k: np.nan if isinstance(v, Unknown) else v for k, v in summary.items()}
        modelled = [m for m in BEAT_MEASURES if "compensated" in m.name or "predicted" in m.name]
        frames = [
            pd.DataFrame([rows[header.stem]]),
            pd.DataFrame({m.name: m.compute(project.results) for m in modelled}),
            *(table.make(project.results) for table in TABLES),
        ]
        for fault in (f for frame in frames if frame is not None for f in impossible(frame)):
            print("IMPOSSIBLE", header.stem, fault)
    table = pd.DataFrame.from_dict(rows, orient="index")[SHOWN]
    print(f"{len(table)} records", table.describe().T.round(3).to_string(), sep="\n")
    for measure in (m for m in RECORD_MEASURES if m.name in SHOWN and m.doubt):
        doubts = [row[measure.doubt] for row in rows.values() if np.isfinite(row[measure.name])]
        print(
            "in doubt:", measure.name, sum(isinstance(text, str) and text != "" for text in doubts)
        )
    print(table.filter(like="_lag_s").filter(regex="run|^300", axis=0))
    for (name, reason), count in sorted(reasons.items()):
        print(count, name, reason)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]) if len(sys.argv) > 2 else None)
