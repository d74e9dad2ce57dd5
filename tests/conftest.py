import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def private_result_cache(tmp_path_factory):
    """Keep the tests out of the user's result cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EEGBENCH_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def physionet_folder():
    """The folder of downloaded recordings. A test that takes it skips without them."""
    folder = Path(os.environ.get("EEGBENCH_DATA", "missing")).expanduser()
    if not (folder / "nstdb").is_dir():
        pytest.skip("needs EEGBENCH_DATA, the folder that 'eegbench fetch physionet' fills")
    return folder
