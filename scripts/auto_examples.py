"""Training examples for ``auto``, from the tuning split of ``physionet`` and from formulas.

They vary far more than the benchmark's cases, and are laid out by other rules: events overlap,
start abruptly or slowly, have either polarity, and last from milliseconds to the whole example.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

import eegbench
from eegbench.arrays import FloatArray
from eegbench.datasets.case import EYES_OPEN
from eegbench.methods.auto.background import foreground
from eegbench.methods.auto.bands import FRAME_RATE, MARGIN_SECONDS, POINTS, Bands, Singles

SECONDS = 14
_SOURCE_RATE, _BANK_RATE = 160.0, 360.0
_EXAMPLES_PER_VOICE = 5

#: Each kind's share of the events.
_KINDS = {
    "ocular": 0.28,
    "muscle": 0.12,
    "motion": 0.25,
    "saccade": 0.03,
    "cardiac": 0.03,
    "bump": 0.06,
    "clench": 0.09,
    "sway": 0.05,
    "pop": 0.03,
    "plateau": 0.03,
    "spike": 0.03,
}
_BRIEF, _BLINKS = ("cardiac", "spike"), ("ocular", "bump")


class Example(NamedTuple):
    """The network's input, and what its loss needs, over the frames inside the margins."""

    features: Singles
    shape: Singles
    #: ``(POINTS, n_frames, N_BANDS + 1)``: the bands, then the unit of the network's remainder.
    waves: Singles
    #: ``(POINTS, n_frames)``. Both are in units of the EEG's RMS.
    artifact: Singles
    present: Singles


class Examples:
    """An endless, seeded supply of examples."""

    def __init__(self, seed: int, leave_out: Sequence[str] = ()) -> None:
        self.rng = np.random.default_rng(seed)
        dataset = eegbench.load_dataset("physionet", split="tune")
        self.people = []
        for name in dataset.subject_names():
            if name not in leave_out:
                states = dataset.clean_eeg(name, _SOURCE_RATE)
                order = sorted(states, key=lambda state: state != EYES_OPEN)
                self.people.append([states[state].data for state in order])
        self.banks = {
            kind: dataset.bank(kind, _BANK_RATE).events for kind in dataset.recorded_artifacts()
        }

    def __iter__(self) -> Iterator[Example]:
        while True:
            sfreq = int(self.rng.choice([128, 256, 512], p=[0.8, 0.16, 0.04]))
            # A device's low-pass, or a lower rate, acts on the artifacts too.
            cutoff = self.rng.uniform(30, 60) if self.rng.random() < 0.15 else None
            eeg, baseline = self._voice(sfreq)
            bands = Bands.of(foreground(_lowpassed(baseline[None], sfreq, cutoff), sfreq), sfreq)
            levels = bands.power[..., bands.inside].mean(axis=-1)
            for _ in range(_EXAMPLES_PER_VOICE):
                start = self.rng.integers(len(eeg) - SECONDS * sfreq)
                clean = eeg[start : start + SECONDS * sfreq]
                clean = clean + self._rhythm(len(clean), sfreq) * clean.std()
                parts = np.stack((clean, self._artifacts(len(clean), sfreq) * clean.std()))
                yield _example(*_lowpassed(parts, sfreq, cutoff), sfreq, self._misjudged(levels))

    def _between(self, low: float, high: float) -> float:
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def _voice(self, sfreq: int) -> tuple[FloatArray, FloatArray]:
        """Return the EEG of a made-up person and device, and a baseline of it."""
        rng = self.rng
        # People with both eye states were recorded raw, and so are drawn more often.
        odds = np.array([len(states) for states in self.people], dtype=float)
        states = self.people[rng.choice(len(odds), p=odds / odds.sum())]
        montage = np.zeros(len(states[0]))
        montage[rng.integers(len(montage))] = 1
        reference = rng.random()
        if reference < 0.15:
            montage -= montage.mean()
        elif reference < 0.3:
            montage[rng.choice(np.flatnonzero(montage == 0))] = -1
        elif reference < 0.4:
            montage = rng.normal(size=len(montage))
        pieces = [montage @ state for state in states]
        for piece in pieces:
            ramp = np.linspace(0, 1, 16)
            piece[:16] *= ramp
            piece[-16:] *= ramp[::-1]
        source = np.concatenate(pieces)
        source = np.resize(source, fft.prev_fast_len(max(len(source), 8000), real=True))
        count = round(len(source) * sfreq / _SOURCE_RATE * self._between(0.8, 1.25))
        count = fft.next_fast_len(count, real=True)
        hz = fft.rfftfreq(count, 1 / sfreq)
        spectrum = np.zeros(len(hz), dtype=complex)
        known = fft.rfft(source)[: len(hz)]
        spectrum[: len(known)] = known
        knots = np.log([0.5, 2, 5, 10, 20, 40, 80])
        colour = rng.normal(0, 0.25, len(knots)) + rng.normal(0, 0.2) * knots
        spectrum *= np.exp(np.interp(np.log(hz + 0.1), knots, colour))
        if rng.random() < 0.2:
            spectrum /= np.sqrt(1 + (self._between(0.7, 3) / (hz + 1e-3)) ** 4)
        eeg = fft.irfft(spectrum, count)
        eeg /= eeg.std()
        if rng.random() < 0.6:
            eeg += self._between(0.01, 0.5) * rng.normal(size=count)
        if rng.random() < 0.2:
            drift = self._noise(count, sfreq, 0.03, 0.06, rng.uniform(1, 1.7))
            eeg += self._between(0.3, 6) * drift
        length = min(round(rng.uniform(12, 35) * sfreq), count // 2)
        if len(states) > 1 and rng.random() < 0.6:
            turn = round(count * len(pieces[0]) / sum(map(len, pieces)))
            eeg = np.roll(eeg, length // 2 - turn)
        elif len(states) == 1:
            eeg = np.roll(eeg, rng.integers(count))
        return eeg[length:], eeg[:length]

    def _misjudged(self, levels: FloatArray) -> FloatArray:
        """Return the levels of a baseline from another time, or with some artifact left in it."""
        rng, count = self.rng, levels.shape[1]
        error = np.interp(np.arange(count), np.linspace(0, count - 1, 5), rng.normal(0, 0.2, 5))
        error += rng.normal(0, 0.6 if rng.random() < 0.2 else 0.15)
        if rng.random() < 0.1:
            error[:5] += rng.uniform(0, 1)
        return levels * np.exp(error)

    def _rhythm(self, count: int, sfreq: int) -> FloatArray:
        """Return a brain rhythm that the baseline lacked: alpha, or now and then theta or beta."""
        rng = self.rng
        if rng.random() > 0.25:
            return np.zeros(count)
        alpha = rng.random() < 0.8
        centre = rng.uniform(7.5, 13) if alpha else rng.uniform(5.5, 22)
        hz = fft.rfftfreq(count, 1 / sfreq)
        peak = np.exp(-0.5 * ((hz - centre) / rng.uniform(0.25, 1.0)) ** 2)
        wave = fft.irfft(fft.rfft(rng.normal(size=count)) * peak, count)
        wave /= wave.std()
        # Real alpha is not sinusoidal, and so has a harmonic.
        harmonic = fft.irfft(fft.rfft(wave**2) * (hz > centre), count)
        wave += rng.uniform(-0.15, 0.15) * harmonic
        swell = self._noise(count, sfreq, 0.05, 0.3, 3) + rng.uniform(-0.5, 2)
        return wave * self._between(0.4, 3.5 if alpha else 1.2) / (1 + np.exp(-3 * swell))

    def _artifacts(self, count: int, sfreq: int) -> FloatArray:
        """Return artifacts in units of the EEG's RMS."""
        rng, total = self.rng, np.zeros(count)
        if rng.random() < 0.15:
            return total
        for kind in rng.choice(list(_KINDS), 1 + (rng.random() < 0.15), p=list(_KINDS.values())):
            decibels = rng.uniform(-1, 15) if rng.random() < 0.65 else rng.uniform(15, 38)
            size = 10 ** ((decibels + 4 * (kind in _BRIEF)) / 20) * rng.choice([-1, 1])
            pause, start = self._between(0.3, 5) * (1 if kind in _BLINKS else 2), None
            while start is None or start < count:
                event = self._event(kind, sfreq)
                event = event * (size * np.exp(rng.normal(0, 0.3)) / _rms(event))
                if start is None:
                    start = round(rng.uniform(-len(event) / 2, (1 + pause) * sfreq))
                shown = event[max(-start, 0) : count - start]
                total[max(start, 0) :][: len(shown)] += shown
                gap = rng.uniform(0.3, 1.2) if kind in _BRIEF else rng.exponential(pause + 0.5)
                start += max(round(0.8 * len(event) + gap * sfreq), 1)
        return total

    def _event(self, kind: str, sfreq: int) -> FloatArray:
        rng = self.rng
        if kind in self.banks:
            return self._recorded(kind, sfreq)
        if kind == "bump":
            # A blink, and the undershoot that an amplifier's high-pass gives it.
            rise = self._between(0.03, 0.12)
            fall = rise * rng.uniform(1, 3)
            times = np.arange(-3 * rise, 4 * fall + 1.5, 1 / sfreq)
            event = np.exp(-0.5 * np.abs(times / np.where(times < 0, rise, fall)) ** 2)
            event = np.minimum(event, rng.uniform(0.6, 2))
            return _trimmed(self._coupled(event, sfreq))
        if kind == "spike":
            width = self._between(0.005, 0.025)
            times = np.arange(-4 * width, 4 * width, 1 / sfreq) / width + rng.uniform(-0.3, 0.3)
            return np.exp(-(times**2) / 2) * np.cos(rng.uniform(0, 2) * times + rng.uniform(0, 6))
        if kind == "pop":
            decay = self._between(0.03, 1.0)
            event = np.exp(-np.arange(0, 5, 1 / (decay * sfreq)))
            return np.convolve(event - event[-1], np.hanning(rng.integers(3, 4 + sfreq // 25)))
        seconds = self._between(0.25, 5) if rng.random() < 0.85 else rng.uniform(5, 20)
        count = round(seconds * sfreq)
        if kind == "plateau":
            event = self._windowed(np.ones(min(count, 2 * sfreq)), sfreq, longest=0.1)
            return _trimmed(self._coupled(np.pad(event, (0, 2 * sfreq)), sfreq))
        if kind == "sway":
            low = self._between(0.2, 2)
            event = self._noise(count, sfreq, low, low * rng.uniform(1, 3), rng.uniform(1, 4))
            if rng.random() < 0.3:
                event = np.tanh(event * rng.uniform(0.5, 3))
        else:
            event = self._noise(count, sfreq, self._between(8, 50), self._between(40, 250), 1.5)
            if rng.random() < 0.3:
                event *= np.exp(0.6 * self._noise(count, sfreq, 5, 30, 2))
            if rng.random() < 0.3:
                event += self._between(0.1, 1.5) * self._noise(count, sfreq, 0.5, 2, 1.5)
        swell = np.exp(rng.uniform(0, 0.6) * self._noise(count, sfreq, 0.1, 1.5, 2))
        return self._windowed(event * swell, sfreq)

    def _recorded(self, kind: str, sfreq: int) -> FloatArray:
        """Return a recorded event at another speed, and in part with another colour and ends."""
        rng, bank = self.rng, self.banks[kind]
        event = bank[rng.integers(len(bank))]
        if kind in ("muscle", "motion", "saccade") and rng.random() < 0.6:
            while rng.random() < 0.35:
                other, overlap = bank[rng.integers(len(bank))], round(0.2 * _BANK_RATE)
                event = np.pad(event, (0, len(other) - overlap))
                event[-len(other) :] += other
            length = round(len(event) * rng.uniform(0.3, 1))
            start = rng.integers(len(event) - length + 1)
            event = self._windowed(event[start : start + length], _BANK_RATE)
        stretch = np.exp(rng.normal(0, 0.2))
        padded = fft.next_fast_len(len(event) + 32, real=True)
        count = fft.next_fast_len(round(padded * stretch * sfreq / _BANK_RATE), real=True)
        spectrum = fft.rfft(event, padded)
        if kind in ("muscle", "motion"):
            spectrum *= (fft.rfftfreq(padded, 1 / _BANK_RATE) + 3) ** rng.normal(0, 0.3)
        event = fft.irfft(spectrum, count)[: len(event) * count // padded + 1]
        if kind == "ocular" and rng.random() < 0.25:
            event = _trimmed(self._coupled(np.pad(event, (0, sfreq)), sfreq))
        return event

    def _noise(self, count: int, sfreq: int, low: float, high: float, slope: float) -> FloatArray:
        """Return noise of unit RMS from ``low`` to ``high`` Hz, falling off above by ``slope``."""
        padded = fft.next_fast_len(max(count, 2 * sfreq), real=True)
        hz = fft.rfftfreq(padded, 1 / sfreq)
        gain = hz**2 / (hz**2 + low**2) / (1 + (hz / high) ** 2) ** (slope / 2)
        noise = fft.irfft(gain * self.rng.normal(size=2 * len(hz)).view(complex), padded)
        return noise[:count] / _rms(noise)

    def _windowed(self, event: FloatArray, sfreq: float, longest: float = 0.6) -> FloatArray:
        steps = np.arange(len(event)) + 0.5
        rise, fall = (min(self._between(0.015, longest) * sfreq, len(event) / 2) for _ in range(2))
        ramp = np.minimum(steps / rise, steps[::-1] / fall).clip(0, 1)
        return event * np.sin(np.pi / 2 * ramp) ** 2

    def _coupled(self, event: FloatArray, sfreq: int) -> FloatArray:
        """Return the event as it was, or after a causal or a zero-phase high-pass."""
        from scipy.signal import lfilter

        coupling = self.rng.random()
        if coupling < 0.3:
            return event
        pole = np.exp(-2 * np.pi * self._between(0.2, 1.2) / sfreq)
        event = lfilter([1, -1], [1, -pole], event)
        if coupling < 0.6:
            event = lfilter([1, -1], [1, -pole], np.pad(event, (sfreq, 0))[::-1])[::-1]
        return event


def _example(clean: FloatArray, artifact: FloatArray, sfreq: int, levels: FloatArray) -> Example:
    bands = Bands.of(foreground((clean + artifact)[None], sfreq), sfreq)
    features, shape = bands.features(levels)
    n_frames, first = round(SECONDS * FRAME_RATE), round(MARGIN_SECONDS * FRAME_RATE) * POINTS
    step = sfreq // round(POINTS * FRAME_RATE)
    # An artifact is present where it matters beside the EEG, in either its slow or its fast part.
    eeg, fast = (np.diff(clean[step - 1 :: step]), np.diff(artifact, prepend=artifact[0]))
    size = np.sqrt(min(clean.var(), 10 * np.median(np.abs(eeg)) ** 2 + 0.3 * clean.var()))
    strength = (artifact / size) ** 2 + 0.2 * fast**2 / np.diff(clean).var()
    strength = uniform_filter1d(strength, POINTS * step)[:: POINTS * step]
    present = maximum_filter1d(strength > 0.06, 3)
    waves = bands.analytic.real[0, :, first : first + POINTS * n_frames]
    waves = np.vstack((waves, np.full(waves.shape[1], np.sqrt(levels.sum())))) / size
    return Example(
        features[0],
        shape[0],
        np.ascontiguousarray(waves.reshape(-1, n_frames, POINTS).T, dtype=np.float32),
        np.ascontiguousarray(artifact[::step].reshape(-1, POINTS).T / size, dtype=np.float32),
        present.astype(np.float32),
    )


def _lowpassed(rows: FloatArray, sfreq: int, cutoff: float | None) -> FloatArray:
    from scipy.signal import butter, sosfilt

    return rows if cutoff is None else sosfilt(butter(6, cutoff, fs=sfreq, output="sos"), rows)


def _trimmed(event: FloatArray) -> FloatArray:
    large = np.flatnonzero(np.abs(event) > 0.003 * np.abs(event).max())
    return event[large[0] : large[-1] + 1]


def _rms(values: FloatArray) -> float:
    return float(np.sqrt(np.mean(values**2))) + 1e-30
