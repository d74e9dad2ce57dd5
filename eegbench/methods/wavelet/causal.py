"""Wavelet correction sample by sample, which streams and long signals both go through."""

import numpy as np

from eegbench.arrays import FloatArray
from eegbench.methods.streaming import Backlog, CheckedStream
from eegbench.methods.wavelet.corrector import Corrector
from eegbench.methods.wavelet.filterbank import Cascade, FilterBank, reflected


def lag_of(bank: FilterBank, correctors: list[Corrector]) -> int:
    """Return how many later samples must be known before a sample can be corrected."""
    longest_stride = 1 if len(correctors) == 1 else bank.strides[0]
    return bank.reach + correctors[0].lookahead * longest_stride


class ArtifactFilter:
    """Turns samples into the artifact in them, ``lag`` samples late.

    One corrector takes all bands of the stationary transform. With one for each band, each takes
    only the coefficients that the decimated transform keeps.
    """

    def __init__(self, bank: FilterBank, correctors: list[Corrector], opening: FloatArray) -> None:
        self.lag = lag_of(bank, correctors)
        self._bank, self._correctors, self._cascade = bank, correctors, Cascade(bank, opening)
        self._ahead = self.lag - bank.reach
        self._waiting = np.empty((len(opening), bank.levels + 1, 0))
        self._done = 0

    def push(self, samples: FloatArray) -> FloatArray:
        """Return the artifact in the next samples for which it is now known."""
        values = self._cascade.analyse(samples)
        if self._ahead:
            values = np.concatenate((self._waiting, values), axis=2)
            self._waiting = values[:, :, -self._ahead :]
        count = values.shape[2] - self._ahead
        if count <= 0:
            return samples[:, :0]
        if len(self._correctors) == 1:
            artifact = self._cascade.synthesise(values, self._correctors[0](values))
        else:
            changes = self._decimated_changes(values, count)
            artifact = self._cascade.synthesise(changes, np.zeros_like(changes))
        too_early = max(0, self._bank.reach - self._done)
        self._done += count
        return artifact[:, too_early:]

    def _decimated_changes(self, values: FloatArray, count: int) -> FloatArray:
        changes = np.zeros((*values.shape[:2], count))
        for band, stride in enumerate(self._bank.strides):
            corrector, first = self._correctors[band], (-1 - self._done) % stride
            if first < count:
                stop = count + corrector.lookahead * stride
                kept = values[:, band : band + 1, first:stop:stride]
                new = corrector(kept)[:, 0]
                # The stationary inverse averages over `stride` shifts, of which this is one.
                changes[:, band, first::stride] = stride * (kept[:, 0, : new.shape[1]] - new)
        return changes


class WaveletStream(CheckedStream):
    """Gives the very output of ``transform``, since it reflects the two ends as that does."""

    def __init__(self, bank: FilterBank, correctors: list[Corrector]) -> None:
        self._bank, self._correctors = bank, correctors
        self._lag, n_channels = lag_of(bank, correctors), len(correctors[0].limits)
        super().__init__(n_channels, self._lag / bank.sfreq)
        self._held = Backlog(n_channels)
        self._filter: ArtifactFilter | None = None

    def process(self, chunk: FloatArray) -> FloatArray:
        self._held.add(chunk)
        if self._filter is None:
            if len(self._held) < self._lag:
                return chunk[:, :0]
            chunk = self._held.samples
            self._filter = ArtifactFilter(self._bank, self._correctors, chunk)
        return self._cleaned(self._filter, chunk)

    def finish(self) -> FloatArray:
        held = self._held.samples
        if self._filter is None:
            fresh = ArtifactFilter(self._bank, self._correctors, held)
            return self._cleaned(fresh, reflected(held, 0, held.shape[1] + self._lag))
        return self._cleaned(self._filter, held[:, ::-1])

    def subtract(self, samples: FloatArray, artifact: FloatArray) -> FloatArray:
        """Return the output for samples whose artifact is now known."""
        return samples - artifact

    def _cleaned(self, artifacts: ArtifactFilter, samples: FloatArray) -> FloatArray:
        pieces = [
            artifacts.push(samples[:, start:stop].copy())
            for start, stop in self._bank.blocks(*samples.shape)
        ]
        artifact = pieces[0] if len(pieces) == 1 else np.hstack(pieces)
        return self.subtract(self._held.take(artifact.shape[1]), artifact)
