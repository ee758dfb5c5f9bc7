import pandas as pd
import shapely

import spatialpipes as sp
from spatialpipes.renewal import read_costs
from tests.helpers import quietly, read


def test_a_plan_for_kitchener_in_2015_covers_more_later_breaks_than_oldest_first(real_data):
    files = real_data / "kitchener" / "mains_placed.gpkg", real_data / "kitchener" / "Water_Main_Breaks.csv"
    mains_only = {"breaks_where": "BREAK_TYPE=MAIN"}
    with quietly():
        result = sp.run(pipes=files[0], breaks=files[1], **mains_only, as_of=2015, model="leyp", permutations=19)
        plan, cost = sp.plan(result, budget="9M", years=5), read_costs(None).of(result.pipes)
    whole = read(*files, **mains_only, as_of=2020)
    later = whole.pipes["pipe_id"][whole.breaks.loc[whole.breaks["date"] > "2015-12-31", "pipe"]]
    by_age = result.pipes.assign(cost=cost).sort_values("inst_year")
    oldest = by_age[by_age["cost"].cumsum() <= plan.projects["cost"].sum()]
    assert later.isin(plan.pipes["pipe_id"]).sum() > 2 * later.isin(oldest["pipe_id"]).sum() > 0
    is_young = (plan.pipes["inst_year"] > 1990) & (plan.pipes["n_breaks"] == 0)
    assert (plan.projects["length_m"] < 200).mean() <= 1 / 3
    assert plan.pipes["length_m"][is_young].sum() <= 0.03 * plan.projects["length_m"].sum()
    assert plan.projects["street"].notna().mean() > 0.95


def test_projects_on_the_lines_of_montreux_are_whole_and_leave_no_short_piece_between_them(real_data):
    file, mains = real_data / "montreux" / "montreux.gpkg", {"status": "in use", "function": "Conduite de distribution"}
    with quietly():
        result = sp.run(pipes=file, breaks=file, pipes_where=mains, model="logistic", permutations=19)
        plan = sp.plan(result, budget="1.5M", years=5)
    assert (shapely.get_num_geometries(plan.projects.buffer(0.51)) == 1).all()
    assert plan.projects["length_m"][~plan.projects["note"].str.startswith("one ")].between(100, 1000).all()
    assert (plan.years["unspent"] < 0.02 * plan.years["budget"]).all()
    lines, stretch = result.pipes.geometry.to_numpy(), result.pipes["stretch"]
    with quietly():
        cost = pd.Series(read_costs(None).of(result.pipes), stretch.index).groupby(stretch).transform("sum")
    is_left_behind = stretch.isin(plan.pipes["stretch"]) & ~result.pipes["pipe_id"].isin(plan.pipes["pipe_id"])
    assert (cost[is_left_behind] > 1_450_000).all()
    is_short = result.pipes["length_m"].groupby(stretch).transform("sum") <= 30
    chosen = shapely.STRtree(lines[plan.pipes.index])
    for line in lines[is_short & ~stretch.isin(plan.pipes["stretch"])]:
        first, last = (set(chosen.query(shapely.get_point(line, end), "dwithin", 0.01)) for end in (0, -1))
        assert not (first - last and last - first)
