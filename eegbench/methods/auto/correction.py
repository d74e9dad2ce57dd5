"""What ``auto`` learns from a baseline, and how it then finds the artifact in one block."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegbench.arrays import BoolArray, FloatArray, IntArray
from eegbench.methods.auto.background import find_lines, foreground
from eegbench.methods.auto.bands import Bands, Singles
from eegbench.methods.auto.features import Rows
from eegbench.methods.auto.gains import Verdict, judge
from eegbench.methods.auto.safeguards import SLOW_BANDS, not_too_quiet, spilt
from eegbench.methods.auto.sites import (
    LEAST_CHANNELS,
    Site,
    channel_sites,
    companions,
    source_sites,
)
from eegbench.methods.auto.spatial import Scatter, Sources, calm_scatter, find_sources, without_eyes

#: ``Rows.caution`` of a channel. Near the eyes, artifacts are too large to leave much of them.
CAUTIONS = {
    Site.SCALP: (4.0, 6.0),
    Site.UNKNOWN: (4.0, 6.0),
    Site.FOREHEAD: (1.0, 1.0),
    Site.EAR: (1.0, 1.0),
}
#: That of a source, which holds little of any other signal.
SOURCE_CAUTION = (0.0, 1.0)

# Single precision still holds the square of this many times the EEG's size.
_LARGEST = 1e9
_MOST_ROUNDS, _QUIET_SHARE = 3, 0.3
# The network has seen no filter that lowers the EEG's power by more.
_MOST_QUIETING = 200
# With few channels, a verdict that finds nothing has this weight beside one that finds an artifact.
_LEAST_SAY = 0.3


class Calibration(NamedTuple):
    """Clean EEG, as the baseline shows it. Only the ``live`` channels, not flat there, count."""

    sfreq: float
    live: IntArray
    #: ``(n_live, 1)`` in µV: the unit of ``levels`` and ``clean``.
    scale: FloatArray
    lines: tuple[float, ...]
    #: ``(n_live, N_BANDS)``: each band's power.
    levels: FloatArray
    #: None for a single channel.
    clean: Scatter | None
    #: The names of the live channels.
    labels: tuple[str, ...] = ()


class Finding(NamedTuple):
    """The artifact in one block."""

    #: ``(n_channels, n_samples)`` in µV, and exactly 0 where there is none.
    artifact: FloatArray
    #: ``(n_samples,)``: where something large that may be an artifact is left in.
    suspect: BoolArray


def calibrate(baseline: FloatArray, sfreq: float, channels: Sequence[str]) -> Calibration | None:
    """Measure a baseline, leaving out its own artifacts. None says that every channel is flat."""
    live = np.flatnonzero(np.ptp(baseline, axis=1) > 1e-12 * np.abs(baseline).max(axis=1))
    if not len(live):
        return None
    data, labels = baseline[live], tuple(channels[row] for row in live.tolist())
    lines = find_lines(data, sfreq)
    rest = foreground(data, sfreq, lines)
    scale = np.maximum(rest.std(axis=1), 1e-9 * np.ptp(data, axis=1))[:, np.newaxis]
    bands = Bands.of(rest / scale, sfreq)
    if len(live) < LEAST_CHANNELS:
        levels, bands = _channel_levels(bands, labels)
        clean = calm_scatter(bands) if len(live) > 1 else None
    else:
        clean = without_eyes(calm_scatter(bands), scale, labels)
        levels = np.einsum("bii->ib", clean.products) / clean.frames
    return Calibration(sfreq, live, scale, lines, levels, clean, labels)


def find_artifact(data: FloatArray, calibration: Calibration, since: float = 0.0) -> Finding:
    """Return the artifact in a block of no more than a few minutes.

    The first ``since`` seconds only show the state of the recording, and are not corrected.
    """
    sfreq, live, scale, lines, levels, clean, labels = calibration
    calm = levels.sum(axis=1, keepdims=True)
    wide = foreground(data[live] / scale, sfreq, lines, calm, together=True)
    rest = wide.clip(-_LARGEST, _LARGEST, out=wide).astype(np.float32)
    bands = Bands.of(rest, sfreq)
    found, suspect = np.zeros_like(rest), np.zeros(bands.n_frames, dtype=bool)
    frames, alone = bands.frame_of_samples(), None
    if len(live) < LEAST_CHANNELS:
        alone = judge(bands, _channel_rows(levels, labels), since)
        found, suspect = alone.artifact(), alone.suspect
    if clean is not None and (sources := find_sources(bands, clean)) is not None:
        mixed, rows, patterns = _source_rows(bands, sources, calibration)
        together = judge(mixed, rows, since, _companions(mixed, rows, patterns * scale))
        gathered = patterns.astype(np.float32) @ together.artifact()
        direct, suspect = spilt(rest, rest - gathered, sfreq), together.suspect
        if alone is not None:
            weight, suspect = _blend(alone, together)
            direct = np.maximum(direct, weight[frames])
        found = gathered + direct * (found - gathered)
    artifact = np.zeros(data.shape)
    if found.any():
        artifact[live] = not_too_quiet(rest, found, calm, sfreq) * scale
    return Finding(artifact, suspect[frames])


def _blend(alone: Verdict, together: Verdict) -> tuple[Singles, BoolArray]:
    """Return each frame's weight of the channels' verdict beside the sources', and the suspects.

    Filters over few channels have little to cancel the EEG with, so the mean of the two is better
    than either. Where only one verdict finds an artifact, it has more of the say.
    """
    direct, gathered = alone.gate.max(axis=0), together.gate.max(axis=0)
    weight = (direct + _LEAST_SAY) / (direct + gathered + 2 * _LEAST_SAY)
    suspect = alone.suspect & (together.suspect | (gathered == 0))
    return weight, suspect | (together.suspect & (direct == 0))


def _channel_rows(levels: FloatArray, labels: Sequence[str]) -> Rows:
    sites = channel_sites(labels)
    return Rows(levels, sites, np.ones(len(labels)), np.array([CAUTIONS[site] for site in sites]))


def _source_rows(
    bands: Bands, sources: Sources, calibration: Calibration
) -> tuple[Bands, Rows, FloatArray]:
    """Return the sources' bands, rows and patterns, each as its strongest channel sees it."""
    strongest = np.abs(sources.patterns * calibration.scale).argmax(axis=0)
    units = sources.patterns[strongest, np.arange(len(strongest))][:, np.newaxis]
    mixed, patterns = bands.mixed(sources.filters * units), sources.patterns / units.T
    levels, scalp = sources.levels * units**2, patterns * calibration.scale
    sites = source_sites(scalp, calibration.labels)
    quieting = calibration.levels[strongest].sum(axis=1) / levels.sum(axis=1)
    caution = np.tile(SOURCE_CAUTION, (len(sites), 1))
    return mixed, Rows(levels, sites, quieting.clip(1, _MOST_QUIETING), caution), patterns


def _companions(sources: Bands, rows: Rows, scalp: FloatArray) -> BoolArray:
    reach = np.sum(scalp**2, axis=0)[:, np.newaxis]
    power, calm = sources.power[:, :SLOW_BANDS], rows.levels[:, :SLOW_BANDS, np.newaxis]
    return companions(rows.sites, reach * power.sum(axis=1), reach * calm.sum(axis=1))


def _channel_levels(bands: Bands, labels: Sequence[str]) -> tuple[FloatArray, Bands]:
    """Return the power of a baseline's clean EEG, and its bands without their artifacts."""
    # A band's power is about exponential, so this is its mean unless artifacts abound.
    quiet = np.quantile(bands.power[..., bands.inside], _QUIET_SHARE, axis=-1)
    levels = quiet.astype(np.float64) / -np.log1p(-_QUIET_SHARE)
    cleaned = bands
    for _ in range(_MOST_ROUNDS):
        verdict = judge(bands, _channel_rows(levels, labels))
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
    return levels, cleaned
