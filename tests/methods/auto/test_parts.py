import importlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import hilbert

from eegbench.methods.auto import network
from eegbench.methods.auto.background import find_lines, foreground
from eegbench.methods.auto.bands import CENTRES_HZ, N_BANDS, N_FEATURES, POINTS, Bands
from eegbench.methods.auto.spatial import Scatter, find_sources


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "scripts")
    return importlib.import_module


def signal_in(bands, chosen):
    weights = np.zeros((len(bands.spectrum), N_BANDS, bands.n_frames), dtype=np.float32)
    weights[:, chosen] = 1
    return bands.weighted(weights, 0 * weights[:, 0])


@given(count=st.integers(1, 3000), sfreq=st.floats(100, 2000))
def test_the_bands_sum_to_the_signal(count, sfreq):
    data = np.random.default_rng(count).normal(size=(2, count))
    np.testing.assert_allclose(signal_in(Bands.of(data, sfreq), slice(None)), data, atol=1e-5)


@pytest.mark.parametrize("sfreq", [100, 128, 441.3, 2000])
@pytest.mark.parametrize("band", [2, 7, 13])
def test_a_tone_has_its_power_in_its_own_band_at_any_rate(sfreq, band):
    tone = 4 * np.sin(2 * np.pi * CENTRES_HZ[band] * np.arange(round(20 * sfreq)) / sfreq)
    bands = Bands.of(tone[np.newaxis], sfreq)
    power = bands.power[0, :, 200:400].mean(axis=1)
    np.testing.assert_allclose(power, 8 * np.eye(N_BANDS)[band], atol=0.1)


def test_the_envelopes_agree_with_scipy():
    bands = Bands.of(np.random.default_rng(0).normal(size=(1, 30 * 128)), 128)
    expected = hilbert(signal_in(bands, 7)[0])
    own = bands.analytic[0, 7, POINTS * bands.inside.start :]
    np.testing.assert_allclose(own[1000:2000], expected[1000:2000], atol=2e-3)


def test_lines_are_found_and_set_aside_with_the_trend():
    times = np.arange(5000) / 500
    noise = np.random.default_rng(0).normal(size=(1, 5000))
    hum = 40 * np.sin(2 * np.pi * 60.04 * times) + 5 * np.cos(2 * np.pi * 180.12 * times)
    assert find_lines(noise, 500) == ()
    assert sorted(lines := find_lines(noise + hum, 500)) == [60, 180]
    assert np.std(foreground(noise + hum + 1e5 + 0.5 * times, 500, lines) - noise) < 0.3


def test_a_source_is_passed_whole_with_less_noise_than_any_channel_has():
    pattern, frames = np.array([1.0, 0.5, -0.5]), np.full(N_BANDS, 1e9)
    noise = np.broadcast_to(np.eye(3), (N_BANDS, 3, 3))
    clean = Scatter(1e9 * noise, frames)
    sources = find_sources(clean, Scatter(1e9 * (noise + 100 * np.outer(pattern, pattern)), frames))
    np.testing.assert_allclose(sources.patterns[:, 0], pattern)
    np.testing.assert_allclose(sources.filters[5, 0], pattern / 1.5)
    np.testing.assert_allclose(sources.levels, 1 / 1.5, rtol=0.02)
    assert find_sources(clean, clean) is None


def test_the_weights_are_small_plain_arrays():
    assert Path(network.__file__).with_name("weights.npz").stat().st_size < 1e6
    for name, (n_inputs, n_outputs) in network.layer_sizes().items():
        assert network.stored_weights()[name].shape == (n_inputs + 1, n_outputs)


def test_the_training_slopes_agree_with_finite_differences(script, monkeypatch):
    training, rng = script("train_auto"), np.random.default_rng(0)
    # Training holds the gate constant.
    monkeypatch.setattr(training, "opening", lambda presence: np.full_like(presence, 0.3))
    weights = {name: layer.astype(float) for name, layer in training.initial_weights(rng).items()}
    sizes = [(2, 96, N_FEATURES), (2, N_BANDS), (2, POINTS, 32, N_BANDS + 1), (2, POINTS, 32)]
    batch = training.Example(
        *(rng.normal(size=size) for size in sizes), rng.random((2, 32)).round()
    )

    def loss(layers, seen=None):
        outputs = network.forward(layers, batch.features, batch.shape, seen)
        return training.loss_and_slope(outputs, batch)

    seen = {}
    slopes = training.backward(weights, seen, loss(weights, seen)[1])
    for name, layer in weights.items():
        step = 1e-7 * rng.normal(size=layer.shape)
        above, below = (loss(weights | {name: layer + sign * step})[0] for sign in (1, -1))
        assert (above - below) / 2 == pytest.approx(
            np.vdot(slopes[name], step), rel=1e-3, abs=1e-14
        )


def test_training_is_seeded_and_reads_the_tuning_subjects_alone(
    script, physionet_folder, monkeypatch
):
    from eegbench.datasets.physionet import TUNING_SUBJECTS, PhysioNet

    read, recordings = set(), PhysioNet.recordings
    monkeypatch.setattr(
        PhysioNet, "recordings", lambda self, name: read.add(name) or recordings(self, name)
    )
    examples = script("auto_examples").Examples(0)
    assert read == set(TUNING_SUBJECTS)
    first = next(iter(examples))
    examples.rng = np.random.default_rng(0)
    assert all(map(np.array_equal, first, next(iter(examples))))
