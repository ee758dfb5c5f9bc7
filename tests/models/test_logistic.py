import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import precision_score, recall_score

import spatialpipes as sp
from spatialpipes.models.logistic.panel import TIME_VARYING_TERMS, build_panel
from spatialpipes.models.terms import term_matrix
from tests.helpers import break_log, parallel_pipes, quietly, read


def fit(network, **options):
    with quietly():
        return sp.fit(network, "logistic", **options)


def test_the_panel_by_hand():
    pipes = parallel_pipes(3, installed=["1960-01-01", "2003-01-01", "1960-01-01"], retired=[None, None, "2001-12-31"])
    log = break_log(("2000-07-02", "P0"), ("2001-01-01", "P0"), ("2005-06-01", "P0"), ("2003-06-01", "P1"))
    panel = build_panel(read(pipes, log, records_from="2000", as_of="2005"), np.empty((3, 0)), 2)
    rows = np.column_stack([panel.x.pipe, panel.y, panel.x[:][:, 1:], np.exp(panel.offset)])
    expected = [
        # pipe, broke, age in decades, log(1 + earlier), recency, share of the period observed
        [0, 1, 4.0, 0, 0, 1],
        [0, 0, 4.2, np.log(3), np.exp(-1 / 5), 1],
        [0, 1, 4.4, np.log(3), np.exp(-3 / 5), 1],
        [1, 1, 0.0, 0, 0, 0.5],
        [1, 0, 0.1, np.log(2), np.exp(-0.585 / 5), 1],
        [2, 0, 4.0, 0, 0, 1],
    ]
    np.testing.assert_allclose(rows[np.argsort(rows[:, 0], kind="stable")], expected, atol=0.003)


@pytest.fixture(scope="module")
def city():
    town = sp.synthetic_town(30_000, seed=11, dirt=False)
    network = read(town.pipes, town.breaks)
    for name, layer in {"soil": town.soil, "land": town.land_use}.items():
        network = network.with_covariates(sp.overlay(network.geometry, layer, name=name))
    return town, network, fit(network, period=1)


def test_the_generators_true_effects_are_recovered(city):
    town, _, model = city
    table = model.coefficients.set_index("term")
    truth = town.true_effects
    soils = {"low": 0, "moderate": truth["corrosivity: moderate"], "high": truth["corrosivity: high"]}
    reference = model.summary()["reference_classes"]["soil_corrosivity"]
    wanted = {f"soil_corrosivity: {soil}": soils[soil] - soils[reference] for soil in soils if soil != reference}
    wanted |= {term: truth[term] for term in ("age, per decade", "log diameter", "recent break")}
    for term, true in wanted.items():
        assert table["std_error"][term] < 0.15 * abs(true), term
        assert table["estimate"][term] == pytest.approx(true, abs=3 * table["std_error"][term]), term


def test_selection_leaves_only_significant_terms_and_drops_most_idle_ones(city):
    table = city[2].coefficients.set_index("term")
    assert (table["p_value"].drop(["intercept", "age, per decade"]) <= 0.10).all()
    assert table.index.str.startswith(("land_use", "soil_ph")).sum() <= 1


def test_the_forecast_total_matches_what_then_broke(city):
    network = city[1]
    past = network.as_of("2019-12-31")
    expected = fit(past, period=1).expected_breaks(past, 5)[past.pipes["in_service"]].sum()
    observed = (network.break_counts() - past.break_counts()).sum()
    assert expected / observed == pytest.approx(1, abs=0.08)


def test_precision_equals_recall_at_the_threshold(town_result):
    model, network = town_result.model, town_result.network
    panel = build_panel(network, term_matrix(model.terms, network), model.period)
    estimate = model.coefficients.set_index("term")["estimate"]
    beta = estimate.reindex([*TIME_VARYING_TERMS, *(term.name for term in model.terms)], fill_value=0)
    flagged = 1 / (1 + np.exp(-panel.x[:] @ beta - panel.offset)) >= model.summary()["threshold"] - 1e-12
    assert precision_score(panel.y, flagged) == pytest.approx(recall_score(panel.y, flagged), abs=0.005)


def test_the_period_with_the_best_auc_is_taken(town_result):
    details = town_result.summary["fit"]
    assert list(details["auc_by_period"]) == list("123456")
    assert str(details["period_years"]) == max(details["auc_by_period"], key=details["auc_by_period"].get)
    assert all(np.isfinite(details["qic"][name]) for name in ("independent", "exchangeable", "ar1"))


def test_forecasts_follow_the_equation_with_age_and_recency_advancing(tmp_path):
    terms = dict(zip(TIME_VARYING_TERMS, [-3, 0.2, 0.5, 1.0], strict=True))
    stored = {"format_version": 1, "model": "logistic", "period_years": 2, "terms": [], "levels": {}, "details": {}}
    stored["coefficients"] = [{"term": term, "estimate": value, "std_error": 1} for term, value in terms.items()]
    (tmp_path / "model.json").write_text(json.dumps(stored), encoding="utf-8")
    network = read(parallel_pipes(1), break_log(("2009-01-01", "P0")), as_of="2009")
    first, second = (1 / (1 + np.exp(3 - 0.2 * (5 + t / 10) - 0.5 * np.log(2) - np.exp(-(1 + t) / 5))) for t in (0, 2))
    model = sp.load_model(tmp_path / "model.json")
    assert model.survival(network, 3)[0] == pytest.approx((1 - first) * (1 - second) ** 0.5, rel=1e-3)
    assert model.expected_breaks(network, 1)[0] == pytest.approx(-np.log(1 - first) / 2, rel=1e-3)

    rng = np.random.default_rng(0)
    count, last = np.ones(400_000), np.full(400_000, -1.0)
    for start in (0, 2, 4, 6):
        log_odds = -3 + 0.2 * (5 + start / 10) + 0.5 * np.log1p(count) + np.exp((last - start) / 5)
        new = rng.poisson(np.logaddexp(0, log_odds))
        count, last = count + new, np.where(new > 0, start + 1, last)
    assert model.expected_breaks(network, 8)[0] == pytest.approx(count.mean() - 1, rel=0.01)


def test_a_saved_model_forecasts_the_same(town_result, town_folder):
    loaded, network = sp.load_model(town_folder / "model.json"), town_result.network
    pd.testing.assert_series_equal(loaded.expected_breaks(network, 7), town_result.model.expected_breaks(network, 7))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "damaged"),
        ("[]", "format_version"),
        ('{"format_version": 9}', "Upgrade"),
        ('{"format_version": 1}', "not a model"),
    ],
)
def test_bad_model_files(tmp_path, text, message):
    (tmp_path / "model.json").write_text(text, encoding="utf-8")
    with pytest.raises(sp.InputError, match=message):
        sp.load_model(tmp_path / "model.json")


def test_a_common_material_with_no_breaks_gets_a_low_finite_rate(town):
    never_broke = ~town.pipes["FACILITYID"].isin(town.breaks["ASSET_ID"]) & (town.pipes.index % 3 == 0)
    pipes = town.pipes.assign(MATERIAL=town.pipes["MATERIAL"].mask(never_broke, "GRP"))
    model = fit(read(pipes, town.breaks.dropna(subset="ASSET_ID")), period=2)
    assert -8 < model.coefficients.set_index("term")["estimate"]["material: fibreglass"] < -2


def test_rare_classes_are_pooled_and_duplicate_covariates_do_no_harm(town):
    pipes = town.pipes.assign(kind=[f"k{n}" if n < 9 else "usual" for n in town.pipes.index])
    pipes["twin"] = pipes["twin_2"] = np.where(pipes["FACILITYID"].isin(town.breaks["ASSET_ID"][::3]), "a", "b")
    model = fit(read(pipes, town.breaks, covariates=["kind", "twin", "twin_2"]), period=2, suspects="keep")
    details, kept = model.summary(), model.coefficients["term"].tolist()
    considered = kept + details["dropped_by_lasso"] + details["dropped_by_elimination"]
    assert [term for term in considered if term.startswith("kind")] == ["kind: rare classes"]
    assert sum(term.startswith("twin") for term in kept) == 1


def test_too_few_breaks_are_refused_and_few_are_warned_about(town):
    latest = town.breaks.dropna(subset="ASSET_ID").drop_duplicates("ASSET_ID", keep="last")
    with pytest.raises(sp.FitError, match="at least 10"):
        fit(read(town.pipes, latest.tail(6)))
    with pytest.warns(sp.DataWarning) as warned:
        sp.fit(read(town.pipes, latest.tail(14)), "logistic")
    assert any("rests on only" in str(warning.message) for warning in warned)


def test_reasons_name_what_the_model_uses(town_result):
    worst = town_result.pipes.nsmallest(10, "rank")["why"]
    assert worst.str.contains("soil corrosivity: high|laid in 19|cast iron|break").all()
    assert town_result.pipes.nlargest(1, "rank")["why"].item() == "nothing above the network's average"
