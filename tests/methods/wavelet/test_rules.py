import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eegbench
from eegbench import Bands, InputError
from eegbench.methods.registry import SUBSTITUTIONS, THRESHOLDS
from eegbench.methods.wavelet import substitutions, thresholds
from tests.methods.wavelet.signals import background, contaminated, fitted, streamed


def as_bands(values, sfreq=10):
    return Bands(np.array(values, dtype=float, ndmin=3), sfreq, np.array([[0, sfreq / 2]]))


def test_thresholds_from_maxima_by_hand():
    # The windows of 3 s hold the maxima 4, 4 and 1.
    bands = as_bands([1, 0, -4, 2, 0, 1, 0, 0, -1, 0], sfreq=2)
    assert thresholds.mean2std(bands).item() == pytest.approx(3 + 2 * 2**0.5)
    assert thresholds.std15(bands).item() == pytest.approx(1.5 * 2**0.5)


def test_universal_by_hand():
    expected = 2 / 0.6745 * (2 * np.log(3)) ** 0.5
    assert thresholds.universal(as_bands([1, -2, 9])).item() == pytest.approx(expected)


@given(st.floats(0, 1), st.integers(1, 50))
def test_quantile_is_numpys(q, count):
    values = np.random.default_rng(count).normal(size=(2, 3, count))
    expected = 2 * np.quantile(np.abs(values), q, axis=-1)
    np.testing.assert_allclose(thresholds.quantile(as_bands(values), q=q), expected)


def test_sure_finds_the_least_risk():
    rng = np.random.default_rng(0)
    baseline, signal = rng.normal(size=(2, 4000))
    signal[:600] += 6
    sigma = np.median(np.abs(baseline)) / 0.6745

    def risk(limit):
        return np.sum(np.minimum(signal**2, limit**2) - 2 * sigma**2 * (np.abs(signal) <= limit))

    found = thresholds.sure(as_bands(baseline), as_bands(signal)).item()
    tried = np.linspace(0, thresholds.universal(as_bands(baseline)).item(), 101)
    assert risk(found) <= min(map(risk, tried)) + 1e-6
    assert 0.7 < found < 1.4


@pytest.mark.parametrize("kind", ["swt", "dwt"])
@pytest.mark.parametrize(("gain", "settled"), [(1.5, 1.5), (0.6, 0.6), (0, 0.25), (1e4, 1)])
def test_adaptive_follows_the_background_but_not_artifacts(kind, gain, settled):
    method, signal = fitted(f"{kind}-adaptive-hard"), background(200, seed=2)
    trace = method.traces(signal.replace(data=gain * signal.data))[-2]
    ratio = trace.thresholds / method.thresholds_[:, -2, None]
    np.testing.assert_allclose(ratio[:, 0], 1, atol=0.01)
    np.testing.assert_allclose(ratio[:, -1], settled, rtol=0.12)


def test_pointwise_substitutions_by_hand():
    values, limit = np.array([[-4.0, -2.0, 1.0, 0.0, 3.0]]), np.array([[2.0]])
    assert substitutions.hard(values, limit).tolist() == [[0, 0, 1, 0, 0]]
    assert substitutions.soft(values, limit).tolist() == [[-1.4, -1.4, 1, 0, 1.4]]
    smooth = [[-4 / 3, -4 / 3, 1 - 1 / 12, 0, 4 / 3]]
    np.testing.assert_allclose(substitutions.smooth(values, limit, k=1), smooth)


def plain_kalman(values, limit, neighbours, order=6, a=0.001):
    weights, covariance, noise, out = np.zeros(order), np.eye(order), 0.0, [0.0] * order
    large = np.abs(values) >= limit
    if neighbours:
        large |= (np.convolve(large, [1, 0, 1], "same") > 0) & (np.abs(values) > 0.8 * limit)
    for value, replaced in zip(values, large, strict=True):
        h = np.array(out[-order:])
        if replaced:
            out.append(np.clip(weights @ h, -limit, limit))
            continue
        error = value - weights @ h
        noise = (1 - a) * noise + a * error**2
        gain = covariance @ h / (h @ covariance @ h + noise)
        weights = weights + gain * error
        covariance = covariance - (1 + a) * np.outer(gain, h) @ covariance + a**2 * np.eye(order)
        out.append(value)
    return np.array(out[order:])


@pytest.mark.parametrize("neighbours", [False, True])
def test_kalman_is_the_formula(neighbours):
    values = contaminated().data
    found = substitutions.Kalman(neighbours=neighbours)(values, np.full((2, 1), 22.0))
    for row, own in zip(values, found, strict=True):
        np.testing.assert_allclose(own, plain_kalman(row, 22.0, neighbours)[: len(own)], atol=1e-6)
    assert 100 < np.count_nonzero(found != values[:, : found.shape[1]]) < 600


def test_kalman_carries_a_rhythm_through_an_artifact():
    rhythm = 20 * np.sin(2 * np.pi * 10 * np.arange(3000) / 128)[None]
    values = rhythm + np.random.default_rng(0).normal(0, 0.1, 3000)
    values[:, 2900:2925] += 500
    found = substitutions.Kalman()(values, np.array([[40.0]]))
    assert np.abs(found - rhythm)[:, 2900:2925].max() < 1


@pytest.fixture
def own_rules():
    before = dict(THRESHOLDS), dict(SUBSTITUTIONS)

    @eegbench.threshold("plain")
    def plain(baseline, *, q=0.9, factor=2.0):
        return factor * np.quantile(np.abs(baseline.coefficients), q, axis=-1)

    @eegbench.substitution("inplace")
    def inplace(coefficients, thresholds, *, gain=0.7):
        large = np.abs(coefficients) >= thresholds
        coefficients[large] = gain * thresholds[large] * np.sign(coefficients[large])
        return coefficients + 0 * thresholds

    yield
    for table, saved in zip((THRESHOLDS, SUBSTITUTIONS), before, strict=True):
        table.clear()
        table.update(saved)


@pytest.mark.parametrize("kind", ["swt", "dwt", "zone"])
def test_a_users_rules_join_every_combination(kind, own_rules):
    recording, common = contaminated(), {"q": 0.8, "band": (0, 16)}
    own = fitted(f"{kind}-plain-inplace", gain=0.5, **common)
    expected = fitted(f"{kind}-quantile-soft", fraction=0.5, **common).transform(recording).data
    np.testing.assert_allclose(own.transform(recording).data, expected, atol=1e-9)
    np.testing.assert_allclose(streamed(own, recording.data, [5, 700]), expected, atol=1e-9)
    for name in (f"{kind}-plain-kalman", f"{kind}-adaptive-inplace", f"{kind}-sure-inplace"):
        assert np.abs(fitted(name).transform(recording).data[:, 256]).max() < 100


def test_a_users_broken_rules_are_named(own_rules):
    eegbench.threshold("wide")(lambda baseline: np.ones(17))
    eegbench.substitution("flat")(lambda coefficients, thresholds: coefficients.ravel())
    eegbench.substitution("nan")(lambda coefficients, thresholds: coefficients * np.nan)
    for name, message in {
        "swt-wide-hard": r"threshold 'wide' must return .* \(2, 6\)",
        "swt-quantile-flat": "substitution 'flat' returned shape",
        "dwt-quantile-nan": "substitution 'nan' returned NaN",
    }.items():
        with pytest.raises(InputError, match=message):
            fitted(name).transform(contaminated())
