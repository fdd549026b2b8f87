"""A small convolutional network that marks a median beat, in each lead and globally.

It is a U-Net (Ronneberger et al. 2015) that runs on every lead with the same weights. On the way
back up, each lead also sees the mean and the maximum of all leads, so any set of leads will do.
`tests/training/train_marks.py` makes the weights.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..kernels import kernel, sum_kernel
from ..weights import load_weights
from .marks import MARKS, T_END
from .median_beats import FIRST, LENGTH, QRS_SAMPLES, SAMPLE_TIMES

WEIGHTS_FILE = "marks.npz"
BIN_SAMPLES = 2
N_BINS = LENGTH // BIN_SAMPLES
BIN_TIMES = SAMPLE_TIMES[::BIN_SAMPLES].astype(np.float64)
"""The network scores every second sample as a place for each mark."""
DEPTH = 5
WAVES = 3
N_CHANNELS = 5
_ST_T = slice(-FIRST + 30, -FIRST + 110)
"""From 120 to 440 ms after the beat's time."""
_TIME_CHANNEL = np.tanh(SAMPLE_TIMES / 100).astype(np.float32)
_LEADS_PER_BATCH = 48
"""As many as keep the layers in the processor's cache."""
_LEAST_LOG_ODDS = -30
"""Lower odds would be denormal numbers, which are slow."""


class Marked(NamedTuple):
    """The axes are beat, then global and each lead, then mark or wave."""

    samples: np.ndarray
    """From the beat's time."""
    spread: np.ndarray
    """The network's own doubt: the mean distance of its probability from the mark, in samples."""
    presence: np.ndarray
    """The probability that P, QRS and T are there."""
    t_end_probability: np.ndarray
    """Beat x column x bin."""


def input_channels(beats_mv: np.ndarray) -> np.ndarray:
    """Beat x lead x sample x channel, from beat x lead x sample.

    The first channel has all leads at one scale, which shows where T is tall. The others scale
    each lead to its own QRS complex, so that a low lead is marked as well as a tall one. The
    factors bring each channel to a size of about 1; the weights were trained with them.
    """
    least_mv = np.float32(1e-4)
    tallest_t_mv = np.ptp(beats_mv[..., _ST_T], axis=-1).max(axis=-1)[:, None, None]
    together = _compressed(3 * beats_mv / (tallest_t_mv + least_mv))
    x = beats_mv / (np.ptp(beats_mv[..., QRS_SAMPLES], axis=-1, keepdims=True) + least_mv)
    slope = np.gradient(x, axis=-1)
    time = np.broadcast_to(_TIME_CHANNEL, x.shape)
    # Compression keeps a P wave of 2% in sight beside the QRS complex.
    return np.stack([together, 2 * x, _compressed(25 * x), _compressed(150 * slope), time], axis=-1)


def _compressed(x: np.ndarray) -> np.ndarray:
    return x / np.sqrt(1 + np.abs(x)) / 2


def forward(x: Any, layer: Callable[[str, Any], Any], pool: Any, upsample: Any) -> tuple[Any, Any]:
    """The wiring, shared with training: global and per-lead scores for each mark and wave."""
    skips = []
    for level in range(DEPTH):
        x = layer(f"down{level}", x)
        x = x + layer(f"across{level}", x)
        skips.append(x)
    for level in reversed(range(DEPTH - 1)):
        x = layer(f"narrow{level}", x) + layer(f"share{level}", pool(x))
        x = layer(f"up{level}", upsample(x) + skips[level])
    return layer("global_scores", layer("join", pool(x))), layer("lead_scores", x)


def is_linear(name: str) -> bool:
    return name.startswith(("narrow", "share")) or name.endswith("scores")


def mark_median_beats(beats_mv: np.ndarray, log_prior: np.ndarray) -> Marked:
    """From beat x lead x `LENGTH`, without gaps. The prior is beat x mark x bin."""
    batch = max(_LEADS_PER_BATCH // beats_mv.shape[1], 1)
    parts = []
    for first in range(0, len(beats_mv), batch):
        channels = input_channels(upright(beats_mv[first : first + batch]))
        scores = forward(channels, _layer, _pool, lambda x: x.repeat(2, axis=2))
        parts.append(_read_scores(np.concatenate(scores, axis=1), log_prior[first : first + batch]))
    return Marked(*map(np.concatenate, zip(*parts, strict=True)))


def upright(beats_mv: np.ndarray) -> np.ndarray:
    """Each lead with its largest waves upwards, so that an inverted lead gets the same marks.

    The network learned from both signs, but does not treat them exactly alike.
    """
    skew = np.einsum("blk,blk->bl", beats_mv * beats_mv, beats_mv)
    return np.where(skew[:, :, None] < 0, -beats_mv, beats_mv)


def _read_scores(scores: np.ndarray, log_prior: np.ndarray) -> Marked:
    scores = np.ascontiguousarray(np.moveaxis(scores, 2, 3))
    odds = scores[:, :, : len(MARKS)] + log_prior[:, None]
    odds -= odds.max(axis=-1, keepdims=True)
    np.exp(np.maximum(odds, _LEAST_LOG_ODDS, out=odds), out=odds)
    bins, spread = _medians(odds.reshape(-1, N_BINS)).reshape(2, *odds.shape[:3])
    presence = 0.5 + 0.5 * np.tanh(scores[:, :, len(MARKS) :].max(axis=-1) / 2)
    t_end = odds[:, :, T_END] / odds[:, :, T_END].sum(axis=-1, keepdims=True)
    return Marked(FIRST + BIN_SAMPLES * bins, BIN_SAMPLES * spread, presence, t_end)


@sum_kernel
def _medians(odds: np.ndarray) -> np.ndarray:
    """Each row's median, which minimises the absolute error, and the mean distance from it."""
    found = np.empty((2, len(odds)), np.float32)
    for row in range(len(odds)):
        total = below = distance = np.float32(0)
        for k in range(odds.shape[1]):
            total += odds[row, k]
        half = 0
        while half < odds.shape[1] - 1 and 2 * (below + odds[row, half]) < total:
            below += odds[row, half]
            half += 1
        median = np.float32(half - 0.5 + (total / 2 - below) / odds[row, half])
        for k in range(odds.shape[1]):
            distance += odds[row, k] * abs(np.float32(k) - median)
        found[0, row], found[1, row] = median, distance / total
    return found


def _pool(x: np.ndarray) -> np.ndarray:
    return np.concatenate([x.mean(axis=1, keepdims=True), x.max(axis=1, keepdims=True)], axis=-1)


def _layer(name: str, x: np.ndarray) -> np.ndarray:
    """A convolution along time. Weights are tap x input x output.

    The windows of every `n_phases`th output do not overlap, so they are a matrix as they lie. Each
    lead gets products of its own, which makes its result the same in any batch.
    """
    stored = load_weights(__package__, WEIGHTS_FILE)
    weights, bias = stored[name], stored[f"{name}_bias"]
    taps, n_in, n_out = weights.shape
    stride, (*outer, length, _) = 2 if name.startswith("down") else 1, x.shape
    n_phases = taps // stride
    n_rows = -(-length // taps)
    padded = x.reshape(-1, length * n_in)
    if taps > 1:
        padded = _padded(padded, (taps - stride) // 2 * n_in, (n_rows + 1) * taps * n_in)
    steps = (padded.strides[0], 4 * stride * n_in, 4 * taps * n_in, 4)
    windows = np.ndarray((len(padded), n_phases, n_rows, taps * n_in), np.float32, padded, 0, steps)
    y = np.empty((len(padded), n_rows, n_phases, n_out), np.float32)
    np.matmul(windows, weights.reshape(-1, n_out), out=y.swapaxes(1, 2))
    least = np.float32(-np.inf if is_linear(name) else 0)
    return _activated(y.reshape(len(y), -1), length // stride, bias, least).reshape(
        *outer, -1, n_out
    )


@kernel
def _padded(rows: np.ndarray, before: int, width: int) -> np.ndarray:
    padded = np.zeros((len(rows), width), np.float32)
    for row in range(len(rows)):
        target = padded[row, before:]
        for k in range(rows.shape[1]):
            target[k] = rows[row, k]
    return padded


@kernel
def _activated(rows: np.ndarray, length: int, bias: np.ndarray, least: np.float32) -> np.ndarray:
    """The first `length` steps of each row, plus their bias, and no lower than `least`."""
    result = np.empty((len(rows), length * len(bias)), np.float32)
    repeated = np.empty(result.shape[1], np.float32)
    for k in range(len(repeated)):
        repeated[k] = bias[k] if k < len(bias) else repeated[k - len(bias)]
    for row in range(len(rows)):
        for k in range(len(repeated)):
            value = rows[row, k] + repeated[k]
            result[row, k] = value if value > least else least
    return result
