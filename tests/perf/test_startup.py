"""Start-up on a fresh copy of the package, in which nothing is compiled yet."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import eegbench


@pytest.fixture
def install(tmp_path):
    copy = tmp_path / "site" / "eegbench"
    shutil.copytree(Path(eegbench.__file__).parent, copy, ignore=lambda *_: ["__pycache__"])
    return copy


def run(install, *overrides):
    """Run the copy, and return the files in which numba saved machine code."""
    home = install.parents[1]
    environment = {**os.environ, "PYTHONPATH": str(install.parent), "NUMBA_DEBUG_CACHE": "1"}
    environment |= {"XDG_CACHE_HOME": str(home / "cache"), "PYTHONUNBUFFERED": "1"}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-m", "eegbench", "run", "cache=false", *overrides]
    done = subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [line.split("'")[1] for line in done.stderr.splitlines() if "data saved to" in line]


def test_the_first_run(install, record):
    started = time.perf_counter()
    saved = run(install, "n_jobs=2", "output=first")
    seconds = time.perf_counter() - started
    record("The first run: compiling, sample and report", "", seconds, at_most=60, unit=" s")
    assert (install.parents[1] / "first" / "report.html").exists()
    assert saved and len(saved) == len(set(saved)), "a kernel was compiled twice"
    assert run(install, "n_jobs=2", "dataset.subjects=1", "report=false") == []


@pytest.mark.skipif(sys.platform != "linux", reason="knows where numba caches on Linux")
def test_a_read_only_install(install):
    # Permissions do not stop root, but a file in the place of each __pycache__ folder does.
    for folder in [install, *(path for path in install.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    before = sorted(install.rglob("*"))
    small = ("methods=[wang2009]", "dataset.subjects=1", "report=false")
    saved = run(install, *small)
    assert saved and all(Path(path).is_relative_to(install.parents[1] / "cache") for path in saved)
    assert run(install, *small) == []
    assert sorted(install.rglob("*")) == before
