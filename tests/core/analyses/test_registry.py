from support import ROOT

from repolar.core.analyses import registry
from repolar.core.export.dictionary import TABLES


def test_every_folder_is_registered():
    folders = {file.parent.name for file in (ROOT / "core" / "analyses").glob("*/__init__.py")}
    assert folders == set(registry._FOLDERS)


def test_no_table_has_a_column_twice():
    for table, columns in TABLES.items():
        names = [column.column for column in columns]
        assert sorted(names) == sorted(set(names)), table
