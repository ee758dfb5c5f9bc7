"""The zones' test, against closed forms and towns whose truth is known."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats
from scipy.spatial.distance import cdist

from benchmarks.zone_towns import (
    BAND_M,
    LAYOUTS,
    Breaks,
    breaks_on,
    cut_at_random,
    mains,
    overlap,
    zones_along,
    zones_over_area,
)
from spatialpipes.zones.exposure import along_mains, over_area
from spatialpipes.zones.grid import Grid, disc_sums, keys_at
from spatialpipes.zones.names import zone_names
from spatialpipes.zones.scan import frailty, tail_probability

DISTRICT = shapely.Point(1100, 1500).buffer(450)


def with_more(lines, breaks, line, shares):
    points = shapely.line_interpolate_point(lines[line], shares, normalized=True)
    return Breaks(np.r_[breaks.lines, np.broadcast_to(line, len(shares))], np.r_[breaks.points, points])


def test_each_cell_gets_the_metres_that_shapely_finds_in_it():
    rng, grid = np.random.default_rng(0), Grid(50)
    lines = shapely.linestrings(rng.uniform(-200, 200, (6, 4, 2)))
    lines = np.r_[lines[:4], [None, shapely.multilinestrings(lines[4:])]]
    owners, cells, metres = grid.cut(lines)
    totals = pd.Series(metres).groupby([owners, cells]).sum()
    x, y = grid.centres(totals.index.get_level_values(1).to_numpy()).T
    inside = shapely.intersection(lines[totals.index.get_level_values(0)], shapely.box(x - 25, y - 25, x + 25, y + 25))
    np.testing.assert_allclose(totals, shapely.length(inside), atol=1e-6)
    assert metres.sum() == pytest.approx(np.nansum(shapely.length(lines)))


def test_disc_sums_are_those_of_a_search_of_all_pairs():
    rng = np.random.default_rng(0)
    keys, first = np.unique(keys_at(*(cells := rng.integers(-15, 15, (400, 2))).T), return_index=True)
    values = rng.random((len(keys), 2))
    np.testing.assert_allclose(disc_sums(keys, values, 5, keys), (cdist(cells[first], cells[first]) <= 5) @ values)


@pytest.mark.parametrize("variance", [0, 0.5, 3])
def test_the_tail_is_exact_for_runs_that_are_alike(variance):
    runs, each, observed = 40, 0.3, np.array([5.0, 20, 45])
    weight = 1 / (1 + variance * each)
    total = stats.nbinom(runs / variance, weight) if variance else stats.poisson(runs * each)
    found = tail_probability(weight * observed, np.full(3, weight * runs * each), np.full(3, weight**2 * runs * each))
    np.testing.assert_allclose(found, total.sf(observed - 1), rtol=1e-4)


@pytest.mark.parametrize("placed", [True, False])
@pytest.mark.parametrize("variance", [0, 2])
def test_the_frailty_is_recovered(variance, placed):
    lines = mains("uneven lengths", 8000)
    breaks, known = breaks_on(lines, 0, 4, variance), slice(None if placed else 0)
    counts = np.bincount(breaks.lines, minlength=len(lines))
    exposure = along_mains(lines, shapely.length(lines), counts, breaks.lines[known], breaks.points[known], BAND_M)
    assert frailty(exposure) == pytest.approx(variance, rel=0.15, abs=0.05)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_noise_seldom_shows_a_zone(layout):
    lines = mains(layout)
    alarms = [len(zones_along(lines, breaks_on(lines, seed, frailty=2 * (seed % 2)))) > 0 for seed in range(40)]
    assert np.mean(alarms) <= 0.05


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_planted_district_is_found_and_cutting_the_pipes_changes_nothing(layout):
    lines = mains(layout)
    lines = lines[shapely.get_num_points(lines) == 2]
    breaks = breaks_on(lines, 0, frailty=1, district=DISTRICT, times=5)
    whole = zones_along(lines, breaks)
    assert len(whole) == 1
    assert overlap(whole, [DISTRICT]) > 0.6
    pieces = cut_at_random(lines, breaks, 1)
    assert overlap(zones_along(*pieces), whole) > 0.999
    assert overlap(zones_along(*pieces, placed=False), zones_along(lines, breaks, placed=False)) > 0.8


def test_one_bad_pipe_is_no_zone_however_it_is_cut_and_hides_none():
    lines = np.r_[mains("even blocks"), [shapely.LineString([(2450, 130), (2550, 2900)])]]
    shares = np.random.default_rng(0).random(150)
    noise = with_more(lines, breaks_on(lines, 0), len(lines) - 1, shares)
    assert len(zones_along(lines, noise)) == len(zones_along(*cut_at_random(lines, noise, 0))) == 0
    planted = with_more(lines, breaks_on(lines, 0, district=DISTRICT, times=6), len(lines) - 1, shares)
    (zone,) = zones_along(lines, planted)
    assert zone.contains(DISTRICT.centroid)


def test_a_wide_district_is_shared_out_into_zones_that_do_not_overlap():
    lines, district = mains("even blocks", 6000), shapely.box(500, 2500, 5500, 3300)
    zones = zones_along(lines, breaks_on(lines, 0, district=district, times=6))
    assert len(zones) >= 2
    assert overlap(zones, [district]) > 0.7
    assert shapely.area(zones).sum() == pytest.approx(shapely.union_all(zones).area)


def test_a_line_of_a_thousand_kilometres_costs_only_its_own_cells():
    lines = np.r_[mains("even blocks"), [shapely.LineString([(0, 0), (7e5, 7e5)])]]
    exposure = along_mains(lines, shapely.length(lines), np.ones(len(lines)), np.empty(0, int), lines[:0], BAND_M)
    assert len(exposure.cells) < 40_000


@pytest.mark.parametrize(("count", "side_m"), [(30, 3000), (1500, 1000), (1500, 5000), (1500, 60_000)])
def test_uniform_points_cover_their_square_and_show_no_zone(count, side_m):
    fields = np.random.default_rng(0).uniform(0, side_m, (3, count, 2))
    assert [len(zones_over_area(xy)) for xy in fields] == [0, 0, 0]
    assert over_area(fields[0], BAND_M)[1] == pytest.approx(shapely.multipoints(fields[0]).convex_hull.area, rel=0.15)


def test_the_land_between_two_towns_is_not_covered():
    towns = np.random.default_rng(0).uniform(0, 2000, (2, 500, 2)) + np.array([[[0, 0]], [[9000, 0]]])
    assert over_area(towns.reshape(-1, 2), BAND_M)[1] == pytest.approx(8e6, rel=0.1)
    assert len(zones_over_area(towns.reshape(-1, 2))) == 0


def test_a_zone_is_named_after_the_streets_with_most_breaks():
    rows = pd.DataFrame(
        [
            *[(0, "B", 4), (0, "A", 4), (0, "C", 2), (0, "D", 1), (0, None, 9)],
            *[(1, "E", 9), (1, "F", 2), (1, "G", 1), (2, "H", 1), (2, "I", 0), (3, None, 5), (-1, "J", 7)],
        ]
    )
    names = zone_names(rows[0], rows[1], rows[2], 4)
    assert names[:3].tolist() == ["A, B, C", "E, F", "H"]
    assert pd.isna(names[3])
