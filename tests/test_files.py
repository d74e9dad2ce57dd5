import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegbench import InputError
from eegbench.files import atomic_path, csv_text, from_csv_text, refuse_overwrite


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    target = tmp_path / "out.txt"
    target.write_text("old")
    with pytest.raises(RuntimeError), atomic_path(target) as scratch:
        scratch.write_text("half")
        raise RuntimeError
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.txt", "old")]


def test_an_input_is_known_under_another_name(tmp_path):
    (tmp_path / "in").write_text("")
    (tmp_path / "link").hardlink_to(tmp_path / "in")
    with pytest.raises(InputError, match="never overwritten"):
        refuse_overwrite(tmp_path / "link", tmp_path / "in")


@given(st.text("'=+-@a1\t"))
def test_a_cell_is_no_formula_and_reads_back(text):
    assert not csv_text(text).startswith(("=", "+", "-", "@", "\t"))
    assert from_csv_text(csv_text(text)) == text
