"""Rebuild the network of ``auto`` from the tuning split of ``physionet``.

    python scripts/train_auto.py

It is seeded, and needs NumPy and SciPy alone. Another processor rounds otherwise, and so gives
weights of like quality but not the same bytes.
"""

import argparse
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from auto_examples import Example, Examples
from threadpoolctl import threadpool_limits

from eegbench.methods.auto import network
from eegbench.methods.auto.bands import FRAME_RATE, MARGIN_SECONDS, N_BANDS, POINTS, SIGNED, Singles
from eegbench.methods.auto.gains import opening
from eegbench.methods.auto.network import PRESENCE, REMAINDER, WIDTHS, Weights

BATCH, FRESH, REMEMBERED = 12, 2, 4000
RATE, DECAY, MOMENTUM = 5e-3, 0.05, 0.9
PRESENCE_WEIGHT = 0.5


def initial_weights(rng: np.random.Generator) -> dict[str, Singles]:
    """Return random layers; those that add to a running state start small."""
    weights = {}
    for name, (n_inputs, n_outputs) in network.layer_sizes().items():
        small = name.endswith("b") or name == "out" or name[:-1] in ("shape", "leave")
        layer = rng.normal(0, (0.3 if small else 1) / np.sqrt(n_inputs), (n_inputs + 1, n_outputs))
        layer[-1] = 0
        weights[name] = layer.astype(np.float32)
    return weights


def loss_and_slope(logits: Singles, batch: Example) -> tuple[float, Singles]:
    """Return a loss of the RRMSE and the detector's cross-entropy, and its slope in the logits."""
    first, n_frames = round(MARGIN_SECONDS * FRAME_RATE), batch.present.shape[1]
    inside = slice(first, first + n_frames)
    shares = network.logistic(logits[:, inside, :N_BANDS])
    odds = logits[:, inside, PRESENCE]
    # The shares also answer for the frames that the detector lets through in error.
    gate = np.maximum(batch.present, opening(network.logistic(odds)))[..., np.newaxis]
    taken = np.concatenate((shares, logits[:, inside, REMAINDER, np.newaxis]), axis=-1) * gate
    following = np.concatenate((taken[:, 1:], taken[:, -1:]), axis=1)
    later = (np.arange(POINTS, dtype=np.float32) / POINTS)[:, np.newaxis]
    error = np.einsum("epfb,efb->epf", batch.waves, taken) * (1 - later) - batch.artifact
    error += np.einsum("epfb,efb->epf", batch.waves, following) * later
    rrmse = np.sqrt(np.mean(error**2, axis=(1, 2), keepdims=True) + 0.01)
    entropy = np.logaddexp(0, odds) - batch.present * odds

    by_error = 2 * error / ((1 + rrmse) * rrmse * error.size)
    by_taken = np.einsum("epfb,epf->efb", batch.waves, by_error * (1 - later))
    by_following = np.einsum("epfb,epf->efb", batch.waves, by_error * later)
    by_taken[:, 1:] += by_following[:, :-1]
    by_taken[:, -1] += by_following[:, -1]
    slope = np.zeros_like(logits)
    slope[:, inside, :PRESENCE] = by_taken * gate
    slope[:, inside, :N_BANDS] *= shares * (1 - shares)
    slope[:, inside, PRESENCE] = (
        PRESENCE_WEIGHT * (network.logistic(odds) - batch.present) / odds.size
    )
    # The logarithm keeps the few hopeless examples from outweighing the rest.
    return float(2 * np.log1p(rrmse).mean() + PRESENCE_WEIGHT * entropy.mean()), slope


def backward(weights: Weights, seen: Weights, slope: Singles) -> dict[str, Singles]:
    """Return the loss's slope in each layer: ``network.forward`` in reverse."""
    slopes = {}

    def dense(name: str, above: Singles) -> Singles:
        inputs = seen[name].reshape(-1, seen[name].shape[-1])
        above = above.reshape(len(inputs), -1)
        slopes[name] = np.vstack((inputs.T @ above, np.ones(len(above), above.dtype) @ above))
        return (above @ weights[name][:-1].T).reshape(seen[name].shape)

    def rectified(name: str, above: Singles) -> Singles:
        return dense(name, above) * (seen[name] > 0)

    def block(name: str, above: Singles) -> Singles:
        before, own, after = np.split(dense(f"{name}a", rectified(f"{name}b", above)), 3, axis=-1)
        below = above.reshape(own.shape) + own
        below[:, :-1] += before[:, 1:]
        below[:, 1:] += after[:, :-1]
        return below

    state, skips = dense("head", rectified("out", slope)), []
    for depth in range(len(WIDTHS)):
        if depth:
            skips.append(state)
            state = dense(f"leave{depth}", state)
        state = block(f"up{depth}", state)
    context = np.zeros_like(seen["shape0"])
    for depth in reversed(range(len(WIDTHS))):
        state = block(f"down{depth}", state)
        context += rectified(f"shape{depth}", state.sum(axis=1))
        state = dense(f"enter{depth}", state)
        if depth:
            state = skips[depth - 1] + state.reshape(skips[depth - 1].shape)
    dense("shape", context)
    return slopes


def orthogonalised(matrix: Singles) -> Singles:
    """Return the matrix with its singular values near 1, as the Muon optimiser steps."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    matrix = matrix / (np.linalg.norm(matrix) + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix


def batches(examples: Examples, rng: np.random.Generator) -> Iterator[Example]:
    """Yield batches. Making an example costs more than learning from it, so each comes back."""
    supply = iter(examples)
    memory = list(islice(supply, 200))
    while True:
        memory = [*memory, *islice(supply, FRESH)][-REMEMBERED:]
        chosen = (memory[index] for index in rng.choice(len(memory), BATCH, replace=False))
        batch = Example(*map(np.stack, zip(*chosen, strict=True)))
        batch.features[::2, :, SIGNED] *= -1
        batch.waves[::2, ..., :N_BANDS] *= -1
        batch.artifact[::2] *= -1
        yield batch


def train(examples: Examples, steps: int, seed: int) -> dict[str, Singles]:
    """Return the trained layers."""
    rng = np.random.default_rng(seed)
    weights = initial_weights(rng)
    momenta = {name: np.zeros_like(layer) for name, layer in weights.items()}
    losses = []
    for step, batch in enumerate(islice(batches(examples, rng), steps), start=1):
        seen: dict[str, Singles] = {}
        logits = network.forward(weights, batch.features, batch.shape, seen)
        loss, slope = loss_and_slope(logits, batch)
        slopes = backward(weights, seen, slope)
        # One batch with a huge artifact must not steer the steps after it.
        norm = np.sqrt(sum(np.vdot(part, part) for part in slopes.values())) + 1e-12
        rate = RATE * min(step / 30, 1, 1.4 * (1 - step / steps) + 0.01)
        for name, layer in weights.items():
            momenta[name] = MOMENTUM * momenta[name] + slopes[name] / norm
            direction = orthogonalised(MOMENTUM * momenta[name] + slopes[name] / norm)
            layer *= 1 - rate * DECAY
            layer -= rate * 0.2 * max(layer.shape) ** 0.5 * direction
        losses.append(loss)
        if step % 200 == 0:
            print(f"step {step}: loss {np.mean(losses[-200:]):.4f}, {time.process_time():.0f} s")
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--leave-out", nargs="*", default=[], help="subjects kept for validation")
    default = Path(network.__file__).with_name("weights.npz")
    parser.add_argument("--output", type=Path, default=default)
    options = parser.parse_args()
    with threadpool_limits(1):
        weights = train(Examples(options.seed, options.leave_out), options.steps, options.seed + 1)
    np.savez(options.output, **{name: layer.astype(np.float16) for name, layer in weights.items()})


if __name__ == "__main__":
    main()
