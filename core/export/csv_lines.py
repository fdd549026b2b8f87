"""The lines of a long CSV table, byte for byte as the csv module writes them, but compiled."""

from collections.abc import Callable, Sequence

import numpy as np

from ..kernels import kernel

_TEXT, _WHOLE, _DOUBLE, _SINGLE = range(4)
_MOST_DECIMALS = 6
# Python writes numbers in this range without an exponent, and 15 digits name one double.
_SMALLEST, _LARGEST = 1e-4, 1e9
_LARGEST_SINGLE = 1e6  # beyond it, the shortest digits of a float32 may end in zeros
_NUMBER_BYTES = 18
_COMMA, _NEWLINE, _MINUS, _POINT, _ZERO = b",\n-.0"


def compiled_lines(
    columns: Sequence[np.ndarray], cell_bytes: Callable[[str | bool], bytes]
) -> bytes | None:
    """None unless each column holds flags, text, or numbers of up to six decimals."""
    values, kinds = np.empty((len(columns[0]), len(columns))), np.full(len(columns), _TEXT)
    texts: list[bytes] = []
    line_bytes = len(columns) * (_NUMBER_BYTES + 1)
    for place, column in enumerate(columns):
        if column.dtype in (np.float32, np.float64):
            values[:, place] = column
            kinds[place] = _SINGLE if column.dtype == np.float32 else _DOUBLE
        elif column.dtype.kind in "iu":
            values[:, place], kinds[place] = column, _WHOLE
        else:
            cells = column.tolist()
            if set(map(type, cells)) not in ({str}, {bool}):
                return None
            numbers = {cell: len(texts) + number for number, cell in enumerate(set(cells))}
            values[:, place] = [numbers[cell] for cell in cells]
            texts += map(cell_bytes, numbers)
            line_bytes += max(map(len, texts[-len(numbers) :]))
    lines = np.empty(len(values) * line_bytes, np.uint8)
    letters, edges = np.frombuffer(b"".join(texts), np.uint8), np.cumsum([0, *map(len, texts)])
    length = _fill(lines, values, kinds, letters, edges)
    return lines[:length].tobytes() if length else None


@kernel
def _fill(
    lines: np.ndarray, values: np.ndarray, kinds: np.ndarray, letters: np.ndarray, edges: np.ndarray
) -> int:
    """Gives the length, or 0 at a number that it cannot write. A text's value is its number."""
    end = 0
    for row in range(len(values)):
        for column in range(len(kinds)):
            value, kind = values[row, column], kinds[column]
            if kind == _TEXT:
                for letter in range(edges[int(value)], edges[int(value) + 1]):
                    lines[end] = letters[letter]
                    end += 1
            elif not np.isnan(value):
                end = _put_number(lines, end, value, kind)
                if end < 0:
                    return 0
            lines[end] = _COMMA
            end += 1
        lines[end - 1] = _NEWLINE
    return end


@kernel
def _put_number(lines: np.ndarray, end: int, value: float, kind: int) -> int:
    """With the fewest decimals that give it back. Returns the new end, or -1."""
    size = abs(value)
    if size >= (_LARGEST_SINGLE if kind == _SINGLE else _LARGEST) or 0 < size < _SMALLEST:
        return -1
    decimals = 0 if kind == _WHOLE else 1
    scale = 10.0**decimals
    while True:
        written = np.rint(size * scale) / scale
        if written == size or (kind == _SINGLE and np.float32(written) == size):
            break
        if decimals == _MOST_DECIMALS:
            return -1
        decimals, scale = decimals + 1, 10 * scale
    if np.signbit(value):
        lines[end] = _MINUS
        end += 1
    digits, n_digits = int(np.rint(size * scale)), decimals + 1
    while digits >= 10**n_digits:
        n_digits += 1
    end += n_digits + (decimals > 0)
    place = end
    for digit in range(n_digits):
        if digit == decimals > 0:
            place -= 1
            lines[place] = _POINT
        place -= 1
        lines[place] = _ZERO + digits % 10
        digits //= 10
    return end
