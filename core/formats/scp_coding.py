"""How SCP-ECG packs a lead: Huffman codes of its samples or of their differences."""

import re
import struct
from dataclasses import dataclass

import numpy as np

_DEFAULT_TABLE = 19999  # in place of a count of tables: the one that the standard lists


@dataclass(frozen=True)
class _Code:
    value: int
    value_bits: int = 0
    """If not 0, the value follows the prefix in so many bits."""
    switches_table: bool = False


class _Table:
    def __init__(self, codes: dict[str, _Code]) -> None:
        self.codes = codes
        self.next_prefix = re.compile("|".join(sorted(codes, key=len)) or "(?!)").match


def read_tables(section: bytes) -> list[_Table]:
    """Section 2. Raises struct.error or ValueError if it is damaged."""
    (n_tables,) = struct.unpack_from("<H", section)
    if n_tables == _DEFAULT_TABLE:
        # Up to 8, as many ones as the value's size, a zero, and its sign. Beyond, 8 or 16 bits.
        codes = {"0": _Code(0), "1" * 9 + "0": _Code(0, 8), "1" * 10: _Code(0, 16)}
        for size in range(1, 9):
            codes |= {"1" * size + "00": _Code(size), "1" * size + "01": _Code(-size)}
        return [_Table(codes)]
    tables, at = [], 2
    for _ in range(n_tables):
        (n_codes,) = struct.unpack_from("<H", section, at)
        entries, at = section[at + 2 : at + 2 + 9 * n_codes], at + 2 + 9 * n_codes
        codes = {}
        for prefix_bits, bits, mode, value, prefix in struct.iter_unpack("<BBBhI", entries):
            if not prefix_bits <= min(bits, 32) <= bits <= prefix_bits + 32 or not bits:
                raise ValueError("a Huffman code of impossible length")
            # The first bit of a code is the lowest bit of its number.
            codes[f"{prefix:032b}"[::-1][:prefix_bits]] = _Code(value, bits - prefix_bits, not mode)
        tables.append(_Table(codes))
    return tables


def decode_lead(data: bytes, tables: list[_Table], differences: int, n_samples: int) -> np.ndarray:
    """Up to `n_samples`; fewer if the data ends before."""
    if tables:
        values = np.array(_huffman_values(data, tables, n_samples), np.int64)
    else:
        values = np.frombuffer(data, "<i2", min(len(data) // 2, n_samples)).astype(np.int64)
    if differences == 2 and len(values) > 1:
        values[1] -= 2 * values[0]  # the first two samples are stored whole
    for _ in range(differences):
        values = np.cumsum(values)
    return values


def _huffman_values(data: bytes, tables: list[_Table], count: int) -> list[int]:
    bits = (np.unpackbits(np.frombuffer(data, np.uint8)) + ord("0")).tobytes().decode()
    values: list[int] = []
    table, at = tables[0], 0
    while len(values) < count and (prefix := table.next_prefix(bits, at)):
        code, at = table.codes[prefix[0]], prefix.end()
        if (end := at + code.value_bits) > len(bits):
            break
        if code.switches_table:
            if not 1 <= code.value <= len(tables):
                raise ValueError("a switch to a Huffman table that is not there")
            table = tables[code.value - 1]
        elif code.value_bits:
            values.append(int(bits[at:end], 2) - (int(bits[at]) << code.value_bits))
        else:
            values.append(code.value)
        at = end
    return values
