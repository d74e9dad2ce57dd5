"""A small one-dimensional U-Net that says where an artifact is, and its share of each band.

``scripts/train_auto.py`` rebuilds ``weights.npz``. A layer is a matrix whose last row is its bias.
"""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import numpy as np

from eegbench.methods.auto.bands import N_BANDS, N_FEATURES, Singles

#: The width at 32, 16, 8, 4 and 2 frames a second.
WIDTHS = (32, 40, 48, 48, 48)
#: The outputs that follow the bands' shares.
REMAINDER, PRESENCE = N_BANDS, N_BANDS + 1

_STRIDE = 2 ** (len(WIDTHS) - 1)
_SHAPE_WIDTH, _HEAD_WIDTH = 24, 48

Weights = Mapping[str, Singles]


def layer_sizes() -> dict[str, tuple[int, int]]:
    """Return the number of inputs and outputs of each layer."""
    sizes = {"shape": (N_BANDS, _SHAPE_WIDTH)}
    for depth, width in enumerate(WIDTHS):
        sizes[f"enter{depth}"] = (2 * WIDTHS[depth - 1] if depth else N_FEATURES, width)
        sizes[f"shape{depth}"] = (_SHAPE_WIDTH, width)
        for side in ("down", "up"):
            sizes[f"{side}{depth}a"], sizes[f"{side}{depth}b"] = (3 * width, width), (width, width)
        if depth:
            sizes[f"leave{depth}"] = (width, 2 * WIDTHS[depth - 1])
    return sizes | {"head": (WIDTHS[0], _HEAD_WIDTH), "out": (_HEAD_WIDTH, PRESENCE + 1)}


@cache
def stored_weights() -> Weights:
    """Return the layers that ship with the package."""
    with files(__package__).joinpath("weights.npz").open("rb") as file, np.load(file) as stored:
        return {name: stored[name].astype(np.float32) for name in layer_sizes()}


def forward(
    weights: Weights, features: Singles, shape: Singles, seen: dict[str, Singles] | None = None
) -> Singles:
    """Return ``(n_rows, n_frames, N_BANDS + 2)`` outputs.

    They are the logits of the artifact's share of each band; the rest of its waveform, in units of
    the EEG's RMS; and the logit of there being one. ``seen`` collects the layers' inputs.
    """

    def dense(name: str, inputs: Singles) -> Singles:
        if seen is not None:
            seen[name] = inputs
        outputs = inputs.reshape(-1, inputs.shape[-1]) @ weights[name][:-1]
        outputs += weights[name][-1]
        return outputs.reshape(*inputs.shape[:-1], -1)

    def block(name: str, inputs: Singles) -> Singles:
        return inputs + dense(f"{name}b", _rectified(dense(f"{name}a", _with_neighbours(inputs))))

    n_rows, n_frames = features.shape[:2]
    state = np.pad(features, ((0, 0), (0, -n_frames % _STRIDE), (0, 0)))
    context = _rectified(dense("shape", shape[:, np.newaxis]))
    skips = []
    for depth in range(len(WIDTHS)):
        if depth:
            state = state.reshape(n_rows, state.shape[1] // 2, -1)
        state = dense(f"enter{depth}", state) + dense(f"shape{depth}", context)
        state = block(f"down{depth}", state)
        skips.append(state)
    for depth in reversed(range(len(WIDTHS))):
        state = block(f"up{depth}", state)
        if depth:
            state = skips[depth - 1] + dense(f"leave{depth}", state).reshape(skips[depth - 1].shape)
    logits = dense("out", _rectified(dense("head", state)))[:, :n_frames]
    # A Wiener gain is a logistic function of the band's log power, so the layers only correct it.
    logits[..., :N_BANDS] += 2 * features[..., :N_BANDS]
    return logits


def logistic(logits: Singles) -> Singles:
    """Return ``1 / (1 + exp(−logits))``, without overflow."""
    return 0.5 + 0.5 * np.tanh(0.5 * logits)


def _rectified(values: Singles) -> Singles:
    return np.maximum(values, 0, out=values)


def _with_neighbours(state: Singles) -> Singles:
    """Return each frame between the one before and the one after it."""
    n_rows, n_frames, width = state.shape
    padded = np.zeros((n_rows, (n_frames + 2) * width), dtype=state.dtype)
    padded[:, width:-width] = state.reshape(n_rows, -1)
    return np.lib.stride_tricks.sliding_window_view(padded, 3 * width, axis=1)[:, ::width].copy()
