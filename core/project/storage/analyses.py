"""The analyses in the project file: the one in force, and those that undo and redo bring back."""

import json
from collections.abc import Sequence
from dataclasses import replace

import h5py

from ...recording.recording import Recording
from ...results.alternans.stage import Shown
from ...results.kept import KeptAnalysis
from ...results.settings import Settings
from .alternans import read_alternans, with_shown, write_alternans, write_shown
from .automatic import read_automatic, read_remeasured, write_automatic, write_remeasured

_FORMAT_1_RELEASE = "0.1.0"


def write_analyses(
    file: h5py.File,
    current: KeptAnalysis | None,
    others: Sequence[KeptAnalysis],
    recording: Recording,
    shown: Shown | None,
) -> None:
    """`shown` is what the edits have made of the current analysis's alternans."""
    places = {} if current is None else {current: file}
    places |= {other: file.create_group(f"kept/{n}") for n, other in enumerate(others)}
    for analysis, place in places.items():
        automatic, group = analysis.automatic, place.create_group("automatic")
        group.attrs.update(
            analysed_by=automatic.analysed_by,
            settings=json.dumps(automatic.settings.to_dict()),
            without_leads=json.dumps(sorted(analysis.without_leads)),
            number=analysis.number,
        )
        first_alike = next(one for one in places if one.has_marks_of(automatic))
        if first_alike is analysis:
            write_automatic(group, automatic, recording)
            write_remeasured(place.create_group("remeasured"), analysis.remeasured)
        else:  # a day's marks take 50 MB
            group.attrs["beats_and_marks_in"] = places[first_alike].name
            if automatic.alternans is not None:
                write_alternans(group.create_group("alternans"), automatic.alternans)
        write_shown(place, automatic, shown if analysis is current else None)


def read_analyses(file: h5py.File, format_version: int) -> list[KeptAnalysis]:
    """The one in force comes last."""
    places = [file] if "automatic" in file else []
    places += [file[f"kept/{n}"] for n in range(len(file.get("kept", ())))]
    read: dict[str, KeptAnalysis] = {}
    for place in places:
        group = place["automatic"]
        settings = Settings.from_dict(json.loads(group.attrs["settings"]))
        if (source := group.attrs.get("beats_and_marks_in")) is None:
            automatic = read_automatic(group, settings, format_version)
            remeasured = read_remeasured(place["remeasured"])
        else:
            found = group.get("alternans")
            alternans = None if found is None else read_alternans(found, format_version)
            automatic = replace(read[source].automatic, settings=settings, alternans=alternans)
            remeasured = read[source].remeasured
        read[place.name] = KeptAnalysis(
            replace(with_shown(place, automatic), analysed_by=str(group.attrs["analysed_by"])),
            remeasured,
            frozenset(json.loads(group.attrs["without_leads"])),
            int(group.attrs["number"]),
        )
    in_force = [read.pop("/")] if "/" in read else []
    return [*read.values(), *in_force]


def read_single_analysis(
    file: h5py.File, format_version: int, settings: Settings, without_leads: frozenset[str]
) -> list[KeptAnalysis]:
    """Formats 1 and 2 hold at most one, which was made for the log as it was saved."""
    if "automatic" not in file:
        return []
    automatic = read_automatic(file["automatic"], settings, format_version)
    # Results of format 1, which have no quality, stay so when they are saved as format 2.
    release = _FORMAT_1_RELEASE if automatic.quality is None else file.attrs["repolar_version"]
    automatic = replace(automatic, analysed_by=str(release))
    return [KeptAnalysis(automatic, read_remeasured(file["remeasured"]), without_leads, number=0)]
