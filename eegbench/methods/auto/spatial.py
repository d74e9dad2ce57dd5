"""Spatial filters that gather what stands out of all channels into a few sources.

Taking a band away from one source costs far less EEG than taking it from every channel. Each
source also has a scalp pattern, which helps to tell the eyes from the brain.
"""

from typing import NamedTuple, Self

import numpy as np

from eegbench.arrays import FloatArray
from eegbench.methods.auto.bands import CENTRES_HZ, N_BANDS, STEP_RATE, Bands, Singles
from eegbench.methods.auto.sites import OCULAR_FIT, ocular_fit, placed

#: A source needs this many times the power that clean EEG has in its direction.
LEAST_RATIO = 2.5
#: The strongest sources are kept, so that time hardly grows with the number of channels.
MOST_SOURCES = 12

_WIDTHS_HZ = np.gradient(np.array(CENTRES_HZ)) * np.r_[0.5, np.ones(N_BANDS - 1)]
# A step of a band stands out above this multiple of clean EEG's power, and is calm well below it.
# The wide bands vary less by chance.
_LOUD = np.where(_WIDTHS_HZ < 4, 2.5, 1.6)[:, np.newaxis]
_CHANNEL_SHARE = 0.25
# A source matters if, in some band and channel, it peaks at this multiple of clean EEG's power.
_VISIBLE = 6.0
# Independent samples, for each channel, that a band borrows from the bands around it.
_BORROWED = 2.0
# The share of white noise that gives rank-deficient data a full rank.
_LOADING = 1e-3
# Sources are told apart by their power over time in the groups of bands that begin here.
_GROUPS, _ROUNDS = (0, 3, 6, 9, 12), 12
# Sources stir together if their sizes in this many bands have this correlation over time.
_SLOW_BANDS, _TOGETHER = 7, 0.7
# The eyes are in a baseline if their direction has this many times the usual slow power.
_OCULAR_BANDS, _OCULAR_RATIO = 5, 8.0


class Scatter(NamedTuple):
    """Each band's sum of channel products over some steps, and in ``frames`` their number."""

    products: FloatArray
    frames: FloatArray

    @classmethod
    def of(cls, bands: Bands, weights: np.ndarray) -> Self:
        """Sum ``bands.patches`` with ``(N_BANDS, n_steps)`` weights."""
        products = []
        for patch, weight in zip(bands.patches, weights, strict=True):
            steps = np.flatnonzero(weight)
            values = patch[:, steps] * np.sqrt(weight[steps, np.newaxis], dtype=np.float64)
            values = values.reshape(len(patch), -1)
            products.append(values @ values.T)
        return cls(np.array(products), weights.sum(axis=1, dtype=np.float64))

    def plus(self, other: Self | None) -> Self:
        """Return the sum over both sets of steps."""
        if other is None:
            return self
        return type(self)(self.products + other.products, self.frames + other.frames)

    def times(self, weight: float) -> Self:
        """Return the sum with each step weighted."""
        return type(self)(weight * self.products, weight * self.frames)

    def regularised(self) -> tuple[FloatArray, FloatArray]:
        """Return each band's covariance at full rank, and the independent samples behind it."""
        covariances = self.products / self.frames[:, np.newaxis, np.newaxis]
        count = covariances.shape[1]
        freedom = 2 * _WIDTHS_HZ * self.frames / STEP_RATE
        power = np.einsum("bii->b", covariances) / count
        power = np.maximum(power, 1e-7 * power.sum())[:, np.newaxis, np.newaxis]
        shapes = covariances / power
        nearness = 0.6 ** np.abs(np.subtract.outer(range(N_BANDS), range(N_BANDS))) * freedom
        around = np.tensordot(nearness / nearness.sum(axis=1, keepdims=True), shapes, 1)
        borrowed = (_BORROWED * count / (_BORROWED * count + freedom))[:, np.newaxis, np.newaxis]
        shapes += borrowed * (around - shapes) + _LOADING * np.eye(count)
        return shapes * power, freedom + _BORROWED * count


class Sources(NamedTuple):
    """What stands out of a block: artifacts, and large brain signals too."""

    #: ``(n_channels, n_sources)``: how each channel sees each source.
    patterns: FloatArray
    #: ``(N_BANDS, n_sources, n_channels)``: each passes its source and as little else as it can.
    filters: FloatArray
    #: ``(n_sources, N_BANDS)``: the power of the EEG that it passes.
    levels: FloatArray


def calm_scatter(bands: Bands) -> Scatter:
    """Return the scatter of a baseline, without the steps that stand out of it."""
    sizes = _smoothed(np.array([np.square(patch).sum(axis=(0, 2)) for patch in bands.patches]))
    for _ in range(2):
        calm = sizes <= 2.5 * np.quantile(sizes, 0.4, axis=1, keepdims=True)
        scatter = Scatter.of(bands, calm)
        sizes = _loudness(bands, scatter)
    return scatter


def without_eyes(clean: Scatter, scale: FloatArray, channels: tuple[str, ...]) -> Scatter:
    """Return a baseline's scatter with any ceaseless eye movement brought down to the EEG's size.

    The eyes never rest, so a recording may have no stretch without them.
    """
    rows, places = placed(channels)
    if not len(rows):
        return clean
    covariances = clean.products / clean.frames[:, np.newaxis, np.newaxis] * (scale * scale.T)
    # Differences from the mean of the channels do not depend on the reference.
    contrasts = np.zeros((len(rows) - 1, len(channels)))
    contrasts[:, rows] = np.linalg.svd(np.ones((1, len(rows))))[2][1:]
    # In EEG, the nearer two electrodes are, the more alike.
    alike = np.exp(-np.linalg.norm(places[:, np.newaxis] - places, axis=-1))
    model = contrasts[:, rows] @ (alike + 0.02 * np.eye(len(rows))) @ contrasts[:, rows].T
    whitener = np.linalg.inv(np.linalg.cholesky(model)) @ contrasts
    slow = covariances[:_OCULAR_BANDS].sum(axis=0)
    powers, vectors = np.linalg.eigh(whitener @ slow @ whitener.T)
    usual = np.quantile(powers, 0.7)
    strong = powers > max(_OCULAR_RATIO * usual, 1e-6 * powers[-1])
    filters = vectors[:, strong].T @ whitener
    patterns = slow @ filters.T / powers[strong]
    ocular = ocular_fit(patterns, channels) > OCULAR_FIT
    excess = 1 - np.sqrt(max(usual, 1e-3 * powers[-1]) / powers[strong][ocular]).clip(max=1)
    lowering = np.eye(len(channels)) - (patterns[:, ocular] * excess) @ filters[ocular] * (
        scale.T / scale
    )
    products = clean.products.copy()
    products[: _OCULAR_BANDS + 1] = lowering @ products[: _OCULAR_BANDS + 1] @ lowering.T
    return Scatter(products, clean.frames)


def find_sources(bands: Bands, baseline: Scatter) -> Sources | None:
    """Return the sources that far exceed the baseline at some time, if there are any."""
    from scipy.ndimage import maximum_filter

    loudness = _loudness(bands, baseline)
    weights = np.maximum(1 - _LOUD / loudness, 0) ** 2
    if not weights.any():
        return None
    clean = baseline.plus(Scatter.of(bands, maximum_filter(loudness, 3) < 0.8 * _LOUD))
    covariances, freedom = clean.regularised()
    power = np.einsum("bii->b", covariances)
    emphasis = 1 / (power + 1e-3 * power.sum())
    patterns = _directions(Scatter.of(bands, weights), covariances, emphasis)
    if not patterns.size:
        return None
    matched = np.linalg.solve(covariances, patterns[np.newaxis]).transpose(0, 2, 1)
    noise = np.linalg.inv(matched @ patterns)
    parts = _patch_products(bands, noise @ matched)
    unmixing = _regrouped(_unmixing(parts, noise, emphasis, weights), parts, noise, patterns)
    mixing = np.linalg.inv(unmixing)
    unmixed = patterns @ mixing
    largest = np.take_along_axis(unmixed, np.abs(unmixed).argmax(axis=0)[np.newaxis], axis=0)
    patterns, mixing, unmixing = unmixed / largest, mixing / largest, unmixing * largest.T
    matched = mixing.T @ matched
    # Shutting out another source lets in more EEG, so a band does that only for those it holds.
    peaks = np.sum((unmixing @ parts) * unmixing, axis=-1).max(axis=1)
    usual = np.sum((unmixing @ noise) * unmixing, axis=-1)
    presence = 10 * np.maximum(peaks - 8 * usual, 0.002 * usual)
    count, n_sources = patterns.shape
    filters = np.linalg.solve(
        matched @ patterns + np.eye(n_sources) / presence[:, np.newaxis], matched
    )
    filters /= np.einsum("bsc,cs->bs", filters, patterns)[..., np.newaxis]
    # Filters pass more of new EEG than of the EEG that they were fitted on.
    optimism = (1 + (count - n_sources) / freedom) ** 2
    levels = np.sum((filters @ covariances) * filters, axis=-1).T * optimism
    # Most sources are faint stirrings of the EEG, which no channel shows.
    shown = peaks[:, np.newaxis] * patterns**2 / np.einsum("bii->bi", covariances)[..., np.newaxis]
    kept = shown.max(axis=(0, 1)) > _VISIBLE
    return Sources(patterns[:, kept], filters[:, kept], levels[kept]) if kept.any() else None


def _loudness(bands: Bands, clean: Scatter) -> FloatArray:
    """Return each band's power at each step, where clean EEG has about 1.

    It is the mean over all directions, or a share of the loudest channel's if that is more. Among
    many directions, the one of a blink counts for too little.
    """
    covariances, freedom = clean.regularised()
    whiteners = np.linalg.inv(np.linalg.cholesky(covariances)).astype(np.float32)
    sizes, loudest = [], []
    for patch, whitener, covariance in zip(bands.patches, whiteners, covariances, strict=True):
        own = np.einsum("csn,csn->cs", patch, patch) / np.diag(covariance)[:, np.newaxis]
        loudest.append(_smoothed(own).max(axis=0))
        white = whitener @ patch.reshape(len(patch), -1)
        power = np.einsum("cn,cn->n", white, white, dtype=np.float64)
        sizes.append(power.reshape(patch.shape[1:]).sum(axis=1))
    count = covariances.shape[1]
    mean = _smoothed(np.array(sizes) / (count * (1 + count / freedom[:, np.newaxis])))
    return np.maximum(mean, _CHANNEL_SHARE * np.array(loudest)) + 1e-12


def _smoothed(sizes: FloatArray) -> FloatArray:
    from scipy.ndimage import convolve1d

    return convolve1d(sizes, [0.25, 0.5, 0.25], axis=1)


def _directions(loud: Scatter, covariances: FloatArray, emphasis: FloatArray) -> FloatArray:
    """Return patterns that span the directions in which the loud steps far exceed clean EEG."""
    root = np.linalg.cholesky(np.tensordot(emphasis * loud.frames, covariances, 1))
    whitener = np.linalg.inv(root)
    found = whitener @ np.tensordot(emphasis, loud.products, 1) @ whitener.T
    ratios, vectors = np.linalg.eigh(found)
    # Few samples of many channels show large ratios by chance.
    samples = loud.frames @ _WIDTHS_HZ * 2 / STEP_RATE
    least = max(LEAST_RATIO * (1 + np.sqrt(len(root) / (samples + 1))) ** 2, 1e-10 * ratios[-1])
    patterns, ratios = root @ vectors[:, ratios > least], ratios[ratios > least]
    return patterns[:, np.argsort(ratios * np.sum(patterns**2, axis=0))[-MOST_SOURCES:]]


def _patch_products(bands: Bands, filters: FloatArray) -> FloatArray:
    """Return the ``(N_BANDS, n_steps, n_sources, n_sources)`` covariances after ``filters``."""
    products = []
    for patch, matrix in zip(bands.patches, filters.astype(np.float32), strict=True):
        values: Singles = (matrix @ patch.reshape(len(patch), -1)).reshape(-1, *patch.shape[1:])
        steps = np.ascontiguousarray(values.transpose(1, 0, 2), dtype=np.float64)
        products.append(steps @ steps.transpose(0, 2, 1))
    return np.array(products)


def _unmixing(
    parts: FloatArray, noise: FloatArray, emphasis: FloatArray, weights: FloatArray
) -> FloatArray:
    """Return the matrix that parts sources whose power comes and goes independently.

    It maximises the likelihood of Gaussian sources, each with its own variance in each patch of
    time and frequency, by updating one row at a time.
    """
    count, pairs = parts.shape[-1], np.arange(0, parts.shape[1], 2)
    # The noise keeps a patch of few samples from looking like a single source.
    patches = (parts + 0.5 * noise[:, np.newaxis]) * emphasis[:, np.newaxis, np.newaxis, np.newaxis]
    patches, weights = (
        np.add.reduceat(np.add.reduceat(own, _GROUPS, axis=0), pairs, axis=1)
        for own in (patches, weights)
    )
    patches, weights = patches[weights > 0].reshape(-1, count**2), weights[weights > 0]
    unmixing, identity = np.eye(count), np.eye(count)
    for _ in range(_ROUNDS if count > 1 else 0):
        variances = np.einsum("si,sj->sij", unmixing, unmixing).reshape(count, -1) @ patches.T
        weighted = (weights / weights.sum() / np.abs(variances)) @ patches
        for source, matrix in enumerate(weighted.reshape(count, count, count)):
            row = np.linalg.solve(unmixing @ matrix, identity[source])
            unmixing[source] = row / np.sqrt(abs(row @ matrix @ row))
    return unmixing


def _regrouped(
    unmixing: FloatArray, parts: FloatArray, noise: FloatArray, patterns: FloatArray
) -> FloatArray:
    """Return ``unmixing``, with slow sources that stir together as their principal components.

    Unmixing can split a blink into its phases, each of which looks like an epileptic spike. The
    first component is the whole blink again.
    """
    from scipy.ndimage import uniform_filter1d
    from scipy.sparse.csgraph import connected_components

    slow, whole, calm = (
        unmixing @ own @ unmixing.T
        for own in (
            parts[:_SLOW_BANDS].sum(axis=0),
            parts.sum(axis=0).mean(axis=0),
            noise[:_SLOW_BANDS].sum(axis=0),
        )
    )
    power, usual = uniform_filter1d(np.einsum("tss->st", slow), 5), slow.mean(axis=0)
    sizes = np.sqrt(np.maximum(power - 2 * np.diag(calm)[:, np.newaxis], 0))
    sizes[np.diag(usual) < np.diag(whole) / 2] = 0
    sizes -= sizes.mean(axis=1, keepdims=True)
    sizes /= np.linalg.norm(sizes, axis=1, keepdims=True) + 1e-300
    count, groups = connected_components(sizes @ sizes.T > _TOGETHER)
    scalp, regrouped = patterns @ np.linalg.inv(unmixing), unmixing.copy()
    for rows in (np.flatnonzero(groups == group) for group in range(count)):
        if len(rows) > 1:
            powers, vectors = np.linalg.eigh(usual[np.ix_(rows, rows)])
            root = vectors * np.sqrt(np.maximum(powers, 1e-12 * powers[-1]))
            turn = np.linalg.svd(scalp[:, rows] @ root, full_matrices=False)[2]
            regrouped[rows] = turn @ np.linalg.solve(root, unmixing[rows])
    return regrouped
