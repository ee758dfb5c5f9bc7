from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.validation import against_baselines, noise_sentence
from spatialpipes.validation.forecasts import Forecast
from spatialpipes.validation.leads import lead_errors
from spatialpipes.validation.ranking import Ranking
from tests.helpers import quietly


def test_the_classes_are_those_of_a_run_made_at_the_cutoff(town):
    inputs = {"pipes": town.pipes, "breaks": town.breaks, "model": "poisson", "records_from": 2001}
    with quietly():
        tested = sp.backtest(**inputs, cutoffs=[2015])
        then = sp.run(**inputs, as_of=2015, permutations=19)
    stretch = tested.forecasts["pipe_id"].map(then.pipes.set_index("pipe_id")["stretch"])
    later = tested.forecasts["observed"].groupby(stretch).sum()
    stretches = then.stretches.assign(observed=then.stretches["stretch"].map(later))
    expected = stretches.groupby("rate_class")[["length_m", "observed"]].sum()
    classes = tested.classes.set_index("rate_class").loc[expected.index]
    assert len(expected) >= 4 and classes["observed"].tolist() == expected["observed"].tolist()
    np.testing.assert_allclose(classes["length_km"], expected["length_m"] / 1000)
    # A few pipes were retired during the five years.
    np.testing.assert_allclose(classes["observed_rate"], expected["observed"] / expected["length_m"] * 20_000, rtol=0.1)
    by_rate = stretches.groupby(stretches["rate"].round(6))[["length_m", "observed"]].sum()[::-1].cumsum()
    x, y = (np.r_[0, by_rate[name] / by_rate[name].iloc[-1]] for name in by_rate)
    assert tested.scores["stretch_area"][0] == pytest.approx(np.trapezoid(y, x), abs=1e-4)


def test_the_standard_error_of_a_lead_is_its_spread_over_repeated_futures():
    rng = np.random.default_rng(0)
    length_m, rate, stretch = rng.uniform(5, 100, 3000), rng.lognormal(0, 1, 3000), np.arange(3000) // 3
    ours, theirs = (Forecast(rate * rng.lognormal(0, 0.5, 3000)) for _ in range(2))
    leads, errors = [], []
    for _ in range(400):
        breaks = rng.poisson(rate * length_m / 600 * rng.gamma(2, 0.5, 1000)[stretch])
        trial = SimpleNamespace(length_m=length_m, breaks=breaks, stretch=stretch)
        leads.append(
            np.subtract(*(Ranking(each.order).capture(length_m, breaks)["caught_5"] for each in (ours, theirs)))
        )
        errors.append(lead_errors(ours, {"past": theirs}, trial)["se_vs_past"])
    # The estimate also counts the luck of which pipes each ranking got, so it may be somewhat the larger.
    assert 0.95 < np.mean(errors) / np.std(leads) < 1.4


def scores(*cutoffs, caught):
    rows = {"model": ["ours", "age", "past"], "caught_5": [caught, 10, 25], "se_vs_age": 2, "se_vs_past": 2}
    return pd.concat(pd.DataFrame(rows | {"cutoff": f"{year}-12-31", "observed": 300, "years": 5}) for year in cutoffs)


def test_a_lead_counts_only_beyond_the_noise_and_overlapping_tests_count_once():
    assert against_baselines(scores(2015, caught=28), "ours") == {"age": "better", "past": "tie"}
    assert against_baselines(scores(2015, caught=13), "ours") == {"age": "tie", "past": "worse"}
    assert against_baselines(scores(2005, 2010, 2015, caught=28), "ours")["past"] == "better"
    assert against_baselines(scores(2013, 2014, 2015, caught=28), "ours")["past"] == "tie"
    assert noise_sentence({"age": "better", "past": "tie"}) == "The difference from past breaks is within the noise."
    assert noise_sentence({"age": "better", "past": "worse"}) == ""
