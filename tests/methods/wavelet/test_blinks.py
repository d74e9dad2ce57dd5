import numpy as np
import pytest
import pywt
from scipy.signal import lfilter
from scipy.stats import median_abs_deviation

from eegbench.arrays import spans_to_mask
from eegbench.methods.wavelet import BlinkDetector
from eegbench.methods.wavelet.blinks import algebraic_filters
from tests.methods.wavelet.signals import BLINKS, background, contaminated, fitted


def test_filters_are_the_derivatives_worked_by_hand():
    t, filters = np.arange(1, 75) / 256, algebraic_filters(256)
    np.testing.assert_allclose(filters[0], -1 + 6 * t - 6 * t**2, atol=1e-12)
    np.testing.assert_allclose(filters[1], 1 - 9 * t + 18 * t**2 - 10 * t**3, atol=1e-12)


def test_the_decision_function_is_the_formula():
    recording = contaminated()
    v = [lfilter((h - h.mean()) / 128, 1, recording.data) for h in algebraic_filters(128)]
    expected = np.maximum(0, v[1] ** 2 - v[0] * v[2]) * np.maximum(0, v[2] ** 2 - v[1] * v[3])
    found = BlinkDetector().fit(background(20)).decision(recording)
    np.testing.assert_allclose(found[:, 37:], expected[:, 37:], atol=1e-9 * expected.max())


@pytest.mark.parametrize("sfreq", [100, 256, 2000])
@pytest.mark.parametrize("offset", [0, 60_000])
def test_zones_cover_the_blinks_at_any_rate_and_offset(sfreq, offset):
    recording = contaminated(7, sfreq)
    detector = BlinkDetector().fit(background(20, sfreq))
    spans = detector.spans(recording.replace(data=recording.data + offset))
    assert len(spans) == len(BLINKS)
    for (start, end), peak in zip(spans, BLINKS, strict=True):
        assert peak - 0.35 < start < peak - 0.15 and peak + 0.15 < end < peak + 0.5


@pytest.mark.parametrize("name", ["zone-quantile-kalman", "zone-std15-smooth", "majmudar2015"])
def test_samples_outside_the_zones_are_bit_identical(name):
    method, recording = fitted(name), contaminated()
    cleaned = method.transform(recording).data
    outside = ~spans_to_mask(method.detect(recording), recording.n_samples, 128)
    assert 0.7 < outside.mean() < 0.95
    assert cleaned[:, outside].tobytes() == recording.data[:, outside].tobytes()
    assert np.abs(cleaned[:, 256]).max() < 125


def test_a_zone_fades_into_the_decimated_removal():
    recording, method = contaminated(), fitted("zone-quantile-hard")
    weights = method.detector.weights(recording)
    everywhere = fitted("dwt-quantile-hard").transform(recording).data
    expected = weights * everywhere + (1 - weights) * recording.data
    np.testing.assert_allclose(method.transform(recording).data, expected, atol=1e-9)
    assert weights.max() == 1 and np.abs(np.diff(weights)).max() < 0.3


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize("wavelet", ["haar", "bior4.4"])
def test_the_hybrid_zeroes_large_details_of_levels_four_to_eight(wavelet):
    method, recording = fitted("majmudar2015", 256, 1, wavelet=wavelet), contaminated(10, 256, 1)
    # The outputs from sample 512 on come from the frame that starts half a second earlier.
    bands = pywt.wavedec(recording.data[0, 384:640], wavelet, "periodization", 8)
    for details in bands[1:6]:
        details[np.abs(details) > 1.5 * median_abs_deviation(details)] = 0
    expected = pywt.waverec(bands, wavelet, "periodization")
    cleaned = method.transform(recording).data[0]
    np.testing.assert_allclose(cleaned[522:560], expected[138:176], atol=1e-8)
