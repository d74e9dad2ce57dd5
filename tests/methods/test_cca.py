import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import subspace_angles
from sklearn.cross_decomposition import CCA

from eegbench import get_method
from eegbench.errors import EegbenchWarning
from eegbench.methods.cca import canonical_sources
from tests.methods import scenes


def test_correlations_agree_with_scikit_learn():
    truth = scenes.eeg(10)
    data = (truth.data + scenes.muscle(truth))[:4]
    now, later = CCA(4, max_iter=20_000, tol=1e-14).fit_transform(data[:, :-1].T, data[:, 1:].T)
    theirs = [np.corrcoef(a, b)[0, 1] for a, b in zip(now.T, later.T, strict=True)]
    np.testing.assert_allclose(canonical_sources(data).correlations, theirs, atol=1e-6)


@given(st.integers(0, 1000), st.booleans())
def test_correlations_are_the_cosines_of_the_principal_angles(seed, average):
    truth = scenes.eeg(4, seed)
    data = (scenes.rereferenced(truth) if average else truth).data
    sides = [(side - side.mean(axis=1, keepdims=True)).T for side in (data[:, :-1], data[:, 1:])]
    sources = canonical_sources(data)
    assert len(sources.correlations) == len(data) - average
    np.testing.assert_allclose(sources.correlations, np.cos(subspace_angles(*sides))[::-1])
    np.testing.assert_allclose(sources.mixing @ sources.unmixing @ data, data, atol=1e-8)


@pytest.mark.parametrize("reference", [lambda recording: recording, scenes.rereferenced])
def test_the_baseline_tells_how_many_sources_are_muscle(reference):
    truth = scenes.eeg()
    mixture = reference(scenes.plus(truth, scenes.muscle(truth)))
    method = get_method("cca").fit(reference(scenes.eeg(seed=1)))
    assert method.separate(mixture)[1] == 2
    assert scenes.error_left(method.transform(mixture), mixture, reference(truth)) < 0.3


def test_clean_eeg_and_blinks_are_left_alone():
    truth, method = scenes.eeg(), get_method("cca").fit(scenes.eeg(seed=1))
    for recording in (truth, scenes.plus(truth, scenes.blinks(truth))):
        np.testing.assert_array_equal(method.transform(recording).data, recording.data)


def test_a_given_number_needs_no_baseline():
    cleaned = get_method("cca", n_sources=3).transform(scenes.eeg())
    assert len(canonical_sources(cleaned.data).correlations) == cleaned.n_channels - 3


def test_a_short_recording_is_told_how_much_is_needed():
    with pytest.warns(EegbenchWarning, match="at least 1.56 s; got 1 s"):
        get_method("cca", n_sources=1).transform(scenes.eeg(1))
