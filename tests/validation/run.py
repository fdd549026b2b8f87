"""What the sections of `tables.py` share: the data, `repolar batch` on it, and Markdown."""

import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from .records import listed


class MissingData(Exception):
    """A table cannot be made without a folder or a file of references."""


class Run:
    """One run of `tables.py`. `work` takes the cases and the tables of each batch."""

    def __init__(self, data: Path, work: Path, jobs: int = 1) -> None:
        self._data, self.work, self._jobs = data, work, jobs

    def data(self, name: str) -> Path:
        """A folder of records, such as `qtdb`, or a table of references, such as `chapman.csv`."""
        path = self._data / name
        if not path.exists():
            raise MissingData(f"{path} is absent; see tests/validation/README.md")
        return path

    def describe(self, folder: str) -> str:
        """How many records the folder holds, and whether they are those of `records.toml`."""
        present = {header.stem for header in self.data(folder).glob("*.hea")}
        others = listed(folder) and present != set(listed(folder))
        return f"`{folder}`, {len(present)} records" + (" (not the listed ones)" if others else "")

    def batch(self, name: str, source: Path, *options: str | Path) -> Path:
        """Run `repolar batch`, as a user would, and return the folder of its tables."""
        out = self.work / name
        command = ["batch", source, "-o", out, "--jobs", self._jobs, *options]
        done = subprocess.run(
            [sys.executable, "-P", "-m", "repolar.main", *map(str, command)],
            capture_output=True,
            text=True,
        )
        if not (out / "summary.csv").exists():  # a record that fails is scored as all missed
            raise RuntimeError(f"repolar batch failed:\n{done.stdout}{done.stderr}")
        return out


def markdown(title: str, header: Sequence[str], rows: Mapping[object, Sequence[object]]) -> str:
    """A titled table whose first column is the keys of `rows`. Floats get one decimal."""

    def line(cells: Sequence[object]) -> str:
        texts = [f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells]
        return "| " + " | ".join("" if text == "nan" else text for text in texts) + " |"

    body = [line([name, *cells]) for name, cells in rows.items()]
    return "\n".join([f"{title}:", "", line(header), "|---" * len(header) + "|", *body])
