"""Where on the head a channel or a source lies, which says what its signal is likely to be.

A blink and a K-complex can have the same shape. Their polarity at a known electrode, and their
pattern over the scalp, still tell them apart.
"""

from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

import numpy as np

from eegbench.arrays import BoolArray, FloatArray, IntArray
from eegbench.signal.montage import positions, standard_name


class Site(IntEnum):
    """The first four are places of electrodes, and the rest are kinds of scalp pattern."""

    UNKNOWN = 0
    FOREHEAD = 1
    #: Behind the ear, where a headband that is referred to the forehead sees blinks inverted.
    EAR = 2
    SCALP = 3
    EYES = 4
    ELECTRODE = 5
    BROAD = 6


#: A scalp pattern can be judged from this many channels.
LEAST_CHANNELS = 8
#: A pattern is ocular if the eyes explain the first share of its variance, and broad below the
#: second.
OCULAR_FIT, _BROAD_FIT = 0.8, 0.6
# A source lies in one electrode if no other sees this share of it.
_NEIGHBOUR_SHARE = 0.3
# A source stirs above this multiple of its EEG's power.
_STIRRING = 3.0
# It follows the eyes if they are larger for the first share of its stirring, but for less than the
# second of all the time.
_COVERED_SHARE, _MOST_OF_THE_TIME = 0.6, 0.8
# It must also stir with this share of their movements.
_JOINED_SHARE = 0.4
_NEAR_FRAMES = 17
# Where blinks and sideways glances seem to arise on the right of the unit sphere, and their reach.
_LID, _CORNER = np.array([0.33, 0.87, -0.35]), np.array([0.7, 0.65, -0.35])
_REACHES = (0.55, 0.75, 1.0)
# Forward of this line, the eyes' patterns are this many times as large as behind it.
_FRONT, _FRONT_RATIO = 0.15, 1.4
# The share of a blink that a loose electrode shows.
_LOOSE_GAIN = 0.2


def channel_sites(channels: Sequence[str]) -> IntArray:
    """Return each channel's ``Site``. That of a bipolar label is unknown."""
    return np.array([_site(standard_name(label)) for label in channels])


def source_sites(patterns: FloatArray, channels: tuple[str, ...]) -> IntArray:
    """Return the ``Site`` of each column of ``(n_channels, n_sources)`` patterns in µV."""
    sites = channel_sites(channels)[np.abs(patterns).argmax(axis=0)]
    if len(channels) < LEAST_CHANNELS:
        return sites
    fit = ocular_fit(patterns, channels)
    if len(placed(channels)[0]):
        sites = np.where(fit < _BROAD_FIT, Site.BROAD, Site.FOREHEAD)
    sizes = np.sort(np.abs(patterns - np.median(patterns, axis=0)), axis=0)
    sites[sizes[-2] < _NEIGHBOUR_SHARE * sizes[-1]] = Site.ELECTRODE
    sites[fit > OCULAR_FIT] = Site.EYES
    return sites


def companions(sites: IntArray, power: FloatArray, calm: FloatArray) -> BoolArray:
    """Return the frames in which a source stirs as a part of a larger eye movement.

    The lids and the eyeballs move together, but not alike, so one pattern does not hold a blink.
    ``power`` is each source's slow power over the whole scalp in each frame, and ``calm`` the
    ``(n_sources, 1)`` part of it that is EEG.
    """
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    power = uniform_filter1d(power, 5)
    excess = np.maximum(power - _STIRRING * calm, 0)
    eyes, stirs = excess[sites == Site.EYES].sum(axis=0), maximum_filter1d(excess > 0, 9)
    smaller = maximum_filter1d(eyes, _NEAR_FRAMES) > np.maximum(power, _STIRRING * calm)
    follows = np.sum(excess * smaller, axis=1) > _COVERED_SHARE * excess.sum(axis=1)
    # Eyes that never rest would seem to have every weaker source as a companion.
    follows &= smaller.mean(axis=1) < _MOST_OF_THE_TIME
    # A spike may meet a blink by chance, but not most blinks.
    follows &= stirs @ eyes > _JOINED_SHARE * eyes.sum()
    return stirs & smaller & follows[:, np.newaxis]


def ocular_fit(patterns: FloatArray, channels: tuple[str, ...]) -> FloatArray:
    """Return the share of each pattern's variance that the eyes explain, whatever the reference.

    A blink still counts if one electrode on the forehead misses it, as a loose one does. The share
    is 0 for a pattern that is not plainly largest at the front, and if too few channels have
    positions or none lies on the forehead.
    """
    rows, places = placed(channels)
    forehead = channel_sites([channels[row] for row in rows]) == Site.FOREHEAD
    if not forehead.any():
        return np.zeros(patterns.shape[1])
    centred = patterns[rows] - patterns[rows].mean(axis=0)
    explained = []
    for reach in _REACHES:
        fields = np.stack((_field(places, _LID, reach, 1), _field(places, _CORNER, reach, -1)), 1)
        basis = np.linalg.qr(fields - fields.mean(axis=0))[0]
        explained.append(np.sum((basis.T @ centred) ** 2, axis=0))
        missed = fields[:, 0] * np.where(np.eye(len(rows), dtype=bool)[forehead], _LOOSE_GAIN, 1)
        missed -= missed.mean(axis=1, keepdims=True)
        explained += list((missed @ centred) ** 2 / np.sum(missed**2, axis=1, keepdims=True))
    # Under another reference, a wave at the back of the head is much like one at the front.
    sizes, front = np.abs(centred - np.median(centred, axis=0)), places[:, 1] > _FRONT
    is_frontal = sizes[front].max(axis=0) > _FRONT_RATIO * sizes[~front].max(axis=0, initial=0)
    return is_frontal * np.max(explained, axis=0) / (np.sum(centred**2, axis=0) + 1e-300)


@lru_cache(maxsize=16)
def placed(channels: tuple[str, ...]) -> tuple[IntArray, FloatArray]:
    """Return the channels that have positions, and those positions; or none, if they are few."""
    named = [row for row, label in enumerate(channels) if standard_name(label)]
    found = {row: positions([channels[row]]) for row in named if len(named) >= LEAST_CHANNELS}
    known = {row: place[0] for row, place in found.items() if place is not None}
    if len(known) < LEAST_CHANNELS:
        return np.empty(0, dtype=int), np.empty((0, 3))
    return np.array(list(known)), np.array(list(known.values()))


def _site(name: str | None) -> Site:
    if name is None:
        return Site.UNKNOWN
    if name.startswith(("Fp", "AF")) or name in ("F7", "F8", "F9", "F10"):
        return Site.FOREHEAD
    return Site.EAR if name in ("TP9", "TP10", "T9", "T10") else Site.SCALP


def _field(places: FloatArray, right: FloatArray, reach: float, left_sign: int) -> FloatArray:
    """Return the field of a source on the right, plus or minus that of its mirror image."""
    near, far = (np.sum((places - at) ** 2, axis=1) for at in (right, right * [-1, 1, 1]))
    return (1 + near / reach**2) ** -1.5 + left_sign * (1 + far / reach**2) ** -1.5
