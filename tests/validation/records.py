"""Where the public recordings are, and which of them stand behind the figures."""

import os
import tomllib
from dataclasses import dataclass
from pathlib import Path

PUBLIC = Path(os.environ.get("REPOLAR_TEST_DATA", Path(__file__).resolve().parents[3] / "shared"))
DATA = PUBLIC / "data"


@dataclass(frozen=True)
class Part:
    """Records of one PhysioNet database, such as `qtdb/1.0.0`, that go into one folder."""

    folder: str
    credit: str
    database: str
    suffixes: list[str]
    records: list[str]


def parts() -> list[Part]:
    with Path(__file__).with_name("records.toml").open("rb") as file:
        return [Part(**part) for part in tomllib.load(file)["part"]]


def listed(folder: str) -> list[str]:
    """The names of the records on which the figures for that folder were measured."""
    return [record for part in parts() if part.folder == folder for record in part.records]
