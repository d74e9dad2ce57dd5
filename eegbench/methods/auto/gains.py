"""From the network's outputs to the artifact in each row, and to what it only suspects."""

from typing import NamedTuple

import numpy as np

from eegbench.arrays import BoolArray
from eegbench.methods.auto import network
from eegbench.methods.auto.bands import FRAME_RATE, N_BANDS, POINTS, Bands, Singles
from eegbench.methods.auto.features import CONTEXT_FRAMES, Rows, describe
from eegbench.methods.auto.network import PRESENCE, REMAINDER
from eegbench.methods.auto.safeguards import SLOW_BANDS, size_allowance, slow_allowance
from eegbench.methods.auto.sites import Site
from eegbench.methods.auto.tones import without_tones

#: An event lasts while an artifact is ``POSSIBLE``, and is corrected in full where ``LIKELY``.
POSSIBLE, LIKELY = 0.3, 0.7
#: Its evidence is how far its peak log-odds exceed ``CHANCE``. Artifacts come in bouts, so the
#: events within ``BOUT_SECONDS`` pool their evidence, and stay as they are unless it is ``ENOUGH``.
CHANCE, ENOUGH, BOUT_SECONDS = 0.5, 1.5, 20.0
#: Even in a bout, an event needs these log-odds.
LEAST_ODDS = 0.5
#: What is left in is suspect where an artifact is possible, and it has this many times the power
#: of clean EEG.
SUSPECT_POWER = 6.0

# A shorter signal cannot show a bout, so less evidence is enough, down to this share.
_EPOCH_SECONDS, _EPOCH_SHARE = 10.0, 0.6
_SUSPECT_FRAMES = 9
# More frames at once would not fit the processor's cache.
_BATCH_FRAMES = round(60 * FRAME_RATE)


class Verdict(NamedTuple):
    """What the network makes of each row of ``bands``, frame by frame."""

    bands: Bands
    #: ``(n_rows, N_BANDS, n_frames)``: the share of each band to take. It is 0 outside the events.
    shares: Singles
    #: ``(n_rows, n_frames)``: the part of the artifact's waveform that those shares miss.
    remainder: Singles
    #: ``(n_rows, n_frames)``: how far it corrects, from 0 to 1.
    gate: Singles
    #: ``(n_frames,)``: where it leaves in something large that may be an artifact.
    suspect: BoolArray

    def artifact(self) -> Singles:
        """Return the ``(n_rows, n_samples)`` artifact."""
        return without_tones(self.bands, self.shares).weighted(self.shares, self.remainder)


def judge(
    bands: Bands, rows: Rows, since: float = 0.0, companions: BoolArray | None = None
) -> Verdict:
    """Find the artifacts in each row. The first ``since`` seconds only show its state.

    In the frames of ``companions``, a row is corrected wherever the eyes are.
    """
    features, context = describe(bands, rows)
    outputs = _outputs(features, context, int(since))
    logits, total = outputs[:, PRESENCE], rows.levels.sum(axis=1, keepdims=True)
    opened = opening(network.logistic(logits))
    # Each further row is a further chance of a false alarm.
    needed = ENOUGH + np.log(len(total))
    needed *= np.clip(bands.n_samples / bands.sfreq / _EPOCH_SECONDS, _EPOCH_SHARE, 1)
    gate = opened * _confirmed(logits, opened > 0, bands.inside, needed)
    slow_gate = gate * size_allowance(bands, rows, gate)
    if companions is not None:
        led = companions * gate[rows.sites == Site.EYES].max(axis=0, initial=0)
        gate, slow_gate = np.maximum(gate, led), np.maximum(slow_gate, led)
    slow_gate *= slow_allowance(bands, rows)
    shares = network.logistic(outputs[:, :N_BANDS])
    shares[:, :SLOW_BANDS] *= slow_gate[:, np.newaxis]
    shares[:, SLOW_BANDS:] *= gate[:, np.newaxis]
    remainder = outputs[:, REMAINDER] * slow_gate * np.sqrt(total, dtype=np.float32)
    large = _power_left(bands, shares, remainder) > SUSPECT_POWER * total * rows.quieting[:, None]
    return Verdict(bands, shares, remainder, gate, np.any(large & (opened > 0), axis=0))


def opening(presence: Singles) -> Singles:
    """Return how far to correct an event, given the probability of an artifact in each frame."""
    return np.clip((presence - POSSIBLE) / (LIKELY - POSSIBLE), 0, 1)


def _power_left(bands: Bands, shares: Singles, remainder: Singles) -> Singles:
    """Return each row's mean power around each frame, once the artifact is out."""
    from scipy.ndimage import uniform_filter1d

    left = np.sum((1 - shares) * bands.analytic.real[..., ::POINTS], axis=1) - remainder
    return uniform_filter1d(left**2, _SUSPECT_FRAMES)


def _outputs(features: Singles, context: Singles, skipped: int) -> Singles:
    """Return ``(n_rows, n_outputs, n_frames)``, with no artifact in the ``skipped`` seconds."""
    first = skipped * CONTEXT_FRAMES
    outputs = np.full((len(features), PRESENCE + 1, features.shape[1]), -30, dtype=np.float32)
    weights, step = network.stored_weights(), max(_BATCH_FRAMES // (features.shape[1] - first), 1)
    for at in (slice(row, row + step) for row in range(0, len(features), step)):
        batch = network.forward(weights, features[at, first:], context[at, skipped:])
        outputs[at, :, first:] = batch.transpose(0, 2, 1)
    return outputs


def _confirmed(logits: Singles, possible: BoolArray, inside: slice, needed: float) -> BoolArray:
    """Return the frames of the events that are likely enough, in bouts with enough evidence."""
    from scipy.ndimage import uniform_filter1d

    begins = possible & ~np.pad(possible, ((0, 0), (1, 0)))[:, :-1]
    event = np.cumsum(begins).reshape(possible.shape) * possible
    peaks = np.full(event.max() + 1, -np.inf)
    np.maximum.at(peaks, event[:, inside].ravel(), logits[:, inside].ravel().astype(np.float64))
    width = 2 * round(BOUT_SECONDS * FRAME_RATE) + 1
    evidence = np.where(begins, np.maximum(peaks[event] - CHANCE, 0), 0)
    bout = width * uniform_filter1d(evidence, width, mode="constant")[begins]
    return np.r_[False, (peaks[1:] > LEAST_ODDS) & (bout > needed)][event]
