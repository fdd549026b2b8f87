"""The reading protocol, chosen once for a study and kept in its folder."""

from dataclasses import asdict, replace
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ...core.errors import RepolarError, explain
from ...core.progress import Progress, reported
from ...core.project.project import Project, is_project_path
from ...core.results.edits.review import is_signed_off
from ...core.results.reading.settings import ReadingSettings
from ...core.results.results import Results
from ...core.results.settings import Settings
from ...core.study.protocol import protocol_in, write_protocol
from ..dialogs.protocol import ProtocolDialog, describe_protocol
from ..state.document import Document
from ..state.offers import Offer
from ..state.text import counted
from ..widgets.questions import choose
from .study import Study

_TOPIC = "protocol"


class Protocol(QObject):
    """Records in review follow a change of it; signed ones only if the user says so."""

    def __init__(self, parent: QWidget, document: Document, study: Study) -> None:
        super().__init__(parent)
        self._parent, self._document, self._study = parent, document, study
        self._session = document.session
        self._is_the_studys = False
        """Whether the session's protocol was chosen for the study that is open."""
        study.listed.connect(self._take_the_studys)
        document.changed.connect(self._compare)

    def choose(self) -> None:
        document, project, study = self._document, self._document.project, self._study
        if for_study := study.can_step() and (study.current is not None or project is None):
            scope, known = "It holds for the whole study.", self._session.settings.reading
        else:
            scope = "It also holds for the recordings that you open next."
            known = document.settings.reading
        leads = project.recording.marked_leads if project else ()
        dialog = ProtocolDialog(self._parent, known, leads, scope)
        protocol = dialog.protocol if dialog.exec() else None
        dialog.deleteLater()
        if protocol is None:
            return
        self._use(protocol, for_study)
        if for_study:
            self._keep(protocol)
            self._change_saved(protocol)
        else:
            self._change_open(protocol)

    def _use(self, protocol: ReadingSettings, for_study: bool) -> None:
        self._session.settings = replace(self._session.settings, reading=protocol)
        self._is_the_studys = for_study
        self._compare()

    def _take_the_studys(self) -> None:
        """A study without a protocol does not inherit that of the study before it."""
        folder, protocol = self._study.folder, None
        try:
            if folder is not None:
                protocol = self._recall(folder)
        except RepolarError as error:
            self._study.tell_on_opening(f"The study's reading protocol is not used. {error}")
        usual = ReadingSettings() if self._is_the_studys else self._session.settings.reading
        self._use(protocol or usual, for_study=protocol is not None)

    def _recall(self, folder: Path) -> ReadingSettings | None:
        elsewhere = self._session.preferences.get("protocols", dict[str, object]())
        if (values := elsewhere.get(str(folder.absolute()))) is not None:
            return Settings.from_dict({"reading": values}).reading
        return protocol_in(folder)

    def _keep(self, protocol: ReadingSettings) -> None:
        """In the study's folder, for every reader; if that is read-only, in the preferences."""
        if (folder := self._study.folder) is None:
            return
        preferences, key = self._session.preferences, str(folder.absolute())
        elsewhere = dict(preferences.get("protocols", dict[str, object]()))
        try:
            write_protocol(protocol, folder)
            elsewhere.pop(key, None)
        except (OSError, RepolarError):
            elsewhere[key] = asdict(protocol)
        preferences.set(protocols=elsewhere)

    def _change_open(self, protocol: ReadingSettings) -> None:
        document = self._document
        if document.can_edit and document.settings.reading != protocol:
            document.analyse(replace(document.settings, reading=protocol))

    def _change_saved(self, protocol: ReadingSettings) -> None:
        """Find the records that were read otherwise, and ask before their values change."""
        document, current, reviewer = self._document, self._study.current, self._session.reviewer
        paths = [
            e.path for e in self._study.entries if e is not current and is_project_path(e.path)
        ]

        def ask(is_signed: dict[Path, bool]) -> None:
            open_is_signed = current is not None and _is_signed_otherwise(
                document.results, protocol
            )
            n_signed = sum(is_signed.values()) + open_is_signed
            with_signed = not n_signed or self._may_reopen(n_signed)
            chosen = [path for path, signed in is_signed.items() if with_signed or not signed]
            document.run(
                "Changing the protocol",
                lambda progress: _change(chosen, protocol, reviewer, progress),
                lambda failures: finish(failures, with_signed or not open_is_signed),
            )

        def finish(failures: list[str], with_open: bool) -> None:
            self._study.read_again()
            if with_open:
                self._change_open(protocol)
            if failures:
                document.failed.emit(
                    f"{counted(len(failures), 'record')} kept the old protocol. {failures[0]}"
                )

        document.run(
            "Reading the study", lambda progress: _read_otherwise(paths, protocol, progress), ask
        )

    def _may_reopen(self, n_signed: int) -> bool:
        text = (
            f"Signed under another protocol: {counted(n_signed, 'record')}. "
            "A change gives new values, and opens the review again."
        )
        return choose(self._parent, text, "Leave the signed ones", "Change them too") == 1

    def _compare(self) -> None:
        document, wanted, offer = self._document, self._session.settings.reading, None
        own = document.settings.reading
        self._study.show_protocol(wanted)  # the settings dialog can change it too
        if self._is_the_studys and self._study.current and document.results and own != wanted:
            text = (
                f"This record is read by {describe_protocol(own)}; "
                f"the study's protocol is {describe_protocol(wanted)}."
            )
            offer = Offer(text, "Use the study's", lambda: self._change_open(wanted))
        document.offers.make(_TOPIC, offer)


def _is_signed_otherwise(results: Results | None, protocol: ReadingSettings) -> bool:
    return results is not None and results.settings.reading != protocol and is_signed_off(results)


def _read_otherwise(
    paths: list[Path], protocol: ReadingSettings, progress: Progress
) -> dict[Path, bool]:
    """The projects with another protocol, and whether each is signed."""
    found = {}
    for path in reported(paths, "Reading the study", progress):
        try:
            project = Project.open(path)
        except (RepolarError, OSError):
            continue  # the study list shows it as failed
        if project.settings.reading != protocol:
            found[path] = not project.needs_analysis and is_signed_off(project.results)
    return found


def _change(
    paths: list[Path], protocol: ReadingSettings, reviewer: str, progress: Progress
) -> list[str]:
    """One step in each project's log. Returns why any could not be changed."""
    failures = []
    for path in reported(paths, "Changing the protocol", progress):
        try:
            project = Project.open(path)
            project.reviewer = reviewer
            project.analyse(replace(project.settings, reading=protocol))
            project.save()
        except (RepolarError, OSError) as error:
            failures.append(explain(error))
    return failures
