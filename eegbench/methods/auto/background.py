"""What passes through unchanged: offset, drift and mains.

They can be thousands of times the size of the EEG. Under a gain that varies, they would turn into
steps and bursts, and they would hide the artifacts in their bands.
"""

from collections.abc import Sequence

import numpy as np

from eegbench.arrays import FloatArray

_TREND_STEP, _TREND_SIGMA = 0.5, 2.0
_LINE_STEP, _LINE_SIGMA = 0.1, 0.3
_LOWEST_LINE_HZ, _LINE_PROMINENCE, _MOST_LINES = 35.0, 8.0, 6


def foreground(
    data: FloatArray,
    sfreq: float,
    lines: Sequence[float] = (),
    calm: FloatArray | None = None,
    *,
    together: bool = False,
) -> FloatArray:
    """Return ``(n_channels, n)`` data without its trend and without the ``lines`` in Hz.

    ``calm`` is the ``(n_channels, 1)`` power of clean EEG, if that is known. ``together`` says
    that the rows are one head's: each trend then also bridges an artifact that is plain only in
    other rows, which keeps its scalp pattern whole.
    """
    rest = data - data[:, :1]
    rest -= _trend(rest, sfreq, calm, together)
    for hz in lines:
        rest -= _line(rest, sfreq, hz)
    return rest


def find_lines(data: FloatArray, sfreq: float) -> tuple[float, ...]:
    """Return the frequencies of the narrow peaks above the EEG's rhythms, strongest first."""
    width = round(sfreq)
    count = data.shape[1] // width
    hz = np.fft.rfftfreq(width, 1 / sfreq)
    if not count or hz[-1] < _LOWEST_LINE_HZ:
        return ()
    prominence = np.zeros(len(hz))
    for row in data:
        windows = np.diff(row[: count * width], prepend=row[0]).reshape(count, width)
        power = np.median(np.abs(np.fft.rfft(windows * np.hanning(width))) ** 2, axis=0)
        # A line stands above both its sides; the edge of a low-pass filter, above one.
        padded = np.pad(power, 4, mode="reflect")
        sides = np.maximum(padded[:-8] + padded[1:-7], padded[7:-1] + padded[8:]) / 2
        if power.any():
            prominence = np.maximum(prominence, power / (sides + 1e-4 * power.mean()))
    prominence[(hz < _LOWEST_LINE_HZ) | (hz > hz[-1] - 2)] = 0
    lines: list[float] = []
    # A short recording's spectrum is rough.
    while prominence.max() > _LINE_PROMINENCE * (1 + 4 / count) and len(lines) < _MOST_LINES:
        lines.append(float(hz[prominence.argmax()]))
        prominence[np.abs(hz - lines[-1]) < 3] = 0
    return tuple(lines)


def interpolate(values: np.ndarray, places: FloatArray) -> np.ndarray:
    """Return each row at fractional indices, along straight lines that go on past the ends."""
    if values.shape[-1] == 1:
        return np.repeat(values, len(places), axis=-1)
    before = np.clip(places.astype(np.intp), 0, values.shape[-1] - 2)
    part = (places - before).astype(values.real.dtype)
    lines = np.diff(values).take(before, axis=-1)
    lines *= part
    lines += values.take(before, axis=-1)
    return lines


def _trend(data: FloatArray, sfreq: float, calm: FloatArray | None, together: bool) -> FloatArray:
    """Return a smooth line through the calm stretches, which bridges the artifacts."""
    means, places = step_means(data, _TREND_STEP * sfreq)
    spread = np.maximum(step_means(data**2, _TREND_STEP * sfreq)[0] - means**2, 0)

    def refined(guess: FloatArray, most: FloatArray | float) -> FloatArray:
        unrest = spread + (means - guess) ** 2
        usual = np.minimum(np.sort(unrest)[:, [unrest.shape[1] // 3]], most)
        usual += 1e-9 * unrest.max(axis=1, keepdims=True)
        weights = 1 / (1 + (unrest / np.where(usual > 0, 3 * usual, 1.0)) ** 2)
        if together:
            weights = np.minimum(weights, 10 * weights.min(axis=0))
        return _local_line(means, weights, _TREND_SIGMA / _TREND_STEP, ridge=0.1, tail=0.002)

    padded = np.pad(means, ((0, 0), (8, 8)), "edge")
    trend = refined(
        np.sort(np.lib.stride_tricks.sliding_window_view(padded, 17, 1))[..., 8], np.inf
    )
    if calm is not None:
        # Where artifacts fill most of the time, only the baseline can say what calm is.
        trend = refined(trend, calm)
    return interpolate(trend, places)


def _line(data: FloatArray, sfreq: float, hz: float) -> FloatArray:
    """Return the oscillation at ``hz``, whose size and phase may wander."""
    turn, count = 2j * np.pi * hz / sfreq, data.shape[1]
    # A product of two short tables is many times faster than an exponential for each sample.
    coarse, fine = np.exp(turn * np.arange(0, count, 256)), np.exp(turn * np.arange(256))
    carrier = np.outer(coarse, fine).ravel()[:count]
    # Differences keep the large slow waves from leaking into the estimate.
    slope = np.diff(data, prepend=data[:, :1]) / (1 - np.exp(-2j * np.pi * hz / sfreq))
    means, places = step_means(slope * carrier.conj(), _LINE_STEP * sfreq)
    smooth = _local_line(
        means, np.ones((1, means.shape[1])), _LINE_SIGMA / _LINE_STEP, ridge=0.01, tail=0
    )
    return 2 * (interpolate(smooth, places) * carrier).real


def step_means(data: np.ndarray, step: float) -> tuple[np.ndarray, FloatArray]:
    """Return the means over about ``step`` samples, and each sample's place among them."""
    n_samples = data.shape[1]
    count = int(np.clip(round(n_samples / step), 1, n_samples))
    edges = np.arange(count + 1) * n_samples // count
    means = np.add.reduceat(data, edges[:-1], axis=1) / np.diff(edges)
    return means, (np.arange(n_samples) + 0.5) * count / n_samples - 0.5


def _local_line(
    values: np.ndarray, weights: FloatArray, sigma: float, ridge: float, tail: float
) -> np.ndarray:
    """Return a weighted straight-line fit around each value.

    ``ridge`` restrains the slope. ``tail`` is the say of distant values, for where all near ones
    have little weight.
    """
    count, reach = values.shape[1], round(5 * sigma)
    lags = np.arange(-reach, reach + 1) / sigma
    bell = np.exp(-(lags**2) / 2) + tail

    def moment(rows: np.ndarray, power: int) -> np.ndarray:
        kernel = (bell * lags**power)[::-1]
        return np.array([np.convolve(row, kernel)[reach : reach + count] for row in rows])

    total = moment(weights, 0)
    centre, mean = moment(weights, 1) / total, moment(weights * values, 0) / total
    variance = moment(weights, 2) / total - centre**2
    slope = (moment(weights * values, 1) / total - centre * mean) / (variance + ridge)
    return mean - slope * centre
