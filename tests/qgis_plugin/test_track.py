"""The algorithm spatialpipes:track, in a QGIS without windows."""

import pandas as pd

import spatialpipes as sp
from tests.helpers import quietly


def test_tracking_equals_the_librarys_and_loads_its_tables(qgis, town_project, town_files, tmp_path):
    results, log, mains = tmp_path / "results", town_files / "breaks.csv", town_files / "mains.gpkg"
    with quietly():
        sp.run(town_project, as_of=2019, model="poisson", permutations=19, out=results)
        sp.plan(results, budget="300k", out=results)
        expected = sp.track(results, breaks=log, pipes=mains, as_of=2022)
    values = {"INPUT": results, "BREAKS": qgis.add_layer(log), "OUTPUT": tmp_path / "out"}
    done = qgis.run(
        "track", values | {"PIPES": qgis.add_layer(mains, where="FACILITYID > ''"), "AS_OF": "2022"}, load=True
    )
    assert done["error"] is None
    written = pd.read_csv(done["results"]["OUTPUT_SCORES"])
    columns = ["model", "caught_5", "area", "predicted", "observed"]
    pd.testing.assert_frame_equal(written[columns], expected.scores[columns], check_dtype=False)
    assert len(pd.read_csv(done["results"]["OUTPUT_PROJECT_TABLE"])) == len(expected.projects)
    (group,) = qgis.legend()["groups"]
    assert {"Scores of the forecast", "What became of each project"} < {layer["name"] for layer in group["layers"]}
    assert "Give a later “Records end”" in qgis.run("track", values | {"AS_OF": "2010"})["error"]
