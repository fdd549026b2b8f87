"""The table that gives each record its group, its subject and the times of its events."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import RepolarError
from ..sheets import (
    EMPTY,
    column_name,
    loosely,
    name_key,
    read_number,
    read_sheet,
    signs_that_may_group,
)

MOST_GROUPS = 16


@dataclass(frozen=True)
class Member:
    record: str
    group: str
    subject: str
    """Empty where the table names none."""
    events_s: dict[str, float]


@dataclass(frozen=True)
class Design:
    members: list[Member]
    events: list[str]
    notes: list[str]

    @property
    def groups(self) -> list[str]:
        return list(dict.fromkeys(member.group for member in self.members))


def read_design(path: Path, records: Sequence[str], by: str = "group") -> Design:
    """`records` are the names in the summary; `by` is the column that holds the groups."""
    try:
        sheet = read_sheet(path, "record")
        design = _design(sheet.rows, sheet.separator, records, column_name(by))
    except RepolarError as error:
        raise RepolarError(f"{path.name}: {error}") from error
    design.notes.extend(sheet.notes)
    return design


def _design(rows: list[list[str]], separator: str, records: Sequence[str], by: str) -> Design:
    top = next((n for n, row in enumerate(rows) if "record" in map(column_name, row)), None)
    if top is None:
        raise RepolarError("It needs a header with the columns record and group.")
    names = [column_name(cell) for cell in rows[top]]
    if by not in names:
        raise RepolarError(f"It has no column {by}, only {', '.join(filter(None, names))}.")
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise RepolarError(f"The column {twice[0]} is there twice.")
    events = [name for name in names if name.endswith("_s") and name != by]
    notes = []
    if unused := [n for n in names if n and n not in ("record", "subject", by, *events)]:
        notes.append(f"Columns not used (an event's name ends in _s): {', '.join(unused)}.")
    finder, spellings = _RecordFinder(records), dict[tuple[str, str], str]()
    doubtful = signs_that_may_group(rows[top + 1 :], separator)
    members: dict[str, Member] = {}
    for line, cells in enumerate(rows[top + 1 :], start=top + 2):
        if not any(cells) or (cells[0].startswith("#") and cells[0] not in records):
            continue
        row = dict.fromkeys(["subject", *names], "") | dict(zip(names, cells, strict=False))
        try:
            if any(cells[len(names) :]):
                raise RepolarError("there are more cells than the header has columns.")
            if (record := finder.find(row["record"])) in members:
                raise RepolarError(f"{record} is listed twice.")
            if not row[by]:
                raise RepolarError(f"{record} has no {by}.")
            timed = [name for name in events if row[name].lower() not in EMPTY]
            events_s = {
                name[:-2]: read_number(row[name], name, doubtful, "time in seconds")
                for name in timed
            }
        except RepolarError as error:
            raise RepolarError(f"Line {line}: {error}") from error
        group, subject = (
            spellings.setdefault((n, loosely(row[n])), row[n]) for n in (by, "subject")
        )
        subject = "" if subject.lower() in EMPTY else subject
        members[record] = Member(record, group, subject, events_s)
    if unlisted := len(set(records) - set(members)):
        notes.append(f"Records of the summary that the table does not list: {unlisted}.")
    design = Design(list(members.values()), [name[:-2] for name in events], notes)
    _check(design)
    return design


def _check(design: Design) -> None:
    if not design.members:
        raise RepolarError("It lists no record.")
    if len(design.groups) > MOST_GROUPS:
        raise RepolarError(f"It has {len(design.groups)} groups; the limit is {MOST_GROUPS}.")
    seen: dict[tuple[str, str], str] = {}
    for member in design.members:
        first = seen.setdefault((member.group, member.subject), member.record)
        if member.subject and first != member.record:
            raise RepolarError(
                f"The subject {member.subject} has two records in the group {member.group} "
                f"({first} and {member.record}), but the tests need one."
            )


class _RecordFinder:
    """Also by a file's name, in another case, or without the zeros that a spreadsheet drops."""

    def __init__(self, records: Iterable[str]) -> None:
        self._exact = set(records)
        self._loose: dict[str, list[str]] = {}
        for record in sorted(self._exact):
            self._loose.setdefault(name_key(record), []).append(record)

    def find(self, name: str) -> str:
        for spelling in filter(None, (name, re.sub(r"\.[A-Za-z]\w*$", "", name))):
            if spelling in self._exact:
                return spelling
            if len(found := self._loose.get(name_key(spelling), [])) == 1:
                return found[0]
            if found:
                raise RepolarError(f"{name!r} may be {' or '.join(found)}.")
        raise RepolarError(f"the summary has no record {name!r}.")
