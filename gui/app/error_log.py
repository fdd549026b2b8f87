"""Errors that nothing caught: logged on this machine and shown, while the work stays open."""

import logging
import sys
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from ...core.errors import RepolarError, explain
from ..state.document import Document

FILE_NAME = "repolar.log"
_MOST_BYTES = 500_000


def watch_for_errors(document: Document, folder: Path) -> None:
    log = logging.getLogger("repolar")
    log.handlers = [logging.StreamHandler()]
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        file = RotatingFileHandler(folder / FILE_NAME, "a", _MOST_BYTES, 1, "utf-8", delay=True)
        file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        log.addHandler(file)
        document.log_path = folder / FILE_NAME

    def show(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if not isinstance(error, RepolarError):
            log.error(explain(error), exc_info=(kind, error, trace))
        document.report(error)

    sys.excepthook = show
