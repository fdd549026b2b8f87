"""What an export writes, and under which names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from ..analyses.registry import RECORD_TABLES
from ..errors import SettingsError
from ..recording.leads import GLOBAL

FORMATS = ("csv", "xlsx", "parquet")
STUDY_KINDS = ("summary", "episodes", "dictionary")
RECORD_KINDS = ("beats", "marks", "audit", *(further.kind for further in RECORD_TABLES))
STUDY_WORKBOOK = "summary.xlsx"
PROVENANCE = "provenance.json"
# What follows the record's name and a dot.
WORKBOOK = "tables.xlsx"
WFDB = "wave"
AECG = "aecg.xml"
REPORT = "report.pdf"


@dataclass(frozen=True)
class Outputs:
    formats: tuple[str, ...] = ("csv",)
    per_lead: bool = False
    wfdb: bool = False
    aecg: bool = False
    report: bool = False

    def __post_init__(self) -> None:
        if not self.formats:
            raise SettingsError(f"Choose a format for the tables: {', '.join(FORMATS)}.")
        for name in self.formats:
            if name not in FORMATS:
                raise SettingsError(f"{name!r} is no table format; there are {', '.join(FORMATS)}.")
        if "parquet" in self.formats and not has_parquet():
            raise SettingsError('Parquet needs PyArrow: pip install "repolar[parquet]".')

    @classmethod
    def of_formats(cls, formats: str | Sequence[str], *further: bool) -> "Outputs":
        """From one format's name or several, in any order and letter case."""
        names = [formats] if isinstance(formats, str) else formats
        return cls(tuple(sorted({name.lower() for name in names})), *further)

    def study_files(self) -> list[str]:
        """The summary comes first."""
        return [*self._table_files(STUDY_KINDS, STUDY_WORKBOOK), PROVENANCE]

    def record_endings(self) -> list[str]:
        """Of every file that a record may get, but for the annotations of single leads."""
        further = [(WFDB, self.wfdb), (AECG, self.aecg), (REPORT, self.report)]
        return self._table_files(RECORD_KINDS, WORKBOOK) + [end for end, is_on in further if is_on]

    def _table_files(self, kinds: tuple[str, ...], workbook: str) -> list[str]:
        names = []
        for form in self.formats:
            names += [workbook] if form == "xlsx" else [f"{kind}.{form}" for kind in kinds]
        return names


def has_parquet() -> bool:
    return find_spec("pyarrow") is not None


def wfdb_ending(lead: str) -> str:
    """wave for the global marks, wave_ii for those of lead II."""
    return WFDB if lead == GLOBAL else f"{WFDB}_{re.sub(r'[^0-9a-z]+', '', lead.lower())}"


STUDY_FILES = tuple(Outputs(("csv", "xlsx")).study_files())
"""The names that a search for recordings must pass over; see also `record_files`."""


def record_files(folder: Path, record: str) -> dict[str, Path]:
    """By their endings, the files of a record that might be taken for recordings."""
    endings = Outputs(("csv", "xlsx"), aecg=True).record_endings()
    return {ending: folder / f"{record}.{ending}" for ending in endings}
