import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegbench import InputError, Recording, get_method
from eegbench.errors import NotApplicableError
from tests.methods.wavelet.signals import contaminated, fitted, streamed

STREAMS = [
    ("none", {}),
    ("reject", {}),
    ("wang2009", {}),
    ("swt-adaptive-kalman", {"neighbours": True}),
    ("swt-std15-smooth", {}),
    ("dwt-adaptive-soft", {}),
    ("zone-quantile-kalman", {"neighbours": True}),
    ("zone-universal-hard", {"wavelet": "haar", "levels": 2}),
    ("majmudar2015", {}),
]
each_stream = pytest.mark.parametrize(("name", "params"), STREAMS)


@each_stream
@given(length=st.integers(1, 400) | st.just(1280), cuts=st.lists(st.integers(0, 1280), max_size=12))
def test_any_chunks_give_the_output_of_transform(name, params, length, cuts):
    method, data = fitted(name, **params), contaminated().data[:, 200 : 200 + length]
    expected = method.transform(Recording(data, 128)).data
    np.testing.assert_allclose(streamed(method, data, cuts), expected, rtol=0, atol=1e-9)


@each_stream
def test_the_stated_latency_is_the_longest_wait(name, params):
    stream, data = fitted(name, **params).stream(), contaminated(4).data
    returned = np.cumsum([stream.push(column[:, None]).shape[1] for column in data.T])
    assert np.max(np.arange(1, data.shape[1] + 1) - returned) == round(stream.latency * 128)


@pytest.mark.parametrize("sfreq", [100, 120, 128, 160, 200, 240, 250, 256, 500, 1000, 1920, 2000])
def test_the_presets_keep_their_latency_at_any_rate(sfreq):
    assert fitted("wang2009", sfreq, 1).stream().latency <= 0.8
    assert fitted("majmudar2015", sfreq, 1).stream().latency <= 0.5


@each_stream
def test_gaps_stay_where_they_were(name, params):
    method, data = fitted(name, **params), contaminated().data
    data[0, :3] = data[1, 300:420] = data[0, -1] = np.nan
    data[0, 500] = np.inf
    whole = streamed(method, data)
    assert np.array_equal(np.isnan(whole), ~np.isfinite(data))
    np.testing.assert_allclose(streamed(method, data, [2, 310, 311, 501]), whole, atol=1e-9)


@each_stream
def test_the_caller_may_reuse_its_buffer_and_change_the_output(name, params):
    method, data = fitted(name, **params), contaminated().data
    stream, buffer, pieces = method.stream(), np.empty((2, 64)), []
    for chunk in np.split(data, 20, axis=1):
        buffer[:] = chunk
        pieces.append((returned := stream.push(buffer)).copy())
        returned[:] = 0
    np.testing.assert_allclose(np.hstack([*pieces, stream.flush()]), streamed(method, data))


def test_misuse_is_named():
    with pytest.raises(InputError, match="not fitted"):
        get_method("wang2009").stream()
    with pytest.raises(NotApplicableError, match="needs the whole signal"):
        fitted("swt-sure-hard").stream()
    stream = fitted("wang2009").stream()
    with pytest.raises(InputError, match=r"must be \(2, n_samples\).*got shape \(16, 2\)"):
        stream.push(np.zeros((16, 2)))
    with pytest.raises(InputError, match="real numbers"):
        stream.push([["a"], ["b"]])
    assert stream.flush().shape == stream.flush().shape == (2, 0)
    with pytest.raises(InputError, match="was flushed"):
        stream.push(np.zeros((2, 16)))
