import json
import os
import shlex
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pytest

from spatialpipes.cli import main
from tests import programs


def test_run_prints_a_summary_and_keeps_progress_and_warnings_apart(town_project, tmp_path):
    command = [sys.executable, "-m", "spatialpipes", "run", town_project, "--horizon", "3", "--out", tmp_path / "漢"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0, done.stderr
    assert "breaks within 3 years" in done.stdout
    lines, worst = done.stdout.splitlines(), pd.read_csv(tmp_path / "漢" / "stretches.csv").iloc[0]
    assert len(lines) < 24  # one screen of a terminal
    assert worst["location"] in lines[8] and worst["why"] in lines[9]
    assert "oldest-first caught" in done.stdout and "and past breaks" in done.stdout
    assert "Reading..." in done.stderr
    assert "Warning: The yearly counts" in done.stderr


def test_a_terminal_gets_progress_bars(town_project, tmp_path):
    reader, writer = programs.pseudo_terminal()
    command = [sys.executable, "-m", "spatialpipes", "run", town_project, "--out", tmp_path]
    with subprocess.Popen(command, stdout=writer, stderr=writer, env=os.environ | {"TERM": "xterm"}):
        os.close(writer)
        shown = b""
        while b"project.qgz" not in shown:
            shown += os.read(reader, 65536)
    os.close(reader)
    assert "━".encode() in shown
    assert b"Warning" in shown


def test_hotspots_writes_its_layer_in_input_order(town_folder, town_result, tmp_path, capsys):
    main(["hotspots", str(town_folder / "results.gpkg"), "--field", "N_BREAKS", "--out", str(tmp_path)])
    layer = gpd.read_file(tmp_path / "results.gpkg", layer="hotspots")
    assert layer["pipe_id"].tolist() == town_result.pipes["pipe_id"].tolist()
    assert layer["cluster"].tolist() == town_result.pipes["cluster"].tolist()
    of_run = {name: value for name, value in town_result.summary["moran"].items() if name != "zones"}
    assert json.loads((tmp_path / "summary.json").read_bytes())["moran"] == of_run
    main(["export", str(tmp_path), "--format", "shp"])
    assert "hotspots.shp" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run", "Give --pipes FILE"),
        ("run --pipes mains.gpkg", "Give --breaks FILE"),
        ("run --pipes main.gpkg --breaks breaks.csv", "Did you mean 'mains.gpkg'"),
        ("run --pipes soil.gpkg --breaks breaks.csv", "pipes must be lines"),
        ("run --pipes breaks.csv --breaks mains.gpkg", "neither lines nor a length"),
        ("run --pipes mains.gpkg --breaks roads.gpkg", "--column break_date=NAME"),
        ("run --pipes README.md --breaks breaks.csv", "not a GIS layer"),
        ("run --pipes elevation.tif --breaks breaks.csv", "not a GIS layer"),
        ("run mains.gpkg", "not a project file"),
        ("run absent.toml", "does not exist"),
        ("run project.toml --horizen 5", "--horizon"),
        ("run project.toml --horizon soon", "Give a number"),
        ("run project.toml --crs nowhere", "EPSG:26917"),
        ("run project.toml --column installed=MATERIAL", "nothing that reads as a date"),
        ("run project.toml --column break_pipe=TYPE", "is a pipe id"),
        ("run project.toml --breaks-where TYPE=MIAN", "It holds 'MAIN', 'SERVICE'"),
        ("run project.toml --pipes-where COLOUR=red", "no column 'COLOUR'"),
        ("run project.toml --pipes-layer sewers", "no layer or sheet 'sewers'"),
        ("run project.toml --as-of 1970", "before every break"),
        ("run project.toml --records-from 2025", "after every break"),
        ("run project.toml --records-from 2024-12-01", "at least 10"),
        ("run project.toml --overlay-field sol=ph", "no --overlay sol=FILE"),
        ("run project.toml --overlay x=breaks.csv", "has no geometry"),
        ("run project.toml --hotspot-field material", "no numeric field"),
        ("run project.toml --out .", "project.toml is an input"),
        ("run project.toml --out breaks.csv", "must be a folder"),
        ("hotspots mains.gpkg", "--field"),
        ("hotspots mains.gpkg --field MATERIAL", "not numbers"),
        ("hotspots breaks.csv --field X", "--crs"),
        ("export .", "not a results folder"),
        ("export . --format dwg", "not available"),
    ],
)
def test_bad_input_gets_status_2_and_one_message(town_project, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(town_project.parent)
    with pytest.raises(SystemExit) as stopped:
        main(shlex.split(arguments))
    output = capsys.readouterr()
    (error,) = [line for line in output.err.splitlines() if line.startswith("Error: ")]
    assert (stopped.value.code, output.out) == (2, "")
    assert message in error
    assert not (town_project.parent / "results").exists()
