"""XML as a tree of bounded size, with names in lower case and without namespaces."""

import base64
import math
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

import numpy as np

from ...errors import RecordingError
from ...files import decode_text, read_text
from ..source import TRUNCATED, as_samples, require_size

MAX_XML_BYTES = 500_000_000
MAX_DEPTH = 100
MAX_ELEMENTS = 2_000_000
_FEED_CHARACTERS = 1_000_000
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_FIRST_NAME = re.compile(r"<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([A-Za-z][\w.-]*)")
_BETWEEN_SAMPLES = re.compile(r"[\s,;]|\Z")
_DECIMAL_COMMAS = re.compile(r"(?:-?\d+\s+)*+(?:-?\d+,\d+\s+(?:-?\d+\s+)*+){2}")
_NOT_BASE64 = re.compile(r"[^A-Za-z0-9+/]")


def root_name(start: bytes) -> str:
    """The name of the root element, if these are the first bytes of an XML file."""
    text = decode_text(start).lstrip()
    first = _FIRST_NAME.search(_COMMENT.sub("", text)) if text.startswith("<") else None
    return first[1].lower() if first else ""


class _Builder(TreeBuilder):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path, self._count = path, 0
        self.open_tags: list[str] = []

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self._count += 1
        self.open_tags.append(_local(tag))
        if len(self.open_tags) > MAX_DEPTH or self._count > MAX_ELEMENTS:
            raise RecordingError(
                f"{self._path.name} passes the limit for XML of {MAX_DEPTH} levels "
                f"or {MAX_ELEMENTS:,} elements."
            )
        plain = {_local(name): value.strip() for name, value in attributes.items()}
        return super().start(self.open_tags[-1], plain)

    def end(self, tag: str, /) -> Element:
        return super().end(self.open_tags.pop())


def _local(name: str) -> str:
    return name.rpartition("}")[2].lower()


def read_tree(path: Path) -> tuple[Element, list[str]]:
    """The root, and a warning if the file ends before its elements do."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import XMLParser

    require_size(path, MAX_XML_BYTES)
    content, builder = read_text(path).strip("\0 \t\n"), _Builder(path)
    parser = XMLParser(target=builder)
    try:
        for start in range(0, len(content), _FEED_CHARACTERS):
            parser.feed(content[start : start + _FEED_CHARACTERS])
        if not builder.open_tags:
            return parser.close(), []
    except DefusedXmlException as error:
        raise RecordingError(
            f"{path.name} declares XML entities, which Repolar does not expand."
        ) from error
    except ParseError as error:
        raise RecordingError(f"{path.name} is not well-formed XML: {error}.") from error
    while builder.open_tags:
        builder.end("")
    return builder.close(), [TRUNCATED]


def text_of(element: Element, path: str) -> str:
    """The text of the first element at `path`; empty if there is none."""
    return (element.findtext(path) or "").strip()


def attribute(element: Element, path: str, name: str) -> str:
    """An attribute of the first element at `path`; empty if there is none."""
    found = element.find(path)
    return "" if found is None else found.get(name, "")


def number(path: Path, what: str, text: str, default: float | None = None) -> float:
    """The number in `text`, which is the file's `what`; `default` if it is empty."""
    if not text and default is not None:
        return default
    if math.isnan(value := number_or_nan(text)):
        raise RecordingError(f"{path.name} gives {what} as {text[:20]!r}, which is no number.")
    return value


def number_or_nan(text: str) -> float:
    """Some systems write decimal commas."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def integers(path: Path, lead: str, text: str) -> np.ndarray:
    """Samples written out, with white space, commas or semicolons between them."""
    text = text.strip().removesuffix("-")  # where a file breaks off
    if _DECIMAL_COMMAS.match(text):
        text = text.replace(",", ".")
    parts, at = [np.empty(0, np.float32)], 0
    while at < len(text):  # in pieces, as a list of all would take 60 bytes a sample
        space = _BETWEEN_SAMPLES.search(text, min(at + _FEED_CHARACTERS, len(text)))
        end = space.end() if space else len(text)
        cells = text[at:end].replace(",", " ").replace(";", " ").split()
        try:
            parts.append(as_samples(np.array(cells, np.float64)))
        except ValueError as error:
            raise RecordingError(
                f"{path.name} has samples of {lead} that are no numbers."
            ) from error
        at = end
    return np.concatenate(parts)


def base64_bytes(text: str) -> bytes:
    """As far as the text goes."""
    letters = _NOT_BASE64.sub("", text)
    return base64.b64decode(letters[: len(letters) - (len(letters) % 4 == 1)] + "==")
