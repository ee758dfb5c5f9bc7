import json

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from scipy.optimize import minimize

import spatialpipes as sp
from spatialpipes.renewal.lives.hazards import fit_cox, fit_weibull
from spatialpipes.renewal.lives.histories import Histories
from spatialpipes.renewal.lives.rate_distribution import rate_distribution
from tests.helpers import quietly
from tests.renewal.making import END, START, days, lives_of

SCALE, SHAPE = 130, 2.5  # of the life of a pipe that never breaks
HASTENING = (1, 2, 4, 8)


def utility(ratios, count=12_000, seed=0, pace=lambda year: 1):
    """Return the pipes and breaks of a utility whose hazard of retirement is a ratio for the breaks on record.

    Old pipes and long ones break more. Pipes retired before START are unknown, and so are breaks before it.
    """
    rng = np.random.default_rng(seed)
    laid, length_m = rng.uniform(1900, 1985, count), rng.lognormal(4.5, 0.6, count)
    rate = 0.03 * length_m / 100 * rng.gamma(2, 0.5, count)
    is_known = laid + SCALE * rng.weibull(SHAPE, count) > START
    laid, length_m, rate = laid[is_known], length_m[is_known], rate[is_known]
    retired, so_far, log = np.full(len(laid), np.nan), np.zeros(len(laid), dtype=int), []
    for time in np.arange(START, END, 0.05):
        age = time - laid
        hazard = SHAPE / SCALE * (age / SCALE) ** (SHAPE - 1) * np.take(ratios, so_far, mode="clip") * pace(time)
        retired[np.isnan(retired) & (rng.random(len(laid)) < 0.05 * hazard)] = time + 0.01
        broke = np.flatnonzero(np.isnan(retired) & (rng.random(len(laid)) < 0.05 * rate * age / 70))
        so_far[broke] += 1
        log.append(np.column_stack([broke, np.full(len(broke), time + 0.03)]))
    pipe, time = np.concatenate(log).T
    columns = {"installed": days(laid), "retired": days(retired), "material": "CI", "diameter": 150}
    pipes = pd.DataFrame({"pipe_id": np.arange(len(laid)), "length_m": length_m} | columns)
    return pipes, pd.DataFrame({"pipe_id": pipe.astype(int), "date": days(time)})


def study(pipes, breaks, **options):
    return lives_of(pipes, breaks=breaks, need_years=5, model="poisson", **options)


@pytest.fixture(scope="module")
def hastened():
    pipes, breaks = utility(HASTENING)
    return pipes, breaks, study(pipes, breaks)


def test_known_ratios_and_lives_are_recovered(hastened):
    life = hastened[2]
    table = life.life_by_breaks
    assert table["breaks"].tolist() == ["0", "1", "2", "3 or more"]
    assert table["hazard_ratio"].tolist() == pytest.approx(HASTENING, rel=0.2)
    medians = SCALE * ((table["from_age"] / SCALE) ** SHAPE + np.log(2) / np.array(HASTENING)) ** (1 / SHAPE)
    assert table["median_life"].tolist() == pytest.approx(medians.tolist(), rel=0.03)
    assert ((table["median_low"] < table["median_life"]) & (table["median_life"] < table["median_high"])).all()
    assert table["pipes"].sum() == life.summary["pipes"]
    assert table["retired"].sum() == life.summary["retirements"]
    assert life.summary["life_and_breaks"]["finding"] == "sooner"


def test_no_effect_is_found_where_counting_all_breaks_from_the_start_would_find_one():
    pipes, breaks = utility([1], pace=lambda year: 2)
    link = study(pipes, breaks).summary["life_and_breaks"]
    assert (link["finding"], link["hazard_ratio"]) == ("no clear link", pytest.approx(1, abs=0.1))
    alike = pipes[pipes["installed"].dt.year.between(1910, 1930)]
    share_retired = alike["retired"].notna().groupby(alike["pipe_id"].isin(breaks["pipe_id"])).mean()
    assert share_retired[True] < 0.8 * share_retired[False]


def test_a_programme_that_gathers_pace_is_not_taken_for_an_effect_of_breaks():
    link = study(*utility([1], pace=lambda year: 0.2 if year < 2012 else 5)).summary["life_and_breaks"]
    assert link["hazard_ratio"] == pytest.approx(1, abs=0.1)


def test_only_the_years_that_both_records_cover_count(hastened):
    pipes, breaks, _ = hastened
    recent = study(pipes, breaks[breaks["date"] >= "2005"]).summary["life_and_breaks"]
    assert recent["retirements"] == (pipes["retired"] >= "2005").sum()
    # Breaks from before the records of retirements still count against a pipe.
    table = study(pipes[~(pipes["retired"] < "2005")], breaks, retirements_from=2005).life_by_breaks
    assert table["retired"].sum() == recent["retirements"]
    assert table["hazard_ratio"].tolist() == pytest.approx(HASTENING, rel=0.2)


def test_random_renewals_in_the_sample_town_show_no_link():
    town = sp.synthetic_town(6000, seed=1)
    with quietly():
        life = sp.service_life(
            pipes=town.pipes, breaks=town.breaks, lifetimes={"other": 90}, resamples=0, model="poisson"
        )
    assert life.summary["life_and_breaks"]["finding"] == "no clear link"


def random_spells(count=1500):
    """Whole years make ties."""
    rng = np.random.default_rng(4)
    x = np.column_stack([rng.random(count) < 0.3, rng.normal(size=count)])
    start = rng.integers(0, 60, count).astype(float)
    life = np.ceil(80 * ((start / 80) ** 2 + rng.exponential(size=count) / np.exp(x @ [0.9, -0.3])) ** 0.5)
    stop = np.minimum(life, start + rng.integers(1, 30, count))
    return start, stop, stop == life, x, rng.integers(0, 3, count), rng.integers(0, 40, count)


def test_ratios_and_their_clustered_errors_agree_with_r(run_r, tmp_path):
    start, stop, event, x, stratum, cluster = spells = random_spells()
    columns = {"a": start, "b": stop, "d": event.astype(int), "x": x[:, 0], "z": x[:, 1], "s": stratum, "g": cluster}
    pd.DataFrame(columns).to_csv(tmp_path / "spells.csv")
    script = """
        fit <- coxph(Surv(a, b, d) ~ x + z + strata(s), read.csv("spells.csv"), ties = "breslow", cluster = g)
        report("beta", coef(fit)); report("se", sqrt(diag(fit$var)))
    """
    expected, fit = run_r(script, tmp_path, "survival"), fit_cox(*spells)
    assert fit.estimates == pytest.approx(expected["beta"], rel=1e-6)
    assert np.linalg.norm(fit.influence, axis=0) == pytest.approx(expected["se"], rel=1e-6)


def test_the_weibull_curve_maximises_the_likelihood_and_its_errors_match_the_jackknife():
    start, stop, event, x, stratum, cluster = random_spells()

    def fitted(keep):
        cox = fit_cox(start[keep], stop[keep], event[keep], x[keep], stratum[keep], cluster[keep])
        return cox, fit_weibull(start[keep], stop[keep], event[keep], x[keep], cox, cluster[keep]).fit

    cox, weibull = fitted(cluster >= 0)

    def minus_log_likelihood(parameters):
        level, shape = parameters[0] + x @ cox.estimates, parameters[1]
        exposure = np.exp(level) * ((stop / 100) ** shape - (start / 100) ** shape)
        return exposure.sum() - (level + np.log(shape) + shape * np.log(stop / 100))[event].sum()

    assert weibull.estimates == pytest.approx(minimize(minus_log_likelihood, [0, 2], method="Nelder-Mead").x, abs=1e-3)
    changes = np.array([weibull.estimates - fitted(cluster != each)[1].estimates for each in range(40)])
    assert np.abs(changes - weibull.influence).max() < 0.15 * np.abs(changes).max()


def small_histories():
    """Twelve pipes of 1 km are retired after 5 years, and four stay for 10."""
    exits = [2005.0] * 12 + [2010.0] * 4
    columns = {"cohort": "iron", "length_m": 1000.0, "begins": 2000.0, "enters": 2002.0, "exits": exits}
    pipes = pd.DataFrame(columns | {"is_retired": np.arange(16) < 12})
    breaks = pd.DataFrame({"pipe": [0, 1, 0, 0, 0, 12], "time": [2001, 2002.5, 2003, 2003, 2004, 2008]})
    return Histories(pipes, breaks)


def test_a_break_counts_only_from_its_day():
    spells = small_histories().spells().set_index("pipe")[["start", "stop", "breaks", "is_retired"]]
    assert spells.loc[0].to_numpy().tolist() == [[2002, 2003, 1, False], [2003, 2005, 3, True]]
    assert spells.loc[12].to_numpy().tolist() == [[2002, 2008, 0, False], [2008, 2010, 1, False]]


def test_the_distribution_matches_a_count_by_hand():
    table = rate_distribution(small_histories())

    def shares(status):
        rows = table[table["status"] == status]
        return [rows["share"][rows["rate"] <= rate].iloc[-1] for rate in (0, 15, 30, 100)]

    # The rates are 80 and 20 for the retired, and 10 for the other, whose break came after they had gone.
    assert shares("retired") == pytest.approx([10 / 12, 10 / 12, 11 / 12, 1], abs=1e-6)
    assert shares("in service") == [0.75, 1, 1, 1]
    assert shares("peers") == [14 / 16, 14 / 16, 15 / 16, 1]
    assert table.query("status == 'retired' and 30 < rate < 70")["share_broken"].unique().tolist() == [0.5]


def gap(life, status):
    shares = life.rate_distribution.pivot_table("share_broken", "rate", "status")
    return (shares[status] - shares["retired"]).abs().max()


def test_with_random_retirement_the_retired_differ_from_those_in_service_but_not_from_their_peers(hastened):
    pipes, breaks = utility([1], pace=lambda year: 0)
    rng = np.random.default_rng(1)
    pipes["retired"] = days(np.where(rng.random(len(pipes)) < 0.4, rng.uniform(START, END - 0.1, len(pipes)), np.nan))
    life = study(pipes, breaks)
    assert gap(life, "peers") < 0.05 < 0.15 < gap(life, "in service")
    unbroken = hastened[2].rate_distribution.query("rate == 0").set_index("status")["share"]
    assert unbroken["retired"] < unbroken["peers"] - 0.15


def test_the_order_of_the_rows_does_not_matter(hastened):
    pipes, breaks, life = hastened
    shuffled = study(pipes.sample(frac=1, random_state=0), breaks.sample(frac=1, random_state=0))
    for name in ("rate_distribution", "life_by_breaks", "curves_by_breaks"):
        pd.testing.assert_frame_equal(getattr(shuffled, name), getattr(life, name), atol=1e-5)


def section(folder):
    page = BeautifulSoup((folder / "report.html").read_text(encoding="utf-8"), "html.parser")
    return page.find(id="by-breaks")


def test_several_cohorts_are_written_and_shown(hastened, tmp_path):
    pipes, breaks, _ = hastened
    life = study(pipes.assign(zone=np.where(pipes.index % 2, "<b>$a$", "b")), breaks, cohorts=["zone"], out=tmp_path)
    table = pd.read_csv(tmp_path / "service_life_by_breaks.csv")
    assert table["cohort"].unique().tolist() == ["<b>$a$", "b", "all cohorts"]
    assert table["median_life"].notna().tolist() == [True] * 8 + [False] * 4
    assert json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["life_and_breaks"]["finding"] == "sooner"
    shown = section(tmp_path)
    assert "retired sooner" in shown.text and "<b>$a$" in shown.text
    assert len(shown.find_all("img")) == 5
    curve = life.curves_by_breaks.query("cohort == 'b' and breaks == '0'")
    assert sp.plots.survival_by_breaks(life, "b").axes[0].lines[0].get_ydata()[:20] == pytest.approx(
        curve["survival"][:20]
    )


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        ("no log", "a log of breaks"),
        ("no retirement", "No retirement"),
        ("few", "have 9 retirements"),
        ("purged", "lost"),
    ],
)
def test_records_that_cannot_tell_say_so_and_give_no_figures(hastened, tmp_path, case, reason):
    pipes, breaks, _ = hastened
    retired = pipes["pipe_id"][pipes["retired"].notna()]
    pipes = {"no retirement": pipes.drop(retired), "few": pipes.drop(retired[9:])}.get(case, pipes)
    breaks = {"no log": None, "purged": breaks[~breaks["pipe_id"].isin(retired)]}.get(case, breaks)
    life = study(pipes, breaks, lifetimes={"other": 90}, out=tmp_path)
    assert life.rate_distribution.empty and life.life_by_breaks.empty and life.curves_by_breaks.empty
    assert reason in section(tmp_path).text
    assert not section(tmp_path).find(["img", "table"])
    with pytest.raises(sp.InputError, match=reason):
        sp.plots.survival_by_breaks(life)


def test_service_life_costs_pipes_by_the_class_of_an_overlay(town, tmp_path):
    costs = pd.DataFrame({"diam_mm": 150, "SOIL_CORROSIVITY": ["high", "other"], "cost_per_m": ["$3", "$1"]})
    options = {"overlays": {"soil": town.soil}, "lifetimes": {"other": 90}, "resamples": 0, "need_years": 5}
    with quietly():
        life = sp.service_life(pipes=town.pipes, costs=costs, out=tmp_path, **options)
    mains = town.pipes[town.pipes["RETIREDATE"].isna()]
    is_high = sp.overlay(mains, town.soil, name="soil")["soil_corrosivity"].str.lower() == "high"
    assert 0.05 < is_high.mean() < 0.95
    assert life.cohorts["renewal_cost"].sum() == pytest.approx((mains.length * (1 + 2 * is_high)).sum(), rel=1e-3)
    assert "SOIL_CORROSIVITY" in (tmp_path / "report.html").read_text(encoding="utf-8")
