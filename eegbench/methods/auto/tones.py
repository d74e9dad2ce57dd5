"""Steady tones, such as the response to a flicker, carried through the artifacts.

A band is some hertz wide, so taking a burst of muscle from it takes a tone too. But a tone keeps
its phase, and the calm seconds on both sides say what it is in between.
"""

import numpy as np

from eegbench.methods.auto.bands import CENTRES_HZ, POINTS, Bands, Singles

#: Tones are sought between these frequencies.
TONE_HZ = (6.0, 45.0)
#: A tone has this many times the mean power of the spectrum around it.
PROMINENCE = 10.0
#: Its size and phase are a mean over a bell of this standard deviation.
SIGMA_SECONDS = 2.5

_AROUND_HZ = 0.75
# The tone fades where less than this share of the bell is calm.
_LEAST_CALM = 0.2


def without_tones(bands: Bands, shares: Singles) -> Bands:
    """Return the bands less their tones, given the share of each that is an artifact."""
    from scipy import fft
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    fast = np.searchsorted(CENTRES_HZ, TONE_HZ[0])
    calm = 1 - shares[:, fast:-1].max(axis=1)
    rows = np.flatnonzero((calm < 0.5).any(axis=1))
    if not len(rows):
        return bands
    count, per_hz = POINTS * bands.n_frames, bands.n_fft / bands.sfreq
    low, high = (round(hz * per_hz) for hz in TONE_HZ)
    sought = np.zeros((len(rows), count), dtype=np.complex64)
    sought[:, low:high] = bands.spectrum[rows, low:high]
    weights = calm[rows].repeat(POINTS, axis=1)
    # Padding finds a tone that lies between two bins.
    spectrum = fft.fft(fft.ifft(sought) * weights, 2 * count)
    power = np.abs(spectrum[:, 2 * low : 2 * high]) ** 2
    width = round(4 * _AROUND_HZ * per_hz) + 1
    is_peak = power == maximum_filter1d(power, width)
    peaks = np.argwhere(is_peak & (power > PROMINENCE * uniform_filter1d(power, width)))
    if not len(peaks):
        return bands
    # Filtering with a bell around the tone is the same as a running mean of its size and phase.
    turns = 2 * np.pi * SIGMA_SECONDS / per_hz
    bells = np.zeros(sought.shape, dtype=np.float32)
    for row, place in peaks:
        bells[row, low:high] += np.exp(-0.5 * (turns * (np.arange(high - low) - place / 2)) ** 2)
    smoothing = np.exp(-0.5 * (turns * np.arange(count // 2 + 1)) ** 2).astype(np.float32)
    usual = fft.irfft(fft.rfft(weights) * smoothing, count)
    tones = fft.ifft(spectrum[:, ::2] * bells) / np.maximum(usual, _LEAST_CALM)
    rest = bands.spectrum.copy()
    rest[rows, low:high] -= fft.fft(tones)[:, low:high]
    return Bands(rest, bands.n_fft, bands.n_samples, bands.sfreq)
