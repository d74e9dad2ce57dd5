import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats
from scipy.spatial.distance import pdist

from eegbench import InputError
from eegbench.methods.ica import kurtosis, mark_components, multiscale_entropy, sample_entropy
from eegbench.methods.ica.markers import confidence_limits
from tests.methods import scenes


@pytest.mark.parametrize(("seconds", "order"), [(5, 2), (5, 3), (60, 2)])
def test_sample_entropy_agrees_with_antropy(seconds, order):
    antropy = pytest.importorskip("antropy")
    signal = scenes.eeg(seconds).data[0]
    assert sample_entropy(signal, order) == pytest.approx(antropy.sample_entropy(signal, order))


@given(st.lists(st.integers(0, 3), min_size=8, max_size=80), st.integers(1, 4), st.floats(0, 1.5))
def test_sample_entropy_counts_every_pair_even_with_ties(values, order, tolerance):
    signal = np.array(values, dtype=float)
    stretches = sliding_window_view(signal, order + 1)
    shorter, longer = (
        np.sum(pdist(part, "chebyshev") <= tolerance * signal.std())
        for part in (stretches[:, :-1], stretches)
    )
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(
            sample_entropy(signal, order, tolerance), np.log(shorter / longer)
        )


def test_entropy_of_degenerate_signals():
    assert sample_entropy(np.ones(50)) == 0
    assert math.isnan(sample_entropy([1.0, 2.0]))
    with pytest.raises(InputError, match="no gaps"):
        sample_entropy([1.0, np.nan, 2.0])


def test_each_scale_has_its_own_tolerance():
    noise = np.random.default_rng(0).normal(size=20_000)
    # For white noise, the chance that two samples are within 0.2 deviations is erf(0.1).
    expected = -math.log(math.erf(0.1))
    np.testing.assert_allclose(multiscale_entropy(noise, 128), expected, rtol=0.03)
    coarse = noise.reshape(-1, 10).mean(axis=1)
    assert multiscale_entropy(noise, 250, [0.04])[0] == sample_entropy(coarse)


def test_kurtosis_agrees_with_scipy():
    signals = np.random.default_rng(0).laplace(3, size=(4, 500))
    np.testing.assert_allclose(kurtosis(signals), stats.kurtosis(signals, axis=1))


def test_twelve_components_give_the_t_of_the_thesis():
    values = np.arange(12.0)
    margin = 2.201 * stats.sem(values)
    assert confidence_limits(values) == pytest.approx((5.5 - margin, 5.5 + margin), abs=1e-4)


def test_either_marker_flags_a_component():
    sources = np.random.default_rng(0).normal(size=(12, 2000))
    sources[3, ::200] = 9
    sources[8] = np.sin(np.arange(2000) / 20)
    markers = mark_components(sources, 128)
    assert np.flatnonzero(markers.flagged).tolist() == [3, 8]
    assert markers.kurtosis[8] < markers.kurtosis_limit < markers.kurtosis[3]
