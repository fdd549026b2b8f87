"""How far the tissue model depends on its steps, and what Repolar reads in its recordings.

    python tests/benchmarks/tissue_findings.py [steps] [qt] [alternans] [lag] [slice]

The first four take three minutes together; `slice` takes five.
"""

import sys
from dataclasses import replace

import numpy as np

from repolar.core import Project, SimulationSettings, TissueSettings, simulate_tissue
from repolar.core.delineation.marks import QRS_ON, T_END
from repolar.core.simulation.tissue.marks import true_marks_ms
from repolar.core.simulation.tissue.preparation import settled_tissue
from repolar.core.simulation.tissue.presets import PRESETS

BLOCKS = ["ikr=0.25", "ikr=0.5", "ikr=1", "iks=0.5", "iks=0.9", "ical=0.5", "ina=0.5"]
BLOCKS += ["ikr=0.5,ical=0.3"]


def steps(geometry="fibre", cases=(("ikr=0", 1000), ("ikr=0.5", 1000), ("ina=0.5", 500))):
    for block, rr_ms in cases:
        qt_ms = []
        for refinement in (1, 2):
            tissue = TissueSettings(geometry, refinement=refinement).with_blocks(block)
            response = settled_tissue(tissue, rr_ms).pace(np.zeros(1), rr_ms)
            qt_ms.append(true_marks_ms(response)[0, T_END])
        print(f"{tissue.describe()}, RR {rr_ms}: QT {qt_ms[0]:.2f}, halved steps {qt_ms[1]:.2f}")


def true_and_read_qt_ms(tissue, duration_s):
    simulation = simulate_tissue(tissue, SimulationSettings(duration_s))
    true_ms = 1000 * np.median(simulation.marks_s[:, T_END] - simulation.marks_s[:, QRS_ON])
    return np.array([true_ms, Project(simulation.recording).summary()["qt_ms"]])


def qt(geometry="fibre", blocks=BLOCKS, duration_s=30):
    normal = TissueSettings(geometry)
    normal_ms = true_and_read_qt_ms(normal, duration_s)
    print(f"{normal.describe()}: QT true and read", normal_ms.round(1))
    for block in blocks:
        change_ms = true_and_read_qt_ms(normal.with_blocks(block), duration_s) - normal_ms
        print(f"{block}: change true and read", change_ms.round(1))


def alternans():
    _, _, tissue, preset = PRESETS["alternans"]
    for bpm in (168, 170):  # slower, it comes and goes, and has no one true size
        settings = replace(preset, heart_rate=(*preset.heart_rate[:2], (35, bpm)))
        simulation = simulate_tissue(tissue, settings)
        response = simulation.wall.response
        beats_mv = np.array(
            [
                response.ecg_mv[:, round(t) + 50 : round(t) + 340]
                for t in response.stimuli_ms[-65:-1]
            ]
        )
        true_uv = 1000 * np.abs(beats_mv[::2].mean(axis=0) - beats_mv[1::2].mean(axis=0)).max()
        swing_ms = np.abs(np.diff(response.apd_ms[:, simulation.wall.geometry.probes[1]], 2)) / 2
        onset_s = response.stimuli_ms[1:-1][swing_ms > 5][:1] / 1000
        print(f"{bpm} bpm: true {true_uv:.0f} uV; APD alternates by 5 ms from {onset_s.round()} s")
        for episode in Project(simulation.recording).results.episodes:
            print(
                f"  found {episode.start_s:.0f} to {episode.end_s:.0f} s: {episode.top_uv:.0f} uV"
            )


def lag():
    course = ((0, 60), (300, 60), (301, 100), (900, 100), (901, 60))
    simulation = simulate_tissue(None, SimulationSettings(1500, heart_rate=course))
    summary = Project(simulation.recording).summary()
    print({name: value for name, value in summary.items() if "t90" in name})


def on_the_slice():
    qt("slice", ["ikr=0.5", "iks=0.5"], duration_s=10)
    steps("slice", [("ikr=0", 1000)])


if __name__ == "__main__":
    parts = {"steps": steps, "qt": qt, "alternans": alternans, "lag": lag, "slice": on_the_slice}
    for part in sys.argv[1:] or list(parts)[:-1]:
        parts[part]()
