"""The directions that multi-channel data really spans."""

import numpy as np

from eegbench.arrays import FloatArray

# Shares of variance below which a direction is rounding: of arithmetic, and of a file's integers.
_OF_LARGEST, _OF_MEDIAN = 1e-12, 1e-7


def centred(data: FloatArray) -> FloatArray:
    """Return ``(n_channels, n_samples)`` data less its mean; a flat channel is exactly zero."""
    shifted = data - data[:, :1]
    return shifted - shifted.mean(axis=1, keepdims=True)


def principal_axes(data: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the ``(n_channels, rank)`` axes of centred data and its deviation along each.

    The largest comes first. An average reference, an earlier ICA and flat or bridged channels each
    lower the rank.
    """
    variances, axes = np.linalg.eigh(data @ data.T / data.shape[1])
    real = variances > _OF_LARGEST * max(variances[-1], 0.0)
    if real.any():
        real &= variances > _OF_MEDIAN * np.median(variances[real])
    axes, deviations = axes[:, real][:, ::-1], np.sqrt(variances[real][::-1])
    axes[~data.any(axis=1)] = 0.0
    return axes * peak_signs(axes), deviations


def peak_signs(columns: FloatArray) -> FloatArray:
    """Return the sign of each column's largest entry, which settles an arbitrary polarity."""
    peaks = columns[np.abs(columns).argmax(axis=0), np.arange(columns.shape[1])]
    return np.where(peaks < 0, -1.0, 1.0)
