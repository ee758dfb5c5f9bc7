import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spatialpipes as sp
from spatialpipes.cli import main
from spatialpipes.renewal.lives.curves import Herz
from spatialpipes.renewal.lives.estimators import Lives
from tests.helpers import folder_bytes, quietly
from tests.renewal.making import END, START, days, inventory, lives_of

QUANTILES = ["q90", "q75", "q50", "q25", "q10"]
SHARES = np.array([0.9, 0.75, 0.5, 0.25, 0.1])
METHODS = ["turnbull", "weibull", "herz"]
MEDIAN = 80 * np.log(2) ** (1 / 2.5)


def weibull_lives(count, seed=0):
    return 80 * np.random.default_rng(seed).weibull(2.5, count)


def by_method(result, column="q50"):
    return result.quantiles.set_index("method")[column]


def observed_lives(count, seed):
    """Return the entry_age ages, the exit ages and whether each pipe was retired. Whole years make ties."""
    laid, lives = np.random.default_rng(seed + 50).integers(1900, 2015, count), np.ceil(weibull_lives(count, seed))
    known = laid + lives > START
    entry_age, exit_age = np.maximum(START - laid, 0), np.minimum(lives, END - laid)
    kept = known & (entry_age < 80)
    return entry_age[kept].astype(float), np.minimum(exit_age, 90)[kept], ((lives <= END - laid) & (lives <= 90))[kept]


@pytest.mark.parametrize("truth", ["weibull", "herz"])
@pytest.mark.parametrize("seed", range(3))
def test_all_three_methods_recover_the_median_where_naive_estimates_do_not(truth, seed):
    shares = np.random.default_rng(seed).random(20_000)
    herz_lives = 10 + np.log(11.26 / shares - 10.26) / 0.036
    lives, median = (weibull_lives(20_000, seed), MEDIAN) if truth == "weibull" else (herz_lives, 79.6)
    pipes = inventory(lives, seed, laid_between=(1850, 1975))
    assert by_method(lives_of(pipes))[METHODS].tolist() == pytest.approx([median] * 3, rel=0.05)
    # Kaplan-Meier as if every pipe had been watched since it was laid.
    ages = (pipes["retired"].fillna(pd.Timestamp(f"{END}-01-01")) - pipes["installed"]).dt.days.to_numpy() / 365.2425
    naive = Lives(0 * ages, ages, pipes["retired"].notna().to_numpy()).fit(np.ones(len(ages)), 10)["turnbull"]
    assert naive.ages_at(SHARES)[2] > 1.25 * median


@pytest.mark.parametrize("weighted", [False, True])
def test_turnbull_and_weibull_agree_with_r(run_r, tmp_path, weighted):
    entry_age, exit_age, retired = observed_lives(3000, 1)
    weights = np.random.default_rng(2).uniform(1, 200, len(entry_age)) if weighted else np.ones(len(entry_age))
    pd.DataFrame({"a": entry_age, "b": exit_age, "d": retired.astype(int), "w": weights}).to_csv(tmp_path / "lives.csv")
    script = """
        x <- read.csv("lives.csv")
        fit <- survfit(Surv(a, b, d) ~ 1, x, weights = w)
        report("age", fit$time); report("survival", fit$surv)
        report("quantiles", quantile(fit, c(.1, .25, .5), conf.int = FALSE))
        deviance <- function(p) with(x, -weighted.mean(w = w,
            ifelse(d == 1, dweibull(b, p[1], p[2], log = TRUE), pweibull(b, p[1], p[2], FALSE, TRUE))
            - pweibull(a, p[1], p[2], FALSE, TRUE)))
        report("weibull", optim(c(2, 70), deviance, control = list(reltol = 1e-14))$par)
    """
    theirs, ours = run_r(script, tmp_path, "survival"), Lives(entry_age, exit_age, retired).fit(weights, 10)
    assert np.exp(ours["turnbull"].log_survival(np.array(theirs["age"]))) == pytest.approx(
        theirs["survival"], abs=1e-10
    )
    assert ours["turnbull"].ages_at(SHARES[:3]).tolist() == theirs["quantiles"]
    assert [ours["weibull"].shape, ours["weibull"].scale] == pytest.approx(theirs["weibull"], rel=1e-4)


def test_turnbull_is_the_limit_of_the_papers_iteration():
    entry_age, exit_age, retired = observed_lives(500, 3)
    steps = np.append(np.unique(exit_age[retired]), np.inf)
    possible = np.where(retired[:, None], steps == exit_age[:, None], steps > exit_age[:, None])
    observable = steps > entry_age[:, None]
    jumps = np.full(len(steps), 1 / len(steps))
    for _ in range(1500):
        observed, truncated = (1 / (possible @ jumps)) @ possible, (1 / (observable @ jumps)) @ ~observable
        jumps = jumps * (observed + truncated) / (jumps @ (observed + truncated))
    ours = Lives(entry_age, exit_age, retired).fit(np.ones(len(entry_age)), 10)["turnbull"]
    assert ours.survival == pytest.approx(1 - jumps.cumsum()[:-1], abs=1e-6)


@pytest.mark.parametrize(
    ("eta", "gamma", "table"), [(12.41, 0.027, [44, 73, 109, 148, 189]), (10.26, 0.036, [33, 53, 80, 108, 138])]
)
def test_herz_quantiles_match_the_papers_table(eta, gamma, table):
    curve = Herz(eta, gamma, 10)
    assert curve.ages_at(SHARES) == pytest.approx(table, rel=0.015)
    assert np.exp(curve.log_survival(curve.ages_at(SHARES))) == pytest.approx(SHARES)
    # The printed gamma is rounded; one that rounds to it gives the table to the year.
    unrounded = np.linspace(gamma - 0.0005, gamma + 0.0005, 201)
    assert any(Herz(eta, each, 10).ages_at(SHARES).round().tolist() == table for each in unrounded)


def test_bare_years_give_the_same_lives_as_dates():
    pipes = inventory(weibull_lives(20_000) / 2, laid_between=(1940, 2015))
    years = pipes.assign(installed=pipes["installed"].dt.year, retired=pipes["retired"].dt.year)
    assert by_method(lives_of(years))["weibull"] == pytest.approx(by_method(lives_of(pipes))["weibull"], abs=0.1)


def test_weighting_by_length_follows_the_long_pipes():
    short = inventory(weibull_lives(8000) / 2, laid_between=(1900, 2010)).assign(length_m=0.1)
    pipes = pd.concat([short, inventory(weibull_lives(8000, 1), 1, laid_between=(1900, 2010))]).drop(columns="pipe_id")
    assert by_method(lives_of(pipes, weight="length"))["weibull"] == pytest.approx(MEDIAN, rel=0.04)
    assert by_method(lives_of(pipes))["weibull"] < 0.8 * MEDIAN


def test_one_early_retirement_among_few_pipes_does_not_sink_the_curve():
    odd = pd.DataFrame({"installed": days(np.array([2000.0])), "retired": days(np.array([2001.0]))})
    pipes = pd.concat([inventory(weibull_lives(8000)), odd.assign(material="CI", length_m=100, pipe_id=-1)])
    assert by_method(lives_of(pipes))["turnbull"] == pytest.approx(MEDIAN, rel=0.05)


def test_bands_are_as_wide_as_the_estimates_scatter_and_know_that_streets_go_whole():
    def sample(seed):
        return inventory(weibull_lives(1500, seed), seed, laid_between=(1900, 2010))

    def median(seed):
        laid, lives = np.random.default_rng([seed, 1]).uniform(1900, 2010, 1500), weibull_lives(1500, seed)
        laid, lives = laid[laid + lives > START], lives[laid + lives > START]
        fitted = Lives(np.maximum(START - laid, 0), np.minimum(lives, END - laid), lives < END - laid)
        return fitted.fit(np.ones(len(laid)), 10)["weibull"].ages_at(SHARES)[2]

    def width(pipes):
        result = lives_of(pipes, resamples=150)
        return (by_method(result, "q50_high") - by_method(result, "q50_low"))["weibull"]

    expected = 2 * 1.96 * np.std([median(seed) for seed in range(100)])
    assert width(sample(0)) == pytest.approx(expected, rel=0.3)
    assert width(pd.concat([sample(0)] * 9)) == pytest.approx(expected, rel=0.3)


def test_it_says_where_a_curve_is_extrapolated():
    result = lives_of(inventory(weibull_lives(8000), laid_between=(1960, 1975)), resamples=20)
    assert by_method(result, "extrapolated").to_dict() == {"turnbull": "", **dict.fromkeys(METHODS[1:], "q50 q25 q10")}
    assert np.isnan(by_method(result)["turnbull"])
    curve = result.curves.query("method == 'weibull'")
    assert curve.loc[~curve["extrapolated"], "age"].agg(["min", "max"]).tolist() == [21, 59]
    assert ((curve["low"] <= curve["survival"]) & (curve["survival"] <= curve["high"])).all()
    assert any("is an extrapolation" in text for text in result.summary["warnings"])


def test_the_order_of_the_rows_does_not_matter():
    pipes = inventory(weibull_lives(1500))
    first, second = (lives_of(each, resamples=20).quantiles for each in (pipes, pipes.sample(frac=1, random_state=1)))
    pd.testing.assert_frame_equal(first, second)


def test_lifetimes_can_be_stated_and_are_called_assumed():
    pipes = pd.concat([inventory(np.full(50, 500), material=code) for code in ("CI", "PVC", "DI")])
    with pytest.raises(sp.FitError, match="--lifetime COHORT=YEARS"):
        lives_of(pipes)
    with pytest.raises(sp.InputError, match="Did you mean 'cast iron'"):
        lives_of(pipes, lifetimes={"cast irn": 80})
    result = lives_of(pipes, lifetimes=["ci=70,100,160", "other=80"])
    table = result.quantiles.set_index("cohort")
    assert table.loc["cast iron", ["q90", "q50", "q10"]].tolist() == [70, 100, 160]
    assert table.loc[["PVC", "ductile iron"], "q50"].tolist() == [80, 80]
    assert set(table["method"]) == {"assumed"}
    assert sorted(result.summary["assumed"]) == sorted(table.index)
    assert any("were assumed" in text for text in result.summary["warnings"])


def test_without_any_records_the_need_starts_next_year():
    result = lives_of(inventory(np.full(50, 500)), as_of=None, lifetimes={"other": 80})
    assert result.need["year"].min() == date.today().year + 1


@settings(max_examples=20)
@given(
    st.lists(st.tuples(st.integers(1900, 1994), st.integers(1990, 2030), st.integers(1, 40)), min_size=1, max_size=5),
    st.sampled_from(["weibull", "herz"]),
)
def test_lumpy_records_give_falling_curves_or_a_refusal(groups, curve):
    rows = [(laid, ended if ended < END else None) for laid, ended, count in groups for _ in range(count)]
    pipes = pd.DataFrame([*rows, (1980, None)], columns=["installed", "retired"]).assign(length_m=50)
    try:
        result = lives_of(pipes, need_curve=curve, resamples=3)
    except sp.FitError as refusal:
        assert "--lifetime" in str(refusal)
    else:
        assert result.curves["survival"].between(0, 1).all()
        assert (result.curves.groupby("method")["survival"].diff().dropna() <= 0).all()
        assert result.need["length_km"].to_numpy() == pytest.approx(result.summary["length_km"])
        assert json.dumps(result.summary, allow_nan=False)


def test_a_cohort_without_retirements_borrows_the_curve_of_all_and_says_so():
    young = inventory(np.full(50, 500), material="PVC", laid_between=(2000, 2015))
    result = lives_of(pd.concat([inventory(weibull_lives(3000)), young]), cohorts=["material", "diameter"])
    curves = result.cohorts.set_index("cohort")["curve"].to_dict()
    assert curves == {"cast iron / up to 150 mm": "weibull", "PVC / up to 150 mm": "pooled"}
    assert any("curve of all cohorts" in text for text in result.summary["warnings"])


def test_the_window_is_found_and_a_wrong_one_is_pointed_out():
    pipes = inventory(weibull_lives(5000))
    found = lives_of(pipes, records_from=None, as_of=None)
    assert (found.summary["records_from"], found.summary["as_of"][:7]) == ("1995-01-01", "2019-12")
    assert any("--retirements-from 1995" in text for text in lives_of(pipes, records_from=1980).summary["warnings"])
    assert any("--as-of 2019" in text for text in lives_of(pipes, as_of=2024).summary["warnings"])
    later = lives_of(pipes, records_from=2005, as_of=2014)
    assert later.summary["retirements"] == pipes["retired"].between("2005", "2014-12-31").sum()
    assert later.findings["reason"].str.contains("before the retirement").sum() == (pipes["retired"] < "2005").sum()
    assert by_method(later)["weibull"] == pytest.approx(MEDIAN, rel=0.08)


def test_break_rates_of_retired_pipes_against_those_in_service():
    rng, pipes = np.random.default_rng(0), inventory(weibull_lives(12_000))
    pipe, day = rng.integers(len(pipes), size=12_000), days(rng.uniform(2005, END, 12_000))
    ended = pipes["retired"][pipe].reset_index(drop=True)
    kept = np.where(ended.isna(), rng.random(len(pipe)) < 1 / 3, day < ended)
    # The log begins ten years after the retirement records.
    rates = lives_of(pipes, breaks=pd.DataFrame({"date": day, "pipe_id": pipe})[kept]).break_rates.set_index("status")
    true_rate = 12_000 / (len(pipes) * 0.1 * 15) * 100
    assert rates["rate"].tolist() == pytest.approx([true_rate / 3, true_rate], rel=0.07)
    assert rates.loc["retired", "rate_low"] < true_rate < rates.loc["retired", "rate_high"]
    assert rates.loc["retired", "ratio"] == pytest.approx(3, rel=0.1)
    assert rates.loc["in service", "unbroken"] == pytest.approx(np.exp(-4000 / len(pipes)), abs=0.03)


def test_the_command_writes_a_folder_that_repeats_itself(town_project, tmp_path, capsys):
    flags = ["--lifetime", "other=90", "--budget", "100k", "--budget", "0.3M", "--resamples", "10"]
    main(["service-life", str(town_project), *flags, "--out", str(tmp_path / "a")])
    assert "PVC: median 90 years (assumed)" in capsys.readouterr().out
    assert list(pd.read_csv(tmp_path / "a" / "service_life.csv"))[:7] == ["cohort", "method", *QUANTILES]
    assert pd.read_csv(tmp_path / "a" / "renewal_need.csv")["budget"].dropna().unique().tolist() == [1e5, 3e5]
    with quietly():
        sp.service_life(tmp_path / "a" / "project.toml", out=tmp_path / "b")
    first, second = folder_bytes(tmp_path / "a"), folder_bytes(tmp_path / "b")
    assert [name for name in first if name.endswith(".csv") and first[name] != second[name]] == []


def test_it_will_not_replace_a_run(town_project, town_folder):
    with pytest.raises(sp.OutputError, match="results of 'run'"):
        sp.service_life(town_project, out=town_folder)
