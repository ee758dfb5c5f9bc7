import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gamma

from spatialpipes.renewal.lives.break_rates import fit_ageing
from spatialpipes.renewal.lives.curves import AssumedCurve
from spatialpipes.renewal.lives.fitting import Estimate
from spatialpipes.renewal.lives.simulation import build_stock, simulate_need
from tests.renewal.making import UNIT_COSTS, days, inventory, lives_of

LIFETIMES = st.lists(st.integers(1, 300), min_size=3, max_size=3, unique=True).map(sorted).map(tuple)
PIPES = st.tuples(st.sampled_from("ab"), st.floats(0, 170), st.floats(0.1, 3000), st.floats(100, 3000))


@given(st.lists(PIPES, min_size=1, max_size=12), st.lists(LIFETIMES, min_size=3, max_size=3), st.floats(0, 1e6))
def test_length_is_conserved_and_no_budget_is_exceeded(rows, lifetimes, budget):
    pipes = pd.DataFrame(rows, columns=["cohort", "age", "length_m", "cost"])
    pipes["cost"] *= pipes["length_m"]
    a, b, new = (Estimate(AssumedCurve.through(ages)) for ages in lifetimes)
    need = simulate_need(build_stock(pipes, {"a": a, "b": b}, new, None, 60), [budget], 2021, 60)
    assert need["length_km"].to_numpy() == pytest.approx(pipes["length_m"].sum() / 1000)
    assert (need.drop(columns=["scenario", "budget", "exp_breaks"]) >= 0).all(axis=None)
    limited = need.dropna(subset="budget")
    assert (limited["cost"] <= budget).all()
    assert ((limited["cost"] == budget) | (limited["backlog_km"] == 0)).all()
    owed = (limited["due_km"] - limited["renewed_km"]).cumsum()
    assert limited["backlog_km"].to_numpy() == pytest.approx(owed.to_numpy(), abs=1e-9)


def test_the_need_is_that_of_pipes_followed_one_by_one():
    pipes = inventory(np.full(40_000, 900), laid_between=(1950, 1990))
    need = lives_of(pipes, lifetimes={"other": 70, "new": 30}, budgets=[0], costs=UNIT_COSTS).need
    rng, laid = np.random.default_rng(0), 1970 + (pipes["installed"] - pd.Timestamp("1970")).dt.days / 365.2425
    old, new = np.array([70, 30]) / np.log(2) ** 0.25
    first = laid + old * (((2020 - laid) / old) ** 4 + rng.exponential(size=len(laid))) ** 0.25
    renewals = np.column_stack([first, new * rng.weibull(4, (len(laid), 9))]).cumsum(axis=1)
    needed, nothing = need[need["budget"].isna()], need[need["budget"] == 0]
    by_decade = np.histogram(renewals, np.arange(2020, 2121, 10))[0] / 10
    assert needed["renewed_km"].to_numpy().reshape(10, 10).sum(axis=1) == pytest.approx(by_decade, rel=0.03)
    assert needed["cost"].to_numpy() == pytest.approx(needed["renewed_km"].to_numpy() * 1000)
    latest = np.where(renewals < 2120, renewals, laid.to_numpy()[:, None]).max(axis=1)
    assert needed["mean_age"].iloc[-1] == pytest.approx(2120 - latest.mean(), abs=0.2)
    assert nothing["mean_age"].iloc[-1] == pytest.approx(2120 - laid.mean(), abs=0.02)


def test_in_the_long_run_the_need_is_length_over_mean_life():
    need = lives_of(inventory(np.full(500, 900)), lifetimes={"other": 20}, need_years=200).need
    mean_life = 20 / np.log(2) ** 0.25 * gamma(1.25)
    assert need[need["budget"].isna()]["renewed_km"].iloc[-1] == pytest.approx(50 / mean_life, rel=0.002)
    assert need["exp_breaks"].isna().all()


def test_the_rise_of_breaks_with_age_is_recovered():
    rng = np.random.default_rng(0)
    young, cohort = rng.uniform(0, 90, 20_000), rng.choice(["a", "b"], 20_000)
    mean = np.where(cohort == "a", 0.03, 0.01) * 100 * (((young + 20) / 100) ** 2.4 - (young / 100) ** 2.4)
    records = {"cohort": cohort, "length_m": 100, "from_age": young, "to_age": young + 20, "breaks": rng.poisson(mean)}
    ageing = fit_ageing(pd.DataFrame(records))
    assert [ageing.power, ageing.scales["a"], ageing.scales["b"]] == pytest.approx([2.4, 0.03, 0.01], rel=0.04)


def test_expected_breaks_start_at_the_level_on_record_and_fall_with_more_money():
    rng, pipes = np.random.default_rng(0), inventory(np.full(3000, 900))
    pipe, moment = rng.integers(3000, size=9000), rng.uniform(1995, 2020, 9000)
    kept = rng.random(9000) < (moment - pipes["installed"].dt.year.to_numpy()[pipe]) / 140
    log = pd.DataFrame({"date": days(moment), "pipe_id": pipe})[kept]
    need = lives_of(pipes, breaks=log, lifetimes={"other": 100}).need
    true_level = 9000 / 25 * (2020.5 - pipes["installed"].dt.year.mean()) / 140
    assert need["exp_breaks"][0] == pytest.approx(true_level, rel=0.05)
    assert need.dropna().groupby("budget")["exp_breaks"].last().diff().dropna().lt(0).tolist() == [True, True]
