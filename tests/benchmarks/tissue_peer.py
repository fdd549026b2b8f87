"""The cell's APD90 and the fibre's speed, beside Myokit's in one run.

    python tests/benchmarks/tissue_peer.py tentusscher-2006.mmt [cell] [speed]

It needs Myokit, a C compiler, SUNDIALS, and c/tentusscher-2006.mmt of github.com/myokit/models.
"""

import sys
import time

import myokit
import numpy as np

from repolar.core import TissueSettings
from repolar.core.simulation.tissue import cell
from repolar.core.simulation.tissue.cost import cost_of
from repolar.core.simulation.tissue.geometry import geometry_of, isolated_cells
from repolar.core.simulation.tissue.preparation import SETTLING_S, Preparation

MYOKIT_TYPE = {cell.ENDO: 0, cell.MID: 2, cell.EPI: 1}
N_BEATS, N_AVERAGED = 50, 6
"""With half of ICaL, an endocardial cell releases its calcium unevenly from beat to beat."""
LOGGED = ["engine.time", "membrane.V"]
CASES = [
    (TissueSettings(), 1000),
    (TissueSettings(), 500),
    (TissueSettings(), 2000),
    (TissueSettings(ikr_block=0.5), 1000),
    (TissueSettings(iks_block=0.5), 1000),
    (TissueSettings(ical_block=0.5), 1000),
    (TissueSettings(ina_block=0.5), 1000),
    (TissueSettings(potassium_mm=3.5), 1000),
    (TissueSettings(steep_restitution=True), 1000),
]


def peer_model(path, settings):
    model = myokit.load_model(path)

    def scale(name, factor):
        model.get(name).set_rhs(f"({factor}) * ({model.get(name).rhs().code()})")

    model.get("extra.Ko").set_rhs(settings.potassium_mm)
    for current in ("Kr", "Ks", "CaL", "Na"):
        scale(f"i{current.lower()}.g{current}", 1 - settings.block_of(f"i{current.lower()}"))
    if settings.steep_restitution:
        for name in ("ikr.gKr", "iks.gKs", "ipca.gpCa", "ipk.gpK"):
            field = "g_" + name.split(".g")[1].lower()
            scale(name, getattr(cell.STEEP, field) / getattr(cell.STANDARD, field))
        scale("ical.f.tau", "if(membrane.V > 0, 2, 1)")
    return model


def apd90_ms(time_ms, v_mv):
    top = v_mv.argmax()
    up = np.flatnonzero(v_mv > -30)[0]
    level_mv = v_mv[top] - 0.9 * (v_mv[top] - v_mv[0])
    down = top + np.flatnonzero(v_mv[top:] < level_mv)[0]
    return np.interp(-level_mv, -v_mv[down - 1 : down + 1], time_ms[down - 1 : down + 1]) - (
        np.interp(-30, v_mv[up - 1 : up + 1], time_ms[up - 1 : up + 1])
    )


def compare_cells(path):
    print("APD90 in ms: Myokit's CVODES (endo, M, epi), and Repolar less that")
    for settings, rr_ms in CASES:
        pulses = myokit.pacing.blocktrain(rr_ms, 1)
        simulation, theirs_ms = myokit.Simulation(peer_model(path, settings), pulses), []
        simulation.set_tolerance(1e-8, 1e-8)
        for kind in MYOKIT_TYPE.values():
            simulation.reset()
            simulation.set_constant("cell.type", kind)
            simulation.run((N_BEATS - N_AVERAGED) * rr_ms, log=myokit.LOG_NONE)
            logs = [simulation.run(rr_ms, log=LOGGED, log_interval=0.02) for _ in range(N_AVERAGED)]
            theirs_ms.append(np.mean([apd90_ms(*(np.array(g[n]) for n in LOGGED)) for g in logs]))
        cells = Preparation(settings, isolated_cells())
        ours_ms = cells.pace_cycles(np.full(N_BEATS, rr_ms)).apd_ms[-N_AVERAGED:].mean(axis=0)
        print(settings.describe(), rr_ms, np.round(theirs_ms, 2), np.round(ours_ms - theirs_ms, 2))


def cpu_s(work):
    start_s = time.process_time()
    result = work()
    return time.process_time() - start_s, result


def compare_speed(path):
    """The same fibre of epicardial cells. Myokit takes Rush-Larsen steps of 0.02 ms."""
    settings = TissueSettings()
    geometry = geometry_of(settings)
    geometry.types[:] = cell.EPI
    model = peer_model(path, settings)
    model.get("stimulus.amplitude").set_rhs(-104)
    peer = myokit.Simulation1d(model, myokit.pacing.blocktrain(1000, 1), geometry.shape[1], rl=True)
    peer.set_conductance(geometry.across_per_ms)
    peer.set_paced_cells(geometry.n_stimulated)
    peer.set_step_size(0.02)
    Preparation(settings, geometry).pace_cycles(np.full(1, 1000))  # compiles
    logged = ["engine.time", "55.membrane.V"]
    peer_s, log = cpu_s(lambda: peer.run(2000, log=logged, log_interval=0.1))
    own_s, response = cpu_s(lambda: Preparation(settings, geometry).pace_cycles(np.full(100, 1000)))
    peer_s, own_s = peer_s / 2, own_s / 100
    theirs_ms = apd90_ms(*(np.array(log[name])[10_000:] for name in logged))
    print(f"Fibre, CPU s for each s: Repolar {own_s:.4f}, Myokit {peer_s:.2f}")
    print(f"{1 / own_s:.0f} times real time, and {peer_s / own_s:.0f} times Myokit")
    print(f"APD90 in the middle: {response.apd_ms[1, 55]:.2f} and {theirs_ms:.2f} ms")
    for settings in (TissueSettings(refinement=2), TissueSettings(geometry="slice")):
        tissue = Preparation(settings, geometry_of(settings))
        own_s, _ = cpu_s(lambda tissue=tissue: tissue.pace_cycles(np.full(3, 1000)))
        estimate_s = cost_of(settings, 3, 3).computing_s / (3 + SETTLING_S[settings.geometry])
        print(f"{settings.geometry}, refinement {settings.refinement}: {own_s / 3:.3f}", end="; ")
        print(f"estimated {estimate_s:.3f}")


if __name__ == "__main__":
    parts = {"cell": compare_cells, "speed": compare_speed}
    for part in sys.argv[2:] or parts:
        parts[part](sys.argv[1])
