"""What valves, customers and sources share: layers, places, ids and links to pipes."""

import numpy as np
import pandas as pd
import pytest
import shapely

from spatialpipes.assets import read_critical, read_customers, read_sources, read_valves
from spatialpipes.errors import InputError
from tests.assets.making import beside_pipes, read_with, reasons_by_id
from tests.helpers import EAST, NORTH, UTM, on_map, parallel_pipes

READERS = {"valves": read_valves, "customers": read_customers, "sources": read_sources}
NUMBERED = parallel_pipes(40).drop(columns="pipe_id").assign(id=range(1, 41))


def offsets(assets):
    return (shapely.get_coordinates(shapely.centroid(assets.kept["shape_m"].to_numpy())) - (EAST, NORTH)).round(2)


@pytest.mark.parametrize("noun", READERS)
def test_an_input_that_is_not_given_is_none_but_its_other_options_need_it(noun):
    assert read_with(READERS[noun]) == (None, [])
    for option in ({f"{noun}_layer": "a"}, {f"{noun}_where": {"a": "b"}}):
        with pytest.raises(InputError, match=f"Give --{noun} FILE too"):
            read_with(READERS[noun], **option)


def test_layers_are_found_by_name(tmp_path):
    path = tmp_path / "water.gpkg"
    for name in ("wSystemValve", "wCurbStopValve", "wControlValve", "wHydrant", "wServiceConnection", "Tanks", "Leaks"):
        beside_pipes(2).to_file(path, layer=name)
    found = [read_with(READERS[noun], **{noun: path})[0].resolved[f"{noun}_layer"] for noun in READERS]
    assert found == ["wSystemValve", "wServiceConnection", "Tanks"]
    # To take the tanks for being points would quietly lose the wells.
    on_map([shapely.box(0, 0, 9, 9)]).to_file(path, layer="Wells")
    with pytest.raises(InputError, match="--sources-layer"):
        read_with(read_sources, sources=path)


def test_a_layer_of_something_else_is_not_taken(tmp_path):
    parallel_pipes().to_file(tmp_path / "water.gpkg", layer="mains")
    beside_pipes(2).to_file(tmp_path / "water.gpkg", layer="hydrants")
    with pytest.raises(InputError, match="--valves-layer"):
        read_with(read_valves, valves=tmp_path / "water.gpkg")


def as_table(layer, x="X", y="Y"):
    return pd.DataFrame({x: layer.geometry.x, y: layer.geometry.y})


@pytest.mark.parametrize(
    ("changed", "options"),
    [
        (lambda layer: layer, {}),
        (lambda layer: layer.to_crs(2263), {}),
        (lambda layer: layer.set_crs(None, allow_override=True), {}),
        (lambda layer: layer.set_geometry(layer.force_3d(12)), {}),
        (lambda layer: as_table(layer.to_crs(4326), "Longitude", "Latitude"), {}),
        (lambda layer: as_table(layer, "Y", "X"), {}),
        (lambda layer: as_table(layer.to_crs(3857)), {"crs": "EPSG:3857"}),
        (lambda layer: as_table(layer, "a", "b"), {"columns": {"x": "a", "y": "b"}}),
        (as_table, {"columns": {"x": "break_x", "y": "break_y"}}),
    ],
)
def test_places_are_in_metres_however_they_were_given(changed, options):
    valves, _ = read_with(read_valves, valves=changed(beside_pipes(3)), **options)
    assert offsets(valves).tolist() == [[40, 0], [40, 50], [40, 100]]
    assert not shapely.has_z(valves.kept["shape_m"].to_numpy()).any()


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize("noun", ["customers", "sources", "critical"])
def test_polygons_keep_their_shape(noun, swapped):
    layer = on_map([shapely.box(10, 10, 40, 20), shapely.Point(5, 5)]).to_crs(4326)
    if swapped:
        layer = layer.set_geometry(layer.geometry.transform(lambda xy: xy[:, ::-1]))
    assets, _ = read_with(READERS.get(noun, read_critical), **{noun: layer})
    bounds = shapely.bounds(assets.kept["shape_m"].to_numpy()) - (EAST, NORTH) * 2
    np.testing.assert_allclose(bounds, [[10, 10, 40, 20], [5, 5, 5, 5]], atol=0.001)


def test_rows_without_a_usable_place_stay_and_a_layer_of_another_town_is_refused():
    layer = on_map([shapely.Point(1, 1), None, shapely.Point(90_000, 0)], id=["a", None, "c"])
    customers, _ = read_with(read_customers, customers=layer)
    assert customers.kept["shape_m"].isna().tolist() == [False, True, True]
    assert customers.ids.tolist() == ["a", "row 2", "c"]
    assert reasons_by_id(customers) == {"c": "its location is far from the network and was not used"}
    with pytest.raises(InputError, match="The customers do not lie on the pipes"):
        read_with(read_customers, customers=layer.tail(1))


@pytest.mark.parametrize("header", ["fk_pipe", "PIPE_ID", "MAIN_ID", "link", "id_conduite", "LeitungsNr", "arc_id"])
def test_a_link_is_found_and_spelt_as_the_pipes_are(header):
    layer = beside_pipes(id=[11, 12, 13, 14], **{header: ["001", "2.0", None, "77"]})
    valves, (warning,) = read_with(read_valves, NUMBERED, valves=layer)
    assert valves.kept["pipe_id"].fillna("").tolist() == ["1", "2", "", ""]
    assert valves.resolved["columns"] == {"valve_id": "id", "valve_pipe": header}
    assert reasons_by_id(valves) == {"14": "names a pipe that is not in the inventory (77)"} and "'77'" in warning


@pytest.mark.parametrize("header", ["id", "FACILITYID", "OBJECTID", "MAIN_VALVE_ID", "PIPE_SIZE"])
def test_a_rows_own_numbers_are_no_link(header):
    layer = beside_pipes(**{header: range(1, 31)})
    valves, warnings = read_with(read_valves, NUMBERED, valves=layer)
    assert valves.kept["pipe_id"].isna().all() and warnings == []
    with pytest.raises(InputError, match=r"no locations.*--column valve_pipe=NAME"):
        read_with(read_valves, NUMBERED, valves=pd.DataFrame(layer.drop(columns="geometry")))


def test_a_link_to_pipes_far_away_is_not_used_unless_named():
    layer = beside_pipes(PIPE_ID=list(np.random.default_rng(0).permutation(40) + 1))
    valves, (warning,) = read_with(read_valves, NUMBERED, valves=layer)
    assert valves.kept["pipe_id"].isna().all() and "--column valve_pipe=PIPE_ID" in warning
    valves, (warning,) = read_with(read_valves, NUMBERED, valves=layer, columns={"valve_pipe": "PIPE_ID"})
    assert valves.kept["pipe_id"].notna().all() and "far from the rows" in warning


def test_a_link_may_refer_to_another_id_of_the_pipes():
    pipes = NUMBERED.assign(OBJECTID=range(40, 0, -1))
    valves, warnings = read_with(read_valves, pipes, valves=beside_pipes(PIPE_ID=[40, 39, 38]))
    assert valves.kept["pipe_id"].tolist() == ["1", "2", "3"] and warnings == []
    assert valves.roles["valve_pipe"]["refers_to"] == "OBJECTID"


def test_pipes_without_lines_are_named_by_id_or_refused():
    pipes = pd.DataFrame(parallel_pipes().drop(columns="geometry"))
    customers, _ = read_with(read_customers, pipes, customers=beside_pipes(fed_through=["P1", "p3", "P1"]))
    assert customers.kept["pipe_id"].tolist() == ["P1", "P3", "P1"] and customers.kept["shape_m"].isna().all()
    with pytest.raises(InputError, match=r"has no lines.*--column customer_pipe=NAME"):
        read_with(read_customers, pipes, customers=beside_pipes(2))
    with pytest.raises(InputError, match="No value of 'ref'"):
        read_with(read_customers, pipes, customers=beside_pipes(ref=["x1"]), columns={"customer_pipe": "ref"})


@pytest.mark.parametrize("named", ["valve_id", "pipe_id", "customer_id"])
def test_naming_a_column_of_one_table_hides_none_in_another(named):
    layer = beside_pipes(id=["a", "b"], fk_pipe=[1, 2])
    valves, _ = read_with(read_valves, NUMBERED.assign(id=range(1, 41)).iloc[::-1], valves=layer, columns={named: "id"})
    assert valves.ids.tolist() == ["a", "b"] and valves.kept["pipe_id"].tolist() == ["1", "2"]


def test_the_resolved_options_repeat_the_reading(tmp_path):
    path = tmp_path / "water.gpkg"
    beside_pipes(VALVE_NO=[7, 8, 9], MAIN=["P0", "P1", None], NORMALLYOPEN=[1, 0, 1]).to_file(path, layer="valves")
    beside_pipes(2).to_file(path, layer="hydrants")
    first, _ = read_with(read_valves, valves=path)
    assert first.resolved == {
        "valves_layer": "valves",
        "columns": {"valve_id": "VALVE_NO", "valve_pipe": "MAIN", "valve_closed": "NORMALLYOPEN"},
    }
    assert read_with(read_valves, valves=path, **first.resolved)[0].kept.equals(first.kept)


def test_critical_customers_go_by_their_names_and_need_places():
    critical, _ = read_with(read_critical, critical=beside_pipes(OBJECTID=[1, 2], NAME=["Hospital", "School"]))
    assert critical.ids.tolist() == ["Hospital", "School"]
    assert read_with(read_critical) == (None, [])
    with pytest.raises(InputError, match="--critical needs locations"):
        read_with(read_critical, critical=pd.DataFrame({"NAME": ["Hospital"]}), crs=UTM)
