"""The sections that `tables.py` prints.

A section is a module with `TABLES`: functions that take a `Run` and return Markdown.
"""

from . import alternans, beats, intervals, marks, qt_changes, queue

SECTIONS = {
    "marks": marks,
    "intervals": intervals,
    "qt-changes": qt_changes,
    "beats": beats,
    "queue": queue,
    "alternans": alternans,
}
