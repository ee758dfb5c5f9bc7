from itertools import product

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import spatialpipes as sp
from spatialpipes.renewal.projects import integer_programme
from spatialpipes.renewal.projects.integer_programme import Choices, best_choices
from tests.helpers import on_map
from tests.renewal.making import members, planned, scored, street


def apart(rates, lengths):
    return [
        pipe
        for n, (rate, metres) in enumerate(zip(rates, lengths, strict=True))
        for pipe in street([rate], metres, 90 * n)
    ]


@pytest.mark.parametrize("seed", range(6))
def test_the_schedule_is_the_best_of_all_that_can_be_made(tmp_path, seed):
    rng, years = np.random.default_rng(seed), 3
    rates, lengths, conseq = rng.uniform(1, 9, 7), rng.integers(100, 400, 7), rng.integers(1, 5, 7)
    budgets, site_cost, avoid = rng.integers(250, 650, years), 40 * (seed % 3), ["risk", "breaks"][seed % 2]
    folder = scored(tmp_path, apart(rates, lengths), conseq=conseq)
    money = {"budget": 1, "year_budgets": dict(enumerate(budgets.tolist(), 2021)), "project_cost": site_cost}
    plan = planned(folder, years=years, avoid=avoid, **money)
    a_year = rates * lengths / 1000 / 5 * (conseq if avoid == "risk" else 1)
    every = np.array(list(product(range(years + 1), repeat=7)))  # the last stands for never
    spent = np.array([(every == year) @ (lengths + site_cost) for year in range(years)]).T
    best = (np.maximum(years - every - 0.5, 0) @ a_year)[(spent <= budgets).all(axis=1)].max()
    assert plan.summary["plan"]["net_risk" if avoid == "risk" else "net_avoid"] == pytest.approx(best, rel=1e-4)
    assert plan.summary["plan"]["gap"] < 1e-6


def random_choices(rng, groups, years, scale=1.0):
    group, size, year = (axis.ravel() for axis in np.meshgrid(range(groups), (0.6, 1), range(years), indexing="ij"))
    cost = (rng.uniform(1, 8, groups)[group] * size + 0.5) * rng.choice([1, 1, 1, 0.75], len(group)) * scale
    return Choices(group, year, cost, cost * rng.lognormal(0, 0.5, groups)[group] * (years - 0.5 - year))


@settings(max_examples=10)
@given(
    st.integers(0, 1000), st.sampled_from([1, 3, 6, 20, 200]), st.integers(1, 3), st.sampled_from([1e-2, 1, 1e5, 1e9])
)
def test_no_year_exceeds_its_budget(seed, groups, years, scale):
    rng = np.random.default_rng(seed)
    choices, budgets = random_choices(rng, groups, years, scale), rng.uniform(0.5, groups + 5, years) * scale
    taken, _ = best_choices(choices, budgets)
    assert (np.bincount(choices.year[taken], choices.cost[taken], years) <= budgets).all()
    assert len(set(choices.group[taken])) == taken.sum()


def test_a_large_schedule_is_within_its_gap_of_the_best_and_the_same_each_time(monkeypatch, capfd):
    choices, budgets = random_choices(np.random.default_rng(1), 24, 2), np.array([35.0, 25])
    monkeypatch.setattr(integer_programme, "_SOLVED_WHOLE", 0)
    monkeypatch.setattr(integer_programme, "_CORE", 30)
    taken, bound = best_choices(choices, budgets)
    assert (best_choices(choices, budgets)[0] == taken).all() and capfd.readouterr().out == ""
    for name in ("_SOLVED_WHOLE", "_SOLVED_EXACTLY"):
        monkeypatch.setattr(integer_programme, name, 1000)
    best = choices.value[best_choices(choices, budgets)[0]].sum()
    assert 0.99 * best <= choices.value[taken].sum() <= best * (1 + 1e-4)
    assert best * (1 - 1e-4) <= bound <= 1.03 * best


def test_sound_pipe_goes_in_only_where_it_is_cheaper_than_a_second_site(tmp_path):
    folder = scored(tmp_path, street([0, 9, 0, 8, 0], [90, 150, 80, 150, 90]))
    bridged, two_sites = (planned(folder, budget=900, project_cost=cost) for cost in (81, 79))
    assert members(bridged) == [[1, 2, 3]] and members(two_sites) == [[1], [3]]
    assert bridged.pipes["sound"].tolist() == [False, True, False]
    assert bridged.projects.loc[0, ["sound_m", "site_cost", "cost"]].tolist() == [80, 81, 461]


def test_a_short_bad_pipe_is_not_made_up_to_length_with_sound_pipe(tmp_path):
    folder = scored(tmp_path, [*street([0, 50, 0], [90, 40, 90]), *street([2], y=99)])
    assert members(planned(folder, budget=500)) == [[3]]


def test_the_site_is_a_placeholder_only_beside_placeholder_costs(tmp_path):
    folder = scored(tmp_path, street([9]))
    plans = [planned(folder, budget="1M", **each) for each in ({"costs": None}, {}, {"costs": None, "project_cost": 0})]
    assert [plan.projects.loc[0, "cost"] for plan in plans] == [125_000, 100, 75_000]
    assert ["project_cost" in plan.summary["plan"]["economics"]["placeholders"] for plan in plans] == [
        True,
        False,
        False,
    ]
    small = planned(folder, budget="80k", costs=None)
    assert small.projects.loc[0, "cost"] == 75_000 and any("too small" in w for w in small.summary["plan"]["warnings"])
    with pytest.raises(sp.InputError, match="and a site 50,000"):
        planned(folder, budget="80k", costs=None, project_cost="50k")


def with_stretches(folder, pipes, stretch, **columns):
    summary = {"stretches": {}} | columns.pop("summary", {})
    return scored(
        folder,
        [*pipes, *street([0], 1, y=-500)],
        summary=summary,
        stretch=[*stretch, 99],
        **{k: [*v, v[-1]] for k, v in columns.items()},
    )


def test_stretches_are_renewed_whole_unless_a_limit_splits_them(tmp_path):
    folder = with_stretches(tmp_path, street([20, 0.1, 0.1, 3], 100), [1, 1, 1, 2])
    assert members(planned(folder, budget=300)) == [[0, 1, 2]]
    assert members(planned(folder, budget=300, force_in="P2")) == [[0, 1, 2]]
    assert planned(folder, budget=300, max_length=200).projects["note"].tolist() == [
        "one stretch over the greatest length"
    ]
    for options in ({"budget": 100}, {"budget": 300, "force_out": "P1,P2,P3"}):
        plan = planned(folder, **options)
        assert members(plan) == [[0]] and any("splits 1 stretch" in text for text in plan.summary["plan"]["warnings"])


def test_a_project_goes_on_to_a_valve_where_that_costs_little(tmp_path):
    pipes, valves = [*street([9, 5, 1], 100), *street([6], y=90)], {"shutoffs": {"fields": ["segment"]}}
    at_valve = planned(
        with_stretches(tmp_path / "a", pipes, range(4), segment=[1, 2, 2, 3], summary=valves), budget=200
    )
    assert members(at_valve) == [[0], [3]] and at_valve.projects["open_ends"].tolist() == [0, 0]
    further = planned(with_stretches(tmp_path / "b", pipes, range(4), segment=[1, 1, 2, 3], summary=valves), budget=200)
    assert members(further) == [[0, 1]] and further.projects["open_ends"].tolist() == [0]


def test_projects_are_named_by_street_from_and_to(tmp_path):
    pipes = [*street([9, 9, 9]), ([(100, 0), (100, 60)], 9)]
    folder = with_stretches(tmp_path, pipes, [1, 2, 3, 4], street=["King St"] * 3 + ["Oak St"])
    crossings = {"from_st": ["Ash St", "Oak St", "Elm St", "King St"], "to_st": ["Oak St", "Elm St", "Fir St", None]}
    pd.DataFrame({"stretch": [1, 2, 3, 4], **crossings, "location": "x"}).to_csv(folder / "stretches.csv", index=False)
    named = planned(folder, budget=400).projects.loc[0]
    assert named[["street", "from_st", "to_st"]].tolist() == ["King St", "Ash St", "Fir St"]
    assert named["location"] == "King St from Ash St to Fir St, with part of Oak St"


def paving(**years):
    """Works along the rows that ``apart`` makes, a few metres to the side."""
    lines = [shapely.LineString([(-5, 90 * int(row[1:]) + 3), (105, 90 * int(row[1:]) + 3)]) for row in years]
    return on_map(lines, year=list(years.values()))


def test_road_works_lower_the_cost_in_their_year_and_shut_the_street_after_it(tmp_path):
    folder = scored(tmp_path, apart([9, 8, 7, 6], [100] * 4))
    options = {"budget": 100, "years": 4, "road_works_saving": "30%", "moratorium": 3}

    def years(works, **more):
        plan = planned(folder, **options | more, road_works=works)
        return dict(zip(plan.pipes["pipe_id"], plan.pipes["year"], strict=True)), plan

    assert years(paving(P0=2019))[0] == {"P1": 2021, "P2": 2022, "P0": 2023, "P3": 2024}
    assert years(paving(P0=2019), moratorium=0)[0]["P0"] == 2021
    assert "P0" not in years(paving(P0=2020), moratorium=4)[0]
    # Only with the works does a project fit the money of 2022.
    built, plan = years(paving(P3=2022), year_budgets={2022: 70})
    assert built["P3"] == 2022 and plan.projects.loc[1, ["cost", "works_save"]].tolist() == pytest.approx([70, 30])
    assert years(paving(P3=2022), force_in="P3")[0]["P3"] == 2022


def test_no_project_of_a_long_plan_waits_while_an_earlier_year_could_pay_for_it(town_result):
    plan = planned(town_result, costs=None, budget="500k", years=15)
    unspent = plan.years.set_index("year")["unspent"]
    assert plan.years["projects"].min() > 0
    assert all(unspent[unspent.index < each.year].le(each.cost).all() for each in plan.projects.itertuples())
