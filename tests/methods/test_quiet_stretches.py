import numpy as np
import pytest

from eegbench import Recording
from eegbench.arrays import spans_to_mask
from eegbench.methods.quiet_stretches import quietest


def test_blinks_bursts_gaps_and_dead_stretches_are_avoided_but_alpha_is_not():
    rng = np.random.default_rng(0)
    recording = Recording(rng.normal(5000, 10, (2, 60 * 128)), 128)
    data, times = recording.data, recording.times
    data[0] += 200 * np.exp(-(((times - 5) / 0.1) ** 2))
    data[1, 1280:1920] += rng.normal(0, 60, 640)
    data[0, 2560:2600], data[1, 3200:3840] = np.nan, 5000
    data[:, 3840:] += 50 * np.sin(2 * np.pi * 10 * times[3840:])
    baseline, spans = quietest(recording, 30)
    chosen = spans_to_mask(spans, recording.n_samples, 128)
    bad = spans_to_mask([(4.7, 5.3), (10, 15), (20, 20.3), (25, 30)], recording.n_samples, 128)
    assert baseline.duration == pytest.approx(np.diff(spans).sum()) == 30
    assert not (chosen & bad).any() and chosen[3840:].mean() > 0.5


def test_drift_leaves_no_step_at_the_joins():
    recording = Recording(np.random.default_rng(1).normal(0, 1, 120 * 128).cumsum(), 128)
    baseline, spans = quietest(recording, 20)
    assert len(spans) > 2
    assert np.abs(np.diff(baseline.data)).max() < 1.5 * np.abs(np.diff(recording.data)).max()


def test_blinks_that_cannot_be_avoided_do_not_shift_the_eeg_between_them():
    times = np.arange(30 * 128) / 128
    baseline, spans = quietest(Recording(900.0 * (np.abs(times % 1.5 - 0.75) < 0.1), 128), 15)
    assert len(spans) > 2 and baseline.data.max() == 900
    assert np.mean(baseline.data == 0) > 0.8


def test_a_short_recording_is_its_own_baseline():
    recording = Recording(np.arange(700.0), 100)
    baseline, spans = quietest(recording)
    assert spans.tolist() == [[0, 7]]
    np.testing.assert_array_equal(baseline.data, recording.data)
