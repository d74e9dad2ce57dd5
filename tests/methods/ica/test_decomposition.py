import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegbench import InputError, Recording
from eegbench.errors import EegbenchWarning
from eegbench.methods.ica import fit_ica
from eegbench.methods.ica.infomax import infomax
from eegbench.methods.subspace import centred, principal_axes
from tests.methods import scenes


def mixture(n_samples=4000, seed=0):
    """Four peaked sources and two flat ones, which plain Infomax cannot separate."""
    rng = np.random.default_rng(seed)
    sources = np.vstack((rng.laplace(size=(4, n_samples)), rng.uniform(-2, 2, (2, n_samples))))
    mixing = rng.normal(size=(6, 6))
    return Recording(mixing @ sources, 128), mixing


@given(st.integers(0, 1000))
def test_peaked_and_flat_sources_are_separated(seed):
    recording, mixing = mixture(seed=seed)
    components = fit_ica(recording, highpass=0)
    assert components.converged
    assert scenes.amari_distance(components.unmixing @ mixing) < 0.04


def test_the_solver_reaches_the_optimum_that_picard_does():
    picard = pytest.importorskip("picard").picard
    data = centred(mixture()[0].data)
    axes, deviations = principal_axes(data)
    white = (axes / deviations).T @ data
    theirs = picard(white, ortho=False, extended=True, whiten=False, random_state=0)[1]
    assert scenes.amari_distance(infomax(white, 500, 1e-4).unmixing @ np.linalg.inv(theirs)) < 1e-3


def test_components_rebuild_the_data_strongest_first():
    recording, _ = mixture()
    components = fit_ica(recording, highpass=0)
    np.testing.assert_allclose(components.mixing @ components.sources, centred(recording.data))
    np.testing.assert_allclose(components.sources.std(axis=1), 1)
    assert (np.diff(np.linalg.norm(components.mixing, axis=0)) <= 0).all()


@pytest.mark.parametrize(
    ("change", "rank"),
    [
        (lambda data: data - data.mean(axis=0), 5),
        (lambda data: np.round(3000 * (data - data.mean(axis=0))), 5),
        (lambda data: np.vstack((data, data[:1], np.full_like(data[:1], 1e4 / 3))), 6),
        (lambda data: np.outer([1, 2, 3, 4], data[0]), 1),
        (lambda data: 0 * data + 0.1, 0),
    ],
    ids=["average reference", "the same as integers", "bridged and flat", "one source", "all flat"],
)
def test_the_fit_is_in_the_true_rank(change, rank):
    assert len(fit_ica(Recording(change(mixture()[0].data), 128))) == rank


def test_a_long_recording_is_thinned_and_still_separated():
    recording, mixing = mixture(110_000)
    components = fit_ica(recording)
    assert components.sources.shape == recording.data.shape
    assert scenes.amari_distance(components.unmixing @ mixing) < 0.02


def test_a_short_recording_is_told_how_much_is_needed():
    with pytest.warns(EegbenchWarning, match=r"at least 3 s .* got 2 s.* n_components=5"):
        fit_ica(mixture(256)[0])
    assert len(fit_ica(mixture(256)[0], n_components=5)) == 5


def test_a_fit_that_stops_early_says_so():
    with pytest.warns(EegbenchWarning, match="did not converge in 2 iterations"):
        assert not fit_ica(mixture()[0], max_iterations=2).converged


@pytest.mark.parametrize(
    "settings", [{"highpass": 64}, {"n_components": 0}, {"max_iterations": 1.5}]
)
def test_bad_settings_are_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        fit_ica(mixture()[0], **settings)
