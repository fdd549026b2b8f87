"""The files about all records: summary, episodes, dictionary and provenance."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from ..analyses.columns import Row
from ..files import replacing
from ..results.settings import Settings
from .csv_files import plain
from .dictionary import DICTIONARY_COLUMNS, EPISODE_COLUMNS, SUMMARY_COLUMNS, dictionary_rows
from .outputs import PROVENANCE, STUDY_WORKBOOK, Outputs
from .provenance import software
from .record_export import write_tables
from .table_files import table_of_rows


@dataclass(frozen=True)
class Outcome:
    """What a record adds to the study's files."""

    summary: Row
    episodes: list[Row] = field(default_factory=list)
    provenance: Row = field(default_factory=dict)
    skipped: bool = False
    """Whether it was taken from an earlier run."""

    @classmethod
    def failure(cls, record: str, path: Path, message: str) -> "Outcome":
        summary = {"record": record, "status": "failed", "message": message}
        return cls(summary, provenance={"inputs": [{"path": str(path)}]})

    @property
    def record(self) -> str:
        return self.summary["record"]

    @property
    def failed(self) -> bool:
        return self.summary["status"] == "failed"

    def to_json(self) -> str:
        return json.dumps(vars(self), default=plain)


def write_study(
    folder: Path, outcomes: Callable[[], Iterable[Outcome]], outputs: Outputs, settings: Settings
) -> None:
    """`outcomes` is run through several times, and never held in memory."""

    def episodes() -> Iterator[Row]:
        return (row for outcome in outcomes() for row in outcome.episodes)

    tables = [
        table_of_rows("summary", SUMMARY_COLUMNS, lambda: (one.summary for one in outcomes())),
        table_of_rows("episodes", EPISODE_COLUMNS, episodes),
        table_of_rows("dictionary", DICTIONARY_COLUMNS, dictionary_rows),
    ]
    write_tables(tables, folder, "", STUDY_WORKBOOK, outputs.formats)
    head = {
        **software(),
        "written": datetime.now(UTC).isoformat(timespec="seconds"),
        "outputs": asdict(outputs),
        "settings": settings.to_dict(),
    }
    with replacing(folder / PROVENANCE) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.write(json.dumps(head, indent=1).removesuffix("\n}") + ',\n "records": [')
        for number, outcome in enumerate(outcomes()):
            entry = {"record": outcome.record, "status": outcome.summary["status"]}
            file.write(f"{',' if number else ''}\n  {json.dumps(entry | outcome.provenance)}")
        file.write("\n ]\n}\n")
