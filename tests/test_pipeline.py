import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.fields import PIPE_FIELDS
from tests.helpers import quietly

NUMBERS = ["n_breaks", "exp_breaks", "mtf_years", "score_100m", "rank", "lisa_i", "lisa_p"]
QUICK = {"model": "logistic", "period": 2, "permutations": 99, "breaks_where": {"TYPE": "MAIN"}}


def run(*project, **options):
    with quietly():
        return sp.run(*project, **options)


@pytest.fixture(scope="module")
def plain(town):
    return run(pipes=town.pipes, breaks=town.breaks, overlays={"soil": town.soil}, **QUICK)


def test_one_row_for_each_pipe_in_service_with_the_users_columns_untouched(town, town_result):
    pipes, given = town_result.pipes, town.pipes[town.pipes["RETIREDATE"].isna()]
    assert list(pipes.columns[: len(PIPE_FIELDS)]) == list(PIPE_FIELDS)
    assert pipes["pipe_id"].tolist() == given["FACILITYID"].tolist()
    pd.testing.assert_series_equal(pipes["src_MATERIAL"], given["MATERIAL"], check_names=False)
    assert pipes.geometry.geom_equals_exact(given.geometry, 0).all()
    assert town_result.summary["renamed_columns"] == {"MATERIAL": "src_MATERIAL"}
    assert sorted(pipes["rank"]) == list(range(1, len(pipes) + 1))


def test_rows_read_are_rows_used_plus_rows_reported(town_result):
    summary, findings = town_result.summary, town_result.findings
    left_out = findings[findings["action"] == "left out"]["file"].value_counts()
    assert summary["breaks_read"] == summary["breaks_used"] + left_out["breaks.csv"]
    assert summary["pipes_read"] == summary["pipes"] + left_out["mains.gpkg"]
    assert not findings.duplicated(["file", "row"]).any()


def test_the_written_project_gives_the_same_numbers(town_result, town_folder):
    pd.testing.assert_frame_equal(run(town_folder / "project.toml").pipes, town_result.pipes, check_exact=True)


def test_a_run_on_frames_can_be_repeated_from_its_folder(plain, tmp_path):
    again = run(plain.write(tmp_path) / "project.toml", out=tmp_path)
    pd.testing.assert_frame_equal(again.pipes[NUMBERS], plain.pipes[NUMBERS])
    assert (tmp_path / "inputs" / "pipes.parquet").exists()


def test_the_order_of_rows_does_not_matter(town, plain):
    pipes, breaks = town.pipes.sample(frac=1, random_state=1), town.breaks.sample(frac=1, random_state=2)
    shuffled = run(pipes=pipes, breaks=breaks, overlays={"soil": town.soil}, **QUICK).pipes.set_index("pipe_id")
    pd.testing.assert_frame_equal(
        shuffled.loc[plain.pipes["pipe_id"], NUMBERS], plain.pipes.set_index("pipe_id")[NUMBERS]
    )


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "+proj=tmerc +lon_0=-34 +datum=WGS84 +units=us-ft"])
def test_the_coordinate_system_does_not_matter(town, plain, crs):
    breaks = gpd.GeoDataFrame(
        town.breaks, geometry=gpd.points_from_xy(town.breaks.X, town.breaks.Y, crs=town.pipes.crs)
    )
    result = run(pipes=town.pipes.to_crs(crs), breaks=breaks.to_crs(4326), overlays={"soil": town.soil}, **QUICK)
    assert result.pipes.crs == result.breaks.crs == crs
    same = ["length_m", "n_breaks", "exp_breaks", "lisa_i"]
    np.testing.assert_allclose(result.pipes[same], plain.pipes[same], rtol=1e-5, atol=1e-7)


def test_an_inventory_without_geometry_gets_forecasts_and_only_tables(town, tmp_path):
    table = pd.DataFrame(town.pipes.drop(columns="geometry")).assign(**{"Length (ft)": town.pipes.length / 0.3048})
    result = run(pipes=table, breaks=town.breaks, out=tmp_path, **QUICK)
    np.testing.assert_allclose(result.pipes["length_m"], town.pipes.length[result.pipes.index])
    assert result.pipes["score"].between(0, 5).all()
    assert result.pipes["cluster"].isna().all()
    assert result.summary["moran"]["I"] is None
    assert (tmp_path / "pipes.csv").exists()
    assert not (tmp_path / "results.gpkg").exists()


def test_arguments_are_not_changed(town):
    pipes, breaks = town.pipes.copy(), town.breaks.copy()
    run(pipes=pipes, breaks=breaks, **QUICK)
    assert pipes.equals(town.pipes)
    assert breaks.equals(town.breaks)


def test_only_named_pipe_columns_become_covariates(town):
    leak = town.pipes["FACILITYID"].map(town.breaks["ASSET_ID"].value_counts()).fillna(0)
    pipes = town.pipes.assign(CONDITION_SCORE=leak, zone=np.where(town.pipes.index % 2, "a", "b"))
    assert list(run(pipes=pipes, breaks=town.breaks, covariates=["ZONE"], **QUICK).network.covariates) == ["zone"]


def test_the_steps_alone_give_the_runs_numbers(town, plain):
    with quietly():
        network = sp.read_network(town.pipes, town.breaks, breaks_where={"TYPE": "MAIN"})
        network = network.with_covariates(sp.overlay(network.geometry, town.soil, name="soil"))
        table = sp.forecast(sp.apply_consequence(network), sp.fit(network, "logistic", period=2))
    pd.testing.assert_frame_equal(table, pd.DataFrame(plain.pipes[table.columns]))
    assert pytest.approx(plain.summary["moran"]["I"]) == sp.moran(plain.pipes, "n_breaks", permutations=99).I


def test_hotspots_of_a_users_column_that_is_named_like_a_hotspot_field(town):
    values = town.pipes.centroid.x.round()
    with quietly():
        plain, clashing = (
            sp.run(pipes=town.pipes.assign(**{name: values}), breaks=town.breaks, model="poisson", hotspot_field=name)
            for name in ("district", "CLUSTER")
        )
    assert clashing.summary["moran"]["I"] == plain.summary["moran"]["I"] > 0.5
    assert clashing.pipes["src_CLUSTER"].equals(plain.pipes["district"])
    assert clashing.pipes["cluster"].equals(plain.pipes["cluster"])
