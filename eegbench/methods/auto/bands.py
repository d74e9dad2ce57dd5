"""A signal as 14 zero-phase bands that sum to it, seen 32 times a second at any sampling rate."""

from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from eegbench.arrays import FloatArray

Singles = NDArray[np.float32]

#: Each band falls to zero at its neighbours' centres. The last takes all above, up to Nyquist.
CENTRES_HZ = (0.0, 1.0, 2.0, 3.2, 4.6, 6.3, 8.2, 10.2, 12.6, 16.0, 21.0, 28.0, 37.0, 48.0)
N_BANDS = len(CENTRES_HZ)
FRAME_RATE = 32.0
#: The bands are sampled this many times a frame.
POINTS = 4
#: The reflection added at each end.
MARGIN_SECONDS = 1.0

# The bands slow enough for one value a frame to give their waveform.
_N_SLOW = 8
N_FEATURES = N_BANDS + 2 + _N_SLOW + 2
#: The features that change sign with the signal.
SIGNED = slice(N_BANDS + 2, None)
# A band that a filter has emptied is held at this share of the whole power.
_LEVEL_FLOOR = 1e-5


class Bands:
    """The bands of ``(n_rows, n_samples)`` signals of moderate size, in single precision.

    Frames run over the margins too: ``inside`` picks those of the signal itself.
    """

    def __init__(self, spectrum: np.ndarray, n_fft: int, n_samples: int, sfreq: float) -> None:
        self.spectrum, self.n_fft, self.n_samples, self.sfreq = spectrum, n_fft, n_samples, sfreq
        self.n_frames = round(n_fft * FRAME_RATE / sfreq)
        margin, pace = round(MARGIN_SECONDS * sfreq), self.n_frames / n_fft
        self._samples = slice(margin, margin + n_samples)
        self.inside = slice(round(margin * pace), round((margin + n_samples - 1) * pace) + 1)

    @classmethod
    def of(cls, data: FloatArray, sfreq: float) -> Self:
        """Split signals that have no offset."""
        from scipy import fft

        n_samples, margin = data.shape[1], round(MARGIN_SECONDS * sfreq)
        n_fft = fft.next_fast_len(n_samples + 2 * margin, real=True)
        ends = (margin, n_fft - n_samples - margin)
        padded = np.pad(data.astype(np.float32), ((0, 0), ends), mode="reflect")
        # The transform is circular, so the ends must meet.
        fade = np.sin(np.linspace(0, np.pi / 2, max(margin // 2, 1), dtype=np.float32)) ** 2
        padded[:, : len(fade)] *= fade
        padded[:, -len(fade) :] *= fade[::-1]
        return cls(fft.rfft(padded), n_fft, n_samples, sfreq)

    def minus(self, data: FloatArray) -> Self:
        """Return the bands of the signals less ``data``."""
        spectrum = self.spectrum - self.of(data, self.sfreq).spectrum
        return type(self)(spectrum, self.n_fft, self.n_samples, self.sfreq)

    def mixed(self, filters: FloatArray) -> Self:
        """Return the bands after ``(N_BANDS, n_outputs, n_rows)`` spatial filters, one a band."""
        spectrum = np.zeros((filters.shape[1], self.spectrum.shape[1]), dtype=np.complex64)
        for matrix, (bins, gain) in zip(filters, _responses(self.n_fft, self.sfreq), strict=True):
            spectrum[:, bins] += matrix.astype(np.float32) @ (self.spectrum[:, bins] * gain)
        return type(self)(spectrum, self.n_fft, self.n_samples, self.sfreq)

    @cached_property
    def analytic(self) -> np.ndarray:
        """``(n_rows, N_BANDS, n_frames · POINTS)``: the real part is the band's waveform.

        The last band is too wide to be sampled so, and holds only values of the right power.
        """
        from scipy import fft

        count = POINTS * self.n_frames
        spectra = np.zeros((len(self.spectrum), N_BANDS, count), dtype=np.complex64)
        for band, (bins, gain) in enumerate(_responses(self.n_fft, self.sfreq)[:-1]):
            spectra[:, band, bins] = self.spectrum[:, bins] * (gain * (2 * count / self.n_fft))
        spectra[:, :, 0] /= 2
        spectra[:, :-1] = fft.ifft(spectra[:, :-1])
        spectra[:, -1] = (1 + 1j) * self._top[:, np.arange(count) * self.n_fft // count]
        return spectra

    @cached_property
    def power(self) -> Singles:
        """``(n_rows, N_BANDS, n_frames)``: the mean square around each frame."""
        power = _pooled((self.analytic.real**2 + self.analytic.imag**2) / 2)
        if self.n_fft > POINTS * self.n_frames:
            edges = np.arange(self.n_frames + 1) * self.n_fft // self.n_frames
            squares = np.roll(self._top**2, edges[1] // 2, axis=1)
            power[:, -1] = np.add.reduceat(squares, edges[:-1], axis=1) / np.diff(edges)
        return power

    def features(self, levels: FloatArray) -> tuple[Singles, Singles]:
        """Return what the network sees, given the ``(n_rows, N_BANDS)`` power of clean EEG.

        These are ``(n_rows, n_frames, N_FEATURES)`` powers and waveforms, each relative to clean
        EEG, and the ``(n_rows, N_BANDS)`` shape of its spectrum. None depends on the units.
        """
        total = np.maximum(levels.sum(axis=1, keepdims=True), 1e-20)
        floored = np.maximum(levels, _LEVEL_FLOOR * total).astype(np.float32)[..., np.newaxis]
        size = np.sqrt(total).astype(np.float32)
        waves = self.analytic.real
        relative = waves / np.sqrt(floored)
        # Sums over many bands are sharp in time, and so tell where an event begins and ends.
        plain, white = waves.sum(axis=1) / size, relative[:, 2:-2].sum(axis=1) / 4
        slow = waves[:, : _N_SLOW + 1].sum(axis=1) / size
        features = np.empty((len(waves), N_FEATURES, self.n_frames), dtype=np.float32)
        features[:, :N_BANDS] = self.power / floored
        features[:, N_BANDS], features[:, N_BANDS + 1] = _pooled(plain**2), _pooled(white**2)
        features[:, : SIGNED.start] = 0.5 * np.log(features[:, : SIGNED.start].clip(0, 1e6) + 0.2)
        features[:, SIGNED.start : -2] = relative[:, :_N_SLOW, ::POINTS]
        features[:, -2] = slow[:, ::POINTS]
        features[:, -1] = (slow - np.roll(slow, 2, axis=1))[:, 1::POINTS] * 2
        features[:, SIGNED] = np.arcsinh(features[:, SIGNED].clip(-1e3, 1e3) / 2)
        shape = (np.log(floored[..., 0] / total) + 4) / 2.5
        return np.ascontiguousarray(features.transpose(0, 2, 1)), shape.astype(np.float32)

    def weighted(self, weights: Singles, offset: Singles) -> FloatArray:
        """Return ``offset`` plus the sum of the bands times ``weights``, at the signal's own rate.

        They are ``(n_rows, n_frames)`` and ``(n_rows, N_BANDS, n_frames)``, with straight lines
        between the frames.
        """
        total = np.zeros((len(weights), self.n_samples))
        rows, busy = np.flatnonzero(weights.any(axis=(1, 2))), weights.max(axis=(0, 1)) > 0
        if not len(rows):
            return total
        places = np.arange(self._samples.start, self._samples.stop) * (self.n_frames / self.n_fft)
        columns = np.flatnonzero((busy[:-1] | busy[1:])[places.astype(np.intp)])
        before = places[columns].astype(np.intp)
        later = (places[columns] - before).astype(np.float32)
        left, right = offset[rows].take(before, axis=1), offset[rows].take(before + 1, axis=1)
        for band in range(N_BANDS):
            signal = self._signal(band, rows)[:, self._samples].take(columns, axis=1)
            left += signal * weights[rows, band].take(before, axis=1)
            right += signal * weights[rows, band, 1:].take(before, axis=1)
        total[np.ix_(rows, columns)] = left + later * (right - left)
        return total

    @cached_property
    def _top(self) -> Singles:
        return self._signal(N_BANDS - 1, slice(None))

    def _signal(self, band: int, rows: np.ndarray | slice) -> Singles:
        from scipy import fft

        bins, gain = _responses(self.n_fft, self.sfreq)[band]
        part = self.spectrum[rows, bins] * gain
        spectrum = np.zeros((len(part), self.spectrum.shape[1]), dtype=np.complex64)
        spectrum[:, bins] = part
        return fft.irfft(spectrum, self.n_fft)


@lru_cache(maxsize=8)
def _responses(n_fft: int, sfreq: float) -> list[tuple[slice, Singles]]:
    """Return each band's bins and its raised-cosine gain in them."""
    place = np.interp(np.fft.rfftfreq(n_fft, 1 / sfreq), CENTRES_HZ, np.arange(N_BANDS))
    responses = []
    for band in range(N_BANDS):
        bins = slice(np.searchsorted(place, band - 1, "right"), np.searchsorted(place, band + 1))
        responses.append((bins, np.cos(np.pi / 2 * (place[bins] - band)).astype(np.float32) ** 2))
    return responses


def _pooled(points: np.ndarray) -> np.ndarray:
    """Return the mean of the points around each frame."""
    halfway = points[..., 2::POINTS] / 2
    before = np.roll(points[..., 3::POINTS] + halfway, 1, axis=-1)
    return (before + points[..., ::POINTS] + points[..., 1::POINTS] + halfway) / POINTS
