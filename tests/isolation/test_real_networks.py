import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import spatialpipes as sp
from tests.helpers import quietly
from tests.isolation.making import by_pipe, shutoffs


@pytest.fixture(scope="module")
def montreux(real_data):
    assets = real_data / "montreux" / "assets.gpkg"
    return {"pipes": assets.with_name("montreux.gpkg"), "valves": assets, "customers": assets, "sources": assets}


def test_every_record_of_montreux_is_used_or_listed(montreux):
    found = shutoffs(**montreux, valves_where={"function": "vanne réseau"})
    for name, layer in {"valves": "valves", "customers": "subscribers", "sources": "installations"}.items():
        ids, table = gpd.read_file(montreux[name], layer=layer)["id"].astype(str), getattr(found, name)
        used = table.loc[table["pipe_id"].notna()].iloc[:, 0]
        listed = found.findings.query(f"file == 'assets.gpkg:{layer}' and action == 'left out'")["id"]
        assert sorted([*used, *listed]) == sorted(ids)
    assert any("drops 4 normally closed valves" in text for text in found.summary["warnings"])
    assert found.segments["cust_in"].sum() == found.customers["segment"].count() > 1470
    assert found.summary["shutoffs"]["customers_with_source"] > 1400


def test_filtering_the_mains_of_montreux_does_not_change_their_shut_offs(montreux):
    options = montreux | {"valves_where": {"function": "vanne réseau"}}
    mains = by_pipe(shutoffs(**options, pipes_where={"function": "Conduite de distribution"}), "cust_out")
    assert mains.items() <= by_pipe(shutoffs(**options), "cust_out").items()


def test_check_gives_the_filter_for_the_valves_of_montreux(montreux):
    with quietly():
        checked = sp.check(**montreux)
    advice = next(text for text in checked.summary["warnings"] if "--valves-where" in text)
    assert all(kind in advice for kind in ("vanne branchement", "vanne d'hydrant", "vidange"))
    assert "valve_closed  'closed'" in repr(checked) and "assets.gpkg:valves" in set(checked.findings["file"])


@pytest.fixture(scope="module")
def ky4(real_data):
    pytest.importorskip("wntr")
    folder = real_data / "kentucky"
    return folder / "ky4.inp", gpd.read_file(folder / "ky4_pipes.geojson")


@pytest.fixture(scope="module")
def by_model_alone(ky4):
    return shutoffs(hydraulic_model=ky4[0])


def test_a_model_alone_gives_what_it_gives_with_the_gis(ky4, by_model_alone, tmp_path):
    with_gis = shutoffs(hydraulic_model=ky4[0], pipes=ky4[1], out=tmp_path / "gis")
    assert by_pipe(with_gis, "lost_share") == by_pipe(by_model_alone, "lost_share")
    pipes = pd.read_csv(by_model_alone.write(tmp_path / "alone") / "pipes.csv")
    assert len(pipes) == 1156 and pipes["lost_share"].max() > 0.03 and set(pipes["hyd_status"]) == {"solved"}


def test_a_segment_loses_at_least_what_any_of_its_pipes_does(ky4, by_model_alone):
    model, pipes = ky4
    valves = pipes[::3][["geometry"]].interpolate(0.2, normalized=True).to_frame("geometry")
    branch = shapely.LineString([(start := pipes.geometry[1].interpolate(20)), shapely.Point(start.x, start.y + 90)])
    pipes = pd.concat([pipes, gpd.GeoDataFrame({"name": ["service"]}, geometry=[branch], crs=pipes.crs)])
    valves.loc[-1] = branch.interpolate(10)
    found = shutoffs(hydraulic_model=model, pipes=pipes, valves=valves)
    table = found.pipes.set_index("pipe_id")
    assert table["hyd_status"]["service"] == "not in the model" and pd.isna(table["lost_share"]["service"])
    more = (table["lost_share"] - pd.Series(by_pipe(by_model_alone, "lost_share"))).dropna()
    assert len(more) > 1100 and more.min() > -0.002 and (more > 0.005).sum() > 50


def test_a_run_takes_its_consequence_from_the_demand_lost_too(ky4, by_model_alone, tmp_path):
    model, pipes = ky4
    rng = np.random.default_rng(0)
    pipes = pipes[["name", "geometry"]].assign(
        material="CI", diam_mm=150, installed=rng.integers(1930, 1990, len(pipes))
    )
    days = pd.Timestamp("2005-01-01") + pd.to_timedelta(rng.integers(0, 5400, 400), unit="D")
    breaks = pd.DataFrame({"date": days, "pipe_id": rng.choice(pipes["name"], 400)})
    with quietly():
        result = sp.run(
            pipes=pipes, breaks=breaks, hydraulic_model=model, model="poisson", permutations=19, out=tmp_path
        )
    assert by_pipe(result, "lost_share") == by_pipe(by_model_alone, "lost_share") and result.segments is None
    expected = np.digitize(result.pipes["lost_share"], [0.001, 0.01, 0.05, 0.2]) + 1
    assert result.pipes["conseq"].tolist() == expected.tolist() and expected.max() == 4
    assert "What the hydraulic model says" in (tmp_path / "report.html").read_text(encoding="utf-8")
