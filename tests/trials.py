"""Small drug studies with a known answer: tables of ready intervals, and short Holters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from repolar.core import Recording, SimulationSettings, analyse_trial, simulate
from repolar.core.formats.wfdb_writer import write_wfdb

QTCF = "qtc_fridericia_ms"
TIMES_H = (-0.5, 1, 2, 4)
LEVELS = (0, 0.5, 1, 0.25)
"""Of the concentration and of the effect, at each time."""


def ready_table(n=6, effect_ms=10, parallel=False, noise_ms=3, levels=LEVELS, exponent=1 / 3):
    """Triplicates. `levels` are those of the effect; the concentration always follows LEVELS."""
    rng, rows = np.random.default_rng(1), []
    for subject in range(1, n + 1):
        qtc_ms, exposure = rng.uniform(390, 420), rng.uniform(0.7, 1.3)
        for arm, treatment in enumerate(["Placebo", "Drug"]):
            for time_h, level, acting in zip(TIMES_H, LEVELS, levels, strict=True):
                for rr_ms in rng.uniform(800, 1150, 3).round(1):
                    own_ms = qtc_ms + arm * effect_ms * acting * exposure - 2 * time_h
                    qt_ms = (own_ms + rng.normal(0, noise_ms)) * (rr_ms / 1000) ** exponent
                    rows.append(
                        {
                            "subject": subject + 100 * arm * parallel,
                            "period": 1 if parallel else 1 + (subject + arm) % 2,
                            "treatment": treatment,
                            "time_h": time_h,
                            "baseline": int(time_h < 0),
                            "concentration": round(200 * arm * level * exposure, 2),
                            "concentration_unit": "ng/mL",
                            "rr_ms": rr_ms,
                            "qt_ms": round(qt_ms, 2),
                        }
                    )
    return pd.DataFrame(rows)


def analysed(table, folder, **options):
    table.to_csv(folder / "study.csv", index=False)
    return analyse_trial(folder / "study.csv", "Placebo", **options)


def effects_on(tables, measure=QTCF):
    return tables["effects"].query("measure == @measure").set_index("time_h")


def notes_of(tables):
    return "\n".join(tables["notes"].note)


def two_leads(name="holter", **settings):
    """In memory, with two leads, which keeps the tests quick."""
    recording = simulate(SimulationSettings(fs_hz=250, **settings), name).recording
    signal_mv = recording.read(0, recording.n_samples, ["II", "V5"])
    return replace(Recording.from_array(signal_mv, 250, ["II", "V5"], name), synthetic=True)


def write_holter_study(folder):
    """One subject, two Holters of five minutes, and a drug that adds 20 ms after the baseline."""
    rows = []
    for period, (treatment, after_ms) in enumerate([("Placebo", 400), ("Moxi", 420)], 1):
        course = ((150, 400), (160, after_ms))
        holter = two_leads(duration_s=300, qtc_course=course, seed=period)
        write_wfdb(holter, folder / f"anna_{period}.hea")
        for time_h, elapsed_s in ((0, 150), (0.04, 300)):
            rows.append(
                ("anna", period, treatment, time_h, time_h == 0, f"anna_{period}", elapsed_s)
            )
    columns = ["subject", "period", "treatment", "time_h", "baseline", "record", "elapsed_s"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "study.csv", index=False)
    return folder / "study.csv"
