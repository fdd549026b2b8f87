"""Signing a recording off: under a name, and with nothing that the reader did left out."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from ...core.results.edits.review import is_signed_off
from ...core.results.reading.reach import unreached_corrections
from ..state.document import Document
from ..state.dragging import finish_drag
from ..state.propagating import apply_preview
from ..widgets.questions import ask_text, choose
from .reach import BLIND_TEXT, TOPIC, can_carry, carry_corrections
from .saving import Saving
from .study import Study

_NAME_PROMPT = "Your name, as it will stand under your readings and beside your edits"


class Signing:
    def __init__(
        self,
        parent: QWidget,
        document: Document,
        study: Study,
        saving: Saving,
        drop: Callable[[], None],
    ) -> None:
        """`drop` makes an edit of whatever the mouse holds in a workspace."""
        self._drop = drop
        self._parent, self._document = parent, document
        self._study, self._saving = study, saving

    @property
    def is_done(self) -> bool:
        results = self._document.results
        return results is not None and is_signed_off(results)

    def ask_for_name(self) -> bool:
        session, project = self._document.session, self._document.project
        if (name := ask_text(self._parent, "Reviewer", _NAME_PROMPT, session.reviewer)) is None:
            return False
        session.name_reviewer(name)
        if project is not None:
            project.reviewer = name
        return True

    def finish(self) -> None:
        """A preview that waits is applied first. In a study, this also saves and goes on."""
        document = self._document
        self._drop()
        finish_drag(document)
        if self.is_done and not document.propagation.keeps_any:
            self._go_on()
        elif document.session.knows_reviewer or self.ask_for_name():
            if document.propagation.keeps_any:
                apply_preview(document, then=self._check_reach)
            else:
                self._check_reach()

    def reopen(self) -> None:
        self._document.edit(lambda project: project.sign_off(False))

    def _check_reach(self) -> None:
        """A correction that the signed value would not show is carried, or knowingly left."""
        document = self._document
        assert document.results is not None
        is_declined = document.offers.on(TOPIC) is None and can_carry(document)
        waiting = [one for one in unreached_corrections(document.results) if one.can_carry]
        if is_declined or not waiting:
            self._sign()
            return
        text = BLIND_TEXT if document.is_blind else waiting[0].message
        answer = choose(self._parent, text, "Carry it, and sign", "Sign as it is")
        if answer == 0:
            carry_corrections(document, then=self._sign)
        elif answer == 1:
            self._sign()

    def _sign(self) -> None:
        self._document.edit(lambda project: project.sign_off(), then=self._go_on)

    def _go_on(self) -> None:
        if self._study.current is not None:
            self._saving.save(lambda: self._study.step(1))
