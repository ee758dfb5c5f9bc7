"""What holds for every model in the registry."""

import html
import json
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.models import Fitter, model_class
from spatialpipes.settings import MODELS, QUICK_MODELS, FitOptions
from spatialpipes.settings.models import SELECTABLE_MODELS
from tests.helpers import quietly, read

OPTIONS = {"period": 2, "draws": 100}
CUTOFF = "2015-12-31"


@cache
def town_of(model):
    """A slow model gets a smaller town."""
    if model == "nhpp":
        pytest.importorskip("numpyro")
    return sp.synthetic_town(400 if MODELS[model].slow else 2000, seed=5)


def network_of(town, pipes=None, breaks=None):
    pipes, breaks = town.pipes if pipes is None else pipes, town.breaks if breaks is None else breaks
    network = read(pipes, breaks, breaks_where={"TYPE": "MAIN"})
    return network.with_covariates(sp.overlay(network.geometry, town.soil, name="soil"))


@cache
def fitted(name):
    past = network_of(town_of(name)).as_of(CUTOFF)
    with quietly():
        return past, sp.fit(past, name, **OPTIONS)


def forecast_by_id(network, model):
    with quietly():
        return sp.forecast(network, model).set_index(network.pipes["pipe_id"][network.pipes["in_service"]]).sort_index()


@pytest.mark.parametrize("change", ["delete", "scramble"])
@pytest.mark.parametrize("name", SELECTABLE_MODELS)
def test_breaks_after_the_cutoff_change_no_forecast(name, change):
    town, rng = town_of(name), np.random.default_rng(0)
    log = town.breaks.copy()
    later = log.index[log["BREAK_DATE"] > CUTOFF]
    if change == "delete":
        other = read(town.pipes, log.drop(later), breaks_where={"TYPE": "MAIN"}, as_of=CUTOFF)
        other = other.with_covariates(sp.overlay(other.geometry, town.soil, name="soil"))
    else:
        log.loc[later, "ASSET_ID"] = rng.choice(town.pipes["FACILITYID"], len(later))
        log.loc[later, ["X", "Y"]] = log.loc[rng.permutation(later), ["X", "Y"]].to_numpy()
        other = network_of(town, breaks=log).as_of(CUTOFF)
    with quietly():
        model = sp.fit(other, name, **OPTIONS)
    assert len(later) > 20
    pd.testing.assert_frame_equal(forecast_by_id(other, model), forecast_by_id(*fitted(name)), rtol=1e-9)


@pytest.mark.parametrize("name", SELECTABLE_MODELS)
def test_a_saved_model_forecasts_the_same(name, tmp_path):
    past, model = fitted(name)
    model.save(tmp_path / "model.json")
    loaded = sp.load_model(tmp_path / "model.json")
    pd.testing.assert_frame_equal(forecast_by_id(past, loaded), forecast_by_id(past, model), check_exact=True)
    pd.testing.assert_frame_equal(loaded.coefficients, model.coefficients)


@pytest.mark.parametrize("name", SELECTABLE_MODELS)
def test_the_two_answers_agree_with_each_other(name):
    past, model = fitted(name)
    expected = np.array([model.expected_breaks(past, years) for years in (0, 0.5, 5, 30)])
    survival = np.array([model.survival(past, years) for years in (0, 0.5, 5, 30)])
    np.testing.assert_allclose([expected[0], 1 - survival[0]], 0, atol=1e-12)
    assert (np.diff(expected, axis=0) > 0).all()
    assert (np.diff(survival, axis=0) < 0).all()
    assert (1 - survival <= expected * 1.001 + 1e-12).all()
    assert (1 - survival[1]).sum() == pytest.approx(expected[1].sum(), rel=0.1)


@pytest.mark.parametrize("name", QUICK_MODELS)
def test_overlays_move_the_forecast_and_are_given_as_reasons(name):
    past, model = fitted(name)
    table = forecast_by_id(past, model)
    assert table["why"].str.contains("soil").any()
    shuffled = replace(past, covariates=past.covariates.sample(frac=1, random_state=0).set_axis(past.pipes.index))
    assert np.abs(np.log(forecast_by_id(shuffled, model)["rate"] / table["rate"])).mean() > 0.05


@pytest.mark.parametrize("name", QUICK_MODELS)
def test_the_order_of_the_rows_does_not_matter(name):
    town = town_of(name)
    past = network_of(town, *(each.sample(frac=1, random_state=1) for each in (town.pipes, town.breaks))).as_of(CUTOFF)
    with quietly():
        model = sp.fit(past, name, **OPTIONS)
    np.testing.assert_allclose(forecast_by_id(past, model)["rate"], forecast_by_id(*fitted(name))["rate"], rtol=1e-4)


@pytest.mark.parametrize("name", SELECTABLE_MODELS)
def test_a_saved_model_scores_a_network_with_no_history_and_names_what_it_has_not_seen(name, tmp_path):
    fitted(name)[1].save(tmp_path / "model.json")
    other = sp.synthetic_town(1000, seed=9, dirt=False)
    pipes = other.pipes.assign(MATERIAL=other.pipes["MATERIAL"].mask(other.pipes.index < 7, "lead"))
    with pytest.warns(sp.DataWarning) as caught:
        result = sp.run(pipes=pipes, overlays={"soil": other.soil}, use_model=tmp_path / "model.json", permutations=99)
    assert any(re.search("has not seen the material .*'lead'", str(each.message)) for each in caught)
    assert "lead" in result.summary["unseen_classes"]["material"]
    assert result.summary["model"] == name
    assert result.summary["backtest"]["cutoff"] is None
    rates = result.pipes.groupby("material")["rate"].mean()
    assert rates["cast iron"] > 2 * rates["PVC"] > 0
    assert result.summary["expected_breaks_high"] > 2 * result.summary["expected_breaks"]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_knows_its_name_and_describes_itself(name):
    assert model_class(name).name == name
    assert model_class(name).description


@pytest.mark.parametrize("name", QUICK_MODELS)
def test_fitting_and_predicting_at_once_gives_what_they_give_apart(name):
    past, options = fitted(name)[0], FitOptions(**OPTIONS)
    with quietly():
        at_once = Fitter(options).fit(name, past)
        apart = replace(model_class(name).fit(past, options), adjustments=at_once.model.adjustments).predict(past)
        at_once = at_once.prediction
    for years in (2, 5):
        np.testing.assert_allclose(at_once.expected_breaks(years), apart.expected_breaks(years), rtol=1e-6)
    np.testing.assert_allclose(*(list(each.cumulative_hazards([1, 9])) for each in (at_once, apart)), rtol=1e-6)
    pd.testing.assert_frame_equal(pd.DataFrame(at_once.drivers()), pd.DataFrame(apart.drivers()), atol=1e-6)


@pytest.mark.parametrize("name", QUICK_MODELS)
def test_a_run_is_backtested_and_reported(name, tmp_path):
    town = town_of(name)
    with quietly():
        result = sp.run(pipes=town.pipes, breaks=town.breaks, model=name, permutations=19, out=tmp_path, **OPTIONS)
    assert result.summary["backtest"]["area"] > 0.6
    report = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    for described in result.summary["fit"].get("weights", [name]):
        assert model_class(described).description.casefold() in report.casefold()


def test_only_some_models_can_do_without_dates():
    assert {"auto", "poisson", "nhpp"} <= {name for name in MODELS if not model_class(name).needs_dates}
    assert all(model_class(name).needs_dates for name in ("logistic", "weibull", "leyp", "boosted"))


def test_a_saved_model_asks_for_the_overlay_that_it_lacks(tmp_path):
    fitted("auto")[1].save(tmp_path / "model.json")
    with quietly(), pytest.raises(sp.InputError, match=r"needs the covariate 'soil.*same --overlay"):
        sp.run(pipes=town_of("auto").pipes, use_model=tmp_path / "model.json")


@pytest.mark.parametrize("name", QUICK_MODELS)
def test_a_damaged_model_is_refused(name, tmp_path):
    fitted(name)[1].save(path := tmp_path / "model.json")
    stored = json.loads(path.read_text(encoding="utf-8"))
    for key in stored.keys() - {"spatialpipes", "fitted_on"}:
        path.write_text(json.dumps({each: stored[each] for each in stored if each != key}), encoding="utf-8")
        with pytest.raises(sp.InputError, match=r"model\.json"):
            sp.load_model(path)


@pytest.mark.parametrize("name", QUICK_MODELS)
def test_a_material_with_no_breaks_gets_a_low_rate(name):
    town = town_of(name)
    pipes = town.pipes.copy()
    pipes.loc[pipes.index[~pipes["FACILITYID"].isin(town.breaks["ASSET_ID"])][::4], "MATERIAL"] = "steel"
    network = read(pipes, town.breaks.dropna(subset="ASSET_ID"))
    with quietly():
        rate = sp.forecast(network, sp.fit(network, name, **OPTIONS))["rate"]
    assert 0 < rate[network.pipes["material"] == "steel"].mean() < rate.mean() / 3


@pytest.mark.parametrize("name", QUICK_MODELS)
def test_an_inventory_with_neither_years_nor_lines(name):
    town = town_of(name)
    pipes = pd.DataFrame(town.pipes[["FACILITYID", "MATERIAL"]]).assign(length_m=town.pipes.length)
    network = read(pipes, town.breaks.drop(columns=["X", "Y"]))
    if name == "leyp":
        with pytest.raises(sp.FitError, match="--column installed=NAME"):
            sp.fit(network, name)
        return
    with quietly():
        table = sp.forecast(network, sp.fit(network, name, **OPTIONS))
    assert table["exp_breaks"].sum() == pytest.approx(len(network.breaks) / 5, rel=0.5)


@pytest.mark.parametrize("name", QUICK_MODELS)
def test_counts_without_dates_are_used_or_refused(name):
    network = network_of(town := town_of(name))
    pipes = town.pipes.assign(BREAKS=network.break_counts())
    counted = read(pipes, None, columns={"break_count": "BREAKS"}, records_from="2000", as_of="2024")
    if model_class(name).needs_dates:
        with pytest.raises(sp.InputError, match="needs the date of each break"):
            sp.fit(counted, name)
        return
    table = sp.forecast(counted, sp.fit(counted, name))
    assert table["exp_breaks"].sum() == pytest.approx(len(network.breaks) / 5, rel=0.3)
    assert table["why"].str.contains("breaks since 2000").any() == (name == "auto")


def test_an_option_that_a_fit_would_ignore_is_refused():
    with pytest.raises(sp.InputError, match=r"as_of has no effect.*network\.as_of"):
        sp.fit(fitted("poisson")[0], "poisson", as_of="2010")
