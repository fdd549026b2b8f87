"""MATLAB files of any version."""

from pathlib import Path

from ...files import read_start
from ..source import Source, refusing_damage
from .hdf5 import HDF5_MAGIC, matlab_variables
from .labchart_matlab import is_labchart, labchart_source
from .matlab4 import read_matlab4
from .matlab5 import read_matlab5
from .signals import variables_source

_BYTE_ORDER_AT = 126
_HDF5_AT = 512  # in -v7.3, after MATLAB's own header


def is_matlab(start: bytes) -> bool:
    """Whether these are the first bytes of a file of -v6 or later."""
    return start.startswith(b"MATLAB") and start[_BYTE_ORDER_AT:][:2] in (b"IM", b"MI")


def open_matlab(path: Path) -> Source:
    """In LabChart's layout, or with the signal found by the variables' names."""
    start = read_start(path, _HDF5_AT + len(HDF5_MAGIC))
    if not is_matlab(start):
        variables, warnings = read_matlab4(path)
    elif start[_HDF5_AT:] == HDF5_MAGIC:
        with refusing_damage(path, "a MATLAB file"):
            variables, warnings = matlab_variables(path), []
    else:
        variables, warnings = read_matlab5(path)
    read_as = labchart_source if is_labchart(variables) else variables_source
    return read_as(path, variables, warnings)
