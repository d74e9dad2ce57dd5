"""The filtering that raw EEG needs before a method sees it: offsets, drift, mains and glitches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from eegbench.arrays import BoolArray, FloatArray, robust_std
from eegbench.datasets.filters import bandpass, fill_gaps, notch
from eegbench.datasets.recording import Recording
from eegbench.datasets.source import Source
from eegbench.errors import InputError

HIGHPASS_HZ = 0.5

# Mains counts when its line is this many times the density beside it.
_LINE_RATIO = 4.0
_GLITCH_UV = 500.0


@dataclass(frozen=True)
class Conditioning:
    """Zero-phase filters: a high-pass and a mains notch, each in Hz, or None for none."""

    highpass: float | None = None
    mains: float | None = None

    @classmethod
    def choose(
        cls, samples: Sequence[Recording], highpass: Any = "auto", mains: Any = "auto"
    ) -> "Conditioning":
        """Return the filters asked for. ``auto`` takes one only if some of ``samples`` needs it."""
        if highpass == "auto":
            highpass = HIGHPASS_HZ if any(map(has_drift, samples)) else None
        if mains == "auto":
            mains = next(filter(None, map(mains_of, samples)), None)
        sfreq = samples[0].sfreq
        return cls(_hertz("highpass", highpass, 0.05, sfreq), _hertz("mains", mains, 10, sfreq))

    def apply(self, recording: Recording) -> Recording:
        """Return the filtered recording. Gaps stay as they are."""
        if not (self.highpass or self.mains):
            return recording
        data = np.empty_like(recording.data)
        for row, raw in enumerate(recording.data):
            signal = fill_gaps(raw[np.newaxis])[0]
            if self.highpass and (spikes := np.flatnonzero(glitches(signal))).size:
                # The high-pass would spread one wild sample over seconds.
                signal[spikes] = (signal[spikes - 1] + signal[spikes + 1]) / 2
            signal -= (level := signal[0])
            if self.mains:
                signal = _without_mains(signal, recording.sfreq, self.mains)
            if self.highpass:
                signal, level = bandpass(signal, recording.sfreq, self.highpass, None, order=2), 0
            data[row] = np.where(np.isfinite(raw), signal + level, np.nan)
        return recording.replace(data=data)

    def over(self, source: Source) -> Source:
        """Return a source that reads filtered voltages, as if the whole had been filtered."""
        margin = round(source.sfreq * (5 / self.highpass if self.highpass else 3))

        def read(start: int, stop: int) -> FloatArray:
            first = max(start - margin, 0)
            part = self.apply(source.part(first, min(stop + margin, source.n_samples)))
            return np.vstack([part.data, *part.extras.values()])[:, start - first : stop - first]

        return replace(source, read=read) if self.highpass or self.mains else source

    @property
    def edf_field(self) -> str:
        """The filters as an EDF header states them."""
        filters = {"HP": self.highpass, "N": self.mains}
        return " ".join(f"{name}:{hz:g}Hz" for name, hz in filters.items() if hz)

    def __str__(self) -> str:
        steps = []
        if self.highpass:
            steps.append(
                f"{self.highpass:g} Hz high-pass against offset and drift, after bridging any "
                f"one-sample glitches above {_GLITCH_UV:g} µV"
            )
        if self.mains:
            steps.append(f"notch at {self.mains:g} Hz and its harmonics")
        return "; ".join(steps) or "none"


def has_drift(recording: Recording) -> bool:
    """Return whether an EEG channel's level is usually further from zero than its own swing."""
    data = recording.eeg().data
    width = min(round(4 * recording.sfreq), recording.n_samples)
    windows = fill_gaps(data)[:, : recording.n_samples // width * width].reshape(
        len(data), -1, width
    )
    level = np.median(np.abs(windows.mean(axis=2)), axis=1)
    swing = np.median(windows.std(axis=2), axis=1)
    return bool(((level > swing) & (swing > 0)).any())


def mains_of(recording: Recording) -> float | None:
    """Return 50 or 60 if the EEG has a spectral line there, else None."""
    from scipy.signal import welch

    width = round(2 * recording.sfreq)
    if recording.n_samples < 2 * width:
        return None
    data = fill_gaps(recording.eeg().data)
    hz, density = welch(data, recording.sfreq, nperseg=width, average="median")
    ratios = {}
    for line in (50.0, 60.0):
        if line + 1 < recording.sfreq / 2:
            away = np.abs(hz - line)
            # The higher side counts, so that the slope of a low-pass is not taken for a line.
            sides = [(away >= 2) & (away <= 4) & side for side in (hz < line, hz > line)]
            beside = np.max([density[:, side].mean(axis=1) for side in sides if side.any()], axis=0)
            floor = np.maximum(beside, 1e-6 * density.max(axis=1)) + 1e-300
            ratios[line] = float((density[:, away <= 0.5].max(axis=1) / floor).max())
    best = max(ratios, key=ratios.__getitem__, default=None)
    # Few segments give a noisy spectrum, in which chance peaks are higher.
    least = _LINE_RATIO * max(1.0, (20 / recording.duration) ** 0.7)
    return best if best and ratios[best] > least else None


def glitches(signal: FloatArray) -> BoolArray:
    """Return the single samples that lie far off while their neighbours agree."""
    steps = np.diff(signal)
    found = np.zeros(len(signal), dtype=bool)
    if len(steps) > 2 and np.abs(steps).max() > _GLITCH_UV:
        height = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:]))
        limit = max(_GLITCH_UV, 20 * float(robust_std(steps)))
        found[1:-1] = (height > limit) & (np.abs(steps[:-1] + steps[1:]) < 0.1 * height)
    return found


def _without_mains(signal: FloatArray, sfreq: float, mains: float) -> FloatArray:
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


def _hertz(name: str, value: Any, least: float, sfreq: float) -> float | None:
    if value in (None, False, "off", "none"):
        return None
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not least <= float(value) < sfreq / 2
    ):
        raise InputError(
            f"{name} must be auto, off, or from {least:g} to under {sfreq / 2:g} Hz; got {value!r}."
        )
    return float(value)
