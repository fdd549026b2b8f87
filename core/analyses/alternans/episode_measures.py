"""The measures of one alternans episode."""

from ...methods.alternans.episodes import Episode
from ..declaration import Measure

EpisodeMeasure = Measure[Episode, float | None]
_MARTINEZ = "Martinez et al. 2006"


def _axis(plane: int, name: str, turning: str) -> EpisodeMeasure:
    return Measure(
        name=f"axis_{name}_deg",
        title=f"{name.capitalize()} axis",
        unit="°",
        description=f"Direction of the mean alternans at its top in the {name} plane, {turning}, "
        "with the sign that makes it positive in its lead.",
        compute=lambda episode: episode.axis_deg[plane] if episode.axis_deg else None,
        source=f"{_MARTINEZ}, IV-C",
        needs="X, Y and Z, measured or derived",
        decimals=0,
    )


EPISODE_MEASURES: tuple[EpisodeMeasure, ...] = (
    Measure(
        name="rms_uv",
        title="RMS",
        unit="µV",
        description="RMS over the ST-T window of the robust full odd-even difference, on up to "
        "256 beats.",
        compute=lambda episode: episode.rms_uv,
        source=f"{_MARTINEZ}, equation 4",
    ),
    Measure(
        name="peak_uv",
        title="Peak",
        unit="µV",
        description="Largest size of that odd-even difference.",
        compute=lambda episode: episode.peak_uv,
    ),
    Measure(
        name="hr_bpm",
        title="HR",
        unit="bpm",
        description="Mean heart rate over the episode.",
        compute=lambda episode: episode.hr_bpm,
    ),
    Measure(
        name="n_beats",
        title="Beats",
        unit="",
        description="Beats in the episode.",
        compute=lambda episode: episode.n_beats,
        decimals=0,
    ),
    Measure(
        name="max_rms_uv",
        title="Max RMS",
        unit="µV",
        description="RMS amplitude of the largest single LLR window; noise biases it upward.",
        compute=lambda episode: episode.max_rms_uv,
        source=f"{_MARTINEZ}, equation 4",
    ),
    Measure(
        name="llr_statistic",
        title="LLR",
        unit="",
        description="Median of the LLR statistic T on the measured beats.",
        compute=lambda episode: episode.statistic,
        source=f"{_MARTINEZ}, equation 17",
        decimals=2,
    ),
)
EPISODE_DETAILS: tuple[EpisodeMeasure, ...] = (
    Measure(
        name="peak_error_uv",
        title="Uncertainty",
        unit="µV",
        description="Standard error of peak_uv.",
        compute=lambda episode: episode.peak_error_uv,
    ),
    Measure(
        name="evidence",
        title="Evidence",
        unit="",
        description="Largest statistic of the multilead detector, as a multiple of what noise "
        "reaches.",
        compute=lambda episode: episode.evidence,
        needs="the multilead detector",
        decimals=2,
    ),
    Measure(
        name="duration_s",
        title="Duration",
        unit="s",
        description="From the first beat to the last.",
        compute=lambda episode: episode.end_s - episode.start_s,
    ),
    Measure(
        name="onset_hr_bpm",
        title="HR at onset",
        unit="bpm",
        description="Mean heart rate over the first 16 beats.",
        compute=lambda episode: episode.onset_hr_bpm,
    ),
    Measure(
        name="rise_s",
        title="Time to 90%",
        unit="s",
        description="From the onset until the LLR amplitude is 90% of its top.",
        compute=lambda episode: episode.rise_s,
        source=f"{_MARTINEZ}, IV-B",
    ),
    Measure(
        name="half_area_ms",
        title="Half-area time",
        unit="ms",
        description="From the beat until the waveform at the top has half of its absolute area.",
        compute=lambda episode: episode.half_area_ms,
        source=f"{_MARTINEZ}, IV-C",
        decimals=0,
    ),
    _axis(0, "frontal", "from left (0) to feet (90)"),
    _axis(1, "transverse", "from left (0) to back (90)"),
    _axis(2, "sagittal", "from back (0) to feet (90)"),
)
TOP_MEASURES: tuple[EpisodeMeasure, ...] = (
    Measure(
        name="top_uv",
        title="Top",
        unit="µV",
        description="Peak odd-even difference at the top of the time course, on as few as 8 "
        "beats. It equals peak_uv in a steady episode.",
        compute=lambda episode: episode.top_uv,
        source=f"{_MARTINEZ}, III-C",
    ),
    Measure(
        name="top_error_uv",
        title="Uncertainty of the top",
        unit="µV",
        description="Standard error of top_uv.",
        compute=lambda episode: episode.top_error_uv,
    ),
    Measure(
        name="top_s",
        title="Time of the top",
        unit="s",
        description="When the top is reached; empty in a steady episode.",
        compute=lambda episode: episode.top_s,
    ),
)
