"""The layers of shut-offs: their styles in QGIS, and their exports."""

import zipfile

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
from shapely import LineString, Point

import spatialpipes as sp
from spatialpipes.fields import SHUTOFF_LAYER_FIELDS
from spatialpipes.formats import write_layer
from spatialpipes.results.export_writers import TABLE_FORMATS, WRITERS
from spatialpipes.results.shutoffs import shutoff_layers
from tests.helpers import quietly
from tests.maps.test_in_qgis import open_in_qgis


@pytest.fixture(scope="module")
def found(town):
    """The town with every kind of layer: a main beyond a gap, half of the valves, and a hospital far from any pipe."""
    x, y = max(town.pipes.get_coordinates().to_numpy().tolist())
    beyond = town.pipes[:1].assign(FACILITYID="beyond", geometry=[LineString([(x + 0.4, y), (x + 200, y)])])
    critical = gpd.GeoDataFrame(geometry=[Point(x, y).buffer(9), Point(x + 5000, y).buffer(9)], crs=town.pipes.crs)
    pipes = pd.concat([town.pipes, beyond], ignore_index=True)
    with quietly():
        return sp.shutoffs(
            pipes=pipes, valves=town.valves[::2], customers=town.customers, sources=town.sources, critical=critical
        )


@pytest.fixture(scope="module")
def folder(found, tmp_path_factory):
    return found.write(tmp_path_factory.mktemp("shutoffs"), formats=list(WRITERS))


def rows_by_layer(folder, format):
    if format == "xlsx":
        sheets = pd.read_excel(folder / "results.xlsx", sheet_name=None, engine="calamine")
        return {name: len(sheet) for name, sheet in sheets.items() if name != "fields"}
    if format == "parquet":
        return {path.stem: len(pd.read_parquet(path)) for path in folder.glob("parquet/*")}
    if format == "geojson":
        return {path.stem: len(gpd.read_file(path)) for path in folder.glob("geojson/*")}
    if format == "zip":
        with zipfile.ZipFile(folder / "shapefile.zip") as archive:
            archive.extractall(folder / "unzipped")
    path = folder / {"shp": "shapefile", "zip": "unzipped", "gdb": "results.gdb"}[format]
    names = [name for name, _ in pyogrio.list_layers(path)]
    return {name: len(gpd.read_file(path, layer=name)) for name in names}


def meanings(folder):
    return pd.read_excel(folder / "results.xlsx", sheet_name="fields", engine="calamine").set_index(["sheet", "field"])


def test_every_feature_is_drawn_and_the_legends_have_no_idle_class(qgis_python, found, folder):
    seen = open_in_qgis(qgis_python, folder, "no_source")
    (faults, _), (title, of_shutoffs) = seen["groups"].items()
    assert (faults, title) == ("Faults of the GIS", "Shut-offs (in doubt: read the report)")
    assert seen["visible"] == ["Sources", "Critical customers", "Valves", "Customers who lose water"]
    assert set(seen["visible"]) < set(of_shutoffs)
    layers = {layer["title"]: layer for layer in seen["project"]}
    assert not any("undrawn" in layer["colours"] or "[%" in layer["tip"] for layer in layers.values())
    for name in ("valves", "customers", "sources"):
        states, layer = getattr(found, name)["state"].value_counts(), layers[name.title()]
        assert sorted(layer["colours"].values()) == sorted(states)
        assert len(layer["legend"]) == len(states)
    for layer in (seen["gpkg"], seen["shp"], layers["Parts with no source"]):
        assert layer["opacity"] == 0.4 and "@map_scale" in layer["caption"]


def test_every_layer_is_written_and_exported_in_every_format(found, folder, tmp_path):
    expected = {name: len(layer) for name, layer in (shutoff_layers(found) | {"pipes": found.pipes}).items()}
    assert expected.keys() > SHUTOFF_LAYER_FIELDS.keys()
    found.write(tmp_path)
    for format in WRITERS:
        sp.export(tmp_path, format)
        assert rows_by_layer(folder, format) == rows_by_layer(tmp_path, format) == expected
    pd.testing.assert_frame_equal(meanings(folder).sort_index(), meanings(tmp_path).sort_index())
    ours = meanings(folder).loc[list(SHUTOFF_LAYER_FIELDS), "meaning"]
    assert ours.notna().all() and "From the inputs" not in set(ours)


def test_pipes_without_geometry_export_the_same_tables(tmp_path):
    pipes = pd.DataFrame({"pipe_id": [*"abc"], "from_node": [*"124"], "to_node": [*"235"], "length_m": 100})
    valves = pd.DataFrame({"valve_id": ["7", "8"], "pipe_id": ["b", "gone"]})
    customers = pd.DataFrame({"customer_id": ["1", "2", "3"], "pipe_id": ["b", "c", "gone"]})
    with quietly():
        found = sp.shutoffs(pipes=pipes, valves=valves, customers=customers, sources=pd.DataFrame({"pipe_id": ["a"]}))
    written, exported = found.write(tmp_path / "a", formats=TABLE_FORMATS), found.write(tmp_path / "b")
    for format in TABLE_FORMATS:
        sp.export(exported, format)
        assert rows_by_layer(exported, format) == rows_by_layer(written, format)
    assert {"valves", "customers", "valve_faults", "loose_points", "no_source"} < rows_by_layer(written, "xlsx").keys()
    pd.testing.assert_frame_equal(meanings(written).sort_index(), meanings(exported).sort_index())
    assert list(pd.read_parquet(exported / "parquet" / "valves.parquet")["valve_id"]) == ["7", "8"]


def test_points_without_a_place_and_a_users_layer_by_one_of_our_names(town, tmp_path):
    customers = pd.DataFrame({"pipe_id": [*town.pipes["FACILITYID"][:50], "gone"]})
    with quietly():
        sp.shutoffs(pipes=town.pipes, valves=town.valves, customers=customers, out=tmp_path)
    write_layer(town.sources, tmp_path / "results.gpkg", "sources")
    for format in WRITERS:
        sp.export(tmp_path, format)
        rows = rows_by_layer(tmp_path, format)
        assert (rows["customers"], rows["loose_points"], rows["sources"]) == (51, 1, len(town.sources))
    assert not (tmp_path / "shapefile" / "sources.qml").exists()
