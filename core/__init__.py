"""Repolar's public Python API. What is not named here is private and may change."""

from .analyses.morphology.morphology import Morphology, morphology_of
from .beats.settings import HeartSettings
from .conditioning.settings import ConditioningSettings
from .delineation.marks import MARKS
from .delineation.settings import DelineationSettings
from .errors import Cancelled, RepolarError, Unknown
from .export.audit_table import audit_table
from .export.report import write_report
from .export.tables import beats_table, episodes_table, export_project, marks_table, qt_table
from .formats.annotation_files import find_annotations, read_annotations
from .formats.annotations import Annotations
from .formats.registry import read_recording
from .methods.alternans.episodes import Episode
from .methods.alternans.settings import AlternansSettings
from .methods.morphology.settings import MorphologySettings
from .methods.morphology.v_index import VIndex
from .methods.qt.settings import QtSettings
from .project.project import Project
from .project.review.annotations import adopt_annotations, compare_annotations
from .recording.recording import Recording
from .results.reading.settings import ReadingSettings
from .results.results import Results
from .results.settings import Settings
from .simulation.settings import SimulationSettings
from .simulation.simulate import Simulation, simulate
from .simulation.tissue.protocols.registry import run_pacing_protocol
from .simulation.tissue.settings import TissueSettings
from .simulation.tissue.simulate import TissueSimulation, simulate_tissue
from .study.cohort.analysis import analyse_cohort
from .study.trial.analysis import analyse_trial

__all__ = [
    "MARKS",
    "AlternansSettings",
    "Annotations",
    "Cancelled",
    "ConditioningSettings",
    "DelineationSettings",
    "Episode",
    "HeartSettings",
    "Morphology",
    "MorphologySettings",
    "Project",
    "QtSettings",
    "ReadingSettings",
    "Recording",
    "RepolarError",
    "Results",
    "Settings",
    "Simulation",
    "SimulationSettings",
    "TissueSettings",
    "TissueSimulation",
    "Unknown",
    "VIndex",
    "adopt_annotations",
    "analyse_cohort",
    "analyse_trial",
    "audit_table",
    "beats_table",
    "compare_annotations",
    "episodes_table",
    "export_project",
    "find_annotations",
    "marks_table",
    "morphology_of",
    "qt_table",
    "read_annotations",
    "read_recording",
    "run_pacing_protocol",
    "simulate",
    "simulate_tissue",
    "write_report",
]
