"""Finding and removing mains hum."""

import numpy as np

from eegbench.arrays import FloatArray
from eegbench.datasets.filters import fill_gaps, notch

# Mains counts when its line is this many times the density beside it.
_LINE_RATIO = 4.0


def mains_of(data: FloatArray, sfreq: float) -> float | None:
    """Return 50 or 60 if a channel has a spectral line there, else None."""
    from scipy.signal import welch

    width = round(2 * sfreq)
    if data.shape[1] < 2 * width:
        return None
    data = fill_gaps(data)
    hz, density = welch(data, sfreq, nperseg=width, average="median")
    ratios = {}
    for line in (50.0, 60.0):
        if line + 1 < sfreq / 2:
            away = np.abs(hz - line)
            # The higher side counts, so that the slope of a low-pass is not taken for a line.
            sides = [(away >= 2) & (away <= 4) & side for side in (hz < line, hz > line)]
            beside = np.max([density[:, side].mean(axis=1) for side in sides if side.any()], axis=0)
            floor = np.maximum(beside, 1e-6 * density.max(axis=1)) + 1e-300
            ratios[line] = float((density[:, away <= 0.5].max(axis=1) / floor).max())
    best = max(ratios, key=ratios.__getitem__, default=None)
    # Few segments give a noisy spectrum, in which chance peaks are higher.
    least = _LINE_RATIO * max(1.0, (20 * sfreq / data.shape[1]) ** 0.7)
    return best if best and ratios[best] > least else None


def without_mains(signal: FloatArray, sfreq: float, mains: float) -> FloatArray:
    """Notch a signal that is continued at both ends with its own hum, so that they do not ring."""
    count = min(round(sfreq), len(signal) // 2)
    if count < sfreq / 4:
        return notch(signal, sfreq, mains)
    lines = np.arange(mains, sfreq / 2, mains)
    phases = 2 * np.pi * np.outer(np.arange(-count, count + 1) / sfreq, lines)
    waves = np.hstack((np.cos(phases), np.sin(phases)))
    weights = np.hanning(2 * count + 3)[count + 1 : -1, np.newaxis] ** 2
    ends = []
    for edge in (signal[: count + 1], signal[: -count - 2 : -1]):
        # Differences leave out the offset and the drift.
        fit = np.linalg.lstsq(
            weights[1:] * np.diff(waves[count:], axis=0), weights[1:, 0] * np.diff(edge), rcond=1e-3
        )
        hum = waves @ fit[0]
        ends.append(hum[:count] + (edge - hum[count:])[:0:-1])
    return notch(np.concatenate((ends[0], signal, ends[1][::-1])), sfreq, mains)[count:-count]
