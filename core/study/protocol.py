"""A study's reading protocol, kept in its folder for every reader."""

import json
from dataclasses import asdict
from pathlib import Path

from ..files import replacing
from ..results.reading.settings import ReadingSettings
from ..results.settings import Settings

PROTOCOL_FILE = "reading.toml"


def protocol_in(folder: Path) -> ReadingSettings | None:
    path = folder / PROTOCOL_FILE
    return Settings.from_toml(path).reading if path.is_file() else None


def write_protocol(protocol: ReadingSettings, folder: Path) -> None:
    """In the form that `repolar batch --settings` takes."""
    lines = [
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
        for key, value in asdict(protocol).items()
    ]
    with replacing(folder / PROTOCOL_FILE) as scratch:
        scratch.write_text("".join(["[reading]\n", *lines]), "utf-8")
