"""The errors that Repolar raises on purpose. Each message is written for the user."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


class RepolarError(Exception):
    """Something the user can put right; the message names the cause."""


class RecordingError(RepolarError):
    """A recording cannot be read."""


class SettingsError(RepolarError):
    """A setting is unknown or out of range."""


class EditError(RepolarError):
    """An edit was refused, and nothing changed."""


class ProjectError(RepolarError):
    """A project cannot be opened or saved."""


class SourceMissingError(ProjectError):
    """A project links to a recording that has moved or changed."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""


def explain(error: BaseException) -> str:
    """One line for the user about any failure."""
    if isinstance(error, RepolarError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    return f"Unexpected error in Repolar ({type(error).__name__}: {error})"


def require_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise SettingsError(f"{name} must be between {low:g} and {high:g}, not {value:g}.")


@dataclass(frozen=True)
class Unknown:
    """Stands for a value that the data cannot support."""

    reason: str


def known(values: Iterable[T | Unknown]) -> list[T] | Unknown:
    """Those that are known; if none is, the commonest reason. There must be a value."""
    values = list(values)
    found = [value for value in values if not isinstance(value, Unknown)]
    return found or Counter(v for v in values if isinstance(v, Unknown)).most_common(1)[0][0]
