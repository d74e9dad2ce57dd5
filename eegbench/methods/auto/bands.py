"""A signal as 14 zero-phase bands that sum to it, seen 32 times a second at any sampling rate."""

from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from eegbench.arrays import FloatArray, IntArray

Singles = NDArray[np.float32]

#: Each band falls to zero at its neighbours' centres. The last takes all above, up to Nyquist.
CENTRES_HZ = (0.0, 1.0, 2.0, 3.2, 4.6, 6.3, 8.2, 10.2, 12.6, 16.0, 21.0, 28.0, 37.0, 48.0)
N_BANDS = len(CENTRES_HZ)
FRAME_RATE = 32.0
#: The bands are sampled this many times a frame.
POINTS = 4
#: The reflection added at each end.
MARGIN_SECONDS = 1.0

#: ``patches`` cuts each band into this many steps a second.
STEP_RATE = 4.0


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
    def of(cls, data: FloatArray | Singles, sfreq: float) -> Self:
        """Split signals that have no offset."""
        from scipy import fft

        n_samples, margin = data.shape[1], round(MARGIN_SECONDS * sfreq)
        n_fft = fft.next_fast_len(n_samples + 2 * margin, real=True)
        ends = (margin, n_fft - n_samples - margin)
        padded = np.pad(np.asarray(data, np.float32), ((0, 0), ends), mode="reflect")
        # The transform is circular, so the ends must meet.
        fade = np.sin(np.linspace(0, np.pi / 2, max(margin // 2, 1), dtype=np.float32)) ** 2
        padded[:, : len(fade)] *= fade
        padded[:, -len(fade) :] *= fade[::-1]
        return cls(fft.rfft(padded), n_fft, n_samples, sfreq)

    def minus(self, data: Singles) -> Self:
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
        power = pooled((self.analytic.real**2 + self.analytic.imag**2) / 2)
        if self.n_fft > POINTS * self.n_frames:
            edges = np.arange(self.n_frames + 1) * self.n_fft // self.n_frames
            squares = np.roll(self._top**2, edges[1] // 2, axis=1)
            power[:, -1] = np.add.reduceat(squares, edges[:-1], axis=1) / np.diff(edges)
        return power

    @cached_property
    def patches(self) -> list[Singles]:
        """For each band, ``(n_rows, n_steps, n)`` values whose products sum to a step's covariance.

        Each band is sampled no faster than its width needs, so this is cheap for many channels.
        The steps cover the signal without its margins.
        """
        from scipy import fft

        n_steps = fft.next_fast_len(round(self.n_fft * STEP_RATE / self.sfreq))
        first, last = (
            end * n_steps // self.n_fft for end in (self._samples.start, self._samples.stop)
        )
        patches = []
        for bins, gain in _responses(self.n_fft, self.sfreq):
            points = max(-(-len(gain) // n_steps), 1)
            scaled = gain * np.float32(n_steps / self.n_fft * np.sqrt(2 * points))
            values = fft.ifft(self.spectrum[:, bins] * scaled, points * n_steps).view(np.float32)
            patches.append(values.reshape(len(values), n_steps, -1)[:, first : last + 1].copy())
        return patches

    def frame_of_samples(self) -> IntArray:
        """Return the frame nearest to each sample of the signal."""
        samples = np.arange(self._samples.start, self._samples.stop)
        return np.rint(samples * (self.n_frames / self.n_fft)).astype(np.intp)

    def weighted(self, weights: Singles, offset: Singles) -> Singles:
        """Return ``offset`` plus the sum of the bands times ``weights``, at the signal's own rate.

        They are ``(n_rows, n_frames)`` and ``(n_rows, N_BANDS, n_frames)``, with straight lines
        between the frames.
        """
        total = np.zeros((len(weights), self.n_samples), dtype=np.float32)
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


def pooled(points: np.ndarray) -> np.ndarray:
    """Return the mean of the points around each frame."""
    halfway = points[..., 2::POINTS] / 2
    before = np.roll(points[..., 3::POINTS] + halfway, 1, axis=-1)
    return (before + points[..., ::POINTS] + points[..., 1::POINTS] + halfway) / POINTS
