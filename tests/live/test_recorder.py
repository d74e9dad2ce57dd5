import errno
from itertools import pairwise

import edfio
import mne
import numpy as np
import pytest

from eegbench import InputError, read
from eegbench.live.recorder import Recorder
from tests.live.tools import eeg

pytestmark = pytest.mark.filterwarnings("error")


def record(path, raw, sfreq, cleaned=None, names=None, **options):
    recorder = Recorder(path, names or [f"E{row}" for row in range(len(raw))], sfreq, **options)
    cleaned = raw / 2 if cleaned is None else cleaned
    for start in range(0, raw.shape[1], 37):
        recorder.write(raw[:, start : start + 37], cleaned[:, start : start + 37])
    recorder.close()
    return read(path)


@pytest.mark.parametrize("sfreq", [128, 250, 173.61, 1000 / 3, 491.6667])
def test_mne_reads_the_samples_and_the_rate(tmp_path, sfreq):
    raw = eeg(5.3, sfreq)
    own = record(tmp_path / "a.edf", raw, sfreq)
    assert own.n_samples == raw.shape[1]
    theirs = mne.io.read_raw_edf(tmp_path / "a.edf", verbose="error")
    assert theirs.ch_names == ["E0", "E1", "E0 clean", "E1 clean"]
    assert theirs.info["sfreq"] == pytest.approx(sfreq, rel=1e-7)
    found = theirs.get_data(units="uV")[:, : raw.shape[1]]
    np.testing.assert_allclose(found, np.vstack((raw, raw / 2)), atol=0.126)


def test_the_file_is_valid_after_every_write(tmp_path):
    raw, path = eeg(4), tmp_path / "a.edf"
    recorder = Recorder(path, ["A", "B"], 128)
    assert edfio.read_edf(path).num_data_records == 1
    for start, stop in pairwise([0, 5, 100, 128, 129, 300, 500]):
        recorder.write(raw[:, start:stop], raw[:, start:stop])
        assert edfio.read_edf(path).is_continuous
        assert stop - 128 < read(path).n_samples <= stop
        recorder.sync()
        np.testing.assert_allclose(read(path).data[:2], raw[:, :stop], atol=0.126)
    recorder.close()


def test_gaps_come_back_as_gaps(tmp_path):
    raw = eeg(10)
    raw[:, 200:700] = raw[0, 900] = raw[1, 1100:] = np.nan
    own = record(tmp_path / "a.edf", raw, 128)
    np.testing.assert_array_equal(np.isnan(own.data), np.isnan(np.vstack((raw, raw))))
    notes = edfio.read_edf(tmp_path / "a.edf").annotations
    whole = [(note.onset, note.duration) for note in notes if note.text == "BAD_gap"]
    assert whole == [(200 / 128, 500 / 128)]


def test_more_gaps_than_a_record_has_room_for_are_all_covered(tmp_path):
    raw = eeg(3, n_channels=8)
    raw[np.random.default_rng(0).random(raw.shape) < 0.3] = np.nan
    assert np.isnan(record(tmp_path / "a.edf", raw, 128).data[:8][np.isnan(raw)]).all()


def test_a_large_offset(tmp_path):
    signal = eeg(40, 250)
    raw = signal + np.c_[[60_000, -20_000]] + np.linspace(0, 10_000, signal.shape[1])
    exact = record(tmp_path / "a.bdf", raw, 250, signal, offset=60_000)
    np.testing.assert_allclose(exact.data[:2], raw, atol=0.08)
    filtered = record(tmp_path / "a.edf", raw, 250, signal, offset=60_000)
    assert np.corrcoef(filtered.data[0, 5000:], signal[0, 5000:])[0, 1] > 0.98
    assert not filtered.annotations
    assert edfio.read_edf(tmp_path / "a.edf").signals[0].prefiltering == "HP:0.1Hz"


def test_clipping_is_marked(tmp_path):
    raw = eeg(3)
    raw[0, 128:192] = 1e5
    own = record(tmp_path / "a.edf", raw, 128)
    assert own.annotations == [(1.0, 1.5, "BAD_clipped")]
    assert own.data[0, 130] == pytest.approx(8192, abs=1)


def test_awkward_names_and_many_notes(tmp_path):
    names = ["a very long name 1", "a very long name 2", "Öl\x14", "EDF Annotations"]
    recorder = Recorder(tmp_path / "a.edf", names, 128)
    for number in range(100):
        recorder.note(f"note {number}\x14\x00")
    recorder.write(*[eeg(5, n_channels=4)] * 2)
    recorder.close()
    found = edfio.read_edf(tmp_path / "a.edf")
    assert len(set(found.labels)) == 8 and len(found.annotations) == 100


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "a.edf").write_text("mine")
    for name, reason in (("a.edf", "exists"), ("a.csv", ".edf or .bdf"), ("no/a.edf", "folder")):
        with pytest.raises(InputError, match=reason):
            Recorder(tmp_path / name, ["A"], 128)
    assert (tmp_path / "a.edf").read_text() == "mine"


def test_a_full_disk_leaves_a_valid_file(tmp_path, monkeypatch):
    recorder = Recorder(tmp_path / "a.edf", ["A", "B"], 128)
    recorder.write(*[eeg(2)] * 2)
    write_at = recorder._write_at

    def write_half(place, content):
        write_at(place, content[: len(content) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(recorder, "_write_at", write_half)
    with pytest.raises(OSError):
        recorder.write(*[eeg(1.5)] * 2)
    recorder.close()
    assert edfio.read_edf(tmp_path / "a.edf").duration == 2
