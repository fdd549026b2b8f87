"""The window's own files, as a release wrote them."""

import shutil

import ecg_files as files
import numpy as np
from support import ROOT

from repolar.core.formats.registry import open_file
from repolar.core.recording.recording import ReadOptions
from repolar.gui.dialogs.import_answers import Answers
from repolar.gui.widgets import theme

RELEASED = ROOT / "tests" / "core" / "project" / "released" / "2"


def test_the_windows_preferences(start, study_header, tmp_path):
    shutil.copy(RELEASED / "window.json", tmp_path)
    user = start(study_header)
    assert (user.document.project.reviewer, user.document.session.snaps) == ("Second reader", True)
    assert user.trace.paper.rhythm_lead == "V5" and user.panel("history").isVisible()
    assert user.trace.paper.leads[:4] == ("II", "I", "III", "aVL")
    assert theme.current() is theme.DARK


def test_the_import_answers(tmp_path):
    np.savetxt(tmp_path / "a.txt", files.steps()[:2].T * 5, "%d")
    remembered = Answers(RELEASED / "import-answers.json").recall(open_file(tmp_path / "a.txt"))
    assert remembered.options == ReadOptions(250, "uV", ("I", "II"), invert=("I",))
