"""Random numbers and waveforms that the generators share."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter

from eegbench.arrays import FloatArray

Key = TypeVar("Key")


class Draws:
    """A seeded source of waveforms at one sampling rate."""

    def __init__(self, rng: np.random.Generator, sfreq: int) -> None:
        self.rng, self.sfreq = rng, sfreq

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def between(self, low: float, high: float) -> float:
        """Draw evenly on a log scale."""
        return low * (high / low) ** self.rng.random()

    def sign(self, positive: float = 0.5) -> int:
        return 1 if self.chance(positive) else -1

    def one_of(self, odds: Mapping[Key, float]) -> Key:
        edges = np.cumsum(list(odds.values()))
        return list(odds)[np.searchsorted(edges, self.rng.random() * edges[-1])]

    def times(self, seconds: float) -> FloatArray:
        return (np.arange(max(round(seconds * self.sfreq), 4)) + self.rng.random()) / self.sfreq

    def noise(self, count: int, low: float, high: float, slope: float, rise: int = 2) -> FloatArray:
        """Return noise of unit RMS from ``low`` to ``high`` Hz, falling off above by ``slope``."""
        padded = fft.next_fast_len(max(count, 2 * self.sfreq), real=True)
        hz = fft.rfftfreq(padded, 1 / self.sfreq)
        gain = hz**rise / (hz**rise + low**rise) / (1 + (hz / high) ** 2) ** (slope / 2)
        noise = fft.irfft(gain * self.rng.normal(size=2 * len(hz)).view(complex), padded)
        return noise[:count] / rms(noise)

    def wander(self, count: int, seconds: float) -> FloatArray:
        """Return a curve of about unit size that changes course every ``seconds``."""
        places = np.arange(count) / (seconds * self.sfreq) + self.rng.random()
        knots = self.rng.normal(size=int(places[-1]) + 2)
        return np.interp(places, np.arange(len(knots)), knots)

    def windowed(self, event: FloatArray, longest: float = 0.6, least: float = 0.015) -> FloatArray:
        """Return the event faded in and out."""
        event = event.copy()
        for view in (event, event[::-1]):
            count = int(min(self.between(least, longest) * self.sfreq, len(event) / 2)) + 1
            view[:count] *= np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count) ** 2
        return event

    def warped(self, event: FloatArray, spread: float, seconds: float) -> FloatArray:
        """Return the event with some parts hurried and others drawn out."""
        places = np.cumsum(np.exp(spread * self.wander(len(event), seconds)))
        return CubicSpline(places, event)(np.linspace(places[0], places[-1], len(event)))

    def coupled(self, event: FloatArray, low: float = 0.2, high: float = 1.2) -> FloatArray:
        """Return the event after an amplifier's causal high-pass, or after a zero-phase one."""
        pole = np.exp(-2 * np.pi * self.between(low, high) / self.sfreq)
        event = lfilter([1, -1], [1, -pole], np.concatenate((event, np.zeros(2 * self.sfreq))))
        if self.chance(0.5):
            event = np.concatenate((np.zeros(self.sfreq), event))
            event = lfilter([1, -1], [1, -pole], event[::-1])[::-1]
        return event


def add(total: FloatArray, event: FloatArray, start: int) -> None:
    """Add the part of an event that falls within ``total``."""
    shown = event[max(-start, 0) : max(len(total) - start, 0)]
    total[max(start, 0) :][: len(shown)] += shown


def trimmed(event: FloatArray) -> FloatArray:
    large = np.flatnonzero(np.abs(event) > 0.003 * np.abs(event).max())
    return event[large[0] : large[-1] + 1]


def rms(values: FloatArray) -> float:
    return float(np.sqrt(values @ values / len(values))) + 1e-30
