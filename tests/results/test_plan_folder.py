import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.cli import main
from tests.helpers import folder_bytes, quietly
from tests.maps.test_in_qgis import open_in_qgis
from tests.renewal.making import planned


@pytest.fixture
def folder(town_folder, tmp_path):
    return shutil.copytree(town_folder, tmp_path / "results")


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_the_plan_is_added_to_the_run_which_stays_whole(folder, town_result, capsys):
    before, summary = folder_bytes(folder), summary_of(folder)
    main(["plan", str(folder), "--budget", "1M", "--years", "3"])
    assert "at placeholder costs" in capsys.readouterr().out
    after = folder_bytes(folder)
    changed = {name for name in before if before[name] != after[name]}
    assert changed == {"results.gpkg", "project.qgz", "summary.json", ".spatialpipes.json"}
    assert summary_of(folder) | {"plan": None} == summary | {"plan": None}
    assert len(gpd.read_file(folder / "results.gpkg", layer="pipes")) == len(town_result.pipes)
    table, layer = pd.read_csv(folder / "projects.csv"), gpd.read_file(folder / "results.gpkg", layer="projects")
    assert list(table)[:5] == ["project", "year", "length_m", "cost", "avoided"]
    assert set(table["cost_basis"]) == {"placeholder"}
    from_python = planned(town_result, costs=None, budget=1e6, years=3).projects
    assert table["cost"].tolist() == layer["cost"].tolist() == from_python["cost"].tolist()
    book = openpyxl.load_workbook(folder / "projects.xlsx")
    assert book.sheetnames == ["projects", "years", "comparison", "pipes", "costs", "about", "outlook", "outlook_curve"]
    assert book["projects"].max_row == len(table) + 1


def test_a_new_plan_replaces_the_old_everywhere_and_a_new_run_removes_it(folder, town_result):
    planned(folder, budget=3000, years=2, out=folder, formats=["shp", "xlsx", "zip"])
    count = len(planned(folder, budget=500, out=folder).projects)
    stored = [gpd.read_file(folder / name, layer="projects") for name in ("results.gpkg", "shapefile", "shapefile.zip")]
    stored += [
        pd.read_csv(folder / "projects.csv"),
        pd.read_excel(folder / "results.xlsx", "projects", engine="calamine"),
    ]
    assert [len(each) for each in stored] == [count] * 5
    with pytest.warns(sp.DataWarning, match="the plan and 'results.xlsx', 'shapefile', 'shapefile.zip'"):
        town_result.write(folder)
    assert not [name for name in folder_bytes(folder) if "projects" in name or "plan" in name or "costs" in name]
    assert "projects" not in gpd.list_layers(folder / "results.gpkg")["name"].tolist()
    assert "plan" not in summary_of(folder)


def test_what_the_user_added_to_the_folder_stays(folder, town):
    town.soil.to_file(folder / "results.gpkg", layer="mine")
    with zipfile.ZipFile(folder / "project.qgz") as archive:
        text = archive.read("project.qgs").replace(b"</qgis>", b'<Layouts><Layout name="mine"/></Layouts></qgis>')
    with zipfile.ZipFile(folder / "project.qgz", "w") as archive:
        archive.writestr("project.qgs", text)
        archive.writestr("project.qgd", b"labels")
    for _ in range(2):
        planned(folder, budget=500, out=folder)
    assert len(gpd.read_file(folder / "results.gpkg", layer="mine")) == len(town.soil)
    with zipfile.ZipFile(folder / "project.qgz") as archive:
        assert (archive.read("project.qgd"), b'name="mine"' in archive.read("project.qgs")) == (b"labels", True)
        assert archive.read("project.qgs").count(b"spatialpipes_projects") == 2
    with closing(sqlite3.connect(folder / "results.gpkg")) as database:
        styled = [table for (table,) in database.execute("SELECT f_table_name FROM layer_styles WHERE useAsDefault")]
    assert (styled.count("pipes"), styled.count("projects")) == (1, 1)


def test_a_plan_goes_only_with_its_own_run(folder, town_result, tmp_path):
    plan = planned(town_result, budget=500)
    assert (plan.write(folder) / "projects.csv").exists()
    (folder / "summary.json").write_text(json.dumps(summary_of(folder) | {"horizon_years": 9}), encoding="utf-8")
    before = folder_bytes(folder)
    with pytest.raises(sp.OutputError, match="results of 'run'"):
        plan.write(folder)
    with pytest.raises(sp.InputError, match="another name"):
        planned(folder, budget=500, costs=folder / "costs_used.csv", out=folder)
    assert folder_bytes(folder) == before
    with pytest.raises(sp.InputError, match="results of 'plan'"):
        planned(plan.write(tmp_path / "alone"), budget=500)
    with pytest.raises(sp.InputError, match="not a results folder"):
        planned(tmp_path, budget=500)


def test_without_geometry_and_with_options_from_the_run(town, tmp_path):
    pipes = pd.DataFrame(town.pipes.drop(columns="geometry")).assign(length_m=town.pipes.length)
    costs = pd.DataFrame({"diam_mm": [400], "cost_per_m": [2]})
    with quietly():
        sp.run(pipes=pipes, breaks=town.breaks, model="logistic", budget=900, years=2, costs=costs, out=tmp_path)
    main(["plan", str(tmp_path)])
    years = pd.read_csv(tmp_path / "plan_years.csv")
    assert years["budget"].tolist() == [900, 900]
    assert years["cost"].tolist() == pytest.approx(2 * years["length_m"], abs=0.5)
    assert "projects" in openpyxl.load_workbook(sp.export(tmp_path, "xlsx")).sheetnames


@pytest.mark.parametrize("place", ["results", "alone"])
def test_projects_open_styled_in_qgis(qgis_python, folder, place):
    plan = planned(folder, budget=700, years=3, out=folder.with_name(place), formats=["shp"])
    seen = open_in_qgis(qgis_python, folder.with_name(place), "projects")
    for layer in (seen["gpkg"], seen["shp"], seen["project"][0]):
        assert [layer["colours"][colour] for colour in layer["legend"]] == plan.years["projects"].tolist()
    assert not any("undrawn" in layer["colours"] for layer in seen["project"])
    assert len(seen["project"]) == 2 if place == "alone" else len(seen["project"]) > 4


def test_a_plan_repeats_the_runs_doubt_about_pipes_that_are_out_of_service(town):
    pipes = town.pipes.assign(STATUS=["abandoned" if n % 10 == 0 else "active" for n in range(len(town.pipes))])
    with quietly():
        result = sp.run(pipes=pipes, breaks=town.breaks, model="poisson", permutations=99)
        plan = sp.plan(result, budget="500k", years=2)
    assert any("may renew pipes" in each and "STATUS" in each for each in plan.summary["plan"]["warnings"])
    kinds = {tuple(row) for row in plan.pipes[["project", "material", "diam_mm"]].to_numpy()}
    assert {tuple(row) for row in plan.projects[["project", "material", "diam_mm"]].to_numpy()} <= kinds
