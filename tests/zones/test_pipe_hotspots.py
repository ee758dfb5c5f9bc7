import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

import spatialpipes as sp
from spatialpipes.fields import ZONE_FIELDS
from spatialpipes.hotspots import outline
from spatialpipes.settings import HotspotOptions
from spatialpipes.zones import find_pipe_hotspots
from tests.helpers import ROOT, quietly, read

AMOUNTS = ["length_m", "n_breaks", "exp_breaks"]


def hotspots(result, pipes=None, network=None, **options):
    pipes = result.pipes if pipes is None else pipes
    return find_pipe_hotspots(network or result.network, pipes, HotspotOptions(**options), None)


@pytest.fixture(scope="module")
def two_districts(town_result):
    """The pipes with a field that is high in the far west and the far east."""
    x = town_result.pipes.centroid.x.rank(pct=True)
    return town_result.pipes.assign(planted=np.random.default_rng(0).normal(3 * ((x < 0.06) | (x > 0.9))))


def test_a_zone_is_a_linked_group_of_hot_pipes_with_their_totals(town_result, two_districts):
    local, summary, zones, *_ = hotspots(town_result, two_districts, hotspot_field="planted", band="150m")
    hot = two_districts[local["cluster"] == "HH"]
    xy = hot.centroid.get_coordinates()
    count, group = connected_components(cdist(xy, xy) <= 150)
    totals = hot[AMOUNTS].groupby(group).sum().sort_values("exp_breaks", ascending=False)
    assert summary["zones"] == count >= 2
    assert list(zones.columns) == [*ZONE_FIELDS, "geometry"]
    assert zones["zone"].tolist() == list(range(1, count + 1))
    np.testing.assert_allclose(zones[AMOUNTS], totals)
    for zone, number in zip(zones.itertuples(), totals.index, strict=True):
        assert hot[group == number].within(zone.geometry).sum() == zone.n_pipes == (group == number).sum()
        inside = two_districts[two_districts.centroid.within(zone.geometry)]
        expected = [len(inside), *inside[AMOUNTS].sum()]
        assert [zone.all_pipes, zone.all_len_m, zone.all_breaks, zone.all_exp] == pytest.approx(expected)


@pytest.mark.parametrize("crs", ["EPSG:4326", "+proj=utm +zone=25 +datum=WGS84 +units=us-ft"])
def test_zones_come_in_the_inputs_system(town, town_result, crs):
    network = read(town.pipes.to_crs(crs), town.breaks.drop(columns=["X", "Y"]))
    plain, other = hotspots(town_result).zones, hotspots(town_result, network=network).zones
    assert other.crs == crs
    assert other["n_pipes"].tolist() == plain["n_pipes"].tolist()
    assert (other.to_crs(plain.crs).symmetric_difference(plain).area < 0.05 * plain.area).all()


@given(
    st.lists(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), min_size=2, max_size=3), min_size=1, max_size=12)
)
def test_an_outline_is_valid_and_covers_its_pipes_however_they_lie(cells):
    lines = np.array([shapely.LineString(np.array(line) * 90.0 + 500_000) for line in cells])
    area = outline(lines, 304.8)
    assert area.is_valid
    assert shapely.covers(area, shapely.points(shapely.get_coordinates(lines))).all()
    assert area.within(shapely.geometrycollections(lines).convex_hull.buffer(50))


def test_run_writes_the_zones_and_the_manual_explains_their_fields(town_result, town_folder):
    stored = gpd.read_file(town_folder / "results.gpkg", layer="zones")
    assert stored["n_pipes"].tolist() == town_result.zones["n_pipes"].tolist() != []
    assert stored.geom_equals(town_result.zones.geometry).all()
    manual = (ROOT / "docs" / "hotspots.md").read_text(encoding="utf-8")
    assert [name for name in ZONE_FIELDS if f"`{name}`" not in manual or len(name) > 10] == []


def test_no_hot_pipe_gives_no_zones(town_result):
    pipes = town_result.pipes.assign(noise=np.random.default_rng(0).normal(size=len(town_result.pipes)))
    found = hotspots(town_result, pipes, hotspot_field="noise")
    assert (found.zones, found.summary["zones"]) == (None, 0)


def test_a_constant_field_warns_and_leaves_the_fields_empty(town_result):
    with pytest.warns(sp.DataWarning, match="No hotspots were computed. 'flat' is 1 everywhere"):
        found = hotspots(town_result, town_result.pipes.assign(flat=1), hotspot_field="flat")
    assert found.local.isna().all(axis=None)
    assert (found.summary["I"], found.zones) == (None, None)


def test_broken_tests_only_the_pipes_that_broke(town_result):
    local, broken = hotspots(town_result, hotspot_field="broken").local, town_result.pipes.query("n_breaks > 0")
    pd.testing.assert_frame_equal(local.dropna(subset="cluster"), sp.moran(broken, "n_breaks").local)


def test_the_rate_is_per_length_and_year_on_record(town, town_result):
    pipes = town_result.pipes
    laid = pd.to_datetime(pipes["INSTALLDATE"]).fillna(pd.to_datetime(pipes["inst_year"].astype(str) + "-07-01"))
    begins, ends = (pd.Timestamp(town_result.summary[name]) for name in ("records_from", "as_of"))
    exposure = pipes["length_m"] * (ends - laid.clip(lower=begins)).dt.days
    expected = sp.moran(pipes.assign(exposure=exposure), "n_breaks", exposure="exposure")
    assert hotspots(town_result, hotspot_field="eb_rate").summary["I"] == pytest.approx(expected.I, rel=0.002)


def test_residuals_show_the_bad_soil_until_the_model_is_told_of_it():
    town = sp.synthetic_town(8000, seed=1)
    inputs = {"pipes": town.pipes, "breaks": town.breaks, "breaks_where": "TYPE=MAIN", "model": "logistic", "period": 5}
    with quietly():
        blind, told = (
            sp.run(**inputs, overlays=known, hotspot_field="residual") for known in ({}, {"soil": town.soil})
        )
    corrosive = blind.pipes.centroid.within(town.soil[town.soil["corrosivity"] == "high"].union_all())
    assert blind.summary["moran"]["z"] > 8
    assert corrosive[blind.pipes["cluster"] == "HH"].mean() > 0.9 > 2 * corrosive.mean()
    assert told.summary["moran"]["z"] < 3
    assert (told.pipes["cluster"] != "HH").all()


def test_an_absurd_band_is_refused_before_the_fit():
    town = sp.synthetic_town(6000)
    # So few breaks would stop the fit, if it were reached.
    with quietly(), pytest.raises(sp.InputError, match="smaller --band"):
        sp.run(pipes=town.pipes, breaks=town.breaks.tail(5), records_from="2000-01-01", band="50km")
