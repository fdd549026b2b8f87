"""Holter-length WFDB files, tiled from a public recording or from the simulator."""

import sys
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from repolar.core import Project, Recording, SimulationSettings, read_recording, simulate
from repolar.core.formats.wfdb_writer import write_wfdb

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from validation.records import PUBLIC

KINDS = {
    "12": "12 leads at 500 Hz, from PTB",
    "alternans": "12 simulated leads at 500 Hz, with an episode of alternans every 3 minutes",
    "3": "3 simulated leads at 250 Hz",
    "noisy": "the same, half of it under motion artefact",
    "patch": "1 lead at 200 Hz, from MIT-BIH 223 with its ectopy",
}


def _source(kind):
    """A recording to repeat, the leads to take from it, and every how-manieth sample."""
    if kind == "12":
        source = read_recording(max((PUBLIC / "data" / "ptbdb").glob("*.hea")))
        return source, source.all_leads[:12], 2
    if kind == "patch":
        whole = read_recording(PUBLIC / "data" / "mitdb" / "223.hea")
        lead_mv = resample_poly(whole.read(0, whole.n_samples)[:1], 200, round(whole.fs_hz), axis=1)
        return Recording.from_array(lead_mv, 200, ["II"]), ("II",), 1
    if kind == "alternans":
        settings = SimulationSettings(
            180, 500, ((0, 75),), 15, alternans_uv=50, alternans_span_s=(50, 130)
        )
        source = simulate(settings).recording
        return source, source.leads, 1
    course = ((0, 65), (100, 65), (200, 90), (400, 90), (500, 65))
    source = simulate(SimulationSettings(600, 250, course, 25, ectopic_share=0.01)).recording
    return source, ("II", "V2", "V5"), 1


def long_record(folder, kind, hours):
    """`kind` is one of `KINDS`."""
    header = folder / (f"{kind}-{hours:g}h".replace(".", "_") + ".hea")
    if header.exists():
        return header
    source, leads, step = _source(kind)
    # Cut between beats, at the same point of the cycle, and level the ends.
    time_s = Project(source).analyse(stages=["beats"]).beats.time_s
    first, last = (round((at_s - 0.28) * source.fs_hz) for at_s in time_s[[1, -2]])
    tile_mv = source.read(first, last, leads)[:, ::step]
    tile_mv -= np.linspace(tile_mv[:, 0], tile_mv[:, -1], tile_mv.shape[1]).T
    if kind == "noisy":
        half, motion = tile_mv.shape[1] // 2, read_recording(PUBLIC / "data" / "nstdb" / "em.hea")
        tile_mv[:, :half] += 2 * motion.read(0, 3 * half)[0].reshape(3, half)

    def read(start, stop):
        return tile_mv[:, np.arange(start, stop) % tile_mv.shape[1]]

    fs_hz = source.fs_hz / step
    folder.mkdir(parents=True, exist_ok=True)
    write_wfdb(
        Recording(header.stem, fs_hz, tuple(leads), round(hours * 3600 * fs_hz), read), header
    )
    return header
