"""The steps of docs/first-review.md. With `--screenshots FOLDER`, it also makes their pictures."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from support import cli

from repolar.core import Project
from repolar.core.delineation.marks import T_END


@pytest.fixture
def shoot(request):
    folder = request.config.getoption("--screenshots")

    def save(user, name):
        if folder:
            path = str(folder / f"{name}.png")
            user.window.grab().save(path)
            # Unrefined, the palette tints the window's grey.
            picture = Image.open(path).convert("RGB")
            picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)

    return save


def test_the_first_review(start, shoot, tmp_path):
    user = start()
    user.press_action("demo")
    automatic_ms = user.results.intervals.qt_ms
    for _ in range(5):
        user.press("Shift+Right")
    user.press("P")
    shoot(user, "correct")
    user.press("Return")
    moved_ms = (user.results.intervals.qt_ms - automatic_ms)[user.results.beats.label == "N"]
    assert np.nanpercentile(moved_ms, [5, 95]) == pytest.approx([20, 20], abs=4)
    for _ in range(6):
        user.press("Ctrl+Z")
    np.testing.assert_array_equal(user.results.intervals.qt_ms, automatic_ms)

    user.press("Ctrl+3")
    user.press("N")
    shoot(user, "alternans")
    user.press("A")
    user.press("Ctrl+4")
    tabs = user.panel("qt").tabs
    user.click(tabs, tabs.tabRect(1).center())
    user.settle()
    shoot(user, "qt")
    user.press("Ctrl+5")
    user.settle()
    shoot(user, "loop")

    user.press("Ctrl+S", tmp_path / "demo")
    user.press("Ctrl+E", tmp_path / "tables")
    episode = pd.read_csv(tmp_path / "tables" / "episodes.csv").iloc[0]
    assert (episode.review, episode.peak_uv) == ("accepted", pytest.approx(70, rel=0.1))
    assert len(pd.read_csv(tmp_path / "tables" / "demo.audit.csv")) == 13


def test_the_study_of_strips(start, shoot, tmp_path):
    for seed, name in enumerate("ab", 1):
        path = tmp_path / "strips" / name
        assert cli("simulate", path, "--duration", "10", "--seed", seed).exit_code == 0
    user = start()
    user.press("Ctrl+Shift+O", tmp_path / "strips")

    def choose_the_median_beat(dialog):
        dialog.beats["median"].click()
        dialog.accept()

    user.press("Ctrl+Shift+R", choose_the_median_beat)
    editor = user.panel("editor")
    user.drag(editor.canvas, user.editor_point(T_END), 10)
    shoot(user, "editor")
    shown_ms = float(editor.summary.table.of_record["qt_ms"].text())
    user.press("D", "A. Reader")
    assert user.document.project.name == "b"
    signed = Project.open(tmp_path / "strips" / "a.repolar")
    assert signed.summary()["qt_ms"] == pytest.approx(shown_ms, abs=0.5)
