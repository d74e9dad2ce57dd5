"""Limits on what is taken out, which hold whatever the network says."""

import numpy as np

from eegbench.arrays import FloatArray
from eegbench.methods.auto.background import interpolate, step_means
from eegbench.methods.auto.bands import FRAME_RATE, POINTS, Bands, Singles
from eegbench.methods.auto.features import Rows, running_quantiles
from eegbench.methods.auto.sites import Site

#: The bands up to about 14 Hz, which hold sleep's waves and a seizure's rhythms.
SLOW_BANDS = 9
#: Slow activity is a state of the brain if it is there for three quarters of this time.
STATE_SECONDS = 12.0
#: No stretch is left with less than this share of the usual RMS around it, unless it had less.
QUIETEST_SHARE = 0.5

_STEP_SECONDS = 0.25
# A state has between these multiples of the baseline's power. Only the network judges larger ones.
_STATE_RATIOS = (3.0, 2500.0)
# At these sites, it is left to the network if its loud moments have these multiples of its power.
_UNEVEN = {Site.FOREHEAD: (8.0, 14.0), Site.EAR: (3.0, 5.0)}
# Within a state, correction begins and is complete at these multiples of its power.
_TOWERING = (10.0, 20.0)
# At these sites, correction begins and is complete at peaks of these multiples of the EEG's RMS.
_LEAST_PEAKS = {Site.UNKNOWN: (6.0, 7.0), Site.BROAD: (25.0, 30.0)}
# A broad event is muscle if the bands from this one up have this many times the power of the rest.
_MUSCLE_BAND, _MUSCLE_RATIO = 6, 2.0
_QUIET_STEPS, _AROUND_STEPS = 5, 40
# Taking out a weak artifact can raise a channel's power by chance, but seldom this much.
_SPILL_STEPS, _SPILL_RATIOS = 3, (1.3, 1.8)


def slow_allowance(bands: Bands, rows: Rows) -> Singles:
    """Return from 0 to 1, for each row and frame, how far the slow bands may be corrected.

    Deep sleep and seizures go on for many seconds with no pause, and blinks and jolts do not. In
    such a state only what towers over it may be taken. A source in the eyes has no such limit, and
    nor has an uneven bout where blinks are large.
    """
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    wave = bands.analytic.real[:, 1:SLOW_BANDS].sum(axis=1)
    power, places = step_means(wave**2, _STEP_SECONDS * FRAME_RATE * POINTS)
    reach = round(STATE_SECONDS / _STEP_SECONDS / 2)
    usual = running_quantiles(uniform_filter1d(power, 2), reach, (0.25, 0.85))
    lasting, loud = usual[..., 0], usual[..., 1]
    steady = lasting.copy()
    for site, limits in _UNEVEN.items():
        at = rows.sites == site
        steady[at] *= 1 - _ramp(loud[at] / (lasting[at] + 1e-30), *limits)
    # The widening carries a state to its own ends.
    lasting, steady = maximum_filter1d([lasting, steady], reach + 1)
    calm = rows.levels[:, 1:SLOW_BANDS].sum(axis=1, keepdims=True)
    least, most = _STATE_RATIOS
    state = _ramp(steady / calm, least, 2 * least) * (rows.sites != Site.EYES)[:, np.newaxis]
    state *= lasting < most * calm * rows.quieting[:, np.newaxis]
    towering = _ramp(maximum_filter1d(power, 5) / (lasting + 1e-30), *_TOWERING)
    allowed = interpolate(1 - state * (1 - towering), places[::POINTS])
    return allowed.clip(0, 1).astype(np.float32)


def size_allowance(bands: Bands, rows: Rows, gate: Singles) -> Singles:
    """Return from 0 to 1, for each row and frame, whether a slow event is large enough to correct.

    Where nothing says what an electrode is near, a small blink may as well be an evoked response.
    And a slow wave over much of the head is the brain's, unless it is larger than the brain makes.
    """
    from scipy.ndimage import label

    allowed = np.ones_like(gate)
    for row in np.flatnonzero(np.isin(rows.sites, list(_LEAST_PEAKS)) & gate.any(axis=1)):
        wave = np.abs(bands.analytic.real[row, :SLOW_BANDS, ::POINTS].sum(axis=0))
        events, count = label(gate[row] > 0)
        peaks = np.zeros(count + 1, dtype=wave.dtype)
        np.maximum.at(peaks, events, wave)
        size = np.sqrt(rows.levels[row].sum() * rows.quieting[row])
        large = _ramp(peaks / size, *_LEAST_PEAKS[rows.sites[row]])
        if rows.sites[row] == Site.BROAD:
            parts = np.split(bands.power[row], [_MUSCLE_BAND])
            slow, fast = (np.bincount(events, part.sum(axis=0)) for part in parts)
            large[fast > _MUSCLE_RATIO * slow] = 1
        allowed[row] = large[events]
    return allowed


def not_too_quiet(data: Singles, artifact: Singles, calm: FloatArray, sfreq: float) -> Singles:
    """Return ``artifact``, lessened where taking it from ``data`` would leave a hole.

    ``calm`` is the ``(n_channels, 1)`` power of the baseline.
    """
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    left = data - artifact
    pairs = ((left, left), (left, artifact), (artifact, artifact))
    sums = [step_means(one * other, _STEP_SECONDS * sfreq) for one, other in pairs]
    kept, cross, taken = (uniform_filter1d(means, _QUIET_STEPS) for means, _ in sums)
    around = running_quantiles(kept.astype(np.float32), _AROUND_STEPS, (0.5,))[..., 0]
    floor = QUIETEST_SHARE**2 * np.maximum(around, calm)
    lack = np.minimum(floor, kept + 2 * cross + taken) - kept
    holes = (lack > 0) & (taken > 1e-9 * calm)
    rows = np.flatnonzero(holes.any(axis=1))
    if not len(rows):
        return artifact
    # The share of the artifact that, put back, brings the power up to the floor.
    back = np.zeros_like(kept)
    cross, taken = cross[holes], taken[holes]
    back[holes] = (np.sqrt(cross**2 + taken * lack[holes]) - cross) / taken
    # Its neighbours get as much, unless the artifact is so large in them that it would show.
    back = np.minimum(maximum_filter1d(back, 3), np.sqrt(2 * floor / np.maximum(sums[2][0], 1e-30)))
    artifact = artifact.copy()
    artifact[rows] *= 1 - interpolate(back[rows].astype(np.float32), sums[0][1]).clip(0, 1)
    return artifact


def spilt(before: Singles, after: Singles, sfreq: float) -> Singles:
    """Return from 0 to 1, for each channel and sample, how plainly a correction added power.

    A pattern that is wrong for an event carries the artifact into channels that did not have it.
    """
    from scipy.ndimage import uniform_filter1d

    (old, places), (new, _) = (step_means(own**2, _STEP_SECONDS * sfreq) for own in (before, after))
    old, new = (uniform_filter1d(power, _SPILL_STEPS) for power in (old, new))
    plain, shares = _ramp(new / (np.abs(old) + 1e-12), *_SPILL_RATIOS), np.zeros_like(before)
    rows = np.flatnonzero(plain.any(axis=1))
    shares[rows] = interpolate(plain[rows].astype(np.float32), places).clip(0, 1)
    return shares


def _ramp(values: np.ndarray, low: float, high: float) -> np.ndarray:
    return np.clip((values - low) / (high - low), 0, 1)
