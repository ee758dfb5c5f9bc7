import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import LineString, Point, box

from spatialpipes.common import recording_warnings
from spatialpipes.errors import InputError
from spatialpipes.inputs import table_of
from spatialpipes.renewal.road_works import read_road_works
from spatialpipes.settings import gather_settings


def layer(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapes, crs=26917).translate(500_000, 4_800_000))


def line(*numbers):
    return LineString(np.reshape(numbers, (-1, 2)))


# Two blocks of King Street, a cross street between them, and a street 25 m to the north.
MAINS = layer(
    [line(0, 0, 100, 0), line(100, 0, 200, 0), line(100, -100, 100, 0), line(0, 25, 100, 25), None],
    street=["King St", "King St", "Rue Émile", "North St", None],
)
FIRST_BLOCK = line(0, -6, 100, -6)


def read(works, mains=MAINS, **options):
    pipes = mains if hasattr(mains, "frame") else table_of(mains, "the pipes")
    with recording_warnings(pass_on=False) as warnings:
        found = read_road_works(pipes, gather_settings(None, {"road_works": works, **options}))
    return {(row, year): share for row, year, share in found.shares.itertuples(index=False)}, found.summary, warnings


def test_without_the_option_there_are_no_works():
    assert read_road_works(table_of(MAINS, "the pipes"), gather_settings(None, {})) is None
    with pytest.raises(InputError, match="no --road-works FILE"):
        read(None, road_works_field="year")


def test_a_line_covers_the_main_alongside_and_neither_the_next_block_nor_the_cross_street():
    shares, summary, warnings = read(layer([FIRST_BLOCK, line(900, 0, 999, 0)], year=[2027, 2028]))
    assert (shares, warnings) == ({(0, 2027): 1}, [])
    assert json.loads(json.dumps(summary)) == {
        "file": "the road works table", "field": "year", "matched_by": "place", "rows_read": 2, "rows_used": 1,
        "rows_without_year": 0, "rows_without_main": 1, "years": [2027],
    }  # fmt: skip


def test_a_street_can_be_paved_in_several_years_and_keeps_its_main_from_the_next_street():
    works = layer([line(0, 2, 150, 2), line(0, 3, 100, 3), line(0, 24, 100, 24)], year=[2027, 2040, 2030])
    assert read(works)[0] == {(0, 2027): 1, (1, 2027): 0.5, (0, 2040): 1, (3, 2030): 1}


def test_a_main_on_the_outside_of_a_bend_is_covered_all_the_way():
    arc = np.exp(1j * np.linspace(0, np.pi, 7))
    main, road = (LineString(np.c_[arc.real, arc.imag] * radius) for radius in (110, 100))
    assert read(layer([road], year=[2027]), layer([main]))[0][0, 2027] > 0.97


def test_overlapping_works_of_one_year_count_once():
    shapes = [box(0, -5, 30, 5), box(10, -5, 40, 5), line(20, -6, 60, -6), line(30, -7, 70, -7), box(0, -5, 25, 5)]
    shares, summary, _ = read(layer(shapes, year=[2027] * 4 + [2028]))
    assert (shares, summary["rows_used"]) == ({(0, 2027): 0.7, (0, 2028): 0.25}, 5)


def test_shares_in_polygons_match_their_intersections_with_the_mains(town):
    mains, rng = town.pipes.iloc[:400], np.random.default_rng(0)
    areas = mains.geometry.centroid.iloc[rng.choice(400, 40)].buffer(90).reset_index(drop=True)
    works = gpd.GeoDataFrame({"year": rng.integers(2027, 2030, 40)}, geometry=areas)
    expected = {}
    for year, area in works.dissolve("year").geometry.items():
        inside = shapely.length(shapely.intersection(mains.geometry.to_numpy(), area)) / mains.length.to_numpy()
        expected |= {(row, year): inside[row] for row in np.flatnonzero(inside)}
    assert read(works, mains)[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("name", "crs"), [("works.shp", 2263), ("works.geojson", 4326), ("works.gpkg", 3857)])
def test_any_format_and_coordinate_system_will_do(tmp_path, name, crs):
    layer([FIRST_BLOCK], OBJECTID=[2001], PAVE_YR=[2027]).to_crs(crs).to_file(tmp_path / name)
    assert read(tmp_path / name)[0] == {(0, 2027): 1}


def test_rows_are_the_labels_of_the_pipes():
    pipes = table_of(MAINS, "the pipes").rows_among(pd.Index([1, 3]))
    assert read(layer([line(0, 24, 100, 24)], year=[2027]), pipes)[0] == {(3, 2027): 1}


@pytest.mark.parametrize(
    "cell",
    [2027, 2027.0, "2027/28", "2027-2028", "FY2027", "FY 27", "FY27/28", "27/28", "2027-06-01", "03/04/2027", "3/15/27",
     "Q3 2027", "Summer 2027", "2,027", 20270601, 46539, 1811808000000, pd.Timestamp("2027-12-31 23:00")],
)  # fmt: skip
def test_a_year_may_be_written_in_many_ways(cell):
    assert read(layer([FIRST_BLOCK], year=[cell]))[0] == {(0, 2027): 1}


def test_a_span_of_years_counts_as_its_first_with_a_warning():
    assert "as 2027 for '2027/28'" in read(layer([FIRST_BLOCK], year=["2027/28"]))[2][0]


def test_rows_without_a_year_or_a_shape_are_reported():
    works = layer([FIRST_BLOCK] * 5 + [Point(0, 0)], year=["2027", "TBD", None, "9999", "1900-01-01", "2028"])
    shares, summary, warnings = read(works)
    assert (shares, summary["rows_without_year"], summary["rows_used"]) == ({(0, 2027): 1}, 4, 1)
    assert "4 rows" in warnings[0]
    assert "'TBD'" in warnings[0]
    assert "no line or polygon in 1 row" in warnings[1]


def test_the_column_of_years_is_found_among_other_dates_and_numbers():
    others = {"OBJECTID": [2031], "last_edited_date": ["2024-01-05"], "Shape_Length": [2033.0], "AADT": [2000]}
    assert read(layer([FIRST_BLOCK], **others, WHEN=[2027]))[1]["field"] == "WHEN"
    _, summary, warnings = read(layer([FIRST_BLOCK], **others, YEAR_PAVED=[2009], PLAN_YEAR=[2027]))
    assert summary["field"] == "PLAN_YEAR"
    assert "not from 'YEAR_PAVED'" in warnings[0]
    with pytest.raises(InputError, match="no column that reads as years"):
        read(layer([FIRST_BLOCK], **others))


def test_equally_likely_columns_are_left_to_the_user():
    works = layer([FIRST_BLOCK], year_a=[2027], year_b=[2030], note=["soon"])
    with pytest.raises(InputError, match=r"each of 'year_a', 'year_b'.*--road-works-field"):
        read(works)
    assert read(works, road_works_field="YEAR_B")[0] == {(0, 2030): 1}
    with pytest.raises(InputError, match="holds no year: it has 'soon'"):
        read(works, road_works_field="note")


@pytest.mark.parametrize("shape", [line(9000, 0, 9100, 0), box(9000, 0, 9100, 50), line(50, -20, 50, 40)])
def test_works_over_no_pipe_are_refused_with_both_extents(shape):
    with pytest.raises(InputError, match=r"They cover .*\d.*; the pipes cover .*\d"):
        read(layer([shape], year=[2027]))


def test_a_table_of_streets_needs_no_lines():
    works = pd.DataFrame({"Street": ["KING ST.", "King St", "rue emile", "Elm St"], "Year": [2027, 2027, 2029, 2027]})
    shares, summary, warnings = read(works, pd.DataFrame(MAINS[["street"]]))
    assert shares == {(0, 2027): 1, (1, 2027): 1, (2, 2029): 1}
    assert (summary["rows_used"], summary["rows_without_main"]) == (3, 1)
    assert "No pipe is in 'Elm St'" in warnings[0]


@pytest.mark.parametrize(
    ("works", "mains", "problem"),
    [
        (layer([FIRST_BLOCK], year=[2027]), pd.DataFrame(MAINS[["street"]]), "pipes have no lines"),
        (layer([Point(0, 0)], year=[2027]), MAINS, "no lines or polygons, and no column of street names"),
        (pd.DataFrame({"street": ["King St"], "year": [2027]}), MAINS.drop(columns="street"), "pipes have none"),
        (pd.DataFrame({"street": ["Elm St"], "year": [2027]}), MAINS, "no pipe is in a street"),
    ],
)
def test_works_that_cannot_be_matched_are_refused(works, mains, problem):
    with pytest.raises(InputError, match=problem):
        read(works, mains)
