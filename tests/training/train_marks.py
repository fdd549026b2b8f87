"""Train the network of `core/delineation/network.py`. Needs PyTorch and the public recordings.

python tests/training/train_marks.py WORK            the weights that ship, from all records
python tests/training/train_marks.py WORK --fold K   WORK/marks-K.npz, without fold K's records
"""

import argparse
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from annotated_beats import DATA, examples_of, machine_examples_of, records
from drawn_beats import drawn_example
from reshaped_beats import can_be_reshaped, reshaped_example
from torch import nn
from variation import varied_batch

from repolar.core.delineation import network
from repolar.core.delineation.median_beats import FIRST
from repolar.core.weights import TRAINED_ON

N_FOLDS = 4
DATABASES = ("qtdb", "ludb", "chapman")
N_RESHAPED, N_DRAWN = 3000, 6000
SHARES_FEW_LEADS = {
    "qtdb": 0.28,
    "ludb": 0.26,
    "chapman": 0.18,
    "qtdb reshaped": 0.04,
    "ludb reshaped": 0.09,
    "chapman reshaped": 0.05,
    "drawn": 0.1,
}
SHARES_MANY_LEADS = {
    "ludb": 0.48,
    "chapman": 0.26,
    "ludb reshaped": 0.11,
    "chapman reshaped": 0.06,
    "drawn": 0.09,
}
WIDTHS = (16, 24, 32, 48, 48)
TARGET_SD_BINS = torch.tensor([0.9, 0.7, 0.9, 0.6, 0.6, 0.6, 1.5, 0.8, 1.0])
MARK_WEIGHTS = torch.tensor([1.0, 0.5, 0.5, 1.0, 0.2, 1.0, 0.4, 1.0, 2.0])


def fold_of(database):
    return {header.stem: index % N_FOLDS for index, header in enumerate(records(database))}


class Network(nn.Module):
    def __init__(self):
        super().__init__()
        n_scores = 9 + network.WAVES
        shapes = {"join": (2 * WIDTHS[0], 24, 5), "global_scores": (24, n_scores, 3)}
        shapes["lead_scores"] = (WIDTHS[0], n_scores, 3)
        for level, width in enumerate(WIDTHS):
            n_in, taps = (WIDTHS[level - 1], 4) if level else (network.N_CHANNELS, 8)
            shapes[f"down{level}"] = (n_in, width, taps)
            shapes[f"across{level}"] = (width, width, 7 if level == 4 else 3)
            if level < network.DEPTH - 1:
                shapes[f"narrow{level}"] = (WIDTHS[level + 1], width, 1)
                shapes[f"share{level}"] = (2 * WIDTHS[level + 1], width, 1)
                shapes[f"up{level}"] = (width, width, 5)
        self.convolutions, self.norms = nn.ModuleDict(), nn.ModuleDict()
        for name, (n_in, n_out, taps) in shapes.items():
            stride = 2 if name.startswith("down") else 1
            self.convolutions[name] = nn.Conv2d(
                n_in, n_out, (1, taps), (1, stride), (0, (taps - stride) // 2)
            )
            if not network.is_linear(name):
                self.norms[name] = nn.BatchNorm2d(n_out)

    def forward(self, waves):
        """Inside, the axes are beat, channel, lead and time."""

        def layer(name, x):
            x = self.convolutions[name](x)
            return self.norms[name](x).relu() if name in self.norms else x

        scores = network.forward(
            torch.from_numpy(network.input_channels(waves)).permute(0, 3, 1, 2),
            layer,
            lambda x: torch.cat([x.mean(2, keepdim=True), x.amax(2, keepdim=True)], 1),
            lambda x: nn.functional.interpolate(x, scale_factor=(1, 2)),
        )
        return torch.cat(scores, 2).permute(0, 2, 1, 3).contiguous()

    def save(self, path, sources):
        arrays = {}
        for name, convolution in self.eval().convolutions.items():
            if name in self.norms:
                convolution = nn.utils.fuse_conv_bn_eval(convolution, self.norms[name])
            arrays[name] = convolution.weight[:, :, 0].permute(2, 1, 0)
            arrays[f"{name}_bias"] = convolution.bias
        halves = {name: values.detach().half().contiguous() for name, values in arrays.items()}
        np.savez_compressed(path, **halves, **{TRAINED_ON: sources})


def loss_of(scores, marks, present):
    bins = (torch.from_numpy(marks) - FIRST) / network.BIN_SAMPLES
    known = (bins > 0) & (bins < network.N_BINS - 1)
    distance = torch.arange(network.N_BINS) - bins.nan_to_num()[..., None]
    target = (-0.5 * (distance / TARGET_SD_BINS[:, None]) ** 2).clamp(min=-30).softmax(-1)
    misfit = (-(target * scores[:, :, :9].log_softmax(-1)).sum(-1) * known * MARK_WEIGHTS).sum(-1)
    present = torch.from_numpy(present)
    doubt = nn.functional.binary_cross_entropy_with_logits(
        scores[:, :, 9:].amax(-1), 0.01 + 0.98 * present.nan_to_num(), reduction="none"
    )
    misfit = misfit + 2 * (doubt * present.isfinite()).sum(-1)
    return misfit[:, 0].mean() + misfit[:, 1:].mean()


def load_examples(work):
    cache = work / "examples.pickle"
    if not cache.exists():
        rng = np.random.default_rng(0)
        pools = {
            name: [example for header in records(name) for example in examples_of(header, rng)]
            for name in ("qtdb", "ludb")
        }
        table = pd.read_csv(DATA / "chapman.csv", index_col="record")
        pools["chapman"] = [
            example
            for header in records("chapman")
            for example in machine_examples_of(header, table.loc[header.stem], rng)
        ]
        for name in DATABASES:
            fit = [example for example in pools[name] if can_be_reshaped(example)]
            chosen = rng.integers(len(fit), size=N_RESHAPED)
            pools[f"{name} reshaped"] = [reshaped_example(fit[k], rng) for k in chosen]
        pools["drawn"] = [drawn_example(rng) for _ in range(N_DRAWN)]
        cache.write_bytes(pickle.dumps(pools))
    return pickle.loads(cache.read_bytes())


def train(pools, n_steps, seed):
    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    model = Network().to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, n_steps, pct_start=0.1)
    for step in range(n_steps):
        n_leads = int(rng.choice([1, 2, 3, 6, 12], p=[0.16, 0.54, 0.08, 0.13, 0.09]))
        shares = SHARES_FEW_LEADS if n_leads < 3 else SHARES_MANY_LEADS
        names = rng.choice(list(shares), max(64 // n_leads, 10), p=list(shares.values()))
        examples = [pools[name][rng.integers(len(pools[name]))] for name in names]
        waves, marks, present = varied_batch(examples, n_leads, rng)
        loss = loss_of(model(waves), marks, present)
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 10)
        optimiser.step()
        schedule.step()
        if step % 500 == 0:
            print(f"step {step}: loss {loss.item():.1f}", flush=True)
    return model


def sources_of(pools, n_steps, seed):
    """What is stored with the weights: each record that they learned from, and how."""
    named = [f"{name}/{example.record}" for name in DATABASES for example in pools[name]]
    return [
        f"tests/training/train_marks.py --steps {n_steps} --seed {seed}",
        "qtdb, ludb: their cardiologists' marks",
        "chapman: the recording machine's QT, from a model-labelled QRS onset",
        f"{N_RESHAPED} reshaped beats from each of those, and {N_DRAWN} drawn beats",
        *sorted(set(named)),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="a folder for the examples and the folds' weights")
    parser.add_argument("--fold", type=int, choices=range(N_FOLDS))
    parser.add_argument("--steps", type=int, default=5500)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    pools, target = (
        load_examples(arguments.work),
        Path(network.__file__).with_name(network.WEIGHTS_FILE),
    )
    if arguments.fold is not None:
        target = arguments.work / f"marks-{arguments.fold}.npz"
        folds = {record: fold for name in DATABASES for record, fold in fold_of(name).items()}
        for name, pool in pools.items():
            pools[name] = [e for e in pool if folds.get(e.record) != arguments.fold]
    recipe = (pools, arguments.steps, arguments.seed)
    train(*recipe).save(target, sources_of(*recipe))


if __name__ == "__main__":
    main()
