"""A real process that edits and saves a project without pause, and is killed at some moment."""

import subprocess
import sys
import time

from repolar.core import Project

EDITOR = """
import itertools, sys
from repolar.core import Project
project = Project.open(sys.argv[1])
project.claim()
project.save()  # the first loads kernels, and every kill would fall into that
end_s = project.results.marks_s()[5, -1]
for step in itertools.count():
    project.undo() if step % 5 == 4 else project.move_mark(5, "t_end", end_s + step % 7 / 1000)
    print(len(project.log.entries), flush=True)
    if step % 9 == 8:
        project.save()
"""


def start_editor(path):
    return subprocess.Popen([sys.executable, "-c", EDITOR, path], stdout=subprocess.PIPE, text=True)


def kill_editor(path, after_s):
    """How many steps had been shown as made."""
    with start_editor(path) as editor:
        shown = [editor.stdout.readline()]
        time.sleep(after_s)
        editor.kill()
        shown += editor.stdout.readlines()
    return max(int(line) for line in shown if line.endswith("\n"))


def kill_and_reopen(path, after_s):
    n_shown = kill_editor(path, after_s)
    return Project.open(path), n_shown


def assert_nothing_lost(project, n_shown):
    assert n_shown <= len(project.log.entries) <= n_shown + 1
    assert not project.read_only and not list(project.path.parent.glob(".*.part"))
    assert project.has_unsaved_edits == any("recovered" in text for text in project.warnings)
    assert len(project.results.beats) > 5
