"""Brain signals to keep, in units of the resting EEG's RMS.

They come from other formulas than the benchmark's, and vary far more in shape, size and rate.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from auto_training.draws import Draws, add, rms
from eegbench.arrays import FloatArray

#: How often each kind comes in waking EEG.
KINDS = {
    "slow": 0.12,
    "k_complex": 0.17,
    "spike": 0.22,
    "sharp": 0.08,
    "runs": 0.06,
    "seizure": 0.21,
    "bursts": 0.22,
    "evoked": 0.24,
    "tone": 0.03,
}


class Brain(Draws):
    """Each kind is a method that returns ``count`` samples, with its usual polarity."""

    def rough(self, kind: str, count: int) -> FloatArray:
        """Return a signal of one kind, most often with the faults of a real one.

        A network that saw only smooth formulas would take every real wave for an artifact.
        """
        rng, wave = self.rng, getattr(self, kind)(count)
        if self.chance(0.25) or kind in ("evoked", "tone"):
            return wave
        size, hz = rms(wave), fft.rfftfreq(count, 1 / self.sfreq)
        knots = np.log([0.3, 1, 3, 8, 20, 50])
        colour = rng.normal(0, 0.2, len(knots)) + 1j * rng.normal(0, 0.2, len(knots))
        gain = np.exp(np.interp(np.log(hz + 0.1), knots, colour))
        if self.chance(0.5):
            gain *= 1j * hz / (1j * hz + self.between(0.05, 0.6))
        wave = fft.irfft(fft.rfft(wave) * gain, count)
        around = round(self.between(0.3, 3) * self.sfreq)
        swell = np.sqrt(np.abs(uniform_filter1d(wave**2, around)))
        low = (
            self.between(0.5, 5 if kind in ("spike", "seizure") else 2.5) if kind != "bursts" else 8
        )
        texture = self.noise(count, low, low * self.between(1, 3), rng.uniform(1.1, 2.2))
        wave += self.between(0.05, 0.45) * swell * texture
        return wave * size / rms(wave)

    def sleep(self, count: int) -> FloatArray:
        """Irregular slow activity of any depth, with lone slow waves, K-complexes and spindles."""
        rng = self.rng
        depth = self.between(0.4, 8)
        knee = self.between(0.5, 2.2)
        total = self.noise(count, self.between(0.2, 0.9), knee, rng.uniform(1.1, 2.4))
        total *= depth * np.exp(rng.uniform(0, 0.6) * self.wander(count, self.between(0.7, 6)))
        if self.chance(0.4):
            total += depth * rng.uniform(0.3, 1) * self._cycles(count, 0.5, self.between(1.5, 4))
        size = np.hypot(1, 0.6 * depth)
        for _ in range(rng.poisson(self.between(0.5, 6))):
            event = self._k_complex(least_second=0.25)
            if self.chance(0.4):
                event = self._cycles(round(self.between(1, 5) * self.sfreq), 0.5, 3.5)
                event = self.windowed(event, 0.5, 0.15)
            height = min(size * self.between(4, 30), 90)
            add(total, event * height / np.ptp(event), rng.integers(-self.sfreq, count))
        if self.chance(0.7):
            total += self._repeated(count, lambda: self._burst(10.5, 16), self.between(2, 9), 6)
        if self.chance(0.3):
            total += self._repeated(count, lambda: self._burst(2, 9), self.between(3, 10), 8)
        if self.chance(0.12):
            total += self.spike(count)
        if self.chance(0.2):
            # Falling asleep, or waking.
            edge = (np.arange(count) - rng.integers(count)) / (self.between(0.3, 4) * self.sfreq)
            total *= 0.55 + 0.45 * np.tanh(self.sign() * edge)
        return total

    def slow(self, count: int) -> FloatArray:
        """A long run of slow waves."""
        length = round(self.between(9, 60) * self.sfreq)
        if self.chance(0.5):
            wave = self._cycles(length, self.between(0.4, 0.9), self.between(1.2, 3.5))
        else:
            low = self.between(0.4, 1.5)
            wave = self.noise(length, low, low * self.between(1, 3), self.between(2, 8), rise=6)
        return self._placed(count, self.windowed(wave, 3, 0.2) * self.between(0.7, 11))

    def k_complex(self, count: int) -> FloatArray:
        return self._repeated(count, self._k_complex, self.between(3.5, 34), self.between(3, 25))

    def spike(self, count: int) -> FloatArray:
        width, wave = self.between(0.02, 0.2), self.between(0.2, 0.9) * self.sign(0.7)
        alike = self.chance(0.5)
        if self.chance(0.35):
            # Not every spike is followed by a slow wave.
            width, wave = self.between(0.03, 0.16), self.rng.normal(0, 0.06)

        def event() -> FloatArray:
            if alike:
                return self._spike(width * self.between(0.85, 1.2), wave)
            return self._spike(self.between(0.02, 0.18), wave * self.between(0.7, 1.3))

        return self._repeated(count, event, self.between(3, 28), self.between(0.8, 15))

    def sharp(self, count: int) -> FloatArray:
        """Negative humps, as vertex waves and sharp waves are. A blink has the other sign."""
        times, width = self.times(0.8), self.between(0.06, 0.17)

        def event() -> FloatArray:
            return -self._lobe(times, 0.4, width * self.between(0.85, 1.2), self.between(0.8, 1.8))

        return self._repeated(count, event, self.between(3, 25), self.between(0.6, 12))

    def runs(self, count: int) -> FloatArray:
        """A few seconds of rhythmic delta or theta, or of spike-and-wave, now and then."""
        hertz, has_spikes = self.between(1.5, 6), self.chance(0.45)

        def event() -> FloatArray:
            length = round(self.between(0.9 if has_spikes else 4 / hertz, 5) * self.sfreq)
            if has_spikes:
                return self.windowed(self._spike_and_wave(length), 0.4, 0.05)
            return self.windowed(self._rhythm(length, hertz, 1, self.between(0.02, 0.15)), 1, 0.2)

        return self._repeated(count, event, self.between(4, 30), self.between(5, 25))

    def seizure(self, count: int) -> FloatArray:
        """Spike-and-wave, a run of uneven spikes, a rhythm that evolves, or irregular activity."""
        rng = self.rng
        kind = self.one_of({"spike-and-wave": 22, "spikes": 25, "rhythm": 31, "irregular": 22})
        seconds = {"spike-and-wave": (2.5, 40), "irregular": (10, 80)}.get(kind, (5, 70))
        length = round(self.between(*seconds) * self.sfreq)
        if kind == "irregular":
            low = self.between(1, 6)
            wave = self.noise(length, low, low * self.between(1, 4), rng.uniform(1, 4), rise=3)
            wave += rng.uniform(-0.3, 0.3) * (wave**2 - 1)
            wave += rng.uniform(0, 1) * self._rhythm(length, self.between(3, 9), 0.6, 0.3)
        elif kind == "spikes":
            wave = self.sign(0.6) * self._uneven_spikes(length)
        elif kind == "rhythm":
            start = self.between(2, 12) if self.chance(0.85) else self.between(12, 24)
            wave = self._rhythm(length, start, self.between(0.3, 1.2), self.between(0.01, 0.25))
        else:
            wave = self._spike_and_wave(length)
        wave /= rms(wave)
        if kind != "spike-and-wave" or self.chance(0.3):
            wave += self.between(0.02, 0.6) * self.noise(length, 1, self.between(3, 12), 1.5)
            wave *= np.linspace(self.between(0.15, 1.3), 1, length)
        wave *= np.exp(self.between(0.02, 0.4) * self.wander(length, self.between(0.3, 4)))
        return self._placed(count, self.windowed(wave, 2, 0.05) * self.between(1, 20))

    def bursts(self, count: int) -> FloatArray:
        low = self.between(4, 22) if self.chance(0.25) else self.rng.uniform(10.5, 12.2)
        size = self.between(1, 10) * min(1, 14 / low)
        return self._repeated(count, lambda: self._burst(low, 1.35 * low), size, self.between(1, 9))

    def evoked(self, count: int) -> FloatArray:
        times = self.times(1.0)
        wave = self._lobe(times, 0.5, self.between(0.08, 0.35), 1.2)
        for _ in range(self.rng.integers(3)):
            at, width = self.rng.uniform(0.1, 0.4), self.between(0.03, 0.1)
            wave += self.rng.normal(0, 0.6) * self._lobe(times, at, width, 1)
        height, pause = self.between(0.8, 4.5), self.between(0.3, 2)
        if self.chance(0.5):
            return self._repeated(count, lambda: wave, height, pause)
        width = self.between(0.12, 0.3)

        def varied() -> FloatArray:
            return self._lobe(times, 0.5, width * self.between(0.75, 1.35), self.between(1, 1.6))

        return self._repeated(count, varied, height, pause)

    def tone(self, count: int) -> FloatArray:
        wave = self._rhythm(round(self.between(4, 120) * self.sfreq), self.rng.uniform(6, 45), 1, 0)
        return self._placed(count, self.windowed(wave) * self.between(0.1, 1))

    def _placed(self, count: int, wave: FloatArray) -> FloatArray:
        total, shown = np.zeros(count), min(len(wave), 8 * self.sfreq)
        add(total, wave, self.rng.integers(shown - len(wave), count - shown + 1))
        return total

    def _repeated(
        self, count: int, event: Callable[[], FloatArray], height: float, pause: float
    ) -> FloatArray:
        total, spread = np.zeros(count), self.rng.uniform(0, 0.45)
        start = int(self.rng.uniform(0, min(pause * self.sfreq, 0.8 * count)))
        while start < count:
            wave = event()
            add(total, wave * (height * self.rng.lognormal(0, spread) / np.ptp(wave)), start)
            start += round(0.6 * len(wave) + pause * self.rng.uniform(0.4, 1.6) * self.sfreq)
        return total

    def _lobe(self, times: FloatArray, peak: float, width: float, skew: float) -> FloatArray:
        """Return a hump of height 1 that is ``width`` wide at half of it, of one of four shapes."""
        distance = (times - peak) / (width * np.where(times < peak, 1, skew) / (1 + skew))
        shape = self.rng.random()
        if shape < 0.45:
            return 0.5 ** (distance**2)
        if shape < 0.7:
            return np.cos(np.pi / 4 * distance.clip(-2, 2)) ** 2
        if shape < 0.88:
            return np.cos(np.pi / 3 * distance.clip(-1.5, 1.5))
        return np.maximum(1 - np.abs(distance) / 2, 0)

    def _k_complex(self, least_second: float = 0.35) -> FloatArray:
        rng, first = self.rng, self.between(0.09, 0.5)
        second = min(first * self.between(1, 3), 1.0)
        times = self.times(5 * first + 3 * second) - 2.5 * first
        if self.chance(0.12):
            # Two half-waves that begin and end abruptly.
            lengths = np.array([1, max(self.between(0.6, 2), 1)]) * self.between(0.2, 0.6)
            falling, rising = (np.sin(np.pi * self.times(own) / own).clip(0) for own in lengths)
            return np.r_[-falling, min(self.between(0.4, 1.5), 1) * rising]
        if self.chance(0.15):
            # One cycle of a sine under a window, or the slope of a bell.
            turn = (times - first / 2) / (1.3 * first)
            bell = np.exp(-((turn / rng.uniform(0.6, 1.2)) ** 2))
            return self.windowed(bell * (turn if self.chance(0.5) else np.sin(2.5 * turn)), 0.1)
        lag = (first + second) * rng.uniform(0.4, 0.95)
        wave = self.between(least_second, 1.2) * self._lobe(times, lag, second, self.between(1, 2))
        wave -= self._lobe(times, 0, first, self.between(0.6, 1.4))
        if self.chance(0.3):
            wave += rng.uniform(0, 0.4) * self._lobe(times, -1.3 * first, 0.7 * first, 1)
        if self.chance(0.3):
            # The descent begins slowly, and lesser waves follow.
            wave -= rng.uniform(0, 0.4) * self._lobe(times, -0.7 * first, 1.3 * first, 1)
            wave += rng.normal(0, 0.25) * self._lobe(times, lag + 1.3 * second, 0.6 * second, 1)
        if self.chance(0.35):
            start = round((2.5 * first + lag * rng.uniform(0, 1.2)) * self.sfreq)
            add(wave, self.between(0.05, 0.25) * self._burst(11, 15), start)
        return self.windowed(self.warped(wave, rng.uniform(0, 0.3), 0.2), 0.1)

    def _spike(self, seconds: float, slow_height: float) -> FloatArray:
        """Return a negative spike, and a slow wave that is negative if its height is positive."""
        rng, width, slow = self.rng, max(seconds / 2, 0.012), self.between(0.09, 0.3)
        times = self.times(0.3 + 2 * width + 3.2 * slow) - 0.1 - width
        wave = -self._lobe(times, 0, width, self.between(0.8, 2))
        if self.chance(0.7 if abs(slow_height) > 0.15 else 0.4):
            wave += rng.uniform(0.1, 0.7) * self._lobe(times, 1.1 * width + 0.01, width + 0.02, 1.5)
        if self.chance(0.1):
            wave += rng.uniform(0.5, 1) * np.roll(wave, -round(0.07 * self.sfreq))
        lag = width + slow * rng.uniform(0.7, 1.3)
        wave -= slow_height * self._lobe(times, lag, slow, self.between(0.8, 1.5))
        return self.windowed(wave, 0.05)

    def _burst(self, low: float, high: float) -> FloatArray:
        length = round(self.between(0.5, 3) * self.sfreq)
        wave = self._rhythm(length, self.rng.uniform(low, high), self.between(0.9, 1.05), 0.02)
        return wave * np.hanning(length) ** self.rng.uniform(0.4, 1.5)

    def _cycles(self, count: int, low: float, high: float) -> FloatArray:
        """Return waves of unit RMS, each half of which has its own length and height."""
        rng, number = self.rng, int(2 * high * count / self.sfreq) + 4
        held = 2 if self.chance(0.5) else 1
        hertz = np.repeat(low * (high / low) ** rng.random(number), held)[:number]
        ends = np.cumsum(self.sfreq / (2 * hertz * rng.lognormal(0, 0.1, number)))
        turns = np.interp(np.arange(count), np.r_[0, ends], np.arange(number + 1))
        heights = np.repeat(rng.lognormal(0, rng.uniform(0.1, 0.55), number + 1), held)
        phase = np.pi * turns
        wave = -np.sin(phase + rng.uniform(-0.2, 0.4) * (1 - np.cos(phase)))
        wave *= np.interp(turns - 0.5, np.arange(len(heights)), heights)
        return (wave - wave.mean()) / rms(wave)

    def _turns(self, count: int, hertz: float, change: float, jitter: float) -> FloatArray:
        course = np.log(change) * np.linspace(0, 1, count)
        course += jitter * self.wander(count, self.between(0.15, 2))
        return np.cumsum(np.maximum(hertz * np.exp(course), 1.3)) / self.sfreq + self.rng.random()

    def _rhythm(self, count: int, hertz: float, change: float, jitter: float) -> FloatArray:
        phase = (2 * np.pi * self._turns(count, hertz, change, jitter)).astype(np.float32)
        wave, fall = np.sin(phase).astype(float), self.rng.uniform(0, 0.65)
        for harmonic in range(2, min(int(40 / hertz), 5) + 1):
            wave += fall ** (harmonic - 1) * np.sin(harmonic * phase + self.rng.uniform(0, 6.3))
        return wave

    def _uneven_spikes(self, count: int) -> FloatArray:
        rng, total, start = self.rng, np.zeros(count), 0
        width, slow = self.between(0.03, 0.25), self.between(0.05, 0.8) * self.sign(0.5)
        pause, jitter, spread = self.between(0.2, 1.6), *rng.uniform(0.03, (0.4, 0.6))
        shapes = [self._spike(width * self.between(0.8, 1.25), slow) for _ in range(3)]
        while start < count:
            add(total, shapes[rng.integers(3)] * rng.lognormal(0, spread), start)
            start += round(pause * rng.lognormal(0, jitter) * self.sfreq)
        return total - total.mean()

    def _spike_and_wave(self, count: int) -> FloatArray:
        rng, hertz = self.rng, 3.1 if self.chance(0.5) else self.between(1.5, 5.5)
        turns = self._turns(count, hertz, self.between(0.7, 1.05), self.between(0.005, 0.12)) % 1
        wave = -self._lobe(turns, 0.15, self.between(0.05, 0.16), self.between(0.8, 1.5))
        slow = self._lobe(turns, rng.uniform(0.5, 0.65), rng.uniform(0.25, 0.45), 1)
        wave += self.sign(0.3) * self.between(0.35, 1.6) * slow
        wave += rng.uniform(0, 0.6) * self._lobe(turns, 0.28, 0.12, 1)
        return wave - wave.mean()
