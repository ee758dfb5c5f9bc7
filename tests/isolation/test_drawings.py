"""How lines, valves, customers and sources are joined, on small drawings whose answers are plain."""

import pandas as pd
import pytest
import shapely

import spatialpipes as sp
from tests.helpers import on_map
from tests.isolation.making import by_pipe, groups, lines, points, shutoffs, valves

TEE = {"west": [(0, 0), (100, 0)], "east": [(100, 0), (200, 0)], "branch": [(100, 0), (100, 80)]}


def segments_of(found):
    return {"+".join(sorted(group)) for group in groups(by_pipe(found, "segment"))}


def reasons(found, file):
    rows = found.findings[found.findings["file"].str.contains(file)]
    return dict(zip(rows["id"], rows["reason"], strict=True))


def test_a_pipe_takes_the_segment_of_its_longest_part():
    found = shutoffs(
        pipes=lines(A=[(0, 0), (100, 0)], B=[(100, 0), (200, 0)]),
        valves=valves((30, 0), (190, 0)),
        customers=points((10, 8), (50, 8), (150, -9), (196, 5)),
        sources=points((0, 0)),
    )
    assert found.segments[["length_m", "n_valves", "cust_in", "cust_out"]].to_numpy(float).round(3).tolist() == [
        [30, 1, 1, 4],
        [160, 2, 2, 3],
        [10, 1, 1, 1],
    ]
    assert by_pipe(found, "cust_out") == {"A": 3, "B": 3}
    assert found.segments["valves"].tolist() == ["V0", "V0, V1", "V1"]
    assert found.segments["cut_by"].tolist() == [pd.NA, 1, 2]
    assert found.segment_valves.to_numpy().tolist() == [[1, "V0"], [2, "V0"], [2, "V1"], [3, "V1"]]


@pytest.mark.parametrize(
    "pipes",
    [
        {"A": [(0, 0), (100, 0)], "B": [(100, 0), (200, 0)]},
        {"A": [(0, 0), (99.96, 0)], "B": [(200, 0), (100.04, 0)]},
        {"A": [(0, 0), (100.04, 0)], "B": [(99.96, 0), (200, 0)]},
        {"A": [(0, 0), (99.97, 0)], "body": [(99.97, 0), (100.03, 0)], "B": [(100.03, 0), (200, 0)]},
        {"A": [(0, 0), (120, 0)], "twin": [(120, 0), (0, 0)], "B": [(120, 0), (300, 0)]},
    ],
    ids=["meeting", "short of it", "overlapping", "drawn as a short pipe", "drawn twice"],
)
def test_no_join_passes_a_valve(pipes):
    found = shutoffs(pipes=lines(**pipes), valves=valves((100, 0)), customers=points((180, 9)), sources=points((0, 0)))
    assert found.segments[["n_valves", "cust_in", "cust_out"]].to_numpy().tolist() == [[1, 0, 1], [1, 1, 1]]


def test_two_branches_that_meet_at_a_valve_do_not_carry_water_round_it():
    pipes = lines(main=[(0, 0), (300, 0.3)], north=[(100, 0.1), (100, 50)], south=[(100.0001, 0.1), (100, -50)])
    found = shutoffs(pipes=pipes, valves=valves((100, 0.1), pipe_id=["main"]))
    assert segments_of(found) == {"north+south", "main"}


def test_lines_that_only_cross_are_not_joined_and_a_loose_one_is_pointed_out():
    pipes = lines(main=[(0, 0), (300, 0)], over=[(50, -40), (50, 0), (50, 40)])
    found = shutoffs(pipes=pipes, valves=valves((290, 0)), customers=points((55, 30)), sources=points((0, 0)))
    assert segments_of(found) == {"main", "over"}
    assert found.faults[["fault", "pipe_id", "customers"]].to_numpy().tolist() == [
        ["crossing", "over", 1],
        ["no source", "over", 1],
    ]


@pytest.mark.parametrize(
    "ring", [[(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)], [(-50, 0), (100, 0), (100, 100), (0, 100), (0, 0)]]
)
def test_a_line_that_ends_on_itself_is_a_loop(ring):
    found = shutoffs(pipes=lines(ring=ring), valves=valves((100, 50)))
    assert len(found.segments) == 1 and found.faults["fault"].tolist() == ["valve with a bypass"]
    assert len(shutoffs(pipes=lines(ring=ring), valves=valves((100, 50), (50, 100))).segments) == 2


def test_a_valve_on_a_junction_closes_the_pipe_that_it_names_or_else_the_one_that_turns_off():
    named = shutoffs(pipes=lines(**TEE), valves=valves((100, 0), pipe_id=["east"]))
    assert segments_of(named) == {"branch+west", "east"} and named.faults.empty
    guessed = shutoffs(pipes=lines(**TEE), valves=valves((100, 0)))
    assert segments_of(guessed) == {"east+west", "branch"}
    assert guessed.faults["fault"].tolist() == ["valve on a junction"]
    assert "guessed what they close" in guessed.summary["shutoffs"]["doubts"][0]


def test_at_a_service_tee_each_kind_of_valve_closes_its_own_kind_of_pipe():
    pipes = lines(**TEE).assign(type=["main", "main", "service line"])
    on_main = shutoffs(pipes=pipes, valves=valves((100, 0), (5, 0), function=["line valve"] * 2))
    assert by_pipe(on_main, "segment")["west"] != by_pipe(on_main, "segment")["east"] and on_main.faults.empty
    kinds = {"function": ["service valve", "line valve"], "pipe_id": ["west", "west"]}
    on_service = shutoffs(pipes=pipes, valves=valves((100, 0), (5, 0), **kinds))
    assert segments_of(on_service) == {"east+west", "branch"}
    # The main is isolated without closing the customer's valve.
    fed = shutoffs(pipes=pipes, valves=valves((100, 0), (5, 0), **kinds), sources=points((0, 0)))
    assert fed.segments["valves"].tolist() == ["V1", "V1", "V0"]


def test_a_hydrant_valve_beside_the_main_and_an_air_valve_on_it_do_not_cut_it():
    kinds = ["hydrant valve", "air valve", "line valve"]
    found = shutoffs(pipes=lines(A=[(0, 0), (300, 0)]), valves=valves((50, 0.6), (100, 0), (200, 0.6), function=kinds))
    assert found.segments["length_m"].round().tolist() == [200, 100]


def test_a_closed_valve_passes_no_water_and_need_not_be_closed():
    ring = lines(south=[(0, 0), (200, 0)], north=[(0, 0), (0, 100), (200, 100), (200, 0)])
    inputs = {"pipes": ring, "customers": points((100, 105)), "sources": points((0, 0))}
    places = [(20, 0), (180, 0), (0, 20)]
    looped = shutoffs(**inputs, valves=valves(*places, closed=[False] * 3))
    shut = shutoffs(**inputs, valves=valves(*places, closed=[False, False, True]))
    assert (by_pipe(looped, "cust_out"), by_pipe(looped, "n_valves")) == (
        {"south": 0, "north": 1},
        {"south": 2, "north": 2},
    )
    assert (by_pipe(shut, "cust_out"), by_pipe(shut, "n_valves")) == (
        {"south": 1, "north": 1},
        {"south": 2, "north": 1},
    )


def test_service_lines_carry_water_though_filtered_and_abandoned_pipes_do_not():
    pipes = lines(
        main=[(0, 0), (200, 0)], service=[(50, 0), (50, 300)], old=[(0, 0), (0, -30), (200, -30), (200, 0)]
    ).assign(type=["main", "service line", "main"], status=["active", "active", "abandoned"])
    found = shutoffs(
        pipes=pipes, pipes_where={"type": "main"}, valves=valves((150, 0)), customers=points((50, 305), (180, -28))
    )
    assert by_pipe(found, "cust_out") == {"main": 1}
    assert found.customers["pipe_id"].tolist() == ["service", "main"]
    assert reasons(found, "pipes")["old"].startswith("out of service")


def test_a_customer_goes_to_the_pipe_that_it_names_before_the_nearest():
    pipes = lines(near=[(0, 0), (100, 0)], far=[(0, 40), (100, 40)])
    customers = points((50, 5), (50, 5), (50, 900), customer_id=["a", "b", "c"], pipe_id=["far", None, None])
    found = shutoffs(pipes=pipes, valves=valves((1, 0)), customers=customers)
    table = found.customers.set_index("cust_id")
    assert table["pipe_id"][:2].tolist() == ["far", "near"] and table["linked_by"][:2].tolist() == ["id", "location"]
    assert table["state"]["c"] == "on no pipe" and reasons(found, "customers")["c"].startswith("on no pipe")
    assert found.summary["shutoffs"]["doubts"][0].startswith("33% of the customers are on no pipe")


def test_a_tank_feeds_its_inlet_and_its_outlet():
    pipes = lines(inlet=[(-200, 0), (-4, 0)], outlet=[(6, 0), (200, 0)])
    for tank in (shapely.Point(0, 0), shapely.box(-5, -5, 7, 5)):
        found = shutoffs(pipes=pipes, valves=valves((50, 0)), customers=points((150, 5)), sources=on_map([tank]))
        assert set(found.segments["has_source"]) == {"yes"} and found.segments["cust_out"].tolist() == [0, 1, 1]


def test_node_columns_join_a_table_without_lines():
    pipes = pd.DataFrame(
        {
            "pipe_id": list("ABCD"),
            "from_node": [11, 12, 13, 13],
            "to_node": [12, 13, 14, 15],
            "length_m": [100, 60, 30, 20],
        }
    )
    found = shutoffs(
        pipes=pipes,
        valves=pd.DataFrame({"valve_id": ["V"], "pipe_id": ["B"]}),
        customers=pd.DataFrame({"pipe_id": ["C", "D", "A"], "customers": [5, 7, 1]}),
        sources=pd.DataFrame({"pipe_id": ["A"]}),
    )
    assert found.segments[["length_m", "cust_in", "cust_out"]].to_numpy().tolist() == [[130, 1, 13], [80, 12, 12]]
    assert "put in the middle" in reasons(found, "valves")["V"]


def test_faults_are_listed_with_what_is_at_stake():
    pipes = lines(
        trunk=[(0, 0), (2500, 0)],
        loose=[(100, 0.6), (100, 200)],
        zone=[(2500, 0), (2500, 300)],
        stub=[(700, 0), (700, 1.2)],
    )
    found = shutoffs(
        pipes=pipes,
        valves=valves((2500, 10), (900, 7), closed=[True, False]),
        customers=points((105, 100), (2505, 200), (500, 5), customers=[4, 9, 1]),
        sources=points((0, 0), (1200, 40)),
    )
    listed = found.faults.set_index("fault").round(2)
    assert listed.index.tolist() == ["gap", "valve on no pipe", "source on no pipe", *["no source"] * 2, "huge segment"]
    assert listed.loc["gap", ["pipe_id", "other_pipe", "gap_m", "customers"]].tolist() == ["loose", "trunk", 0.6, 4]
    assert listed.loc["valve on no pipe", ["id", "other_pipe", "gap_m"]].tolist() == ["V1", "trunk", 7]
    assert listed.loc["no source", "customers"].tolist() == [9, 4]
    assert listed.loc["no source", "mend"].str.contains("closed valve").tolist() == [True, False]
    # Those with no source count only in their own segments.
    assert by_pipe(found, "cust_out") == {"trunk": 1, "loose": 4, "zone": 9, "stub": 1}
    assert len(found.summary["shutoffs"]["doubts"]) == 4
    joined = shutoffs(pipes=pipes, valves=valves((2500, 10)), sources=points((0, 0)), join_distance="0.7m")
    assert joined.faults["fault"].tolist() == ["huge segment"]


def test_a_main_that_stops_short_is_a_gap_even_where_both_sides_have_water():
    pipes = lines(south=[(0, 0), (200, 0)], loop=[(0, 0), (0, 100), (150, 100), (150, 0.5)])
    assert shutoffs(pipes=pipes, valves=valves((0, 50))).faults["fault"].tolist() == ["gap"]


def test_without_sources_the_answer_is_said_to_be_too_low():
    with pytest.warns(sp.DataWarning, match="No sources were given"):
        found = sp.shutoffs(pipes=lines(**TEE), valves=valves((150, 0)), customers=points((190, 5)))
    assert found.segments["cust_out"].equals(found.segments["cust_in"]) and "in doubt" in repr(found)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2250", "EPSG:3857"])
def test_the_coordinate_system_does_not_matter(town, crs):
    inputs = {name: getattr(town, name) for name in ("pipes", "valves", "customers", "sources")}
    expected = shutoffs(**inputs)
    crs = "+proj=tmerc +lon_0=-33 +datum=WGS84 +units=us-ft" if crs == "EPSG:2250" else crs
    found = shutoffs(**inputs | {name: inputs[name].to_crs(crs) for name in ("pipes", "customers")})
    assert found.segments[["n_valves", "cust_out"]].equals(expected.segments[["n_valves", "cust_out"]])
    assert found.segments.to_crs(expected.segments.crs).hausdorff_distance(expected.segments).max() < 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"valves": None}, "Give --valves FILE"),
        ({"valves": None, "customers": points((5, 5))}, "--customers is for shut-offs"),
        ({"valves": valves((50, 30))}, "lies on a pipe that is in service, within --valve-distance 1m"),
        ({"join_distance": "20m"}, "around their valves"),
        ({"horizon": 5}, "no effect on shut-offs"),
        ({"pipes": pd.DataFrame({"pipe_id": ["A"], "length_m": [5]})}, "neither lines nor node columns"),
    ],
)
def test_bad_input_names_the_mend(options, message):
    with pytest.raises(sp.InputError, match=message):
        shutoffs(**{"pipes": lines(**TEE), "valves": valves((50, 0))} | options)


def test_a_guess_between_pipes_with_one_id_is_reported():
    pipes = lines(**TEE).assign(pipe_id=["A", "B", "A"])
    found = shutoffs(pipes=pipes, valves=valves((100, 20)), customers=pd.DataFrame({"pipe_id": ["A", "B"]}))
    assert reasons(found, "customers") == {"row 1": "several pipes have the id that it names; put on the first (A)"}
    assert "shares its id" in reasons(found, "pipes")["A"]


@pytest.mark.parametrize("order", [1, -1])
def test_valves_on_the_nodes_of_a_model_close_the_same_links_in_any_order_of_rows(tmp_path, order):
    pytest.importorskip("wntr")
    links = "".join(
        f"{name} {a} {b} 100 300 130\n" for name, a, b in (("A", "R", "J1"), ("B", "J1", "J2"), ("C", "J2", "J3"))
    )
    text = f"[JUNCTIONS]\nJ1 0 1\nJ2 0 3\nJ3 0 6\n[RESERVOIRS]\nR 60\n[PIPES]\n{links}[OPTIONS]\nUnits LPS\n[END]\n"
    (tmp_path / "model.inp").write_text(text, encoding="utf-8")
    pipes = lines(A=[(0, 0), (100, 0)], B=[(100, 0), (200, 0)], C=[(200, 0), (300, 0)])[::order]
    found = shutoffs(pipes=pipes, valves=valves((100, 0), (200, 0)), hydraulic_model=tmp_path / "model.inp")
    assert by_pipe(found, "lost_share") == pytest.approx({"A": 1, "B": 0.9, "C": 0.6}, abs=1e-3)
