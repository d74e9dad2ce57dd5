"""What ``auto`` learns from a baseline, and how it then finds the artifact in one block."""

from typing import NamedTuple

import numpy as np

from eegbench.arrays import FloatArray, IntArray
from eegbench.methods.auto.background import find_lines, foreground
from eegbench.methods.auto.bands import Bands
from eegbench.methods.auto.gains import judge, widened
from eegbench.methods.auto.spatial import Scatter, find_sources, spilt

# Single precision still holds the square of this many times the EEG's size.
_LARGEST = 1e9
# Frames this near to an artifact are not trusted to be clean.
_COLLAR_SECONDS = 0.25
_MOST_ROUNDS = 3
# The weight of correcting each channel alone, when there are as many sources as channels.
_MOST_DIRECT = 0.75


class Calibration(NamedTuple):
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
    # A band's power is about exponential, so this is its mean unless artifacts abound.
    levels = np.median(bands.power[..., bands.inside], axis=-1).astype(np.float64) / np.log(2)
    cleaned = bands
    for _ in range(_MOST_ROUNDS):
        verdict = judge(bands, levels)
        calm = verdict.gate == 0
        if not calm.all():
            # A slow band rings far beyond an artifact, so leaving out its frames is not enough.
            cleaned = bands.minus(verdict.artifact())
        # A channel that is never calm has no better EEG to offer.
        calm[calm[:, bands.inside].mean(axis=1) < 0.1] = True
        kept = calm[:, np.newaxis, bands.inside]
        power = np.sum(cleaned.power[..., bands.inside] * kept, axis=-1, dtype=np.float64)
        before, levels = levels, power / kept.sum(axis=-1)
        if cleaned is bands or np.all(levels > before / 2):
            break
    clean = Scatter.of(cleaned, np.where(calm.all(axis=0), 1.0, 1e-6))
    return Calibration(sfreq, live, scale, lines, levels, clean)


def find_artifact(
    data: FloatArray, calibration: Calibration, first: int = 0, earlier: Scatter | None = None
) -> Finding:
    """Return the artifact in ``data[:, first:]``, which should last no more than a few minutes.

    The samples before ``first`` only steady the trend. ``earlier`` is the ``scatter`` of past
    findings, which sharpens the scalp patterns.
    """
    live, sfreq, levels = calibration.live, calibration.sfreq, calibration.levels
    calm = levels.sum(axis=1, keepdims=True)
    rest = foreground(data[live] / calibration.scale, sfreq, calibration.lines, calm)[:, first:]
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
        # With nearly as many sources as channels, the filters have nothing to cancel the EEG with.
        crowding = max(2 * sources.patterns.shape[1] / len(live) - 1, 0)
        direct = np.maximum(_MOST_DIRECT * crowding, spilt(rest, rest - found, sfreq))
        if direct.any():
            found += direct * (verdict.artifact() - found)
        # A few fixed patterns need not hold all of an artifact.
        found += judge(bands.minus(found), levels).artifact(verdict.gate)
    artifact = np.zeros((len(data), rest.shape[1]))
    artifact[live] = found * calibration.scale
    return Finding(artifact, scatter)
