"""The hourly table in the window."""

from dataclasses import replace
from datetime import time

import numpy as np
from driver import cells

from repolar.core import Project, Recording, SimulationSettings, simulate
from repolar.core.analyses.hourly.tables import SHOWN


def test_a_number_leads_to_its_beats_and_follows_an_edit(start, tmp_path):
    truth = simulate(SimulationSettings(300, 250, ectopic_share=0.03))
    signal_mv = truth.recording.read(0, truth.recording.n_samples, ["II"])
    recording = replace(Recording.from_array(signal_mv, 250, ["II"]), start_time=time(9, 58))
    Project(recording).save(tmp_path / "hours.repolar")
    user = start(tmp_path / "hours.repolar")
    user.press("Ctrl+9")
    table, column = user.panel("hours").table, [m.name for m in SHOWN].index("n_v_beats")
    assert [table.verticalHeaderItem(row).text() for row in range(3)] == ["All", "09:58", "10:00"]
    late = np.flatnonzero(truth.ectopic & (user.results.beats.time_s >= 120))
    assert cells(table, 2)[column] == str(len(late))
    for beat in late[:2]:
        user.click(table.viewport(), table.visualItemRect(table.item(2, column)).center())
        assert user.selection.beat == beat
    user.press("1")
    assert cells(table, 2)[column] == str(len(late) - 1)
