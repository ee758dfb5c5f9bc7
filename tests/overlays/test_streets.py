"""Pipes get the name of their street from their own column, a layer of streets or an overlay."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import spatialpipes as sp
from spatialpipes.overlays import find_streets, read_street_lines
from spatialpipes.settings import Settings
from tests.helpers import quietly, read
from tests.village import checked, warnings_with

CRS = "EPSG:32617"


def layer(*lines, **columns):
    shapes = [line and shapely.LineString([(500_000 + x, 4_800_000 + y) for x, y in line]) for line in lines]
    return gpd.GeoDataFrame(geometry=shapes, crs=CRS).assign(**columns)


def east(y, start=0, end=100):
    return [(start, y), (end, y)]


def pipes_on(*lines, **columns):
    return layer(*lines, material="CI", diameter=150, installed=1960, length=100.0, **columns)


def found(pipes, **options):
    return find_streets(read(pipes, None), Settings(**options))


def names(pipes, **options):
    return found(pipes, **options).of_pipes.fillna("").tolist()


STREETS = layer(east(0), east(200), NAME=["King St", "Elm St"], ROADSEGMENTID=[7, 8])
PIPES = pipes_on(east(3), east(195), east(100))


def test_a_pipe_takes_the_name_of_the_line_alongside():
    assert names(PIPES, streets=STREETS) == names(PIPES, streets=STREETS.to_crs(4326)) == ["King St", "Elm St", ""]


def test_the_pipes_own_name_and_spelling_come_first():
    pipes = pipes_on(east(3), east(4), east(195), STREET=["KING ST", None, "Oak Ave"])
    streets = found(pipes, streets=STREETS)
    assert streets.of_pipes.tolist() == ["KING ST", "KING ST", "Oak Ave"]
    assert sorted(streets.lines.index) == ["Elm St", "KING ST"]
    assert list(streets.shares.values()) == pytest.approx([2 / 3, 1 / 3], abs=0.001)


def test_a_pipe_under_an_unnamed_lane_has_no_name():
    streets = layer(east(0), east(25), NAME=["King St", None])
    assert names(pipes_on(east(24), east(2)), streets=streets) == ["", "King St"]
    assert read_street_lines(Settings(streets=streets), streets.crs).index.tolist() == ["King St"]


def test_a_pipe_that_only_crosses_a_street_has_no_name():
    assert names(pipes_on([(50, -10), (50, 10)]), streets=STREETS) == [""]


def test_a_stub_across_a_street_does_not_take_the_name_of_the_next_one():
    streets = layer(east(0), [(0, -100), (0, 100)], NAME=["King St", "Elm St"])
    assert names(pipes_on([(25, -3), (25, 3)], [(5, -3), (5, 3)]), streets=streets) == ["", "Elm St"]


def test_a_pipe_that_mostly_runs_across_country_has_no_name():
    assert names(pipes_on(east(0, end=1000)), streets=STREETS) == [""]


def test_a_street_counts_whole_however_it_is_cut():
    streets = layer(east(0, 0, 90), east(0, 90, 180), east(0, 180, 300), NAME=["King St", "King St", "Elm St"])
    assert names(pipes_on(east(2, end=300)), streets=streets) == ["King St"]


def test_the_order_of_the_lines_does_not_decide_a_tie():
    streets = layer(east(5), east(-5), NAME=["King St", "Elm St"])
    assert names(pipes_on(east(0)), streets=streets) == names(pipes_on(east(0)), streets=streets[::-1]) == ["Elm St"]


@pytest.mark.parametrize("header", ["NAME", "name", "FULLNAME", "STREET", "ST_NAME", "LINEAR_NAME_FULL", "nom"])
def test_the_field_of_names_is_found(header):
    decoys = {"FROM_STREET": "Ash Rd", "highway": "residential", "MUNICIPALITY_NAME": "Berlin", "old_name": "Fir St"}
    assert names(PIPES, streets=layer(east(0), **decoys, **{header: "King St"}))[0] == "King St"


def test_the_full_name_beats_a_part_of_it():
    assert names(PIPES, streets=layer(east(0), LINEAR_NAME="King", LINEAR_NAME_FULL="King St E"))[0] == "King St E"


def test_the_field_can_be_named():
    assert names(PIPES, streets=STREETS.assign(other="Ash Rd"), streets_field="OTHER")[0] == "Ash Rd"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"streets": STREETS.rename(columns={"NAME": "FROM_STREET"})}, "--streets-field NAME"),
        ({"streets": STREETS, "streets_field": "NAMES"}, "has no column 'NAMES'"),
        ({"streets": STREETS.assign(blank=None), "streets_field": "blank"}, "has no names in 'blank'"),
        ({"streets": STREETS.set_geometry(STREETS.buffer(5))}, "Polygon features, and streets must be lines"),
        ({"streets": STREETS.set_geometry(STREETS.centroid)}, "Point features, and streets must be lines"),
        ({"streets": pd.DataFrame({"NAME": ["King St"]})}, "has no geometry"),
        ({"streets": STREETS.set_geometry(STREETS.translate(50_000))}, "is near a pipe"),
        ({"streets": STREETS.set_crs(None, allow_override=True)}, "states no coordinate system"),
        ({"streets_layer": "roads"}, "no --streets FILE"),
        ({"streets_field": "NAME"}, "no --streets FILE"),
    ],
)
def test_bad_streets_are_refused(options, message):
    with pytest.raises(sp.InputError, match=message):
        checked(PIPES, **options)


def test_an_overlay_of_roads_gives_names_but_one_of_rivers_does_not():
    rivers = layer(east(100), east(3), NAME=["Mill Creek", "Grand River"])
    assert names(PIPES, overlays={"water": rivers}) == ["", "", ""]
    assert names(PIPES, overlays={"water": rivers, "traffic": STREETS}) == ["King St", "Elm St", ""]
    assert names(PIPES, overlays={"road": STREETS}, streets=STREETS.assign(NAME="Ash Rd"))[0] == "Ash Rd"


def test_pipes_without_lines_are_joined_by_id():
    pipes = pipes_on(east(3), None, None, ROADSEGMENTID=["8", "007", "9"])
    assert names(pipes, streets=STREETS) == ["King St", "King St", ""]
    assert names(pd.DataFrame(pipes.drop(columns="geometry")), streets=STREETS) == ["Elm St", "King St", ""]


@pytest.mark.parametrize(
    ("columns", "warning"),
    [({}, "could not be used"), ({"STREET_ID": [7, 8, 8]}, "could not be used"), ({"ROADSEGMENTID": [1, 2, 7]}, "33%")],
)
def test_streets_that_cannot_be_joined_get_a_warning(columns, warning):
    table = pd.DataFrame(PIPES.drop(columns="geometry")).assign(**columns)
    assert warnings_with(checked(table, streets=STREETS), warning)


def test_check_says_how_much_has_a_name():
    assert "66.7% of the length has a name" in repr(checked(PIPES, streets=STREETS))
    assert "no pipe has a name" in repr(checked(PIPES))


def test_the_sample_town_has_names_that_are_no_covariate(town):
    check = checked(town.pipes, overlays={"road": town.roads})
    assert list(check.network.covariates) == ["road_class", "road_traffic"]
    assert sum(check.summary["street_names"].values()) > 0.98


def test_kitcheners_names_by_line_agree_with_those_by_id(real_data):
    folder = real_data / "kitchener"
    options, by_pipe = Settings(streets=folder / "streets.gpkg"), []
    for file in ("Water_Mains.csv", "mains_placed.gpkg"):
        network = read(folder / file, None)
        with quietly():
            by_pipe.append(find_streets(network, options).of_pipes.set_axis(network.pipes["pipe_id"]).dropna())
    by_id, by_line = by_pipe
    assert len(by_id) > 14_000 and (by_line.reindex(by_id.index) == by_id).mean() > 0.95
