"""What the network sees of a channel or a source. None of it depends on the units."""

from typing import NamedTuple

import numpy as np

from eegbench.arrays import FloatArray, IntArray
from eegbench.methods.auto.bands import N_BANDS, POINTS, Bands, Singles, pooled
from eegbench.methods.auto.sites import Site

#: The frames that share one context: a second.
CONTEXT_FRAMES = 32
#: The recording's state is judged over this many seconds on each side.
STATE_SECONDS = 10

# The bands slow enough for one value a frame to give their waveform.
_N_SLOW = 8
_N_POWERS = N_BANDS + 2
# The state is these quantiles of the power in the groups of bands that begin here.
_QUANTILES, _GROUPS = (0.15, 0.5, 0.85), (0, 2, 4, 6, 9, 11)
_STATE_STEPS = 4
# A band that a filter has emptied is held at this share of the whole power.
_LEVEL_FLOOR = 1e-5

N_FEATURES = _N_POWERS + _N_SLOW + 2 + POINTS
N_CONTEXT = len(_QUANTILES) * len(_GROUPS) + N_BANDS + len(Site) + 3


class Rows(NamedTuple):
    """What is known of some channels or sources before their signal is seen."""

    #: ``(n_rows, N_BANDS)``: the power of clean EEG.
    levels: FloatArray
    #: ``(n_rows,)``: each one's ``Site``.
    sites: IntArray
    #: ``(n_rows,)``: the factor by which a spatial filter has lowered the EEG's power. 1 for a
    #: channel.
    quieting: FloatArray
    #: ``(n_rows, 2)``: what it costs, beside the error left, to take slow EEG with an artifact, and
    #: to take a brain signal that stands out. The network is trained over a range of both.
    caution: FloatArray


def describe(bands: Bands, rows: Rows) -> tuple[Singles, Singles]:
    """Return ``(n_rows, n_frames, N_FEATURES)`` features and ``(n_rows, n, N_CONTEXT)`` contexts.

    The features are powers and waveforms, relative to clean EEG. There is a context for every
    ``CONTEXT_FRAMES``: the state of the recording around them, and what ``rows`` knows.
    """
    total = np.maximum(rows.levels.sum(axis=1, keepdims=True), 1e-20)
    floored = np.maximum(rows.levels, _LEVEL_FLOOR * total).astype(np.float32)[..., np.newaxis]
    size, units = np.sqrt(total).astype(np.float32), floored**-0.5
    waves = np.ascontiguousarray(bands.analytic.real)
    # Sums over many bands are sharp in time, and so tell where an event begins and ends.
    slow = waves[:, : _N_SLOW + 1].sum(axis=1) / size
    plain = slow + waves[:, _N_SLOW + 1 :].sum(axis=1) / size
    white = (units[:, 2:-2].transpose(0, 2, 1) @ waves[:, 2:-2])[:, 0] / 4

    features = np.empty((len(waves), N_FEATURES, bands.n_frames), dtype=np.float32)
    powers, signed = features[:, :_N_POWERS], features[:, _N_POWERS:]
    powers[:, :N_BANDS] = bands.power / floored
    powers[:, N_BANDS], powers[:, N_BANDS + 1] = pooled(plain**2), pooled(white**2)
    state = _state(powers[:, :N_BANDS])
    powers[:] = _compressed(powers)
    signed[:, :_N_SLOW] = waves[:, :_N_SLOW, ::POINTS] * units[:, :_N_SLOW]
    signed[:, _N_SLOW] = slow[:, ::POINTS]
    signed[:, _N_SLOW + 1] = (slow - np.roll(slow, 2, axis=1))[:, 1::POINTS] * 2
    signed[:, -POINTS:] = plain.reshape(len(plain), -1, POINTS).transpose(0, 2, 1)
    signed[:] = np.arcsinh(signed.clip(-1e3, 1e3) / 2)

    spectrum = (np.log(floored[..., 0] / total) + 4) / 2.5
    sites, caution = 2 * np.eye(len(Site))[rows.sites], 2 * np.sqrt(rows.caution) - 2
    known = np.c_[spectrum, sites, np.log(rows.quieting) / 2, caution]
    context = np.dstack((state, known[:, np.newaxis].repeat(state.shape[1], axis=1)))
    return np.ascontiguousarray(features.transpose(0, 2, 1)), context.astype(np.float32)


def running_quantiles(
    values: np.ndarray, reach: int, shares: tuple[float, ...], step: int = 1
) -> np.ndarray:
    """Return quantiles, along a new last axis, of the values within ``reach`` of every ``step``."""
    ends = [(0, 0)] * (values.ndim - 1) + [(reach, reach)]
    padded = np.pad(values, ends, mode="symmetric")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=-1)
    ranks = [round(2 * reach * share) for share in shares]
    return np.sort(windows[..., step // 2 :: step, :])[..., ranks]


def _state(ratios: Singles) -> Singles:
    """Return how loud each group of bands usually is around each second."""
    groups = np.add.reduceat(ratios, _GROUPS, axis=1)
    groups /= np.diff([*_GROUPS, N_BANDS])[:, np.newaxis]
    groups = np.pad(groups, ((0, 0), (0, 0), (0, -ratios.shape[2] % CONTEXT_FRAMES)), "symmetric")
    steps = groups.reshape(*groups.shape[:2], -1, CONTEXT_FRAMES // _STATE_STEPS).mean(axis=-1)
    usual = running_quantiles(steps, STATE_SECONDS * _STATE_STEPS, _QUANTILES, _STATE_STEPS)
    return _compressed(usual).transpose(0, 2, 1, 3).reshape(len(ratios), usual.shape[2], -1)


def _compressed(ratios: Singles) -> Singles:
    return 0.5 * np.log(ratios.clip(0, 1e6) + 0.2)
