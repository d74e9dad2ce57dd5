"""Cleaning a user's own recording."""

import copy
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from eegbench.api.baselines import Baseline, load_baseline, open_baseline
from eegbench.arrays import FloatArray, merge_spans
from eegbench.datasets.readers import open_source
from eegbench.datasets.readers.assembly import as_source
from eegbench.datasets.recording import Annotation, Recording
from eegbench.datasets.source import BLOCK_VALUES, Source
from eegbench.datasets.span_table import read_spans
from eegbench.datasets.writers import files_written, write
from eegbench.errors import InputError
from eegbench.files import PathLike, refuse_overwrite
from eegbench.methods.base import Method, change_scale
from eegbench.methods.blockwise import Block, clean_blocks
from eegbench.methods.conditioning import Conditioning
from eegbench.methods.plugins import as_method, describe_error
from eegbench.methods.registry import get_method

#: The label of a detected span. Not ``BAD_``, since MNE would then drop what has been cleaned.
DETECTED = "artifact"
#: Detections closer than this many seconds are one.
MERGE_SECONDS = 0.25


@dataclass(frozen=True)
class Cleaning:
    """What was done to a recording. ``spans`` are the ``(n, 2)`` detections in seconds."""

    method: str
    filtering: Conditioning
    baseline: str
    baseline_spans: FloatArray
    spans: FloatArray
    duration: float

    def facts(self) -> dict[str, str]:
        """Return it in words, by topic."""
        seconds = float(np.diff(self.spans).sum())
        return {
            "method": self.method,
            "filtering": str(self.filtering),
            "baseline": self.baseline,
            "detected": f"{len(self.spans)} span(s), {seconds:.1f} s, "
            f"{seconds / self.duration:.0%} of the time",
        }

    def __str__(self) -> str:
        return "\n".join(f"{topic:<11}{text}" for topic, text in self.facts().items())


def clean(
    recording: Any,
    method: Any = "auto",
    baseline: Any = None,
    *,
    examples: Any = None,
    highpass: float | str | None = "auto",
    mains: float | str | None = "auto",
    **params: Any,
) -> Any:
    """Return a new ``Recording``, or a new MNE ``Raw``, with its EEG channels cleaned.

    Other channels and annotations are kept, and each detection is added as an ``artifact``
    annotation. What was done is in ``meta["cleaning"]``, or in a Raw's ``info["description"]``.

    Parameters
    ----------
    method
        A name, ``my_file.py:f``, a function or a ``Method``. One that is already fitted is used as
        it is, unless ``baseline`` or ``examples`` is given. ``params`` go to a named one.
    baseline
        Mostly clean EEG: ``(start, end)`` in seconds, a ``Recording``, a ``Raw`` or a file.
        None takes the recording's quietest 30 s.
    examples
        For a method that learns from marks: a table of spans or a list of annotations on this
        recording, or another annotated ``Recording``.
    highpass, mains
        Filters in Hz. ``auto`` applies a 0.5 Hz high-pass if the EEG has an offset or drift, and a
        notch if it has mains. None applies none.
    """
    source = as_source(recording)
    job = _Job(source, _method(method, params), baseline, examples, highpass, mains, {})
    eeg = np.empty((len(job.rows), source.n_samples))

    def keep(block: Block) -> None:
        eeg[:, block.start : block.start + block.eeg.shape[1]] = block.eeg

    done = job.run(keep)
    if not isinstance(recording, Recording | Source):
        return _new_raw(recording, [source.channels[row] for row in job.rows], eeg, done)
    return _cleaned(source, job.rows, lambda start, stop: eeg[:, start:stop], done).load()


def clean_file(
    path: PathLike,
    output: PathLike,
    method: Any = "auto",
    baseline: Any = None,
    *,
    examples: Any = None,
    highpass: float | str | None = "auto",
    mains: float | str | None = "auto",
    params: Mapping[str, Any] | None = None,
    report: PathLike | None = None,
    progress: bool = False,
    **reading: Any,
) -> Cleaning:
    """Clean a file into another, in fixed memory, as :func:`clean` does a recording.

    ``report`` names a before-and-after page to write. ``reading`` is as for ``eegbench.read``.
    """
    target = Path(output).expanduser()
    outputs = files_written(target) + ([] if report is None else [Path(report).expanduser()])
    if report is not None and outputs[-1].suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the page's name must end in .html; got {report}.")
    chosen = _method(method, dict(params or {}))
    source = open_source(path, **reading)
    other = open_baseline(baseline, source, **reading)
    inputs = [*source.meta["files"], *(other.meta.get("files", ()) if other else ())]
    inputs += [examples] if isinstance(examples, str | os.PathLike) else []
    for file in outputs:
        refuse_overwrite(file, *inputs)
    job = _Job(source, chosen, other or baseline, examples, highpass, mains, reading)
    for file in outputs:
        _require_writable(file)

    with ExitStack() as stack:
        # Beside the output, since the system's scratch folder is often held in memory.
        spool = _Spool(stack.enter_context(tempfile.TemporaryFile(dir=target.parent)), job)
        track = stack.enter_context(_progress(progress and source.duration > 600))
        advance = track("cleaning", source.n_samples)

        def keep(block: Block) -> None:
            spool.append(block.eeg)
            advance(block.eeg.shape[1])

        done = job.run(keep)
        cleaned = _cleaned(source, job.rows, spool.read, done)
        page = None
        if report is not None:
            from eegbench.reports.cleaning import cleaning_page

            page = cleaning_page(job.filtered, cleaned, done.spans, done.facts())
        track("writing", None)
        write(cleaned, target)
    if page is not None and report is not None:
        page.write_page(report)
    return done


class _Job:
    """A method, fitted, with the filtered recording that it is to clean."""

    def __init__(
        self,
        source: Source,
        method: Method,
        baseline: Any,
        examples: Any,
        highpass: Any,
        mains: Any,
        reading: dict[str, Any],
    ) -> None:
        self.method = method
        self.rows = [row for row, kind in enumerate(source.kinds) if kind == "eeg"]
        other = open_baseline(baseline, source, **reading)
        samples = [
            part
            for own in filter(None, (source, other))
            for _, part in own.probes(round(60 * own.sfreq), 4)
        ]
        if reason := method.needs.unmet(samples[0].eeg() if not self.rows else samples[0]):
            raise InputError(f"{method.name}: {reason}.")
        self.filters = Conditioning.choose(samples, highpass, mains)
        self.filtered = self.filters.over(source)
        self.baseline: Baseline = load_baseline(
            source,
            other or baseline,
            conditioning=self.filters,
            least_seconds=method.needs.baseline,
        )
        if method.sfreq_ is not None and baseline is None and examples is None:
            self.baseline = Baseline(self.baseline.recording, "as already fitted", np.empty((0, 2)))
            return
        marked = {} if examples is None else {"examples": self._examples(examples)}
        with _blamed_on(method):
            method.fit(self.baseline.recording.copy(), **marked)

    def run(self, take: Callable[[Block], object]) -> Cleaning:
        """Hand each cleaned block to ``take``."""
        blocks = clean_blocks(self.method, self.filtered, change_scale(self.baseline.recording))
        found = []
        while True:
            with _blamed_on(self.method):
                block = next(blocks, None)
            if block is None:
                break
            take(block)
            found.append(merge_spans(block.spans, MERGE_SECONDS))
        spans = merge_spans(np.concatenate(found), MERGE_SECONDS)
        _, where, baseline_spans = self.baseline
        name = repr(self.method).removesuffix("()")
        return Cleaning(name, self.filters, where, baseline_spans, spans, self.filtered.duration)

    def _examples(self, examples: Any) -> Recording:
        if self.method.needs.examples == "no" and type(self.method).fit is Method.fit:
            raise InputError(f"{self.method.name} does not learn from examples; barth2009 does.")
        if isinstance(examples, Recording):
            return self.filters.apply(examples)
        listed = read_spans(examples) if isinstance(examples, str | os.PathLike) else examples
        source = replace(self.filtered, annotations=[Annotation(*entry) for entry in listed])
        starts = np.sort([entry.start for entry in source.annotations])
        if not len(starts) or starts[-1] > source.duration:
            raise InputError(
                f"the examples must be marks within the recording's {source.duration:g} s; got "
                + (f"one at {starts[-1]:g} s." if len(starts) else "none.")
            )
        # Of a long recording, the stretch with the most marks is enough.
        width = min(2 * BLOCK_VALUES // len(source.names), source.n_samples)
        reached = np.searchsorted(starts, starts + width / source.sfreq - 2) - np.arange(
            len(starts)
        )
        first = int(
            np.clip((starts[reached.argmax()] - 1) * source.sfreq, 0, source.n_samples - width)
        )
        return source.crop(first, first + width).load()


class _Spool:
    """The cleaned EEG, kept on disk until its range is known and it can be written."""

    def __init__(self, file: IO[bytes], job: _Job) -> None:
        self._file, self._count = file, len(job.rows)
        # Single precision is ample once the offset is gone.
        self._type = np.dtype(np.float32 if job.filters.highpass else np.float64)

    def append(self, eeg: FloatArray) -> None:
        self._file.write(eeg.T.astype(self._type).tobytes())

    def read(self, start: int, stop: int) -> FloatArray:
        frame = self._count * self._type.itemsize
        self._file.seek(start * frame)
        content = self._file.read((stop - start) * frame)
        return (
            np.frombuffer(content, self._type).reshape(-1, self._count).T.astype(float, order="C")
        )


def _require_writable(file: Path) -> None:
    """Raise now, rather than after minutes of work."""
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=file.parent).close()
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}.") from error
    if file.is_dir():
        raise InputError(f"cannot write {file}: it is a folder.")


def _method(method: Any, params: dict[str, Any]) -> Method:
    if isinstance(method, str):
        return get_method(method, **params)
    if isinstance(method, Method) and params:
        raise InputError("parameters go with a method's name; this method is already made.")
    chosen = copy.deepcopy(method) if isinstance(method, Method) else as_method(method, params)
    chosen.name = chosen.name or type(chosen).__name__
    return chosen


@contextmanager
def _blamed_on(method: Method) -> Iterator[None]:
    try:
        yield
    except (InputError, OSError):
        raise
    except Exception as error:
        raise InputError(f"{method.name} failed: {describe_error(error)}") from error


def _cleaned(
    source: Source, rows: list[int], eeg: Callable[[int, int], FloatArray], done: Cleaning
) -> Source:
    """Return ``source`` with other EEG, and with the detections among its annotations."""

    def read(start: int, stop: int) -> FloatArray:
        if len(rows) == len(source.names):
            return eeg(start, stop)
        block = np.array(source.read(start, stop))
        block[rows] = eeg(start, stop)
        return block

    found = [Annotation(start, end, DETECTED) for start, end in done.spans.tolist()]
    meta = {**source.meta, "cleaning": done, "filtering": done.filtering.edf_field}
    return replace(source, read=read, annotations=sorted(source.annotations + found), meta=meta)


def _new_raw(raw: Any, names: list[str], eeg: FloatArray, done: Cleaning) -> Any:
    new = raw.copy().load_data(verbose="error")
    new[[new.ch_names.index(name) for name in names], :] = eeg * 1e-6
    starts, ends = done.spans.T
    new.annotations.append(starts + new.first_time, ends - starts, [DETECTED] * len(starts))
    said = "; ".join(f"{topic}: {text}" for topic, text in done.facts().items())
    new.info["description"] = (
        f"{raw.info['description'] or ''}\nCleaned by eegbench. {said}".strip()
    )
    with new.info._unlock():
        new.info["highpass"] = max(new.info["highpass"], done.filtering.highpass or 0.0)
    return new


@contextmanager
def _progress(show: bool) -> Iterator[Callable[[str, int | None], Callable[[int], None]]]:
    """Yield a function that starts a bar, and returns the function that advances it."""
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), disable=not show, redirect_stdout=False) as bars:

        def track(title: str, total: int | None) -> Callable[[int], None]:
            task = bars.add_task(title, total=total)
            return lambda count: bars.advance(task, count)

        yield track
        for task in bars.task_ids:
            bars.update(task, total=1, completed=1)
