import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from spatialpipes.topology import Connections
from spatialpipes.topology.contacts import MID_LINE


def pairs(lines, gap_m=1, **places):
    lines = np.array(
        [
            None if each is None else shapely.from_wkt(each) if isinstance(each, str) else shapely.LineString(each)
            for each in lines
        ]
    )
    return touching(Connections(lines, pd.DataFrame(places, range(len(lines))), gap_m))


def touching(connections):
    return {(int(one), int(other)) for one, other in zip(*connections.adjacency.nonzero(), strict=True) if one < other}


def test_ends_and_tees_connect_and_crossings_do_not():
    lines = [
        [(0, 0), (100, 0)],
        [(100.9, 0), (200, 0)],
        [(50, 0), (50, 40)],
        [(70, -9), (70, 9)],
        [(201.1, 0), (300, 0)],
    ]
    assert pairs(lines) == {(0, 1), (0, 2)}
    assert pairs(lines, gap_m=2) == {(0, 1), (0, 2), (1, 4)}


def test_every_part_of_a_line_connects_and_shapes_of_no_length_do_no_harm():
    parts = "MULTILINESTRING ((0 0, 10 0), (20 0, 30 0))"
    assert pairs([parts, [(10, 0), (10, 50)], "LINESTRING EMPTY", [(30, 0), (30, 0)], None]) == {(0, 1), (0, 3)}


def test_nodes_connect_pipes_without_lines():
    assert pairs([None] * 4, from_node=["a", "c", "b", None], to_node=["b", "b", "d", None]) == {(0, 1), (0, 2), (1, 2)}


def test_nodes_bridge_a_gap_in_the_drawing_but_not_half_the_town():
    lines = [[(0, 0), (100, 0)], [(200, 0), (105, 0)], [(900, 0), (990, 0)]]
    assert pairs(lines, from_node=["a", "b", "c"], to_node=["b", "c", "d"]) == {(0, 1)}


def test_a_node_on_dozens_of_pipes_is_a_placeholder():
    assert pairs([None] * 30, from_node=["9999"] * 30, to_node=list(map(str, range(30)))) == set()


def test_a_street_chains_only_the_pipes_that_have_no_line_and_no_node():
    found = pairs(
        [None, [(0, 0), (9, 0)], None, None, None], street_key=list("AAAAB"), to_node=[None] * 3 + ["n", None]
    )
    assert found == {(0, 2)}


def test_a_heap_of_lines_is_not_connected_pair_by_pair():
    with pytest.warns(match="on top of each other"):
        assert pairs([[(0, 0), (9, 0)]] * 4000) == set()


def test_montreux_has_the_joins_of_its_own_database_and_the_tees_that_it_lacks(real_data):
    pipes = gpd.read_file(real_data / "montreux" / "montreux.gpkg", layer="pipes")
    nodes = pd.read_csv(real_data / "montreux" / "pipe_nodes.csv").set_index("id").loc[pipes["id"]]
    ends = pd.DataFrame({"node": nodes.to_numpy().ravel(), "pipe": np.arange(2 * len(pipes)) // 2})
    stored = {
        (one, other) for one, other in ends.merge(ends, on="node")[["pipe_x", "pipe_y"]].to_numpy() if one < other
    }
    drawn = Connections(shapely.force_2d(pipes.geometry.to_numpy()), pd.DataFrame(index=pipes.index), 0.1)
    assert len(stored) > 2000 and len(stored - touching(drawn)) <= 0.002 * len(stored)

    end, other, other_end = drawn.contacts[:3]
    joined = np.sort(np.column_stack([end // 2, other]))
    end_to_end, tees = (set(map(tuple, joined[(other_end == MID_LINE) == is_tee])) for is_tee in (False, True))
    assert len(end_to_end - stored) <= 0.02 * len(stored)
    assert len(tees - stored) > 1000

    from_nodes = pd.DataFrame(nodes.to_numpy(), columns=["from_node", "to_node"])
    assert touching(Connections(np.full(len(pipes), None), from_nodes, 0.1)) == stored
