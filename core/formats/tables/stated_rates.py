"""The sampling rates that a line of free text mentions, each with the words that go with it."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ...recording.leads import standard_name
from ...recording.recording import MAX_FS_HZ, MIN_FS_HZ
from ..channels import names_other_signal
from ..statements import (
    FORMER,
    GENERAL,
    LOWEST_VAGUE_HZ,
    VAGUE,
    Statement,
    is_former,
    is_of_another_thing,
    rate_from_interval,
)
from ..units import mv_per_unit, seconds_per_unit

_HERTZ = r"hz|hertz|(?:samples?|points?|s) ?(?:/|per) ?s(?:ec\w*)?|sps"
_QUANTITY = re.compile(
    r"(?P<number>(?:(?:[12]?\d|3[012])[ '\u2019\u202f]\d{3}(?!\d)|\d{1,9})"
    r"(?:[.,]\d+)*(?:e[-+]?\d\d?)?)"
    rf"(?: ?(?:(?P<kilo>k|kilo)?(?P<hertz>{_HERTZ})"
    r"|(?P<word>[^\W\d_]+|%)(?P<each>/sample)?)(?![a-z]))?",
    re.IGNORECASE,
)
_RATE_KEY = re.compile(
    r"(?<![a-z])(?:(?:sampl\w*?|digiti[sz]\w*|acquisition|scan)[\s_-]*(?:rate|freq\w*)"
    r"|srate|fs|sfreq|messrate|abtast\w+|[ée]chantillonnage|muestreo|campionamento"
    r"|(?:re|down|up)-?sampled|(?P<vague>rate|freq\w*))",
    re.IGNORECASE,
)
_INTERVAL_KEY = re.compile(r"(?:^\W*|sampl\w*[\s_-]*)(?:interval|period)(?![a-z])", re.IGNORECASE)
# Between a key and its value: more words, a separator, maybe the unit in a cell, and more words.
_KEY_TO_VALUE = re.compile(r"[^:=,;\t]*[\s:=,;\"]*(?:k?hz[\s:=,;\"]*)?[^:=,;\t]*", re.IGNORECASE)
_BRACKETS = re.compile(r"\([^)]*\)|\[[^]]*\]")
_AFTERTHOUGHT = re.compile(r" *(?:[(\[][^\d)\]]*[)\]]|for \w+)", re.IGNORECASE)
_WORDS_TO_END_OF_CELL = re.compile(r" [^\d:=,;\t|]+(?=[,;\t|]|$)")
_OTHER_UNIT = re.compile(r"bpm|%|bits?|beats?|mmhg|years?|kg|cm", re.IGNORECASE)
_SEPARATORS = ' \t:=,;"/'

_KeyKind = Literal["plain", "vague", "none"]
"""As in "Sample rate: 500", in "Frequency: 500 Hz" and in "500 Hz"."""


class _Quantity(NamedTuple):
    """A number with its unit, and the words around it."""

    match: re.Match[str]
    before: str
    """Since the last number that was a value."""
    after: str
    """A remark such as "(ECG)", or "filter" in "150 Hz filter"."""


def stated_rates(line: str, origin: str) -> Iterator[Statement[float]]:
    """Every rate in the line, but for those of other things."""
    follows_rate = False
    for written in _quantities(line):
        quantity = _with_implied_key(written, follows_rate)
        rates_hz, qualifier, key_kind = _meaning(quantity)
        follows_rate = bool(rates_hz) and key_kind == "plain"
        # An earlier cell may name the signal, as in "Resp, Sample rate, 25".
        if is_of_another_thing(qualifier) or names_other_signal(quantity.before):
            continue
        if key_kind == "none" and not _names_the_ecg(qualifier) and is_of_another_thing(line):
            continue
        rank = rank_of(qualifier) if key_kind == "plain" else VAGUE
        if is_former(qualifier) or quantity.before.rstrip().lower().endswith(" from"):
            rank = FORMER
        for fs_hz in rates_hz:
            if key_kind == "plain" or fs_hz >= LOWEST_VAGUE_HZ:
                yield Statement(fs_hz, origin, rank)


def _with_implied_key(quantity: _Quantity, follows_rate: bool) -> _Quantity:
    """With "fs" before it, if its key stands behind it or is that of the rate before."""
    words_before, match = quantity.before.strip(_SEPARATORS), quantity.match
    has_key_behind = any(not key["vague"] for key in _RATE_KEY.finditer(quantity.after))
    goes_on_list = not words_before and not match["word"]  # "Rates: 500, 250"
    is_another_case = match["hertz"] and (words_before == "to" or _names_the_ecg(words_before))
    if follows_rate and goes_on_list:
        return quantity._replace(before=f"fs{quantity.before}")
    if has_key_behind or (follows_rate and is_another_case):
        return quantity._replace(before=f"fs {re.split(r'[:=,;|]', words_before)[-1]} ")
    return quantity


def rank_of(qualifier: str) -> int:
    """Of a value that has these words beside its key."""
    return FORMER if is_former(qualifier) else GENERAL + _names_the_ecg(qualifier)


def in_hertz(text: str) -> float:
    """Of the two readings of 1,000 and of 513,625, only one is the rate of an ECG."""
    value = _plain_number(text)
    is_grouped = re.fullmatch(r"[1-9]\d?[.,]\d{3}", text) and value < MIN_FS_HZ
    return float(round(1000 * value)) if is_grouped and 1000 * value <= MAX_FS_HZ else value


def _quantities(line: str) -> Iterator[_Quantity]:
    start = 0
    for match in _QUANTITY.finditer(line):
        if match.start() < start or _is_label(match):
            continue
        # A word that is no unit begins the next key, as in "fs 500 gain 200".
        end = match.end() if _has_unit(match) else match.end("number")
        remark = _AFTERTHOUGHT.match(line, end)
        if match["hertz"] and not remark:
            remark = _WORDS_TO_END_OF_CELL.match(line, end)
        yield _Quantity(match, line[start : match.start()], remark[0] if remark else "")
        start = remark.end() if remark else end


def _has_unit(match: re.Match[str]) -> bool:
    word = match["word"] or ""
    return bool(
        match["hertz"] or seconds_per_unit(word) or mv_per_unit(word) or _OTHER_UNIT.fullmatch(word)
    )


def _is_label(match: re.Match[str]) -> bool:
    """As the numbers in "V1", "(ch 1)" and "Channel 2:" are."""
    before = match.string[: match.start()]
    is_small = re.fullmatch(r"\d\d?", match["number"])
    ends_a_name = before[-1:].isalpha() and not before.lower().endswith("fs")
    follows_key = before.rstrip(' "').endswith((":", "=", ",", ";", "\t"))
    return not _has_unit(match) and (ends_a_name or bool(is_small and not follows_key))


def _meaning(quantity: _Quantity) -> tuple[list[float], str, _KeyKind]:
    """The rates that it gives, the words that qualify them, and how it is introduced."""
    match, before = quantity.match, quantity.before
    key, interval_key = _last_key(_RATE_KEY, before), _last_key(_INTERVAL_KEY, before)
    key_kind: _KeyKind = "none" if key is None else "vague" if key["vague"] else "plain"
    either_key = key or interval_key
    key_start = either_key.start() if either_key else len(before.rstrip(_SEPARATORS))
    cell_start = max(before.rfind(separator, 0, key_start) for separator in ",;\t|") + 1
    qualifier = f"{before[cell_start:]} {quantity.after}"
    key_words = re.findall(r"[^\W\d_]+", before[key_start:].lower())  # they may hold the unit

    unit_s = seconds_per_unit(match["word"] or "")
    if interval_key and not _has_unit(match):
        unit_s = next(filter(None, map(seconds_per_unit, key_words)), None)
    if unit_s and (interval_key or match["each"] or key_kind == "plain"):
        step_s = unit_s * _plain_number(match["number"])
        return [rate_from_interval(step_s)] if step_s > 1e-9 else [], qualifier, "plain"

    is_in_hertz = match["hertz"] or (key and {"hz", "khz"} & set(key_words))
    has_other_unit = _has_unit(match) and not match["hertz"]
    if has_other_unit or not (is_in_hertz or key_kind == "plain"):
        return [], qualifier, key_kind
    if match["kilo"] or ("khz" in key_words and not match["hertz"]):
        fs_hz = round(1000 * _plain_number(match["number"]), 6)
        return [fs_hz] if key else [], qualifier, key_kind
    return [in_hertz(text) for text in _listed_numbers(quantity)], qualifier, key_kind


def _last_key(pattern: re.Pattern[str], before: str) -> re.Match[str] | None:
    """Unless another key stands between it and the value, as in "Rate: unknown, Age: 72"."""
    keys = list(pattern.finditer(before))
    key = next((key for key in reversed(keys) if not key.groupdict().get("vague")), None)
    for candidate in filter(None, [key, *keys[-1:]]):
        if _KEY_TO_VALUE.fullmatch(_BRACKETS.sub("", before[candidate.end() :])):
            return candidate
    return None


def _listed_numbers(quantity: _Quantity) -> list[str]:
    """In "fs,500,250" the commas part cells; in "fs;499,31" and "fs,1,000" they do not."""
    number = quantity.match["number"]
    cells = number.split(",")
    is_list = quantity.before.endswith(",") and not quantity.match["hertz"]
    return cells if is_list and _plain_number(cells[0]) >= MIN_FS_HZ else [number]


def _plain_number(text: str) -> float:
    """The last point or comma is the decimal mark."""
    *groups, last = re.split(r"[.,]", re.sub(r"[ '\u2019\u202f]", "", text))
    return float(f"{''.join(groups)}.{last}" if groups else last)


def _names_the_ecg(text: str) -> bool:
    """A single letter, as in "x axis", is not taken for a lead."""
    names = re.findall(r"[^\W_]{2,}", text)
    return bool(re.search(r"(?i)ecg|ekg", text)) or any(map(standard_name, names))
