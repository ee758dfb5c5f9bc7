"""The zones of a network's break rates."""

import numpy as np
import pandas as pd
import pytest
import shapely

import spatialpipes as sp
from benchmarks.zone_towns import overlap
from spatialpipes.results import pipe_table
from spatialpipes.settings import HotspotOptions
from spatialpipes.zones import find_pipe_hotspots
from spatialpipes.zones.pipe_zones import zones_of_rates
from tests.helpers import on_map, read

YEARS = 7305 / 365.2425  # from 2001 to 2020


def table_of(network):
    pipes = pipe_table(network)[0]
    return pipes.assign(exp_breaks=pipes["length_m"] / 1000)


def zones_of(pipes, breaks, band_m=304.8, **options):
    network = read(pipes, breaks, **options)
    xy = shapely.get_coordinates(shapely.centroid(network.lines_m))
    streets = pipes["STREET"].reset_index(drop=True)
    return zones_of_rates(network, table_of(network), network.lines_m, xy, band_m, streets)


def test_a_zone_has_the_totals_and_the_rate_of_the_pipes_whose_centroid_is_in_it(planted):
    (zone,) = zones_of(planted.pipes, planted.breaks).itertuples()
    inside = planted.pipes[planted.pipes.centroid.within(zone.geometry)]
    breaks = planted.breaks[planted.breaks["pipe_id"].isin(inside["pipe_id"])]
    assert overlap([zone.geometry], [planted.district]) > 0.7
    assert (zone.all_pipes, zone.all_breaks) == (len(inside), len(breaks))
    assert 0.7 * zone.all_pipes < zone.n_pipes <= zone.all_pipes
    assert zone.past_rate == pytest.approx(len(breaks) / (len(inside) / 1000) / YEARS)
    assert zone.times_town == pytest.approx(len(breaks) / len(inside) / (len(planted.breaks) / len(planted.pipes)))
    counts = breaks["STREET"].value_counts()
    assert counts[zone.name.split(", ")].tolist() == counts[:3].tolist()


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("located", [True, False])
def test_neither_the_system_nor_the_order_of_the_rows_matters(planted, crs, located):
    breaks = planted.breaks if located else pd.DataFrame(planted.breaks[["pipe_id", "date"]])
    plain = zones_of(planted.pipes, breaks)
    other = zones_of(planted.pipes.to_crs(crs).sample(frac=1, random_state=0), breaks[::-1])
    pd.testing.assert_frame_equal(other.drop(columns="geometry"), plain.drop(columns="geometry"), rtol=1e-6)
    assert overlap(other.to_crs(plain.crs).geometry, plain.geometry) > 0.9999


def test_counts_without_a_log_give_the_zone_too(planted):
    counts = planted.pipes["pipe_id"].map(planted.breaks["pipe_id"].value_counts()).fillna(0)
    zones = zones_of(planted.pipes.assign(break_count=counts), None, records_from=2001, as_of=2020)
    assert overlap(zones.geometry, [planted.district]) > 0.7


def test_years_on_record_count_as_exposure(planted):
    # The rest of the town has a fifth of the breaks because it is there for a fifth of the time.
    old = planted.pipes.intersects(planted.district)
    pipes = planted.pipes.assign(installed=pd.to_datetime(np.where(old, "1960-01-01", "2017-01-01")))
    on_old = planted.breaks["pipe_id"].isin(pipes["pipe_id"][old])
    late = pd.Timestamp("2020-12-31") - (pd.Timestamp("2020-12-31") - planted.breaks["date"]) / 5.1
    breaks = planted.breaks.assign(date=planted.breaks["date"].where(on_old, late))
    zones = zones_of(pipes, breaks, records_from=2001)
    assert zones is None or not zones.intersects(planted.district).any()
    assert zones_of(planted.pipes, breaks, records_from=2001).intersects(planted.district).any()


def test_a_zone_that_holds_no_centroid_has_the_rate_of_its_metres(planted):
    rows = [[(0, y), (6000, y)] for y in range(0, 3001, 100)]
    pipes = on_map(shapely.linestrings(rows), pipe_id=[f"L{n}" for n in range(31)], installed=1960, STREET="A ST")
    breaks = planted.breaks[planted.breaks["STREET"].str.endswith("ST")].drop(columns="pipe_id")
    (zone,) = zones_of(
        pipes, pd.concat([breaks, breaks.set_geometry(breaks.translate(7, 0)).assign(date="2010-05-05")])
    ).itertuples()
    assert zone.all_pipes == 0
    assert zone.times_town > 4


def test_the_zones_stay_where_morans_i_cannot_be_computed(planted):
    network = read(planted.pipes, planted.breaks)
    with pytest.warns(sp.DataWarning, match="No hotspots of single pipes were computed"):
        found = find_pipe_hotspots(network, table_of(network), HotspotOptions(band="70m"), None)
    assert found.summary["I"] is None
    assert found.summary["zones"] == len(found.zones) > 0
    assert found.zones["name"].isna().all()


def test_the_zones_of_another_field_have_names_and_rates(planted):
    network = read(planted.pipes, planted.breaks)
    options = HotspotOptions(hotspot_field="eb_rate", permutations=99)
    found = find_pipe_hotspots(network, table_of(network), options, None, streets=planted.pipes["STREET"])
    assert found.zones["n_pipes"].sum() == (found.local["cluster"] == "HH").sum()
    np.testing.assert_allclose(found.zones["past_rate"], 1e5 * found.zones.eval("all_breaks / all_len_m") / YEARS)
    assert found.zones["name"].notna().all()
