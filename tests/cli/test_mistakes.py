"""A newcomer's mistakes get a message that points the right way."""

import numpy as np
import pytest

import eegbench
from eegbench.cli import main
from eegbench.errors import EegbenchWarning, unknown_name
from eegbench.files import atomic_path


def test_a_far_fetched_name_is_not_guessed_beside_the_whole_list():
    names = ["files", "physionet", "sample"]
    assert "Did you mean 'sample'" in str(unknown_name("data set", "sampel", names))
    assert str(unknown_name("data set", "foo", names)) == (
        "unknown data set 'foo'. Valid: files, physionet, sample."
    )


def test_a_setting_written_as_an_option_is_explained(capsys):
    assert main(["run", "--n_jobs", "1"]) == 2
    assert "key=value" in capsys.readouterr().err
    assert main(["info", "rest.edf", "--n_jobs", "1"]) == 2
    assert "key=value" not in capsys.readouterr().err


def test_oracle_says_why_it_cannot_clean():
    with pytest.raises(eegbench.InputError, match="only in a benchmark"):
        eegbench.get_method("oracle")


def test_nothing_follows_the_command_that_installs_an_extra():
    class Needy(eegbench.Method):
        needs = eegbench.Needs(extra="peers", modules=("no_such_module",))

    with pytest.raises(eegbench.InputError) as caught:
        Needy().fit(eegbench.Recording(np.zeros(256), 128))
    assert str(caught.value).endswith('pip install ".[peers]"')


def test_samples_in_rows_get_a_warning():
    with pytest.warns(EegbenchWarning, match=r"7680 channels.*data\.T"):
        eegbench.Recording(np.zeros((7680, 2)), 128)


@pytest.mark.filterwarnings("error")
def test_a_short_chunk_of_many_channels_gets_no_warning():
    assert eegbench.Recording(np.zeros((256, 4)), 128).n_channels == 256


@pytest.mark.parametrize("below", ["out.h", "deeper/out.h"])
def test_a_file_in_a_folders_place_is_named(tmp_path, below):
    (tmp_path / "rest.edf").touch()
    target = tmp_path / "rest.edf" / below
    with pytest.raises(eegbench.InputError, match="is not a folder"), atomic_path(target):
        pass
