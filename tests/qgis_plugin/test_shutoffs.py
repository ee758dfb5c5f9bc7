"""The algorithm spatialpipes:shutoffs, and shut-offs in a forecast, in a QGIS without windows."""

import json
import shutil

import geopandas as gpd
import pandas as pd
import pytest

from spatialpipes.cli import main
from tests.hydraulics.networks import inp

FAULTS, DRY = "Faults of the GIS", "Customers who lose water"


@pytest.fixture
def assets(town_files):
    return {name.upper(): town_files / f"{name}.gpkg" for name in ("valves", "customers", "sources")}


def loaded(qgis):
    (group,) = qgis.legend()["groups"]
    return {layer["name"]: layer for layer in group["layers"]}


def visible(layers):
    return [name for name, layer in layers.items() if layer["visible"]]


def figure(texts, label):
    return texts[texts.index(label) + 1]


def test_shutoffs_equal_the_command_lines_and_arrive_in_groups(qgis, assets, town_files, tmp_path):
    mains, valves = town_files / "mains.gpkg", gpd.read_file(assets["VALVES"])
    valves[valves.index % 3 > 0].to_file(tmp_path / "valves.gpkg")
    files = assets | {"PIPES": mains, "VALVES": tmp_path / "valves.gpkg"}
    flags = [f"--{name.lower()}={file}" for name, file in files.items()]
    main(["shutoffs", *flags, "--customer-distance=60m", "--pipes-where=DIAMETER!=150", f"--out={tmp_path / 'cli'}"])
    # A virtual field makes the plugin copy the pipes, and of the valves it copies the selection.
    values = {"PIPES": qgis.add_layer(mains, virtual={"note": "'x'"}), "OUTPUT": tmp_path / "out"}
    values |= {"VALVES": qgis.add_layer(assets["VALVES"], select="(fid - 1) % 3 > 0")}
    values |= {"CUSTOMER_DISTANCE": "60m", "PIPES_WHERE": "DIAMETER!=150"}
    done = qgis.run("shutoffs", assets | values, selected=["VALVES"], load=True)
    assert done["error"] is None
    for output, file in {
        "OUTPUT_SEGMENT_TABLE": "segments",
        "OUTPUT_FAULTS": "faults",
        "OUTPUT_TABLE": "pipes",
    }.items():
        expected = pd.read_csv(tmp_path / "cli" / f"{file}.csv")
        pd.testing.assert_frame_equal(pd.read_csv(done["results"][output])[expected.columns], expected)
    layers = loaded(qgis)
    assert visible(layers) == ["Sources", "Valves", DRY]
    assert (done["main"], layers[DRY]["source"]) == (DRY, done["results"]["OUTPUT_SEGMENTS"])
    assert layers["Best places for a new valve"]["source"] == done["results"]["OUTPUT_NEW_VALVES"]
    faults = [layer for layer in layers.values() if layer["group"] == FAULTS]
    assert sum(layer["features"] for layer in faults) == len(pd.read_csv(done["results"]["OUTPUT_FAULTS"])) > 0
    assert all(layer["checked"] for layer in faults)
    assert layers["Huge segments"]["opacity"] < 1

    pipe = pd.read_csv(done["results"]["OUTPUT_TABLE"]).nlargest(1, "cust_out").iloc[0]
    texts = qgis.panel(layers["Pipes"]["id"], f"pipe_id = '{pipe['pipe_id']}'")
    assert texts[0] == f"Pipe {pipe['pipe_id']}. Shut-off: segment {pipe['segment']}"
    assert figure(texts, DRY) == f"{pipe['cust_out']:,.0f}"
    assert qgis.panel(layers[DRY]["id"], f"segment = {pipe['segment']}")[1:] == texts[1:]


def test_doubts_come_before_the_figures(qgis, assets, town_files, tmp_path):
    values = assets | {"PIPES": town_files / "mains.gpkg", "SOURCES": None, "OUTPUT": tmp_path}
    done = qgis.run("shutoffs", values, load=True)
    assert done["in_doubt"]
    assert any("in doubt. No sources were given" in each and "Give “Sources”" in each for each in done["warnings"])
    segments = loaded(qgis)[DRY]
    assert "in doubt" in segments["group"]
    assert qgis.panel(segments["id"], "segment = 1")[1].startswith("In doubt: No sources were given")


@pytest.mark.parametrize("algorithm", ["shutoffs", "run", "check"])
def test_a_part_of_the_pipes_is_refused(qgis, assets, town_files, tmp_path, algorithm):
    mains, out = town_files / "mains.gpkg", {"OUTPUT": tmp_path / "out"}
    filtered, chosen = qgis.add_layer(mains, where="DIAMETER > 100"), qgis.add_layer(mains, select="DIAMETER > 100")
    for values, selected in [
        (assets | {"PIPES": filtered}, []),
        (assets | {"PIPES": chosen}, ["PIPES"]),
        (assets | {"PIPES": f"{mains}|subset=DIAMETER > 100"}, []),
        ({"PIPES": filtered, "EXTRA": f"--valves {assets['VALVES']}"}, []),
    ]:
        assert "The hidden pipes would carry no water" in qgis.run(algorithm, values | out, selected=selected)["error"]
    assert not out["OUTPUT"].exists()


def test_check_reads_the_valves(qgis, assets, town_files, tmp_path):
    assert qgis.run("check", assets | {"PIPES": town_files / "mains.gpkg", "OUTPUT": tmp_path})["error"] is None
    assert "valves.gpkg" in (tmp_path / "project.toml").read_text(encoding="utf-8")


def test_a_forecast_opens_on_its_own_map_and_the_inspector_names_the_valves(qgis, quick, assets, town, tmp_path):
    # The user's column keeps the name of our field.
    town.pipes.assign(segment="mine").to_file(tmp_path / "mains.gpkg")
    values = {"PIPES": tmp_path / "mains.gpkg", "MODEL": "poisson", "OUTPUT": (out := tmp_path / "out")}
    done = qgis.run("run", quick | assets | values, load=True)
    layers = loaded(qgis)
    assert done["main"] == visible(layers)[0] == "Expected breaks per 100 km a year"
    assert layers[DRY]["checked"] and layers[DRY]["group"].startswith("Shut-offs")
    pipes, pairs = pd.read_csv(out / "pipes.csv"), pd.read_csv(out / "segment_valves.csv")
    split = (
        pipes.groupby("stretch").filter(lambda each: each["cust_out"].nunique() > 1).query("n_valves.between(2, 20)")
    )
    pipe = split.nlargest(1, "cust_out").iloc[0]
    valves = pairs["valve_id"][pairs["segment"] == pipe["sp_segment"]]
    texts = qgis.panel(layers["Condition of 100 m"]["id"], f"rank = {pipe['rank']}")
    assert f"Close {len(valves)} valves: {', '.join(valves)}." in texts
    assert figure(texts, DRY) == f"{pipe['cust_out']:,.0f}"
    stretch = pd.read_csv(out / "stretches.csv").set_index("stretch").loc[pipe["stretch"]]
    texts = qgis.panel(layers[done["main"]]["id"], f"stretch = {pipe['stretch']}")
    assert any(text.startswith("Largest shut-off") for text in texts)
    assert figure(texts, DRY) == f"{stretch['cust_out']:,.0f}"
    assert float(figure(texts, "Customer interruptions a year")) == pytest.approx(stretch["interrupts"], rel=0.05)


@pytest.mark.parametrize("crs", ["EPSG:32625", None])
def test_a_hydraulic_model_works_alone(qgis, tmp_path, crs):
    places = "R 500000 5000000\nA 500100 5000000\nB 500100 5000200\nC 500400 5000000"
    (tmp_path / "town.inp").write_text(inp(COORDINATES=places), encoding="utf-8")
    values = {"HYDRAULIC_MODEL": tmp_path / "town.inp", "CRS": crs, "OUTPUT": tmp_path / "out"}
    done = qgis.run("shutoffs", values, load=True)
    assert list(pd.read_csv(done["results"]["OUTPUT_TABLE"])["lost_share"]) == pytest.approx([1, 0.2, 0.7], abs=0.001)
    assert not done["in_doubt"] and "OUTPUT_SEGMENTS" not in done["results"]
    main_layer = loaded(qgis)[done["main"]]
    assert (main_layer["features"], main_layer["field"]) == (3, crs and "lost_share")
    if crs:
        assert figure(qgis.panel(main_layer["id"], "pipe_id = 'AC'"), "Share of the demand lost") == "70.0%"


def test_without_valves_or_a_model_the_message_names_both(qgis, town_files, tmp_path):
    error = qgis.run("shutoffs", {"PIPES": town_files / "mains.gpkg", "OUTPUT": tmp_path / "out"})["error"]
    assert "Give “Valves”, or a model as “Hydraulic model”" in error


def test_a_folder_from_before_shutoffs_is_inspected(qgis, town_folder, tmp_path):
    shutil.copytree(town_folder, tmp_path, dirs_exist_ok=True)
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    (tmp_path / "summary.json").write_text(
        json.dumps({key: value for key, value in summary.items() if key != "shutoffs"}), encoding="utf-8"
    )
    texts = qgis.panel(qgis.add_layer(f"{tmp_path / 'results.gpkg'}|layername=pipes"), "rank = 1")
    assert "Breaks on record" in texts and DRY not in texts


def test_the_dialog_suggests_the_layers(qgis, assets, town_files):
    ids = {name: qgis.add_layer(file, name.title()) for name, file in assets.items()}
    ids["PIPES"] = qgis.add_layer(town_files / "mains.gpkg", "Mains")
    qgis.add_layer(assets["CUSTOMERS"], "Critical customers")
    assert ids.items() < qgis.suggested("shutoffs").items()
