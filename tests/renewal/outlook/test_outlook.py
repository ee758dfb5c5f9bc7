import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes import charts
from spatialpipes.cli.outlook_lines import outlook_lines
from spatialpipes.renewal import build_outlook, outlook_of_budgets, project_breaks
from spatialpipes.renewal.projection import Growth

SUMMARY = {"as_of": "2020-06-30", "horizon_years": 5}


def street(rates, **columns):
    """Return pipes of 100 m that cost 100 each, with these breaks a year."""
    fields = {"length_m": 100.0, "material": "cast iron", "inst_year": 1950, "n_breaks": 0, "cost": 100.0}
    fields |= {"exp_breaks": 5 * np.array(rates, dtype=float), "benefit": rates, "forced_out": False, "year": np.nan}
    return pd.DataFrame(fields | columns)


def outlook_of(pipes, budgets, ratio=1, **options):
    settings = sp.Settings(**options)
    return build_outlook(pipes, project_breaks(pipes, SUMMARY, 0, settings), SUMMARY, budgets, settings, ratio)


def column(outlook, scenario, name="breaks"):
    return outlook.table.loc[outlook.table["scenario"] == scenario, name].to_numpy()


def test_a_small_case_by_hand():
    pipes = street([8, 1, 3, 6, 4], stretch=[1, 2, 2, 3, 4], forced_out=[False, False, False, True, False])
    pipes = pipes.assign(year=[np.nan, np.nan, np.nan, np.nan, 2023], cust_per_break=[10, 0, 0, 0, 1])
    outlook = outlook_of(pipes, {2023: 200}, ratio=2, outlook_years=5, outlook_budgets=200)
    assert column(outlook, "none").tolist() == pytest.approx([22] * 5)
    assert column(outlook, "plan only") == pytest.approx([20, 18, 18, 18, 18])
    # After the plan comes the pipe of 8, and then the stretch of 1 and 3, which takes two years' money.
    assert column(outlook, "plan") == pytest.approx([20, 14, 9, 7, 6])
    assert column(outlook, "plan", "cost") == pytest.approx([200, 200, 200, 200, 0])
    assert column(outlook, "plan", "interrupts") == pytest.approx([82, 40, 0, 0, 0])
    assert column(outlook, "200 a year") == pytest.approx([18, 12, 9, 7, 6])
    assert column(outlook, "400 a year", "renewed_km") == pytest.approx([0.2, 0.2, 0, 0, 0])
    assert list(outlook.table.columns[:6]) == ["scenario", "budget", "year", "breaks", "breaks_lo", "breaks_hi"]
    assert outlook.table["year"].unique().tolist() == [2023, 2024, 2025, 2026, 2027]
    at_200 = outlook.curve.set_index("budget").loc[200]
    assert [at_200["avoided"], at_200["cost"]] == pytest.approx([110 - 52, 800])
    assert outlook.curve["marginal_cost"][1] == pytest.approx(250 / (1 + 3 + 5 + 7 + 8.5))


@pytest.fixture(scope="module")
def planned():
    rng = np.random.default_rng(0)
    pipes = street(rng.gamma(0.5, 0.1, 500), material=rng.choice(["a", "b", "c"], 500), stretch=np.arange(500) // 3)
    pipes["year"] = np.where(rng.random(500) < 0.1, rng.integers(2024, 2029, 500), np.nan)
    projection = project_breaks(pipes, SUMMARY, 0.0003, sp.Settings())
    return pipes, replace(projection, growth=Growth(np.array([0.03, 0, 0.01]), np.array([0.01, 0.02, 0.005])))


def test_the_plan_avoids_what_its_pipes_do_from_the_day_of_building(planned):
    pipes, projection = planned
    budgets = dict.fromkeys(range(2024, 2029), 1000)
    outlook = build_outlook(pipes, projection, SUMMARY, budgets, sp.Settings(outlook_years=2), 1)
    built, end = projection.time_of(pipes["year"].to_numpy() + 0.5), projection.time_of(2029)
    avoided = np.nansum(projection.breaks(built, end) - projection.breaks_if_renewed(built, built, end))
    assert (column(outlook, "none") - column(outlook, "plan")).sum() == pytest.approx(avoided, rel=1e-10)
    assert column(outlook, "none").sum() == pytest.approx(projection.breaks(projection.time_of(2024), end).sum())


def test_the_level_budget_is_the_least_that_holds_breaks_level(planned):
    pipes, projection = planned
    level = outlook_of_budgets(pipes, projection, SUMMARY, [], 2021, sp.Settings()).summary["level_budget"]
    outlook = outlook_of_budgets(pipes, projection, SUMMARY, [level - 2], 2021, sp.Settings())
    assert column(outlook, "level").max() <= column(outlook, "none")[0] < column(outlook, f"{level - 2:g} a year").max()
    spared = outlook_of_budgets(pipes.assign(forced_out=pipes.index > 20), projection, SUMMARY, [], 2021, sp.Settings())
    assert spared.summary["level_budget"] is None and spared.summary["level"].startswith("No budget keeps")


def test_assumed_ageing_is_shown_beside_the_level_rates_and_named():
    pipes = street(np.linspace(0.01, 1, 200))
    plain, both = (outlook_of(pipes, {2021: 300}, **options) for options in ({}, {"ageing": "2%"}))
    pd.testing.assert_frame_equal(both.table[both.table["ageing"] == "level"], plain.table)
    assumed = column(both, "none, assumed ageing")
    assert assumed[1:] / assumed[:-1] == pytest.approx(1.02)
    assert both.summary["level_budget"] == 0 < both.summary["assumed"]["level_budget"]
    text = "\n".join(outlook_lines(json.loads(json.dumps(both.summary, allow_nan=False))))
    assert "held level" in text and "Your assumption, not from the records: every pipe's break rate rises by 2%" in text
    line = charts.outlook(both.table, assumed=True).axes[0].lines[0]
    assert line.get_label() == "No renewal" and line.get_ydata() == pytest.approx(assumed)


@pytest.mark.parametrize("forced_out", [False, True])
@pytest.mark.parametrize(("first_year", "years"), [(2021, 100), (1900, 1), (2200, 3)])
def test_bands_hold_the_expected_breaks_however_far_ahead(planned, first_year, years, forced_out):
    pipes, projection = planned
    options = sp.Settings(outlook_years=years, ageing="10%")
    outlook = outlook_of_budgets(pipes.assign(forced_out=forced_out), projection, SUMMARY, [1e9], first_year, options)
    table = outlook.table
    assert ((table["breaks_lo"] <= table["breaks"]) & (table["breaks"] <= table["breaks_hi"])).all()
    assert table["breaks_hi"].max() < 30 * projection.breaks_a_year.sum()
    assert charts.outlook(table).axes[0].lines


def test_a_forecast_far_below_the_latest_years_is_warned_of_and_its_band_reaches_them():
    by_year = {str(year): {"used": 200} for year in range(2000, 2020)}
    summary, pipes = SUMMARY | {"records_from": "2000-01-01", "breaks_by_year": by_year}, street([1.0] * 100)
    with pytest.warns(sp.DataWarning, match="starts 50% below"):
        outlook = outlook_of_budgets(
            pipes, project_breaks(pipes, summary, 0, sp.Settings()), summary, [], 2021, sp.Settings()
        )
    assert outlook.table["breaks"][0] == pytest.approx(100) and outlook.table["breaks_hi"][0] > 200


@pytest.mark.parametrize("value", ["2", "-1%", "11%", "fast", True])
def test_an_implausible_ageing_is_refused(value):
    with pytest.raises(sp.InputError, match=r"--ageing: .* like 2% or 0\.02"):
        sp.Settings(ageing=value)
