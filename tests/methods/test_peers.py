import numpy as np
import pytest

from eegbench import get_method
from eegbench.errors import EegbenchWarning, NotApplicableError
from eegbench.methods import base
from tests.methods import scenes

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def peer(name, **params):
    method = get_method(name, **params)
    if reason := method.needs.unmet(scenes.eeg(1)):
        pytest.skip(reason)
    return method


@pytest.mark.parametrize("name", ["asr", "atar", "ica-iclabel"])
def test_without_the_extra_a_peer_says_how_to_get_it(name, monkeypatch):
    monkeypatch.setattr(base, "find_spec", lambda module: None)
    with pytest.raises(NotApplicableError, match=r"\.\[peers\]"):
        get_method(name).fit(scenes.eeg())


@pytest.mark.parametrize("name", ["asr", "ica-iclabel"])
@pytest.mark.parametrize("reference", [lambda recording: recording, scenes.rereferenced])
def test_blinks_are_removed_quietly(name, reference, capfd):
    truth = scenes.eeg()
    mixture = reference(scenes.plus(truth, scenes.blinks(truth)))
    cleaned = peer(name).fit(reference(scenes.eeg(seed=1))).transform(mixture)
    assert scenes.error_left(cleaned, mixture, reference(truth)) < 0.6
    assert capfd.readouterr().out == ""


def test_online_asr_is_meegkit_as_it_comes():
    method = peer("asr", lookahead=False, highpass=0)
    from meegkit.asr import ASR

    baseline, truth = scenes.eeg(10, seed=1), scenes.eeg(4)
    mixture = scenes.plus(truth, scenes.muscle(truth))
    with pytest.warns(EegbenchWarning, match="at least 30 s"):
        ours = method.fit(baseline).transform(mixture).data
    theirs = ASR(sfreq=128)
    theirs.fit(baseline.data - baseline.data.mean(axis=1, keepdims=True))
    mean = mixture.data.mean(axis=1, keepdims=True)
    pieces = [theirs.transform(piece) for piece in np.split(mixture.data - mean, 8, axis=1)]
    np.testing.assert_allclose(ours, np.hstack(pieces) + mean, atol=1e-6)
    assert not np.allclose(ours, mixture.data)


def test_atar_is_spkit_with_its_defaults():
    method = peer("atar")
    import spkit

    truth = scenes.eeg(6)
    signal = scenes.plus(truth, scenes.blinks(truth)).pick("Fp1")
    level = np.median(signal.data)
    theirs = spkit.eeg.ATAR(signal.data[0] - level) + level
    np.testing.assert_allclose(method.transform(signal).data[0, :-128], theirs[:-128])
