"""The fit, against statsmodels and against known effects."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm

import spatialpipes as sp
from spatialpipes.weather.effects import fit_effects
from spatialpipes.weather.periods import count_by_period
from spatialpipes.weather.regression import fit_counts
from spatialpipes.weather.years import kinds_of_year, trend, year_table
from tests.simulation import bare_town
from tests.weather.making import as_weather, daily_weather, fitted, town_in, true_indices, yearly_factors


def percents(effects):
    return {each["term"]: each["percent"] for each in effects.tried if each["kept"]}


def test_estimates_and_errors_are_those_of_statsmodels():
    rng, year = np.random.default_rng(0), np.repeat(np.arange(20), 12)
    x = np.column_stack([np.ones(240), rng.normal(size=20)[year], rng.normal(size=(240, 4))])
    exposure = rng.uniform(5, 15, 240)
    counts = rng.poisson(exposure * np.exp(0.2 * x[:, 2] + rng.normal(0, 0.3, 20)[year]))
    ours, poisson = fit_counts(counts, exposure, x, year), sm.families.Poisson()
    quasi = sm.GLM(counts, x, poisson, exposure=exposure).fit(scale="X2")
    by_year = sm.GEE(counts, x, year, family=poisson, exposure=exposure).fit(cov_type="bias_reduced")
    assert ours.estimates == pytest.approx(quasi.params, abs=1e-6) and ours.dispersion == pytest.approx(quasi.scale)
    assert 0 < (by_year.bse > quasi.bse).sum() < 6
    assert ours.errors == pytest.approx(np.maximum(by_year.bse, quasi.bse), rel=1e-4)


def test_the_whole_model_is_that_of_a_formula():
    table = daily_weather(2)
    network = town_in(table, {"frost": 60}, 2, yearly=400, first_year=2015)
    months = true_indices(table)["2015":].assign(
        month=lambda rows: rows.index.month, days=lambda rows: rows.index.days_in_month
    )
    months["time"] = (months.index - months.index[0]).days
    months["breaks"] = network.breaks.resample("MS", on="date").size()
    model = sm.GLM.from_formula(
        "breaks ~ C(month) + time + frost", months, family=sm.families.Poisson(), exposure=months["days"]
    ).fit()
    effects = fit_effects(network, as_weather(table))
    assert percents(effects) == pytest.approx({"frost": 100 * np.expm1(model.params["frost"])}, rel=1e-4)
    assert year_table(effects)["fitted"].tolist() == pytest.approx(
        model.fittedvalues.resample("YS").sum().tolist(), rel=1e-4
    )


def test_exposure_follows_the_pipes_as_they_are_laid_and_retired():
    network = bare_town(600)
    periods, rates = count_by_period(network).table, sp.break_rates(network, "year")
    by_year = periods.groupby(periods.index.year).sum()
    assert by_year["km_years"].tolist() == pytest.approx(rates["km_years"].tolist())
    assert by_year["observed"].tolist() == rates["breaks"].tolist()


@pytest.mark.parametrize(
    ("truth", "climate", "peak_month"),
    [
        ({"frost": 40, "heat": 15, "drought": 10}, {}, 1),
        ({"earlier frost": 25}, {}, 1),
        ({"frost": 40}, {"swing_c": -13}, 7),
        ({"cold": 20, "drought": 10}, {"mean_c": 18, "swing_c": -6}, 7),
    ],
)
def test_known_effects_are_recovered(truth, climate, peak_month):
    table = daily_weather(3, **climate)
    effects = fit_effects(town_in(table, truth, 3, yearly=2000, peak_month=peak_month), as_weather(table))
    assert percents(effects) == pytest.approx(truth, rel=0.15)


def test_seasons_odd_years_and_a_trend_are_seldom_credited_to_the_weather():
    assert sum(bool(fitted({}, seed, rough=True, trend=-2).kept) for seed in range(1000, 1040)) <= 2


def test_a_warming_climate_is_not_taken_for_a_trend():
    table = daily_weather(4)
    table["mean_temp_c"] += np.linspace(-2, 2, len(table))
    network = town_in(table, {"frost": 60}, 4, yearly=2000, trend=1)
    found = trend(fit_effects(network, as_weather(table)), network)
    assert found["rate"]["percent"] == pytest.approx(1, abs=0.25) and found["rate_unadjusted"]["percent"] < 0.3
    assert found["rate"]["low"] < found["rate"]["percent"] < found["rate"]["high"]


def test_the_years_shares_and_kinds_are_the_true_ones():
    table = daily_weather(5)[lambda days: days["date"] >= "2000"]
    effects = fit_effects(town_in(table, {"frost": 60}, 5, yearly=4000), as_weather(table))
    truth = yearly_factors(table, {"frost": 60})
    years, kinds = year_table(effects), kinds_of_year(effects)
    assert years["weather_share"].tolist() == pytest.approx((truth - 1).tolist(), abs=0.02)
    assert years["normal"].tolist() == pytest.approx([4000] * 25, rel=0.03)
    assert [kinds.factors["mild"], kinds.factors["hard"]] == pytest.approx(
        truth.quantile([0.1, 0.9]).tolist(), abs=0.01
    )
    assert kinds.hardest_year == truth.idxmax()


def test_months_in_which_nothing_ever_broke_do_no_harm():
    table = daily_weather(6)
    network = town_in(table, {"frost": 60}, 6, yearly=400)
    network = replace(network, breaks=network.breaks[~network.breaks["date"].dt.month.between(5, 9)])
    assert percents(fit_effects(network, as_weather(table))) == pytest.approx({"frost": 60}, rel=0.25)
