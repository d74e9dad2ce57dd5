import numpy as np
import pytest

from eegbench import InputError, Method, Needs, Stream
from eegbench.errors import NotApplicableError
from eegbench.testing import check_method


def clip(data, sfreq, baseline, factor=4.0):
    limit = factor * baseline.std(axis=1, keepdims=True)
    return np.clip(data, -limit, limit)


class Halve(Method):
    def apply(self, recording):
        return recording.data / 2


class InPlace(Method):
    def transform(self, recording):
        recording.data[:-1] *= 0.5
        return recording.copy()


class SpoilsBaseline(Halve):
    def fit(self, baseline):
        baseline.data[:] = 0
        return self


class ForgetsToReturn(Halve):
    def fit(self, baseline):
        pass


class ReturnsArray(Method):
    def transform(self, recording):
        return recording.data


class ReturnsInput(Method):
    def transform(self, recording):
        return recording


class ChangesEog(Method):
    def transform(self, recording):
        return recording.replace(data=recording.data / 2)


class FillsGaps(Method):
    def transform(self, recording):
        return recording.replace(data=np.nan_to_num(recording.data))


class Counts(Method):
    calls = 0

    def apply(self, recording):
        self.calls += 1
        return recording.data / self.calls


class DetectsInSamples(Halve):
    def locate(self, recording):
        return [[100, 200]]


class ChunkMeans(Halve, Stream):
    streams, latency = True, 0.0

    def stream(self):
        return self

    def push(self, chunk):
        return chunk - chunk.sum(axis=1, keepdims=True)

    def flush(self):
        return np.empty((2, 0))


class Hoards(ChunkMeans):
    def push(self, chunk):
        return chunk[:, :0]


def test_functions_classes_instances_and_files_pass(tmp_path):
    (tmp_path / "mine.py").write_text("def half(data, sfreq):\n    return data / 2\n")
    for method in (clip, Halve, Halve(), f"{tmp_path / 'mine.py'}:half"):
        assert check_method(method) is None
    assert check_method(clip, factor=2.0) is None


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda data, sfreq: data[:, 1:], "ordinary input: .*shape"),
        (lambda data, sfreq: data * np.nan, "ordinary input: .*NaN"),
        (lambda data, sfreq: 1 / 0, r"ZeroDivisionError.*test_check_method.py, line \d+"),
        (lambda data, sfreq: data * np.random.default_rng().random(), "seed its random numbers"),
        (lambda data, sfreq: np.clip(data, -50, 50), "scale equivariance"),
        (lambda data, sfreq: data * data / np.abs(data).max(1, keepdims=True), "flat channels"),
        (lambda data, sfreq: np.fft.irfft(np.fft.rfft(data)), "odd lengths: with 1023 samples"),
        (lambda data, sfreq: data if sfreq < 1000 else None, "- 1000 Hz: .*None"),
        (InPlace, "input untouched: it changed the recording"),
        (InPlace, "read-only arrays"),
        (SpoilsBaseline, "it changed the baseline"),
        (ForgetsToReturn, "fit must return the method"),
        (ReturnsArray, "must return a Recording"),
        (ReturnsInput, "the input's array"),
        (ChangesEog, "changed the EOG"),
        (FillsGaps, "gaps: "),
        (Counts, "keep no state"),
        (DetectsInSamples, "detections: .*in seconds"),
        (ChunkMeans, "cut into chunks"),
        (Hoards, "held back 8 s"),
    ],
)
def test_each_violation_is_caught_and_named(method, message):
    with pytest.raises(AssertionError, match=message):
        check_method(method)


def test_a_method_can_be_excused_from_scaling_and_from_rates():
    def fixed(data, sfreq):
        assert sfreq == 256
        return np.clip(data, -50, 50)

    assert check_method(fixed, rates=[256], scale_equivariant=False) is None


def test_the_signals_meet_what_a_method_needs():
    class Demanding(Method):
        needs = Needs(channels=32, baseline=20, positions=True, reference=True, examples="required")

        def apply(self, recording):
            return recording.eeg().data

    assert check_method(Demanding, rates=[128]) is None


def test_what_cannot_be_checked_is_no_violation():
    class Absent(Halve):
        needs = Needs(extra="peers", modules=("no_such_module",))

    with pytest.raises(NotApplicableError, match="peers"):
        check_method(Absent)
    with pytest.raises(InputError, match="unknown method"):
        check_method("ica-zeroo")
