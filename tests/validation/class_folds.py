"""The records on which beat classes are trained and cross-validated, and the fold of each."""

from pathlib import Path

FOLDERS = ("mitdb", "hard", "cpsc2021")
N_FOLDS = 4


def folds(data: Path) -> dict[str, int]:
    """By `folder/record`. The records of one subject, such as data_8_2 and data_8_3, share one."""
    files = [file for folder in FOLDERS for file in sorted((data / folder).glob("*.atr"))]
    subject_of = {f"{file.parent.name}/{file.stem}": file.stem.rsplit("_", 1)[0] for file in files}
    subjects = list(dict.fromkeys(subject_of.values()))
    return {name: subjects.index(subject) % N_FOLDS for name, subject in subject_of.items()}
