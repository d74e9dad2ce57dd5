"""From the network's outputs to the artifact in each row."""

from typing import NamedTuple

import numpy as np

from eegbench.arrays import FloatArray
from eegbench.methods.auto import network
from eegbench.methods.auto.bands import FRAME_RATE, N_BANDS, SIGNED, Bands, Singles
from eegbench.methods.auto.network import PRESENCE, REMAINDER

#: An event lasts while an artifact is ``POSSIBLE``, and is corrected in full where ``LIKELY``.
POSSIBLE, LIKELY = 0.15, 0.4
#: Its evidence is how far its peak log-odds exceed ``CHANCE``. Artifacts come in bouts, so the
#: events within ``BOUT_SECONDS`` pool their evidence, and stay as they are unless it is ``ENOUGH``.
CHANCE, ENOUGH, BOUT_SECONDS = 2.0, 3.5, 20.0

# More frames at once would only cost memory.
_BATCH_FRAMES = round(300 * FRAME_RATE)


class Verdict(NamedTuple):
    """What the network makes of each row of ``bands``, frame by frame."""

    bands: Bands
    #: ``(n_rows, N_BANDS, n_frames)``: the artifact's share of each band, if there is one.
    shares: Singles
    #: ``(n_rows, n_frames)``: the part of its waveform that those shares miss.
    remainder: Singles
    #: ``(n_rows, n_frames)``: how far to correct, from 1 to exactly 0 outside the events.
    gate: Singles

    def artifact(self, allowed: np.ndarray | float = 1.0) -> FloatArray:
        """Return the ``(n_rows, n_samples)`` artifact in the frames that are ``allowed``."""
        gate = self.gate * allowed
        return self.bands.weighted(self.shares * gate[:, np.newaxis], self.remainder * gate)


def judge(bands: Bands, levels: FloatArray, *, both_signs: bool = False) -> Verdict:
    """Find the artifacts in each row, given the ``(n_rows, N_BANDS)`` power of its clean EEG.

    ``both_signs`` averages the verdicts on the signal and on its negative, at twice the cost.
    """
    features, shape = bands.features(levels)
    outputs = _outputs(features, shape)
    if both_signs:
        features[..., SIGNED] *= -1
        mirrored = _outputs(features, shape)
        mirrored[:, REMAINDER] *= -1
        outputs = (outputs + mirrored) / 2
    size = np.sqrt(levels.sum(axis=1, keepdims=True), dtype=np.float32)
    # Each further row is a further chance of a false alarm.
    gate = _gate(outputs[:, PRESENCE], bands.inside, ENOUGH + np.log(len(levels)))
    return Verdict(
        bands, network.logistic(outputs[:, :N_BANDS]), outputs[:, REMAINDER] * size, gate
    )


def opening(presence: Singles) -> Singles:
    """Return how far to correct an event, given the probability of an artifact in each frame."""
    return np.clip((presence - POSSIBLE) / (LIKELY - POSSIBLE), 0, 1)


def widened(frames: np.ndarray, seconds: float) -> np.ndarray:
    """Return the largest value within ``seconds`` of each frame."""
    from scipy.ndimage import maximum_filter1d

    return maximum_filter1d(frames, 2 * round(seconds * FRAME_RATE) + 1, axis=-1)


def _outputs(features: Singles, shape: Singles) -> Singles:
    weights, step = network.stored_weights(), max(_BATCH_FRAMES // features.shape[1], 1)
    batches = (slice(first, first + step) for first in range(0, len(features), step))
    outputs = [network.forward(weights, features[at], shape[at]) for at in batches]
    return np.concatenate(outputs).transpose(0, 2, 1)


def _gate(logits: Singles, inside: slice, needed: float) -> Singles:
    """Return the opening of the events that are more likely than not, in bouts with evidence."""
    from scipy.ndimage import uniform_filter1d

    opened = opening(network.logistic(logits))
    begins = (opened > 0) & (np.pad(opened, ((0, 0), (1, 0)))[:, :-1] == 0)
    event = np.cumsum(begins).reshape(opened.shape) * (opened > 0)
    peaks = np.zeros(event.max() + 1)
    np.maximum.at(peaks, event[:, inside].ravel(), logits[:, inside].ravel().astype(np.float64))
    width = 2 * round(BOUT_SECONDS * FRAME_RATE) + 1
    evidence = np.where(begins, np.maximum(peaks[event] - CHANCE, 0), 0)
    bout = width * uniform_filter1d(evidence, width, mode="constant")[begins]
    confirmed = np.r_[False, (peaks[1:] > 0) & (bout > needed)]
    return opened * confirmed[event]
