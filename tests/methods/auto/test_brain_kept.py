"""`auto` keeps brain signals. Those here share no code with the benchmark's or with training's."""

import numpy as np
import pytest
from scipy.signal import butter, chirp, lfilter, resample_poly, sawtooth, sosfiltfilt
from scipy.signal.windows import tukey

import eegbench
from eegbench import Recording
from eegbench.arrays import spans_to_mask
from eegbench.datasets.sources.download import data_folder
from eegbench.methods.auto import gains
from eegbench.methods.auto.network import PRESENCE, REMAINDER
from eegbench.signal.montage import TEN_TWENTY, positions
from tests.methods.auto.test_method import auto, rest, streamed

SFREQ, SECONDS = 128, 60
TIMES = np.arange(SECONDS * SFREQ) / SFREQ
ICTAL = np.clip(np.minimum(TIMES - 20, 50 - TIMES), 0, 1)
#: The times and heights of about two spikes a second.
UNEVEN = np.random.default_rng(0).uniform((0.3, 150), (0.8, 450), (100, 2)).T
UNEVEN[0] = UNEVEN[0].cumsum()


def bell(at, width):
    return np.exp(-0.5 * ((TIMES - at) / width) ** 2)


def noise(low, high, seed=3):
    sos = butter(3, (low, high), "band", fs=SFREQ, output="sos")
    wave = sosfiltfilt(sos, np.random.default_rng(seed).normal(size=len(TIMES)))
    return wave / wave.std()


def spread(name, width):
    distance = np.linalg.norm(positions(TEN_TWENTY) - positions([name]), axis=1)
    return np.exp(-0.5 * (distance / width) ** 2)[:, None]


#: Each signal in µV, and how it spreads over the scalp.
SIGNALS = {
    "slow waves": (55 * noise(0.5, 2.5), ("Fz", 1.0)),
    "K-complexes": (
        sum(70 * bell(at + 0.45, 0.2) - 130 * bell(at, 0.11) for at in (9, 22, 38, 51)),
        ("Fz", 0.8),
    ),
    "spikes": (
        sum(60 * bell(at + 0.2, 0.08) - 160 * bell(at, 0.015) for at in range(4, 58, 6)),
        ("T7", 0.5),
    ),
    "spikes with no slow wave": (
        -sum(150 * bell(at, 0.025) for at in range(4, 58, 6)),
        ("T7", 0.5),
    ),
    "a seizure of uneven spikes": (
        ICTAL * sum(height * bell(at, 0.03) for at, height in zip(*UNEVEN, strict=True)),
        ("T7", 0.7),
    ),
    "a slowing seizure": (
        150
        * ICTAL
        * sawtooth(np.unwrap(np.arctan2(*(chirp(TIMES, 11, 55, 2, phi=p) for p in (-90, 0)))), 0.3),
        ("F7", 0.7),
    ),
    "an irregular seizure": (80 * ICTAL * noise(2, 12), ("T7", 0.9)),
}
BLINK_GAINS = np.array([1, 1, 0.5, 0.42, 0.38, 0.42, 0.5, *[0.15] * 5, *[0.07] * 5, 0.03, 0.03])


def cap(seed):
    """19 channels of about 15 µV, from a source under each electrode."""
    sources = np.vstack([rest(SECONDS, seed=100 * seed + row).data for row in range(19)])
    data = np.hstack([spread(name, 0.5) for name in TEN_TWENTY]) @ sources
    return Recording(15 * data / data.std(), SFREQ, TEN_TWENTY)


def channel(seed, label="C3"):
    return rest(SECONDS, seed=seed).replace(channels=[label])


def plus(recording, signal):
    return recording.replace(data=recording.data + signal)


def kept(clean, recording, signal):
    change = clean(plus(recording, signal)).data - clean(recording).data
    return np.sum(change * signal) / np.sum(signal**2)


@pytest.mark.parametrize("label", ["C3-A2", "Fpz-Cz"])
@pytest.mark.parametrize("name", SIGNALS)
def test_one_channel_keeps_them_fitted_unfitted_and_through_clean(name, label):
    for clean in (auto(channel(1, label)).transform, auto().transform, eegbench.clean):
        assert kept(clean, channel(0, label), SIGNALS[name][0]) > 0.9


@pytest.mark.parametrize("name", SIGNALS)
def test_the_stream_keeps_them(name):
    method = auto(channel(1))
    cleaned = streamed(method, plus(channel(0), signal := SIGNALS[name][0]))
    assert np.sum((cleaned.data - channel(0).data) * signal) > 0.8 * np.sum(signal**2)


@pytest.mark.parametrize("name", SIGNALS)
def test_a_cap_keeps_them_while_it_loses_its_blinks(name):
    wave, where = SIGNALS[name]
    signal, truth = spread(*where) * wave, cap(0)
    blinks = np.outer(BLINK_GAINS, sum(250 * bell(at, 0.07) for at in np.arange(1, 59, 6)))
    error = auto(cap(1)).transform(plus(truth, signal + blinks)).data - truth.data - signal
    assert abs(np.sum(error * signal)) < 0.05 * np.sum(signal**2)
    assert np.linalg.norm(error) < 0.4 * np.linalg.norm(blinks)


@pytest.mark.parametrize("channels", [["C3-A2"], TEN_TWENTY])
@pytest.mark.parametrize(
    ("name", "sfreq"),
    [("data_N2_spindles_15sec_200Hz.txt", 200), ("data_N3_no-spindles_30sec_100Hz.txt", 100)],
)
def test_real_sleep_is_kept_beside_a_waking_baseline(name, sfreq, channels):
    if not (path := data_folder() / "yasa" / name).is_file():
        pytest.skip("needs YASA's two excerpts of sleep in EEGBENCH_DATA/yasa")
    sleep = resample_poly(np.loadtxt(path), SFREQ, sfreq)
    wave = np.zeros(len(TIMES))
    wave[10 * SFREQ :][: len(sleep)] = (sleep - sleep.mean()) * tukey(len(sleep), 0.05)
    if len(channels) == 1:
        assert kept(auto(channel(1, *channels)).transform, channel(0, *channels), wave) > 0.9
    else:
        assert kept(auto(cap(1)).transform, cap(0), spread("Fz", 0.8) * wave) > 0.9


@pytest.mark.parametrize("hz", [12.3, 17.0, 31.7])
def test_a_steady_tone_goes_on_through_the_muscle_that_is_taken(hz):
    muscle = 90 * noise(10, 60, seed=4) * (TIMES % 6 < 2)
    recording, method = plus(channel(0), muscle), auto(channel(1))
    assert kept(method.transform, recording, 5 * np.sin(2 * np.pi * hz * TIMES)) > 0.92
    assert np.linalg.norm(
        method.transform(recording).data - channel(0).data
    ) < 0.3 * np.linalg.norm(muscle)


def test_a_blink_whose_pattern_moves_is_removed_whole():
    starts, places = np.arange(1, 59, 2.9), positions(TEN_TWENTY)
    phases = (
        (BLINK_GAINS, 500, 0.0, 0.025),
        (BLINK_GAINS * np.exp(1.2 * (places[:, 1] - 1)), 450, 0.07, 0.035),
        (BLINK_GAINS**0.6, 300, 0.17, 0.06),
    )
    blinks = sum(
        np.outer(pattern, sum(height * bell(at + lag, width) for at in starts))
        for pattern, height, lag, width in phases
    )
    error = auto(cap(1)).transform(plus(cap(0), blinks)).data - cap(0).data
    assert np.linalg.norm(error) < 0.2 * np.linalg.norm(blinks)


def test_large_evoked_responses_are_not_taken_for_blinks_on_a_nameless_channel():
    waves = sum(40 * bell(at, 0.07) for at in np.arange(1, 59, 1.7))
    assert kept(auto(channel(1, "EEG")).transform, channel(0, "EEG"), waves) > 0.9


def test_muscle_is_taken_from_a_seizure_and_the_seizure_stays():
    seizure, muscle = SIGNALS["an irregular seizure"][0], 80 * ICTAL * noise(25, 60, seed=4)
    left = auto(channel(1)).transform(plus(channel(0), seizure + muscle)).data[0]
    assert left @ seizure > 0.9 * seizure @ seizure
    assert left @ muscle < 0.3 * muscle @ muscle


def test_eyes_that_never_rest_are_removed_with_no_clean_baseline():
    steps = np.random.default_rng(0).normal(size=(2, 2 * SECONDS)).repeat(SFREQ // 2, axis=1)
    gaze = lfilter([1, -1], [1, -0.98], lfilter([0.3], [1, -0.7], steps))
    sideways = positions(TEN_TWENTY)[:, 0] * np.exp(1.5 * positions(TEN_TWENTY)[:, 1]) / 2
    eyes, truth = 70 * np.column_stack((BLINK_GAINS, sideways)) @ gaze, cap(0)
    error = auto().transform(plus(truth, eyes)).data - truth.data
    assert np.linalg.norm(error) < 0.4 * np.linalg.norm(eyes)


@pytest.fixture
def network_says(monkeypatch):
    """Return a function that puts a network with fixed log-odds, which takes all, in its place."""

    def replace(odds, shares=9):
        def outputs(features, *_):
            answer = np.full((len(features), PRESENCE + 1, features.shape[1]), shares, dtype="f")
            answer[:, REMAINDER], answer[:, PRESENCE] = 0, odds
            return answer

        monkeypatch.setattr(gains, "_outputs", outputs)

    return replace


@pytest.mark.parametrize(("label", "factor"), [("C3", 1), ("C3", 6), ("TP9", 1)])
def test_a_seizure_outlives_a_network_that_takes_everything(network_says, label, factor):
    method, seizure = auto(channel(1, label)), factor * SIGNALS["an irregular seizure"][0]
    network_says(20)
    recording = plus(channel(0, label), seizure)
    cleaned = method.transform(recording).data[0]
    assert cleaned @ seizure > 0.85 * seizure @ seizure
    assert spans_to_mask(method.suspects(recording), len(TIMES), SFREQ)[ICTAL == 1].mean() > 0.9
    assert cleaned.reshape(-1, 2 * SFREQ).std(axis=1).min() > 0.3 * channel(0).data.std()


def test_a_broad_slow_wave_outlives_such_a_network_unless_it_is_huge(network_says):
    wave = spread("Cz", 0.8) * sum(bell(at, 0.12) - bell(at + 0.4, 0.12) for at in (9, 30, 51))
    method = auto(cap(1))
    network_says(20)
    assert kept(method.transform, cap(0), 150 * wave) > 0.95
    suspects = spans_to_mask(method.suspects(plus(cap(0), 150 * wave)), len(TIMES), SFREQ)
    assert suspects[[9 * SFREQ, 30 * SFREQ, 51 * SFREQ]].all()
    assert kept(method.transform, cap(0), 1500 * wave) < 0.1


def test_only_near_the_eyes_is_an_uneven_bout_left_to_the_network(network_says):
    starts, sway = np.arange(1, 59, 3), 35 * ICTAL * noise(0.5, 3)
    bout = sway + ICTAL * sum(600 * bell(at, 0.08) for at in starts)
    between = sway * (np.abs(TIMES % 3 - 2.5) < 0.3) * (np.abs(TIMES - 35) < 8)
    methods = {label: auto(channel(1, label)) for label in ("Fp1", "C3")}
    network_says(20)
    left = {
        label: method.transform(plus(channel(0, label), bout)).data[0] @ between / (sway @ between)
        for label, method in methods.items()
    }
    assert left["Fp1"] < 0.4 and left["C3"] > 0.7


def test_what_stays_of_a_corrected_event_is_marked_only_if_it_is_large(network_says):
    method, recording = auto(channel(1)), plus(channel(0), 300 * bell(30, 0.1))
    network_says(20, shares=0)
    ((start, end),) = method.suspects(recording)
    assert 29 < start < 29.9 and 30.1 < end < 31
    network_says(20)
    assert not len(method.suspects(recording))


def test_what_it_cannot_tell_is_left_and_marked(network_says):
    method, recording = auto(channel(1)), plus(channel(0), 200 * bell(30, 0.1))
    network_says(-0.5)
    assert np.array_equal(method.transform(recording).data, recording.data)
    assert not len(method.detect(recording))
    ((start, end),) = method.suspects(recording)
    assert 29 < start < 29.9 and 30.1 < end < 31
