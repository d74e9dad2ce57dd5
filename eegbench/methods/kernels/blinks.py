"""The algebraic blink detector's inner loops."""

from numba import uint64

from eegbench.arrays import FloatArray
from eegbench.compiled import kernel


@kernel(fastmath={"contract", "reassoc"})
def decide(samples: FloatArray, filters: FloatArray, out: FloatArray) -> None:
    """Fill ``out`` (channels, n) with F of each window; ``filters`` (4, taps) run oldest first."""
    for channel in range(out.shape[0]):
        for i in range(out.shape[1]):
            v0 = v1 = v2 = v3 = 0.0
            for tap in range(filters.shape[1]):
                sample = samples[channel, uint64(i + tap)]
                v0 += filters[0, tap] * sample
                v1 += filters[1, tap] * sample
                v2 += filters[2, tap] * sample
                v3 += filters[3, tap] * sample
            first, second = v1 * v1 - v0 * v2, v2 * v2 - v1 * v3
            out[channel, i] = first * second if first > 0 and second > 0 else 0.0


@kernel
def spread(decisions: FloatArray, limits: FloatArray, shape: FloatArray, gate: FloatArray) -> None:
    """Raise ``gate`` to ``shape`` from each column at which a decision exceeds its limit."""
    for channel in range(decisions.shape[0]):
        for i in range(decisions.shape[1]):
            if decisions[channel, i] > limits[channel]:
                for j in range(len(shape)):
                    if gate[channel, uint64(i + j)] < shape[j]:
                        gate[channel, uint64(i + j)] = shape[j]
