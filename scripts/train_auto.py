"""Rebuild the network of ``auto`` from the tuning halves of the built-in data sets.

    pip install -e ".[train]"
    python scripts/train_auto.py

It is seeded. Another processor rounds otherwise, and so gives weights of like quality but not the
same bytes.
"""

import argparse
import time
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import torch
from auto_training import recorded
from auto_training.examples import SECONDS, Example, examples
from threadpoolctl import threadpool_limits
from torch import Tensor
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn
from torch.utils.data import DataLoader, IterableDataset

from eegbench.files import atomic_path
from eegbench.methods.auto import network
from eegbench.methods.auto.bands import FRAME_RATE, MARGIN_SECONDS, N_BANDS, POINTS, Singles
from eegbench.methods.auto.gains import LIKELY, POSSIBLE
from eegbench.methods.auto.network import PRESENCE

BATCH, REUSE, REMEMBERED = 40, 3, 8000
#: The share of the batches whose examples last this many seconds.
LENGTHS = {SECONDS: 0.88, 6: 0.07, 2: 0.05}
RATE, DECAY = 3e-3, 0.05
#: The weight of the detector's mistakes, beside the error left.
PRESENCE_WEIGHT = 1.0
MOMENT_FRAMES = 8


class Network(torch.nn.Module):
    """The layers of ``network.wired``, in PyTorch, computing in ``precision``."""

    def __init__(self, precision: torch.dtype = torch.float32) -> None:
        super().__init__()
        self.precision = precision
        self.layers = torch.nn.ModuleDict()
        for name, (n_inputs, n_outputs) in network.layer_sizes().items():
            layer = self.layers[name] = torch.nn.Linear(n_inputs, n_outputs)
            # Layers that add to a running state start small.
            is_small = (
                name.endswith("b") or name in ("out", "around") or name[:-1] in ("context", "leave")
            )
            torch.nn.init.normal_(layer.weight, 0, (0.3 if is_small else 1) / n_inputs**0.5)
            torch.nn.init.zeros_(layer.bias)

    def forward(self, features: Tensor, context: Tensor) -> Tensor:
        return network.wired(self, features.to(self.precision), context.to(self.precision)).float()

    def dense(self, name: str, inputs: Tensor, rectified: bool = False) -> Tensor:
        outputs = functional.linear(inputs, *self._layer(name))
        return outputs.relu() if rectified else outputs

    def convolved(self, name: str, inputs: Tensor) -> Tensor:
        weight, bias = self._layer(name)
        # As an image one pixel high with its channels last, the input needs no copy.
        kernel = weight.reshape(len(weight), 1, 3, -1).permute(0, 3, 1, 2)
        image = inputs[:, None].permute(0, 3, 1, 2)
        outputs = functional.conv2d(image, kernel, bias, padding=(0, 1)).relu_()
        return outputs.permute(0, 2, 3, 1).squeeze(1)

    def mixed(self, matrix: Singles, inputs: Tensor) -> Tensor:
        return torch.from_numpy(matrix).to(self.precision) @ inputs

    def arrays(self) -> dict[str, Singles]:
        """Return the layers as ``network.forward`` takes them."""
        return {
            name: torch.vstack((layer.weight.T, layer.bias)).detach().numpy()
            for name, layer in self.layers.items()
        }

    def save(self, path: Path) -> None:
        """Write those arrays in half precision."""
        with atomic_path(path) as temporary, temporary.open("wb") as file:
            np.savez(file, **{name: own.astype(np.float16) for name, own in self.arrays().items()})

    def load(self, path: Path) -> None:
        """Take the layers from a file of such arrays."""
        with np.load(path) as stored, torch.no_grad():
            for name, layer in self.layers.items():
                layer.weight.copy_(torch.from_numpy(stored[name][:-1].T))
                layer.bias.copy_(torch.from_numpy(stored[name][-1]))

    def _layer(self, name: str) -> tuple[Tensor, Tensor]:
        layer = self.layers[name]
        return layer.weight.to(self.precision), layer.bias.to(self.precision)


def losses(outputs: Tensor, batch: Example) -> Tensor:
    """Return the error left, the detector's cross-entropy, and the two costs of caution."""
    first = round(MARGIN_SECONDS * FRAME_RATE)
    taken, odds = outputs[:, first:-first].split([PRESENCE, 1], dim=-1)
    waves, artifact, brain, evoked, present, caution = (part.float() for part in batch[2:])
    # The shares also answer for the frames that the detector lets through in error.
    opened = ((odds.detach().sigmoid() - POSSIBLE) / (LIKELY - POSSIBLE)).clamp(0, 1)
    shares, remainder = taken.split([N_BANDS, 1], dim=-1)
    taken = torch.cat((shares.sigmoid(), remainder), -1) * opened.maximum(present[..., None])
    now, following = ((waves * own[:, :, None]).sum(-1) for own in (taken, taken.roll(-1, 1)))
    error = torch.lerp(now, following, torch.arange(POINTS) / POINTS) - artifact
    rrmse = (error.square().mean((1, 2)) + 0.01).sqrt()

    def lost(signal: Tensor) -> Tensor:
        # Enlarging the signal at one moment must not make up for taking it at another.
        moments = (error * signal).reshape(len(error), -1, MOMENT_FRAMES * POINTS).mean(-1)
        return moments.relu().mean(-1)

    erased = lost(brain) / (brain.square().mean((1, 2)) + 0.05)
    costs = (caution * torch.stack((lost(evoked), erased), -1).clamp(max=1.5)).mean(0)
    # A false alarm costs more where there is a brain signal to lose.
    stakes = 1 + 2.5 * (1 - present) * (brain.square().mean(-1) / 2).clamp(max=1)
    entropy = functional.binary_cross_entropy_with_logits(odds[..., 0], present, stakes)
    # The logarithm keeps the few hopeless examples from outweighing the rest.
    return torch.stack((2 * rrmse.log1p().mean(), PRESENCE_WEIGHT * entropy, *costs))


def batches(supply: Iterator[Example], size: int, rng: np.random.Generator) -> Iterator[Example]:
    """Yield batches. An example costs as much to make as to learn from, so each comes back."""

    def stored(count: int) -> list[list[Tensor]]:
        return [[torch.from_numpy(part).half() for part in own] for own in islice(supply, count)]

    memory = stored(15 * size)
    while True:
        memory = [*memory, *stored(size // REUSE)][-REMEMBERED:]
        chosen = (memory[index] for index in rng.choice(len(memory), size, replace=False))
        yield Example(*map(torch.stack, zip(*chosen, strict=True)))


class Supply(IterableDataset[Example]):
    """Batches of all ``LENGTHS``, without end."""

    def __init__(self, data: recorded.Recorded, seed: int) -> None:
        self.data, self.seed = data, seed

    def __iter__(self) -> Iterator[Example]:
        rng = np.random.default_rng(self.seed)
        supplies = [
            batches(
                examples(self.data, self.seed, seconds),
                BATCH * (1 if seconds == SECONDS else 3),
                rng,
            )
            for seconds in LENGTHS
        ]
        while True:
            yield next(supplies[rng.choice(len(supplies), p=list(LENGTHS.values()))])


def train(model: Network, supply: Iterable[Example], steps: int, rate: float, output: Path) -> None:
    """Fit the model to ``steps`` batches, and keep writing the mean of its recent weights."""
    matrices, biases = ([p for p in model.parameters() if p.ndim == ndim] for ndim in (2, 1))
    optimisers = (
        torch.optim.Muon(
            matrices, rate, DECAY, momentum=0.9, ns_steps=4, adjust_lr_fn="match_rms_adamw"
        ),
        torch.optim.AdamW(biases, rate / 2, weight_decay=0, fused=True),
    )
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            optimiser, lambda step: min((step + 1) / 50, 1, 1.3 * (1 - step / steps) + 0.01)
        )
        for optimiser in optimisers
    ]
    mean = AveragedModel(model, multi_avg_fn=get_ema_multi_avg_fn(0.995))
    compiled, recent = torch.compile(losses, dynamic=False), []
    for step, batch in enumerate(islice(supply, steps), start=1):
        parts = compiled(model(batch.features, batch.context), batch)
        model.zero_grad()
        parts.sum().backward()
        # One batch with a huge artifact must not steer the steps after it.
        torch.nn.utils.clip_grad_norm_(model.parameters(), 0.3, error_if_nonfinite=True)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
        recent.append(parts.detach().numpy())
        mean.update_parameters(model)
        if step % 500 == 0 or step == steps:
            mean.module.save(output)
            means = np.mean(recent[-500:], axis=0).round(4)
            print(f"step {step}: losses {means}, {time.process_time():.0f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=30_000)
    parser.add_argument("--rate", type=float, default=RATE, help="the highest learning rate")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--leave-out", nargs="*", default=[], help="people kept for validation")
    parser.add_argument("--start", type=Path, help="weights to go on from")
    parser.add_argument(
        "--precision",
        choices=("bfloat16", "float32"),
        default="bfloat16",
        help="float32 is faster on a processor without bfloat16 instructions",
    )
    default = Path(network.__file__).with_name("weights.npz")
    parser.add_argument("--output", type=Path, default=default)
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(options.seed)
    model = Network(getattr(torch, options.precision))
    if options.start:
        model.load(options.start)
    with threadpool_limits(1):
        supply = Supply(recorded.load(options.leave_out), options.seed)
        loader = DataLoader(supply, batch_size=None, num_workers=1, prefetch_factor=16)
        train(model, loader, options.steps, options.rate, options.output)


if __name__ == "__main__":
    main()
