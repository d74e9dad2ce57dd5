"""Every score of one case, for many outputs."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eegbench.arrays import FloatArray, runs
from eegbench.bench.metrics.alpha import share_above, state_threshold, state_windows
from eegbench.bench.metrics.catalog import METRICS
from eegbench.bench.metrics.detection import TrueEvents
from eegbench.bench.metrics.signals import as_channels
from eegbench.bench.metrics.spectral import COHERENCE_BAND, TrueSpectra
from eegbench.bench.metrics.waveform import TrueWaveform
from eegbench.datasets.case import EYES_CLOSED, EYES_OPEN, Case, state_mask
from eegbench.methods.base import change_scale, changed_spans

_TIMINGS = ("fit_seconds", "seconds", "realtime_factor")
_UNDEFINED = {name: math.nan for name in METRICS if name not in _TIMINGS}


class Scored(NamedTuple):
    """Every score but the timings, and two curves over the scorer's ``frequencies``."""

    scores: dict[str, float]
    coherence: FloatArray
    psd_ratio_db: FloatArray


class Scorer:
    """Scores outputs as the plain functions do, but works through the case's truth only once."""

    def __init__(self, case: Case) -> None:
        truth, sfreq = case.truth.eeg(), case.truth.sfreq
        self._mixture = case.mixture.eeg()
        self._change_scale = change_scale(case.baseline)
        self._waveform = TrueWaveform(truth.data, self._mixture.data)
        recorded = self._waveform.recorded
        self._spectra = TrueSpectra(np.where(recorded, truth.data, np.nan), sfreq)
        self.frequencies: FloatArray = self._spectra.frequencies
        self._events = None
        if case.events is not None:
            gaps = runs(~recorded) / sfreq
            self._events = TrueEvents(case.events, truth.duration, unrecorded=gaps)
        self._threshold = math.nan
        if (calibration := case.calibration) is not None:
            states = (EYES_OPEN, EYES_CLOSED)
            masks = [state_mask(calibration, state) for state in states]
            self._threshold = state_threshold(calibration.eeg().data, calibration.sfreq, *masks)
            self._open, self._closed = (
                state_windows(state_mask(truth, state) & recorded, sfreq) for state in states
            )

    def score(self, output: ArrayLike, spans: ArrayLike | None = None) -> Scored:
        """Score the ``(n_eeg, n_samples)`` output and the ``(n, 2)`` detections in seconds.

        With no ``spans``, a detection is where the output differs from the mixture by more than
        the baseline's robust standard deviation.
        """
        cleaned = as_channels(output)
        samples = self._waveform.select(cleaned)
        scores = _UNDEFINED | self._waveform.errors(samples)
        if math.isnan(scores["mae"]):
            return Scored(dict(_UNDEFINED), *np.full((2, len(self.frequencies)), np.nan))
        scores["correlation"] = self._waveform.correlation(samples)
        scores["mutual_information"] = self._waveform.mutual_information(samples)

        spectra = self._spectra.analyse(cleaned)
        coherence = self._spectra.coherence(spectra)
        scores["coherence"] = float(coherence[COHERENCE_BAND].mean())
        scores["spectral_rrmse"] = self._spectra.rrmse(spectra)
        scores["alpha_mae"] = self._spectra.alpha_mae(spectra)
        scores["alpha_ratio_mae"] = self._spectra.alpha_ratio_mae(spectra)

        if self._events is not None:
            if spans is None:
                changed = self._mixture.replace(data=cleaned)
                spans = changed_spans(self._mixture, changed, self._change_scale)
            merged = self._events.merge(spans)
            scores["miss_rate"] = self._events.miss_rate(merged)
            scores["false_alarm_rate"] = self._events.false_alarm_rate(merged)

        if not math.isnan(self._threshold):
            power = spectra.alpha.mean(axis=0)
            scores["state_miss_rate"] = 1 - share_above(power[self._closed], self._threshold)
            scores["state_false_alarm_rate"] = share_above(power[self._open], self._threshold)
        return Scored(scores, coherence, self._spectra.psd_ratio_db(spectra))
