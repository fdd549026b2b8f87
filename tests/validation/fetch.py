"""Fetch the records of `records.toml` from PhysioNet, into the layout that the tests expect.

    python -m tests.validation.fetch FOLDER [qtdb ludb ...]
    export REPOLAR_TEST_DATA=FOLDER

Each database's `SHA256SUMS.txt` says where a record's files are and what they must hold. A file
that is already right is not fetched again, so a run that was cut short can simply be repeated.
"""

import argparse
import hashlib
import sys
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from urllib.parse import quote
from urllib.request import urlopen

from .records import Part, parts

PHYSIONET = "https://physionet.org/files"
TIMEOUT_S = 60


class FetchError(Exception):
    """A file could not be had, or is not the one that the database lists."""


def download(url: str) -> bytes:
    try:
        with urlopen(url, timeout=TIMEOUT_S) as response:
            return response.read()
    except (OSError, HTTPException) as error:
        raise FetchError(f"{url} could not be fetched: {error}") from error


def wanted_files(part: Part, checksums: str) -> dict[PurePosixPath, str]:
    """The path in the database and the SHA-256 of each file of the part's records."""
    wanted = {}
    for line in checksums.splitlines():
        sha256, _, name = line.partition(" ")
        path = PurePosixPath(name.strip())
        if path.stem in part.records and path.suffix.removeprefix(".") in part.suffixes:
            wanted.setdefault(path.name, []).append((path, sha256))
    if absent := [record for record in part.records if f"{record}.hea" not in wanted]:
        raise FetchError(f"{part.database} does not list {', '.join(absent)}")
    # Some databases keep other editions of a record in subfolders, such as `old/` or `mitdbdir/`.
    return dict(min(copies, key=lambda copy: len(copy[0].parts)) for copies in wanted.values())


def fetch(part: Part, target: Path, server: str) -> int:
    """Complete `target/data/FOLDER`, and return the number of files that had to be fetched."""
    database, folder = f"{server.rstrip('/')}/{part.database}", target / "data" / part.folder
    checksums = download(f"{database}/SHA256SUMS.txt").decode(errors="replace")
    n_fetched = 0
    for path, sha256 in wanted_files(part, checksums).items():
        file = folder / path.name
        if file.is_file() and hashlib.sha256(file.read_bytes()).hexdigest() == sha256:
            continue
        content = download(f"{database}/{quote(str(path))}")
        if hashlib.sha256(content).hexdigest() != sha256:
            raise FetchError(f"{database}/{path} does not match the database's checksum")
        folder.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        n_fetched += 1
    return n_fetched


def main(arguments: list[str] | None = None) -> int:
    known = sorted({part.folder for part in parts()})
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("target", type=Path)
    parser.add_argument("folders", nargs="*", help=f"all if none: {', '.join(known)}")
    parser.add_argument("--server", default=PHYSIONET, help="a mirror of %(default)s")
    chosen = parser.parse_args(arguments)
    if unknown := sorted(set(chosen.folders) - set(known)):
        parser.error(f"no such folder: {', '.join(unknown)}. Choose from {', '.join(known)}.")
    failed = False
    for part in parts():
        if part.folder in (chosen.folders or known):
            print(f"{part.folder}: {len(part.records)} of {part.credit}", flush=True)
            try:
                print(f"  {fetch(part, chosen.target, chosen.server)} files fetched")
            except (FetchError, OSError) as error:
                print(f"  {error}", file=sys.stderr)
                failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
