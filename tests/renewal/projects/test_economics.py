from datetime import date

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import spatialpipes as sp
from spatialpipes.cli import main
from spatialpipes.renewal import warn_if_past
from tests.helpers import quietly
from tests.renewal.making import planned, scored, street

PRICES = {"break_cost": 200, "interest": "4%", "project_cost": 50, "benefit_years": 40}


def annuity(rate, years):
    """The worth today of 1 in the middle of each year."""
    return (1 - (1 + rate) ** -years) / rate * (1 + rate) ** 0.5


@pytest.fixture
def two_streets(tmp_path):
    """They expect 0.18 and 0.02 breaks a year."""
    return scored(tmp_path, [*street([9]), *street([1], y=90)])


def test_npv_is_that_of_a_calculation_by_hand(two_streets):
    plan = planned(two_streets, budget=150, years=2, **PRICES)
    benefit = np.array([0.18, 0.02]) * 200 * annuity(0.04, 40)
    assert plan.projects["npv"].tolist() == pytest.approx((benefit - 150) / 1.04 ** np.array([0.5, 1.5]))
    assert plan.projects["npv"].round(2).tolist() == [565.45, -65.3]
    assert plan.projects["bc_ratio"].tolist() == pytest.approx(benefit / 150)
    assert plan.summary["plan"]["economics"]["projects_that_pay"] == 1
    at_breakeven = planned(two_streets, budget=150, years=2, **PRICES | {"break_cost": plan.projects["breakeven"][1]})
    assert at_breakeven.projects["npv"][1] == pytest.approx(0, abs=0.01)
    assert planned(two_streets, budget=150, **PRICES | {"interest": 0}).projects["npv"][0] == pytest.approx(
        36 * 40 - 150
    )


def test_benefit_counts_from_the_day_of_building_and_avoided_keeps_its_meaning(two_streets):
    plan = planned(two_streets, budget=100, years=5, year_budgets={2022: 0, 2023: 0, 2024: 0})
    assert plan.projects["year"].tolist() == [2021, 2025]
    assert plan.projects["avoided"].tolist() == pytest.approx([0.9, 0.1])
    assert plan.projects["net_avoid"].tolist() == pytest.approx([0.18 * 4.5, 0.02 * 0.5])
    within = plan.outlook[plan.outlook["year"] <= 2025].groupby("scenario")["breaks"].sum()
    assert within["none"] - within["plan"] == pytest.approx(plan.summary["plan"]["net_avoid"])


def test_the_rules_of_thumb_count_from_the_day_of_building_too(tmp_path):
    folder = scored(tmp_path, [*street([9]), *street([1], y=90)], inst_year=[1960, 1900])
    totals = planned(folder, budget=150, years=2, project_cost=50, force_out="P2").summary["plan"]["comparison"]
    assert totals["oldest first"]["net_avoid"] == pytest.approx(0.02 * 1.5 + 0.18 * 0.5)
    assert totals["plan"]["net_avoid"] == pytest.approx(0.18 * 1.5 + 0.02 * 0.5)


def test_a_main_is_due_when_its_breaks_cost_more_than_the_interest(two_streets):
    due = planned(two_streets, budget=150, **PRICES | {"break_cost": 100}).due.set_index("pipe_id")
    assert due["due_year"][["P0", "P1"]].tolist() == [2021, pd.NA]
    assert due["due_cost"][["P0", "P1"]].tolist() == pytest.approx([4 / 0.18, 4 / 0.02])


def test_a_break_costs_its_customers_or_else_goes_by_consequence(tmp_path):
    pipes, worth = [*street([9]), *street([1], y=90)], np.array([0.18, 0.02]) * annuity(0.04, 40) / 150
    shutoffs = {"shutoffs": {"fields": ["segment", "cust_out", "interrupts"]}}
    fields = {"segment": [1, 2], "cust_out": [10, 50], "interrupts": [1.8, 1.0]}
    known = planned(scored(tmp_path / "a", pipes, summary=shutoffs, **fields), budget=300, outage_cost=3, **PRICES)
    assert known.projects["bc_ratio"].tolist() == pytest.approx(worth * [230, 350])
    assert known.projects["int_avoid"].tolist() == pytest.approx([1.8, 1.0])
    scaled = planned(scored(tmp_path / "b", pipes, conseq=[1, 6]), budget=300, **PRICES)
    assert scaled.projects["bc_ratio"].tolist() == pytest.approx(worth * 200 * np.array([1, 6]) / 1.5)
    assert scaled.summary["plan"]["economics"]["basis"] == "consequence"


def test_prices_never_change_which_projects_are_chosen(town_result):
    cheap, dear = (planned(town_result, budget=700, years=2, break_cost=cost) for cost in (0, "1M"))
    assert cheap.pipes[["pipe_id", "year"]].equals(dear.pipes[["pipe_id", "year"]])


@pytest.mark.parametrize(("today", "advice"), [(date(2027, 3, 1), 2027), (date(2027, 9, 1), 2028)])
def test_a_plan_that_begins_in_the_past_says_how_to_move_it(today, advice):
    with pytest.warns(sp.DataWarning, match=f"give --start-year {advice}"):
        assert warn_if_past(advice - 1, today)
    assert not warn_if_past(advice, today)


def page(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_headlines_count_from_building_and_mark_the_placeholders(town_result, tmp_path, capsys):
    folder = town_result.write(tmp_path)
    main(["plan", str(folder), "--budget", "$1,500,000"])
    printed, projects = capsys.readouterr(), pd.read_csv(folder / "projects.csv")
    net, whole = (f"{projects[name].sum():.0f}" for name in ("net_avoid", "avoided"))
    top = page(folder / "plan.html").find(id="summary").get_text()
    assert (
        net != whole
        and f"About {net} fewer" in top
        and f"about {net} of" in printed.out
        and f" {whole} fewer" not in top
    )
    assert "placeholder prices" in printed.out and "10,000 (a placeholder)" in top and "begins in the past" in top
    assert "--project-cost 50,000, --break-cost 10,000, --outage-cost 100, --interest 3%" in " ".join(
        printed.err.split()
    )
    outlook = pd.read_csv(folder / "outlook.csv").pivot_table("breaks", "year", "scenario")
    assert len(outlook) == 30 and (outlook["none"] - outlook["plan"])[:5].sum() == pytest.approx(
        projects["net_avoid"].sum()
    )
    sheets = page(folder / "project_pages.html").find_all(class_="sheet")
    assert [sheet.h1.text for sheet in sheets] == projects["location"].tolist()
    for sheet, project in zip(sheets, projects.itertuples(), strict=True):
        assert len(sheet.find(class_="sketch").find_all("circle")) == project.n_breaks
        assert f"{project.cost:,.0f}" in sheet.text and "Rests on placeholders" in sheet.text


def test_with_the_users_own_figures_nothing_is_a_placeholder_and_text_stays_text(tmp_path):
    folder = scored(tmp_path / "run", street([9]), road=["<script>x</script>"])
    planned(folder, budget=150, start_year=2100, street="road", out=tmp_path / "plan", **PRICES)
    for name in ("report.html", "project_pages.html"):
        text = page(tmp_path / "plan" / name).find("main").get_text()
        assert "placeholder" not in text and "in the past" not in text and "<script>x</script>" in text


def test_service_life_agrees_with_the_plans_outlook_on_the_same_project_file(town_project, town_result):
    with quietly():
        life = sp.service_life(
            town_project, model="logistic", lifetimes={"other": 90}, resamples=0, budgets=[0, "400k"], site_share="10%"
        )
        plan = sp.plan(town_result, budget="800k", site_share="10%")
    ours, theirs = (each.outlook.pivot_table("breaks", "year", "scenario") for each in (plan, life))
    assert life.need.query("budget == 0")["exp_breaks"].iloc[0] == pytest.approx(ours["none"].iloc[0], rel=0.002)
    for scenario in ("none", "400,000 a year"):
        assert theirs[scenario].tolist() == pytest.approx(ours[scenario].tolist(), rel=0.002)
    assert ours["400,000 a year"].iloc[-1] < 0.8 * ours["none"].iloc[-1]


def test_a_plan_that_begins_within_the_records_says_so(two_streets):
    for year, is_warned in ((2020, True), (2021, False)):
        warnings = planned(two_streets, budget=100, start_year=year).summary["plan"]["warnings"]
        assert any(f"--as-of {year - 1}" in text for text in warnings) == is_warned
