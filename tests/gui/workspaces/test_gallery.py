"""Bulk editing in the Shapes workspace, with the mouse and the keys."""

import numpy as np
import pytest
from driver import LEFT
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from repolar.core import Project, Recording, SimulationSettings, simulate
from repolar.core.delineation.marks import QRS_PEAK
from repolar.core.project.review.curves import CURVE_MS, BeatCurves

CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """Ventricular beats, and three normal ones that have a bump after their T wave."""
    truth = simulate(SimulationSettings(70, 250, ectopic_share=0.1, seed=3))
    signal_mv = truth.recording.read(0, truth.recording.n_samples, ["II"])
    calm = ~(truth.ectopic | np.roll(truth.ectopic, 1) | np.roll(truth.ectopic, -1))
    strays = np.flatnonzero(calm)[[5, 15, 25]]
    for time_s in truth.marks_s[strays, QRS_PEAK]:
        first = round(250 * (time_s + 0.35))
        signal_mv[0, first : first + 60] += 0.4 * np.hanning(60)
    project = Project(Recording.from_array(signal_mv, 250, ["II"]))
    assert len(project.results.beats) == len(truth.ectopic)
    project.save(tmp_path_factory.mktemp("shapes") / "shapes.repolar")
    return project.path, np.flatnonzero(truth.ectopic).tolist(), strays.tolist()


@pytest.fixture
def user(start, case, tmp_path):
    (path := tmp_path / "own.repolar").write_bytes(case[0].read_bytes())
    user = start(path)
    user.press("Ctrl+2")
    return user


def click(user, view, point, keys=Qt.KeyboardModifier.NoModifier):
    QTest.mouseClick(view.viewport(), LEFT, keys, point)
    user.settle()


def click_card(user, row, *keys):
    cards = user.panel("gallery").list
    click(user, cards, cards.visualItemRect(cards.item(row)).center(), *keys)


def draw(user, view, *points):
    tabs = user.panel("gallery").views
    user.click(tabs.tabBar(), tabs.tabBar().tabRect(tabs.indexOf(view)).center())
    picture = view.picture
    way = [picture.plot.mapFromScene(picture.view.mapViewToScene(QPointF(*p))) for p in points]
    QTest.mousePress(picture.plot.viewport(), LEFT, pos=way[0])
    for point in way[1:]:
        QTest.mouseMove(picture.plot.viewport(), point)
    QTest.mouseRelease(picture.plot.viewport(), LEFT, pos=way[-1])
    user.settle()


def beats_of(user, label):
    return np.flatnonzero(user.results.beats.label == label).tolist()


def test_keys_act_on_the_selected_cards_and_on_nothing_out_of_sight(user, case):
    gallery, n_beats = user.panel("gallery"), len(user.results.beats)
    assert gallery.groups[1].beats.tolist() == case[1]
    n_in_both = len(gallery.groups[0].beats) + len(case[1])
    click_card(user, 0)
    click_card(user, 1, CTRL)
    user.press("4")
    assert user.steps == [f"Classify {n_in_both} beats as F"]
    user.press("Ctrl+Z")
    click_card(user, 1)
    user.press("X")
    assert np.flatnonzero(user.results.level.excluded).tolist() == case[1]
    click_card(user, [group.note for group in gallery.groups].index("excluded"))
    user.press("Del")
    assert (len(user.results.beats), len(user.steps)) == (n_beats - len(case[1]), 2)
    for leave in ("Right", "Ctrl+1"):
        click_card(user, 0)
        user.press(leave)
        assert not gallery.list.selected_rows
        user.press("3")
        assert user.steps[-1] == "Classify beat as V"
        user.press("Ctrl+Z")


def test_a_card_opens_as_a_grid_to_pick_from(user, case):
    grid = user.panel("gallery").grid
    click_card(user, 1)
    assert grid.beats.tolist() == case[1]
    for place, keys in ((0, ()), (3, (SHIFT,)), (1, (CTRL,))):
        click(user, grid, grid.tile_rect(place).center(), *keys)
    assert user.selection.beat == case[1][1]
    user.press("4")
    assert beats_of(user, "F") == [case[1][place] for place in (0, 2, 3)]


def test_a_box_splits_off_the_strays(user, case):
    gallery = user.panel("gallery")
    draw(user, gallery.superimposed, (440, 0.25), (500, 0.6))
    assert gallery.grid.beats.tolist() == case[2]
    user.press("Y")
    assert user.steps == ["Split off 3 beats"]
    assert (gallery.group.note, gallery.group.beats.tolist()) == ("split off", case[2])
    user.press("Ctrl+Z")
    assert set(case[2]) < set(gallery.groups[0].beats)


def test_a_lasso_on_the_lorenz_plot_takes_the_early_beats(user, case):
    draw(user, user.panel("gallery").lorenz, (400, 1100), (850, 1100), (850, 1700), (400, 1700))
    user.press("2")
    assert (beats_of(user, "S"), len(user.steps)) == (case[1], 1)


def test_a_box_between_two_samples_catches_a_steep_curve():
    step_mv = np.where(CURVE_MS > 0, 1.0, -1.0)
    curves = BeatCurves(np.array([7, 9]), np.array([step_mv, 0 * step_mv - 1]), np.zeros(2))
    assert curves.crossing((2.5, 1.5), (-0.1, 0.1)).tolist() == [7]
    assert curves.crossing((0.1, 1.0), (-0.1, 0.1)).tolist() == []
