from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.sparse.csgraph import connected_components
from shapely.ops import substring

from spatialpipes.overlays import find_streets
from spatialpipes.settings import Settings
from spatialpipes.topology import find_stretches
from tests.helpers import on_map, quietly, read

USUAL = {"material": "CI", "diameter": 150, "installed": 1960}


def along(*edges, y=0):
    return [[(west, y), (east, y)] for west, east in pairwise(edges)]


def layer(lines, **columns):
    ids = [f"P{n:02}" for n in range(len(lines))]
    return on_map([shapely.LineString(points) for points in lines], pipe_id=ids, **USUAL | columns)


def stretches_of(pipes, breaks=None, streets=None, **options):
    network = read(pipes, breaks, **({"as_of": 2024} if breaks is None else {}) | options)
    with quietly():
        return find_stretches(network, find_streets(network, Settings(streets=streets)), 1)


def groups(pipes, **options):
    stretch = stretches_of(pipes, **options).of_pipes
    return sorted(map(sorted, (map(int, rows) for rows in stretch.groupby(stretch).groups.values())))


def test_the_pieces_of_a_block_are_one_stretch_and_a_junction_ends_it():
    lines = [*along(0, 0.3, 2, 60, 100, 101, 200), [(100, 0), (100, 80)]]
    assert groups(layer(lines)) == [[0, 1, 2, 3], [4, 5], [6]]


def test_a_hydrants_lead_ends_no_block_and_goes_with_it():
    assert groups(layer([*along(0, 100, 200), [(100, 0), (100, 6)]])) == [[0, 1, 2]]


@pytest.mark.parametrize(
    ("column", "values", "together"),
    [
        ("material", ["CI", "PVC"], False),
        ("diameter", [150, 200], False),
        ("diameter", [150, 152.4], True),
        ("installed", [1960, 1962], True),
        ("installed", [1960, 1975], False),
        ("street", ["King St", "Queen St"], False),
    ],
)
def test_only_like_pipe_of_one_street_is_one_stretch(column, values, together):
    assert groups(layer(along(0, 100, 150), **{column: values})) == ([[0, 1]] if together else [[0], [1]])


def test_a_corner_ends_a_stretch_and_a_curve_does_not():
    assert groups(layer([[(0, 0), (100, 0)], [(100, 0), (100, 90)]])) == [[0], [1]]
    assert groups(layer([[(0, 0), (100, 0)], [(100, 0), (170, 50)]])) == [[0, 1]]


def test_a_repair_piece_goes_with_the_main_that_it_continues():
    lines = [*along(0, 100, 103), [(103, -80), (103, 0)], [(103, 0), (103, 80)]]
    pipes = layer(lines, material=["CI", "PVC", "PVC", "PVC"], installed=[1960, 2010, 2010, 2010])
    assert groups(pipes) == [[0, 1], [2], [3]]
    first = stretches_of(pipes).table.iloc[0]
    assert (first["material"], first["inst_year"], first["n_pipes"]) == ("cast iron", 1960, 2)
    assert first["length_m"] == pytest.approx(103)


def test_short_blocks_are_joined_and_long_runs_are_divided():
    crossings = [[(x, 0), (x, 70)] for x in (40, 80, 120)]
    assert groups(layer([*along(0, 40, 80, 120, 160), *crossings]))[:2] == [[0, 1], [2, 3]]
    lengths = stretches_of(layer(along(*range(0, 1001, 50)))).table["length_m"]
    assert lengths.round().tolist() == [250] * 4
    assert stretches_of(layer(along(0, 6800))).table["length_m"].round().tolist() == [6800]


def test_a_ring_is_divided_too():
    corners = 100 * np.exp(2j * np.pi * np.arange(31) / 30)
    points = np.column_stack([corners.real, corners.imag])
    assert stretches_of(layer(list(pairwise(points)))).table["n_pipes"].tolist() == [10] * 3


def table(**columns):
    count = len(next(iter(columns.values())))
    return pd.DataFrame({"pipe_id": [f"P{n:02}" for n in range(count)], "length_m": 70.0} | USUAL | columns)


def test_without_lines_nodes_connect_and_give_the_cross_streets():
    pipes = table(
        from_node=[11, 12, 13, 13], to_node=[12, 13, 14, 15], street=["King St", "King St", "King St", "Queen St"]
    )
    assert groups(pipes) == [[0, 1], [2], [3]]
    assert stretches_of(pipes).table["location"].tolist()[::2] == ["King St near Queen St", "Queen St near King St"]


def test_without_nodes_the_street_connects_and_with_nothing_each_pipe_is_a_stretch():
    pipes = table(street=["King St", "Queen St", "King St", "King St"], material=["CI", "CI", "PVC", "CI"])
    assert groups(pipes) == [[0, 3], [1], [2]]
    assert groups(pipes.drop(columns="street")) == [[0], [1], [2], [3]]


def test_names_come_from_the_column_then_the_street_lines_then_the_breaks():
    pipes = layer([*along(0, 100), *along(0, 100, y=200), *along(0, 100, y=400)], street=["Own St", None, None])
    lines = [*along(0, 100, y=4), *along(0, 100, y=204), [(-3, 0), (-3, 210)], [(104, 100), (104, 210)]]
    streets = on_map(list(map(shapely.LineString, lines)), name=["Wrong St", "Layer St", "West Rd", "East Rd"])
    breaks = pd.DataFrame(
        {
            "date": pd.date_range("2020-01-01", periods=5, freq="200D"),
            "pipe_id": ["P00", "P01", "P02", "P02", "P02"],
            "address": ["1 Logged St", "2 Logged St", "3 Logged St", "45 Logged St", "6 Corner St"],
        }
    )
    found = stretches_of(pipes, breaks, streets).table
    assert found["street"].tolist() == ["Own St", "Layer St", "Logged St"]
    assert found["location"].tolist() == ["Own St near West Rd", "Layer St from West Rd to East Rd", "Logged St"]


def cut_at_random(pipes, rng):
    pieces = []
    for line in pipes.geometry:
        edges = np.r_[0, np.sort(rng.random(rng.integers(1, 6))), 1]
        parts = [substring(line, *ends, normalized=True) for ends in pairwise(edges)]
        pieces.append([part.reverse() if rng.random() < 0.5 else part for part in parts])
    cut = pipes.loc[pipes.index.repeat(list(map(len, pieces)))].set_geometry(np.concatenate(pieces), crs=pipes.crs)
    return cut.assign(FACILITYID=[f"X{n}" for n in rng.permutation(len(cut))]).reset_index(drop=True)


@pytest.mark.parametrize("seed", [0, 1])
def test_cutting_every_pipe_at_random_leaves_the_stretches_nearly_as_they_were(town, seed):
    pipes = town.pipes[town.pipes.geom_type == "LineString"].dropna(subset=["INSTALLDATE", "DIAMETER"])
    whole, cut = (
        stretches_of(each).table["length_m"] for each in (pipes, cut_at_random(pipes, np.random.default_rng(seed)))
    )
    assert len(cut) == pytest.approx(len(whole), rel=0.02)
    is_kept = np.abs(whole.to_numpy()[:, None] - cut.to_numpy()).min(axis=1) < 1e-4
    assert whole[is_kept].sum() > 0.95 * whole.sum()


def test_every_stretch_is_connected_whatever_the_order_of_the_rows(town):
    found = stretches_of(town.pipes)
    lines = town.pipes.geometry[found.of_pipes.index].to_numpy()
    one, other = shapely.STRtree(lines).query(lines, "dwithin", 1.001)
    stretch = found.of_pipes.to_numpy()
    within = np.zeros((len(lines),) * 2, dtype=bool)
    within[one, other] = stretch[one] == stretch[other]
    assert connected_components(within)[0] == len(found.table) < 0.8 * len(lines)
    shuffled = stretches_of(town.pipes.sample(frac=1, random_state=0))
    pd.testing.assert_frame_equal(shuffled.table, found.table)
