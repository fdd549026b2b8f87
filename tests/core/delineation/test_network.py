import numpy as np

from repolar.core.delineation import network
from repolar.core.delineation.median_beats import FIRST, LENGTH, median_beat
from repolar.core.weights import load_weights


def plain_layer(name, x):
    stored = load_weights(network.__package__, network.WEIGHTS_FILE)
    stride, taps = 2 if name.startswith("down") else 1, len(stored[name])
    padded = np.pad(x, [(0, 0), (0, 0), ((taps - stride) // 2,) * 2, (0, 0)])
    y = stored[f"{name}_bias"] + sum(
        padded[:, :, tap : tap + x.shape[2] - stride + 1 : stride] @ stored[name][tap]
        for tap in range(taps)
    )
    return y if network.is_linear(name) else np.maximum(y, 0)


def plain_pool(x):
    return np.concatenate([x.mean(axis=1), x.max(axis=1)], axis=-1)[:, None]


def test_the_marks_are_the_medians_of_a_plainly_computed_network(study):
    signal_mv, samples = study.recording.read(0, 5000)[[0, 1, 7]], 250 * study.marks_s[2:12, 4]
    beats_mv = np.array([median_beat(signal_mv, samples[:n]) for n in (1, 10)])
    found = network.mark_median_beats(beats_mv, np.zeros((2, 9, network.N_BINS), np.float32))
    channels = network.input_channels(network.upright(beats_mv))
    scores = network.forward(channels, plain_layer, plain_pool, lambda x: x.repeat(2, axis=2))
    odds = np.exp(np.concatenate(scores, axis=1)[..., :9].astype(float)).swapaxes(2, 3)
    upper_edges = np.arange(FIRST, FIRST + LENGTH, network.BIN_SAMPLES) + network.BIN_SAMPLES / 2
    medians = np.apply_along_axis(
        lambda o: np.interp(0.5, o.cumsum() / o.sum(), upper_edges), 3, odds
    )
    np.testing.assert_allclose(found.samples, medians, atol=0.01)
