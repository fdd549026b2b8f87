"""Leads renamed, dropped, inverted or rescaled on import."""

from dataclasses import replace

import numpy as np

from ..errors import RecordingError
from .leads import INVERTED_AVR, find_name, normalise_names, standard_name
from .recording import Recording

# From nanovolts to millivolts, and back.
SMALLEST_FACTOR, LARGEST_FACTOR = 1e-6, 1e6


def adjusted(recording: Recording) -> Recording:
    """Apply the recording's own options. A warning carries each change into the exports."""
    options, leads = recording.options, recording.leads
    if not (options.rename or options.drop or options.invert or options.rescale):
        return recording

    def row(name: str) -> int:
        return find_name(name, leads, recording.name)

    dropped = sorted({row(name) for name in options.drop})
    names, factors = list(leads), np.ones(len(leads))
    changes = [f"{leads[index]} dropped" for index in dropped]
    for index in sorted({row(name) for name in options.invert}):
        factors[index] *= -1
        changes.append(f"{leads[index]} inverted")
    for index, factor in {row(name): factor for name, factor in options.rescale}.items():
        if not SMALLEST_FACTOR <= factor <= LARGEST_FACTOR:
            raise RecordingError(
                f"The factor for {leads[index]} must be between {SMALLEST_FACTOR:g} and "
                f"{LARGEST_FACTOR:g}, not {factor:g}."
            )
        factors[index] *= factor
        changes.append(f"{leads[index]} multiplied by {factor:g}")
    for name, new_name in options.rename:
        names[row(name)] = new_name
        changes.append(f"{leads[row(name)]} renamed {new_name}")
    kept = [index for index in range(len(leads)) if index not in dropped]
    if not kept:
        raise RecordingError(f"Every lead of {recording.name} was dropped.")
    require_distinct([names[index] for index in kept])
    changed = _with_leads(recording, kept, names, factors)
    return changed.with_warnings(f"Changed on import: {', '.join(changes)}.")


def with_upright_avr(recording: Recording) -> Recording:
    """Turn Cabrera's -aVR into aVR, so that the limb leads obey their usual equations."""
    leads = recording.leads
    if INVERTED_AVR not in leads or "aVR" in leads:
        return recording
    names = ["aVR" if name == INVERTED_AVR else name for name in leads]
    factors = np.where(np.array(leads) == INVERTED_AVR, -1.0, 1.0)
    upright = _with_leads(recording, list(range(len(leads))), names, factors)
    return upright.with_warnings("Lead -aVR (Cabrera's order) was turned over into aVR.")


def require_distinct(names: list[str]) -> None:
    """Refuse names of which two are spellings of the same lead."""
    spellings = [(standard_name(name) or name).casefold() for name in names]
    for name, spelling in zip(names, spellings, strict=True):
        if spellings.count(spelling) > 1:
            raise RecordingError(f"Two leads would be named {name}.")


def _with_leads(
    recording: Recording, kept: list[int], names: list[str], factors: np.ndarray
) -> Recording:
    """Only the `kept` rows. `names` and `factors` have an entry for every row."""
    column = factors.astype(np.float32)[:, None]
    return replace(
        recording,
        leads=normalise_names([names[index] for index in kept]),
        reader=lambda start, stop: (recording.reader(start, stop) * column)[kept],
    )
