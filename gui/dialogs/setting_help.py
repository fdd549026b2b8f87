"""What the settings dialog says about each setting, and its presets."""

from typing import Any, NamedTuple

from ...core.beats.settings import PRESETS as HEARTS
from ...core.delineation.settings import METHOD_TITLES


class Help(NamedTuple):
    title: str
    unit: str
    text: str


SECTION_TITLES = {
    "reading": "Reading",
    "delineation": "Marks",
    "heart": "Heart",
    "conditioning": "Filters",
    "alternans": "Alternans",
    "qt": "QT",
    "morphology": "Shapes and loops",
}
CHOICE_TITLES = {
    "reading.beats": {
        "all": "All usable beats",
        "median": "The median beat",
        "read": "The beats set or accepted",
    },
    "delineation.method": METHOD_TITLES,
    "delineation.t_end": {"threshold": "Where the wave fades", "tangent": "Tangent"},
    "heart.preset": {
        "adult": "Adult or child",
        "infant": "Infant",
        "dog": "Dog (marks not validated)",
        "rabbit": "Rabbit (marks not validated)",
    },
    "conditioning.mains": {"auto": "Detect", "50": "50 Hz", "60": "60 Hz", "off": "Leave in"},
    "alternans.detector": {
        "multilead": "Multilead",
        "llr": "LLR, lead by lead",
        "martinez2006": "Martínez et al. 2006",
    },
    "morphology.vcg": {"auto": "Measured, else Kors", "kors": "Kors", "dower": "Inverse Dower"},
}


def _limit(name: str) -> str:
    limits = ", ".join(f"{kind} {getattr(heart, name):g}" for kind, heart in HEARTS.items())
    return f"0 for the usual: {limits}."


HELP = {
    "reading.marks": Help(
        "Marks", "", "Whose marks give the record's PR, QRS, QT and QTc: global, or a lead's name."
    ),
    "reading.beats": Help(
        "Beats",
        "",
        "The usable beats give their median; those that you set or accepted, their mean.",
    ),
    "delineation.method": Help(
        "Method",
        "",
        "How the global marks are found. The Methods workspace shows all four side by side.",
    ),
    "delineation.t_end": Help(
        "T end",
        "",
        "The tangent meets the baseline before the wave has faded, so it gives a shorter QT.",
    ),
    "heart.preset": Help(
        "Heart", "", "Sets how quick the waves are. Beats beyond the limits are not measured."
    ),
    "heart.slowest_bpm": Help("Slowest rate", "bpm", _limit("slowest_bpm")),
    "heart.fastest_bpm": Help("Fastest rate", "bpm", _limit("fastest_bpm")),
    "heart.shortest_qt_ms": Help("Shortest QT", "ms", _limit("shortest_qt_ms")),
    "heart.longest_qt_ms": Help("Longest QT", "ms", _limit("longest_qt_ms")),
    "conditioning.mains": Help("Mains hum", "", "The frequency to remove."),
    "conditioning.lowpass_hz": Help(
        "Low-pass", "Hz", "Lower takes out more muscle noise, and widens the QRS complex."
    ),
    "conditioning.remove_baseline": Help(
        "Remove baseline wander", "", "By a spline through the PR segments."
    ),
    "conditioning.wavelet_denoising": Help(
        "Wavelet denoising", "", "For noisy recordings; slower."
    ),
    "alternans.window_beats": Help(
        "Window",
        "beats",
        "An even number. Longer finds weaker alternans, and blurs short episodes.",
    ),
    "alternans.threshold": Help("Threshold", "", "Higher finds fewer episodes."),
    "alternans.min_episode_beats": Help("Shortest episode", "beats", "Shorter runs are dropped."),
    "alternans.st_t_end_ms": Help(
        "ST-T window ends", "ms", "At the latest, after the QRS complex."
    ),
    "alternans.detector": Help("Detector", "", "The last follows the paper in every step."),
    "qt.lead": Help("Lead", "", "Whose marks: global, best, or a lead's name."),
    "qt.start_s": Help("From", "s", "The start of the span that is measured."),
    "qt.end_s": Help("To", "s", "0 is the end of the recording."),
    "qt.window_s": Help("Sliding window", "s", "0 for none."),
    "qt.window_step_s": Help("Window step", "s", "0 lays the windows end to end."),
    "qt.outlier_mads": Help("Outlier limit", "MADs", "0 keeps every value."),
    "qt.longest_gap_s": Help("Longest gap", "s", "Longer gaps in a series are not bridged."),
    "qt.memory_s": Help("QT memory", "s", "How far back RR acts on QT."),
    "qt.epoch_s": Help("Epoch", "s", "The stretch on which variability is measured."),
    "qt.min_sampling_hz": Help(
        "Lowest sampling rate", "Hz", "Below it, variability is left empty."
    ),
    "qt.arx_error_ms2": Help("ARX error", "ms²", "The model grows until its error is this small."),
    "qt.arx_max_order": Help("ARX highest order", "", "The model grows no further."),
    "qt.arx_cancellation": Help("ARX cancellation", "", "A pole this near a zero is dropped."),
    "morphology.vcg": Help("X, Y, Z", "", "Where the vectorcardiogram comes from."),
    "morphology.reference_start_s": Help(
        "Reference from", "s", "Changes are measured from this span."
    ),
    "morphology.reference_end_s": Help("Reference to", "s", "Its end."),
    "morphology.median_beat_s": Help(
        "Median beat", "s", "The stretch that one median beat covers."
    ),
    "morphology.st_offset_ms": Help("ST point", "ms", "After the QRS end."),
    "morphology.steady_rr_percent": Help("Steady RR", "%", "How far RR may vary for the V-index."),
}
PRESETS: dict[str, dict[str, dict[str, Any]]] = {
    "Default": {},
    "Tangent QT": {"delineation": {"t_end": "tangent"}},
    "Resting ECG, wide band": {"conditioning": {"lowpass_hz": 100}},
    "Noisy or exercise recording": {"conditioning": {"lowpass_hz": 30, "wavelet_denoising": True}},
    "Wavelets, multilead rule": {"delineation": {"method": "multilead"}},
    "Infant": {"heart": {"preset": "infant"}},
    "Dog": {"heart": {"preset": "dog"}},
    "Rabbit": {"heart": {"preset": "rabbit"}},
}
