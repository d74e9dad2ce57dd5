"""The stationary wavelet transform as causal filters that carry their history from call to call.

Bands are in PyWavelets' order: the approximation, then the details from coarse to fine. Indices
are unsigned, which spares numba the test for negative ones and lets the loops be vectorised.
"""

import numpy as np
from numba import uint64

from eegbench.arrays import FloatArray
from eegbench.compiled import kernel


@kernel
def analyse(samples: FloatArray, filters: FloatArray, history: FloatArray, out: FloatArray) -> None:
    """Fill ``out`` (channels, bands, n) with the coefficients that end at each sample.

    ``history`` (channels, reach) holds the last inputs of each level, one level after another.
    """
    channels, bands, n = out.shape
    taps = filters.shape[1]
    line = np.empty(history.shape[1] + n)
    for channel in range(channels):
        for i in range(n):
            out[channel, 0, i] = samples[channel, i]
        for level in range(bands - 1):
            step, band = 1 << level, uint64(bands - 1 - level)
            span, kept = (taps - 1) * step, (taps - 1) * (step - 1)
            for i in range(span):
                line[i] = history[channel, uint64(kept + i)]
            for i in range(n):
                line[uint64(span + i)] = out[channel, 0, i]
                out[channel, 0, i] = 0.0
                out[channel, band, i] = 0.0
            for i in range(span):
                history[channel, uint64(kept + i)] = line[uint64(n + i)]
            for tap in range(0, taps, 2):
                low, next_low = filters[0, tap], filters[0, tap + 1]
                high, next_high = filters[1, tap], filters[1, tap + 1]
                at = span - tap * step
                for i in range(n):
                    newer, older = line[uint64(at + i)], line[uint64(at - step + i)]
                    out[channel, 0, i] = out[channel, 0, i] + low * newer + next_low * older
                    out[channel, band, i] = out[channel, band, i] + high * newer + next_high * older


@kernel(fastmath={"contract"})
def synthesise(
    before: FloatArray, after: FloatArray, filters: FloatArray, history: FloatArray, out: FloatArray
) -> None:
    """Fill ``out`` (channels, n) with the inverse transform of ``before - after``, reach late.

    ``history`` is (channels, bands, reach): row 0 as in ``analyse``, and each other row the
    details that wait for the coarser levels to catch up.
    """
    channels, n = out.shape
    bands, reach = history.shape[1:]
    taps = filters.shape[1]
    coarse, fine = np.empty(reach + n), np.empty(reach + n)
    for channel in range(channels):
        for i in range(n):
            out[channel, i] = before[channel, 0, i] - after[channel, 0, i]
        for band in range(1, bands):
            step = 1 << (bands - 1 - band)
            span, kept = (taps - 1) * step, (taps - 1) * (step - 1)
            wait = reach - kept
            for i in range(span):
                coarse[i] = history[channel, 0, uint64(kept + i)]
            for i in range(wait):
                fine[i] = history[channel, band, i]
            for i in range(n):
                coarse[uint64(span + i)] = out[channel, i]
                fine[uint64(wait + i)] = before[channel, band, i] - after[channel, band, i]
                out[channel, i] = 0.0
            for i in range(span):
                history[channel, 0, uint64(kept + i)] = coarse[uint64(n + i)]
            for i in range(wait):
                history[channel, band, i] = fine[uint64(n + i)]
            for tap in range(0, taps, 2):
                low, next_low = filters[2, tap] / 2, filters[2, tap + 1] / 2
                high, next_high = filters[3, tap] / 2, filters[3, tap + 1] / 2
                at = span - tap * step
                for i in range(n):
                    newer, older = uint64(at + i), uint64(at - step + i)
                    total = out[channel, i] + low * coarse[newer] + next_low * coarse[older]
                    out[channel, i] = total + high * fine[newer] + next_high * fine[older]
