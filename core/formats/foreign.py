"""Kinds of file that Repolar knows but does not read, and what to export in their place."""

import re
from pathlib import Path
from typing import NamedTuple

from ..errors import RecordingError
from .xml.tree import root_name

_FROM_THE_DEVICE = "Export the signal from the device's software as XML, DICOM, SCP-ECG or EDF"
_AS_EDF = "Export it as EDF or as text"
_UNPACK = "Unpack it first"


class UnreadKind(RecordingError):
    """The file may be sound, but is of a kind that Repolar does not read."""


class _Kind(NamedTuple):
    name: str
    advice: str
    signature: bytes | None = None
    """A pattern for the first bytes."""
    suffixes: tuple[str, ...] = ()
    """For kinds that have no signature."""


_KINDS = (
    _Kind("a PDF document, with at most a picture of an ECG", _FROM_THE_DEVICE, rb"\s*%PDF-"),
    _Kind("a picture", _FROM_THE_DEVICE, rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*|GIF8[79]a"),
    _Kind("a picture", _FROM_THE_DEVICE, suffixes=(".bmp", ".heic", ".webp", ".svg")),
    _Kind(
        "an XDF file of the Lab Streaming Layer", "Export its ECG stream as EDF or CSV", rb"XDF:"
    ),
    _Kind("a GDF file", _AS_EDF, rb"GDF \d\.\d"),
    _Kind("a BrainVision file", _AS_EDF, rb"\W{0,3}Brain ?Vision", (".eeg",)),
    _Kind("a LabView TDMS file", "Export it as text or MATLAB", rb"TDSm"),
    _Kind("an Axon file", "Export it as text or MATLAB", rb"ABF[2 ]"),
    _Kind("a sound file", _AS_EDF, rb"RIFF....WAVE"),
    _Kind("a LabChart document", "Export it as MATLAB or text", rb"CFWB", (".adicht", ".adidat")),
    _Kind("a Spike2 file", "Export it as EDF, MATLAB or text", suffixes=(".smr", ".smrx")),
    _Kind("an MNE file", _AS_EDF, suffixes=(".fif",)),
    _Kind("an old Excel workbook", "Save it as .xlsx or .csv", suffixes=(".xls", ".xlsb")),
    _Kind("a spreadsheet", "Save it as .xlsx or .csv", suffixes=(".ods", ".numbers")),
    _Kind("a document", _FROM_THE_DEVICE, suffixes=(".doc", ".docx", ".odt", ".rtf", ".pptx")),
    _Kind("a JSON file", "Save the samples as CSV", suffixes=(".json",)),
    _Kind("a Python pickle, which may run code", "Save it as .npz", suffixes=(".pkl", ".pickle")),
    _Kind("a file of R", "Save the samples as CSV or Parquet", suffixes=(".rds", ".rdata")),
    _Kind("an archive other than .zip and .gz", _UNPACK, rb"7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ"),
    _Kind("a tar archive", _UNPACK, rb".{257}ustar"),
)
_OTHER_VENDOR = _Kind(
    "an .ecg file in a vendor's own format, not ISHNE", "Export it as ISHNE, EDF or DICOM"
)
_XML_KINDS = {
    "ecg": "Mortara or Welch Allyn XML",
    "clinicaldocument": "an HL7 clinical document",
    "healthdata": "the index of an Apple Health export, whose ECGs are the CSV files beside it",
}


def refuse_foreign(path: Path, start: bytes) -> None:
    """Name the file's kind, if its first bytes or its suffix show one that is not read."""
    for kind in _KINDS:
        has_signature = kind.signature and re.match(kind.signature, start, re.DOTALL)
        if has_signature or path.suffix.lower() in kind.suffixes:
            raise _refusal(path, kind)
    if (root := root_name(start)) in _XML_KINDS:
        raise _refusal(path, _Kind(_XML_KINDS[root], "Export the signal as aECG, DICOM or CSV"))
    if root:
        raise UnreadKind(
            f"{path.name} is XML of the kind <{root[:40]}>, and not an ECG recording that Repolar "
            "can read. Export the signal as HL7 aECG, DICOM, SCP-ECG or EDF."
        )
    if path.suffix.lower() == ".ecg":
        raise _refusal(path, _OTHER_VENDOR)


def _refusal(path: Path, kind: _Kind) -> UnreadKind:
    return UnreadKind(f"{path.name} is {kind.name}. Repolar does not read that. {kind.advice}.")
