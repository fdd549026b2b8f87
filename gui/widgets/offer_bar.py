"""The bar that shows an offer, with a button to take it."""

from PySide6.QtWidgets import QFrame

from ..state.document import Document
from .labels import menu_text, plain_label
from .lists import row_of, text_button


class OfferBar(QFrame):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._offers = document, document.offers
        self.setProperty("role", "notice")
        self.label = plain_label(wrap=True)
        self.take, self.decline = text_button(""), text_button("Dismiss")
        self.decline.setAutoRaise(True)
        layout = row_of(self.label, self.take, self.decline)
        layout.setStretch(0, 1)
        layout.setContentsMargins(10, 2, 4, 2)
        self.setLayout(layout)
        self.take.clicked.connect(self._take)
        self.decline.clicked.connect(self._decline)
        for signal in (self._offers.changed, document.workers.changed, document.session.switched):
            signal.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        if offer := self._offers.first:
            self.label.setText(self._document.masked(offer.text))
            self.take.setText(menu_text(offer.button))
            self.take.setVisible(bool(offer.button))
            self.take.setEnabled(not self._document.is_busy)
        self.setVisible(offer is not None)

    def _take(self) -> None:
        if offer := self._offers.first:
            offer.take()

    def _decline(self) -> None:
        if offer := self._offers.first:
            self._offers.decline(offer)
