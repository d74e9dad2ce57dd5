"""From the network's logits to the share of each band that is taken away."""

from typing import NamedTuple

import numpy as np

from eegbench.arrays import FloatArray
from eegbench.methods.auto import network
from eegbench.methods.auto.bands import FRAME_RATE, N_BANDS, SIGNED, Bands, Singles

#: An event must reach ``CERTAIN`` somewhere. It extends while the probability exceeds ``POSSIBLE``,
#: and is corrected in full above ``LIKELY``.
POSSIBLE, LIKELY, CERTAIN = 0.15, 0.5, 0.9

# More frames at once would only cost memory.
_BATCH_FRAMES = round(300 * FRAME_RATE)


class Verdict(NamedTuple):
    """What the network makes of each row."""

    #: ``(n_rows, N_BANDS, n_frames)``, from 0 to 1, and exactly 0 outside the events.
    shares: Singles
    #: ``(n_rows, n_frames)``: how far each frame is corrected.
    gate: Singles


def judge(
    bands: Bands, levels: FloatArray, certain: float = CERTAIN, *, both_signs: bool = False
) -> Verdict:
    """Find the artifacts in each row, given the ``(n_rows, N_BANDS)`` power of its clean EEG.

    ``both_signs`` averages the verdicts on the signal and on its negative, at twice the cost.
    """
    features, shape = bands.features(levels)
    logits = _logits(features, shape)
    if both_signs:
        features[..., SIGNED] *= -1
        logits = (logits + _logits(features, shape)) / 2
    odds = network.logistic(logits).transpose(0, 2, 1)
    gate = _gate(odds[:, N_BANDS], certain, bands.inside)
    return Verdict(odds[:, :N_BANDS] * gate[:, np.newaxis], gate)


def _logits(features: Singles, shape: Singles) -> Singles:
    weights, step = network.stored_weights(), max(_BATCH_FRAMES // features.shape[1], 1)
    batches = (slice(first, first + step) for first in range(0, len(features), step))
    return np.concatenate([network.forward(weights, features[at], shape[at]) for at in batches])


def _gate(presence: Singles, certain: float, inside: slice) -> Singles:
    possible = presence > POSSIBLE
    begins = possible & ~np.pad(possible, ((0, 0), (1, 0)))[:, :-1]
    event = np.cumsum(begins).reshape(presence.shape) * possible
    confirmed = np.zeros(event.max() + 1, dtype=bool)
    confirmed[event[:, inside][presence[:, inside] > certain]] = True
    confirmed[0] = False
    return np.clip((presence - POSSIBLE) / (LIKELY - POSSIBLE), 0, 1) * confirmed[event]
