"""Finding a baseline in a recording that has none."""

import numpy as np

from eegbench.arrays import FloatArray, IntArray, runs
from eegbench.errors import InputError
from eegbench.io.recording import Recording
from eegbench.signal.filters import fill_gaps

WINDOW_SECONDS = 1.0

# Alpha is in neither band, so that it counts neither for a stretch nor against it.
_SLOW_HZ, _FAST_HZ = 6.0, 18.0
_QUIET_QUANTILE = 0.3
_JOIN_SECONDS = 0.06


def quietest(
    recording: Recording, seconds: float = 30.0, trial: int | None = None
) -> tuple[Recording, FloatArray]:
    """Return about ``seconds`` of the stretches with the least artifact, joined, and their spans.

    A second is judged by its slow and its fast activity on the EEG channels, each against that
    channel's usual quiet level. Seconds with gaps, or with a channel gone flat, come last. A
    recording no longer than ``seconds`` is returned whole. The spans are ``(n, 2)`` in seconds.
    Epochs of ``trial`` samples, laid end to end, are judged and taken whole.
    """
    if not seconds > 0:
        raise InputError(f"a baseline must last more than 0 seconds; got {seconds!r}.")
    width = trial or max(round(WINDOW_SECONDS * recording.sfreq), 4)
    wanted = int(np.ceil(seconds * recording.sfreq / width - 1e-9))
    if recording.n_samples // width <= wanted:
        spans = np.array([[0, recording.n_samples]])
    else:
        unrest = _unrest(recording.eeg().data, recording.sfreq, width)
        chosen = np.zeros(len(unrest), dtype=bool)
        chosen[np.argsort(unrest, kind="stable")[:wanted]] = True
        spans = (np.argwhere(chosen) + np.array([0, 1]) if trial else runs(chosen)) * width
    data = join_stretches(recording, spans)
    return recording.replace(data=data, annotations=(), extras={}), spans / recording.sfreq


def join_stretches(recording: Recording, spans: IntArray) -> FloatArray:
    """Return the stretches at sample ``spans`` end to end, with no step where they meet."""
    pieces = [fill_gaps(recording.data[:, start:stop]) for start, stop in spans]
    if len(pieces) == 1:
        return pieces[0]
    # A blink would shift a stretch's mean, and so turn into a slow wave of the baseline.
    levels = np.array([np.median(piece, axis=1, keepdims=True) for piece in pieces])
    shifts = np.median(levels, axis=0) - levels
    for index, piece in enumerate(pieces):
        piece += shifts[index]
        if index:
            before = pieces[index - 1][:, ::-1]
            count = min(round(_JOIN_SECONDS * recording.sfreq), piece.shape[1], before.shape[1])
            fade = np.linspace(1, 0, count + 2)[1:-1]
            piece[:, :count] += fade * (before[:, :count] - piece[:, :count])
    return np.concatenate(pieces, axis=1)


def _unrest(data: FloatArray, sfreq: float, width: int) -> FloatArray:
    """Return for each window how far it is from quiet EEG."""
    count = data.shape[1] // width
    hz = np.fft.rfftfreq(width, 1 / sfreq)
    mains = (np.abs(hz - 50) < 3) | (np.abs(hz - 60) < 3)
    taper = np.hanning(width)
    worst, total, broken = np.zeros(count), np.zeros(count), np.zeros(count)
    for channel in data:
        windows = channel[: count * width].reshape(count, width)
        usable = np.isfinite(windows).all(axis=1)
        windows = np.where(usable[:, np.newaxis], windows, 0.0)
        usable &= np.ptp(windows, axis=1) > 0
        if not usable.any():
            continue
        windows -= windows.mean(axis=1, keepdims=True)
        # Untapered, the slow band also sees a blink at the window's edge.
        slow = np.abs(np.fft.rfft(windows)[:, hz <= _SLOW_HZ]) ** 2
        fast = np.abs(np.fft.rfft(windows * taper)[:, (hz >= _FAST_HZ) & ~mains]) ** 2
        for band in (slow, fast):
            level = np.log(band.sum(axis=1) + 1e-300)
            excess = np.where(usable, level - np.quantile(level[usable], _QUIET_QUANTILE), 0.0)
            # Far below the usual level is a loose electrode, and would set thresholds too low.
            excess = np.maximum(excess, -0.5 * excess - 0.2).clip(0)
            worst, total = np.maximum(worst, excess), total + excess
        broken += ~usable
    unrest = worst + total / len(data)
    # The neighbours count too: artifacts have tails, and long stretches need few joins.
    spread = np.convolve(np.pad(unrest, 2, mode="edge"), [0.1, 0.2, 0.4, 0.2, 0.1], mode="valid")
    return spread + 1e3 * broken
