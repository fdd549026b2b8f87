"""The table of file formats, and which of them a file has."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..errors import RecordingError
from ..files import read_start
from . import archives, biopac, dicom, edf, edf_header, ishne, kardia, mfer, scp, wfdb_files
from .arrays import hdf5, matlab, matlab4, numpy_files
from .foreign import refuse_foreign
from .source import NotRecognised, Source
from .tables import ep_lab, labchart_text, parquet, text, workbook
from .wfdb_reader import open_wfdb
from .xml import aecg, cardiosoft, muse, schiller, sierra
from .xml.tree import root_name

START_BYTES = 16_384


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    """For the file dialog, and to name the format of a file too damaged to be recognised."""
    recognises: Callable[[Path, bytes], bool]
    """By the file's first bytes."""
    open: Callable[[Path], Source]
    is_record: Callable[[Path], bool] | None = None
    """For formats that hold other things too: whether a file found in a folder is meant."""
    holds_anything: bool = False
    """Whether it is a store of any numbers, of which only those that look like an ECG are meant."""


def _starts_with(signature: bytes) -> Callable[[Path, bytes], bool]:
    return lambda _, start: start.startswith(signature)


def _by_start(test: Callable[[bytes], bool]) -> Callable[[Path, bytes], bool]:
    return lambda _, start: test(start)


def _zip_with(ending: str) -> Callable[[Path, bytes], bool]:
    return lambda path, start: (
        start.startswith(b"PK") and any(n.endswith(ending) for n in archives.member_names(path))
    )


def _xml(name: str, root: str, reader: Callable[[Path], Source]) -> Format:
    return Format(name, (".xml",), lambda _, start: root_name(start).split(".")[-1] == root, reader)


def _open_no_archive(path: Path) -> Source:
    raise RecordingError(f"{path.name} is an archive within an archive: unpack it first.")


WFDB = Format("WFDB", (".hea",), lambda path, start: False, open_wfdb)
"""Found by its header's name, as it has no signature."""
ARCHIVE = Format("archive", archives.SUFFIXES, _by_start(archives.is_archive), _open_no_archive)
"""Opened by `open_file`, which looks for a recording among its files."""
TEXT = Format(
    name="text",
    suffixes=(".csv", ".tsv", ".txt", ".asc"),
    recognises=lambda _, start: text.is_text(start) and not root_name(start),
    open=text.open_text,
    is_record=text.text_looks_like_ecg,
)
FORMATS = (
    WFDB,
    Format("ISHNE", (".ecg",), _starts_with(ishne.SIGNAL_MAGIC), ishne.open_ishne),
    Format("EDF", (".edf", ".bdf"), _by_start(edf_header.is_edf), edf.open_edf),
    Format(
        name="DICOM",
        suffixes=(".dcm",),
        recognises=_by_start(dicom.is_dicom),
        open=dicom.open_dicom,
        is_record=lambda path: dicom.is_waveform(read_start(path, START_BYTES)),
    ),
    Format("MFER", mfer.SUFFIXES, mfer.is_mfer, mfer.open_mfer),
    Format("Kardia", (".atc",), _starts_with(kardia.SIGNATURE), kardia.open_kardia),
    Format(
        "MATLAB", (".mat",), _by_start(matlab.is_matlab), matlab.open_matlab, holds_anything=True
    ),
    Format("HDF5", (".h5", ".hdf5"), _by_start(hdf5.is_hdf5), hdf5.open_hdf5, holds_anything=True),
    Format(
        "NumPy", (".npy",), _starts_with(b"\x93NUMPY"), numpy_files.open_npy, holds_anything=True
    ),
    Format(
        "NumPy archive", (".npz",), numpy_files.is_npz, numpy_files.open_npz, holds_anything=True
    ),
    Format(
        "Parquet", (".parquet",), _starts_with(b"PAR1"), parquet.open_parquet, holds_anything=True
    ),
    Format(
        name="Excel",
        suffixes=(".xlsx",),
        recognises=_zip_with("xl/workbook.xml"),
        open=workbook.open_workbook,
        is_record=workbook.workbook_looks_like_ecg,
    ),
    ARCHIVE,
    _xml("HL7 aECG", "annotatedecg", aecg.open_aecg),
    _xml("GE MUSE", "restingecg", muse.open_muse),
    _xml("GE CardioSoft", "cardiologyxml", cardiosoft.open_cardiosoft),
    _xml("Philips XML", "restingecgdata", sierra.open_sierra),
    _xml("Schiller SEMA", "schilleredi", schiller.open_schiller),
    Format("SCP-ECG", (".scp",), _by_start(scp.is_scp), scp.open_scp),
    Format(
        "MATLAB", (".mat",), _by_start(matlab4.is_level_4), matlab.open_matlab, holds_anything=True
    ),
    Format("Biopac", (".acq",), _by_start(biopac.is_biopac), biopac.open_biopac),
    Format("Bard", (".txt",), _by_start(ep_lab.is_bard), ep_lab.open_bard),
    Format("GE Prucka", (".txt", ".inf"), ep_lab.is_prucka, ep_lab.open_prucka),
    # Named as any text is, since remembered answers are filed by that name.
    Format(
        "text", TEXT.suffixes, _by_start(labchart_text.is_labchart), labchart_text.open_labchart
    ),
    TEXT,
)
"""In the order in which they are tried: those with the surest signatures come first."""


def format_of(path: Path) -> Format | None:
    """By its content. Raises UnreadKind for a kind that is known but not read."""
    if not (start := read_start(path, START_BYTES)):
        return None
    found = next((entry for entry in FORMATS if entry.recognises(path, start)), None)
    # A PDF may pass for text, and a Word document is a zip file.
    if found in (None, ARCHIVE) or (found is TEXT and path.suffix.lower() != ".ecg"):
        refuse_foreign(path, start)
    return found


def locate(path: Path) -> tuple[Format, Path]:
    """The format and the main file of the recording that `path` names."""
    if header := wfdb_files.find_header(path):
        return WFDB, header
    if path.is_dir():
        raise RecordingError(f"{path} is a folder, not a recording.")
    if not path.exists():
        raise RecordingError(f"{path} does not exist.")
    if not path.is_file():
        raise NotRecognised(path)
    if main_file := _described_by(path):
        return locate(main_file)
    try:
        found = format_of(path)
    except RecordingError:
        if header := wfdb_files.find_owner(path, by_stem=path.suffix.lower() == ".ecg"):
            return WFDB, header
        raise
    suffix = path.suffix.lower()
    # A signal file has no signature, and its samples may happen to look like one.
    is_doubtful = (
        found is None
        or (suffix not in found.suffixes and found.name != "DICOM")
        or suffix == ".dat"
        or (suffix == ".mat" and matlab4.is_level_4(read_start(path, START_BYTES)))
    )
    if is_doubtful and (header := wfdb_files.find_owner(path, by_stem=found is None)):
        return WFDB, header
    if found is None:
        raise _unrecognised(path)
    return found, path


def _described_by(path: Path) -> Path | None:
    """The recording that `path` only annotates or describes, if it is such a file."""
    if read_start(path, len(ishne.ANNOTATION_MAGIC)) == ishne.ANNOTATION_MAGIC:
        if signal_file := ishne.find_signal_file(path):
            return signal_file
        raise RecordingError(f"{path.name} holds only annotations; {path.stem}.ecg is missing.")
    if ep_lab.is_prucka_description(path):
        if signal_file := ep_lab.find_prucka_samples(path):
            return signal_file
        raise RecordingError(f"{path.name} only describes a recording; {path.stem}.txt is missing.")
    return None


def _unrecognised(path: Path) -> RecordingError:
    suffix = path.suffix.lower()
    if not path.stat().st_size:
        return RecordingError(f"{path.name} is empty.")
    if suffix == ".dat":
        return RecordingError(f"{path.name} cannot be read without its header, {path.stem}.hea.")
    meant = dict.fromkeys(entry.name for entry in FORMATS if suffix in entry.suffixes)
    if meant and suffix not in (*TEXT.suffixes, ".inf"):
        return RecordingError(
            f"{path.name} does not start as {' or '.join(meant)} files do: it is in another "
            "format, or its start is lost."
        )
    return NotRecognised(path)
