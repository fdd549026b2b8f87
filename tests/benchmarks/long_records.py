"""Holter-length WFDB files, tiled from a public recording or from the simulator."""

import sys
from pathlib import Path

import numpy as np

from repolar.core import Project, Recording, SimulationSettings, read_recording, simulate
from repolar.core.formats.wfdb_writer import write_wfdb

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from validation.records import PUBLIC


def long_record(folder, kind, hours):
    """`kind` is "12" (PTB, 500 Hz), "3" (simulated, 250 Hz) or "noisy" (that, half artefact)."""
    header = folder / (f"{kind}-{hours:g}h".replace(".", "_") + ".hea")
    if header.exists():
        return header
    if kind == "12":
        source = read_recording(max((PUBLIC / "data" / "ptbdb").glob("*.hea")))
        leads, step = source.all_leads[:12], 2
    else:
        course = ((0, 65), (100, 65), (200, 90), (400, 90), (500, 65))
        source = simulate(SimulationSettings(600, 250, course, 25, ectopic_share=0.01)).recording
        leads, step = ("II", "V2", "V5"), 1
    # Cut between beats, at the same point of the cycle, and level the ends.
    time_s = Project(source).analyse(stages=["beats"]).beats.time_s
    first, last = (round((at_s - 0.28) * source.fs_hz) for at_s in time_s[[1, -2]])
    tile_mv = source.read(first, last, leads)[:, ::step]
    tile_mv -= np.linspace(tile_mv[:, 0], tile_mv[:, -1], tile_mv.shape[1]).T
    if kind == "noisy":
        half, motion = tile_mv.shape[1] // 2, read_recording(PUBLIC / "data" / "nstdb" / "em.hea")
        tile_mv[:, :half] += 2 * motion.read(0, 3 * half)[0].reshape(3, half)

    def read(start, stop):
        return tile_mv.take(np.arange(start, stop), axis=1, mode="wrap")

    fs_hz = source.fs_hz / step
    folder.mkdir(parents=True, exist_ok=True)
    write_wfdb(
        Recording(header.stem, fs_hz, tuple(leads), round(hours * 3600 * fs_hz), read), header
    )
    return header
