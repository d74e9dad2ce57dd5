"""The ``dwt`` removal."""

import numpy as np

from eegbench.arrays import FloatArray
from eegbench.datasets.recording import Recording
from eegbench.methods.base import Stream
from eegbench.methods.registry import removal
from eegbench.methods.wavelet.causal import WaveletStream
from eegbench.methods.wavelet.filterbank import reflected
from eegbench.methods.wavelet.removal import WaveletRemoval


@removal("dwt")
class Decimated(WaveletRemoval):
    """Replace the large coefficients of the decimated wavelet transform."""

    removal = "dwt"
    default_wavelet = "bior4.4"
    decimates = True

    def apply(self, recording: Recording) -> FloatArray:
        return recording.data - self._artifact(recording.data)

    def stream(self) -> Stream:
        correctors = self._correctors(None)
        return WaveletStream(self.bank_, correctors)

    def _artifact(self, data: FloatArray) -> FloatArray:
        import pywt

        changes = []
        for corrector, values in zip(self._correctors(data), self._coefficients(data), strict=True):
            new = corrector(values)[:, 0]
            changes.append(values[:, 0, : new.shape[1]] - new)
        artifact = changes[0]
        for detail in changes[1:]:
            size = min(artifact.shape[1], detail.shape[1])
            artifact = pywt.idwt(artifact[:, :size], detail[:, :size], self.wavelet, "zero")
        return artifact[:, : data.shape[1]]

    def _coefficients(self, data: FloatArray) -> list[FloatArray]:
        import pywt

        bank, coarsest = self.bank_, self.bank_.strides[0]
        # A whole number of the coarsest strides keeps the grid where pywt.wavedec has it.
        before = -(-bank.reach // coarsest) * coarsest
        stop = data.shape[1] + bank.reach + (1 + self._blank.lookahead) * coarsest
        bands = pywt.wavedec(reflected(data, -before, stop), self.wavelet, "zero", bank.levels)
        return [
            band[:, np.newaxis, before // stride : (before + stop) // stride]
            for band, stride in zip(bands, bank.strides, strict=True)
        ]
