"""Spatial filters that gather an artifact from all channels into a few sources.

Taking a band away from one source costs far less EEG than taking it from every channel.
"""

from typing import NamedTuple, Self

import numpy as np

from eegbench.arrays import FloatArray
from eegbench.methods.auto.bands import CENTRES_HZ, FRAME_RATE, N_BANDS, POINTS, Bands

_WIDTHS_HZ = np.gradient(np.array(CENTRES_HZ)) * np.r_[0.5, np.ones(N_BANDS - 1)]
#: A source needs this many times the power that clean EEG has in its direction.
LEAST_RATIO = 4.0
# Independent samples, for each channel, that a band borrows from the bands around it.
_BORROWED = 2.0
# The share of white noise that gives rank-deficient data a full rank.
_LOADING = 1e-3
# Taking out a weak artifact can raise a channel's power by chance, but seldom this much.
_SPILL_SECONDS, _SPILL_RATIOS = 0.75, (1.3, 1.8)


class Scatter(NamedTuple):
    """Each band's sum of channel products over some frames, and the number of those frames."""

    products: FloatArray
    frames: FloatArray

    @classmethod
    def of(cls, bands: Bands, weights: np.ndarray) -> Self:
        """Sum with weights for each frame, or for each band and frame, leaving out the margins."""
        weights = np.broadcast_to(weights, (N_BANDS, bands.n_frames))[:, bands.inside]
        frames = np.flatnonzero(weights.any(axis=0))
        points = (POINTS * (frames + bands.inside.start)[:, np.newaxis] + np.arange(POINTS)).ravel()
        products = np.empty((N_BANDS, len(bands.spectrum), len(bands.spectrum)))
        for band, weight in enumerate(weights[:, frames]):
            values = bands.analytic[:, band].take(points, axis=1).view(np.float32)
            values = values * np.sqrt(weight, dtype=np.float64).repeat(2 * POINTS)
            products[band] = values @ values.T / (2 * POINTS)
        return cls(products, weights.sum(axis=1, dtype=np.float64))

    def plus(self, other: Self | None) -> Self:
        """Return the sum over both sets of frames."""
        if other is None:
            return self
        return type(self)(self.products + other.products, self.frames + other.frames)

    def times(self, weight: float) -> Self:
        """Return the sum with each frame weighted."""
        return type(self)(weight * self.products, weight * self.frames)


class Sources(NamedTuple):
    """The artifact's sources."""

    #: ``(n_channels, n_sources)``: how each channel sees each source.
    patterns: FloatArray
    #: ``(N_BANDS, n_sources, n_channels)``: each passes its source and as little EEG as it can.
    filters: FloatArray
    #: ``(n_sources, N_BANDS)``: the power of the EEG that it passes.
    levels: FloatArray


def find_sources(clean: Scatter, flagged: Scatter) -> Sources | None:
    """Return the directions in which the flagged frames far exceed clean EEG, if there are any."""
    covariances, freedom = _regularised(clean)
    count = covariances.shape[1]
    weights = 1 / np.einsum("bii->b", covariances)
    expected = np.tensordot(weights * flagged.frames, covariances, 1)
    if not expected.any():
        return None
    root = np.linalg.cholesky(expected)
    whitener = np.linalg.inv(root)
    ratios, vectors = np.linalg.eigh(
        whitener @ np.tensordot(weights, flagged.products, 1) @ whitener.T
    )
    # Few samples of many channels show large ratios by chance.
    samples = flagged.frames @ _WIDTHS_HZ * 2 / FRAME_RATE
    patterns = root @ vectors[:, ratios > LEAST_RATIO * (1 + np.sqrt(count / (samples + 1))) ** 2]
    if not patterns.size:
        return None
    patterns /= np.take_along_axis(patterns, np.abs(patterns).argmax(axis=0)[np.newaxis], axis=0)
    matched = np.linalg.solve(covariances, patterns[np.newaxis]).transpose(0, 2, 1)
    passed = np.linalg.inv(matched @ patterns)
    # Filters pass more of new EEG than of the EEG that they were fitted on.
    optimism = (1 + (count - patterns.shape[1]) / freedom) ** 2
    return Sources(patterns, passed @ matched, np.einsum("bii->ib", passed) * optimism)


def spilt(before: FloatArray, after: FloatArray, sfreq: float) -> FloatArray:
    """Return from 0 to 1, for each channel and sample, how plainly a correction added power.

    A pattern that is wrong for an event carries the artifact into channels that did not have it.
    """
    from scipy.ndimage import uniform_filter1d

    width = round(_SPILL_SECONDS * sfreq)
    old, new = (uniform_filter1d(np.square(rows), width) for rows in (before, after))
    low, high = _SPILL_RATIOS
    return np.clip((new / (np.abs(old) + 1e-12) - low) / (high - low), 0, 1)


def _regularised(clean: Scatter) -> tuple[FloatArray, FloatArray]:
    """Return each band's covariance at full rank, and the independent samples behind it."""
    covariances = clean.products / clean.frames[:, np.newaxis, np.newaxis]
    count = covariances.shape[1]
    freedom = 2 * _WIDTHS_HZ * clean.frames / FRAME_RATE
    power = np.einsum("bii->b", covariances) / count
    power = np.maximum(power, 1e-7 * power.sum())[:, np.newaxis, np.newaxis]
    shapes = covariances / power
    nearness = 0.6 ** np.abs(np.subtract.outer(range(N_BANDS), range(N_BANDS))) * freedom
    around = np.tensordot(nearness / nearness.sum(axis=1, keepdims=True), shapes, 1)
    borrowed = (_BORROWED * count / (_BORROWED * count + freedom))[:, np.newaxis, np.newaxis]
    shapes += borrowed * (around - shapes) + _LOADING * np.eye(count)
    return shapes * power, freedom + _BORROWED * count
