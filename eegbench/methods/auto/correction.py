"""What ``auto`` learns from a baseline, and how it then finds the artifact in one block."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eegbench.arrays import FloatArray, IntArray
from eegbench.methods.auto.background import find_lines, foreground
from eegbench.methods.auto.bands import Bands
from eegbench.methods.auto.gains import judge, widened
from eegbench.methods.auto.spatial import Scatter, find_sources

# Single precision still holds the square of this many times the EEG's size.
_LARGEST = 1e9
# Frames this near to an artifact are not trusted to be clean.
_COLLAR_SECONDS = 0.25


@dataclass(frozen=True, eq=False)
class Calibration:
    """Clean EEG, as the baseline shows it. Only the ``live`` channels, not flat there, count."""

    sfreq: float
    live: IntArray
    #: ``(n_live, 1)`` in µV: the unit of ``levels`` and ``clean``.
    scale: FloatArray
    lines: tuple[float, ...]
    #: ``(n_live, N_BANDS)``: each band's power.
    levels: FloatArray
    clean: Scatter


class Finding(NamedTuple):
    """The artifact in one block."""

    #: ``(n_channels, n_samples)`` in µV, and exactly 0 where there is none.
    artifact: FloatArray
    #: The channels' products where there is artifact, if there are several and there is any.
    scatter: Scatter | None


def calibrate(baseline: FloatArray, sfreq: float) -> Calibration | None:
    """Measure a baseline, leaving out its own artifacts. None says that every channel is flat."""
    live = np.flatnonzero(np.ptp(baseline, axis=1) > 1e-12 * np.abs(baseline).max(axis=1))
    if not len(live):
        return None
    data = baseline[live]
    lines = find_lines(data, sfreq)
    rest = foreground(data, sfreq, lines)
    scale = np.maximum(rest.std(axis=1), 1e-9 * np.ptp(data, axis=1))[:, np.newaxis]
    bands = Bands.of(rest / scale, sfreq)
    power = bands.power[..., bands.inside].astype(np.float64)
    # A band's power is about exponential, so this is its mean unless artifacts abound.
    levels = np.median(power, axis=-1) / np.log(2)
    calm = widened(judge(bands, levels).gate, _COLLAR_SECONDS) == 0
    # A channel that is never calm has no better EEG to offer.
    calm[calm[:, bands.inside].mean(axis=1) < 0.2] = True
    kept = calm[:, np.newaxis, bands.inside]
    levels = (power * kept).sum(axis=-1) / kept.sum(axis=-1)
    clean = Scatter.of(bands, np.where(calm.all(axis=0), 1.0, 1e-6))
    return Calibration(sfreq, live, scale, lines, levels, clean)


def find_artifact(
    data: FloatArray, calibration: Calibration, first: int = 0, earlier: Scatter | None = None
) -> Finding:
    """Return the artifact in ``data[:, first:]``, which should last no more than a few minutes.

    The samples before ``first`` only steady the trend. ``earlier`` is the ``scatter`` of past
    findings, which sharpens the scalp patterns.
    """
    live, sfreq, levels = calibration.live, calibration.sfreq, calibration.levels
    rest = foreground(data[live] / calibration.scale, sfreq, calibration.lines)[:, first:]
    bands = Bands.of(rest.clip(-_LARGEST, _LARGEST), sfreq)
    verdict = judge(bands, levels, both_signs=len(live) == 1)
    anywhere = widened(verdict.gate.max(axis=0), _COLLAR_SECONDS)
    sources = scatter = None
    if len(live) > 1 and anywhere.any():
        clean = calibration.clean.plus(Scatter.of(bands, anywhere == 0))
        taken = (verdict.shares * verdict.gate[:, np.newaxis]).max(axis=0)
        scatter = Scatter.of(bands, taken**2)
        sources = find_sources(clean, scatter.plus(earlier))
    if sources is None:
        found = verdict.artifact()
    else:
        gathered = judge(bands.mixed(sources.filters), sources.levels, both_signs=True)
        found = sources.patterns @ gathered.artifact(anywhere)
        # A few fixed patterns need not hold all of an artifact.
        found += judge(bands.minus(found), levels).artifact(verdict.gate)
    artifact = np.zeros((len(data), rest.shape[1]))
    artifact[live] = found * calibration.scale
    return Finding(artifact, scatter)
