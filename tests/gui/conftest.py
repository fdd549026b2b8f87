import gc
import threading

import pytest
from driver import Driver
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from repolar.core import SimulationSettings, simulate
from repolar.core.export.signals import write_simulation


@pytest.fixture
def start(qtbot, tmp_path):
    """Starts a window. Afterwards, no worker thread and no widget may be left."""
    drivers, before = [], set(QApplication.allWidgets())
    gc.freeze()  # keeps the collection at the end short
    gc.disable()  # as the application does, to keep collection on this thread

    def start_window(path=None):
        """With a path, on all its leads: a strip would open in the editor."""
        drivers.append(Driver(qtbot, tmp_path / "recovery"))
        if path is not None:
            drivers[-1].open(path)
            if drivers[-1].window.tabs.current.name == "editor":
                drivers[-1].press("Ctrl+1")
        return drivers[-1]

    yield start_window
    for driver in drivers:
        driver.dispose()
    gc.enable()
    gc.collect()
    gc.unfreeze()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("repolar")]
    assert not [widget for widget in QApplication.allWidgets() if widget not in before]


@pytest.fixture
def user(start, study_header):
    return start(study_header)


@pytest.fixture(scope="session")
def strip_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("strip") / "strip.hea"
    write_simulation(simulate(SimulationSettings(20, 250), "strip"), path)
    return path


@pytest.fixture
def reader(start, strip_path):
    """A window on 20 s of ECG, which opens quicker than the study."""
    return start(strip_path)
