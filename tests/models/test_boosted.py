from dataclasses import replace

import numpy as np
import pytest

import spatialpipes as sp
from spatialpipes.models.boosted.baseline import Baseline, gamma_size
from spatialpipes.models.boosted.histories import fit_histories
from spatialpipes.models.boosted.neighbours import Neighbourhood
from spatialpipes.models.boosted.panel import Panel, Rows
from spatialpipes.models.boosted.trees import contributions, train, trees_of
from spatialpipes.models.drivers import NEARBY
from spatialpipes.numerics import centroids
from tests import simulation
from tests.helpers import read


@pytest.fixture(scope="module")
def patchy():
    return simulation.simulated("patchy", 4000, 1)


@pytest.fixture(scope="module")
def model(patchy):
    return sp.fit(patchy, "boosted")


def test_the_stored_trees_forecast_as_lightgbm_does(patchy):
    sample = fit_histories([Panel(patchy, Baseline.fit(patchy))], len(patchy.pipes), 0)[1]
    booster = train(sample, 0)
    trees = trees_of(booster, [each.name for each in sample.features])
    ours = sum(contributions(trees, sample.features).values()) + sum(tree["value"] for tree in trees)
    x = np.column_stack([each.values.astype(np.float32) for each in sample.features])
    assert ours.std() > 0.05
    np.testing.assert_allclose(ours, booster.predict(x, raw_score=True), atol=1e-9)


def test_the_drivers_add_up_to_the_forecast(patchy, model):
    rest = np.log(model.expected_breaks(patchy, 1e-4) / patchy.pipes["length_m"]) - sum(
        model.predict(patchy).drivers().values()
    )
    assert np.ptp(rest) < 1e-4


def test_a_year_of_the_panel_knows_nothing_of_itself_or_later_years(patchy):
    baseline, count = Baseline.fit(patchy), len(patchy.pipes)
    rows, breaks = Rows(np.arange(count), np.full(count, 15), np.ones(count)), patchy.breaks
    later = breaks["date"] > "2015-01-02"
    moved = replace(patchy, breaks=breaks.assign(pipe=breaks["pipe"].mask(later, breaks["pipe"][::-1].to_numpy())))
    ours, theirs = ([*p.histories(rows), *p.attributes(rows)] for p in (Panel(n, baseline) for n in (patchy, moved)))
    assert (moved.break_counts() != patchy.break_counts()).any()
    for one, other in zip(ours, theirs, strict=True):
        np.testing.assert_array_equal(one.values, other.values, err_msg=one.name)


@pytest.mark.parametrize(("radius", "error"), [(0.045, 1e-4), (0.3, 0.1)])
def test_means_over_neighbours_are_exact_among_few_and_close_among_many(radius, error):
    rng, count = np.random.default_rng(0), 3000
    points = rng.random((count, 2)) / radius
    amounts = np.column_stack([points[:, 0] + rng.random(count), np.ones(count)]).astype(np.float32)
    weights = np.maximum(1 - ((points[:, None] - points) ** 2).sum(axis=2), 0) - np.eye(count)
    near = Neighbourhood.of(points, rng.random(count))
    sums, totals = (near.around(amounts, np.arange(count), np.full(count, column)) for column in (0, 1))
    assert (near.kernel.shape[0] < count / 10) == (radius > 0.1)
    assert np.abs(sums / totals - weights @ amounts[:, 0] / weights.sum(axis=1)).mean() < error


def test_unmapped_bad_ground_raises_pipes_that_never_broke():
    town = simulation.bare_town(4000)
    xy = centroids(town.lines_m)
    bad = np.sin(xy[:, 0] / 150) * np.sin(xy[:, 1] / 150) > 0.3
    rate = 0.008 * np.exp(simulation.true_log_rate(town) + 1.5 * bad)
    network = simulation.by_year(town, np.random.default_rng(0), lambda *_: rate)
    model, quiet = sp.fit(network, "boosted"), network.break_counts().to_numpy() == 0
    nearby = model.predict(network).drivers()[NEARBY]
    assert nearby[quiet & bad].mean() - nearby[quiet & ~bad].mean() > 0.3
    assert sp.forecast(network, model)["why"].str.contains("breaks on nearby pipes").any()


def test_breaks_on_pipes_since_removed_are_features():
    town = sp.synthetic_town(1500, seed=1, dirt=False)
    network = read(town.pipes[town.pipes["RETIREDATE"].isna()], town.breaks)
    assert "breaks on removed pipes within 80 m" in sp.fit(network, "boosted").coefficients["term"].tolist()


def test_the_frailty_of_a_negative_binomial_is_recovered():
    rng = np.random.default_rng(0)
    mean = rng.uniform(0.1, 2, 20_000)
    assert gamma_size(rng.poisson(mean * rng.gamma(3, 1 / 3, len(mean))), mean) == pytest.approx(3, rel=0.1)
