import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from spatialpipes import Settings, run
from spatialpipes.cli import main
from spatialpipes.maps import write_maps
from spatialpipes.maps.styles import condition_style
from spatialpipes.results.exporting import write_format
from spatialpipes.zones import find_pipe_hotspots
from tests.helpers import quietly


def open_in_qgis(python, folder, table):
    script = Path(__file__).with_name("describe_in_qgis.py")
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run([python, script, folder, table], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_all_three_open_styled_after_the_folder_has_moved(qgis_python, town_result, town_folder, tmp_path):
    seen = open_in_qgis(qgis_python, shutil.copytree(town_folder, tmp_path / "déplacé ici"), "pipes")
    of_stretches, of_pipes = ["rate_class", "grade", "risk_rate"], ["grade_100m", "p_fail", "cluster", "risk_rate"]
    grouped = [title for titles in seen["groups"].values() for title in titles]
    forecast = seen["project"][len(grouped) :]
    assert [layer["field"] for layer in forecast] == [None, *of_stretches, *of_pipes, None]
    assert list(seen["groups"]) == ["Faults of the GIS", "Shut-offs"]
    assert seen["visible"] == [forecast[1]["title"], forecast[-1]["title"]]
    assert seen["project_crs"] == "EPSG:32625"
    assert not any("undrawn" in layer["colours"] for layer in seen["project"])
    grades = town_result.pipes["grade_100m"].value_counts()
    for layer in (seen["gpkg"], seen["shp"], forecast[4]):
        assert layer["colours"] == {layer["legend"][5 - grade]: count for grade, count in grades.items()}
        assert layer["levels"] == [5, 4, 3, 2, 1]
        assert layer["aliases"]["mtf_years"] == "Mean time to failure (years)"
        assert layer["crs"] == "EPSG:32625"
        assert "WM-0000" in layer["tip"]


def test_stretches_open_by_their_class_and_an_unknown_risk_is_drawn_as_such(qgis_python, town, tmp_path):
    pipes = town.pipes.assign(consequence=np.where(town.pipes.centroid.x > town.pipes.centroid.x.median(), 3, np.nan))
    with quietly():
        result = run(pipes=pipes, breaks=town.breaks, model="poisson", permutations=19, formats=["shp"], out=tmp_path)
    seen = open_in_qgis(qgis_python, tmp_path, "stretches")
    classes = result.stretches["rate_class"].value_counts()
    for layer in (seen["gpkg"], seen["shp"], seen["project"][1]):
        assert layer["colours"] == {layer["legend"][5 - each]: count for each, count in classes.items()}
        assert result.stretches["why"][0] in layer["tip"]
    for layer, table in ((seen["project"][3], result.stretches), (seen["project"][7], result.pipes)):
        assert "undrawn" not in layer["colours"]
        assert layer["colours"][layer["legend"][-1]] == table["risk_rate"].isna().sum() > 0


def test_polygon_hotspots_with_an_awkward_field_name(qgis_python, town, tmp_path):
    field = 'p"H" <b> & more'
    town.soil.rename(columns={"ph": field}).to_file(tmp_path / "soil.gpkg")
    main(
        [
            "hotspots",
            str(tmp_path / "soil.gpkg"),
            "--field",
            field,
            "--band",
            "600m",
            "--format",
            "shp",
            "--out",
            str(tmp_path),
        ]
    )
    seen = open_in_qgis(qgis_python, tmp_path, "hotspots")
    for layer in (seen["gpkg"], seen["shp"], *seen["project"]):
        assert (layer["field"], sum(layer["colours"].values())) == ("cluster", len(town.soil))
        assert str(town.soil["ph"][0]) in layer["tip"]
    assert "&lt;b&gt;" in seen["gpkg"]["tip"]


def test_zones_are_outlined_and_numbered(qgis_python, town_result, tmp_path):
    found = find_pipe_hotspots(town_result.network, town_result.pipes, Settings(hotspot_field="score_100m"), None)
    summary = town_result.summary | {"moran": found.summary}
    write_maps(tmp_path, {"pipes": town_result.pipes, "zones": found.zones}, summary)
    write_format("shp", tmp_path, {"zones": found.zones}, summary)
    seen = open_in_qgis(qgis_python, tmp_path, "zones")
    for layer in (seen["gpkg"], seen["shp"], seen["project"][-1]):
        assert layer["colours"] == {"#0b3c5d": len(found.zones)}
        assert layer["caption"] == "zone"
        assert f"<b>Hot pipes:</b> {found.zones['n_pipes'][0]}<" in layer["tip"]


def test_the_zones_of_a_log_open_with_their_breaks(qgis_python, town_folder, tmp_path):
    layers = str(town_folder / "results.gpkg")
    main(["hotspots", layers, "--pipes", layers, "--format", "shp", "--out", str(tmp_path)])
    breaks, zones = open_in_qgis(qgis_python, tmp_path, "hotspots")["project"]
    assert (breaks["field"], set(breaks["colours"])) == ("zone_class", {"#a50f26", "#55606a"})
    assert zones["caption"] == "zone"
    assert "Times the mean" in zones["tip"]


def test_the_map_opens_on_getis_ord_where_that_was_asked_for(qgis_python, town_folder, tmp_path):
    options = ["--field", "score_100m", "--getis-ord", "--format", "shp", "--out", str(tmp_path)]
    main(["hotspots", str(town_folder / "results.gpkg"), *options])
    seen = open_in_qgis(qgis_python, tmp_path, "hotspots")
    assert [layer["field"] for layer in (seen["gpkg"], *seen["project"])] == ["gi_class", "gi_class", "cluster"]
    hot = json.loads((tmp_path / "summary.json").read_bytes())["getis_ord"]["hot"]
    assert seen["gpkg"]["colours"][seen["gpkg"]["legend"][0]] == hot


# Luminance under full protanopia and deuteranopia (Viénot, Brettel and Mollon, 1999), and normal vision.
@pytest.mark.parametrize("luminance", [(0.105, 0.823, 0.072), (0.270, 0.658, 0.072), (0.213, 0.715, 0.072)])
def test_worse_grades_are_darker_and_wider_for_every_eye(luminance):
    symbols = condition_style(dict.fromkeys(range(2, 6), 1.0)).symbols
    linear = (np.array([list(bytes.fromhex(symbol.colour[1:])) for symbol in symbols]) / 255) ** 2.2
    assert (np.diff(linear @ luminance) > 0.02).all()
    assert (np.diff([symbol.size_mm for symbol in symbols]) < 0).all()
