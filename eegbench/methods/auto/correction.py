"""What ``auto`` learns from a baseline, and how it then finds the artifact in one block."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eegbench.arrays import BoolArray, FloatArray, IntArray
from eegbench.methods.auto.background import find_lines, foreground
from eegbench.methods.auto.bands import FRAME_RATE, Bands
from eegbench.methods.auto.gains import judge
from eegbench.methods.auto.spatial import Scatter, find_sources

# Single precision holds the square of this many times the EEG's size.
_LARGEST = 1e9
SECOND = True


@dataclass(frozen=True, eq=False)
class Calibration:
    """Clean EEG, as the baseline shows it. Only the ``live`` channels, not flat there, count."""

    sfreq: float
    live: IntArray
    #: ``(n_live, 1)`` in µV: the unit of all that follows.
    scale: FloatArray
    lines: tuple[float, ...]
    #: ``(n_live, N_BANDS)``
    levels: FloatArray
    clean: Scatter

    def bands(self, data: FloatArray) -> Bands:
        """Return the bands of the live channels."""
        return _bands(data[self.live], self.scale, self.sfreq, self.lines)


class Finding(NamedTuple):
    """The artifact in one block."""

    #: ``(n_channels, n_samples)`` in µV, exactly 0 wherever ``flagged`` is False.
    artifact: FloatArray
    flagged: BoolArray


def calibrate(baseline: FloatArray, sfreq: float) -> Calibration | None:
    """Measure a baseline, leaving out its own artifacts. None says that every channel is flat."""
    live = np.flatnonzero(np.ptp(baseline, axis=1) > 1e-12 * np.abs(baseline).max(axis=1))
    if not len(live):
        return None
    data = baseline[live]
    lines = find_lines(data, sfreq)
    scale = foreground(data, sfreq, lines).std(axis=1, keepdims=True)
    scale = np.maximum(scale, 1e-9 * np.ptp(data, axis=1, keepdims=True))
    bands = _bands(data, scale, sfreq, lines)
    power = bands.power[..., bands.inside].astype(np.float64)
    # A band's power is about exponential, so this is its mean unless artifacts abound.
    levels = np.median(power, axis=-1) / np.log(2)
    calm = _widened(judge(bands, levels).gate) == 0
    calm[calm[:, bands.inside].mean(axis=1) < 0.2] = True
    kept = calm[:, np.newaxis, bands.inside]
    levels = (power * kept).sum(axis=-1) / kept.sum(axis=-1)
    together = calm.all(axis=0)
    clean = Scatter.of(bands, np.where(together, 1.0, 1e-3))
    return Calibration(sfreq, live, scale, lines, levels, clean)


def find_artifact(data: FloatArray, calibration: Calibration, certain: float) -> Finding:
    """Return the artifact in ``(n_channels, n_samples)`` data of up to a minute or two."""
    bands, alone = calibration.bands(data), len(calibration.live) == 1
    shares, gate = judge(bands, calibration.levels, certain, both_signs=alone)
    anywhere = gate.max(axis=0)
    sources = None
    if not alone and anywhere.any():
        clean = calibration.clean.plus(Scatter.of(bands, _widened(anywhere) == 0))
        sources = find_sources(clean, Scatter.of(bands, shares.max(axis=0) ** 2))
    if sources is None:
        found = bands.weighted(shares)
    else:
        gathered = bands.mixed(sources.filters)
        verdict = judge(gathered, sources.levels, certain, both_signs=True)
        anywhere = _widened(anywhere)
        found = sources.patterns @ gathered.weighted(verdict.shares * anywhere)
        if SECOND:
            rest = bands.minus(found)
            again = judge(rest, calibration.levels, certain)
            found += rest.weighted(again.shares * gate[:, np.newaxis])
    artifact = np.zeros(data.shape)
    artifact[calibration.live] = found * calibration.scale
    return Finding(artifact, found.any(axis=0))


def _bands(data: FloatArray, scale: FloatArray, sfreq: float, lines: tuple[float, ...]) -> Bands:
    return Bands.of(foreground(data / scale, sfreq, lines).clip(-_LARGEST, _LARGEST), sfreq)


def _widened(gate: np.ndarray, seconds: float = 0.25) -> np.ndarray:
    from scipy.ndimage import maximum_filter1d

    return maximum_filter1d(gate, 2 * round(seconds * FRAME_RATE) + 1, axis=-1)
