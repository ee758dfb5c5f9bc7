import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import spatialpipes as sp
from spatialpipes.maps.styles import stretch_risk_style
from spatialpipes.renewal import risk_matrix, risk_summary, with_consequence
from spatialpipes.renewal.consequence import Consequence
from spatialpipes.settings import ConsequenceOptions
from spatialpipes.wording import Units
from tests.helpers import break_log, on_map, parallel_pipes, quietly, read


def consequences(pipes, **options):
    network, consequence = with_consequence(read(pipes, break_log(("2010-01-01", "P0"))), ConsequenceOptions(**options))
    return network.pipes["conseq"].tolist(), consequence


def rules(*rows):
    return pd.DataFrame(rows, columns=["Field", "Value", "Conseq"])


def test_a_pipe_gets_the_highest_of_the_built_in_rules():
    pipes = parallel_pipes(
        9,
        diameter=[150, 200, 600, 300, 150, 150, 150, 150, 150],
        ROAD_CLASS=["Local", "Local", "Collector", "Minor Arterial", *["Local"] * 5],
        LandUse=[*["Residential"] * 4, "Light industrial", *["Park"] * 4],
        STREET_NAME="Major Highway",
    )
    conseq, consequence = consequences(pipes)
    assert conseq == [1, 2, 5, 4, 3, 1, 1, 1, 1]
    assert consequence.conseq_by[:4].tolist() == [
        "no rule",
        "diam_mm >=200",
        "diam_mm >=600",
        "ROAD_CLASS Minor Arterial",
    ]
    assert consequence.rules["pipes"].sum() == 9
    hospital = on_map([shapely.Point(50, 490)]).to_crs(4326)
    assert consequences(pipes, critical=hospital)[0] == [1, 2, 5, 4, 3, 3, 3, 3, 5]


def test_the_users_column_wins_over_built_in_rules_and_their_rules_over_both():
    pipes = parallel_pipes(3, consequence=[7, 8, 9], zone=["a", "B", None])
    assert consequences(pipes)[0] == [7, 8, 9]
    user_rules = rules(("all", "", 0.5), ("ZONE", "b", 20), ("consequence", "> 8", 10))
    with pytest.warns(sp.DataWarning, match="not from the column"):
        assert consequences(pipes, consequence_rules=user_rules)[0] == [0.5, 20, 10]
    with pytest.raises(sp.InputError, match="--critical is for rules"):
        consequences(pipes, critical=on_map([shapely.Point(0, 0)]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"consequence_rules": rules(("diamter", ">1", 2))}, "Did you mean 'diameter'"),
        ({"consequence_rules": rules(("diam_mm", ">=12in", 2))}, "plain number"),
        ({"consequence_rules": rules(("material", ">1", 2))}, "plain number"),
        ({"consequence_rules": rules(("diam_mm", ">1", "high"))}, "rule 1 .* a number"),
        ({"consequence_rules": rules(("critical_m", "<9", 2))}, "Give --critical"),
        ({"critical": on_map([shapely.Point(90_000, 0)])}, "near a pipe"),
        ({"critical": pd.DataFrame({"name": ["clinic"]})}, "needs locations"),
    ],
)
def test_bad_rules_say_how_to_mend_them(options, message):
    with pytest.raises(sp.InputError, match=message):
        consequences(parallel_pipes(), **options)


def test_a_class_that_no_pipe_has_is_pointed_out():
    with pytest.warns(sp.DataWarning, match="no pipe has material = 'cast irn'"):
        consequences(parallel_pipes(), consequence_rules=rules(("material", "cast irn", 2)))


def test_a_run_writes_rules_that_give_the_same_consequences(town, tmp_path):
    overlays = {"land": town.land_use, "road": town.roads}
    with quietly():
        town_result = sp.run(pipes=town.pipes, breaks=town.breaks, overlays=overlays, model="poisson", permutations=19)
    pipes, town_folder = town_result.pipes, town_result.write(tmp_path)
    assert town_result.summary["risk"]["fields"] == ["diam_mm", "land_use", "road_class"]
    assert (pipes["conseq"][pipes["road_class"] == "arterial"] == 4).all()
    np.testing.assert_allclose(pipes["risk"], pipes["score"] * pipes["conseq"])
    again = with_consequence(
        town_result.network, sp.Settings(consequence_rules=town_folder / "consequence_rules_used.csv")
    )
    assert again[0].pipes["conseq"][pipes.index].tolist() == pipes["conseq"].tolist()
    matrix = pd.read_csv(town_folder / "risk_matrix.csv").pivot(index="grade_100m", columns="conseq_to", values="pipes")
    counted = pd.crosstab(pipes["grade_100m"], pipes["conseq"]).reindex(range(1, 6), fill_value=0)
    assert matrix.to_numpy().tolist() == counted.to_numpy().tolist()


def test_frames_of_rules_and_customers_are_saved_with_the_run(town, tmp_path):
    options = {"critical": town.pipes[:1].assign(geometry=town.pipes.centroid[:1]), "model": "poisson"}
    with quietly():
        sp.run(
            pipes=town.pipes,
            breaks=town.breaks,
            consequence_rules=rules(("critical_m", "<60", 9)),
            out=tmp_path,
            **options,
        )
    assert set(gpd.read_file(tmp_path / "results.gpkg", layer="pipes")["conseq"]) == {1, 9}
    assert "inputs/critical.parquet" in (tmp_path / "project.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("values", [np.geomspace(1, 1e7, 200), [1.0] * 190 + list(range(10)), [0.0] * 200, [3.0] * 200])
def test_any_scale_of_consequence_fits_the_matrix_and_the_map(values):
    pipes = pd.DataFrame({"conseq": values, "risk": values, "grade_100m": 2, "length_m": 10.0, "exp_breaks": 0.1})
    pipes.loc[0, ["conseq", "risk"]] = np.nan
    matrix = risk_matrix(pipes).query("grade_100m == 2")
    assert matrix["pipes"].sum() == 199
    for cell in matrix.itertuples():
        assert pipes["conseq"].between(cell.conseq_from, cell.conseq_to).sum() == cell.pipes
    summary = risk_summary(pipes, pipes.assign(risk_rate=pipes["risk"]), Consequence("column", [], None, None))
    *ranges, unknown = (each.value for each in stretch_risk_style(summary, Units.named("metric")).symbols)
    assert unknown == ""
    assert all(any(low <= risk <= high for low, high in ranges) for risk in pipes["risk"][1:])
