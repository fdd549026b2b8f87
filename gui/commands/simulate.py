"""File > Simulate: a recording from the tissue model, written and then opened."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ...core.export.tissue_files import write_tissue_simulation
from ...core.formats.wfdb_writer import make_room_for
from ...core.progress import Progress
from ...core.simulation.tissue.simulate import simulate_tissue
from ..dialogs.simulate import Request, SimulateDialog
from ..state.document import Document
from .command import Command, When
from .opening import Opening


def simulate_command(parent: QWidget, document: Document, opening: Opening) -> Command:
    ask = partial(_ask, parent, document, opening)
    return Command("simulate", "Simulate…", ask, When(document).idle, barred_when_blind=True)


def _ask(parent: QWidget, document: Document, opening: Opening) -> None:
    beats_s = document.results.beats.time_s if document.results else None
    dialog = SimulateDialog(parent, document.session.visited_folder, beats_s)
    if dialog.exec() and (request := dialog.request):
        document.run("Simulating", partial(_simulate, request), opening.open_path)
    dialog.deleteLater()


def _simulate(request: Request, progress: Progress) -> Path:
    tissue, settings, rr_ms, header = request
    make_room_for(header)
    simulation = simulate_tissue(tissue, settings, header.stem, rr_ms=rr_ms, progress=progress)
    write_tissue_simulation(simulation, header)
    return header
