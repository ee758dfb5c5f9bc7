"""The engine must get the layers as QGIS shows them. Each test reads back what the engine understood."""

import json
import re
import shutil

import geopandas as gpd
import pandas as pd
import pytest
import shapely
import tomllib

from tests.helpers import EAST, NORTH, UTM, folder_bytes, on_map, parallel_pipes
from tests.inputs.sources.test_postgis import PASSWORD, port  # noqa: F401 - a fixture


class Checked:
    def __init__(self, qgis, folder, values, **more):
        self.done = qgis.run("check", values | {"OUTPUT": folder}, **more)
        assert self.done["error"] is None
        self.pipes = pd.read_csv(folder / "pipes.csv", dtype={"pipe_id": str}).set_index("pipe_id")
        self.summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        self.project = tomllib.loads((folder / "project.toml").read_text(encoding="utf-8"))


@pytest.fixture
def check(qgis, tmp_path):
    return lambda selected=(), **values: Checked(qgis, tmp_path / "out", values, selected=selected)


@pytest.fixture
def mains(tmp_path):
    parallel_pipes(6).to_file(tmp_path / "mains.gpkg")
    return tmp_path / "mains.gpkg"


def line(number):
    return f"LineString({EAST} {NORTH + 50 * number}, {EAST + 100} {NORTH + 50 * number})"


def test_an_untouched_file_is_read_where_it_is_and_from_the_right_layer(qgis, check, mains):
    parallel_pipes(3).to_file(mains, layer="old stock")
    seen = check(PIPES=qgis.add_layer(f"{mains}|layername=old stock"))
    assert len(seen.pipes) == 3
    assert seen.project["pipes"] == "../mains.gpkg"


def test_a_bare_path_leaves_the_choice_of_layer_to_the_engine(check, tmp_path):
    pipes = parallel_pipes(3)
    pipes.set_geometry(pipes.centroid)[:1].to_file(tmp_path / "all.gpkg", layer="hydrants")
    pipes.to_file(tmp_path / "all.gpkg", layer="mains")
    assert len(check(PIPES=tmp_path / "all.gpkg").pipes) == 3


def test_a_selection_counts_only_when_asked_for(qgis, check, mains):
    layer = qgis.add_layer(mains, select="pipe_id in ('P1', 'P4')")
    assert list(check(PIPES=layer, selected=["PIPES"]).pipes.index) == ["P1", "P4"]
    assert len(check(PIPES=layer).pipes) == 6


def test_a_filter(qgis, check, mains):
    assert list(check(PIPES=qgis.add_layer(mains, where="pipe_id > 'P3'")).pipes.index) == ["P4", "P5"]


def test_unsaved_edits_even_when_the_layer_is_given_by_its_path(qgis, check, mains):
    qgis.edit_without_saving(qgis.add_layer(mains), "pipe_id = 'P2'", "installed", 1999)
    assert list(check(PIPES=mains).pipes["inst_year"]) == [1960, 1960, 1999, 1960, 1960, 1960]
    assert set(gpd.read_file(mains)["installed"]) == {1960}


def test_a_join(qgis, check, mains):
    layer = qgis.add_layer(mains)
    costs = qgis.add_scratch_layer("None?field=id:string&field=cost:double", "costs", [[None, "P1", 7.5]])
    qgis.join(layer, "pipe_id", costs, "id")
    assert check(PIPES=layer).pipes["j_cost"].dropna().to_dict() == {"P1": 7.5}


def test_a_virtual_field(qgis, check, mains):
    layer = qgis.add_layer(mains, virtual={"--kind, ‘new’": "if(pipe_id = 'P0', 'PVC', 'DI')"})
    materials = check(PIPES=layer, MATERIAL_FIELD="--kind, ‘new’").pipes["material"]
    assert list(materials[:2]) == ["PVC", "ductile iron"]


def test_a_coordinate_system_assigned_in_qgis(qgis, check, mains):
    assert check(PIPES=qgis.add_layer(mains, crs="EPSG:26917")).summary["understood"]["crs"] == "EPSG:26917"


def test_a_copy_of_a_layer_without_a_coordinate_system_has_none(qgis, check):
    layer = qgis.add_scratch_layer(
        "LineString?field=pipe_id:string&field=installed:integer", "mains", [[line(0), "a", 1960]]
    )
    qgis.clear_crs(layer)
    seen = check(PIPES=layer, CRS=UTM)
    assert seen.summary["understood"]["crs"] == UTM
    assert seen.pipes["length_m"]["a"] == pytest.approx(100, abs=0.1)


def test_a_file_keeps_the_coordinate_system_that_qgis_failed_to_read(qgis, check, mains):
    layer = qgis.add_layer(mains)
    qgis.clear_crs(layer)
    assert check(PIPES=layer).summary["understood"]["crs"] == UTM


def test_an_encoding_chosen_in_qgis(qgis, check, tmp_path):
    parallel_pipes(street="Łąkowa").to_file(tmp_path / "mains.shp", encoding="cp1250")
    (tmp_path / "mains.cpg").unlink()
    layer = qgis.add_layer(tmp_path / "mains.shp", encoding="windows-1250")
    assert set(check(PIPES=layer).pipes["street"]) == {"Łąkowa"}


def test_a_scratch_layer_with_arcs_bad_shapes_and_awkward_fields(qgis, check):
    arc = f"CircularString({EAST} {NORTH}, {EAST + 50} {NORTH + 50}, {EAST + 100} {NORTH})"
    dot = f"LineString({EAST} {NORTH}, {EAST} {NORTH})"
    fields = "field=pipe_id:string&field=installed:integer&field=FID:integer&field=geom:string&field=GEOM:string"
    shapes = {"arc": arc, "straight": line(2), "dot": dot, "none": None}
    rows = [[shape, name, 1960, 7, "a", "b"] for name, shape in shapes.items()]
    seen = check(PIPES=qgis.add_scratch_layer(f"CompoundCurve?crs={UTM}&{fields}", "../CON: 50% <b>", rows))
    assert list(seen.pipes.index) == list(shapes)
    assert seen.pipes["length_m"]["arc"] == pytest.approx(157.1, abs=0.2)
    assert list(seen.pipes.loc["arc", ["src_FID", "src_geom", "src_src_GEOM"]]) == [7, "a", "b"]
    assert seen.project["pipes"].startswith("qgis_inputs/")


def test_a_break_at_midnight_keeps_its_day(qgis, check, mains):
    rows = [[None, "P1", "2010-01-01T00:00:00"], [None, "P2", "2015-12-31T23:30:00"]]
    breaks = qgis.add_scratch_layer("None?field=pipe_id:string&field=date:datetime", "breaks", rows)
    summary = check(PIPES=mains, BREAKS=breaks, RECORDS_FROM="2010").summary
    assert (summary["breaks_used"], summary["as_of"]) == (2, "2015-12-31")


def test_delimited_text_with_the_users_own_settings(qgis, check, mains, tmp_path):
    rows = [f"201{n}-05-06|{EAST + 50}|{NORTH + 100}" for n in range(3)]
    (tmp_path / "log.dat").write_text("\n".join(["exported", "date|a|b", *rows]), encoding="utf-8")
    source = f"{(tmp_path / 'log.dat').as_uri()}?delimiter=%7C&skipLines=1&xField=a&yField=b&crs={UTM}"
    counts = check(PIPES=mains, BREAKS=qgis.add_layer(source, provider="delimitedtext")).pipes["n_breaks"]
    assert list(counts) == [0, 0, 3, 0, 0, 0]


def test_database_layers_are_copied_and_their_password_stays_in_qgis(qgis, check, port, town_files, tmp_path):  # noqa: F811
    qgis.set_variables(PGOPTIONS="-c search_path=public,gis")
    server = f"dbname=postgres host=127.0.0.1 port={port} user=owner password='{PASSWORD}'"
    pipes = qgis.add_layer(f'{server} table="water"."mains" (geom)', "mains", "postgres")
    breaks = qgis.add_layer(f'{server} table="water"."breaks"', "breaks", "postgres")
    from_files = check(PIPES=town_files / "mains.gpkg", BREAKS=town_files / "breaks.csv").pipes
    copied = check(PIPES=pipes, BREAKS=breaks).pipes
    fields = ["length_m", "inst_year", "n_breaks"]
    pd.testing.assert_frame_equal(copied[fields].sort_index(), from_files[fields].sort_index())
    assert not any(PASSWORD.encode() in content for content in folder_bytes(tmp_path / "out").values())


def test_the_row_number_is_an_id_only_when_picked(qgis, check, mains):
    assert not [name for name in check(PIPES=qgis.add_layer(mains, where="fid > 4")).pipes if "fid" in name]
    assert list(check(PIPES=qgis.add_layer(mains), PIPE_ID_FIELD="fid").pipes.index) == list("123456")


def test_overlays_of_every_kind(qgis, check, town_files, tmp_path):
    shutil.copy(town_files / "elevation.tif", tmp_path)
    soil = qgis.add_layer(town_files / "soil.gpkg", where="corrosivity = 'high'")
    further = [
        qgis.add_raster(town_files / "elevation.tif", "Height (m)"),
        qgis.add_raster(tmp_path / "elevation.tif", "height=m", no_data=[130, 9999]),
        qgis.add_layer(town_files / "roads.gpkg", "Soil"),
    ]
    values = {"SOIL": soil, "LAND_USE": town_files / "land_use.gpkg", "OVERLAYS": further}
    pipes = check(PIPES=town_files / "mains.gpkg", OVERLAY_FIELD="soil_2=traffic", **values).pipes
    assert set(pipes["soil_corrosivity"].dropna()) == {"high"}
    assert {"land_use", "soil_2_traffic"} <= set(pipes)
    assert pipes["height_m_2"].max() < 130 < pipes["height_m"].max()
    low = pipes["height_m"] < 125
    assert low.any()
    assert list(pipes["height_m_2"][low]) == pytest.approx(list(pipes["height_m"][low]))


def test_an_overlay_drawn_in_qgis_in_another_system(qgis, check, mains):
    zone = on_map([shapely.box(-10, -10, 110, 70)]).to_crs("EPSG:4326").geometry[0].wkt
    zones = qgis.add_scratch_layer("Polygon?crs=EPSG:4326&field=kind:string", "Zone", [[zone, "wet"]])
    assert list(check(PIPES=mains, OVERLAYS=[zones]).pipes["zone_kind"].dropna().index) == ["P0", "P1"]


def test_the_map_units_of_a_soil_survey_bring_its_tables(qgis, check, real_data, tmp_path):
    area = shutil.copytree(real_data / "ssurgo" / "AR017", tmp_path / "AR017", copy_function=shutil.copyfile)
    units, zipped = "AR017/spatial/soilmu_a_ar017.shp", shutil.make_archive(area, "zip", tmp_path, "AR017")
    spots = gpd.read_file(tmp_path / units, rows=5).to_crs("EPSG:32615").representative_point()
    lines = [shapely.LineString([(spot.x, spot.y), (spot.x + 5, spot.y)]) for spot in spots]
    pipes = tmp_path / "lines.gpkg"
    gpd.GeoDataFrame({"installed": [1960] * 5}, geometry=lines, crs=spots.crs).to_file(pipes)
    for soil in (tmp_path / units, qgis.add_layer(f"/vsizip/{zipped}/{units}")):
        assert check(PIPES=pipes, SOIL=soil).pipes["soil_steel_corrosion"].notna().any()
    filtered = check(PIPES=pipes, SOIL=qgis.add_layer(tmp_path / units, where="MUSYM <> ''"))
    assert "soil_steel_corrosion" not in filtered.pipes
    assert "not the tables of its soil survey" in filtered.done["warnings"][0]


def test_an_empty_selection_is_refused_and_leaves_nothing(qgis, mains, tmp_path):
    done = qgis.run("check", {"PIPES": qgis.add_layer(mains, "Mains"), "OUTPUT": tmp_path / "out"}, selected=["PIPES"])
    assert done["error"] == "“Mains” has no features to use. Check its selection, filter and connection."
    assert not (tmp_path / "out").exists()


def test_an_address_in_place_of_a_layer_leaves_no_password(qgis, port, tmp_path):  # noqa: F811
    qgis.set_variables(PGOPTIONS="-c search_path=public,gis")
    server = f"password='{PASSWORD}' host=127.0.0.1 port={port} dbname=postgres"
    source = f'{server} user=owner table="water"."mains" (geom)'
    copied = qgis.run("check", {"PIPES": qgis.add_layer(source, source, "postgres"), "OUTPUT": tmp_path})
    refused = qgis.run("check", {"PIPES": f"PG:{server} user=nobody", "OUTPUT": tmp_path})
    assert copied["error"] is None
    assert "an address with a password" in refused["error"]
    assert not re.findall("Zq7|w.rd'", f"{copied} {refused} {list(folder_bytes(tmp_path))}")


def test_streets_and_the_fields_of_places_reach_the_engine(qgis, check, tmp_path):
    parallel_pipes(6, a=range(1, 7), b=range(2, 8), c=["King St", *[None] * 5]).to_file(tmp_path / "mains.gpkg")
    parallel_pipes(6, d="Elm St")[["d", "geometry"]].to_file(tmp_path / "streets.gpkg")
    seen = check(
        PIPES=qgis.add_layer(tmp_path / "mains.gpkg"),
        STREETS=qgis.add_layer(tmp_path / "streets.gpkg"),
        **{"STREETS_FIELD": "d", "FROM_NODE_FIELD": "a", "TO_NODE_FIELD": "b", "STREET_FIELD": "c"},
    )
    columns = seen.summary["understood"]["columns"]
    assert [columns[role] for role in ("from_node", "to_node", "street")] == ["a", "b", "c"]
    assert list(seen.summary["street_names"].values()) == pytest.approx([1 / 6, 5 / 6], abs=0.001)
