"""The compiled CSV writer against the csv module."""

import numpy as np
import pytest

from repolar.core.export import csv_files
from repolar.core.export.csv_lines import compiled_lines

ROWS = 600


def plainly(columns):
    return csv_files._encoded(zip(*map(csv_files._csv_cells, columns), strict=True))


@pytest.mark.parametrize("seed", range(5))
def test_it_writes_the_same_bytes(seed):
    random = np.random.default_rng(seed)
    sized = random.normal(size=ROWS) * 10.0 ** random.integers(-3, 6, ROWS)
    sized[:4] = np.nan, -0.0, 0, 1000
    sized[(sized != 0) & (np.abs(sized) < 2e-4)] = 1
    texts = ["", "N", 'a "b", c', "=1+1", "two\nlines", "µV \ud800"]
    columns = [
        *(sized.round(decimals) for decimals in range(7)),
        (sized / 10).astype(np.float32).round(3),
        random.integers(-(10**8), 10**8, ROWS),
        random.random(ROWS) < 0.5,
        random.choice(np.array(texts, object), ROWS),
        random.choice(np.array(list("NSV")), ROWS),
    ]
    assert compiled_lines(columns, csv_files._cell_bytes) == plainly(columns)


@pytest.mark.parametrize("odd", [np.inf, 1e-5, 1 / 3, 1e17, 2**62 + 1, None])
def test_what_it_cannot_write_is_left_to_the_csv_module(odd, tmp_path):
    columns = {"a": np.arange(ROWS), "b": np.array([odd, *[1] * (ROWS - 1)])}
    csv_files.write_csv(tmp_path / "t.csv", [columns])
    assert (tmp_path / "t.csv").read_bytes() == b"a,b\n" + plainly(columns.values())
