import numpy as np
import pytest

from eegbench import Recording, get_method

WAVE = np.tile([1.0, -1.0], 50)


def fitted(baseline=None):
    return get_method("reject").fit(
        Recording(np.tile(WAVE, 5) if baseline is None else baseline, 100)
    )


def with_outliers(count, size=9.0):
    return np.concatenate((size * WAVE[:count], WAVE[count:]))


def test_a_block_with_four_percent_of_outliers_becomes_the_last_accepted_one():
    blocks = [with_outliers(3), with_outliers(4), 20 * WAVE, -WAVE, 20 * WAVE[:30]]
    recording = Recording(np.concatenate(blocks), 100)
    expected = np.concatenate([blocks[0]] * 3 + [-WAVE, -WAVE[:30]])
    assert np.array_equal(fitted().transform(recording).data[0], expected)
    assert fitted().detect(recording).tolist() == [[1, 3], [4, 4.3]]


def test_a_bad_first_block_is_replaced_from_the_baseline():
    assert np.array_equal(fitted().transform(Recording(20 * WAVE, 100)).data[0], WAVE)


def test_only_accepted_blocks_move_the_variance():
    baseline = np.concatenate((50 * WAVE, WAVE, WAVE, WAVE, 3 * WAVE))
    assert fitted(baseline).variance_.item() == pytest.approx(0.95 + 0.05 * 9)


def test_a_channel_recovers_from_a_dropout():
    recording = Recording(np.concatenate((np.full(20_000, 0.1), WAVE, -WAVE)), 100)
    for method in (fitted(), fitted(np.full(500, 0.1))):
        assert np.array_equal(method.transform(recording).data, recording.data)
