"""Signs that a recording's amplitudes should not be taken at face value."""

import numpy as np

from .recording import Recording

_N_PROBES, _PROBE_S = 8, 4.0  # each probe holds a beat at any heart rate
# Peak to peak. Wide enough for any surface ECG, and far narrower than the step between two units.
_SMALLEST_LARGEST_LEAD_MV, _GREATEST_LARGEST_LEAD_MV = 0.05, 25.0
_GREATEST_TYPICAL_LEAD_MV = 8.0
_EINTHOVEN_TOLERANCE = 0.1  # of the largest limb lead's SD; rounding gives far less


def amplitude_warnings(recording: Recording) -> list[str]:
    """Warnings of a wrong unit or gain, from a few short spans of the recording."""
    probes_mv = [
        np.nan_to_num(probe - _row_means(probe))
        for probe in recording.probes(_N_PROBES, _PROBE_S)
        if np.isfinite(probe).any()
    ]
    if not probes_mv:
        return []
    warnings = []
    ranges_mv = np.array([np.ptp(probe, axis=1) for probe in probes_mv])  # probe x lead
    largest_mv = np.median(ranges_mv.max(axis=1))
    is_plausible = (
        _SMALLEST_LARGEST_LEAD_MV <= largest_mv <= _GREATEST_LARGEST_LEAD_MV
        and np.median(ranges_mv) <= _GREATEST_TYPICAL_LEAD_MV
    )
    if largest_mv > 0 and not is_plausible:
        warnings.append(
            f"The largest lead spans {largest_mv:.3g} mV, which is unlikely for an ECG: "
            "check the file's gain and unit."
        )
    if _breaks_einthovens_law(recording.leads, np.hstack(probes_mv)):
        warnings.append(
            "Leads I + III do not add up to II, so gains or labels are wrong: "
            "do not rely on amplitudes or on X, Y, Z."
        )
    return warnings


def _breaks_einthovens_law(leads: tuple[str, ...], signal_mv: np.ndarray) -> bool:
    if not {"I", "II", "III"} <= set(leads):
        return False
    one, two, three = (signal_mv[leads.index(name)] for name in ("I", "II", "III"))
    largest_sd_mv = max(map(np.std, (one, two, three)))
    return bool(np.std(one + three - two) > _EINTHOVEN_TOLERANCE * largest_sd_mv)


def _row_means(probe: np.ndarray) -> np.ndarray:
    counts = np.maximum(np.isfinite(probe).sum(axis=1, keepdims=True), 1)
    return np.nansum(probe, axis=1, keepdims=True, dtype=np.float64) / counts
