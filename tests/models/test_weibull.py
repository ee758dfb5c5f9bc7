import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.models.terms import length_offset
from spatialpipes.models.weibull.fitting import fit_weibull
from spatialpipes.network import spells_of
from tests import simulation
from tests.helpers import break_log, parallel_pipes, read


def simulated(clock, pipes=8000):
    return simulation.weibull(simulation.bare_town(pipes), np.random.default_rng(2), clock)


def own_fit(clock):
    """Without the offset and the weak priors, which the other programs do not have."""
    spells = spells_of(network := simulated(clock, 3000), clock)
    x = {"length": length_offset(network)[spells.pipe], "before": (spells.earlier > 0) * 1.0, "age": spells.age / 10}
    best = fit_weibull(np.column_stack([np.ones(len(spells.pipe)), *x.values()]), spells, 0 * spells.exit, np.zeros(4))
    return best, pd.DataFrame(x | {"entry": spells.entry, "exit": spells.exit, "broke": spells.broke * 1})


def test_agrees_with_survreg(run_r, tmp_path):
    best, spells = own_fit("records")
    spells.to_csv(tmp_path / "spells.csv", index=False)
    script = """fit <- survreg(Surv(exit, broke) ~ length + before + age, read.csv("spells.csv"), dist = "weibull")
        report("estimates", c(coef(fit), log(fit$scale))); report("errors", sqrt(diag(vcov(fit))))
        report("likelihood", fit$loglik[2])"""
    r = run_r(script, tmp_path, "survival")
    np.testing.assert_allclose(best.estimates, r["estimates"], rtol=1e-5)
    np.testing.assert_allclose(np.sqrt(np.diag(best.covariance)), r["errors"], rtol=1e-3)
    assert best.log_likelihood == pytest.approx(r["likelihood"][0], abs=1e-5)


@pytest.mark.filterwarnings("ignore:::lifelines", "ignore:::autograd")
def test_agrees_with_lifelines_where_truncated():
    from lifelines import WeibullAFTFitter

    best, spells = own_fit("installed")
    theirs = WeibullAFTFitter().fit(spells, "exit", "broke", entry_col="entry")
    order = [*(("lambda_", name) for name in ("Intercept", "length", "before", "age")), ("rho_", "Intercept")]
    assert (spells["entry"] > 0).mean() > 0.5
    np.testing.assert_allclose(best.estimates * [1, 1, 1, 1, -1], theirs.params_[order], atol=2e-3)
    np.testing.assert_allclose(np.sqrt(np.diag(best.covariance)), theirs.standard_errors_[order], rtol=5e-3)


@pytest.mark.parametrize("clock", ["records", "installed"])
def test_the_true_parameters_are_recovered(clock):
    model = sp.fit(simulated(clock), "weibull", weibull_clock=clock)
    table = model.coefficients.set_index("term").loc[list(simulation.TRUTHS["weibull"])]
    assert (np.abs(table["estimate"] - pd.Series(simulation.TRUTHS["weibull"])) < 3 * table["std_error"]).all()
    assert table["std_error"].max() < 0.25
    assert model.summary()["groups"]["cast iron"]["p_no_term_matters"] < 1e-6


def test_the_forecast_is_what_the_fitted_process_gives_when_simulated_plainly():
    network = simulated("records", 1500)
    model, rng = sp.fit(network, "weibull"), np.random.default_rng(0)
    spells = model.predict(network).spells
    (stage,), shape = spells.stages, (len(network.pipes), 400)
    clock, age, earlier = (np.broadcast_to(each, shape) for each in (spells.clock_age, spells.age, spells.earlier))
    counts, first = np.zeros(shape), None
    while (going := age < spells.age + 20).any():
        scale = np.exp(stage.static_effect + stage.history_effect(earlier, "binary") + stage.age_effect(clock))
        age = clock + ((age - clock) ** stage.shape + rng.exponential(size=shape) / scale) ** (1 / stage.shape)
        counts += going & (age < spells.age + 20)
        clock, earlier, first = age, earlier + 1, age if first is None else first
    assert model.expected_breaks(network, 20).sum() == pytest.approx(counts.mean(axis=1).sum(), rel=0.015)
    assert (1 - model.survival(network, 20)).sum() == pytest.approx((counts > 0).mean(axis=1).sum(), rel=0.015)
    assert model.expected_breaks(network, 1).min() > 0


@pytest.mark.parametrize("options", [{"weibull_history": "log"}, {"weibull_age": "classes"}])
def test_the_variants_forecast_about_the_same_total_and_stay_finite(options):
    network = simulated("records", 3000)
    usual, variant = sp.fit(network, "weibull"), sp.fit(network, "weibull", **options)
    ours, theirs = (model.expected_breaks(network, 5) for model in (variant, usual))
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.15)
    assert not np.allclose(ours, theirs, rtol=0.01)
    assert np.isfinite(variant.expected_breaks(network, 100)).all()


def test_a_likelihood_without_a_maximum_gives_no_numbers():
    """Every pipe breaks on the last day, so the shape runs to infinity."""
    log = break_log(*(("2009-12-31", f"P{n}") for n in range(120)))
    network = read(parallel_pipes(120), log, records_from="2000", as_of="2009")
    with pytest.raises(sp.FitError, match="did not converge"):
        sp.fit(network, "weibull")
