import mne
import numpy as np
import pytest

from eegbench import InputError, Recording, get_method
from eegbench.errors import NotApplicableError
from tests.methods import scenes


@pytest.mark.parametrize(
    ("name", "hz", "gain"),
    [
        *[("highpass", 0.2, 0), ("highpass", 1, 0.5), ("highpass", 100, 1)],
        *[("bandpass", 0.2, 0), ("bandpass", 10, 1), ("bandpass", 40, 0.5), ("bandpass", 100, 0)],
    ],
)
def test_filters_have_their_gain_and_no_delay(name, hz, gain):
    wave = np.sin(2 * np.pi * hz * np.arange(7500) / 250)
    cleaned = get_method(name).transform(Recording(wave + 300, 250)).data[0]
    np.testing.assert_allclose(cleaned[2000:-2000], gain * wave[2000:-2000], atol=2e-3)


def test_impossible_cut_offs_are_refused():
    with pytest.raises(InputError, match="above low"):
        get_method("bandpass", low=30, high=20)
    with pytest.raises(NotApplicableError, match="rate above 140"):
        get_method("highpass", low=70).transform(scenes.eeg(2))


def with_eog(recording, eog):
    return Recording(
        np.vstack((eog, recording.data)),
        recording.sfreq,
        ["EOG", *recording.channels],
        kinds=["eog", *recording.kinds],
    )


def test_regression_removes_blinks_with_the_shares_that_mne_finds():
    truth = scenes.eeg()
    blinks = scenes.blinks(truth)
    mixture = with_eog(scenes.plus(truth, blinks), 3 * blinks[0] + 0.3 * truth.data[0] + 900)
    cleaned = get_method("regression").transform(mixture)
    assert scenes.error_left(cleaned.eeg(), mixture.eeg(), truth) < 0.1
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(mixture.data, mne.create_info(mixture.channels, 128, mixture.kinds))
        theirs = mne.preprocessing.EOGRegression().fit(raw.set_eeg_reference([])).coef_
    np.testing.assert_allclose(get_method("regression", highpass=0).shares(mixture), theirs)


def test_regression_needs_a_reference_and_ignores_a_flat_one():
    truth, method = scenes.eeg(5), get_method("regression")
    with pytest.raises(NotApplicableError, match="EOG"):
        method.transform(truth)
    cleaned = method.transform(with_eog(truth, np.full(truth.n_samples, 0.1)))
    np.testing.assert_array_equal(cleaned.eeg().data, truth.data)
