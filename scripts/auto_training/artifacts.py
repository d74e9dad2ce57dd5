"""Artifacts to remove, recorded or from formulas, in units of the EEG's RMS.

Events overlap, start abruptly or slowly, and last from milliseconds to the whole example.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import fft

from auto_training.draws import Draws, add, rms, trimmed
from auto_training.recorded import EVENT_RATE
from eegbench.arrays import FloatArray

#: These are upward on the forehead. ``ear`` and ``brow`` keep their recorded sign.
BLINKS = ("ocular", "bump", "lid")
MUSCLES = ("muscle", "clench", "tension")

_BRIEF = ("cardiac", "glitch")
_LONG = ("muscle", "motion", "saccade")
# Few movements of the head are recorded, so others are made from pulses and from other events.
_PULSES = {"bump": 5, "pop": 2, "plateau": 0.7}
_TWISTED = {"ear": 3, "brow": 4, "motion": 2, "lid": 1, "saccade": 0.3}


class Artifacts(Draws):
    """``banks`` has the recorded events of each kind."""

    def __init__(
        self, rng: np.random.Generator, sfreq: int, banks: Mapping[str, Sequence[FloatArray]]
    ) -> None:
        super().__init__(rng, sfreq)
        self.banks = banks

    def train(self, kind: str, count: int, size: float, sparse: bool = False) -> FloatArray:
        """Return ``count`` samples with events of one kind, whose RMS is about ``size``."""
        rng, total = self.rng, np.zeros(count)
        if kind in ("gaze", "tone"):
            return size * (self._gaze(count) if kind == "gaze" else self._tone(count))
        if kind.startswith("restless"):
            # These keep about their recorded size, and so their real pauses and extremes.
            return self._excerpt(kind, count) * self.between(0.3, 1.1)
        is_brief = kind in (*BLINKS, "ear", "jolt", "twist")
        pause = self.between(0.5, 6) if is_brief else self.between(1.5, 12)
        pause, start = pause * (4 if sparse else 1), None
        size *= 1.6 if kind in _BRIEF else 1
        # One person's blinks are much alike, and so are the jolts of one loose electrode.
        usual = (
            self._event(kind) if is_brief and self.chance(0.5 if kind == "bump" else 0.2) else None
        )
        spread = rng.uniform(0.15, 0.4 if usual is not None else 0.7)
        # People who are asked to blink keep time.
        is_paced = kind in BLINKS and self.chance(0.2)
        while start is None or start < count:
            event = self._event(kind) if usual is None or self.chance(0.15) else usual
            event = event * (size * rng.lognormal(-(spread**2) / 2, spread) / rms(event))
            if start is None:
                start = round(rng.uniform(-len(event) / 2, min(pause * self.sfreq, 0.8 * count)))
            add(total, event, start)
            gap = rng.uniform(0.5, 1.0) if kind == "cardiac" else rng.exponential(pause) + 0.2
            gap = pause * rng.uniform(0.9, 1.1) + 0.4 if is_paced else gap
            start += round((0.3 if kind == "bump" else 0.8) * len(event) + gap * self.sfreq)
        return total

    def _event(self, kind: str) -> FloatArray:
        rng, sfreq = self.rng, self.sfreq
        if kind in self.banks:
            return self._recorded(kind)
        if kind in ("jolt", "twist"):
            return self.sign() * (self._jolt() if kind == "jolt" else self._twist())
        if kind == "bump":
            rise = self.between(0.035, 0.12)
            fall = rise * max(rng.uniform(0.4, 2.5), 1)
            times = self.times(3 * rise + 4 * fall) - 3 * rise
            event = np.exp(-0.5 * (times / np.where(times < 0, rise, fall)) ** 2)
            if self.chance(0.2):
                event = np.minimum(event, rng.uniform(0.6, 1))
            return trimmed(self.coupled(event, 0.1, 1) if self.chance(0.45) else event)
        if kind == "glitch":
            width = self.between(0.003, 0.012)
            times = self.times(8 * width) / width - 4
            return np.exp(-(times**2) / 2) * np.cos(rng.uniform(0, 2) * times + rng.uniform(0, 6))
        if kind == "pop":
            event = np.exp(-np.arange(0, 5, 1 / (self.between(0.05, 1.0) * sfreq)))
            event = np.convolve(event - event[-1], np.hanning(rng.integers(3, 4 + sfreq // 40)))
            return trimmed(self.coupled(event)) if self.chance(0.3) else event
        if kind == "plateau":
            event = self.windowed(np.ones(round(self.between(0.25, 2) * sfreq)), longest=0.08)
            return trimmed(self.coupled(event)) if self.chance(0.7) else event
        if kind == "sway":
            count, low = round(self.between(0.8, 6) * sfreq), self.between(0.2, 2)
            event = self.noise(count, low, low * rng.uniform(1, 3), rng.uniform(0.8, 2.5))
            if self.chance(0.3):
                event = np.tanh(event * rng.uniform(0.5, 3))
        else:
            seconds = self.between(0.25, 5) if self.chance(0.85) else rng.uniform(5, 20)
            count = round(seconds * sfreq)
            event = self.noise(count, self.between(10, 50), self.between(40, 250), 1.5)
            if self.chance(0.3):
                event *= np.exp(0.6 * self.wander(count, 0.03))
            if self.chance(0.25) and seconds < 5:
                event += self.between(0.1, 1.5) * self.noise(count, 0.5, 2, 1.5)
        swell = np.exp(rng.uniform(0, 0.6) * self.wander(count, self.between(0.2, 2)))
        return self.windowed(event * swell)

    def _jolt(self) -> FloatArray:
        """Return a few pulses of any shape amid a slower sway, after a recording's filters."""
        rng, count = self.rng, round(self.between(0.6, 4) * self.sfreq)
        margin = self.sfreq
        event = self.between(0.02, 0.5) * self.noise(
            count + 2 * margin, 0.3, self.between(0.4, 3), rng.uniform(1, 2.5)
        )
        for _ in range(1 + rng.poisson(self.between(0.3, 2) * count / self.sfreq)):
            pulse = self._event(self.one_of(_PULSES))[:: self.sign(0.8)]
            if self.chance(0.35):
                slower = np.arange(0, len(pulse) - 1, 1 / self.between(1, 2.5))
                pulse = np.interp(slower, np.arange(len(pulse)), pulse)
            pulse = pulse * (self.sign(0.65) * rng.lognormal(0, 0.7) / np.abs(pulse).max())
            add(event, pulse, margin + int(count * rng.uniform(0.2, 0.8)) - np.abs(pulse).argmax())
        padded = fft.next_fast_len(len(event), real=True)
        hz = fft.rfftfreq(padded, 1 / self.sfreq)
        low, high = (hz / self.between(0.25, 0.9)) ** 4, (hz / self.between(8, 30)) ** 8
        event = fft.irfft(fft.rfft(event, padded) * low / (1 + low) / (1 + high), padded)
        return self.windowed(event[margin:][:count], 0.3, 0.08)

    def _twist(self) -> FloatArray:
        """Return one or two recorded slow events, at quite another speed and often backwards."""
        parts = []
        for _ in range(1 + self.chance(0.5)):
            bank = self.banks[self.one_of(_TWISTED)]
            part = self._stretched(bank[self.rng.integers(len(bank))], self.between(0.7, 2.3))
            parts.append(part[:: self.sign(0.6)] * (self.sign() * self.between(0.3, 1) / rms(part)))
        starts = [0, round(len(parts[0]) * self.rng.uniform(0, 0.7))]
        event = np.zeros(max(start + len(part) for start, part in zip(starts, parts, strict=False)))
        for start, part in zip(starts, parts, strict=False):
            add(event, part, start)
        return event

    def _excerpt(self, kind: str, count: int) -> FloatArray:
        """Return ``count`` samples of a long recording, at another speed."""
        length = round(1.35 * count * EVENT_RATE / self.sfreq)
        whole = self.banks[kind][self.rng.integers(len(self.banks[kind]))]
        part = whole.take(self.rng.integers(len(whole)) + np.arange(length), mode="wrap")
        return self._stretched(part, self.between(0.8, 1.3))[:count]

    def _recorded(self, kind: str) -> FloatArray:
        """Return a recorded event at another speed, and in part with another colour and ends."""
        rng, bank = self.rng, self.banks[kind]
        event = bank[rng.integers(len(bank))]
        is_cut = kind in _LONG and self.chance(0.5)
        if is_cut:
            if self.chance(0.3):
                other = bank[rng.integers(len(bank))]
                event = np.concatenate((event, np.zeros(len(other) - round(0.2 * EVENT_RATE))))
                event[-len(other) :] += other
            length = round(len(event) * rng.uniform(0.4, 1))
            event = event[rng.integers(len(event) - length + 1) :][:length]
        tilt = rng.normal(0, 0.25) if kind in ("muscle", "motion", "tension") else 0
        event = self._stretched(event, rng.lognormal(0, 0.15), tilt)
        if kind in ("muscle", "motion", "tension"):
            # Long training would otherwise learn the few recordings by heart.
            event = event[:: self.sign(0.85 if kind == "motion" else 0.5)]
            event = event * np.exp(0.3 * self.wander(len(event), self.between(0.15, 1)))
        elif self.chance(0.5):
            event = self.warped(event, 0.2, 0.2)
        if kind == "ocular" and self.chance(0.2):
            return trimmed(self.coupled(event))
        return self.windowed(event, 0.3) if is_cut else event

    def _stretched(self, event: FloatArray, stretch: float, tilt: float = 0) -> FloatArray:
        padded = fft.next_fast_len(len(event) + 32, real=True)
        count = fft.next_fast_len(round(padded * stretch * self.sfreq / EVENT_RATE), real=True)
        spectrum = fft.rfft(event, padded)
        if tilt:
            spectrum *= (fft.rfftfreq(padded, 1 / EVENT_RATE) + 3) ** tilt
        return fft.irfft(spectrum, count)[: len(event) * count // padded + 1]

    def _gaze(self, count: int) -> FloatArray:
        """Return eyes that never rest: a stretch of a recording, or glances, drift and blinks."""
        rng = self.rng
        if self.chance(0.5):
            eyes = self._excerpt("gaze", count)
            return eyes / rms(eyes)
        jumps = np.cumsum(rng.random(count) < self.between(0.2, 3) / self.sfreq)
        eyes = rng.normal(size=jumps[-1] + 1)[jumps]
        eyes = np.convolve(
            eyes, np.hanning(3 + round(self.between(0.03, 0.25) * self.sfreq)), "same"
        )
        eyes = self.coupled(eyes, 0.2, 0.8)[-count - 2 * self.sfreq :][:count]
        eyes = eyes / rms(eyes) + self.between(0.05, 1.5) * self.noise(
            count, 0.4, self.between(0.5, 3), 2.5
        )
        if self.chance(0.5):
            eyes += self.train("bump", count, self.between(0.5, 5))
        return eyes / rms(eyes)

    def _tone(self, count: int) -> FloatArray:
        """Return muscle that never relaxes."""
        tone = self.noise(count, self.between(12, 50), self.between(40, 250), 1.5)
        return tone * np.exp(self.rng.uniform(0.1, 0.7) * self.wander(count, self.between(0.3, 5)))
