"""From rough marks, or none, to aligned events. Positions are in samples."""

import numpy as np

from eegbench.arrays import FloatArray, IntArray, robust_std

_CANDIDATE_DEVIATIONS = 4.0


def slices(data: FloatArray, centres: IntArray, reach: int) -> FloatArray:
    """Return the ``(..., n_events, 2·reach + 1)`` samples around events."""
    return data[..., centres[:, np.newaxis] + np.arange(-reach, reach + 1)]


def levelled(pieces: FloatArray) -> FloatArray:
    """Return slices less the straight line between their two ends."""
    length = pieces.shape[-1]
    end = max(length // 10, 1)
    first = pieces[..., :end].mean(axis=-1, keepdims=True)
    last = pieces[..., -end:].mean(axis=-1, keepdims=True)
    return pieces - first - (last - first) * (np.arange(length) - (end - 1) / 2) / (length - end)


def detail(data: FloatArray, reach: int) -> FloatArray:
    """Return the data less its moving mean over one slice, so that drift hides no peak."""
    from scipy.ndimage import uniform_filter1d

    shifted = data - data[..., :1]
    return shifted - uniform_filter1d(shifted, 2 * reach + 1, mode="nearest")


def local_peaks(values: FloatArray, floor: float, reach: int) -> IntArray:
    """Return where ``values`` is above ``floor`` and the first maximum within ``reach``."""
    padded = np.pad(values, reach, constant_values=-np.inf)
    rising, falling = (
        values > padded[reach - 1 : -reach - 1],
        values >= padded[reach + 1 :][: len(values)],
    )
    above = np.flatnonzero((values > floor) & rising & falling)
    return above[slices(padded, above + reach, reach).argmax(axis=1) == reach]


def inside(centres: IntArray, n_samples: int, reach: int) -> IntArray:
    """Return the events whose slices are whole, in order and each once."""
    return np.unique(centres[(centres >= reach) & (centres < n_samples - reach)])


def search_windows(spans: FloatArray, n_samples: int, reach: int) -> IntArray:
    """Return the spans in which to look for peaks. A point mark may be half a reach off."""
    middle = spans.mean(axis=1)
    starts = np.floor(np.minimum(spans[:, 0], middle - reach / 2))
    stops = np.ceil(np.maximum(spans[:, 1], middle + reach / 2 + 1))
    windows = np.clip(np.stack((starts, stops), axis=1), reach, max(n_samples - reach, reach))
    return windows[windows[:, 1] > windows[:, 0]].astype(np.int64)


def highest(values: FloatArray, windows: IntArray) -> IntArray:
    """Return where ``values`` is largest in each window."""
    return np.array([start + values[start:stop].argmax() for start, stop in windows], dtype=int)


def snap(signal: FloatArray, windows: IntArray, reach: int) -> IntArray:
    """Return each window's peak, all of whichever polarity is the larger.

    Left to itself, each mark on a biphasic spike would take either lobe, and the mean would blur.
    """
    fast = detail(signal, reach)
    up, down = highest(fast, windows), highest(-fast, windows)
    return up if np.median(fast[up]) >= np.median(-fast[down]) else down


def candidate_windows(signal: FloatArray, reach: int, lag: int) -> IntArray:
    """Return windows around the steepest slopes, which stand in for marks."""
    slope = np.abs(signal[lag:] - signal[:-lag])
    floor = _CANDIDATE_DEVIATIONS * slope_scale(signal, lag)
    centres = local_peaks(slope, float(floor), reach) + lag / 2
    return search_windows(np.stack((centres, centres), axis=1), len(signal), reach)


def slope_scale(data: FloatArray, lag: int) -> FloatArray:
    """Return the robust deviation of each channel's derivative."""
    return robust_std(data[..., lag:] - data[..., :-lag])


def clearest_channel(data: FloatArray, windows: IntArray | None, lag: int) -> int:
    """Return the channel whose slopes stand out most: in ``windows``, or else anywhere."""
    slopes = np.abs(data[:, lag:] - data[:, :-lag])
    if windows is None:
        peaks = np.quantile(slopes, 0.995, axis=1)
    else:
        starts = np.maximum(windows[:, 0] - lag, 0)
        tops = [slopes[:, a:b].max(axis=1) for a, b in zip(starts, windows[:, 1], strict=True)]
        peaks = np.median(tops, axis=0)
    scale = np.maximum(slope_scale(data, lag), 1e-6 * slopes.max())
    return int(np.argmax(peaks / np.where(scale > 0, scale, 1.0)))
