import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import dblquad
from scipy.stats import gamma, norm

import spatialpipes as sp
from spatialpipes.models.nhpp.model import NhppCountsModel, NhppModel, check_convergence
from spatialpipes.models.nhpp.process import Population, Records
from tests import simulation
from tests.helpers import break_log, parallel_pipes, quietly, read


def simulated(**options):
    return simulation.nhpp(simulation.bare_town(1500), np.random.default_rng(6), **options)


def test_the_likelihood_is_the_integral_over_each_pipes_level_and_shape():
    population, ages = Population(np.array([-3.0]), 0.4, 0.2, 0.8, 0.0), np.array([35.0, 52.0])
    first, last = np.log([[30 / 50], [55 / 50]])
    records = Records(
        np.ones((1, 1)), np.zeros(1), 50, np.array([2]), first, last, np.log(ages / 50).sum(keepdims=True)
    )

    def density(level, log_shape):
        shape, scale = np.exp(log_shape), level * np.exp(-3)
        chance = np.prod(scale * (ages / 50) ** (shape - 1)) * np.exp(-scale * 50 / shape * (1.1**shape - 0.6**shape))
        return chance * gamma.pdf(level, 0.8**-2, scale=0.8**2) * norm.pdf(log_shape, 0.4, 0.2)

    ours = records.log_likelihoods(population, records.by_node(population, np)[1], np)[0]
    assert ours == pytest.approx(np.log(dblquad(density, -0.8, 1.6, 0, 15, epsabs=1e-9)[0]), abs=1e-4)


def early_and_late():
    """Three like pipes: one broke when young, one when old, and one never."""
    log = break_log(*((f"{year}-07-01", f"P{int(year > 1990)}") for year in (1962, 1965, 1968, 2010, 2014, 2018)))
    return read(parallel_pipes(3, installed="1960-01-01"), log, records_from="1960", as_of="2019")


@pytest.mark.parametrize("immune_share", [0, 0.4])
def test_a_pipes_shape_is_its_posterior_by_brute_force(immune_share):
    draws = np.array([[-3, 0.2, 0.3, 0.8, immune_share]])
    table = NhppModel([], 50, draws, {}).pipe_shapes(early_and_late())
    log_shape, level = np.meshgrid(np.linspace(-1.5, 2, 700), np.linspace(0.002, 12, 2000))
    shape, scale = np.exp(log_shape), level * np.exp(-3)
    prior = norm.pdf(log_shape, 0.2, 0.3) * gamma.pdf(level, 0.8**-2, scale=0.8**2)
    for (_, ours), ages in zip(table.iterrows(), ([2.5, 5.5, 8.5], [50.5, 54.5, 58.5], []), strict=True):
        chance = np.exp(-scale * 50 / shape * 1.2**shape)
        for age in ages:
            chance = chance * scale * (age / 50) ** (shape - 1)
        weights = prior * ((1 - immune_share) * chance + immune_share * (not ages))
        mean, square, ageing = (np.average(each, weights=weights) for each in (shape, shape**2, shape > 1))
        assert [ours["shape"], ours["shape_sd"]] == pytest.approx([mean, np.sqrt(square - mean**2)], abs=0.01)
        assert ours["p_ageing"] == pytest.approx(ageing, abs=0.02)


def test_nhpp_counts_reads_no_date():
    network, draws = early_and_late(), np.array([[-3, 0.2, 0.3, 0.8, 0]])
    dated, counted = (kind([], 50, draws, {}) for kind in (NhppModel, NhppCountsModel))
    early, late, _ = dated.expected_breaks(network, 5)
    assert late > 1.3 * early
    for alike in (counted.expected_breaks(network, 5), counted.pipe_shapes(network)["shape"]):
        assert alike.iloc[0] == pytest.approx(alike.iloc[1]) != alike.iloc[2]


@pytest.mark.parametrize("source", ["dates", "counts"])
def test_the_populations_parameters_are_recovered(source):
    pytest.importorskip("numpyro")
    network = simulated()
    if source == "counts":
        network = replace(network, undated_counts=network.break_counts(), breaks=network.breaks[:0])
    with quietly():
        model = sp.fit(network, "nhpp", draws=200)
    table = model.coefficients.set_index("term").loc[list(simulation.TRUTHS["nhpp"])]
    assert (np.abs(table["estimate"] - pd.Series(simulation.TRUTHS["nhpp"])) < 3 * table["std_error"]).all()
    assert table["std_error"].max() < 0.3
    summary = model.summary()
    assert (summary["fitted_to"], summary["r_hat"] < 1.1) == (source, True)
    hits, false_alarms, misses, _ = summary["confusion"].values()
    assert hits + misses == pytest.approx((network.break_counts() > 0).sum())
    assert hits + false_alarms == pytest.approx(hits + misses, rel=0.1)


def test_zero_inflation_finds_the_share_that_never_breaks():
    pytest.importorskip("numpyro")
    with quietly():
        model = sp.fit(simulated(immune_share=0.6, boost=3), "nhpp", draws=200, zero_inflation=True)
    share = model.coefficients.set_index("term").loc["share that never breaks"]
    assert 0.3 < share["estimate_low"] < 0.6 < share["estimate_high"] < 0.8


def test_poor_mixing_is_a_warning_and_disagreeing_chains_an_error():
    check_convergence({"r_hat": 1.01, "effective_draws": 400, "divergences": 0})
    for poor in ({"r_hat": 1.1}, {"effective_draws": 30}, {"divergences": 2}):
        with pytest.warns(sp.DataWarning, match="may not have converged"):
            check_convergence({"r_hat": 1.01, "effective_draws": 400, "divergences": 0} | poor)
    with pytest.raises(sp.FitError, match="did not converge"):
        check_convergence({"r_hat": 2.0, "effective_draws": 3, "divergences": 0})


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "numpyro", None)
    monkeypatch.delitem(sys.modules, "spatialpipes.models.nhpp.sampling", raising=False)
    with pytest.raises(sp.InputError, match=r"pip install .*\[bayes\]"):
        sp.fit(simulated(), "nhpp")


def test_nhpp_counts_gives_the_sampler_no_dates(monkeypatch):
    sampling, given = pytest.importorskip("spatialpipes.models.nhpp.sampling"), []

    def sample(records, prior_sd, *_):
        given.append(records)
        return np.r_[-4, 0 * prior_sd[1:], 0.3, 0.2, 0.9, 0][None], {
            "r_hat": 1,
            "effective_draws": 400,
            "divergences": 0,
        }

    monkeypatch.setattr(sampling, "sample", sample)
    network = simulated()
    assert sp.fit(network, "nhpp_counts").summary()["fitted_to"] == "counts"
    assert given[0].at_breaks is None and given[0].counts.sum() == len(network.breaks)
