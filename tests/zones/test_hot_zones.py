"""The hot zones of a bare log, in Python and on the command line."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import spatialpipes as sp
from benchmarks.zone_towns import overlap
from spatialpipes.cli import main
from tests.helpers import EAST, NORTH, UTM, on_map, quietly


def noise(count=800):
    return pd.DataFrame(
        np.random.default_rng(0).uniform(0, 4000, (count, 2)) + np.array([EAST, NORTH]), columns=["x", "y"]
    )


@pytest.fixture(scope="module")
def files(planted, tmp_path_factory):
    folder = tmp_path_factory.mktemp("log")
    planted.pipes.to_file(folder / "pipes.gpkg")
    planted.pipes.drop(columns="geometry").to_csv(folder / "pipes.csv", index=False)
    planted.breaks.assign(ZONE="<b>high</b>").to_file(folder / "breaks.gpkg")
    planted.breaks[["pipe_id", "date"]].to_csv(folder / "unplaced.csv", index=False)
    return folder


def test_with_pipes_a_zone_has_the_breaks_and_the_metres_inside_it(planted):
    found = sp.hot_zones(planted.breaks, planted.pipes)
    (zone,) = found.zones.itertuples()
    inside, metres = planted.breaks.within(zone.geometry), planted.pipes.intersection(zone.geometry).length.sum()
    assert overlap([zone.geometry], [planted.district]) > 0.7
    assert (found.breaks["zone_class"] == "hot").tolist() == found.breaks["zone"].notna().tolist() == inside.tolist()
    assert (zone.n_breaks, zone.length_m) == (inside.sum(), pytest.approx(metres))
    assert zone.past_rate == pytest.approx(inside.sum() / (metres / 1e5) / (7305 / 365.2425))
    assert zone.times_town == pytest.approx(inside.mean() / (metres / planted.pipes.length.sum()))
    assert zone.name.split(", ")[0] in planted.breaks["STREET"][inside].mode().tolist()


def test_dense_mains_make_a_zone_only_while_they_are_not_given(planted):
    inside = planted.pipes[planted.pipes.within(planted.district)]
    more = [inside.set_geometry(inside.translate(step, step)) for step in (5, 10, 15, 20)]
    assert sp.hot_zones(planted.breaks, pd.concat([planted.pipes, *more], ignore_index=True)).zones.empty
    alone = sp.hot_zones(planted.breaks[["geometry"]])
    assert overlap(alone.zones.geometry, [planted.district]) > 0.6
    assert list(alone.zones.columns) == ["zone", "name", "n_breaks", "area_km2", "times_town", "geometry"]


@pytest.mark.parametrize("with_pipes", [True, False])
def test_neither_the_system_nor_the_order_of_the_rows_matters(planted, with_pipes):
    pipes = (planted.pipes, planted.pipes.to_crs(3857)[::-1]) if with_pipes else (None, None)
    plain, other = sp.hot_zones(planted.breaks, pipes[0]), sp.hot_zones(planted.breaks.to_crs(4326)[::-1], pipes[1])
    pd.testing.assert_frame_equal(other.zones.drop(columns="geometry"), plain.zones.drop(columns="geometry"), rtol=1e-6)


def test_false_coordinates_make_no_zone_and_are_accounted_for(tmp_path):
    false = {
        "has no usable location": [(0, 0)] * 150 + [(np.nan, 1)],
        "shares its coordinates with too many others": [(EAST + 900, NORTH + 900)] * 200,
        "lies far from all the other breaks": [(NORTH + n, EAST) for n in range(40)] + [(1e30, 5)],
    }
    repeats = [(EAST + 3000, NORTH + 3000)] * 20
    rows = pd.DataFrame([*repeats, *(xy for each in false.values() for xy in each)], columns=["x", "y"])
    with pytest.warns(sp.DataWarning):
        found = sp.hot_zones(pd.concat([noise(), rows], ignore_index=True), crs=UTM, out=tmp_path)
    assert found.zones.empty
    assert found.summary["breaks_left_out"] == {reason: len(each) for reason, each in false.items()}
    assert pd.read_csv(tmp_path / "findings.csv")["row"].tolist() == list(range(821, 801 + len(rows)))
    assert "No hot zone was found" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_cluster_with_most_of_the_breaks_does_not_make_the_others_wild():
    cluster = pd.DataFrame(np.random.default_rng(1).normal([EAST + 500, NORTH + 500], 80, (900, 2)), columns=["x", "y"])
    found = sp.hot_zones(pd.concat([noise(200), cluster], ignore_index=True), crs=UTM)
    assert (len(found.zones), len(found.breaks)) == (1, 1100)


@pytest.mark.parametrize("points", [[(5, 5)], [(5, 5)] * 4, [(100 * n, 0) for n in range(50)]])
def test_breaks_that_cover_no_area_are_refused(points):
    with pytest.raises(sp.InputError, match="to cover an area"):
        sp.hot_zones(on_map(shapely.points(points)))


def test_the_dates_cut_the_log_and_the_mains(planted):
    pipes = planted.pipes.assign(installed=np.where(planted.pipes.index < 30, 2015, 1960))
    found = sp.hot_zones(planted.breaks, pipes, records_from=2003, as_of=2012)
    in_period = planted.breaks["date"].between("2003-01-01", "2012-12-31")
    assert (
        sum(found.summary["breaks_left_out"][n] for n in ("after the as-of date", "before the records begin"))
        == (~in_period).sum()
    )
    assert found.summary["hot_zones"]["length_km"] == pytest.approx((len(pipes) - 30) / 10)
    np.testing.assert_allclose(found.zones["per_year"], found.zones["n_breaks"] / (3653 / 365.2425))


def test_a_layer_that_lacks_most_mains_is_not_passed_over(planted, tmp_path):
    few = planted.pipes[planted.pipes["STREET"].str.contains("[05]00 AVE")]
    with pytest.warns(sp.DataWarning, match="If that layer lacks some mains"):
        found = sp.hot_zones(planted.breaks, few, out=tmp_path)
    far = planted.breaks.distance(few.union_all()) > 30
    assert found.summary["breaks_left_out"] == {"no main in service within 30 m": far.sum()}
    assert "Check the mains before using this" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_breaks_on_excluded_pipes_do_not_go_to_their_neighbours(planted):
    pipes = planted.pipes.assign(KIND=planted.pipes["STREET"].str[0])
    with quietly():
        found = sp.hot_zones(planted.breaks, pipes, pipes_where="KIND=E")
    assert found.breaks["STREET"].str.startswith("E").mean() > 0.97


def test_a_layer_of_streets_names_the_zones(planted):
    streets = planted.pipes[["geometry"]].assign(STREET="OLD " + planted.pipes["STREET"])
    assert sp.hot_zones(planted.breaks, streets=streets).zones["name"][0].startswith("OLD ")


def test_the_command_writes_a_folder_that_can_be_exported(files, tmp_path, capsys):
    main(["hotspots", str(files / "breaks.gpkg"), "--out", str(tmp_path), "--format", "shp", "--units", "us"])
    printed, zones = capsys.readouterr().out, pd.read_csv(tmp_path / "zones.csv")
    assert f"1. {zones['name'][0]}: {zones['n_breaks'][0]} breaks" in printed
    assert "follows where mains are dense" in printed
    assert "follows where the mains are dense" in (tmp_path / "report.html").read_text(encoding="utf-8")
    layer = gpd.read_file(tmp_path / "results.gpkg", layer="hotspots")
    assert list(layer.columns) == ["sp_zone", "zone_class", "pipe_id", "date", "STREET", "ZONE", "geometry"]
    assert json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["hot_zones"]["zones"] == 1
    assert (tmp_path / "shapefile" / "zones.qml").exists()
    for format in ("gdb", "geojson", "parquet", "zip"):
        assert sp.export(tmp_path, format).exists()
    fields = pd.read_excel(sp.export(tmp_path, "xlsx"), "fields", engine="calamine").set_index(["sheet", "field"])[
        "meaning"
    ]
    assert fields["zones", "n_breaks"] == "Breaks counted within the outline"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("breaks.gpkg --pipes pipes.csv", "pipes.csv has no lines"),
        ("pipes.gpkg", "give --field NAME"),
        ("unplaced.csv", "--column x=NAME"),
        ("breaks.gpkg --column break_date= --as-of 2010", "--column break_date=NAME"),
        ("breaks.gpkg --getis-ord", "--getis-ord has no effect without --field"),
        ("breaks.gpkg --permutations 99", "--permutations has no effect without --field"),
        ("breaks.gpkg --snap-distance 5m", "--snap-distance has no effect without --pipes"),
        ("breaks.gpkg --column material=X", "--column material has no effect"),
        ("pipes.gpkg --field diameter --pipes pipes.gpkg", "--pipes is for a log of break points"),
    ],
)
def test_refusals(files, arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(files)
    with pytest.raises(SystemExit) as stopped:
        main(["hotspots", *arguments.split(), "--out", str(tmp_path / "out")])
    assert stopped.value.code == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
