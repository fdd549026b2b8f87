"""The measures of T-wave shape and of the loops."""

from dataclasses import replace

from ...methods.morphology.shapes import MIN_DISPERSION_LEADS, NEEDS
from ...methods.morphology.space import MIN_COVERING_LEADS, Need
from ...methods.morphology.v_index import MIN_BEATS
from ...results.results import Results
from ..building import field_of, redeclared, then
from ..declaration import BeatMeasure, Measure, RecordMeasure, Unknown
from .morphology import morphology_of
from .noise import noise_share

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
    *, name: str, title: str, unit: str, description: str, source: str = "", decimals: int = 1
) -> BeatMeasure:
    needs = _NEEDS[NEEDS.get(name, Need.GAINS)]
    if name.startswith("qt_dispersion"):
        needs = f"a QT in {MIN_DISPERSION_LEADS} leads"
    return Measure(
        name=name,
        title=title,
        unit=unit,
        description=description,
        compute=lambda results: morphology_of(results).per_beat(name),
        source=source,
        needs=needs,
        decimals=decimals,
    )


BEAT_MEASURES: tuple[BeatMeasure, ...] = (
    _index(
        name="qrst_angle_peak_deg",
        title="Peak QRS-T angle",
        unit="°",
        description="Spatial angle between the longest QRS vector and the longest T vector.",
    ),
    _index(
        name="qrst_angle_mean_deg",
        title="Mean QRS-T angle",
        unit="°",
        description="Spatial angle between the area vectors of the QRS complex and the ST-T "
        "complex.",
    ),
    _index(
        name="gradient_mv_ms",
        title="Gradient size",
        unit="mV·ms",
        description="Ventricular gradient: length of the area vector of X, Y, Z from QRS onset to "
        "T end.",
    ),
    _index(
        name="gradient_azimuth_deg",
        title="Gradient azimuth",
        unit="°",
        description="Direction of the ventricular gradient in the transverse plane: 0 left, +90 "
        "back.",
    ),
    _index(
        name="gradient_elevation_deg",
        title="Gradient elevation",
        unit="°",
        description="Angle of the ventricular gradient out of the transverse plane: +90 to the "
        "feet.",
    ),
    _index(
        name="qrst_integral_mv_ms",
        title="|QRST| area",
        unit="mV·ms",
        description="Absolute QRST integral: the areas under |X|, |Y| and |Z| from QRS onset to T "
        "end.",
    ),
    _index(
        name="tcrt",
        title="TCRT",
        unit="",
        description="Total cosine R to T: the mean cosine between the longest T vector and the 30 "
        "ms about the QRS peak, in three principal components.",
        source=f"{_LAGUNA}, equation 18",
        decimals=3,
    ),
    _index(
        name="tpt_deg",
        title="TPT",
        unit="°",
        description="Angle between the longest T vector and the first principal direction of the "
        "beats in the reference span.",
        source=f"{_LAGUNA}, equation 19",
    ),
    _index(
        name="tmd_deg",
        title="TMD",
        unit="°",
        description="T-wave morphology dispersion: the mean angle between the leads in the plane "
        "of the ST-T loop, with axes of equal length.",
        source=f"{_LAGUNA}, equation 22",
    ),
    _index(
        name="tmd_weighted_deg",
        title="Weighted TMD",
        unit="°",
        description="TMD with each axis scaled by its singular value, and without V1. Published "
        "normal values are for this form.",
        source=f"{_LAGUNA}, after equation 22",
    ),
    _index(
        name="t_residuum_percent",
        title="T-wave residuum",
        unit="%",
        description="Share of the ST-T energy beyond the first three principal components. Noise "
        "raises it, in single beats most of all.",
        source=f"{_LAGUNA}, equation 23",
        decimals=4,
    ),
    _index(
        name="t_uniformity_percent",
        title="T uniformity",
        unit="%",
        description="Share of the ST-T energy in the first principal component.",
        source=f"{_LAGUNA}, equation 24",
        decimals=2,
    ),
    _index(
        name="t_complexity_percent",
        title="T complexity",
        unit="%",
        description="Share of the ST-T energy beyond the first principal component.",
        source=f"{_LAGUNA}, equation 24",
        decimals=2,
    ),
    _index(
        name="t_ratio_21_percent",
        title="Eigenvalues 2/1",
        unit="%",
        description="Roundness of the ST-T loop: its second eigenvalue over its first. These are "
        "energies; the PCA ratio of some programs is the square root.",
        source=f"{_LAGUNA}, equation 25",
        decimals=3,
    ),
    _index(
        name="t_ratio_31_percent",
        title="Eigenvalues 3/1",
        unit="%",
        description="Non-planarity of the ST-T loop: its third eigenvalue over its first.",
        source=f"{_LAGUNA}, III-B2",
        decimals=4,
    ),
    _index(
        name="t_ratio_21_xyz_percent",
        title="Eigenvalues, XYZ",
        unit="%",
        description="Roundness of the T loop in X, Y, Z, from T onset to T end: its second "
        "eigenvalue over its first.",
        source="Paper on single-lead and multilead QT and Tpe, equations 4-5",
        decimals=3,
    ),
    _index(
        name="t_amplitude_mv",
        title="T amplitude",
        unit="mV",
        description="RMS of the independent leads at the T peak.",
        source=f"{_LAGUNA}, III-B2",
        decimals=3,
    ),
    _index(
        name="t_area_ratio",
        title="T area ratio",
        unit="",
        description="Area under the RMS of the leads from T onset to T peak, over that from T peak"
        " to T end.",
        source=f"{_LAGUNA}, III-B2",
        decimals=2,
    ),
    _index(
        name="t_time_ratio",
        title="T time ratio",
        unit="",
        description="Time from T onset to T peak, over that from T peak to T end.",
        source=f"{_LAGUNA}, III-B2",
        decimals=2,
    ),
    _index(
        name="t_width_ms",
        title="T width",
        unit="ms",
        description="From T onset to T end. ST elevation makes T onset unreliable.",
        source=f"{_LAGUNA}, III-B1",
    ),
    _index(
        name="t_width_rms_ms",
        title="T width, RMS curve",
        unit="ms",
        description="Between the points where the steepest tangents to the RMS of the leads, "
        "before and after its peak, reach zero.",
        source="Pueyo et al. 2009, 4a",
    ),
    _index(
        name="qt_dispersion_ms",
        title="QT dispersion",
        unit="ms",
        description=f"The longest QT of any lead less the shortest. {_DISPERSION_CAVEAT}",
        source="Pueyo et al. 2009, 4a",
    ),
    _index(
        name="qt_dispersion_sd_ms",
        title="QT dispersion, SD",
        unit="ms",
        description=f"SD of QT over the leads. {_DISPERSION_CAVEAT}",
        source="Pueyo et al. 2009, 4a",
    ),
)
LEAD_MEASURES: tuple[BeatMeasure, ...] = (
    _index(
        name="st_level_mv",
        title="ST level",
        unit="mV",
        description="Level at st_offset_ms (60 by default) after QRS end, above that before QRS "
        "onset.",
        decimals=3,
    ),
    _index(
        name="t_peak_mv",
        title="T peak level",
        unit="mV",
        description="The lead's value at the global T peak.",
        decimals=3,
    ),
    _index(
        name="w1_mv_ms",
        title="Lead factor w1",
        unit="mV·ms",
        description="The lead's factor on the dominant T wave, whose area is 1.",
        source=f"{_LAGUNA}, equation 10",
        decimals=2,
    ),
    _index(
        name="w2_mv_ms2",
        title="Lead factor w2",
        unit="mV·ms²",
        description="The lead's factor on the dominant T wave's derivative.",
        source=f"{_LAGUNA}, equation 10",
    ),
    _index(
        name="w1_average_mv_ms",
        title="w1, averaged",
        unit="mV·ms",
        description="The lead's factor on the weighted-average dominant T wave: the area of its "
        "ST-T complex.",
        source=f"{_LAGUNA}, equation 12",
        decimals=2,
    ),
)
"""These give beat x lead."""


_NOISE_DOUBTS = {
    "t_residuum_percent": "t_residuum_doubt",
    "t_complexity_percent": "t_complexity_doubt",
    "t_ratio_31_percent": "t_ratio_31_doubt",
}
"""The indices whose share of noise decides a doubt."""
_DOUBTED_WITH_COMPLEXITY = ("t_ratio_21_percent", "t_ratio_21_xyz_percent")


def _of_median_beats(measure: BeatMeasure) -> RecordMeasure:
    name, note = measure.name, "Median over the median beats."
    decider = "t_complexity_percent" if name in _DOUBTED_WITH_COMPLEXITY else name
    of_record: RecordMeasure = redeclared(
        measure, lambda results: morphology_of(results).overall(name), note
    )
    return replace(of_record, doubt=_NOISE_DOUBTS.get(decider, ""))


def _noise_doubt(measure: BeatMeasure) -> RecordMeasure:
    def compute(results: Results) -> str | Unknown:
        text = f"noise is most of {measure.title}"
        return then(noise_share(results, measure.name), lambda share: text if share > 0.5 else "")

    return Measure(
        name=_NOISE_DOUBTS[measure.name],
        title=f"{measure.title}, doubt",
        unit="",
        description=f"Why to doubt {measure.name}: over half of it is the noise that is left in "
        "the median beats. Empty otherwise.",
        compute=compute,
    )


def _v_index(*, name: str, title: str, description: str, field: str) -> RecordMeasure:
    return Measure(
        name=name,
        title=title,
        unit="ms",
        description=description,
        compute=lambda results: field_of(morphology_of(results).v_index(), field),
        source=f"{_LAGUNA}, equation 60",
        needs=f"{MIN_BEATS} steady beats that vary by more than noise could explain, in "
        f"{MIN_COVERING_LEADS} independent leads with true gains",
    )


def _n_steady_beats(results: Results) -> float | Unknown:
    morphology = morphology_of(results)
    reason = morphology.not_run or morphology.space.lacks(Need.COVERAGE)
    return reason or sum(len(variation.beats) for variation in morphology.variations)


def _vcg_source(results: Results) -> str | Unknown:
    morphology = morphology_of(results)
    return morphology.not_run or morphology.space.lacks(Need.DIPOLE) or morphology.space.source


V_INDEX_MEASURES = (
    _v_index(
        name="v_index_ms",
        title="V-index",
        description="Estimate of the SD of the ventricles' repolarization times, from the "
        "beat-to-beat variation of the T wave at a steady rate, less the noise.",
        field="value_ms",
    ),
    _v_index(
        name="v_index_low_ms",
        title="V-index, low",
        description="Lower limit of its 95% confidence interval.",
        field="low_ms",
    ),
    _v_index(
        name="v_index_high_ms",
        title="V-index, high",
        description="Upper limit of its 95% confidence interval.",
        field="high_ms",
    ),
)
RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    *V_INDEX_MEASURES,
    Measure(
        name="v_index_noise_pct",
        title="V-index noise",
        unit="%",
        description="The share of noise in the variation behind the V-index, as measured between "
        "the T waves. It has been taken off.",
        compute=lambda results: morphology_of(results).v_index_noise_percent(),
        decimals=0,
    ),
    Measure(
        name="v_index_n_beats",
        title="V-index beats",
        unit="",
        description="Beats of steady rate behind the V-index.",
        compute=_n_steady_beats,
        decimals=0,
    ),
    Measure(
        name="vcg_source",
        title="X, Y, Z from",
        unit="",
        description="What the QRS-T angles, the gradient and the QRST integral rest on: measured, "
        "Kors, inverse Dower or principal components. Compare only values of one source.",
        compute=_vcg_source,
    ),
    *map(_of_median_beats, BEAT_MEASURES),
    *(_noise_doubt(measure) for measure in BEAT_MEASURES if measure.name in _NOISE_DOUBTS),
)
