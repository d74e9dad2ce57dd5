"""Any stretch of a long recording, filtered and thinned for the screen, without delay."""

import math

import numpy as np

from eegbench.arrays import FloatArray, robust_std
from eegbench.datasets.filters import bandpass, fill_gaps, notch
from eegbench.datasets.recording import Recording
from eegbench.live.buffers import envelope
from eegbench.live.conditioning import find_mains

HIGHPASS = 0.5
#: Samples in a block of the summaries, from which wide views are drawn.
BLOCK = 32
#: Seconds beyond a stretch that are filtered with it, so that its edges are settled.
MARGIN = 6.0


class Traces:
    """Views of a recording. The filters are zero-phase, so a peak stays where it is."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self._summaries: dict[tuple[int, bool], FloatArray] = {}
        size = min(round(4 * recording.sfreq) + 1, recording.n_samples)
        starts = np.linspace(0, recording.n_samples - size, 9).astype(int).tolist()
        probes = [_finite(recording.data[:, start : start + size]) for start in starts]
        found = [mains[0] for probe in probes if (mains := find_mains(probe, recording.sfreq))]
        self.mains = max(found, key=found.count) if found else None
        spreads = np.array([robust_std(self._filter(fill_gaps(probe))) for probe in probes])
        #: The usual deviation of a filtered channel, in µV.
        self.spread = float(np.median(spreads[spreads > 0])) if (spreads > 0).any() else 1.0

    def describe_filter(self) -> str:
        return f"{HIGHPASS:g} Hz high-pass" + (f", {self.mains:g} Hz notch" if self.mains else "")

    def view(
        self, rows: range, start: float, end: float, width: int, filtered: bool
    ) -> tuple[float, float, FloatArray]:
        """Return the first point's time, the time between points, and a few points a pixel."""
        sfreq, total = self.recording.sfreq, self.recording.n_samples
        start, end = (min(max(time, 0.0), self.recording.duration) for time in (start, end))
        first = min(math.floor(start * sfreq), total - 1)
        stop = min(max(math.ceil(end * sfreq), first) + 1, total)
        step = (stop - first) // width
        step = step // BLOCK * BLOCK if step >= BLOCK else step if step > 2 else 1
        # Blocks that start at fixed samples do not shimmer while scrolling.
        first -= first % step
        if step < BLOCK:
            points = envelope(self._samples(rows, first, stop, filtered), step)
        else:
            part = slice(first // BLOCK * 2, math.ceil(stop / BLOCK) * 2)
            summaries = np.array([self.summary(row, filtered)[part] for row in rows])
            points = envelope(summaries, 2 * step // BLOCK)
        if not filtered:
            points = points - np.median(fill_gaps(points), axis=1, keepdims=True)
        return first / sfreq, (1 if step == 1 else step / 2) / sfreq, points

    def summary(self, row: int, filtered: bool) -> FloatArray:
        """Return the envelope of a whole channel, which is worked out once."""
        if (row, filtered) not in self._summaries:
            size, rows = BLOCK * 2**14, range(row, row + 1)
            parts = [
                envelope(self._samples(rows, first, first + size, filtered)[0], BLOCK)
                for first in range(0, self.recording.n_samples, size)
            ]
            self._summaries[row, filtered] = np.concatenate(parts).astype(np.float32)
        return self._summaries[row, filtered]

    def peak(self, row: int, time: float, reach: float, filtered: bool) -> float:
        """Return the time of the largest peak, of either polarity, within ``reach`` seconds."""
        sfreq, total = self.recording.sfreq, self.recording.n_samples
        centre = min(max(round(time * sfreq), 0), total - 1)
        near, around = math.ceil(reach * sfreq), math.ceil((reach + 1) * sfreq)
        first = max(centre - around, 0)
        samples = self._samples(range(row, row + 1), first, centre + around + 1, filtered)[0]
        if np.isnan(samples).all():
            return centre / sfreq
        height = np.nan_to_num(np.abs(samples - np.nanmedian(samples)), nan=-1.0)
        low = max(centre - near - first, 0)
        within = height[low : centre + near + 1 - first]
        if within.max() <= 0:
            return centre / sfreq
        best = low + int(within.argmax())
        # A click on a broad wave's flank belongs to its top, even a little out of reach.
        for way in (-1, 1):
            while 0 <= best + way < len(height) and height[best + way] > height[best]:
                best += way
        return (first + best) / sfreq

    def _samples(self, rows: range, first: int, stop: int, filtered: bool) -> FloatArray:
        margin = round(MARGIN * self.recording.sfreq) if filtered else 0
        low = max(first - margin, 0)
        data = _finite(self.recording.data[rows.start : rows.stop, low : stop + margin])
        if filtered:
            data = np.where(np.isnan(data), np.nan, self._filter(fill_gaps(data)))
        return data[:, first - low : stop - low]

    def _filter(self, data: FloatArray) -> FloatArray:
        sfreq = self.recording.sfreq
        if self.mains:
            data = notch(data, sfreq, self.mains)
        return bandpass(data, sfreq, HIGHPASS if sfreq > 4 * HIGHPASS else None, None, order=2)


def _finite(data: FloatArray) -> FloatArray:
    return np.where(np.isfinite(data), data, np.nan)
