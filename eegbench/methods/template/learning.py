"""Making a matcher from marks, or from a signal alone."""

from dataclasses import dataclass, replace

import numpy as np

from eegbench.arrays import FloatArray, IntArray, robust_std
from eegbench.methods.template import marks
from eegbench.methods.template.genetic import GeneticSearch
from eegbench.methods.template.matcher import POWER, Matcher, average_templates

# Thresholds in robust deviations of the baseline's strength, or as shares of a typical event's.
_LEAST_DEVIATIONS, _SAFE_DEVIATIONS = 4.5, 7.0
_SAFE_SHARES = (0.25, 0.38)
_THESIS_SHARE, _BASELINE_SHARE = 0.5, 0.7
_ABOVE_BASELINE = 1.05

# What a set of events found unaided must show before it is believed.
_FEWEST_EVENTS = 5
_LEAST_PROMINENCE = 6.0
_LEAST_MEDIAN_LIKENESS = 0.75
_LEAST_ISOLATION = 2.0


@dataclass(frozen=True, eq=False)
class Learner:
    """How templates are made, for one baseline. Lengths and positions are in samples.

    ``partial`` says that the artifact outlasts the template. A piece of a slow wave resembles EEG,
    so only a match that is beyond doubt then counts.
    """

    baseline: FloatArray
    reach: int
    lag: int
    factor: float
    lead: int | None = None
    search: GeneticSearch | None = None
    partial: bool = False

    def from_marks(self, data: FloatArray, spans: FloatArray) -> Matcher | None:
        """Return the matcher for rough marks, or None if no mark has a whole slice."""
        windows = marks.search_windows(spans, data.shape[1], self.reach)
        if not len(windows):
            return None
        lead = marks.clearest_channel(data, windows, self.lag) if self.lead is None else self.lead
        return self._aligned(data, windows, lead)

    def unaided(self, data: FloatArray) -> Matcher | None:
        """Return the matcher for a brief shape that recurs in ``data``, or None if none does."""
        if data.shape[1] < _FEWEST_EVENTS * (2 * self.reach + 1):
            return None
        lead = marks.clearest_channel(data, None, self.lag) if self.lead is None else self.lead
        windows = marks.candidate_windows(data[lead], self.reach, self.lag)
        if len(windows) < _FEWEST_EVENTS:
            return None
        matcher = self._aligned(data, windows, lead)
        events = matcher.find(data[lead])
        if len(events) < _FEWEST_EVENTS:
            return None
        matcher = self.from_events(data, events, lead)
        return matcher if self._convincing(matcher, data[lead]) else None

    def from_events(self, data: FloatArray, centres: IntArray, lead: int) -> Matcher:
        """Return the matcher for events that are already aligned."""
        templates, evolution = average_templates(data, centres, self.reach, lead), None
        if self.search is not None:
            evolution = self.search.run(
                marks.levelled(marks.slices(data[lead], centres, self.reach))
            )
            templates[lead] = evolution.template
        matcher = Matcher(templates, lead, self.lag, 0.0, len(centres), evolution)
        return replace(matcher, threshold=self._threshold(matcher, data[lead], centres))

    def _aligned(self, data: FloatArray, windows: IntArray, lead: int) -> Matcher:
        signal = data[lead]
        centres = marks.snap(signal, windows, self.reach)
        # EEG moves a peak more than it moves the match of a whole shape.
        widened = marks.search_windows(
            windows + np.array([-1, 1]) * self.lag, len(signal), self.reach
        )
        for _ in range(2):
            rough = Matcher(average_templates(signal[None], centres, self.reach, 0), 0, self.lag)
            centres = marks.highest(rough.strength(signal), widened)
        return self.from_events(data, np.unique(centres), lead)

    def _threshold(self, matcher: Matcher, signal: FloatArray, centres: IntArray) -> float:
        strengths = np.maximum(matcher.strength(signal)[centres], 0)
        typical, scores = np.median(strengths), strengths**POWER
        thesis = max(scores.mean() - self.factor * scores.std(), 0.0) ** (1 / POWER)
        quiet = self.baseline[matcher.lead]
        background = matcher.strength(quiet)
        deviation, peaks = robust_std(background), background[matcher.find(quiet)]
        # A baseline may hold the artifact itself, such as a heartbeat, whose peaks are no bar.
        events = peaks > max(_BASELINE_SHARE * typical, _SAFE_DEVIATIONS * deviation)
        others = peaks[~events] if events.sum() < _FEWEST_EVENTS else peaks[:0]
        floors = (
            min(thesis, _THESIS_SHARE * typical),
            np.clip(_SAFE_DEVIATIONS * deviation, *np.multiply(_SAFE_SHARES, typical)),
            _ABOVE_BASELINE * others.max(initial=0.0),
            (_SAFE_DEVIATIONS if self.partial else _LEAST_DEVIATIONS) * deviation,
        )
        return float(max(floors)) ** POWER

    def _convincing(self, matcher: Matcher, signal: FloatArray) -> bool:
        events = marks.inside(matcher.find(signal), len(signal), 3 * self.reach)
        if len(events) < _FEWEST_EVENTS:
            return False
        strength = matcher.strength(signal)
        # A burst of alpha or of muscle also recurs, but it matches again right beside itself.
        around = np.abs(marks.slices(strength, events, 3 * self.reach))
        beside = np.maximum(around[:, : 2 * self.reach].max(1), around[:, -2 * self.reach :].max(1))
        return bool(
            np.median(strength[events]) >= _LEAST_PROMINENCE * robust_std(strength)
            and np.median(matcher.likeness(signal, events)) >= _LEAST_MEDIAN_LIKENESS
            and np.median(strength[events] - _LEAST_ISOLATION * beside) >= 0
        )
