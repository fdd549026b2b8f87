import gc
import threading

import pytest
from driver import Driver


@pytest.fixture
def start(qtbot, tmp_path):
    """Starts a window. Afterwards, no worker thread may be left."""
    drivers = []
    gc.disable()  # as the application does, to keep collection on this thread

    def start_window(path=None):
        drivers.append(Driver(qtbot, tmp_path / "recovery"))
        if path is not None:
            drivers[-1].open(path)
        return drivers[-1]

    yield start_window
    for driver in drivers:
        driver.dispose()
    gc.enable()
    gc.collect()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("repolar")]


@pytest.fixture
def user(start, study_header):
    return start(study_header)
