"""Make the small synthetic files of the current format, and record what they show.

    python tests/released_samples.py

Run it last before a release that raises the format. The files of a released format are never made
again: `tests/core/project/test_released_formats.py` holds every later release to them.
"""

import json
import shutil
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from repolar.core import MARKS, Project, Recording, Settings, SimulationSettings, simulate
from repolar.core.formats.wfdb_writer import write_wfdb
from repolar.core.project.storage.store import FORMAT_VERSION
from repolar.core.results.edits import decisions, groups, notes, strips
from repolar.core.results.edits.base import EDIT_KINDS
from repolar.core.results.edits.propagation import reset_median_mark_edits
from repolar.core.results.edits.review import is_signed_off

RELEASED = Path(__file__).parent / "core" / "project" / "released"
LEADS = ("I", "II", "V3")
T_END = MARKS.index("t_end")
SETTINGS = Settings.from_dict({"conditioning": {"lowpass_hz": 35}, "qt": {"memory_s": 100}})


def marks_and_classes(project):
    results = project.results
    some_beats_s = results.mark_block_s(slice(None))[::33].round(5)
    return {
        "analysed_by": results.analysed_by,
        "classes": "".join(results.beats.label),
        "marks_s": np.nan_to_num(some_beats_s, nan=-1).ravel().tolist(),
    }


def shown(project):
    """What a later release must show too."""
    results, summary = project.results, project.summary()
    episodes = [
        [round(e.start_s, 3), round(e.end_s, 3), e.lead, round(float(e.peak_uv), 1), r.verdict]
        for e, r in zip(results.episodes, results.reviews, strict=True)
    ]
    return marks_and_classes(project) | {
        "usable": "".join(map(str, results.usable.astype(int))),
        "intervals_ms": [round(summary[f"{name}_ms"], 2) for name in ("rr", "pr", "qrs", "qt")],
        "episodes": episodes,
        "notes": [note.text for note in results.notes],
        "is_signed_off": is_signed_off(results),
        "n_steps": len(project.log.entries),
    }


def history(project):
    """What it shows, and then the marks and classes each time that undo changes them."""
    first, way_back = shown(project), []
    while project.undo():
        way_back.append(marks_and_classes(project))
    return [first, *(state for state, _ in groupby(way_back))]


def recording(duration_s):
    settings = SimulationSettings(
        duration_s, 250, ((0, 100),), alternans_uv=150, alternans_span_s=(8, 42), noise_uv=5
    )
    whole = simulate(settings).recording
    made = Recording.from_array(whole.read(0, whole.n_samples, LEADS), 250, LEADS, "sample")
    return replace(made, synthetic=True)


def every_kind_of_step(p):
    alternans = replace(p.settings.alternans, min_episode_beats=24)
    return [
        lambda: p.exclude_lead("I"),
        lambda: p.analyse(replace(p.settings, alternans=alternans)),
        lambda: p.analyse(anew=True),
        lambda: p.move_median_mark("p_on", -0.19),
        lambda: p.move_median_mark("qrs_end", 0.055),
        lambda: p.make_step(reset_median_mark_edits(p.results, ["qrs_end"])),
        lambda: p.move_mark(4, "t_end", p.results.marks_s()[4, T_END] + 0.01),
        lambda: p.propagate(4),
        lambda: p.reset_marks(6),
        lambda: p.move_mark(5, "p_on", None, "II"),
        lambda: p.delete_beat(35),  # inside the episode
        lambda: p.delete_beats([98, 100]),
        lambda: p.add_beat(p.results.level.automatic.beats.time_s[99]),
        lambda: p.classify_beats([104, 105], "S"),
        lambda: p.accept_beat(20),
        lambda: p.exclude_span(1.0, 2.0),
        lambda: p.make_step([groups.split_group_edit(p.results, [9, 12])]),
        lambda: p.make_step([decisions.confirm_edit(p.results, [9, 12], "QT", True)]),
        lambda: p.add_event(5, "inflation"),
        lambda: p.add_comment(6, "look"),
        lambda: p.add_comment(7, "gone"),
        lambda: p.make_step([notes.remove_note_edit(p.results, p.results.notes[-1])]),
        lambda: p.make_step([notes.set_clock_edit(8.5 * 3600)]),
        lambda: p.make_step([strips.swap_strip_edit(p.results, "next.repolar")]),
        lambda: p.review_episode(0, "accepted"),
        lambda: p.comment_episode(0, "clear"),
        lambda: p.add_episode(46, 57),
        lambda: p.resize_episode(1, 46, 58),
        p.undo,
        p.redo,
    ]


def make(folder):
    folder.mkdir()
    SETTINGS.to_toml(folder / "settings.toml")
    write_wfdb(recording(6), folder / "linked.hea")
    linked = Project.open(folder / "linked.hea", invert=["I"])
    linked.reviewer = "First reader"
    linked.sign_off()
    linked.save(folder / "linked.repolar", embed=False)

    project = Project(recording(70), SETTINGS)
    project.reviewer = "First reader"
    for step in every_kind_of_step(project):
        step()
        _ = project.results.episodes  # as the window does after each step
    project.save(folder / "embedded.repolar")
    project.sign_off()  # stays in the journal
    if lacking := set(EDIT_KINDS) - {edit.kind for edit in project.log.every_edit()}:
        raise SystemExit(f"Add a step for {', '.join(sorted(lacking))}.")

    expected = {}
    for sample in (linked, project):
        sample.detach_journal()
        expected[sample.path.name] = history(sample)
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    current = RELEASED / str(FORMAT_VERSION)
    shutil.rmtree(current, ignore_errors=True)
    make(current)
