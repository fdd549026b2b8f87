import numpy as np
import pytest

from repolar.core.methods.qt.stretch import stretched_qt_ms


def lead(stretches, gains=1.0, levels_mv=0.0):
    """At 250 Hz, with the R peaks between samples."""
    beats, samples = (
        100.3 + 250.37 * np.arange(len(stretches)),
        np.arange(250 * len(stretches) + 400),
    )
    beat = np.clip(np.searchsorted(beats - 50, samples) - 1, 0, None)
    since = (samples - beats[beat]) / stretches[beat]
    gains, levels_mv = (np.broadcast_to(one, len(beats))[beat] for one in (gains, levels_mv))
    return levels_mv + gains * 0.3 * np.exp(-(((since - 65) / 12) ** 2) / 2), beats


@pytest.mark.parametrize("sd", [0.006, 0.06])
def test_each_beat_gets_its_stretch_whatever_its_level_and_gain(sd):
    rng = np.random.default_rng(0)
    stretches = 1 + sd * rng.normal(size=80).clip(-2.5, 2.5)
    lead_mv, beats = lead(stretches, rng.uniform(0.9, 1.1, 80), rng.normal(0, 0.001, 80))
    beats[7] = np.nan
    qt_ms = stretched_qt_ms(lead_mv, beats, -10, 12, 90)
    errors_ms = qt_ms - 4 * (10 + 90 * stretches)
    assert np.flatnonzero(np.isnan(qt_ms)).tolist() == [7]
    assert np.nanstd(errors_ms) < 0.05 * 360 * sd


def test_a_flat_t_wave_or_too_few_beats_give_none():
    assert "50 µV" in stretched_qt_ms(*lead(np.ones(80), 0.1), -10, 12, 90).reason
    assert "60 usable beats" in stretched_qt_ms(*lead(np.ones(30)), -10, 12, 90).reason
