"""TRANSITIONAL"""

from repolar.core.export.tables import qt_table as qt_table
