import numpy as np
import pytest
from scipy.stats import poisson

from spatialpipes.models import Intervals
from spatialpipes.models.intervals import dispersion
from spatialpipes.models.trend import BreakTrend
from tests import simulation


def weathered(seed, weather):
    town, rng = simulation.bare_town(1500), np.random.default_rng(seed)
    rate = 0.06 * np.exp(simulation.true_log_rate(town))
    return simulation.by_year(town, rng, lambda *_: rate * rng.lognormal(0, weather)), rate


def test_nine_in_ten_totals_fall_in_the_interval_where_winters_differ():
    inside, by_chance_alone = [], []
    for seed in range(120):
        network, rate = weathered(seed, 0.25)
        past = network.as_of("2019-12-31")
        own = rate[network.pipes.index.isin(past.pipes.index)] * past.pipes["in_service"].to_numpy()
        expected = own / own.sum() * BreakTrend(past).outlook(5).breaks
        observed = (network.break_counts()[past.pipes.index] - past.break_counts()).sum()
        low, high = Intervals(past, expected, expected, 5).of_total()
        inside.append(low <= observed <= high)
        by_chance_alone.append(0.05 < poisson.cdf(observed, expected.sum()) < 0.95)
    assert 0.83 <= np.mean(inside) <= 0.97
    assert np.mean(by_chance_alone) < 0.7


def test_unsteady_years_widen_the_outlook():
    calm, wild = (BreakTrend(weathered(0, weather)[0]).outlook(5).cv for weather in (0, 0.4))
    assert wild > 1.5 * calm


def test_a_negative_binomials_size_is_read_from_its_mean_and_its_chance_of_no_break():
    mean, size = np.array([0.1, 1, 6]), np.array([0.5, 2, 10])
    assert 1 / dispersion(mean, size * np.log1p(mean / size)) == pytest.approx(size, rel=1e-3)
