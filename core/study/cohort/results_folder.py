"""Read back the tables of a batch run, in whichever format it wrote them."""

import json
import re
from contextlib import suppress
from pathlib import Path

import pandas as pd

from ...errors import RepolarError
from ...export.csv_files import from_text
from ...export.outputs import PROVENANCE, STUDY_WORKBOOK, WORKBOOK

_QUICKEST_FIRST = ("csv", "parquet", "xlsx")
_TEXT = dict.fromkeys(("record", "lead", "top_lead", "class", "review"), str)
_AS_WRITTEN = {"dtype": _TEXT, "keep_default_na": False, "na_values": [""]}


class ResultsFolder:
    def __init__(self, path: Path) -> None:
        self.path, formats = path, ["csv"]
        # Files in other formats may be left from an earlier run.
        with suppress(OSError, ValueError, KeyError):
            formats = json.loads((path / PROVENANCE).read_bytes())["outputs"]["formats"]
        self._format = next(form for form in _QUICKEST_FIRST if form in formats)

    def file_of(self, kind: str, record: str | None = None) -> Path:
        if self._format == "xlsx":
            return self.path / (STUDY_WORKBOOK if record is None else f"{record}.{WORKBOOK}")
        return self.path / f"{'' if record is None else f'{record}.'}{kind}.{self._format}"

    def read(self, kind: str, record: str | None, columns: list[str]) -> pd.DataFrame:
        """It has at least those columns."""
        path = self.file_of(kind, record)
        if not path.is_file():
            raise RepolarError(f"{path} is missing: run repolar batch into that folder first.")
        try:
            frame = self._load(path, kind)
        except (ValueError, KeyError) as error:
            raise RepolarError(f"{path} is not as Repolar wrote it ({error}).") from error
        if missing := [name for name in columns if name not in frame]:
            raise RepolarError(f"{path.name} has no column {missing[0]}: run repolar batch again.")
        return frame

    def _load(self, path: Path, kind: str) -> pd.DataFrame:
        if self._format == "parquet":
            return pd.read_parquet(path)
        if self._format == "xlsx":
            with pd.ExcelFile(path) as book:
                sheets = [
                    name for name in book.sheet_names if re.fullmatch(rf"{kind}( \d+)?", name)
                ]
                return pd.concat(
                    [pd.read_excel(book, name, **_AS_WRITTEN) for name in sheets], ignore_index=True
                )
        frame = pd.read_csv(path, **_AS_WRITTEN)
        for name in {"record", "lead", "top_lead"}.intersection(frame):
            frame[name] = frame[name].map(from_text, na_action="ignore")
        return frame
