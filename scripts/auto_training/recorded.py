"""The recordings that training uses: the tuning halves of the built-in data sets, and no more."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import eegbench
from eegbench.arrays import FloatArray, IntArray, merge_spans, runs
from eegbench.datasets.case import EYES_OPEN
from eegbench.datasets.simulation import screening
from eegbench.datasets.sources import eegmmidb, muse
from eegbench.datasets.sources.published import Files
from eegbench.io.recording import Recording
from eegbench.signal.filters import bandpass, envelope, fill_gaps

EEG_RATE, EVENT_RATE = 160.0, 320.0

# An event's RMS passes the first multiple of the calm level, and lasts while it passes the second.
_PEAK, _EDGE = 4.5, 2.0
_SPLIT_HZ, _PAD_SECONDS = 16.0, 0.2
_LEAST_CALM_SECONDS = 20


class Recorded(NamedTuple):
    """Clean EEG at ``EEG_RATE``, and artifacts at ``EVENT_RATE``."""

    #: Each person's ``(n_channels, n)`` EEG in each eye state, with eyes open first. The first
    #: two channels are on the forehead.
    capped: list[list[FloatArray]]
    #: Each headset wearer's calm EEG, likewise.
    wearers: list[list[FloatArray]]
    #: Waveforms by kind.
    events: dict[str, Sequence[FloatArray]]


def load(leave_out: Sequence[str] = ()) -> Recorded:
    """Read everything but the people in ``leave_out``."""
    dataset, files = eegbench.load_dataset("physionet", split="tune"), Files("headset")
    capped, wearers = [], []
    for name in dataset.subject_names():
        if name not in leave_out:
            states = dataset.clean_eeg(name, EEG_RATE)
            order = sorted(states, key=lambda state: state != EYES_OPEN)
            channels = sorted(states[order[0]].channels, key=lambda own: own[:2] != "Fp")
            capped.append([states[state].pick(channels).data for state in order])
    events = defaultdict(list)
    for kind in ("ocular", "muscle", "motion", "cardiac", "saccade"):
        events[kind] = list(dataset.bank(kind, EVENT_RATE).events)
    tracks = dataset.continuous_tracks("continuous_ocular", EVENT_RATE)
    events["gaze"] = [track.signal[track.usable] for track in tracks] * 2
    headset = eegbench.load_dataset("headset", split="tune")
    for artifact, kind in (("ocular", "ear"), ("muscle", "tension")):
        bank = headset.bank(artifact, EVENT_RATE)
        for event, donor in zip(bank.events, bank.sources, strict=True):
            sizes = event.std(axis=1)
            rows = (0, 3) if artifact == "ocular" else range(len(event))
            if not any(name in donor for name in leave_out):
                events[kind] += [event[row] for row in rows if sizes[row] > 0.4 * sizes.max()]
    for name in muse.TUNING_WEARERS:
        if name not in leave_out:
            raw = muse.read_wearer(files, name)
            eeg = screening.condition(raw, EEG_RATE, 60.0).pick(["AF7", "AF8", "TP9", "TP10"])
            pieces = screening.clean_pieces(eeg, ~screening.artifact_mask(eeg))
            if sum(piece.shape[1] for piece in pieces) > _LEAST_CALM_SECONDS * EEG_RATE:
                wearers.append([screening.join(pieces, EEG_RATE)])
            _cut(raw, {"TP9": "ear", "TP10": "ear", "AF7": "brow", "AF8": "brow"}, events)
    for name in eegmmidb.TUNING_PEOPLE:
        for run in (1, 5, 9, 13) if name in eegmmidb.MOVERS else (1,):
            if name not in leave_out:
                raw = eegmmidb.read_edf(files, eegmmidb.run_file(name, run))
                _cut(raw, {"Fp1": "lid", "F7": "brow", "F8": "brow", "T7": "", "T8": ""}, events)
                events["gaze"] += _gaze(raw)
    return Recorded(capped, wearers, dict(events))


def _cut(raw: Recording, kinds: dict[str, str], events: dict[str, list[FloatArray]]) -> None:
    """Add each channel's loud slow stretches to its kind, and its fast ones to ``tension``.

    All of a channel's also go to ``restless_<kind>``, at their own times and in units of its EEG.
    """
    eeg = screening.condition(raw.pick(list(kinds)), EVENT_RATE, 60.0)
    for signal, kind in zip(fill_gaps(eeg.data), kinds.values(), strict=True):
        slow, whole = bandpass(signal, EVENT_RATE, None, _SPLIT_HZ), np.zeros_like(signal)
        for part, name, peak in ((slow, kind, _PEAK), (signal - slow, "tension", 0.8 * _PEAK)):
            for start, stop in _loud_spans(part, peak) if name else ():
                whole[start:stop] += _faded(part[start:stop])
                events[name].append(_faded(part[start:stop][: round(6 * EVENT_RATE)]))
        if kind:
            calm = np.quantile(envelope(signal, EVENT_RATE, 0.5), 0.35)
            events[f"restless_{kind}"].append(whole / calm)


def _loud_spans(signal: FloatArray, peak: float) -> IntArray:
    level = envelope(signal, EVENT_RATE, 0.25)
    level /= np.quantile(level, 0.35)
    loud = [(a, b) for a, b in runs(level > _EDGE) if level[a:b].max() > peak]
    padded = np.reshape(loud, (-1, 2)) + round(_PAD_SECONDS * EVENT_RATE) * np.array([-1, 1])
    return merge_spans(padded).clip(0, len(signal)).astype(int)


def _faded(event: FloatArray) -> FloatArray:
    ramp = np.minimum(np.arange(len(event)) / round(_PAD_SECONDS * EVENT_RATE), 1)
    return event * np.sin(np.pi / 2 * np.minimum(ramp, ramp[::-1])) ** 2


def _gaze(raw: Recording) -> list[FloatArray]:
    """Return a whole run's vertical and horizontal eye movements, with little EEG in them."""
    data = fill_gaps(
        screening.condition(raw.pick(["Fp1", "Fp2", "Fz", "F7", "F8"]), EVENT_RATE, 60.0).data
    )
    eyes = np.array([[0.5, 0.5, -0.8, 0, 0], [0, 0, 0, 1, -1]]) @ data
    return list(bandpass(eyes, EVENT_RATE, None, 7.0))
