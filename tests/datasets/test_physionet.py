import hashlib
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from scipy.signal import correlate

import eegbench
from eegbench import InputError, Simulation
from eegbench.cli import main
from eegbench.datasets import physionet_files

NAME = "eegmat/1.0.0/Subject00_1.edf"


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A publisher on loopback with one file and its list of checksums, and an empty cache."""
    published = tmp_path / "published" / NAME
    published.parent.mkdir(parents=True)
    published.write_bytes(b"samples")
    digest = hashlib.sha256(b"samples").hexdigest()
    published.with_name("SHA256SUMS.txt").write_text(f"{digest} {published.name}\n")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "published")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        point_at(monkeypatch, server.server_port, tmp_path)
        yield published
        server.shutdown()


def point_at(monkeypatch, port, tmp_path):
    for name in ("PHYSIONET_URL", "EOGERT_URL"):
        monkeypatch.setattr(physionet_files, name, f"http://127.0.0.1:{port}/")
    monkeypatch.setenv("EEGBENCH_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def test_a_file_is_downloaded_once(mirror):
    assert physionet_files.Files().path(NAME).read_bytes() == b"samples"
    mirror.unlink()
    assert physionet_files.Files().path(NAME).read_bytes() == b"samples"


def test_a_wrong_download_is_not_kept(mirror, tmp_path):
    mirror.write_bytes(b"other samples")
    with pytest.raises(InputError, match="published checksum"):
        physionet_files.Files().path(NAME)
    assert [p.name for p in (tmp_path / "cache" / NAME).parent.iterdir()] == ["SHA256SUMS.txt"]


def test_a_damaged_file_is_named(mirror):
    physionet_files.Files().path(NAME).write_bytes(b"cut")
    with pytest.raises(InputError, match=r"Subject00_1\.edf is damaged"):
        physionet_files.Files().path(NAME)


def test_without_a_network_it_says_what_to_do(monkeypatch, tmp_path, capsys):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        point_at(monkeypatch, closed.getsockname()[1], tmp_path)
        assert main(["fetch", "physionet"]) == 2
    message = capsys.readouterr().err
    assert "EEGBENCH_DATA" in message
    assert "dataset=sample" in message


def test_a_misspelt_data_set_gets_the_nearest_name(capsys):
    assert main(["fetch", "physionte"]) == 2
    assert "Did you mean 'physionet'" in capsys.readouterr().err


def test_the_halves_share_no_subject():
    tune, heldout = (
        set(eegbench.load_dataset("physionet", split=split).subject_names())
        for split in ("tune", "heldout")
    )
    assert len(tune) == len(heldout) == 8
    assert not tune & heldout


def test_all_sixteen_subjects_have_enough_clean_eeg(physionet_folder):
    subjects = eegbench.load_dataset("physionet").subjects(Simulation(channels="all"))
    assert len(subjects) == 16
    for subject in subjects:
        assert subject.truth.n_channels == 19
        assert subject.truth.duration >= 20
        assert subject.baseline.duration >= 29


def test_the_halves_share_no_motion_event(physionet_folder):
    """The record repeats itself, so this looks at the waveforms and not at their times."""
    tune, heldout = (
        eegbench.load_dataset("physionet", split=split).bank("motion", 128).events
        for split in ("tune", "heldout")
    )
    seen = np.diff(np.concatenate(tune))
    energy = correlate(seen**2, np.ones(200), "valid")
    for event in heldout:
        piece = np.diff(event)[20:220]
        assert (correlate(seen, piece, "valid") / np.sqrt(energy * (piece @ piece))).max() < 0.9
