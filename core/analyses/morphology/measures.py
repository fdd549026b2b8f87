"""The measures of T-wave shape and of the loops."""

from ...methods.morphology.shapes import MIN_DISPERSION_LEADS, NEEDS
from ...methods.morphology.space import Need
from ...methods.morphology.v_index import MIN_BEATS
from ...results.results import Results
from ..declaration import BeatMeasure, Measure, RecordMeasure, Unknown
from .morphology import morphology_of

_LAGUNA = "Laguna et al. 2016"
_NEEDS = {
    Need.MARKS: "",
    Need.GAINS: "true gains",
    Need.DIPOLE: "3 independent leads with true gains",
    Need.RESIDUUM: "4 independent leads with true gains",
    Need.ANATOMY: "X, Y, Z, or I, II and V1 to V6, with true gains",
}
_DISPERSION_CAVEAT = (
    "It mostly reflects how the T loop projects on the leads, and errors in T end, not regional "
    "dispersion of repolarization, and has been largely abandoned as a marker of that."
)


def _index(
    name: str, title: str, unit: str, description: str, source: str = "", decimals: int = 1
) -> BeatMeasure:
    needs = _NEEDS[NEEDS.get(name, Need.GAINS)]
    if name.startswith("qt_dispersion"):
        needs = f"a QT in {MIN_DISPERSION_LEADS} leads"
    return Measure(
        name, title, unit, description, lambda r: morphology_of(r).per_beat(name), source, needs,
        decimals,
    )  # fmt: skip


# fmt: off
BEAT_MEASURES: tuple[BeatMeasure, ...] = (
    _index("qrst_angle_peak_deg", "Peak QRS-T angle", "°",
           "Spatial angle between the longest QRS vector and the longest T vector."),
    _index("qrst_angle_mean_deg", "Mean QRS-T angle", "°",
           "Spatial angle between the area vectors of the QRS complex and the ST-T complex."),
    _index("gradient_mv_ms", "Gradient size", "mV·ms",
           "Ventricular gradient: length of the area vector of X, Y, Z from QRS onset to T end."),
    _index("gradient_azimuth_deg", "Gradient azimuth", "°",
           "Direction of the ventricular gradient in the transverse plane: 0 left, +90 back."),
    _index("gradient_elevation_deg", "Gradient elevation", "°",
           "Angle of the ventricular gradient out of the transverse plane: +90 to the feet."),
    _index("qrst_integral_mv_ms", "|QRST| area", "mV·ms",
           "Absolute QRST integral: the areas under |X|, |Y| and |Z| from QRS onset to T end."),
    _index("tcrt", "TCRT", "",
           "Total cosine R to T: the mean cosine between the longest T vector and the 30 ms about "
           "the QRS peak, in three principal components.", f"{_LAGUNA}, equation 18", 3),
    _index("tpt_deg", "TPT", "°",
           "Angle between the longest T vector and the first principal direction of the beats "
           "in the reference span.", f"{_LAGUNA}, equation 19"),
    _index("tmd_deg", "TMD", "°",
           "T-wave morphology dispersion: the mean angle between the leads in the plane of the "
           "ST-T loop, with axes of equal length.", f"{_LAGUNA}, equation 22"),
    _index("tmd_weighted_deg", "Weighted TMD", "°",
           "TMD with each axis scaled by its singular value, and without V1. Published normal "
           "values are for this form.", f"{_LAGUNA}, after equation 22"),
    _index("t_residuum_percent", "T-wave residuum", "%",
           "Share of the ST-T energy beyond the first three principal components. Noise raises "
           "it, in single beats most of all.", f"{_LAGUNA}, equation 23", 4),
    _index("t_uniformity_percent", "T uniformity", "%",
           "Share of the ST-T energy in the first principal component.",
           f"{_LAGUNA}, equation 24", 2),
    _index("t_complexity_percent", "T complexity", "%",
           "Share of the ST-T energy beyond the first principal component.",
           f"{_LAGUNA}, equation 24", 2),
    _index("t_ratio_21_percent", "Eigenvalues 2/1", "%",
           "Roundness of the ST-T loop: its second eigenvalue over its first. These are energies; "
           "the PCA ratio of some programs is the square root.", f"{_LAGUNA}, equation 25", 3),
    _index("t_ratio_31_percent", "Eigenvalues 3/1", "%",
           "Non-planarity of the ST-T loop: its third eigenvalue over its first.",
           f"{_LAGUNA}, III-B2", 4),
    _index("t_amplitude_mv", "T amplitude", "mV",
           "RMS of the independent leads at the T peak.", f"{_LAGUNA}, III-B2", 3),
    _index("t_area_ratio", "T area ratio", "",
           "Area under the RMS of the leads from T onset to T peak, over that from T peak to "
           "T end.", f"{_LAGUNA}, III-B2", 2),
    _index("t_time_ratio", "T time ratio", "",
           "Time from T onset to T peak, over that from T peak to T end.", f"{_LAGUNA}, III-B2", 2),
    _index("t_width_ms", "T width", "ms",
           "From T onset to T end. ST elevation makes T onset unreliable.", f"{_LAGUNA}, III-B1"),
    _index("t_width_rms_ms", "T width, RMS curve", "ms",
           "Between the points where the steepest tangents to the RMS of the leads, before and "
           "after its peak, reach zero.", "Pueyo et al. 2009, 4a"),
    _index("qt_dispersion_ms", "QT dispersion", "ms",
           f"The longest QT of any lead less the shortest. {_DISPERSION_CAVEAT}",
           "Pueyo et al. 2009, 4a"),
    _index("qt_dispersion_sd_ms", "QT dispersion, SD", "ms",
           f"SD of QT over the leads. {_DISPERSION_CAVEAT}", "Pueyo et al. 2009, 4a"),
)
LEAD_MEASURES: tuple[BeatMeasure, ...] = (
    _index("st_level_mv", "ST level", "mV",
           "Level at st_offset_ms (60 by default) after QRS end, above that before QRS onset.",
           decimals=3),
    _index("t_peak_mv", "T peak level", "mV", "The lead's value at the global T peak.", decimals=3),
    _index("w1_mv_ms", "Lead factor w1", "mV·ms",
           "The lead's factor on the dominant T wave, whose area is 1.",
           f"{_LAGUNA}, equation 10", 2),
    _index("w2_mv_ms2", "Lead factor w2", "mV·ms²",
           "The lead's factor on the dominant T wave's derivative.", f"{_LAGUNA}, equation 10"),
)
"""These give beat x lead."""
# fmt: on


def _of_median_beats(measure: BeatMeasure) -> RecordMeasure:
    declared = vars(measure).copy()
    declared["description"] += " Median over the median beats."
    declared["compute"] = lambda results: morphology_of(results).overall(measure.name)
    return Measure(**declared)


def _v_index(name: str, title: str, description: str, part: int) -> RecordMeasure:
    def compute(results: Results) -> float | Unknown:
        found = morphology_of(results).v_index()
        return found if isinstance(found, Unknown) else found[part]

    needs = f"{MIN_BEATS} steady beats that vary by more than noise, in 2 leads with true gains"
    return Measure(name, title, "ms", description, compute, f"{_LAGUNA}, equation 60", needs)


def _n_steady_beats(results: Results) -> float | Unknown:
    morphology = morphology_of(results)
    reason = morphology.not_run or morphology.space.lacks(Need.PLANE)
    return reason or sum(len(variation.beats) for variation in morphology.variations)


def _vcg_source(results: Results) -> str | Unknown:
    morphology = morphology_of(results)
    return morphology.not_run or morphology.space.lacks(Need.DIPOLE) or morphology.space.source


# fmt: off
V_INDEX_MEASURES = (
    _v_index("v_index_ms", "V-index", "Estimate of the SD of the ventricles' repolarization times, "
             "from the beat-to-beat variation of the T wave at a steady rate.", 0),
    _v_index("v_index_low_ms", "V-index, low", "Lower limit of its 95% confidence interval.", 1),
    _v_index("v_index_high_ms", "V-index, high", "Upper limit of its 95% confidence interval.", 2),
)
RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    *V_INDEX_MEASURES,
    Measure("v_index_n_beats", "V-index beats", "", "Beats of steady rate behind the V-index.",
            _n_steady_beats, decimals=0),
    Measure("vcg_source", "X, Y, Z from", "", "What the QRS-T angles, the gradient and the QRST "
            "integral rest on: measured, Kors, inverse Dower or principal components. Compare "
            "only values of one source.", _vcg_source),
    *(_of_median_beats(measure) for measure in BEAT_MEASURES),
)
# fmt: on
