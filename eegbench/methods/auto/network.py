"""A small one-dimensional U-Net that says where an artifact is, and its share of each band.

``scripts/train_auto.py`` rebuilds ``weights.npz``. A layer is a matrix whose last row is its bias.
"""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, Protocol

import numpy as np

from eegbench.methods.auto.bands import N_BANDS, Singles
from eegbench.methods.auto.features import CONTEXT_FRAMES, N_CONTEXT, N_FEATURES

#: The width at 32, 16, 8, 4, 2 and 1 frames a second.
WIDTHS = (48, 64, 64, 96, 96, 96)
#: The outputs that follow the bands' shares.
REMAINDER, PRESENCE = N_BANDS, N_BANDS + 1

_CONTEXT_WIDTH, _HEAD_WIDTH = 64, 48
# Each second is told what the network has found this far on both sides.
_AROUND_SECONDS = 15

Weights = Mapping[str, Singles]


class Layers(Protocol):
    """The network's operations, on ``(n_rows, n_frames, width)`` arrays of any library."""

    def dense(self, name: str, inputs: Any, rectified: bool = False) -> Any:
        """Apply a layer to each frame."""

    def convolved(self, name: str, inputs: Any) -> Any:
        """Apply a rectified layer to each frame between the one before and the one after it."""

    def mixed(self, matrix: Singles, inputs: Any) -> Any:
        """Multiply each row's frames by a fixed matrix."""


def layer_sizes() -> dict[str, tuple[int, int]]:
    """Return the number of inputs and outputs of each layer."""
    sizes = {"context": (N_CONTEXT, _CONTEXT_WIDTH)}
    for depth, width in enumerate(WIDTHS):
        sizes[f"enter{depth}"] = (2 * WIDTHS[depth - 1] if depth else N_FEATURES, width)
        sizes[f"context{depth}"] = (_CONTEXT_WIDTH, width)
        for side in ("down", "up"):
            sizes[f"{side}{depth}a"], sizes[f"{side}{depth}b"] = (3 * width, width), (width, width)
        if depth:
            sizes[f"leave{depth}"] = (width, 2 * WIDTHS[depth - 1])
    sizes["gather"] = sizes["around"] = (WIDTHS[-1], WIDTHS[-1])
    return sizes | {"head": (WIDTHS[0], _HEAD_WIDTH), "out": (_HEAD_WIDTH, PRESENCE + 1)}


@cache
def stored_weights() -> Weights:
    """Return the layers that ship with the package."""
    with files(__package__).joinpath("weights.npz").open("rb") as file, np.load(file) as stored:
        return {name: stored[name].astype(np.float32) for name in layer_sizes()}


def wired(layers: Layers, features: Any, context: Any) -> Any:
    """Return ``(n_rows, n_frames, N_BANDS + 2)`` outputs, for whole seconds of features.

    They are the logits of the artifact's share of each band; the rest of its waveform, in units of
    the EEG's RMS; and the logit of there being one. Training runs this same function.
    """

    def block(name: str, inputs: Any) -> Any:
        return inputs + layers.dense(f"{name}b", layers.convolved(f"{name}a", inputs))

    n_rows, n_seconds = context.shape[:2]
    context = layers.dense("context", context, rectified=True)
    state, skips = features, []
    for depth, width in enumerate(WIDTHS):
        if depth:
            state = state.reshape(n_rows, state.shape[1] // 2, -1)
        state = layers.dense(f"enter{depth}", state).reshape(n_rows, n_seconds, -1, width)
        state = state + layers.dense(f"context{depth}", context)[:, :, None]
        state = block(f"down{depth}", state.reshape(n_rows, -1, width))
        skips.append(state)
    found = layers.mixed(_nearby(n_seconds), layers.dense("gather", state, rectified=True))
    state = state + layers.dense("around", found)
    for depth in reversed(range(len(WIDTHS))):
        state = block(f"up{depth}", state)
        if depth:
            skip = skips[depth - 1]
            state = skip + layers.dense(f"leave{depth}", state).reshape(skip.shape)
    outputs = layers.dense("out", layers.dense("head", state, rectified=True))
    # A Wiener gain is a logistic function of the band's log power, so the layers only correct it.
    outputs[..., :N_BANDS] += 2 * features[..., :N_BANDS]
    return outputs


def forward(weights: Weights, features: Singles, context: Singles) -> Singles:
    """Return the outputs of :func:`wired` for any number of frames, with NumPy."""
    n_frames = features.shape[1]
    padded = np.pad(features, ((0, 0), (0, -n_frames % CONTEXT_FRAMES), (0, 0)))
    return wired(_Arrays(weights), padded, context)[:, :n_frames]


def logistic(logits: Singles) -> Singles:
    """Return ``1 / (1 + exp(−logits))``, without overflow."""
    return 0.5 + 0.5 * np.tanh(0.5 * logits)


def _nearby(n_seconds: int) -> Singles:
    """Return the matrix that averages over ``_AROUND_SECONDS``."""
    seconds = np.arange(n_seconds)
    near = (np.abs(seconds[:, np.newaxis] - seconds) <= _AROUND_SECONDS).astype(np.float32)
    return near / near.sum(axis=1, keepdims=True)


class _Arrays:
    def __init__(self, weights: Weights) -> None:
        self._weights = weights

    def dense(self, name: str, inputs: Singles, rectified: bool = False) -> Singles:
        outputs = inputs.reshape(-1, inputs.shape[-1]) @ self._weights[name][:-1]
        outputs += self._weights[name][-1]
        if rectified:
            np.maximum(outputs, 0, out=outputs)
        return outputs.reshape(*inputs.shape[:-1], -1)

    def convolved(self, name: str, inputs: Singles) -> Singles:
        n_rows, n_frames, width = inputs.shape
        three = np.empty((n_rows, n_frames, 3, width), dtype=inputs.dtype)
        three[:, 0, 0] = three[:, -1, 2] = 0
        three[:, 1:, 0], three[:, :, 1], three[:, :-1, 2] = inputs[:, :-1], inputs, inputs[:, 1:]
        return self.dense(name, three.reshape(n_rows, n_frames, -1), rectified=True)

    def mixed(self, matrix: Singles, inputs: Singles) -> Singles:
        return matrix @ inputs
