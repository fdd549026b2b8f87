"""Print the manual's tables of accuracy, measured anew with the shipped weights.

    python -m tests.validation.tables [SECTION ...] [--work FOLDER] [--jobs N]

A table whose recordings are absent is named and left out, and the exit code is then 1.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from .records import DATA
from .run import MissingData, Run
from .sections import SECTIONS


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sections", nargs="*", help=f"all if none: {', '.join(SECTIONS)}")
    parser.add_argument("--data", type=Path, default=DATA, help="REPOLAR_TEST_DATA/data if none")
    parser.add_argument("--work", type=Path, help="keep the cases and batch tables in this folder")
    parser.add_argument("--jobs", type=int, default=1)
    chosen = parser.parse_args(arguments)
    if unknown := sorted(set(chosen.sections) - set(SECTIONS)):
        parser.error(f"no such section: {', '.join(unknown)}. Choose from {', '.join(SECTIONS)}.")
    complete = True
    with tempfile.TemporaryDirectory() as scratch:
        # Always a new folder: `repolar batch` would keep the tables of an earlier run.
        if chosen.work:
            chosen.work.mkdir(parents=True, exist_ok=True)
        run = Run(chosen.data, Path(tempfile.mkdtemp(dir=chosen.work or scratch)), chosen.jobs)
        for name in chosen.sections or SECTIONS:
            print(f"## {name}\n")
            for table in SECTIONS[name].TABLES:
                try:
                    print(table(run), end="\n\n", flush=True)
                except MissingData as error:
                    print(f"Not measured: {error}.", end="\n\n", flush=True)
                    complete = False
    return int(not complete)


if __name__ == "__main__":
    sys.exit(main())
