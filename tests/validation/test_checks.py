from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from lifelines.utils import concordance_index
from sklearn.metrics import precision_score, recall_score

import spatialpipes as sp
from spatialpipes.validation.waits import concordance, kaplan_meier
from tests import simulation
from tests.helpers import quietly


def censored_waits(count=600, seed=0):
    """With ties among the forecasts, among the breaks, and between breaks and censorings."""
    rng = np.random.default_rng(seed)
    mean = rng.integers(1, 30, count).astype(float)
    wait, watched = np.ceil(rng.exponential(mean) * 8) / 8, np.minimum(np.ceil(rng.uniform(0, 80, count)) / 8, 5)
    return mean, np.minimum(wait, watched), wait <= watched


@pytest.mark.parametrize(("count", "seed"), [(600, 0), (600, 1), (25, 2)])
def test_the_concordance_is_that_of_lifelines(count, seed):
    mean, waited, broke = censored_waits(count, seed)
    assert concordance(mean, waited, broke) == pytest.approx(concordance_index(waited, mean, broke), abs=1e-12)


def test_without_a_pair_to_compare_there_is_no_concordance():
    assert np.isnan(concordance(np.array([1.0, 2]), np.array([3.0, 1]), np.array([True, False])))


def test_the_restricted_mean_and_its_error_are_those_of_r(run_r, tmp_path):
    _, waited, broke = censored_waits()
    pd.DataFrame({"t": waited, "e": broke.astype(int)}).to_csv(tmp_path / "waits.csv")
    script = """fit <- survfit(Surv(t, e) ~ 1, read.csv("waits.csv"))
        report("km", c(summary(fit, rmean = 5)$table[c("rmean", "se(rmean)")], 1 - min(fit$surv)))"""
    assert kaplan_meier(waited, broke, 5) == pytest.approx(run_r(script, tmp_path, "survival")["km"], rel=1e-9)


@pytest.fixture(scope="module")
def true_model():
    """A backtest of the process's own model, in which a third of the pipes are retired at random during the test."""
    town, rng = simulation.bare_town(6000), np.random.default_rng(1)
    retired = town.pipes["retired"].mask(rng.random(len(town.pipes)) < 1 / 3, rng.uniform(2020, 2025, len(town.pipes)))
    retired = retired.where(retired > town.pipes["installed"])
    town = replace(town, pipes=town.pipes.assign(retired=retired, in_service=retired.isna()))
    with quietly():
        return sp.backtest(simulation.leyp(town, rng, intercept=-0.5), model="leyp", cutoffs=["2019"])


def test_a_true_model_gets_the_waits_of_every_grade_right_despite_censoring(true_model):
    waits = true_model.checks["waits"].set_index("grade")
    assert list(waits.index) == ["all", "1", "2", "3", "4", "5"]
    assert (
        waits["observed_wait_years"][1:].is_monotonic_decreasing and waits["pipes"][1:].sum() == waits["pipes"]["all"]
    )
    margin = waits["observed_wait_high"] - waits["observed_wait_years"]
    assert ((waits["predicted_wait_years"] - waits["observed_wait_years"]).abs() < 1.5 * margin).all()
    pipes, whole = true_model.forecasts, waits.loc["all"]
    # The plain mean takes a retirement for a break.
    assert whole["predicted_wait_years"] - pipes["waited_years"].mean() > 5 * margin["all"]
    broke = pipes["observed"] > 0
    curve = KaplanMeierFitter().fit(pipes["waited_years"], broke)
    assert whole["observed_share_broken"] == pytest.approx(1 - curve.predict(5))
    assert whole["concordance"] == pytest.approx(concordance_index(pipes["waited_years"], pipes["mtf_years"], broke))


@pytest.mark.parametrize(
    ("model", "options"), [("auto", {}), ("logistic", {"discount": 0.1}), ("weibull", {"worst_share": 0.1})]
)
def test_the_mtf_and_the_grades_are_those_of_a_run_at_the_cutoff(model, options, town_result):
    network = town_result.network
    with quietly():
        tested = sp.backtest(network, model=model, cutoffs=["2019"])
        past = network.as_of("2019")
        then = sp.forecast(past, sp.fit(past, model), **options)
    np.testing.assert_allclose(tested.forecasts["mtf_years"], then["mtf_years"], rtol=0.01)
    waits = replace(tested, settings=tested.settings.updated(options)).checks["waits"][1:]
    assert waits["pipes"].tolist() == pytest.approx(then["grade"].value_counts().sort_index().tolist(), abs=3)


def test_precision_and_recall_are_those_of_scikit_learn(true_model):
    pipes, table = true_model.forecasts, true_model.checks["thresholds"].set_index("threshold")
    for threshold in (0, 0.1, 0.45):
        truth, flagged = pipes["observed"] > 0, pipes["p_fail_if_kept"] >= threshold
        expected = [precision_score(truth, flagged), recall_score(truth, flagged)]
        assert table.loc[threshold, ["precision", "recall"]].tolist() == pytest.approx(expected)


def test_every_way_of_classing_the_errors_adds_up_to_the_scores(town_backtest):
    columns = ["pipes", "predicted", "observed", "absolute_error"]
    scores = town_backtest.scores.set_index(["cutoff", "model"])[columns]
    sums = town_backtest.checks["errors"].groupby(["by", "cutoff", "model"])[columns].sum()
    assert len(sums) == 3 * 2 * 2
    np.testing.assert_allclose(sums, scores.loc[sums.index.droplevel("by")])


def test_the_classes_of_the_errors_are_of_the_right_breaks(town_backtest, town_result):
    errors = town_backtest.checks["errors"].query("cutoff == '2019-12-31' and model == 'poisson'")
    errors = errors.set_index(["by", "class"])
    network = town_result.network
    past = network.as_of("2019")
    earlier = past.break_counts()[past.pipes["in_service"]]
    later = network.break_counts()[earlier.index] - earlier
    assert errors.loc[("earlier_breaks", "1"), "observed"] == later[earlier == 1].sum() > 0
    assert errors.loc[("earlier_breaks", "4 or more"), "pipes"] == (earlier >= 4).sum()
    assert errors.loc[("later_breaks", "2"), "observed"] == later[later == 2].sum() > 0
    assert errors.loc[("material", "cast iron"), "observed"] == later[past.pipes["material"] == "cast iron"].sum()
    assert errors.loc["later_breaks", "ratio"].isna().all()


def test_dates_and_counts_are_paired_pipe_by_pipe_even_where_ids_repeat(town_backtest):
    pipes = town_backtest.forecasts.replace({"model": {"poisson": "nhpp", "logistic": "nhpp_counts"}})
    pipes = pipes.assign(pipe_id="same").query("model == 'nhpp' or cutoff == '2019-12-31'")
    table = replace(town_backtest, forecasts=pipes).checks["dates_and_counts"]
    for model, column in (("nhpp", "from_dates"), ("nhpp_counts", "from_counts")):
        assert table[column].tolist() == pipes["predicted"][pipes["model"] == model][-len(table) :].tolist()
    assert set(table["cutoff"]) == {"2019-12-31"} and "dates_and_counts" not in town_backtest.checks
