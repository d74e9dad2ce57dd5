import importlib
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import maximum_filter1d
from scipy.signal import hilbert
from sklearn.decomposition import PCA

from eegbench.datasets.physionet import TUNING_SUBJECTS
from eegbench.datasets.sources import muse
from eegbench.datasets.sources.download import data_folder
from eegbench.datasets.sources.published import Files
from eegbench.methods.auto import network
from eegbench.methods.auto.background import find_lines, foreground
from eegbench.methods.auto.bands import CENTRES_HZ, N_BANDS, POINTS, Bands
from eegbench.methods.auto.features import N_CONTEXT, N_FEATURES
from eegbench.methods.auto.sites import Site, channel_sites, companions, source_sites
from eegbench.methods.auto.spatial import Scatter, calm_scatter, find_sources
from eegbench.methods.auto.tones import without_tones
from eegbench.signal.dipoles import patch_pattern
from eegbench.signal.montage import TEN_TWENTY, positions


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


def test_the_patches_hold_each_bands_covariance():
    mixing = np.array([[1.0, 0.0], [0.6, 0.8]])
    bands = Bands.of(mixing @ np.random.default_rng(0).normal(size=(2, 60 * 200)), 200)
    scatter = Scatter.of(bands, np.ones((N_BANDS, bands.patches[0].shape[1])))
    for band in (1, 7, 13):
        expected = np.cov(signal_in(bands, band))
        np.testing.assert_allclose(
            scatter.products[band] / scatter.frames[band], expected, rtol=0.04
        )


def test_sources_are_unmixed_and_get_the_filters_of_least_squares():
    rng, times = np.random.default_rng(0), np.arange(60 * 128) / 128
    patterns = np.array([[1.0, 0.5, -0.5, 0.2], [0.6, 1.0, 0.3, 0.0]]).T
    bursts = 20 * rng.normal(size=(2, len(times))) * [times % 5 < 1, times % 7 < 1]
    calm, noise = rng.normal(size=(2, 4, len(times)))
    clean = calm_scatter(Bands.of(calm, 128))
    sources = find_sources(Bands.of(noise + patterns @ bursts, 128), clean)
    order = np.argsort(np.abs(sources.patterns).argmax(axis=0))
    np.testing.assert_allclose(sources.patterns[:, order], patterns, atol=0.02)
    np.testing.assert_allclose(sources.filters[9][order], np.linalg.pinv(patterns), atol=0.15)
    assert find_sources(Bands.of(noise, 128), clean) is None


def test_sources_that_stir_together_become_their_principal_components():
    rng, times = np.random.default_rng(0), np.arange(60 * 128) / 128
    patterns = np.array([[1.0, 0.5, 0.2, 0.0], [0.5, 1.0, 0.0, 0.3]]).T
    phases = np.array([np.exp(-(((times % 4 - at) / 0.08) ** 2)) for at in (2.0, 2.12)])
    events = 60 * patterns @ (phases - phases.mean(axis=1, keepdims=True))
    calm, noise = rng.normal(size=(2, 4, len(times)))
    sources = find_sources(Bands.of(noise + events, 128), calm_scatter(Bands.of(calm, 128)))
    first = PCA(1).fit(events.T).components_[0]
    assert np.abs(first @ sources.patterns / np.linalg.norm(sources.patterns, axis=0)).max() > 0.995


def test_a_companion_stirs_with_the_eyes_and_a_brain_source_does_not():
    seconds = np.arange(60 * 32) / 32
    blinks, waves = seconds % 5 < 0.5, (seconds + 2) % 7 < 0.5
    power = 1.0 + np.array([1000 * blinks, 30 * blinks, 30 * waves])
    sites = np.array([Site.EYES, Site.BROAD, Site.BROAD])
    found = companions(sites, power, np.ones((3, 1)))
    assert found[1, blinks].all() and not found[1, seconds % 5 == 2].any()
    assert (blinks & waves).any() and not found[2].any()
    power[1] = 1 + (power[1] - 1) * (seconds < 4)
    assert power[1].max() > 10 and not companions(sites, power, np.ones((3, 1)))[1].any()
    power[:2] = [[1000], [50]]
    assert not companions(sites, power, np.ones((3, 1)))[1:].any()


@pytest.mark.parametrize("sfreq", [100, 250])
def test_a_tone_is_bridged_where_it_goes_on_and_not_where_it_has_ended(sfreq):
    times = np.arange(60 * sfreq) / sfreq
    tone = np.sin(2 * np.pi * 17.31 * times) * (times < 35)
    noise = np.random.default_rng(0).normal(size=(1, len(times))) * (sfreq / 100) ** 0.5
    covered = (np.abs(times - 15) < 1) | (np.abs(times - 50) < 1)
    bands = Bands.of(noise * (1 + 30 * covered) + tone, sfreq)
    shares = np.zeros((1, N_BANDS, bands.n_frames), dtype=np.float32)
    shares[..., bands.frame_of_samples()[maximum_filter1d(covered, sfreq // 4)]] = 1
    found = (signal_in(bands, slice(None)) - signal_in(without_tones(bands, shares), slice(None)))[
        0
    ]
    assert np.abs(found - tone)[covered].max() < 0.3
    plain = Bands.of(noise, sfreq)
    assert without_tones(plain, shares) is plain


def test_a_channels_site_comes_from_its_label():
    labels = ["Fp1", "EEG AF7", "TP9", "C3-A2", "EEG Fpz-Cz", "ch1"]
    names = [Site(site).name for site in channel_sites(labels)]
    assert names == ["FOREHEAD", "FOREHEAD", "EAR", "SCALP", "UNKNOWN", "UNKNOWN"]


@pytest.mark.parametrize("reference", [0, 1])
def test_a_sources_site_comes_from_its_pattern_at_either_reference(reference):
    # Gains from the front row of the 10–20 system to the back, as regression on EOG finds them.
    blink = [1, 1, 0.5, 0.42, 0.38, 0.42, 0.5, 0.12, 0.18, 0.17, 0.18, 0.12, *[0.08] * 5, 0, 0]
    glance = [
        0.4,
        -0.4,
        1,
        0.35,
        0,
        -0.35,
        -1,
        0.4,
        0.15,
        0,
        -0.15,
        -0.4,
        0.1,
        *[0] * 3,
        -0.1,
        0,
        0,
    ]
    cortex = [patch_pattern(TEN_TWENTY, positions([name])[0], 0.5) for name in ("Fz", "T7")]
    patterns = np.column_stack([blink, glance, *cortex, np.eye(19)[0]])
    sites = source_sites(patterns - reference * patterns.mean(axis=0), TEN_TWENTY)
    assert list(sites) == [Site.EYES, Site.EYES, Site.BROAD, Site.BROAD, Site.ELECTRODE]
    # One loose electrode on the forehead does not hide a blink, or make one of anything else.
    patterns[0, [0, 2, 3]] = 0
    sites = source_sites(patterns - reference * patterns.mean(axis=0), TEN_TWENTY)
    assert list(sites) == [Site.EYES, Site.EYES, Site.BROAD, Site.BROAD, Site.ELECTRODE]


@pytest.mark.parametrize("width", [0.65, 1.0])
@pytest.mark.parametrize("name", ["Pz", "POz", "Oz"])
def test_a_wave_at_the_back_of_the_head_is_not_near_the_eyes_in_any_reference(name, width):
    pattern = patch_pattern(TEN_TWENTY, positions([name])[0], width)[:, None]
    patterns = np.hstack([pattern - level for level in (0, pattern.mean(), pattern.max())])
    assert set(source_sites(patterns, TEN_TWENTY)) == {Site.BROAD}


def test_the_weights_are_small_plain_arrays():
    assert Path(network.__file__).with_name("weights.npz").stat().st_size < 2e6
    for name, (n_inputs, n_outputs) in network.layer_sizes().items():
        assert network.stored_weights()[name].shape == (n_inputs + 1, n_outputs)


def test_numpy_runs_the_network_that_pytorch_trains(script):
    torch = pytest.importorskip("torch", reason="needs the train extra")
    model, rng = script("train_auto").Network(), np.random.default_rng(0)
    model.load(Path(network.__file__).with_name("weights.npz"))
    inputs = [
        rng.normal(size=size).astype("f") for size in ((2, 96, N_FEATURES), (2, 3, N_CONTEXT))
    ]
    expected = model(*map(torch.from_numpy, inputs)).detach().numpy()
    np.testing.assert_allclose(network.forward(model.arrays(), *inputs), expected, 1e-3, 1e-3)


def test_training_is_seeded_and_reads_the_tuning_people_alone(
    script, physionet_folder, monkeypatch
):
    if not all((data_folder() / name).is_file() for name in muse.WEARERS.values()):
        pytest.skip("needs the headset recordings in EEGBENCH_DATA")
    read, path = [], Files.path
    monkeypatch.setattr(Files, "path", lambda self, name: read.append(name) or path(self, name))
    recorded = script("auto_training.recorded").load()
    people = set(re.findall(r"S\d{3}|[Ss]ubject\d+", " ".join(read)))
    assert people == {*TUNING_SUBJECTS, *muse.TUNING_WEARERS}
    first, again = (next(script("auto_training.examples").examples(recorded, 0)) for _ in range(2))
    assert all(map(np.array_equal, first, again))
