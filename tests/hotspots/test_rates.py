from dataclasses import replace

import numpy as np
import pytest

import spatialpipes as sp
from benchmarks.fields import noise
from spatialpipes.hotspots import moran_of_sample
from spatialpipes.hotspots.rates import SmoothedRates
from spatialpipes.settings import HotspotOptions
from tests.hotspots.layers import city_points, points


def test_the_smoothed_rates_are_the_posterior_means_of_the_true_model():
    rng = np.random.default_rng(0)
    lengths, shape = rng.lognormal(0, 0.8, 200_000), 0.8
    counts = rng.poisson(0.3 * lengths * rng.gamma(shape, 1 / shape, len(lengths)))
    rates = SmoothedRates(counts.astype(float), lengths)
    assert rates.dispersion == pytest.approx(1 / shape, rel=0.05)
    np.testing.assert_allclose(
        1 + rates.dispersion * rates.values, (shape + counts) / (shape + 0.3 * lengths), rtol=0.06
    )


@pytest.fixture(scope="module")
def districts():
    """Pipes in the west are four times as long, and those in one district in the east break five times as often."""
    xy, rng = city_points(4000), np.random.default_rng(1)
    long, bad = xy[:, 0] < 1000, np.hypot(*(xy - 2400).T) < 400
    lengths = rng.lognormal(0, 0.5, len(xy)) * np.where(long, 4, 1)
    return points(xy, n=rng.poisson(0.2 * lengths * np.where(bad, 5, 1)), length=lengths), long, bad


def test_counts_find_the_long_pipes_and_rates_only_the_bad_ones(districts):
    layer, long, bad = districts
    by_count, by_rate = (sp.moran(layer, "n", exposure=name).local["cluster"] == "HH" for name in (None, "length"))
    assert by_count[long].sum() > 100
    assert by_rate[long].sum() < 5
    assert by_rate[bad & (layer["n"] > 0)].mean() > 0.8
    hot = sp.getis_ord(layer, "n", exposure="length")["gi_class"] == "hot"
    assert hot[bad].mean() > 0.9
    assert hot[long].sum() < 10


def test_a_break_on_a_stub_hides_nothing_and_the_unit_of_exposure_is_free(districts):
    layer = districts[0].copy()
    plain = sp.moran(layer, "n", exposure="length")
    layer.loc[0, ["n", "length"]] = 1, 1e-5
    other = sp.moran(layer.assign(length=layer["length"] * 1000), "n", exposure="length")
    assert pytest.approx(plain.I, rel=0.01) == other.I
    assert (other.local["cluster"] == plain.local["cluster"]).mean() > 0.99


def test_shuffling_alone_would_find_clusters_where_long_pipes_lie_together():
    def any_cluster(sample):
        return (moran_of_sample(sample, HotspotOptions()).local["cluster"] != "ns").any()

    samples = [noise("unequal rates", city_points(2000), seed) for seed in range(10)]
    assert sum(any_cluster(replace(sample, rates=None)) for sample in samples) >= 3
    assert sum(map(any_cluster, samples)) <= 1


def test_one_huge_exposure_does_not_decide_the_smoothing():
    rng = np.random.default_rng(0)
    counts, lengths = rng.negative_binomial(0.5, 0.5, 3000) * 1.0, np.ones(3000)
    with_trunk = SmoothedRates(np.append(counts, 500), np.append(lengths, 1000))
    assert with_trunk.dispersion == pytest.approx(SmoothedRates(counts, lengths).dispersion, rel=0.01)


def test_features_without_exposure_are_left_out_with_a_warning(districts):
    layer = districts[0][:500].copy()
    layer.loc[[0, 1], ["n", "length"]] = [[2, 0], [1, np.nan]]
    with pytest.warns(sp.DataWarning, match="add up to 3"):
        local = sp.moran(layer, "n", exposure="length").local
    assert local["cluster"].isna().tolist() == [True] * 2 + [False] * 498


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 0.5}, "must count events"),
        ({"n": -1}, "must count"),
        ({"length": -1}, "below zero"),
        ({"n": 0}, "everywhere"),
    ],
)
def test_refusals(districts, change, message):
    with pytest.raises(sp.InputError, match=message):
        sp.moran(districts[0].assign(**change), "n", exposure="length")
