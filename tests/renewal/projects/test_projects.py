from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import spatialpipes as sp
from spatialpipes.renewal import read_costs
from tests.helpers import quietly
from tests.renewal.making import members, planned, scored, street


@settings(max_examples=12)
@given(
    budget=st.integers(150_000, 4_000_000),
    years=st.integers(1, 6),
    least=st.integers(10, 160),
    room=st.integers(120, 1500),
    forced=st.lists(st.integers(0, 1100), max_size=8, unique=True),
)
def test_every_plan_keeps_its_promises(town_result, budget, years, least, room, forced):
    pipes = town_result.pipes.reset_index(drop=True)
    inside = [row for row in forced[:1] if pipes["length_m"][row] < 90]
    forcing = {"force_in": pipes["pipe_id"][inside].tolist(), "force_out": pipes["pipe_id"][forced[1:]].tolist()}
    limits = {"min_length": least, "max_length": least + room}
    plan = planned(town_result, costs=None, budget=budget, years=years, **limits, **forcing)
    projects, spent = plan.projects, plan.projects.groupby("year")["cost"].sum()
    assert (len(spent), plan.pipes["pipe_id"].is_unique) == (years, True)
    assert (spent <= budget).all()
    assert (budget - spent < max(0.02 * budget, 50_000 + 1000 * (least + 130))).all()  # less than a project costs
    assert set(inside) <= set(plan.pipes.index)
    assert not set(forced[1:]) & set(plan.pipes.index)
    assert projects["length_m"][projects["note"] == ""].between(least, least + room).all()
    assert projects["note"].str.fullmatch("|forced in.*|one stretch over the greatest length").all()
    assert projects.length.to_numpy() == pytest.approx(projects["length_m"].to_numpy())
    assert (shapely.get_num_geometries(projects.buffer(0.51)) == 1).all()
    assert projects["cost"].to_numpy() == pytest.approx(
        plan.pipes.groupby("project")["cost"].sum() + projects["site_cost"][0], abs=0.011
    )
    assert projects["site_cost"][0] == 50_000 or any("too small" in text for text in plan.summary["plan"]["warnings"])


def test_the_best_go_first_and_consequence_counts(tmp_path):
    pipes = [pipe for n, rate in enumerate([5, 9, 7, 1]) for pipe in street([rate], y=50 * n)]
    folder = scored(tmp_path, pipes, conseq=[4, 1, 1, 1])
    plan = planned(folder, budget=100, years=3)
    assert members(plan) == [[0], [1], [2]]
    assert plan.projects[["year", "avoided", "risk_avoid"]].to_numpy() == pytest.approx(
        np.array([[2021, 0.5, 2], [2022, 0.9, 0.9], [2023, 0.7, 0.7]])
    )
    assert members(planned(folder, budget=100, years=3, avoid="breaks")) == [[1], [2], [0]]
    uneven = planned(folder, budget=100, years=3, start_year=2030, year_budgets={2030: 0, 2031: 200})
    assert uneven.years[["year", "cost"]].to_numpy().tolist() == [[2030, 0], [2031, 200], [2032, 100]]


def test_short_pieces_between_chosen_pipes_go_with_them_and_dead_ends_do_not(tmp_path):
    main = street([9, 0, 0, 0, 8, 0, 7], [120, 5, 0.4, 12, 120, 80, 120])
    stub = ([(120, 0), (120, 8)], 0)
    plan = planned(scored(tmp_path, [*main, stub]), budget=400)
    assert members(plan) == [[0, 1, 2, 3, 4], [6]]


def test_a_short_piece_between_two_projects_goes_with_one(tmp_path):
    plan = planned(scored(tmp_path, street([9, 0, 8], [150, 10, 150])), budget=400, max_length=200)
    assert members(plan) == [[0], [1, 2]]


@pytest.mark.parametrize(
    ("second", "connected"),
    [
        ([(60.7, 0), (120, 0)], True),  # a gap
        ([(30, 0.5), (30, 60)], True),  # a T that falls short
        ([(30, -0.5), (30, 60)], True),  # and one that overshoots
        ([(63, 0), (123, 0)], False),
        ([(30, -30), (30, 30)], False),  # passes over it
    ],
)
def test_what_counts_as_connected(tmp_path, second, connected):
    folder = scored(tmp_path, [([(0, 0), (60, 0)], 9), (second, 9), *street([1], y=500)])
    assert members(planned(folder, budget=130)) == ([[0, 1]] if connected else [[2]])


def test_a_short_bad_pipe_is_made_up_to_length_along_the_street(tmp_path):
    stubs = [([(x, 0), (x, 10)], 0.2) for x in range(102, 140, 5)]
    plan = planned(scored(tmp_path, [*street([0, 50, 0.1], [100, 40, 70]), *stubs, *street([5], y=99)]), budget=111)
    assert members(plan) == [[1, 2]]


def test_a_long_street_is_cut_and_a_long_pipe_is_not(tmp_path):
    folder = scored(tmp_path, [*street([5] * 9), *street([9], 700, y=50), *street([20], 3000, y=100)])
    plan = planned(folder, budget=1600, max_length=300)
    assert plan.projects["length_m"].tolist() == [700, 300, 300, 300]
    assert plan.projects["note"][0] == "one pipe over the greatest length"
    assert any("more than a year's budget, such as 'P10'" in text for text in plan.summary["plan"]["warnings"])


def test_money_too_little_for_another_project_lengthens_one(tmp_path):
    folder = scored(tmp_path, [*street([9, 3], [100, 40]), *street([8], y=50), *street([7], y=100)])
    assert members(planned(folder, budget=245)) == [[2], [0, 1]]


def test_forcing(tmp_path):
    folder = scored(tmp_path, street([9, 9, 9, 0, 0, 0], 60), road=list("aaabbc"))
    plan = planned(folder, budget=240, force_in="road=B", force_out="p0")
    assert (members(plan), plan.projects["note"].tolist()) == ([[1, 2, 3, 4]], ["forced in"])
    assert members(planned(folder, budget=60, force_in="P5")) == [[5]]
    for options, message in [
        ({"force_in": "P1,P77"}, "no pipe in service has the id 'P77'"),
        ({"force_in": "P1", "force_out": "road=a"}, "both name 'P1'"),
        ({"force_in": "road=a,b"}, "cost 300, and the dearest 60"),
        ({"force_out": "rod=a"}, "Did you mean 'road'"),
    ]:
        with pytest.raises(sp.InputError, match=message):
            planned(folder, budget=240, **options)


def test_without_geometry_pipes_stand_alone_or_go_by_street(tmp_path):
    folder = scored(tmp_path, street([9, 1, 8, 7], 60), geometry=False, road=["Elm", "Oak", "Elm", "Oak"])
    alone = planned(folder, budget=180)
    assert members(alone) == [[0], [2], [3]]
    assert any("--street" in text for text in alone.summary["plan"]["warnings"])
    by_street = planned(folder, budget=180, street="ROAD")
    assert (members(by_street), by_street.projects["street"].tolist()) == ([[0, 2]], ["Elm"])


def test_the_rules_of_thumb_get_the_same_money(tmp_path):
    pipes = [pipe for n, rate in enumerate([9, 8, 1, 3, 5]) for pipe in street([rate], y=50 * n)]
    folder = scored(tmp_path, pipes, inst_year=[1960, 1960, 1900, 1920, 1920], n_breaks=[0, 0, 0, 2, 1])
    totals = planned(folder, budget=100, years=2, force_out="P5").comparison.set_index(["strategy", "year"])
    assert totals["cost"].tolist() == [100, 200] * 4
    for strategy, breaks in {"plan": 1.7, "oldest first": 0.1 + (0.3 + 0.5) / 2, "most breaks first": 0.8}.items():
        assert totals["avoided"][strategy, 2022] == pytest.approx(breaks)


def test_a_new_pipe_breaks_too(tmp_path):
    folder = scored(tmp_path, [*street([9]), *street([2], 90_000, y=50)], inst_year=[1950, 2015], conseq=[3, 3])
    pipes = gpd.read_file(folder / "results.gpkg")
    pipes.assign(exp_breaks=[900, 180, 180]).to_file(folder / "results.gpkg", layer="pipes")
    plan = planned(folder, budget=100)
    assert plan.summary["plan"]["new_pipe_rate"] == pytest.approx(2 * 100 / 5)
    assert plan.projects.loc[0, ["avoided", "risk_avoid"]].tolist() == pytest.approx([899.8, 3 * 899.8])


def test_the_plan_does_not_depend_on_row_order_or_coordinate_system(town_result):
    moved = replace(town_result, pipes=town_result.pipes.sample(frac=1, random_state=0).to_crs(4326))
    first, second = (planned(each, budget=900, years=3) for each in (town_result, moved))
    assert (
        first.pipes[["pipe_id", "project"]].to_numpy().tolist()
        == second.pipes[["pipe_id", "project"]].to_numpy().tolist()
    )
    assert second.projects.crs == 4326


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs one --budget"),
        ({"budget": "1,500M"}, "not an amount of money"),
        ({"budget": -5}, "not an amount of money"),
        ({"budget": 0}, "buys nothing"),
        ({"budget": 20}, "No project of at least 100 m"),
        ({"budget": 500, "min_length": "2km"}, "less than --max-length"),
        ({"budget": 500, "gap": "1km"}, "different streets"),
        ({"budget": 500, "year_budget": "1999=5"}, "outside the plan, 2021 to 2021"),
        ({"budget": 500, "costs": pd.DataFrame({"diameter": [150], "cost": [9]})}, "cost_per_m"),
        ({"budget": 500, "costs": pd.DataFrame({"diameter": [150], "cost_per_m": ["ask"]})}, "holds 'ask'"),
    ],
)
def test_bad_options_say_how_to_mend_them(tmp_path, options, message):
    with pytest.raises(sp.InputError, match=message):
        planned(scored(tmp_path, street([5, 6])), **options)


def test_costs_go_by_the_next_size_up_in_any_units(tmp_path):
    (tmp_path / "costs.csv").write_text("Size (in);Cost per ft\n12;304,8\n6;152,4\n", encoding="utf-8")
    costs, pipes = read_costs(tmp_path / "costs.csv"), pd.DataFrame({"diam_mm": [100, 160, 200, 600], "length_m": 2})
    with pytest.warns(sp.DataWarning, match="1 larger pipe"):
        assert costs.of(pipes) == pytest.approx([1000, 1000, 2000, 2000])
    with quietly():
        assert (costs.basis, read_costs(read_costs(None).table()).basis) == ("given", "placeholder")


@pytest.mark.parametrize("header", ["cost_per_100_ft", "Cost/100 m", "cost per 1,000 ft", "CostPer100 m"])
def test_a_cost_for_many_metres_is_not_taken_for_that_of_one(header):
    with pytest.raises(sp.InputError, match="not the cost of one unit"):
        read_costs(pd.DataFrame({"diam_mm": [150], header: [9000]}))
    assert read_costs(pd.DataFrame({"diam_mm": [150], "cost 2010 per m": [90]})).per_m.tolist() == [90]


def test_a_plan_connects_by_the_runs_node_columns_and_names_its_projects(town, tmp_path):
    pipes = town.pipes[town.pipes.geom_type == "LineString"]
    starts, ends = (shapely.to_wkt(shapely.get_point(pipes.geometry, end), 1) for end in (0, -1))
    nodes = pd.factorize(np.r_[starts, ends])[0].reshape(2, -1) + 100
    columns = {"length_m": pipes.length, "FROM_NODE": nodes[0], "TO_NODE": nodes[1], "STREET": "King St"}
    table = pd.DataFrame(pipes.drop(columns="geometry")).assign(**columns)
    with quietly():
        sp.run(pipes=table, breaks=town.breaks, model="poisson", out=tmp_path)
        plan = sp.plan(tmp_path, budget="500k", years=2)
    assert plan.projects["n_pipes"].min() > 1 and set(plan.projects["street"]) == {"King St"}
    for _, ids in plan.pipes.groupby("project")["pipe_id"]:
        lines = pipes.geometry[pipes["FACILITYID"].isin(ids)]
        assert lines.buffer(0.2).union_all().geom_type == "Polygon"
