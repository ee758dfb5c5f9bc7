import geopandas as gpd
import pandas as pd
import pytest
import shapely

import spatialpipes as sp
from tests.helpers import UTM, break_log, linked_ids, on_map, parallel_pipes, read, reasons

ANCHOR = ("2012-01-01", "P3", 50, 150)


def test_by_id_where_there_is_one_else_by_location():
    log = break_log(("2010-01-01", "P0", 50, 49), ("2010-02-01", None, 50, 45), ("2010-03-01", "gone", 50, 50))
    network = read(parallel_pipes(), log)
    assert linked_ids(network) == ["P0", "P1"]
    assert reasons(network, "linked") == ["has no pipe id; linked by location (pipe P1, 5.0 m away)"]
    assert reasons(network, "left out") == ["names a pipe that is not in the inventory (gone)"]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (("2010-01-01", None, 140, 0), "no pipe within 30 m"),
        (("2010-01-01", None, None, None), "no pipe id and no usable location"),
        (("2004-12-31", "P1", 0, 50), "before its pipe was laid"),
        (("2004-12-31", None, 50, 50), "before its pipe was laid"),
        (("2009-01-01", "P2", 0, 100), "after its pipe was retired"),
        (("never", "P0", 0, 0), "no readable date"),
        (("2150-01-01", "P0", 0, 0), "in the future"),
        (("2012-01-01 18:00", "P3", 0, 150), "repeats a pipe and day"),
    ],
)
def test_every_break_left_out_has_its_reason(row, reason):
    pipes = parallel_pipes(installed=[1960, 2005, 1960, 1960], retired=[None, None, 2008, None])
    network = read(pipes, break_log(ANCHOR, row))
    assert linked_ids(network) == ["P3"]
    (found,) = network.findings.query("file == 'the breaks table'").itertuples()
    assert (found.row, found.action) == (2, "left out")
    assert reason in found.reason


def side_by_side(**columns):
    lines = [shapely.LineString([(0, y), (100, y)]) for y in (0, 2)]
    return on_map(lines, **{"pipe_id": ["a", "b"], "installed": 1960} | columns)


def test_the_pipe_in_service_on_the_day_gets_the_break():
    pipes = side_by_side(installed=[2005, 1960], retired=[None, 2004])
    assert linked_ids(read(pipes, break_log(("2003-01-01", None, 50, 0), ("2010-01-01", None, 50, 2)))) == ["b", "a"]


def test_a_matching_material_outweighs_a_few_metres():
    log = break_log(("2010-01-01", None, 50, -4)).assign(material="cast iron")
    assert linked_ids(read(side_by_side(material=["PVC", "CI"]), log)) == ["b"]


def test_a_filtered_pipes_break_does_not_go_to_its_neighbour():
    log = break_log(("2010-01-01", None, 50, 0), ("2011-01-01", None, 50, 2))
    network = read(side_by_side(owner=["us", "them"]), log, pipes_where="owner=US")
    assert linked_ids(network) == ["a"]


def test_pieces_of_one_id_keep_a_break_once():
    network = read(parallel_pipes(pipe_id=["A", "A", "B", "C"]), break_log(("2010-01-01", "A", 50, 48)))
    assert network.break_counts().tolist() == [0, 1, 0, 0]


def test_breaks_known_by_year_are_not_duplicates_nor_before_their_pipe():
    network = read(parallel_pipes(installed="2010-11-01"), break_log(("2010", "P0"), ("2010", "P0")))
    assert (network.break_counts()[0], str(network.records_to)) == (2, "2010-12-31")


def test_unlabelled_degrees_and_swapped_coordinates_are_recognised():
    log = break_log(("2010-01-01", None, 50, 1), ("2010-02-01", None, 50, 51), ("2010-03-01", None, 50, 101))
    points = gpd.GeoSeries(gpd.points_from_xy(log["x"], log["y"]), crs=UTM).to_crs(4326)
    log = log.assign(x=points.x, y=points.y)
    log.loc[2, ["x", "y"]] = log.loc[2, ["y", "x"]].to_numpy()
    assert linked_ids(read(parallel_pipes(), log)) == ["P0", "P1", "P2"]


def test_layers_that_do_not_overlap_show_both_extents():
    breaks = on_map([shapely.Point(90_000, 0)], date=["2010-01-01"])
    with pytest.raises(sp.InputError, match=r"x 590000 to 590000.*x 500000 to 500100"):
        read(parallel_pipes(), breaks)


def test_ids_that_the_locations_contradict_are_refused():
    log = break_log(*((f"2010-01-{day:02}", "P0", 1500, 0) for day in range(1, 9)))
    with pytest.raises(sp.InputError, match="either the ids or the coordinates"):
        read(parallel_pipes(), log)
    assert len(read(parallel_pipes(), log, columns={"x": ""}).breaks) == 8


def test_cancelled_orders_are_kept_and_the_filter_is_named():
    log = break_log(("2010-01-01", "P0"), ("2010-02-01", "P1")).assign(STATUS=["Done", "Cancelled"])
    with pytest.warns(sp.DataWarning, match='--breaks-where "STATUS=Done"'):
        assert len(sp.read_network(parallel_pipes(), log).breaks) == 2


def test_the_filter_named_for_a_bulk_entry_drops_it():
    days = [*pd.date_range("2010-01-13", periods=30, freq="9D").strftime("%d/%m/%Y"), *["15/12/2010 09:30"] * 20]
    pipes, log = parallel_pipes(50), break_log(*((day, f"P{n % 25}") for n, day in enumerate(days)))
    with pytest.warns(sp.DataWarning, match='--breaks-where "date!=2010-12-15"'):
        assert len(sp.read_network(pipes, log).breaks) == 50
    assert len(read(pipes, log, breaks_where="date!=2010-12-15").breaks) == 30
    assert len(read(pipes, log, breaks_where="pipe_id != P0,P1").breaks) == 46


def test_an_id_that_names_no_pipe_is_snapped_only_on_request():
    log = break_log(ANCHOR, ("2010-03-01", "gone", 50, 52), ("2010-04-01", "lost", None, None))
    network = read(parallel_pipes(), log, unmatched_ids="snap")
    assert linked_ids(network) == ["P3", "P1"]
    assert "not in the inventory; linked by location (pipe P1, 2.0 m away)" in reasons(network, "linked")[0]
    assert reasons(network, "left out") == ["names a pipe that is not in the inventory (lost)"]


def test_orphans_are_the_real_breaks_of_pipes_that_are_gone():
    rows = {
        ANCHOR: False,
        ("2010-01-01", "gone", 10, 0): True,
        ("2010-01-01", "GONE", 90, 0): False,  # the same pipe and day
        ("2004-01-01", "P1", 10, 50): True,  # on the pipe that was replaced
        ("2004-01-01", None, 12, 50): False,  # the same place and day
        ("2012-01-01", "old", 52, 150): False,  # repeats one that counts
        ("2011-01-01", "P2", 10, 100): False,  # on a pipe that is not wanted
        ("2011-02-01", "gone", None, None): False,
        ("2011-03-01", "gone", 10, 0): False,  # cancelled
    }
    log = break_log(*rows).assign(status=["done"] * 8 + ["cancelled"])
    pipes = parallel_pipes(installed=[1960, 2005, 1960, 1960], owner=["us", "us", "them", "us"])
    network = read(pipes, log, pipes_where="owner=us", records_from=2000)
    assert sorted(network.orphan_breaks.index) == [row for row, is_orphan in enumerate(rows.values()) if is_orphan]
    assert network.as_of("2009-12-31").orphan_breaks.index.tolist() == [3]


def test_no_command_is_suggested_that_a_shell_would_misread():
    log = break_log(("2010-01-01", "P0"), ("2010-02-01", "P1")).assign(STATUS=['" & $(x)', "Cancelled"])
    with pytest.warns(sp.DataWarning, match=r"to keep under \[breaks_where\] in a project file"):
        sp.read_network(parallel_pipes(), log)


def test_breaks_piled_on_a_geocoders_default_point_get_a_warning():
    days = pd.date_range("2010-01-01", periods=90, freq="40D")
    rows = [(day, None, *((50, 51) if n % 3 == 0 else (n, 50 * (n % 4)))) for n, day in enumerate(days)]
    with pytest.warns(sp.DataWarning, match="30 breaks with no pipe id are piled on a point.*'P1'"):
        network = sp.read_network(parallel_pipes(), break_log(*rows))
    assert sum("shares its coordinates" in reason for reason in network.findings["reason"]) == 30
