import json

import geopandas as gpd
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.cli import main


@pytest.fixture
def hotspots(town_folder, tmp_path):
    def run(*options):
        main(["hotspots", str(town_folder / "results.gpkg"), *options, "--out", str(tmp_path)])
        summary = json.loads((tmp_path / "summary.json").read_bytes())
        return gpd.read_file(tmp_path / "results.gpkg", layer="hotspots"), summary

    return run


def test_rates_and_getis_ord_are_those_of_the_functions(hotspots, town_result, capsys):
    layer, summary = hotspots("--field", "n_breaks", "--exposure", "LENGTH_M", "--getis-ord")
    pipes = town_result.pipes.reset_index(drop=True)
    expected = sp.moran(pipes, "n_breaks", exposure="length_m").local
    expected = expected.join(sp.getis_ord(pipes, "n_breaks", exposure="length_m"))
    pd.testing.assert_frame_equal(pd.DataFrame(layer[expected.columns]), expected)
    assert summary["moran"]["exposure"] == "length_m"
    assert summary["getis_ord"] == expected["gi_class"].value_counts().to_dict()
    assert "hotspots of n_breaks per length_m" in capsys.readouterr().out


def test_bands_are_compared(hotspots, capsys):
    _, summary = hotspots("--field", "n_breaks", "--compare-bands", "1000ft, 0.1m,150m")
    assert [band["band_m"] for band in summary["bands"]] == [0.1, 150, 304.8]
    assert summary["bands"][0]["I"] is None
    assert summary["bands"][2]["z"] == summary["moran"]["z"]
    assert "0.1 m: no test; 0.0 neighbours each, 100% isolated" in capsys.readouterr().out


def test_esda_as_the_engine_says_what_it_cannot_find(hotspots, town_result):
    layer, summary = hotspots("--field", "n_breaks", "--hotspot-engine", "esda", "--permutations", "19")
    assert layer["lisa_i"].tolist() == pytest.approx(town_result.pipes["lisa_i"].tolist())
    assert "no further draws" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--field score --exposure length_m", "must count events"),
        ("--field n_breaks --exposure lenght_m", "length_m"),
        ("--field n_breaks --compare-bands 100m,wide", "'wide' is not a distance"),
        ("--field n_breaks --hotspot-engine geoda", "is not available"),
    ],
)
def test_refusals(hotspots, options, message, capsys, tmp_path):
    with pytest.raises(SystemExit) as stopped:
        hotspots(*options.split())
    assert stopped.value.code == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "results.gpkg").exists()
