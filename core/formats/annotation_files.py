"""Find and read the annotations of a recording."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..errors import RecordingError, explain
from ..files import read_start
from ..recording.leads import GLOBAL, INVERTED_AVR, find_name, normalise_names
from ..recording.recording import Recording
from .annotations import Annotations, gather_annotations
from .ishne import ANNOTATION_MAGIC, read_ishne_annotations
from .wfdb_annotations import read_wfdb_annotations
from .wfdb_files import members_among
from .xml.aecg_annotations import read_aecg_annotations
from .xml.tree import root_name

_START_BYTES = 65_536  # an aECG file may open with pages of comment


def read_annotations(path: str | os.PathLike[str], recording: Recording) -> list[Annotations]:
    """The sets of annotations in a WFDB or ISHNE annotation file, or in an aECG file.

    Times are in seconds of `recording`, and what lies outside it is left out.
    """
    path, file_fs_hz = Path(path), recording.overruled_fs_hz or recording.fs_hz
    try:
        start = read_start(path, _START_BYTES)
        if start.startswith(ANNOTATION_MAGIC):
            found = [read_ishne_annotations(path, file_fs_hz)]
        elif root_name(start) == "annotatedecg":
            found = read_aecg_annotations(path)
        else:
            found = [read_wfdb_annotations(path, file_fs_hz)]
    except OSError as error:
        raise RecordingError(explain(error)) from error
    found = [_fitted(annotations, recording) for annotations in found]
    if not (found := [one for one in found if len(one.beat_s) or one.marks_s]):
        raise RecordingError(f"{path.name} has no beats or wave marks within {recording.name}.")
    return found


def find_annotations(recording: Recording) -> list[Annotations]:
    """Those in the recording's own file, and in the files beside it that share its name."""
    if (path := recording.path) is None:
        return []
    files = [path] if root_name(read_start(path, _START_BYTES)) else []
    signal_files = members_among([path])
    files += sorted(
        file
        for file in path.parent.iterdir()
        if file.stem == path.stem and file != path and file not in signal_files and file.is_file()
    )
    found = []
    for file in files:
        with suppress(RecordingError):  # most such files are no annotations
            found += read_annotations(file, recording)
    of_one_lead = [one for one in found if len(one.leads) == 1 and one.leads != (GLOBAL,)]
    if 1 < len(of_one_lead) == len({one.leads for one in of_one_lead}):
        found = [_joined(path.stem, of_one_lead), *(a for a in found if a not in of_one_lead)]
    return found


def _joined(name: str, sets: list[Annotations]) -> Annotations:
    """One set from a file for each lead, as the Lobachevsky University Database has them."""
    beats = [beat for one in sets for beat in zip(one.beat_s, one.labels, strict=True)]
    marks_s = {kind: times_s for one in sets for kind, times_s in one.marks_s.items()}
    return replace(gather_annotations(f"{name}, {len(sets)} leads", beats, []), marks_s=marks_s)


def _fitted(annotations: Annotations, recording: Recording) -> Annotations:
    """Only what lies within the recording, under the names that its leads have now."""
    renamed = {normalise_names([old])[0].casefold(): new for old, new in recording.options.rename}
    if INVERTED_AVR not in recording.leads:
        renamed.setdefault(INVERTED_AVR.casefold(), "aVR")
    leads, end_s = (GLOBAL, *recording.marked_leads), recording.duration_s
    marks_s = {}
    for (lead, mark), file_times_s in annotations.marks_s.items():
        times_s = file_times_s * recording.file_time_scale
        if len(times_s := times_s[(times_s >= 0) & (times_s <= end_s)]):
            with suppress(RecordingError):  # a lead that was dropped
                index = find_name(renamed.get(lead.casefold(), lead), leads, recording.name)
                marks_s[leads[index], mark] = times_s
    beat_s = annotations.beat_s * recording.file_time_scale
    inside = (beat_s >= 0) & (beat_s < end_s)
    return Annotations(annotations.name, beat_s[inside], annotations.labels[inside], marks_s)
