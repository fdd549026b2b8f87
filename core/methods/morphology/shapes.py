"""Every index of shape, for many beats at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...conditioning.interpolation import SAMPLE_MS, sample_at
from ...delineation.marks import QRS_END, QRS_ON, QRS_PEAK, T_END, T_ON, T_PEAK
from . import indices as ix
from .sampling import isoelectric_mv
from .space import FLAT_MV, LeadSpace, Need

QRS_POINTS = 33
ST_T_POINTS = 65
_FLANK_POINTS = 17
"""Each puts the points of a usual wave about a sample apart."""
_TCRT_WINDOW = np.arange(-14.0, 15.0, 2.0) / SAMPLE_MS
"""The 30 ms about the QRS peak of equation 18, in samples."""
_ST_WINDOW = np.array([-1.0, 0.0, 1.0])
"""The samples about the ST point that are averaged."""
_J_WAVE_MS = 40.0
"""After QRS end, in which the tail of the QRS complex may be longer than the T vector."""
_LATEST_SEARCH_SHARE = 0.9
MIN_DISPERSION_LEADS = 6
"""The range of fewer leads says more about their number than about the heart."""

NEEDS = {
    "qt_dispersion_ms": Need.MARKS,
    "qt_dispersion_sd_ms": Need.MARKS,
    "t_width_ms": Need.MARKS,
    "t_time_ratio": Need.MARKS,
    "t_width_rms_ms": Need.GAINS,
    "t_amplitude_mv": Need.GAINS,
    "t_area_ratio": Need.GAINS,
    "tcrt": Need.DIPOLE,
    "tpt_deg": Need.DIPOLE,
    "tmd_deg": Need.DIPOLE,
    "tmd_weighted_deg": Need.DIPOLE,
    "t_residuum_percent": Need.RESIDUUM,
    "t_uniformity_percent": Need.DIPOLE,
    "t_complexity_percent": Need.DIPOLE,
    "t_ratio_21_percent": Need.DIPOLE,
    "t_ratio_31_percent": Need.DIPOLE,
    "t_ratio_21_xyz_percent": Need.DIPOLE,
    "qrst_angle_peak_deg": Need.DIPOLE,
    "qrst_angle_mean_deg": Need.DIPOLE,
    "gradient_mv_ms": Need.DIPOLE,
    "gradient_azimuth_deg": Need.ANATOMY,
    "gradient_elevation_deg": Need.ANATOMY,
    "qrst_integral_mv_ms": Need.DIPOLE,
}
LEAD_VALUES = ("st_level_mv", "t_peak_mv", "w1_mv_ms", "w2_mv_ms2", "w1_average_mv_ms")
DOMINANT_WAVES = ("dominant_t_per_ms", "dominant_t_average_per_ms")

Shapes = dict[str, np.ndarray]
"""Arrays with a row per beat: the indices of `NEEDS`; `LEAD_VALUES`, with a column per lead;
`DOMINANT_WAVES`; the longest `qrs_vector_mv` and `t_vector_mv` in X, Y, Z; and for TPT
`main_axis` and `t_dipole_mv`, in the independent leads."""


@dataclass(frozen=True, eq=False)
class _Waves:
    """Beats of a signal, read about their own isoelectric level."""

    signal_mv: np.ndarray
    marks: np.ndarray
    level_mv: np.ndarray
    pace: float = 1.0
    """How many times quicker they are than an adult's, for whom TCRT's window is given."""

    def only(self, rows: Sequence[int]) -> "_Waves":
        return replace(self, signal_mv=self.signal_mv[rows], level_mv=self.level_mv[:, rows])

    def at(self, positions: np.ndarray) -> np.ndarray:
        values_mv = sample_at(self.signal_mv, positions)
        values_mv -= self.level_mv
        return values_mv

    def position(self, first: int, last: int, shares: np.ndarray) -> np.ndarray:
        return self.marks[:, [first]] + shares * (self.marks[:, [last]] - self.marks[:, [first]])

    def between(self, first: int, last: int, n_points: int) -> np.ndarray:
        return self.at(self.position(first, last, np.linspace(0, 1, n_points)))

    def span_ms(self, first: int, last: int) -> np.ndarray:
        return SAMPLE_MS * (self.marks[:, last] - self.marks[:, first])

    @property
    def t_search_share(self) -> np.ndarray:
        """From where in the ST-T complex the T peak is sought: past a J wave, and T onset."""
        earliest_ms = np.fmax(self.span_ms(QRS_END, T_ON), _J_WAVE_MS)
        return np.minimum(ix.ratio(earliest_ms, self.span_ms(QRS_END, T_END)), _LATEST_SEARCH_SHARE)


def measure_shapes(
    signal_mv: np.ndarray,
    marks: np.ndarray,
    space: LeadSpace,
    st_offset_ms: float = 60.0,
    pace: float = 1.0,
) -> Shapes:
    """From `space.leads` x sample at the working rate, and beat x mark as positions in it.

    What the leads or the marks cannot support is NaN, as are TPT and QT dispersion, which need
    more than one beat's global marks.
    """
    waves = _Waves(signal_mv, marks, isoelectric_mv(signal_mv, marks[:, QRS_ON]), pace)
    shapes = {name: np.full(len(marks), np.nan) for name in NEEDS}
    shapes |= {name: np.full((len(marks), len(space.leads)), np.nan) for name in LEAD_VALUES}
    for name in ("main_axis", "t_dipole_mv"):
        shapes[name] = np.full((len(marks), len(space.independent)), np.nan)
    for name in ("qrs_vector_mv", "t_vector_mv"):
        shapes[name] = np.full((len(marks), 3), np.nan)
    shapes |= {name: np.full((len(marks), ST_T_POINTS), np.nan) for name in DOMINANT_WAVES}
    shapes["t_width_ms"] = waves.span_ms(T_ON, T_END)
    shapes["t_time_ratio"] = ix.ratio(waves.span_ms(T_ON, T_PEAK), waves.span_ms(T_PEAK, T_END))
    if space.independent and not space.lacks(Need.GAINS):
        shapes |= _amplitude_shapes(waves, space, st_offset_ms)
    for name, need in NEEDS.items():
        if space.lacks(need):
            shapes[name] = np.full(len(marks), np.nan)
    return shapes


def _amplitude_shapes(waves: _Waves, space: LeadSpace, st_offset_ms: float) -> Shapes:
    qrs_mv = waves.between(QRS_ON, QRS_END, QRS_POINTS)
    # A lead that has come off reads zero, which would pass for a value and bend the loop.
    nan_if_off = np.where(np.ptp(qrs_mv, axis=2, keepdims=True) > FLAT_MV, 0, np.nan)
    waves = replace(waves, level_mv=waves.level_mv + nan_if_off)
    qrs_mv += nan_if_off
    st_t_mv = waves.between(QRS_END, T_END, ST_T_POINTS)
    rows = space.rows(space.independent)
    independent, independent_st_t_mv = waves.only(rows), st_t_mv[:, rows]
    st_t_correlation = ix.correlation(independent_st_t_mv)
    energies, axes = ix.principal_axes(st_t_correlation)
    st_t_ms = waves.span_ms(QRS_END, T_END)
    first_component = (axes[:, None, :, 0] @ independent_st_t_mv)[:, 0]
    dominant = ix.dominant_t_wave(first_component, st_t_mv, st_t_ms)
    st_point = waves.marks[:, [QRS_END]] + st_offset_ms / SAMPLE_MS
    shapes = {
        "st_level_mv": waves.at(st_point + _ST_WINDOW).mean(axis=2),
        "t_peak_mv": waves.at(waves.marks[:, [T_PEAK]])[:, :, 0],
        "dominant_t_per_ms": dominant.wave_per_ms,
        "w1_mv_ms": dominant.w1_mv_ms,
        "w2_mv_ms2": dominant.w2_mv_ms2,
        "dominant_t_average_per_ms": ix.average_t_wave(independent_st_t_mv, st_t_ms),
        "w1_average_mv_ms": ix.integral(st_t_mv, st_t_ms),
        **ix.eigenvalue_indices(energies),
        **_rms_shapes(independent, independent_st_t_mv),
    }
    if space.lacks(Need.DIPOLE):
        return shapes

    qrst_energy = ix.correlation(qrs_mv[:, rows]) * waves.span_ms(QRS_ON, QRS_END)[:, None, None]
    qrst_energy += st_t_correlation * st_t_ms[:, None, None]
    dipolar_axes = ix.principal_axes(qrst_energy)[1][:, :, :3]
    shapes |= _dipolar_shapes(independent, dipolar_axes, independent_st_t_mv)
    weighted_rows = [row for row, lead in enumerate(space.independent) if lead != "V1"]
    shapes["tmd_deg"], shapes["tmd_weighted_deg"] = ix.morphology_dispersion_deg(
        st_t_correlation, dipolar_axes, weighted_rows
    )
    rows = space.rows(space.xyz_leads)
    weights = dipolar_axes.mT if space.xyz_weights is None else space.xyz_weights
    return shapes | _vector_shapes(waves.only(rows), weights, qrs_mv[:, rows], st_t_mv[:, rows])


def _rms_shapes(waves: _Waves, st_t_mv: np.ndarray) -> Shapes:
    rise_mv = ix.size(waves.between(T_ON, T_PEAK, _FLANK_POINTS))
    fall_mv = ix.size(waves.between(T_PEAK, T_END, _FLANK_POINTS))
    curves_mv = ix.size(st_t_mv)
    width = ix.tangent_width_share(curves_mv, ix.peak_share(curves_mv, waves.t_search_share))
    return {
        "t_amplitude_mv": fall_mv[:, 0] / np.sqrt(len(waves.signal_mv)),
        "t_area_ratio": ix.ratio(
            ix.integral(rise_mv, waves.span_ms(T_ON, T_PEAK)),
            ix.integral(fall_mv, waves.span_ms(T_PEAK, T_END)),
        ),
        "t_width_rms_ms": width * waves.span_ms(QRS_END, T_END),
    }


def _t_peak(waves: _Waves, st_t_mv: np.ndarray) -> np.ndarray:
    """The position (beat x 1) of the longest T vector."""
    share = ix.peak_share(ix.size(st_t_mv), waves.t_search_share)
    return waves.position(QRS_END, T_END, share[:, None])


def _dipolar_shapes(waves: _Waves, axes: np.ndarray, st_t_mv: np.ndarray) -> Shapes:
    """In each beat's first three principal components: Laguna et al. 2016, equations 17 and 18."""
    qrs_mv = axes.mT @ waves.at(waves.marks[:, [QRS_PEAK]] + _TCRT_WINDOW / waves.pace)
    t_vector_mv = axes.mT @ waves.at(_t_peak(waves, axes.mT @ st_t_mv))
    return {
        "tcrt": ix.total_cosine(qrs_mv, t_vector_mv[:, :, 0]),
        "t_dipole_mv": (axes @ t_vector_mv)[:, :, 0],
        "main_axis": axes[:, :, 0],
    }


def _vector_shapes(
    waves: _Waves, weights: np.ndarray, qrs_mv: np.ndarray, st_t_mv: np.ndarray
) -> Shapes:
    qrs_mv, st_t_mv = weights @ qrs_mv, weights @ st_t_mv
    qrs_ms, st_t_ms = waves.span_ms(QRS_ON, QRS_END), waves.span_ms(QRS_END, T_END)
    qrs_peak = waves.position(QRS_ON, QRS_END, ix.peak_share(ix.size(qrs_mv))[:, None])
    qrs_peak_mv = (weights @ waves.at(qrs_peak))[:, :, 0]
    t_peak_mv = (weights @ waves.at(_t_peak(waves, st_t_mv)))[:, :, 0]
    qrs_area, t_area = ix.integral(qrs_mv, qrs_ms), ix.integral(st_t_mv, st_t_ms)
    t_onset_share = ix.ratio(waves.span_ms(QRS_END, T_ON), st_t_ms)
    gradient = qrs_area + t_area
    absolute = ix.integral(np.abs(qrs_mv), qrs_ms) + ix.integral(np.abs(st_t_mv), st_t_ms)
    return {
        "qrst_angle_peak_deg": ix.angle_deg(qrs_peak_mv, t_peak_mv),
        "qrst_angle_mean_deg": ix.angle_deg(qrs_area, t_area),
        "gradient_mv_ms": ix.size(gradient),
        "gradient_azimuth_deg": ix.azimuth_deg(gradient),
        "gradient_elevation_deg": ix.elevation_deg(gradient),
        "qrst_integral_mv_ms": absolute.sum(axis=1),
        "t_ratio_21_xyz_percent": ix.roundness_percent(st_t_mv, t_onset_share),
        "qrs_vector_mv": qrs_peak_mv,
        "t_vector_mv": t_peak_mv,
    }


def t_complexity_percent(signal_mv: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """That one index of `measure_shapes`, from the independent leads."""
    waves = _Waves(signal_mv, marks, isoelectric_mv(signal_mv, marks[:, QRS_ON]))
    energies = ix.eigenvalues(ix.correlation(waves.between(QRS_END, T_END, ST_T_POINTS)))
    return ix.eigenvalue_indices(energies)["t_complexity_percent"]


def qt_dispersion(lead_qt_ms: np.ndarray) -> Shapes:
    """The range and the SD over the leads (beat x lead) that have a QT."""
    enough = np.isfinite(lead_qt_ms).sum(axis=1) >= MIN_DISPERSION_LEADS
    range_ms, sd_ms = np.full((2, len(lead_qt_ms)), np.nan)
    if enough.any():
        qt_ms = lead_qt_ms[enough]
        range_ms[enough] = np.nanmax(qt_ms, axis=1) - np.nanmin(qt_ms, axis=1)
        sd_ms[enough] = np.nanstd(qt_ms, axis=1, ddof=1)
    return {"qt_dispersion_ms": range_ms, "qt_dispersion_sd_ms": sd_ms}
