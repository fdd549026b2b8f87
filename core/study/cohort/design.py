"""The table that gives each record its group, its subject and the times of its events."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import RepolarError
from ...export.csv_files import from_text
from ...files import decode_text, text_encoding

MOST_GROUPS = 16
_MAX_FILE_BYTES = 50_000_000
_MOST_COLUMNS = 1024
_EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d\d?)?", re.IGNORECASE)
# 1,312.25 and 1.312,25 have both signs, and so can be read in one way only.
_WITH_BOTH_SIGNS = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<thousands>[.,'])\d{3}(?:(?P=thousands)\d{3})*(?!(?P=thousands))[.,]\d+"
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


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
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise RepolarError(f"It is larger than the limit of {_MAX_FILE_BYTES // 10**6} MB.")
        data = path.read_bytes()
        is_text = not data.startswith(b"PK\3\4")
        rows, separator = _text_rows(decode_text(data)) if is_text else (_workbook_rows(data), "")
        design = _design(rows, separator, records, _column_name(by))
    except (RepolarError, csv.Error) as error:
        raise RepolarError(f"{path.name}: {error}") from error
    if is_text and text_encoding(data) == "cp1252":
        design.notes.append(
            f"{path.name} is not Unicode, and was read as Western European (Windows-1252). "
            "If names look wrong, save it as UTF-8 or xlsx."
        )
    return design


def _column_name(text: str) -> str:
    """Both "Release (s)" and "release_s" give the latter."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFC", text).lower()).strip("_")


def _text_rows(text: str) -> tuple[list[list[str]], str]:
    """The cells, and what separates them."""
    headers = re.findall(r"^(?:.*[,;\t|])?[ \"]*record[ \"]*(?:[,;\t|].*)?$", text, re.I | re.M)
    separator = max(",;\t|", key=headers[0].count) if headers else ","
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return [[from_text(cell.strip()) for cell in row] for row in reader], separator


def _workbook_rows(data: bytes) -> list[list[str]]:
    from openpyxl import load_workbook

    try:
        sheet = load_workbook(io.BytesIO(data), read_only=True, data_only=True).active
        sheet.reset_dimensions()  # or one far cell would make every row as long as its own
        rows = []
        for row in sheet.values:
            if len(row) > _MOST_COLUMNS:
                raise RepolarError(f"It has a cell beyond the limit of {_MOST_COLUMNS:,} columns.")
            rows.append(["" if value is None else str(value).strip() for value in row])
        return rows
    except RepolarError:
        raise
    except Exception as error:  # openpyxl fails in many ways
        raise RepolarError("It is damaged, or no Excel workbook.") from error


def _design(rows: list[list[str]], separator: str, records: Sequence[str], by: str) -> Design:
    top = next((n for n, row in enumerate(rows) if "record" in map(_column_name, row)), None)
    if top is None:
        raise RepolarError("It needs a header with the columns record and group.")
    names = [_column_name(cell) for cell in rows[top]]
    if by not in names:
        raise RepolarError(f"It has no column {by}, only {', '.join(filter(None, names))}.")
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise RepolarError(f"The column {twice[0]} is there twice.")
    events = [name for name in names if name.endswith("_s") and name != by]
    notes = []
    if unused := [n for n in names if n and n not in ("record", "subject", by, *events)]:
        notes.append(f"Columns not used (an event's name ends in _s): {', '.join(unused)}.")
    finder, spellings = _RecordFinder(records), dict[tuple[str, str], str]()
    doubtful = _signs_that_may_group(rows[top + 1 :], separator)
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
            timed = [name for name in events if row[name].lower() not in _EMPTY]
            events_s = {name[:-2]: _seconds(row[name], name, doubtful) for name in timed}
        except RepolarError as error:
            raise RepolarError(f"Line {line}: {error}") from error
        group, subject = (
            spellings.setdefault((n, _loosely(row[n])), row[n]) for n in (by, "subject")
        )
        subject = "" if subject.lower() in _EMPTY else subject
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


def _loosely(name: str) -> str:
    """So that "LAD", "lad." and the same in full-width letters are one group."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".\0")


def _signs_that_may_group(rows: list[list[str]], separator: str) -> set[str]:
    """The sign that is unusual as a decimal one here, unless another number shows that it is."""
    sign = "." if separator == ";" else ","
    numbers = (cell for row in rows for cell in row if _NUMBER.fullmatch(cell))
    is_decimal = any(sign in cell and not _THOUSANDS.fullmatch(cell) for cell in numbers)
    return set() if is_decimal else {sign}


def _seconds(cell: str, column: str, doubtful_signs: set[str]) -> float:
    number = cell.replace(" ", "").replace("−", "-")
    if both := _WITH_BOTH_SIGNS.fullmatch(number):
        return float(number.replace(both["thousands"], "").replace(",", "."))
    if not _NUMBER.fullmatch(number):
        raise RepolarError(f"{column} is {cell!r}, which is no time in seconds.")
    grouped = _THOUSANDS.fullmatch(number)
    if grouped and grouped[1] in doubtful_signs:
        raise RepolarError(
            f"{column} is {cell!r}, which may or may not be thousands. "
            "Write it without a thousands sign, and with other than three decimals."
        )
    return float(number.replace(",", "."))


class _RecordFinder:
    """Also by a file's name, in another case, or without the zeros that a spreadsheet drops."""

    def __init__(self, records: Iterable[str]) -> None:
        self._exact = set(records)
        self._loose: dict[str, list[str]] = {}
        for record in sorted(self._exact):
            self._loose.setdefault(self._key(record), []).append(record)

    @staticmethod
    def _key(name: str) -> str:
        # macOS writes an accent as a character of its own, and pandas writes 100 as 100.0.
        name = unicodedata.normalize("NFC", name)
        whole = re.fullmatch(r"(\d+)(?:[.,]0+)?", name)
        return whole[1].lstrip("0") if whole else name.casefold()

    def find(self, name: str) -> str:
        for spelling in filter(None, (name, re.sub(r"\.[A-Za-z]\w*$", "", name))):
            if spelling in self._exact:
                return spelling
            if len(found := self._loose.get(self._key(spelling), [])) == 1:
                return found[0]
            if found:
                raise RepolarError(f"{name!r} may be {' or '.join(found)}.")
        raise RepolarError(f"the summary has no record {name!r}.")
