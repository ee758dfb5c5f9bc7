from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime, minimize

import spatialpipes as sp
from spatialpipes.models.leyp.likelihood import NO_ALPHA, Histories, log_age
from spatialpipes.models.leyp.model import LeypModel
from spatialpipes.models.regression import Regression
from spatialpipes.models.terms import design_matrix, length_offset, prior_precision
from spatialpipes.network import ages_of
from tests import simulation

ENTRY, EXIT = np.array([0.0, 20, 60]), np.array([15.0, 45, 85])
PIPE, AT_BREAK = np.array([1, 2, 2, 2]), np.array([30.0, 61, 70, 84])
HISTORIES = Histories(log_age(ENTRY), log_age(EXIT), np.zeros(3), PIPE, log_age(AT_BREAK))
PREDICTOR = np.array([-1.0, 0.2, 0.5])


def test_the_gradient_is_that_of_the_likelihood():
    def value(at):
        return HISTORIES.log_likelihood(at[:3], *np.exp(at[3:]))[0]

    _, by_pipe, *by_shape = HISTORIES.log_likelihood(PREDICTOR, 1.3, 1.6)
    np.testing.assert_allclose([*by_pipe, *by_shape], approx_fprime(np.r_[PREDICTOR, np.log([1.3, 1.6])], value), 1e-5)


def test_without_alpha_the_likelihood_is_the_plain_power_laws():
    scale, delta = np.exp(PREDICTOR), 1.6
    rates = scale[PIPE] * delta / 50 * (AT_BREAK / 50) ** (delta - 1)
    plain = np.log(rates).sum() - scale @ ((EXIT / 50) ** delta - (ENTRY / 50) ** delta)
    assert HISTORIES.log_likelihood(PREDICTOR, NO_ALPHA, delta)[0] == pytest.approx(plain, abs=1e-6)
    assert HISTORIES.log_likelihood(PREDICTOR, 0.5, delta)[0] != pytest.approx(plain, abs=0.1)


def test_the_likelihood_is_finite_where_its_exponentials_are_not():
    assert np.isfinite(HISTORIES.log_likelihood(PREDICTOR + 8, 5, 2)[0])


def test_the_true_parameters_are_recovered_although_early_breaks_went_unrecorded():
    model = sp.fit(simulation.leyp(simulation.bare_town(8000), np.random.default_rng(3)), "leyp")
    table = model.coefficients.set_index("term").loc[list(simulation.TRUTHS["leyp"])]
    assert (np.abs(table["estimate"] - pd.Series(simulation.TRUTHS["leyp"])) < 3 * table["std_error"]).all()
    assert table["std_error"].max() < 0.2
    tests = model.summary()["groups"]["cast iron"]
    assert max(tests["p_alpha_is_0"], tests["p_delta_is_1"]) < 1e-4


def test_the_closed_forms_agree_with_the_process_for_each_number_of_earlier_breaks():
    town = simulation.bare_town(8000)
    # Without diameter and soil, so that the true model has no terms.
    town = replace(town, pipes=town.pipes.assign(diam_mm=150.0), covariates=0 * town.covariates)
    truth = {name: simulation.TRUTHS["leyp"][name] for name in ("log alpha", "log delta")} | {"intercept": -0.2}
    model, tables = LeypModel({"cast iron": Regression([], truth, truth)}, None), []
    for seed in range(25):
        network = simulation.leyp(town, np.random.default_rng(seed), intercept=-0.2)
        past = network.as_of("2014-12-31")
        later = network.break_counts()[past.pipes.index] - past.break_counts()
        columns = {"expected": model.expected_breaks(past, 10), "later": later, "earlier": past.break_counts()}
        table = pd.DataFrame(columns | {"chance": 1 - model.survival(past, 10), "broke": later > 0})
        tables.append(table[network.pipes["in_service"][past.pipes.index]])
    table = pd.concat(tables)
    sums = table.groupby(table["earlier"].clip(upper=2)).sum()
    np.testing.assert_allclose(sums["expected"], sums["later"], rtol=0.05)
    np.testing.assert_allclose(sums["chance"], sums["broke"], rtol=0.05)


def test_where_breaks_do_not_breed_alpha_is_not_significant():
    network = simulation.leyp(simulation.bare_town(3000), np.random.default_rng(4), alpha=0)
    assert sp.fit(network, "leyp").summary()["groups"]["cast iron"]["p_alpha_is_0"] > 0.01


def test_a_cap_lowers_only_the_pipes_above_it():
    network = simulation.leyp(simulation.bare_town(3000), np.random.default_rng(3))
    capped, free = (sp.fit(network, "leyp", leyp_cap=cap).expected_breaks(network, 5) for cap in (2, None))
    assert (capped < free).any()
    assert ((capped < free) == (network.break_counts() > 2)).all()


def test_holding_delta_changes_no_forecast_where_pipes_age():
    network = simulation.leyp(simulation.bare_town(3000), np.random.default_rng(3))
    free, held = (sp.fit(network, "leyp", leyp_delta=delta) for delta in ("free", "above-1"))
    np.testing.assert_allclose(held.expected_breaks(network, 5), free.expected_breaks(network, 5), rtol=1e-6)
    free_p, held_p = (each.summary()["groups"]["cast iron"]["p_delta_is_1"] for each in (free, held))
    assert held_p / free_p == pytest.approx(0.5)


def test_where_pipes_improve_with_age_delta_is_held_at_1(monkeypatch, tmp_path):
    monkeypatch.setitem(simulation.LEYP, "delta", 0.6)
    network = simulation.leyp(simulation.bare_town(3000), np.random.default_rng(3), intercept=-0.3)
    assert sp.fit(network, "leyp").summary()["groups"]["cast iron"]["delta"] == pytest.approx(0.6, abs=0.12)
    model = sp.fit(network, "leyp", leyp_delta="above-1")
    summary, fit = model.summary()["groups"]["cast iron"], model.groups["cast iron"]
    assert (summary["delta"], summary["p_delta_is_1"]) == (1, 1)

    ages, x = ages_of(network, "leyp"), design_matrix(fit.terms, network)
    entry, exit, at_break = map(log_age, (ages.entry, ages.exit, ages.at_break))
    histories = Histories(entry, exit, length_offset(network), network.break_positions, at_break)
    precision = np.r_[0, prior_precision(fit.terms), 0, 1]

    def loss(at):
        return precision @ at**2 / 2 - histories.log_likelihood(x @ at[:-2], *np.exp(at[-2:]))[0]

    best = minimize(loss, np.r_[-1, np.zeros(x.shape[1]), 0.2], bounds=[(-3, 3)] * (x.shape[1] + 1) + [(0, 1)])
    np.testing.assert_allclose([*fit.estimates.values(), 0], best.x, atol=5e-3)

    model.save(tmp_path / "model.json")
    assert sp.load_model(tmp_path / "model.json").expected_breaks(network, 5).equals(model.expected_breaks(network, 5))
