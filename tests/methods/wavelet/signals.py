"""Synthetic EEG with blinks and a burst, and a way to run a stream."""

import numpy as np
from scipy.signal import lfilter

from eegbench import Recording, get_method

BLINKS = (2.0, 5.5)


def background(seconds, sfreq=128, channels=2, seed=0):
    noise = np.random.default_rng(seed).normal(size=(channels, round(seconds * sfreq)))
    return Recording(lfilter([5], [1, -np.exp(-20 / sfreq)], noise) * (128 / sfreq) ** 0.5, sfreq)


def contaminated(seconds=10, sfreq=128, channels=2):
    clean = background(seconds, sfreq, channels, seed=1)
    blinks = sum(250 * np.exp(-(((clean.times - at) / 0.07) ** 2)) for at in BLINKS)
    burst = 80 * np.sin(2 * np.pi * 37 * clean.times) * (np.abs(clean.times - 8) < 0.2)
    return clean.replace(data=clean.data + blinks + burst)


def fitted(name, sfreq=128, channels=2, **params):
    return get_method(name, **params).fit(background(20, sfreq, channels))


def streamed(method, data, cuts=()):
    stream = method.stream()
    pieces = [stream.push(chunk) for chunk in np.split(data, sorted(cuts), axis=1)]
    return np.hstack([*pieces, stream.flush()])
