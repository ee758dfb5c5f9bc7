"""Checks the sampling shortcuts that large networks take against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spatialpipes.hotspots import take_sample
from spatialpipes.hotspots.draws import ShuffledRing
from spatialpipes.hotspots.global_test import global_moran
from spatialpipes.hotspots.lags import PermutedLags
from spatialpipes.hotspots.local_test import local_tests
from spatialpipes.hotspots.weights import band_weights
from spatialpipes.settings import HotspotOptions
from tests.hotspots.layers import city_points


@pytest.mark.parametrize(("size", "width"), [(9, 9), (700, 30), (700, 700), (20_000, 50)])
def test_a_sample_holds_no_value_twice_and_each_is_found(size, width):
    rng = np.random.default_rng(0)
    ring, features = ShuffledRing(np.arange(size), rng), rng.choice(size, 5, replace=False)
    starts = ring.starts(width, 900, rng)
    values = ring.values(starts)
    assert values.shape[1] >= 900
    assert (np.diff(np.sort(values, axis=0), axis=0) > 0).all()
    expected = np.argwhere(values == features[:, None, None])
    assert sorted(zip(*ring.occurrences(starts, features), strict=True)) == list(map(tuple, expected))


def hypergeometric_tails(ones, weights):
    """Return the chances of at least and of at most so many ones among each feature's equally weighted neighbours."""
    observed = weights @ ones
    distribution = stats.hypergeom(len(ones) - 1, int(ones.sum()) - ones.astype(int), np.diff(weights.indptr))
    return np.array([distribution.sf(observed - 1), distribution.cdf(observed)])


@pytest.mark.parametrize("count", [300, 8200])
def test_tails_are_unbiased_and_as_precise_as_independent_draws(count):
    xy, ones = city_points(count), (np.random.default_rng(1).permutation(count) < 0.05 * count) * 1.0
    weights = band_weights(xy, 304.8, 1, binary=True)
    rows = np.r_[np.flatnonzero(ones)[:10], np.flatnonzero(ones == 0)[:10]]
    exact = hypergeometric_tails(ones, weights)[:, rows]
    tails = np.array([PermutedLags(ones, weights, seed).tails(rows, 2000, map) for seed in range(80)])
    informative = (exact > 0.01) & (exact < 0.99)
    errors = (tails - 2000 * exact)[:, informative] / np.sqrt(2000 * exact * (1 - exact))[informative]
    assert np.abs(errors.mean(axis=0)).max() < 4 / np.sqrt(80)
    assert errors.std() == pytest.approx(1, abs=0.12)


def test_further_draws_find_what_exact_p_values_find():
    xy, rng = city_points(12_000), np.random.default_rng(2)
    ones = (rng.random(len(xy)) < np.where(np.hypot(*(xy - 2500).T) < 330, 0.25, 0.05)) * 1.0
    weights, no_floor = band_weights(xy, 304.8, 1, binary=True), np.zeros((2, len(xy)))
    exact_q = stats.false_discovery_control(np.minimum(1, 2 * hypergeometric_tails(ones, weights).min(axis=0)))
    significant = local_tests(ones, weights, no_floor, HotspotOptions()).q <= 0.05
    assert (exact_q < 0.025).sum() > 50
    assert significant[exact_q < 0.025].all()
    assert not significant[exact_q > 0.1].any()
    assert local_tests(ones, weights, no_floor, HotspotOptions(), further_draws=False).q.min() > 0.05


def test_the_shuffles_have_the_moments_of_cliff_and_ord():
    xy = city_points(9000)
    sample = take_sample(pd.Series(np.random.default_rng(3).poisson(0.2 + 0.1 * (xy[:, 0] < 2000))), xy)
    weights, n, kurtosis = sample.weights(HotspotOptions()), len(xy), (sample.z**4).mean()
    s1, s2 = ((weights + weights.T) ** 2).sum() / 2, ((1 + weights.sum(axis=0)) ** 2).sum()
    square = n * ((n**2 - 3 * n + 3) * s1 - n * s2 + 3 * n**2) - kurtosis * ((n**2 - n) * s1 - 2 * n * s2 + 6 * n**2)
    variance = square / ((n - 1) * (n - 2) * (n - 3) * n**2) - 1 / (n - 1) ** 2
    test = global_moran(sample, weights, HotspotOptions(permutations=9999))
    assert test.z == pytest.approx((test.I + 1 / (n - 1)) / np.sqrt(variance), rel=0.025)
