import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import Affine
from shapely import LineString, Polygon, box

import spatialpipes as sp
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.overlays.polygons import pieces_in_polygons
from tests.helpers import EAST, NORTH, UTM, on_map, quietly


def join(lines, source, **options):
    with quietly():
        return sp.overlay(on_map([line and LineString(line) for line in lines]), source, name="o", **options)


def test_polygons_by_share_of_length():
    soil = on_map(
        [box(0, 0, 30, 50), box(30, 0, 70, 50), box(70, 0, 100, 50)],
        kind=["clay", "sand", "clay"],
        ph=[5, 7, None],
        OBJECTID=[1, 2, 3],
        Shape_Area=1.5,
    )
    across, on_edge, outside = [(0, 10), (100, 10)], [(30, 0), (30, 50)], [(200, 0), (300, 0)]
    joined = join([across, on_edge, outside, None], soil)
    assert list(joined) == ["o_kind", "o_ph"]
    assert joined["o_kind"].fillna("none").tolist() == ["clay", "clay", "none", "none"]
    np.testing.assert_allclose(joined["o_ph"], [(30 * 5 + 40 * 7) / 70, 6, np.nan, np.nan])


def lengths_by_pipe(lines, polygons):
    pieces = pieces_in_polygons(PipeLines(None, np.array(lines), None), np.array(polygons))
    return np.bincount(pieces.pipe, pieces.length_m, len(lines))


@given(st.lists(st.tuples(st.floats(1, 99), st.floats(1, 99)), min_size=2, max_size=5, unique=True), st.integers(0, 99))
def test_polygons_conserve_length(points, seed):
    seeds = shapely.multipoints(np.random.default_rng(seed).uniform(0, 100, (12, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=box(0, 0, 100, 100)))
    lines = [LineString(points), cells[0].exterior, shapely.MultiLineString([points, points[:2]])]
    overlapping = [*cells, box(20, 20, 70, 70)]
    np.testing.assert_allclose(lengths_by_pipe(lines, overlapping), shapely.length(lines), atol=1e-4)


def test_a_pipe_on_a_shared_edge_belongs_to_both_sides_in_any_system():
    soil = on_map([box(0, 0, 30, 50), box(30, 0, 70, 50), box(0, 50, 70, 100)], ph=[5.0, 7.0, 9.0])
    lines = [[(30, 0), (30, 50)], [(30, 25), (30, 75)], [(0, 10), (0, 20)], [(30, 10), (30, 20)]]
    for crs in (UTM, 4326, 3857):
        np.testing.assert_allclose(join(lines, soil.to_crs(crs))["o_ph"], [6, 7.5, 5, 6], atol=1e-3)


def test_holes_and_slivers():
    ring = box(0, 0, 100, 100).difference(box(40, 40, 60, 60))
    sliver = box(100, 0, 100.001, 100)
    lines = [LineString([(0, 50), (120, 50)]), LineString([(45, 45), (55, 55)])]
    np.testing.assert_allclose(lengths_by_pipe(lines, [ring, sliver, None]), [80.001, 0], atol=1e-6)


def test_invalid_polygons_other_systems_and_codes():
    bow_tie = Polygon([(0, 0), (100, 50), (100, 0), (0, 50)])
    joined = join([[(0, 25), (40, 25)]], on_map([bow_tie], use_code=[210]).to_crs(4326))
    assert joined["o_use_code"].tolist() == ["210"]


def test_a_layer_without_attributes_says_inside_or_not():
    joined = join([[(1, 1), (5, 5)], [(50, 50), (60, 60)]], on_map([box(0, 0, 10, 10)], id=[1]))
    assert joined["o"].tolist() == ["yes", "no"]


def test_the_road_alongside_beats_the_one_that_is_touched():
    roads = on_map(
        [LineString([(-50, 8), (70, 8)]), LineString([(70, 8), (200, 8)]), LineString([(3, -50), (3, 50)])],
        name=["long", "short", "cross"],
    )
    joined = join([[(0, 0), (100, 0)], [(0, 0), (6, 0)], [(0, 500), (9, 500)]], roads)
    assert joined["o_name"].fillna("none").tolist() == ["long", "long", "none"]


def raster(path, cells, scale=1.0, west=0, driver="GTiff", **profile):
    size = {"width": cells.shape[1], "height": cells.shape[0], "count": 1, "dtype": cells.dtype}
    transform = Affine(10, 0, EAST + west, 0, -10, NORTH + 10 * cells.shape[0])
    with rasterio.open(path, "w", driver, crs=UTM, transform=transform, **size, **profile) as file:
        file.write(cells, 1)
        file.scales, file.offsets = (scale,), (100.0 if scale != 1 else 0.0,)
    return path


@pytest.mark.parametrize("nodata", [-9999, None])
def test_raster_means_skip_gaps_and_outside_is_missing(tmp_path, nodata):
    path = raster(tmp_path / "r.tif", np.array([[10, 20, -9999, 60]], dtype="int16"), scale=0.5, nodata=nodata)
    joined = join([[(0, 5), (40, 5)], [(21, 5), (29, 5)], [(30, 5), (70, 5)], [(0, 50), (9, 50)]], path)
    np.testing.assert_allclose(joined["o"], [115, np.nan, 130, np.nan])


def test_a_raster_wider_than_one_window(tmp_path):
    path = raster(tmp_path / "r.tif", np.arange(3000, dtype="float32")[None, :])
    assert join([[(10_200, 5), (10_300, 5)], [(29_990, 5), (29_999, 5)]], path)["o"].tolist() == [1024.5, 2999]


def test_a_raster_far_larger_than_memory(tmp_path):
    side = 400_000  # 640 GB, of which one block is stored
    profile = {"width": side, "height": side, "count": 1, "dtype": "float32", "nodata": -1, "crs": UTM}
    sparse = {"tiled": True, "blockxsize": 2048, "blockysize": 2048, "sparse_ok": True, "compress": "deflate"}
    with rasterio.open(
        tmp_path / "r.tif", "w", transform=Affine(0.1, 0, EAST, 0, -0.1, NORTH), **profile, **sparse
    ) as r:
        r.write(np.full((100, 100), 7, "float32"), 1, window=((0, 100), (0, 100)))
    joined = join([[(1, -1), (9, -9)], [(39_000, -39_000), (39_050, -39_000)]], tmp_path / "r.tif")
    np.testing.assert_array_equal(joined["o"], [7, np.nan])


def test_tiles_in_a_folder_or_a_zip_and_a_raster_in_a_geopackage(tmp_path):
    (folder := tmp_path / "tiles").mkdir()
    line = [[(0, 5), (40, 5)]]
    for west, cells in ((0, [[1.5, 2.5]]), (20, [[3.5, 4.5]])):
        raster(folder / f"at{west}.tif", np.array(cells), west=west)
    packed = raster(tmp_path / "r.gpkg", np.array([[1.5, 2.5, 3.5, 4.5]], "float32"), driver="GPKG")
    for source in (folder, shutil.make_archive(folder, "zip", folder), packed):
        assert join(line, source)["o"].tolist() == [3]
    raster(folder / "slope.tif", np.array([[9.5, 9.5]]))
    with pytest.raises(sp.InputError, match="--overlay-layer o=slope"):
        join(line, folder)
    assert join(line, folder, layer="slope")["o"].tolist() == [9.5]


def test_class_rasters_give_the_longest_class(tmp_path):
    path = raster(tmp_path / "r.tif", np.array([[11, 82, 82, 41]], dtype="uint8"))
    assert join([[(0, 5), (40, 5)]], path)["o"].tolist() == ["82"]
    assert join([[(0, 5), (40, 5)]], path, fields=["value"])["o"].tolist() == [54]


def test_the_result_is_on_the_pipes_index(town):
    pipes = town.pipes.set_index("FACILITYID").sample(50, random_state=0)
    whole = sp.overlay(town.pipes.set_index("FACILITYID"), town.roads, name="road")
    pd.testing.assert_frame_equal(sp.overlay(pipes, town.roads, name="road"), whole.loc[pipes.index])


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (on_map([box(9000, 0, 9100, 50)], kind=["a"]), {}, "x 509000 to 509100.*x 500000 to 500010"),
        (on_map([LineString([(9000, 0), (9100, 50)])], kind=["a"]), {}, "no value for any pipe"),
        (on_map([shapely.Point(0, 0)], kind=["a"]), {}, "holds points"),
        (on_map([box(0, 0, 9, 9)], kind=["a"]), {"fields": ["kinds"]}, "Did you mean 'kind'"),
        (on_map([box(0, 0, 9, 9)], kind=["a"]).set_crs(None, allow_override=True), {}, "--crs"),
    ],
)
def test_unusable_overlays(source, options, message):
    with pytest.raises(sp.InputError, match=message):
        join([[(0, 5), (10, 5)]], source, **options)
