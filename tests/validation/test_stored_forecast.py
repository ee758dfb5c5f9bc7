"""The range of a stored total for part of its horizon, against a simulation."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from spatialpipes.network import Network
from spatialpipes.validation import StoredForecast, Trial
from spatialpipes.validation.stored_forecast import yearly_variance

YEARLY, HORIZON, WEATHER_CV, LEVEL_CV = 200, 5, 0.25, 0.08


def counts(rng, draws, years):
    level = rng.gamma(LEVEL_CV**-2, LEVEL_CV**2, (draws, 1))
    return rng.poisson(YEARLY * level * rng.gamma(WEATHER_CV**-2, WEATHER_CV**2, (draws, years)))


def summary_of(history):
    by_year = {str(2000 + year): {"used": int(count)} for year, count in enumerate(history)}
    return {"records_from": "2000-01-01", "as_of": "2019-12-31", "breaks_by_year": by_year}


def test_the_yearly_variance_is_recovered():
    found = [yearly_variance(summary_of(each)) for each in counts(np.random.default_rng(0), 400, 20)]
    assert np.mean(found) == pytest.approx(WEATHER_CV**2, rel=0.15)


@pytest.mark.parametrize("years", [1, 3, 5])
def test_the_range_covers_nine_totals_in_ten(years):
    rng = np.random.default_rng(1)
    future = counts(rng, 20_000, HORIZON)
    low, high = np.quantile(future.sum(axis=1), [0.05, 0.95]).astype(int)
    stored = {"horizon_years": HORIZON, "expected_breaks": YEARLY * HORIZON}
    stored |= {"expected_breaks_low": low, "expected_breaks_high": high}
    pipes = pd.DataFrame({"exp_breaks": [YEARLY * HORIZON], "p_fail": 1.0, "length_m": 1.0, "in_service": True})
    network = Network(pipes, pipes[[]], pipes[[]], None, date(2000, 1, 1), date(2019, 12, 31))
    trial = Trial("", network, network, years, np.zeros(1), np.full(1, years), np.zeros(1))
    totals, covered = future[:, :years].sum(axis=1), []
    for history in counts(rng, 40, 20):
        first, last = StoredForecast(pipes, summary_of(history) | stored).for_trial(trial).interval
        covered.append(np.mean((totals >= first) & (totals <= last)))
    assert np.mean(covered) == pytest.approx(0.9, abs=0.035)
