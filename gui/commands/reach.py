"""When a correction does not reach the record's value: say so at once, and offer to carry it."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from ...core.results.reading.reach import Unreached, carrying_edits, unreached_corrections
from ...core.results.results import Results
from ..state.document import Document
from ..state.offers import Offer

TOPIC = "unreached correction"
BLIND_TEXT = "A correction does not reach the record's value."


class Reach(QObject):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._looked_at: tuple[Results | None, bool] | None = None
        document.changed.connect(self._look)

    def _look(self) -> None:
        document, results = self._document, self._document.results
        if (seen := (results, document.is_blind)) == self._looked_at:
            return
        self._looked_at = seen
        if results is None:
            document.offers.make(TOPIC, None)
        else:
            document.compute(TOPIC, lambda: unreached_corrections(results), self._offer)

    def _offer(self, unreached: tuple[Unreached, ...]) -> None:
        document, offer = self._document, None
        if unreached:
            carriable = [one for one in unreached if one.can_carry]
            text = BLIND_TEXT if document.is_blind else (carriable or unreached)[0].message
            if (n_more := len(carriable) - 1) > 0:
                text += f" The same holds for {n_more} more."
            button = "Carry it to the record (Shift+D)" if carriable else ""
            offer = Offer(text, button, lambda: carry_corrections(document))
        document.offers.make(TOPIC, offer)


def can_carry(document: Document) -> bool:
    offer = document.offers.on(TOPIC, even_declined=True)
    return document.can_edit and offer is not None and bool(offer.button)


def carry_corrections(document: Document, then: Callable[[], object] = lambda: None) -> None:
    document.edit_many(
        "Carrying the corrections", lambda p: p.make_step(carrying_edits(p.results)), then
    )
