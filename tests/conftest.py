import os
from pathlib import Path

import hypothesis
import pytest
from support import STUDY
from validation.records import DATA, PUBLIC

from repolar.core import Project, simulate
from repolar.core.export.signals import write_simulation
from repolar.core.simulation.tissue import preparation

os.environ["QT_QPA_PLATFORM"] = "offscreen"
hypothesis.settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=25, database=None
)
hypothesis.settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--screenshots", type=Path, help="a folder for the manual's pictures")


@pytest.fixture(scope="session")
def public_data():
    """The folder with `data/`, the public recordings; see tests/validation/README.md."""
    if not DATA.is_dir():
        pytest.skip("no public recordings; set REPOLAR_TEST_DATA")
    return PUBLIC


@pytest.fixture(scope="session")
def study():
    return simulate(STUDY, "study")


@pytest.fixture(scope="session")
def study_header(study, tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "study.hea"
    write_simulation(study, path)
    return path


@pytest.fixture
def project(study_header):
    project = Project.open(study_header)
    project.analyse()
    return project


@pytest.fixture
def unsettled(monkeypatch):
    """Tissue that is paced for a few beats, not for minutes, before it is used."""
    monkeypatch.setattr(preparation, "_N_ROUNDS", 0)
    monkeypatch.setattr(preparation, "_EASING_BEATS", 8)
    monkeypatch.setattr(preparation, "_ROUND_S", 3.0)
