"""One visit to the real desktop, under Xvfb. The screenshots stay in the test's temporary folder."""

import json
import shutil
from pathlib import Path

import pytest

from tests import programs
from tests.helpers import ROOT
from tests.qgis_plugin.starting import visit_desktop

LAYERS = {"Land use": "land_use.gpkg", "Soil": "soil.gpkg", "Water mains": "mains.gpkg", "Main breaks": "breaks.csv"}
LAYERS["Streets"] = "roads.gpkg"
ZONES = "Hot zones of breaks on record"


@pytest.fixture(scope="module")
def seen(python_for_an_engine, plugin_zip, tmp_path_factory):
    desktop = programs.qgis_desktop(tmp_path_factory.mktemp("desktop_probe"))
    folder = tmp_path_factory.mktemp("desktop")
    town = shutil.copytree(ROOT / "sample_gis", folder / "town")
    layers = {name: town / file for name, file in LAYERS.items()}
    seen = visit_desktop(desktop, plugin_zip, folder, layers, {"BREAKS_WHERE": "TYPE=MAIN", "FORMAT": ["zip", "xlsx"]})
    assert not seen["raised"], "".join(seen["raised"])
    return seen


def test_the_first_click_offers_the_engine(seen):
    assert any("MB on disk" in text for text in seen["offer"])
    assert seen["after_cancelling"] == "Cancelled. There is no engine yet."
    assert "no python, does not exist" in seen["wrong_python"]


def test_the_sample_town_arrives_as_a_group_of_styled_layers(seen):
    (group,) = seen["first"]["groups"]
    layers = {layer["field"] or layer["name"]: layer for layer in group["layers"]}
    assert sorted(seen["first"]["loose"]) == sorted(LAYERS)
    assert {name: layers[name]["renderer"] for name in ("Breaks on record", "grade_100m", "p_fail")} == {
        "Breaks on record": "singleSymbol",
        "grade_100m": "categorizedSymbol",
        "p_fail": "graduatedSymbol",
    }
    assert {"cluster", "risk_rate", "grade"} <= layers.keys()
    assert layers[ZONES]["labelled"]
    assert [name for name, layer in layers.items() if layer["visible"]] == ["rate_class", ZONES]
    assert layers["grade_100m"]["features"] == 4000
    assert layers["grade_100m"]["aliases"]["mtf_years"] == "Mean time to failure (years)"
    assert {"soil_corrosivity", "land_use"} <= layers["grade_100m"]["aliases"].keys()
    assert '"why"' in layers["grade_100m"]["tip"]
    assert seen["in_view"] == [layers["rate_class"]["name"], True]


def test_the_window_stays_alive_and_the_warnings_and_results_are_a_click_away(seen):
    folder = Path(seen["suggested"]["OUTPUT"])
    assert seen["turns_while_running"] > 1
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    assert len(seen["warnings"].split("\n\n")) == len(summary["warnings"])
    assert "give “Records begin”" in seen["warnings"]
    assert seen["opened"] == [str(folder / "report.html"), str(folder), str(folder / "report.html")]
    assert (folder / "shapefile.zip").exists() and (folder / "results.xlsx").exists()


def test_a_click_on_a_main_fills_the_inspector(seen):
    assert seen["inspector"][0] == seen["clicked"] and " Street" in seen["clicked"]
    assert seen["halos"] == [1, 0, 0]
    assert seen["emptied"] == [["The layer was removed. Select a pipe of another forecast."], 0]


def test_the_inspector_steps_through_the_ranks(seen):
    first = seen["ranks"][0]
    assert seen["ranks"] == [first, first + 1, first + 2, first + 1]
    assert any(text.startswith(f"Why it ranks {first + 1} of ") for text in seen["stepped_to"])
    assert seen["zoomed"] == [4000, True]


def test_batch_mode_runs_and_can_be_cancelled(seen):
    written, legend, log = seen["batch"]
    assert written == ["a", "b"], log
    shown = [group["name"] for group in legend["groups"] if group["visible"]]
    assert shown == ["Data check (b)", "Data check (a)", "Renewal plan"]


def test_a_plan_of_the_open_forecast_takes_its_place_on_the_map(seen):
    assert seen["dialogs"]["plan"]["INPUT"] == seen["suggested"]["OUTPUT"]
    groups = seen["planned"]["groups"]
    assert [(group["name"], group["visible"]) for group in groups] == [
        ("Renewal plan", True),
        ("Break forecast", False),
    ]
    assert (groups[0]["layers"][0]["field"], groups[0]["layers"][0]["checked"]) == ("year", True)


def test_an_error_and_a_cancel_leave_the_first_results(seen):
    assert seen["suggested_again"]["PIPES"] == seen["suggested"]["PIPES"]
    assert "has no column '<b>STATE</b>'" in seen["error_log"]
    assert "Traceback" not in seen["error_log"]
    assert seen["left_running"] == []
    assert seen["last"]["groups"] == seen["first"]["groups"]
    assert not Path(seen["suggested_again"]["OUTPUT"]).exists()


def test_every_menu_entry_opens_and_the_plugin_unloads(seen):
    assert seen["dialogs"]["export"]["INPUT"] == seen["suggested"]["OUTPUT"]
    assert seen["dialogs"]["hotspots"]["FIELD"] == "n_breaks"
    assert not seen["provider_after_unloading"]
