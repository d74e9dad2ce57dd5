"""The method ``auto``."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from eegbench.arrays import FloatArray, IntArray, merge_spans, runs
from eegbench.errors import NotApplicableError
from eegbench.io.recording import Recording
from eegbench.methods.auto.background import step_means
from eegbench.methods.auto.correction import Calibration, Finding, calibrate, find_artifact
from eegbench.methods.auto.spatial import Scatter
from eegbench.methods.auto.stream import AutoStream
from eegbench.methods.base import Method, Stream
from eegbench.methods.quiet_stretches import quietest
from eegbench.methods.registry import register
from eegbench.methods.sharing import shared

LOWEST_RATE = 100.0
LEAST_BASELINE_SECONDS, _MOST_BASELINE_SECONDS = 2.0, 120.0
#: A detection lasts while what is taken from some channel has the first multiple of that channel's
#: RMS, and somewhere has the second. Both are a little higher with several channels.
DETECTED_SIZES = (0.7, 1.2)

_BLOCK_SECONDS, _CONTEXT_SECONDS, _FADE_SECONDS = 60.0, 5.0, 0.5
_SPAN_STEP_SECONDS, _SPAN_GAP_SECONDS, _SUSPECT_PAD_SECONDS = 1 / 16, 0.2, 0.15


@register("auto")
class Auto(Method):
    """Finds artifacts of any kind with a small network, and takes them out band by band.

    It has no parameters. It is trained to keep slow waves, K-complexes, spindles, epileptic spikes,
    seizures and evoked responses, and reports what it cannot tell from those as ``suspects``.
    Unfitted, it takes the quietest stretches of a recording as its baseline. With several channels
    it first gathers the artifact into a few sources, and corrects those.
    """

    source = "eegbench"
    streams = True
    tuned = True

    calibration_: Calibration | None = None

    def learn(self, baseline: Recording, examples: Recording | None) -> None:
        if baseline.duration < LEAST_BASELINE_SECONDS:
            raise NotApplicableError(
                f"auto needs a baseline of at least {LEAST_BASELINE_SECONDS:g} s, or none; "
                f"got {baseline.duration:.3g} s."
            )
        self.calibration_ = _calibrated(baseline, _MOST_BASELINE_SECONDS)

    def apply(self, recording: Recording) -> FloatArray:
        cleaned = np.array(recording.data)
        for start, finding in self._blocks(recording, self._calibration_for(recording)):
            cleaned[:, start : start + finding.artifact.shape[1]] -= finding.artifact
        return cleaned

    def locate(self, recording: Recording) -> FloatArray:
        spans: list[np.ndarray] = [np.empty((0, 2))]
        calibration = self._calibration_for(recording)
        for start, finding in self._blocks(recording, calibration):
            assert calibration is not None
            spans.append(start + _large_spans(finding.artifact, calibration))
        return merge_spans(np.vstack(spans) / recording.sfreq, _SPAN_GAP_SECONDS)

    def doubt(self, recording: Recording) -> FloatArray:
        blocks = self._blocks(recording, self._calibration_for(recording))
        spans = np.vstack([np.empty((0, 2)), *(start + runs(own.suspect) for start, own in blocks)])
        padded = spans / recording.sfreq + [-_SUSPECT_PAD_SECONDS, _SUSPECT_PAD_SECONDS]
        return merge_spans(padded.clip(0, recording.duration), _SPAN_GAP_SECONDS)

    def stream(self) -> Stream:
        self.require_fit()
        assert self.sfreq_ is not None and self.channels_ is not None
        return AutoStream(self.calibration_, len(self.channels_), self.sfreq_)

    def _calibration_for(self, recording: Recording) -> Calibration | None:
        if self.sfreq_ is not None:
            return self.calibration_
        return _calibrated(recording, min(max(recording.duration / 2, 4.0), 30.0))

    def _blocks(
        self, recording: Recording, calibration: Calibration | None
    ) -> Iterator[tuple[int, Finding]]:
        """Yield each block's first sample and its finding, faded where blocks overlap."""
        if calibration is None:
            return
        parts = (*calibration._replace(clean=None), *(calibration.clean or (None, None)))
        count, sfreq = recording.n_samples, recording.sfreq
        context, fade = round(_CONTEXT_SECONDS * sfreq), round(_FADE_SECONDS * sfreq)
        rising = np.linspace(0, 1, fade)
        n_blocks = max(round(recording.duration / _BLOCK_SECONDS), 1)
        for start, stop in pairwise(np.linspace(0, count, n_blocks + 1).astype(int).tolist()):
            first = max(start - context, 0)
            # Callers often ask for `transform`, `detect` and `suspects` of the same samples.
            whole = shared(_finding, recording.data[:, first : stop + context], *parts)
            artifact = whole.artifact[:, start - first : stop + fade - first].copy()
            if start:
                artifact[:, :fade] *= rising
            if stop < count:
                artifact[:, -fade:] *= 1 - rising
            yield start, Finding(artifact, whole.suspect[start - first : stop - first])


def _finding(data: FloatArray, *parts: Any) -> Finding:
    """Find the artifact, given a calibration as the plain values that ``shared`` can compare."""
    *plain, products, steps = parts
    clean = None if products is None else Scatter(products, steps)
    return find_artifact(data, Calibration._make(plain)._replace(clean=clean))


def _large_spans(artifact: FloatArray, calibration: Calibration) -> IntArray:
    """Return the sample spans in which the artifact is about as large as the EEG, or larger."""
    calm = calibration.levels.sum(axis=1, keepdims=True) * calibration.scale**2
    power, _ = step_means(artifact[calibration.live] ** 2, _SPAN_STEP_SECONDS * calibration.sfreq)
    # The more channels, the likelier it is that one of them shows an artifact's faint tail.
    size, (edge, peak) = np.sqrt((power / calm).max(axis=0) / len(calm) ** 0.25), DETECTED_SIZES
    spans = merge_spans(runs(size > edge), _SPAN_GAP_SECONDS / _SPAN_STEP_SECONDS).astype(int)
    is_large = np.array([size[start:stop].max() > peak for start, stop in spans], dtype=bool)
    return spans[is_large] * artifact.shape[1] // len(size)


def _calibrated(recording: Recording, seconds: float) -> Calibration | None:
    """Calibrate on the quietest ``seconds`` of a recording."""
    if recording.sfreq < 0.99 * LOWEST_RATE:
        raise NotApplicableError(
            f"auto needs a sampling rate of at least {LOWEST_RATE:g} Hz; got {recording.sfreq:g}."
        )
    return calibrate(quietest(recording, seconds)[0].data, recording.sfreq, recording.channels)
