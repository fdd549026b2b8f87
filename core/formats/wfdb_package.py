"""The rarer WFDB signal formats, decoded by the wfdb package.

Its public `rdrecord` would parse the header again for every span, with its own faults, so its
private `_rd_segment` is called. That may change in any release, and is tried out before use.
"""

import tempfile
from collections.abc import Sequence
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

from ..errors import RecordingError
from .wfdb_header import Signal

_TESTED_RELEASES = "wfdb>=4.3,<4.4"


def read_by_package(
    folder: Path, signals: Sequence[Signal], n_frames: int, wanted: list[int], start: int, stop: int
) -> list[np.ndarray]:
    """The stored values of the `wanted` signals from frame `start` up to `stop`, without skew."""
    from wfdb.io._signal import _rd_segment

    # Format 8 holds differences, which make sense only from the start.
    origin = 0 if any(signal.format == "8" for signal in signals) else start
    decoded = _rd_segment(
        file_name=[signal.file for signal in signals],
        dir_name=str(folder),
        pn_dir=None,
        fmt=[signal.format for signal in signals],
        n_sig=len(signals),
        sig_len=n_frames,
        byte_offset=[signal.offset_bytes for signal in signals],
        samps_per_frame=[signal.per_frame for signal in signals],
        skew=[signal.skew for signal in signals],
        init_value=[signal.first_value for signal in signals],
        sampfrom=origin,
        sampto=stop,
        channels=wanted,
        ignore_skew=False,
    )
    return [
        values[(start - origin) * signals[index].per_frame :]
        for index, values in zip(wanted, decoded, strict=True)
    ]


def require_working_package(record: str) -> None:
    """Blame the package, and not the file named `record`, if it fails on known samples."""
    if not _decodes_known_samples():
        try:
            installed = f"version {metadata.version('wfdb')} does not work with Repolar"
        except metadata.PackageNotFoundError:
            installed = "it is not installed"
        raise RecordingError(
            f"The signal format of {record} needs the wfdb package, and {installed}. Nothing is "
            f'known to be wrong with the file. Run: pip install "{_TESTED_RELEASES}".'
        )


@cache
def _decodes_known_samples() -> bool:
    signal = Signal(
        file="known.dat",
        format="61",
        per_frame=2,
        skew=1,
        offset_bytes=0,
        gain=1.0,
        baseline=0,
        unit="",
        first_value=0,
        name="",
    )
    with tempfile.TemporaryDirectory() as folder:
        np.arange(8, dtype=">i2").tofile(Path(folder) / signal.file)
        try:
            (values,) = read_by_package(Path(folder), [signal], 4, [0], 1, 3)
            return values.tolist() == [4, 5, 6, 7]
        except Exception:  # whatever has changed in it
            return False
