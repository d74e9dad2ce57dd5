"""The built-in methods against their stored scores. scripts/update_reference.py renews those."""

from pathlib import Path

import pytest

from eegbench import load_run
from eegbench.testing import assert_no_regression

REFERENCE = Path(__file__).with_name("reference")


@pytest.mark.parametrize("method", load_run(REFERENCE).results["method"].unique())
def test_a_built_in_method_is_no_worse_than_its_stored_scores(method):
    assert_no_regression(method, REFERENCE, ["n_jobs=1"], tolerance=0.02)
