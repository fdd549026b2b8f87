"""The variables that give a signal's rate, unit, lead names and calibration.

A file may hold them for several signals, as `resp.fs` and `ecg.fs`, or `fs` and `fs_ecg`. The
words in a variable's name tell whose it is.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from ..source import Rate
from ..statements import (
    FORMER,
    GENERAL,
    LOWEST_VAGUE_HZ,
    StatedUnit,
    Statement,
    is_former,
    is_of_another_thing,
    rate_from_interval,
    settled_rate,
    settled_unit,
)
from ..units import seconds_per_unit
from .variables import Array, Variable, Variables, leaf


def _key(pattern: str) -> re.Pattern[str]:
    """Finds whole words among words joined by _."""
    return re.compile(rf"(?:^|_)(?:{pattern})(?:_|$)")


_RATE = _key(r"f_?s|s_?f|s_?r|s_?freq[a-z]*|s_?rate|sampl[a-z]*_?(?:rate|freq[a-z]*)")
_VAGUE_RATE = _key(r"freq[a-z]*|rate")
_INTERVAL = _key(r"isi")  # as AcqKnowledge exports it
_UNITS = _key(r"units?|phys_?dim[a-z]*")
_NAMES = _key(
    r"(?:lead|ch|chan|channel|sig|col|column)_?(?:names?|labels?)"
    r"|leads?|labels?|titles|desc|channels|columns"
)
_GAIN, _ZERO = _key(r"(?:adc_?)?gain"), _key(r"adc_?zero|baseline")
# Words that give a value to nothing in particular.
_EMPTY_WORD = re.compile(
    r"header|hdr|heasig|info|meta(?:data)?|params?|parameters|settings|config|cfg|attrs|hz"
    r"|sig|signals?|data|vals?|values?|samples|amp|amplitude|phys|physical|y"
)
_MOST_RATES = 1024


def name_words(name: str) -> list[str]:
    """Of a variable's name, in lower case: fsECG2 has fs, ecg and 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"ecg|ekg", " ecg ", spaced))


def _telling_words(name: str) -> set[str]:
    return {word for word in name_words(name) if not _EMPTY_WORD.fullmatch(word)}


class _Mention(NamedTuple):
    name: str
    value: Variable
    rank: int
    has_strange_word: bool
    """Whether its own name has a word that is neither the signal's nor known, as in fs_new."""
    has_strange_parent: bool

    @property
    def origin(self) -> str:
        return f"the variable {self.name[:80]}"


@dataclass(frozen=True, eq=False)
class Facts:
    """What a file's variables say of one of its signals."""

    variables: Variables
    signal: str
    other_signals: Sequence[str]
    is_ecg: bool

    def rate(self) -> Rate:
        statements = [
            Statement(fs_hz, mention.origin, mention.rank, mention.has_strange_word)
            for mention in self._mentions(_RATE)
            for fs_hz in _numbers(mention, _MOST_RATES)
        ]
        # A mere `freq` yields to an `fs` beside it, and vies with one that stands further off.
        statements += [
            Statement(fs_hz, mention.origin, max(mention.rank - 1, FORMER))
            for mention in self._mentions(_VAGUE_RATE)
            if not (mention.has_strange_word or mention.has_strange_parent)
            for fs_hz in _numbers(mention, 1)
            if fs_hz >= LOWEST_VAGUE_HZ
        ]
        return settled_rate([*statements, *self._rates_by_interval()])

    def units(self, width: int) -> list[StatedUnit]:
        """For each of the signal's columns. One text may serve for all."""
        lists = [
            (mention, texts * width if len(texts) == 1 else texts)
            for mention in self._plain_mentions(_UNITS)
            if isinstance(texts := mention.value, list) and len(texts) in (1, width)
            if not all(map(seconds_per_unit, texts))
        ]
        return [
            settled_unit([Statement(texts[n], one.origin, one.rank) for one, texts in lists])
            for n in range(width)
        ]

    def labels(self, width: int) -> list[str]:
        """A name for each column, or none. Those for no signal in particular are the ECG's."""
        for mention in self._plain_mentions(_NAMES):
            if isinstance(texts := mention.value, list) and (self.is_ecg or mention.rank > GENERAL):
                if len(texts) == 1 and width > 1:
                    texts = re.split(r"\s*[,;]\s*|\s+", texts[0])
                if len(texts) == width:
                    return texts
        return []

    def calibration(self, width: int) -> list[tuple[float, float]]:
        """As in a WFDB header, which ecg-kit keeps: steps per unit, and the step of zero."""
        gains, zeros = (
            next(
                (v for m in self._plain_mentions(key) if len(v := _numbers(m, width)) == width), []
            )
            for key in (_GAIN, _ZERO)
        )
        return list(zip(gains, zeros, strict=True)) if gains and zeros else [(1.0, 0.0)] * width

    def closeness(self, name: str) -> int | None:
        """The rank of another array, such as one of times, as this signal's; None if it is not."""
        mention = self._mention(
            name, [word for word in name_words(leaf(name)) if self._tells(word)]
        )
        return mention and mention.rank

    def _tells(self, word: str) -> bool:
        return word in self._own_words or any(word in words for words in self._others_words)

    def _rates_by_interval(self) -> Iterator[Statement[float]]:
        for mention in self._plain_mentions(_INTERVAL):
            unit = self.variables.get(f"{mention.name}_units")
            unit_s = seconds_per_unit(unit[0]) if isinstance(unit, list) and unit else None
            for step in _numbers(mention, 1):
                if unit_s and step * unit_s > 1e-9:
                    yield Statement(rate_from_interval(step * unit_s), mention.origin, mention.rank)

    @cached_property
    def _own_words(self) -> set[str]:
        return _telling_words(self.signal) | ({"ecg"} if self.is_ecg else set())

    @cached_property
    def _others_words(self) -> list[set[str]]:
        return [_telling_words(name) for name in self.other_signals]

    def _plain_mentions(self, key: re.Pattern[str]) -> list[_Mention]:
        """Those that are surely meant, the closest first."""
        plain = (m for m in self._mentions(key) if not m.has_strange_word and m.rank > FORMER)
        return sorted(plain, key=lambda mention: -mention.rank)

    def _mentions(self, key: re.Pattern[str]) -> Iterator[_Mention]:
        for name in self.variables:
            joined = "_".join(name_words(leaf(name)))
            if key.search(joined):
                qualifier = key.sub("_", joined, count=1)
                if mention := self._mention(name, qualifier.split("_")):
                    yield mention

    def _mention(self, name: str, qualifier: list[str]) -> _Mention | None:
        """None if the variable is another signal's, or a filter's."""
        parents = name.split(".")[:-1]
        are_alike = (a == b for a, b in zip(parents, self.signal.split("."), strict=False))
        n_shared = sum(takewhile(bool, are_alike))
        own, parent = (
            _telling_words(" ".join(qualifier)),
            _telling_words(".".join(parents[n_shared:])),
        )
        words = own | parent
        strange = words - self._own_words
        if strange and (
            is_of_another_thing(" ".join(strange))
            or any(words <= others for others in self._others_words)
        ):
            return None
        rank = GENERAL + n_shared + len(words & self._own_words)
        if is_former(" ".join(strange)):
            rank = FORMER
        return _Mention(
            name, self.variables[name], rank, bool(own & strange), bool(parent & strange)
        )


def _numbers(mention: _Mention, most: int) -> list[float]:
    """Of a small array, or of a text such as "500"."""
    if isinstance(value := mention.value, Array):
        return value.numbers().tolist() if 0 < value.length * value.width <= most else []
    found = re.fullmatch(r"(?i)(\d{1,9}(?:\.\d+)?) ?(?:hz)?", value[0]) if len(value) == 1 else None
    return [float(found[1])] if found else []
