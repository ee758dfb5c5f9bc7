"""The algorithms from end to end, in a QGIS without windows."""

import json
import os
import shutil
import subprocess

import geopandas as gpd
import pandas as pd
import pytest

import spatialpipes as sp
from tests import programs
from tests.helpers import folder_bytes, quietly
from tests.qgis_plugin.starting import Headless, qgis_environment, unpack


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


@pytest.fixture
def earlier(town_folder, tmp_path):
    return shutil.copytree(town_folder, tmp_path / "results")


def test_a_forecast_equals_the_librarys_and_its_project_file_repeats_it(qgis, quick, town_files, tmp_path):
    out, pipes = tmp_path / "out", qgis.add_layer(quick["PIPES"], where="DIAMETER > 0")
    values = {"PIPES": pipes, "SOIL": town_files / "soil.gpkg", "BREAKS_WHERE": "TYPE=MAIN", "OUTPUT": out}
    values |= {"HORIZON": 7.5, "WORST_SHARE": "10%", "BAND": "200m", "SEED": 4, "AS_OF": "2020", "FORMAT": ["shp"]}
    done = qgis.run("run", quick | values)
    assert done["error"] is None
    with quietly():
        repeated = sp.run(out / "project.toml")
        expected = sp.run(
            pipes=gpd.read_file(quick["PIPES"], where="DIAMETER > 0"),
            breaks=quick["BREAKS"],
            overlays={"soil": town_files / "soil.gpkg"},
            breaks_where="TYPE=MAIN",
            **{"model": "logistic", "period": 3, "permutations": 99},
            **{"horizon": 7.5, "worst_share": 0.1, "band": "200m", "seed": 4, "as_of": "2020-12-31"},
        )
    written = gpd.read_file(out / "results.gpkg", layer="pipes")
    for field in ("exp_breaks", "score", "lisa_p"):
        for result in (expected, repeated):
            assert list(written[field]) == pytest.approx(list(result.pipes[field]), nan_ok=True)
    assert (out / "shapefile" / "pipes.shp").exists()
    assert len(done["warnings"]) == len(summary_of(out)["warnings"]) > 0
    assert done["progress"] == sorted(done["progress"])
    assert len(set(done["progress"])) > 10
    assert done["progress"][-1] == 100
    assert qgis.legend()["groups"] == []


def test_running_again_leaves_open_results_alone_and_replaces_closed_ones(qgis, quick, tmp_path):
    def run(horizon):
        pipes = qgis.add_layer(quick["PIPES"], "mains", where="DIAMETER > 0")
        return qgis.run("run", quick | {"PIPES": pipes, "HORIZON": horizon, "OUTPUT": out}, load=True)

    out, beside = tmp_path / "out", tmp_path / "out 2"
    run(3)
    second = run(4)
    assert second["results"]["OUTPUT"] == str(beside)
    assert f"The new ones are in {beside}" in second["warnings"][0]
    assert (summary_of(out)["horizon_years"], summary_of(beside)["horizon_years"]) == (3, 4)
    new, old = qgis.legend()["groups"]
    assert [(group["name"], group["visible"]) for group in (new, old)] == [
        ("Break forecast (out 2)", True),
        ("Break forecast (out)", False),
    ]
    assert "Chance of a break within 4 years" in [layer["name"] for layer in new["layers"]]
    assert qgis.legend()["loose"] == ["mains", "mains"]

    qgis.remove_all_layers()
    assert run(6)["results"]["OUTPUT"] == str(out)
    assert summary_of(out)["horizon_years"] == 6
    assert len(list((out / "qgis_inputs").iterdir())) == 1


def test_what_was_saved_in_qgis_is_copied_and_the_log_says_where(qgis, quick, earlier):
    qgis.open_project(earlier / "project.qgz")
    qgis.save_style(qgis.add_layer(f"{earlier / 'results.gpkg'}|layername=pipes"), "mine")
    qgis.save_project(earlier / "project.qgz")
    saved = (earlier / "project.qgz").read_bytes()
    qgis.remove_all_layers()
    warnings = " ".join(qgis.run("run", quick | {"OUTPUT": earlier})["warnings"])
    (place,) = earlier.glob("your_edits/*")
    assert str(place) in warnings
    assert "results.gpkg ('style mine of pipes')" in warnings
    assert (place / "project.qgz").read_bytes() == saved
    qgis.add_layer(f"{place / 'results.gpkg'}|layername=pipes")
    assert qgis.run("run", quick | {"OUTPUT": earlier})["results"]["OUTPUT"] == str(earlier)


def test_an_edited_copy_of_a_layer_is_set_aside(qgis, quick, tmp_path):
    values = {"PIPES": qgis.add_layer(quick["PIPES"], where="DIAMETER > 0"), "OUTPUT": tmp_path}
    qgis.run("check", values)
    (copy,) = tmp_path.glob("qgis_inputs/*/*.gpkg")
    os.utime(copy, (copy.stat().st_mtime + 600,) * 2)
    warnings = " ".join(qgis.run("check", values)["warnings"])
    (kept,) = tmp_path.glob("qgis_inputs/edited_*/*.gpkg")
    assert str(kept.parent) in warnings


@pytest.mark.parametrize("step", ["Reading", "Writing"])
def test_cancelling_stops_the_engine_and_keeps_earlier_results(qgis, quick, earlier, step):
    before, pipes = folder_bytes(earlier), qgis.add_layer(quick["PIPES"], where="DIAMETER > 0")
    values = {"PIPES": pipes, "OUTPUT": earlier, "FORMAT": ["shp", "zip", "gdb", "geojson", "xlsx"]}  # slow to write
    done = qgis.run("run", quick | values, load=True, cancel_at=step)
    assert done["error"] == "Cancelled."
    assert done["children"] and not done["left_running"]
    assert folder_bytes(earlier) == before
    assert not (earlier / ".spatialpipes-work").exists()
    assert qgis.legend()["groups"] == []


def test_an_engine_that_dies_is_not_taken_for_a_result(qgis, quick, earlier):
    done = qgis.run("run", quick | {"OUTPUT": earlier}, load=True, kill_at="Reading")
    assert "stopped from outside, or ran out of memory" in done["error"]
    assert qgis.legend()["groups"] == []


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"BAND": "--help"}, "“Neighbour distance”: '--help' is not a distance"),
        ({"BREAK_DATE_FIELD": "TYPE"}, "“Break date field”"),
        ({"MODEL": "oracle"}, "MODEL"),
        ({"FORMAT": ["shp", "dwg"]}, "FORMAT"),
        ({"EXTRA": "threads 2"}, "Write one option on each line"),
        ({"EXTRA": "--out=elsewhere"}, "cannot set --out"),
        ({"EXTRA": "--thread 2"}, "--threads"),
    ],
)
def test_a_mistake_is_explained_and_leaves_nothing(qgis, quick, tmp_path, values, said):
    error = qgis.run("run", quick | values | {"OUTPUT": tmp_path / "out"})["error"]
    assert said in error
    assert "Traceback" not in error
    assert not (tmp_path / "out").exists()


def test_a_file_in_the_place_of_the_folder(qgis, quick, tmp_path):
    (tmp_path / "out").write_text("mine", encoding="utf-8")
    pipes = qgis.add_layer(quick["PIPES"], where="DIAMETER > 0")
    assert "Choose another folder" in qgis.run("run", quick | {"PIPES": pipes, "OUTPUT": tmp_path / "out"})["error"]
    assert (tmp_path / "out").read_text(encoding="utf-8") == "mine"


def test_check_explains_the_data_and_loads_its_tables(qgis, quick):
    done = qgis.run(
        "check", {"PIPES": quick["PIPES"], "BREAKS": quick["BREAKS"], "OUTPUT": "TEMPORARY_OUTPUT"}, load=True
    )
    assert any("installed" in line and "'INSTALLDATE'" in line for line in done["log"])
    (group,) = qgis.legend()["groups"]
    tables = [pd.read_csv(done["results"][name]) for name in ("OUTPUT_FINDINGS", "OUTPUT_TABLE")]
    assert [layer["features"] for layer in group["layers"]] == [len(table) for table in tables]


def test_a_backtest_equals_the_librarys(qgis, quick, tmp_path):
    values = {"CUTOFF": "2015, 2018-06-30", "HORIZON": 3, "MODEL": ["poisson", "leyp"], "OUTPUT": tmp_path / "out"}
    done = qgis.run("backtest", {"PIPES": quick["PIPES"], "BREAKS": quick["BREAKS"]} | values, load=True)
    with quietly():
        options = {"cutoffs": ["2015-12-31", "2018-06-30"], "horizon": 3, "model": ["poisson", "leyp"]}
        expected = sp.backtest(pipes=quick["PIPES"], breaks=quick["BREAKS"], **options).scores
    scores = pd.read_csv(done["results"]["OUTPUT_SCORES"])
    assert list(scores["model"]) == list(expected["model"]) == ["poisson", "leyp", "age", "past"] * 2
    assert list(scores["area"]) == pytest.approx(list(expected["area"]))
    assert done["results"]["OUTPUT_REPORT"].endswith("report.html")
    assert len([percent for percent in done["progress"] if 20 < percent < 90]) > 4
    table = qgis.legend()["groups"][0]["layers"][0]
    assert (table["features"], table["numbers"].count("area")) == (8, 1)


def test_service_lives_equal_the_librarys(qgis, quick, tmp_path):
    values = {"RETIREMENTS_FROM": "2000", "LIFETIME": "other=80\nPVC=60,90,120", "BUDGET": "200k\n1,500,000"}
    values |= {"PIPES": quick["PIPES"], "NEED_YEARS": 30, "OUTPUT": tmp_path / "out"}
    done = qgis.run("servicelife", values, load=True)
    assert done["error"] is None
    with quietly():
        options = {"lifetimes": {"other": 80, "PVC": (60, 90, 120)}, "budgets": [200_000, 1_500_000], "need_years": 30}
        expected = sp.service_life(pipes=quick["PIPES"], retirements_from="2000", **options)
    lives, need = (pd.read_csv(done["results"][name]) for name in ("OUTPUT_LIVES", "OUTPUT_NEED"))
    assert list(lives["q50"]) == pytest.approx(list(expected.quantiles["q50"]), nan_ok=True)
    assert done["results"]["OUTPUT_REPORT"].endswith("report.html")
    assert list(need["scenario"]) == list(expected.need["scenario"])
    assert [layer["features"] for layer in qgis.legend()["groups"][0]["layers"][:2]] == [len(lives), len(need)]


def test_a_plan_leaves_an_open_forecast_alone_and_arrives_styled(qgis, earlier, town_result, tmp_path):
    (tmp_path / "costs.csv").write_text("diam_mm,cost_per_m\n100,400\n600,900\n", encoding="utf-8")
    best = town_result.pipes.nlargest(1, "rank")["pipe_id"].item()
    values = {"BUDGET": "300k", "YEARS": 3, "COSTS": tmp_path / "costs.csv", "FORCE_IN": best, "START_YEAR": 2030}
    qgis.add_layer(f"{earlier / 'results.gpkg'}|layername=pipes")
    before = folder_bytes(earlier)
    done = qgis.run("plan", values | {"INPUT": earlier}, load=True)
    assert done["results"]["OUTPUT_REPORT"] == str(tmp_path / "Renewal plan" / "report.html")
    assert folder_bytes(earlier) == before
    with quietly():
        options = {"budget": 300_000, "years": 3, "costs": values["COSTS"], "force_in": best, "start_year": 2030}
        expected = sp.plan(town_result, **options).projects
    projects = pd.read_csv(done["results"]["OUTPUT_TABLE"])
    assert set(projects["year"]) == {2030, 2031, 2032}
    assert list(projects["cost"]) == pytest.approx(list(expected["cost"]))
    (group,) = qgis.legend()["groups"]
    top = group["layers"][0]
    assert (top["source"], top["features"]) == (done["results"]["OUTPUT_PROJECTS"], len(projects))
    assert (top["field"], top["checked"]) == ("year", True)
    assert top["aliases"]["cost"] and top["tip"]


def test_a_plan_joins_a_closed_forecast_and_keeps_its_copies(qgis, quick, tmp_path):
    out = tmp_path / "out"
    qgis.run("run", quick | {"PIPES": qgis.add_layer(quick["PIPES"], where="DIAMETER > 0"), "OUTPUT": out})
    copies = folder_bytes(out / "qgis_inputs")
    results = qgis.run("plan", {"INPUT": out, "BUDGET": "1M", "UNITS": "us"}, load=True)["results"]
    assert "for each foot" in (out / "plan.html").read_text(encoding="utf-8")
    assert (results["OUTPUT"], results["OUTPUT_REPORT"]) == (str(out), str(out / "plan.html"))
    assert folder_bytes(out / "qgis_inputs") == copies != {}
    assert {"year", "grade_100m"} <= {layer["field"] for layer in qgis.legend()["groups"][0]["layers"]}
    assert qgis.open_report(qgis.add_layer(results["OUTPUT_PROJECTS"])) == ["plan.html", "report.html"]
    assert qgis.open_report(qgis.add_layer(results["OUTPUT_YEARS"])) == ["plan.html", "report.html"]
    assert qgis.open_report(qgis.add_layer(f"{out / 'results.gpkg'}|layername=pipes")) == ["report.html", "plan.html"]
    assert "“Budget for each year”: 'much'" in qgis.run("plan", {"INPUT": out, "BUDGET": "much"})["error"]


def test_a_model_chains_native_steps_and_ours(qgis, quick, tmp_path):
    assert qgis.run_model(quick, tmp_path / "out") is None
    hotspots = gpd.read_file(tmp_path / "out" / "results.gpkg", layer="hotspots")
    assert 200 <= hotspots["diam_mm"].max() < 300
    assert summary_of(tmp_path / "out")["moran"]["field"] == "rate"
    (group,) = qgis.legend()["groups"]
    assert ("cluster", len(hotspots)) in [(layer["field"], layer["features"]) for layer in group["layers"]]


def test_hotspots_of_a_rate_with_gi_and_other_distances(qgis, town_folder, tmp_path):
    values = {"INPUT": qgis.add_layer(f"{town_folder / 'results.gpkg'}|layername=pipes"), "OUTPUT": tmp_path / "out"}
    values |= {"FIELD": "n_breaks", "EXPOSURE": "length_m", "GETIS_ORD": True, "COMPARE_BANDS": "100m,1km"}
    assert qgis.run("hotspots", values, load=True)["error"] is None
    assert [band["band_m"] for band in summary_of(tmp_path / "out")["bands"]] == [100, 1000]
    layers = qgis.legend()["groups"][0]["layers"]
    assert [(layer["field"], layer["checked"]) for layer in layers] == [("gi_class", True), ("cluster", False)]
    assert layers[0]["name"] == "Gi* of n_breaks per length_m"


def test_hotspots_without_a_field_are_the_zones_of_break_points(qgis, town_folder, tmp_path):
    breaks, pipes = (qgis.add_layer(f"{town_folder / 'results.gpkg'}|layername={name}") for name in ("breaks", "pipes"))
    done = qgis.run("hotspots", {"INPUT": breaks, "PIPES": pipes, "OUTPUT": tmp_path / "out"}, load=True)
    assert done["error"] is None
    assert {"OUTPUT_HOTSPOTS", "OUTPUT_ZONES", "OUTPUT_REPORT"} <= set(done["results"])
    assert summary_of(tmp_path / "out")["hot_zones"]["against"] == "length"
    layers = qgis.legend()["groups"][0]["layers"]
    assert {"Breaks", "Hot zones of breaks for the length of main"} <= {layer["name"] for layer in layers}


def test_export_works_while_the_results_are_open(qgis, earlier):
    shutil.rmtree(earlier / "shapefile")
    qgis.add_layer(f"{earlier / 'results.gpkg'}|layername=pipes")
    assert qgis.run("export", {"INPUT": earlier, "FORMAT": ["shp"]})["results"] == {"OUTPUT": str(earlier)}
    assert len(gpd.read_file(earlier / "shapefile" / "pipes.shp")) == summary_of(earlier)["pipes"]
    assert "is not a results folder" in qgis.run("export", {"INPUT": earlier.parent})["error"]


def test_hostile_variables_and_a_path_with_spaces_and_accents(qgis_python, plugin_zip, quick, tmp_path):
    home = tmp_path / "Données d'été & 漢 50%"
    (home / "trap").mkdir(parents=True)
    for module in ("numpy", "spatialpipes", "sitecustomize"):
        (home / "trap" / f"{module}.py").write_text("raise SystemExit('the wrong module')", encoding="utf-8")
    (home / "trap" / "proj.db").write_text("not a database", encoding="utf-8")
    files = {name: shutil.copy(quick[name], home / f"é {quick[name].name}") for name in ("PIPES", "BREAKS")}
    with Headless(qgis_python, plugin_zip, home / "profils") as qgis:
        pipes = qgis.add_layer(files["PIPES"], "Conduites d'eau", where="DIAMETER > 0")
        # As on Windows, these suit QGIS and break any other Python. Set at the start, they would break this QGIS.
        qgis.set_variables(**dict.fromkeys(("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA"), home / "trap"))
        values = {"PIPES": pipes, "OVERLAYS": [quick["PIPES"].with_name("elevation.tif")], "OUTPUT": home / "résultats"}
        done = qgis.run("run", quick | files | values, load=True)
        assert done["error"] is None
        (group,) = qgis.legend()["groups"]
    assert group["name"] == "Break forecast (résultats)"
    assert "grade_100m" in [layer["field"] for layer in group["layers"]]
    assert any(str(home / "résultats") in line for line in done["log"])


def test_qgis_process(qgis_python, plugin_zip, quick, tmp_path, tmp_path_factory):
    program = programs.qgis_process(tmp_path_factory.mktemp("qgis_process_probe"))
    unpack(plugin_zip, tmp_path)

    def call(*arguments):
        return subprocess.run([program, *arguments], env=qgis_environment(tmp_path), capture_output=True, cwd=tmp_path)

    assert call("plugins", "enable", "spatialpipes_qgis").returncode == 0
    values = [f"{name}={value}" for name, value in quick.items()]
    done = call("run", "spatialpipes:run", "--", *values, "FORMAT=shp", "HORIZON=2", "OUTPUT=out")
    assert done.returncode == 0, done.stderr
    assert (summary_of(tmp_path / "out")["horizon_years"], summary_of(tmp_path / "out")["model"]) == (2, "logistic")
    assert (tmp_path / "out" / "shapefile" / "pipes.shp").exists()
    failed = call("run", "spatialpipes:run", "--", *values, "BAND=wide", "OUTPUT=out")
    assert failed.returncode != 0
    assert b"'wide' is not a distance" in failed.stdout + failed.stderr
