"""The template method, run causally."""

from eegbench.arrays import FloatArray
from eegbench.methods.streaming import Backlog, CheckedStream
from eegbench.methods.template.matcher import Matcher


class TemplateStream(CheckedStream):
    """Subtract a fixed template from a stream; with no template, pass the samples through."""

    def __init__(self, matcher: Matcher | None, rule: str, n_channels: int, sfreq: float) -> None:
        # A sample is changed by an event one reach away, which must beat the rivals a second
        # reach away, whose slices end at a third.
        self._context = 0 if matcher is None else 3 * matcher.reach
        super().__init__(n_channels, self._context / sfreq)
        self._matcher, self._rule = matcher, rule
        self._backlog = Backlog(n_channels)
        self._done = 0

    def process(self, chunk: FloatArray) -> FloatArray:
        self._backlog.add(chunk)
        return self._release(len(self._backlog) - self._context)

    def finish(self) -> FloatArray:
        return self._release(len(self._backlog))

    def _release(self, stop: int) -> FloatArray:
        held = self._backlog.samples
        if stop <= self._done:
            return held[:, :0]
        cleaned = held if self._matcher is None else self._matcher.clean(held, self._rule)
        ready = cleaned[:, self._done : stop].copy()
        self._done = min(stop, self._context)
        self._backlog.take(stop - self._done)
        return ready
