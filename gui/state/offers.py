"""What the window offers to do for the user, without getting in the way."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal


class Offer(NamedTuple):
    text: str
    button: str
    take: Callable[[], object]


class Offers(QObject):
    """At most one a topic. One that was declined does not come back with the same words."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._by_topic: dict[str, Offer] = {}
        self._declined: set[str] = set()

    def on(self, topic: str, even_declined: bool = False) -> Offer | None:
        offer = self._by_topic.get(topic)
        return offer if offer and (even_declined or offer.text not in self._declined) else None

    @property
    def first(self) -> Offer | None:
        return next(filter(None, map(self.on, self._by_topic)), None)

    def make(self, topic: str, offer: Offer | None) -> None:
        """None withdraws the topic's offer."""
        if offer is None:
            self._by_topic.pop(topic, None)
        else:
            self._by_topic[topic] = offer
        self.changed.emit()

    def decline(self, offer: Offer) -> None:
        self._declined.add(offer.text)
        self.changed.emit()

    def clear(self) -> None:
        self._by_topic, self._declined = {}, set()
        self.changed.emit()
