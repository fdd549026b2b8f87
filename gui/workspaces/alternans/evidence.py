"""All that the workspace shows of one episode in one lead, worked out off the GUI thread."""

from dataclasses import dataclass

import numpy as np

from ....core.errors import Unknown
from ....core.kernels import between
from ....core.methods.alternans.comparison import Reading, compare_methods, lead_spectrum
from ....core.methods.alternans.episodes import Episode
from ....core.methods.alternans.examination import OddEven
from ....core.methods.alternans.spectral import Spectrum
from ....core.results.results import Results

_MOST_COURSE_POINTS = 2000


@dataclass(frozen=True, eq=False)
class Evidence:
    episode: Episode
    lead: str
    leads: tuple[str, ...]
    beats: OddEven
    estimate_uv: np.ndarray | None
    error_uv: np.ndarray | None
    """The robust waveform over the ST-T window, odd less even, and its standard error."""
    sample: int
    """Where the alternans is largest."""
    time_s: np.ndarray
    series_uv: np.ndarray
    """Every measured beat at that sample."""
    odd: np.ndarray
    good: np.ndarray
    course_s: np.ndarray
    course_uv: np.ndarray
    spectrum: Spectrum | Unknown
    readings: dict[str, Reading | Unknown]


def gather(results: Results, episode: Episode, lead: str | None) -> Evidence:
    assert results.track is not None
    lead, leads, examined = lead or episode.lead, results.recording.leads, results.examine(episode)
    row, waveform, cut = leads.index(lead), examined.waveform, examined.cut
    beats = examined.odd_and_even(lead)
    estimate_uv = None if waveform is None else waveform.difference_uv[row]
    size_uv = np.nan_to_num(beats.difference_uv[beats.st_t])
    if estimate_uv is not None and np.nan_to_num(estimate_uv).any():
        size_uv = estimate_uv
    sample = beats.st_t.start + int(np.abs(size_uv).argmax())
    margin_s = max(0.15 * (episode.end_s - episode.start_s), 15)
    around = between(results.beats.time_s, episode.start_s - margin_s, episode.end_s + margin_s)
    around = slice(
        around.start, around.stop, (around.stop - around.start) // _MOST_COURSE_POINTS + 1
    )
    return Evidence(
        episode=episode,
        lead=lead,
        leads=leads,
        beats=beats,
        estimate_uv=estimate_uv,
        error_uv=None if waveform is None else waveform.error_uv[row],
        sample=sample,
        time_s=cut.beats.time_s,
        series_uv=cut.values_uv[row, :, sample],
        odd=cut.sign > 0,
        good=examined.whole_beats(row),
        course_s=results.beats.time_s[around],
        course_uv=results.track.rms_uv[around, row],
        spectrum=lead_spectrum(examined, row),
        readings=compare_methods(examined, lead),
    )
