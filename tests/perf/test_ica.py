import mne
import numpy as np
import pytest

from eegbench import Recording
from eegbench.methods.ica import fit_ica, sample_entropy
from tests.methods import scenes


def test_sample_entropy(compare):
    antropy = pytest.importorskip("antropy")
    signal = scenes.eeg(60).data[0]
    ours, theirs = compare(
        "Sample entropy, 7,680 samples",
        lambda: sample_entropy(signal),
        "antropy",
        lambda: antropy.sample_entropy(signal),
        faster=3,
    )
    assert ours == pytest.approx(theirs)


def test_ica_fit(compare):
    rng = np.random.default_rng(0)
    sources = np.vstack((rng.laplace(size=(28, 7680)), rng.uniform(-2, 2, (4, 7680))))
    mixing = rng.normal(size=(32, 32)) + 3 * np.eye(32)
    recording = Recording(mixing @ sources, 128)
    info = mne.create_info(recording.channels, 128, "eeg")
    raw = mne.io.RawArray(1e-6 * recording.data, info, verbose="error")

    def with_mne():
        ica = mne.preprocessing.ICA(method="infomax", fit_params={"extended": True}, random_state=0)
        ica.fit(raw, verbose="error")
        return ica.unmixing_matrix_ @ ica.pca_components_ / ica.pre_whitener_.T

    ours, theirs = compare(
        "ICA fit, 32 channels, 60 s",
        lambda: fit_ica(recording, highpass=0).unmixing,
        "MNE's extended Infomax",
        with_mne,
        faster=4,
        rounds=3,
    )
    assert scenes.amari_distance(ours @ mixing) <= 1.02 * scenes.amari_distance(theirs @ mixing)
