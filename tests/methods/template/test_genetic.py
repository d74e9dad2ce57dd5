import numpy as np
import pytest

from eegbench import InputError
from eegbench.methods.template import CROSSOVERS, SELECTIONS, GeneticSearch

SHAPE = 20 * np.sin(np.linspace(0, 2 * np.pi, 21)) * np.hanning(21)
SLICES = SHAPE + np.random.default_rng(0).normal(0, 5, (100, 21))


@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize("crossover", CROSSOVERS)
def test_every_search_finds_the_average(selection, crossover):
    template, best, mean = GeneticSearch(selection, crossover).run(SLICES)
    assert np.corrcoef(template, SLICES.mean(axis=0))[0, 1] > 0.998
    assert np.ptp(template) == pytest.approx(np.ptp(SHAPE), rel=0.1)
    assert best[-1] == pytest.approx(np.corrcoef(template, SLICES)[0, 1:].mean())
    assert (np.diff(best) > -1e-12).all()
    assert mean[0] < 0.5 * mean[-1]


def test_the_seed_decides_the_path():
    first, again, other = (GeneticSearch(generations=3, seed=s).run(SLICES) for s in (1, 1, 2))
    np.testing.assert_array_equal(first.template, again.template)
    assert not np.allclose(first.template, other.template)


def test_a_misspelt_option_gets_the_nearest():
    with pytest.raises(InputError, match="'tournament'"):
        GeneticSearch(selection="turnament")
