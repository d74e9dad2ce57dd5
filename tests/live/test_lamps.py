"""The lamps against the simulator's true events."""

from collections import Counter, defaultdict

import numpy as np
import pytest

from eegbench import Recording, Simulation, load_dataset
from eegbench.live.conditioning import Conditioner
from eegbench.live.lamps import Lamps
from eegbench.live.readings import Readings
from tests.live.tools import blink, eeg

LAMP_OF = {"ocular": "eye", "muscle": "muscle", "motion": "movement"}


def lit_spans(baseline, recording):
    def conditioned(signal):
        return Conditioner(signal.n_channels, signal.sfreq, 0.5).push(signal.data)

    readings = Readings(recording.n_channels, recording.sfreq)
    readings.lamps = Lamps(baseline.replace(data=conditioned(baseline)))
    for part in np.array_split(conditioned(recording), int(recording.duration) // 5, axis=1):
        readings.push(part, part)
    return list(readings.lit)


def score(dataset, channels):
    """Return, by class, the share of events whose own lamp is lit longest; and the time lit."""
    verdicts, lit_when_clean = defaultdict(list), []
    for case in dataset.cases(Simulation(snr_db=(-15,), channels=channels, duration=30)):
        spans = lit_spans(case.baseline.eeg(), case.mixture.eeg())
        if case.artifact == "clean":
            lit_when_clean.append(sum(end - start for start, end, _ in spans) / case.truth.duration)
        for first, last in case.events[case.events[:, 0] > 2]:
            seconds = Counter()
            for start, end, lamp in spans:
                seconds[lamp] += max(min(end, last) - max(start, first), 0)
            longest = [lamp for lamp, _ in (+seconds).most_common(1)]
            verdicts[case.artifact].append(longest == [LAMP_OF[case.artifact]])
    return {name: np.mean(own) for name, own in verdicts.items()}, np.mean(lit_when_clean)


def test_on_the_sample():
    right, false_time = score(load_dataset("sample", subjects=3), 1)
    assert right["muscle"] > 0.9 and right["ocular"] > 0.7 and right["motion"] > 0.7
    assert false_time < 0.02


def test_unnamed_channels_tell_fast_blinks_from_a_shake():
    data = eeg(20, 250, n_channels=8, seed=1)
    wave = sum(blink(5000, 250, at, -250) for at in np.arange(5, 7, 0.3))
    data[:2] += wave
    data += np.roll(wave, 2000)
    spans = lit_spans(Recording(eeg(30, 250, n_channels=8), 250), Recording(data, 250))
    assert {lamp for start, _, lamp in spans if start < 10} == {"eye"}
    assert {lamp for start, _, lamp in spans if start > 10} == {"movement"}


@pytest.mark.filterwarnings("error")
def test_strong_alpha_gaps_and_flat_channels_light_nothing():
    baseline, data = eeg(30, n_channels=3), eeg(20, n_channels=3, alpha=40, seed=1)
    baseline[2] = data[2] = 0
    data[0, 600:900] = np.nan
    assert not lit_spans(Recording(baseline, 128), Recording(data, 128))
