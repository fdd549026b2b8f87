"""Train the classifier of `core/beats/classifier.py`. Needs PyTorch and the public recordings.

    python tests/training/train_classes.py WORK [--folds]

overwrites the weights that ship. With `--folds` it leaves those alone and writes
WORK/classes-K.npz, each trained without the subjects of fold K.
"""

import argparse
import pickle
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
import wfdb
from drawn_rhythms import drawn_recording

from repolar.core import (
    ConditioningSettings,
    Recording,
    SimulationSettings,
    read_recording,
    simulate,
)
from repolar.core.beats import classifier
from repolar.core.beats.detection import gather_candidates
from repolar.core.beats.examination import examine
from repolar.core.beats.survey import select_and_survey
from repolar.core.conditioning.chunks import CHUNK_S
from repolar.core.conditioning.clean import CleanSignal
from repolar.core.delineation.marks import QRS_PEAK
from repolar.core.progress import no_progress

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from validation import score
from validation.class_folds import N_FOLDS, folds
from validation.records import DATA

UNKNOWN = -1
KINDS = {
    **dict.fromkeys("NLRBej", classifier.CONDUCTED),
    **dict.fromkeys("AaJS", classifier.PREMATURE),
    **dict.fromkeys("VrE!", classifier.VENTRICULAR),
    "F": classifier.FUSION,
    **dict.fromkeys("/fQ", UNKNOWN),
}
NOISES = ("nstdb/em", "nstdb/ma")
N_NETWORKS, N_HIDDEN, N_DRAWN = 4, 40, 1200
FEATURE_NOISE = 0.2  # keeps the networks from leaning on what marks out one record


def labelled(recording, reference_s, kinds):
    """The features (beat x feature) and the true kind of every detected beat."""
    clean = CleanSignal(recording, ConditioningSettings())
    survey = select_and_survey(clean, gather_candidates(clean), CHUNK_S, no_progress)
    if survey is None:
        return
    time_s = survey.time_s
    error_s = score.nearest_error(reference_s, time_s)
    nearest = np.searchsorted(reference_s, time_s + np.nan_to_num(error_s) - 1e-6)
    truth = np.where(np.isnan(error_s), classifier.ARTEFACT, kinds[nearest.clip(0, len(kinds) - 1)])
    yield examine(clean, survey, no_progress).features.table(slice(None)).T, truth


def variants_of(header, noise_mv, rng):
    """The record; with real noise, each lead alone and a mixture, at other speeds; and strips."""
    recording, annotations = read_recording(header), wfdb.rdann(str(header.with_suffix("")), "atr")
    known = np.isin(annotations.symbol, list(KINDS))
    kinds = np.array([KINDS[symbol] for symbol in np.array(annotations.symbol)[known]])
    samples, signal_mv = annotations.sample[known], recording.read(0, recording.n_samples)
    mixtures = [np.eye(2), np.eye(2), np.eye(2)[:1], np.eye(2)[1:], rng.normal(size=(2, 2))]
    for number, mixture in enumerate(mixtures):
        fs_hz = recording.fs_hz * (np.exp(rng.uniform(-0.2, 0.2)) if number else 1)
        mixed_mv = mixture @ signal_mv
        if number == 1:
            loudness = np.repeat(rng.exponential(0.15, (2, 200)), 3600, 1)
            noisy_mv = loudness[:, : noise_mv.shape[1]] * np.roll(noise_mv, rng.integers(1e6), 1)
            mixed_mv = mixed_mv + noisy_mv[:, : recording.n_samples]
        varied = Recording.from_array(mixed_mv, fs_hz, ["A", "B"][: len(mixture)])
        yield from labelled(varied, samples / fs_hz, kinds)
    length = round(10 * recording.fs_hz)
    for start in range(0, recording.n_samples - length, 4 * length):
        strip = Recording.from_array(signal_mv[:, start : start + length], recording.fs_hz, "AB")
        yield from labelled(strip, (samples - start) / recording.fs_hz, kinds)


def simulated(rng):
    for seed in range(40):
        bpm = np.exp(rng.uniform(np.log(30), np.log(200)))
        settings = SimulationSettings(40, 250, ((0, bpm),), seed=seed, noise_uv=rng.exponential(20))
        simulation = simulate(
            replace(
                settings,
                ectopic_share=rng.choice([0, 0.1, 0.3]) * (bpm < 130),
                rr_variability_ms=rng.uniform(0, 2500 / bpm),
            )
        )
        recording = simulation.recording
        leads = rng.permutation(12)[: rng.choice([1, 2, 12])]
        names = [recording.leads[lead] for lead in leads]
        some = Recording.from_array(recording.read(0, recording.n_samples)[leads], 250, names)
        kinds = np.where(simulation.ectopic, classifier.VENTRICULAR, classifier.CONDUCTED)
        yield from labelled(some, simulation.marks_s[:, QRS_PEAK], kinds)
    time_s = np.arange(15_000) / 250
    for _ in range(8):  # ventricular flutter
        phase = 2 * np.pi * rng.uniform(3.3, 5) * time_s + rng.normal(0, 0.02, 15_000).cumsum()
        phase = phase + rng.uniform(0, 7, (2, 2, 1))
        wave_mv = np.sin(phase[0]) + rng.uniform(0.1, 0.4) * np.sin(2 * phase[1])
        flutter = Recording.from_array(wave_mv + rng.normal(0, 0.02, (2, 15_000)), 250, ["A", "B"])
        yield from labelled(flutter, time_s, np.full(len(time_s), classifier.VENTRICULAR))


def drawn(noise_mv, rng):
    for _ in range(N_DRAWN):
        yield from labelled(*drawn_recording(rng, noise_mv[0]))


def pure_noise(noises, rng):
    white_mv = rng.normal(0, 0.1, (2, 100_000))
    for signal_mv in [
        white_mv,
        white_mv.cumsum(axis=1) / 10,
        *(noise.read(0, 330_000) for noise in noises),
    ]:
        strips = [signal_mv[:, start : start + 3600] for start in range(0, 90_000, 3600)]
        for leads in (signal_mv, signal_mv[:1], signal_mv[1:], *strips):
            noise = Recording.from_array(leads, 360, ["A", "B"][: len(leads)])
            yield from labelled(noise, np.array([-1.0]), np.array([UNKNOWN]))


def load_examples(data, work):
    """Features and kinds by their source: a record, or one of the made-up kinds."""
    cache = work / "class-examples.pickle"
    if not cache.exists():
        rng = np.random.default_rng(0)
        noises = [read_recording(data / f"{name}.hea") for name in NOISES]
        noise_mv = sum(noise.read(0, noise.n_samples) for noise in noises)
        parts = {
            name: list(variants_of(data / f"{name}.hea", noise_mv, rng)) for name in folds(data)
        }
        parts[" and ".join(NOISES)] = list(pure_noise(noises, rng))
        parts["simulated beats"] = 3 * list(simulated(rng))
        parts["drawn rhythms"] = list(drawn(noise_mv, rng))
        joined = {
            name: tuple(map(np.concatenate, zip(*part, strict=True)))
            for name, part in parts.items()
        }
        cache.write_bytes(pickle.dumps(joined))
    return pickle.loads(cache.read_bytes())


def train(examples, n_steps=3000):
    x, truth = map(np.concatenate, zip(*examples.values(), strict=True))
    x, truth = x[truth != UNKNOWN], truth[truth != UNKNOWN]
    mean, sd = x.mean(axis=0, dtype=float), 1.5 * x.std(axis=0, dtype=float)
    standard = ((x - mean) / sd).clip(-classifier.FEATURE_LIMIT, classifier.FEATURE_LIMIT)
    x, truth = torch.from_numpy(standard.astype(np.float32)), torch.from_numpy(truth)
    torch.manual_seed(0)
    n_kinds = len(classifier.KINDS)
    sizes = {"hidden": (x.shape[1], N_HIDDEN), "hidden_bias": (1, N_HIDDEN)}
    sizes |= {"scores": (N_HIDDEN, n_kinds), "scores_bias": (1, n_kinds)}
    weights = {
        k: (0.15 * torch.randn(N_NETWORKS, *size)).requires_grad_() for k, size in sizes.items()
    }
    optimiser = torch.optim.AdamW(weights.values(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.02, n_steps)
    for _ in range(n_steps):
        batch = torch.randint(len(x), (N_NETWORKS, 256))
        noisy = x[batch] + FEATURE_NOISE * torch.randn(256, x.shape[1])
        hidden = (noisy @ weights["hidden"] + weights["hidden_bias"]).relu()
        scores = hidden @ weights["scores"] + weights["scores_bias"]
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(scores.flatten(0, 1), truth[batch].ravel()).backward()
        optimiser.step()
        schedule.step()
    learned = {name: values.detach().numpy() for name, values in weights.items()}
    return {"mean": mean, "sd": sd, **learned, "trained_on": np.array(list(examples))}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="a folder for the examples and the folds' weights")
    parser.add_argument("--folds", action="store_true")
    parser.add_argument("--data", type=Path, default=DATA)
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    examples, fold_of = load_examples(arguments.data, arguments.work), folds(arguments.data)
    for fold in range(N_FOLDS if arguments.folds else 0):
        others = {name: part for name, part in examples.items() if fold_of.get(name) != fold}
        np.savez(arguments.work / f"classes-{fold}.npz", **train(others))
    if not arguments.folds:
        np.savez(Path(classifier.__file__).with_name(classifier.WEIGHTS_FILE), **train(examples))


if __name__ == "__main__":
    main()
