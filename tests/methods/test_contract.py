import pytest

from eegbench import list_methods
from eegbench.errors import NotApplicableError
from eegbench.testing import check_method


@pytest.mark.parametrize("name", list_methods())
def test_every_method_keeps_the_contract(name):
    try:
        check_method(name)
    except NotApplicableError as reason:
        pytest.skip(str(reason))
