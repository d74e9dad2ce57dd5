import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from eegbench.arrays import median, merge_spans, runs, spans_to_mask


@given(arrays.arrays(float, arrays.array_shapes(), elements=st.floats(-1e9, 1e9) | st.just(np.nan)))
def test_median_is_numpys(data):
    np.testing.assert_array_equal(median(data), np.median(data, axis=-1))


@given(arrays.arrays(bool, st.integers(0, 30)))
def test_a_mask_survives_its_spans(mask):
    np.testing.assert_array_equal(spans_to_mask(runs(mask), len(mask)), mask)


def test_merging_joins_near_and_nested_spans():
    assert merge_spans([(9, 10), (0, 5), (1, 2), (5.5, 6)], gap=0.5).tolist() == [[0, 6], [9, 10]]
