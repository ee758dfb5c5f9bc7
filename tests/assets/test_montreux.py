import geopandas as gpd
import pytest

from spatialpipes.assets import carries_water, read_customers, read_sources, read_valves
from tests.assets.making import pasted, read_with


@pytest.fixture
def folder(real_data):
    return real_data / "montreux"


def test_exactly_the_dead_pipes_leave_the_graph(folder):
    wet, warnings = read_with(carries_water, folder / "montreux.gpkg", pipes_where={"status": "in use"})
    status = gpd.read_file(folder / "montreux.gpkg", layer="pipes")["status"]
    assert wet.equals(~status.isin(["shut down", "disused", "destroyed"]).rename(None)) and warnings == []


def test_the_valves_need_no_flag_and_the_offered_filter_leaves_those_of_the_mains(folder):
    given = {"pipes": folder / "montreux.gpkg", "valves": folder / "assets.gpkg"}
    valves, (warning,) = read_with(read_valves, **given)
    assert valves.resolved["columns"] == {"valve_id": "id", "valve_pipe": "fk_pipe", "valve_closed": "closed"}
    rows = valves.table.frame.loc[valves.kept.index]
    assert valves.kept["on_branch"].equals(rows["function"].isin(["vanne branchement", "vanne d'hydrant"]))
    assert valves.kept["closed"].sum() == 13 and not rows["function"].isin(["vidange", "ventouse"]).any()
    filtered, warnings = read_with(read_valves, **given, valves_where=pasted(warning, "--valves-where"))
    assert filtered.kept.equals(valves.kept[~valves.kept["on_branch"]]) and warnings == []


def test_the_subscribers_and_installations_need_no_flag(folder):
    customers, warnings = read_with(read_customers, folder / "montreux.gpkg", customers=folder / "assets.gpkg")
    assert customers.kept["count"].sum() == 1484 and warnings == []
    assert customers.kept["pipe_id"].astype(float).equals(customers.table.frame["fk_pipe"].astype(float))
    sources, (_,) = read_with(read_sources, folder / "montreux.gpkg", sources=folder / "assets.gpkg")
    rows = sources.table.frame.loc[sources.kept.index]
    assert set(rows["type"]) == {"tank", "source", "treatment"} and "abandonné" not in set(rows["status"])
