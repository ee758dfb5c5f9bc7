from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.helpers import on_map
from tests.isolation.making import brute_force, by_pipe, groups, random_drawing, shutoffs


@pytest.mark.parametrize("seed", range(25))
def test_segments_and_customers_equal_a_search_for_each_segment(seed):
    drawing = random_drawing(seed)
    if seed % 8 == 7:
        drawing.sources = []
    found, runs = shutoffs(**drawing.layers()), brute_force(drawing)
    longest = {run[0]: runs[run] for run in sorted(runs, key=lambda run: runs[run]["length_m"])}
    for name in ("n_valves", "cust_out"):
        assert by_pipe(found, name) == {pipe: facts[name] for pipe, facts in longest.items()}
    assert groups(by_pipe(found, "segment")) == groups({pipe: facts["segment"] for pipe, facts in longest.items()})
    table = pd.DataFrame(runs.values()).groupby("segment")
    expected = table[["n_valves", "cust_in", "cust_out"]].first().assign(length_m=table["length_m"].sum().round(2))
    actual = found.segments.round(2)[list(expected)]
    assert sorted(actual.to_numpy(float).tolist()) == sorted(expected.to_numpy(float).tolist())
    assert found.segments.length.to_numpy() == pytest.approx(found.segments["length_m"].to_numpy())


def test_the_random_networks_have_what_they_are_meant_to_try():
    drawings = [random_drawing(seed) for seed in range(25)]
    runs = pd.DataFrame([facts for drawing in drawings for facts in brute_force(drawing).values()])
    assert (runs["cust_out"] > runs["cust_in"]).mean() > 0.2 and (~runs["has_source"]).sum() > 20
    assert sum(sum(drawing.valves.values()) for drawing in drawings) > 20
    assert sum(name.endswith("b") for drawing in drawings for name in drawing.pipes) > 20


def interruptions(drawing):
    return sum(run["length_m"] * run["cust_out"] for run in brute_force(drawing).values())


def with_valve(drawing, pipe, place):
    return replace(drawing, valves=drawing.valves | {(pipe, place): False})


@pytest.mark.parametrize("seed", range(8))
def test_a_new_valve_saves_what_is_promised_and_no_other_place_saves_more(seed):
    drawing = random_drawing(seed, side=4)
    found, now, together = shutoffs(**drawing.layers()), interruptions(drawing), drawing
    pipes = drawing.layers()["pipes"].set_index("pipe_id").geometry
    assert found.new_valves["share"].is_monotonic_decreasing and len(found.new_valves) > 1
    for valve in found.new_valves.itertuples():
        place = 100 * pipes[valve.pipe_id].project(valve.geometry, normalized=True)
        assert 1 - interruptions(with_valve(drawing, valve.pipe_id, place)) / now == pytest.approx(valve.share)
        together = with_valve(together, valve.pipe_id, place)
    assert 1 - interruptions(together) / now == pytest.approx(found.new_valves["share"].sum())
    fed = {run[0] for run, facts in brute_force(drawing).items() if not facts["has_source"]} ^ set(drawing.pipes)
    others = [with_valve(drawing, pipe, place) for pipe in fed for place in (3, 17, 23, 42, 48, 57, 63, 77, 83, 97)]
    assert 0 < 1 - min(map(interruptions, others)) / now <= found.new_valves["share"][0] + 1e-9


def wntr_case(name, placement, seed):
    wntr = pytest.importorskip("wntr")
    model = wntr.network.WaterNetworkModel(str(files("wntr") / "library" / "networks" / f"{name}.inp"))
    count = model.num_links if placement == "random" else 2
    layer = wntr.network.generate_valve_layer(model, placement, count, seed=seed)
    return model, layer, wntr.metrics.valve_segments(model.to_graph(), layer)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "placement", "from_node_m"),
    [
        ("Net1", "random", 0),
        ("Net2", "random", 3),
        ("Net3", "random", 0),
        ("Net3", "strategic", 3),
        ("ky10", "random", 0),
    ],
)
def test_segments_equal_those_of_wntr(name, placement, from_node_m):
    model, layer, (node_segments, link_segments, _) = wntr_case(name, placement, seed=4)
    # The models' own sketches have links of no length, so the nodes are scattered, and parallel links bent apart.
    rng = np.random.default_rng(0)
    xy = dict(zip(model.node_name_list, rng.uniform(0, 40_000, (model.num_nodes, 2)), strict=True))
    drawn = {}
    for link_name, link in model.links():
        start, end = xy[link.start_node_name], xy[link.end_node_name]
        drawn[link_name] = shapely.LineString([start, (start + end) / 2 + rng.normal(0, 900, 2), end])
    at_start = [model.get_link(link).start_node_name == node for link, node in layer.to_numpy()]
    places = [
        drawn[link].interpolate(from_node_m if first else drawn[link].length - from_node_m)
        for link, first in zip(layer["link"], at_start, strict=True)
    ]
    found = shutoffs(
        pipes=on_map(list(drawn.values()), pipe_id=list(drawn)),
        valves=on_map(places, pipe_id=layer["link"].tolist()),
        customers=on_map(shapely.points(list(xy.values())), customer_id=list(xy)),
        join_distance="0.001m",
        columns={"valve_pipe": "pipe_id"},
    )
    ours = by_pipe(found, "segment") | dict(
        zip("node " + found.customers["cust_id"], found.customers["segment"], strict=True)
    )
    theirs = link_segments.to_dict() | node_segments.add_prefix("node ").to_dict()
    assert len(set(theirs.values())) > 5
    assert groups(ours) == groups(theirs)
