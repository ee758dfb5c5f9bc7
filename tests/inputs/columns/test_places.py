"""The street and node columns of an inventory are found, and their decoys are not."""

import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.inputs import read_places, table_of
from tests.helpers import read
from tests.village import COUNT, DAYS, checked, log, mains, mains_table, repeated, role, the_warning

NAMES = repeated("King St", "Elm St", "17 Ave SW", "Highway 7")
STARTS, ENDS = list(range(101, 101 + COUNT)), list(range(102, 102 + COUNT))
SEGMENTS = [5000 + n // 3 for n in range(COUNT)]
ROLES = ("street", "from_node", "to_node")


def chosen(check):
    return tuple(role(check, name)["column"] for name in ROLES)


def test_without_such_columns_the_places_are_empty_and_nothing_is_warned_of():
    check = checked(mains(), log())
    places = check.network.places
    assert list(places) == ["street", "street_key", "from_node", "to_node"] and (places.dtypes == "str").all()
    assert places.index.equals(check.network.pipes.index) and places.isna().all(axis=None)
    assert check.network.break_streets is None and check.summary["warnings"] == []


@pytest.mark.parametrize("header", ["STREET", "ST_NAME", "STREET_NAM", "ON_STREET", "nom_voie", "Strassenname", "rua"])
def test_headers_of_streets(header):
    assert checked(mains(**{header: NAMES})).network.places["street"].tolist() == NAMES


@pytest.mark.parametrize(
    "headers",
    [
        "FROM_NODE TO_NODE",
        "FROMMH TOMH",
        "US_NODE DS_NODE",
        "node1 node2",
        "node_1 node_2",
        "fk_node_a fk_node_b",
        "StartNodeID EndNodeID",
        "FROM_JUNCT TO_JUNCTIO",
        "FROM_ID TO_ID",
        "noeud_amont noeud_aval",
        "Anfangsknoten Endknoten",
        "nodo_inicial nodo_final",
        "no_montante no_jusante",
    ],
)
def test_headers_of_nodes(headers):
    first, second = headers.split()
    assert chosen(checked(mains(**{second: ENDS, first: STARTS}))) == (None, first, second)


def test_raepas_nodes():
    pipes = mains(idnini=STARTS, idnterm=ENDS, mouvrage="Ville", gexploit="Régie")
    assert chosen(checked(pipes)) == (None, "idnini", "idnterm")


@pytest.mark.parametrize(
    "columns",
    [
        {"FROM_STREET": NAMES, "TO_STREET": NAMES[::-1]},
        {"FROM": NAMES, "TO": NAMES[::-1]},
        {"FROM": STARTS, "TO": ENDS},
        {"FROM_NO": STARTS, "TO_NO": ENDS},
        {"FROM_X": STARTS, "TO_X": ENDS},
        {"FROM_MEASURE": STARTS, "TO_MEASURE": ENDS},
        {"US_NODE_ELEV": STARTS, "DS_NODE_ELEV": ENDS},
        {"START": pd.date_range("2001", periods=COUNT), "END": pd.date_range("2001-01-02", periods=COUNT)},
        {"FROM_NODE": STARTS, "TO_NODE": [n + 5000 for n in ENDS]},
        {"FROM_NODE": STARTS, "TO_NODE": STARTS},
        {"FROM_NODE": repeated("tee", "valve"), "TO_NODE": repeated("valve", "tee")},
        {"FROM_NODE": STARTS},
        {"road_class": repeated("Local Road", "Arterial"), "ROAD_CLOSED": repeated("Open", "Closed")},
        {"ROAD": repeated("Local road", "Arterial"), "STREET_WIDTH": STARTS, "ROAD_SURFACE": "Asphalt"},
        {"STREET_NO": SEGMENTS, "STREET": STARTS},
    ],
    ids=" ".join,
)
def test_decoys(columns):
    assert chosen(checked(mains(**columns))) == (None, None, None)


def test_a_node_is_one_id_however_it_is_written_and_placeholders_are_none():
    starts, ends = ["012", "13", "0", "-1", "", "9999"], [13.0, 12.0, 12.0, None, -1.0, 0.0]
    table = table_of(pd.DataFrame({"a": starts, "b": ends}), "pipes")
    places = read_places(table, {"street": None, "from_node": "a", "to_node": "b"}).fillna("")
    assert places["from_node"].tolist() == ["12", "13", "", "", "", "9999"]
    assert places["to_node"].tolist() == ["13", "12", "12", "", "", ""]


def test_one_named_node_column_needs_a_partner():
    assert chosen(checked(mains(a=STARTS, TO_NODE=ENDS), columns={"from_node": "a"})) == (None, "a", "TO_NODE")
    with pytest.raises(sp.InputError, match="--column to_node=NAME"):
        checked(mains(a=STARTS, b=ENDS), columns={"from_node": "a"})


def test_named_node_columns_that_never_meet_get_a_warning():
    check = checked(mains(a=STARTS, b=SEGMENTS), log(), columns={"from_node": "a", "to_node": "b"})
    assert "hardly any pipe begins where another ends" in the_warning(check)


def test_an_empty_name_means_none():
    pipes = mains(STREET=NAMES, FROM_NODE=STARTS, TO_NODE=ENDS)
    check = checked(pipes, log(STREET="King St"), columns={"street": "", "to_node": "", "break_street": ""})
    assert chosen(check) == (None, None, None) and check.network.break_streets is None


@pytest.mark.parametrize("ids", [SEGMENTS, [f"RS {n}" for n in SEGMENTS]])
def test_a_segment_id_is_a_key_but_never_a_name(ids):
    check = checked(mains_table(length=50.0, ROADSEGMENTID=[0, *ids[1:]]))
    places = check.network.places
    assert places["street"].isna().all() and places["street_key"].fillna("").tolist() == ["", *map(str, ids[1:])]
    assert "'ROADSEGMENTID' (ids, not names)" in repr(check)


def test_even_a_sparse_column_of_names_beats_ids():
    assert chosen(checked(mains(ROADSEGMENTID=SEGMENTS, STREET=repeated("King St", *[None] * 9))))[0] == "STREET"


def test_a_number_stays_in_a_column_of_names():
    names = [f"{letter}ville Rd" for letter in "ABCDEFGHIJKL"] + ["100 Acre Rd"]
    assert set(checked(mains(STREET=repeated(*names))).network.places["street"]) == set(names)


def test_naming_a_street_column_takes_it_from_no_other_role():
    pipes = mains("material", kind=repeated("Ductile iron", "Cast iron"))
    assert role(checked(pipes, columns={"street": "kind"}), "material")["column"] == "kind"


def test_a_street_column_can_be_a_covariate():
    network = read(mains(STREET=NAMES), log(), covariates=["STREET"])
    assert network.covariates["STREET"].tolist() == network.places["street"].tolist() == NAMES


def test_the_roles_are_shown_and_stored(tmp_path):
    addresses = [f"{n + 1} {NAMES[n]}" for n in range(len(DAYS))]
    breaks = log(ADDRESS=addresses).iloc[::-1]
    check = checked(mains(STREET=NAMES, FROM_NODE=STARTS, TO_NODE=ENDS), breaks, out=tmp_path)
    assert "'1 King St' as King St" in repr(check)
    network = check.network
    assert network.break_streets[network.breaks.index].tolist() == NAMES[: len(DAYS)]
    stored = (tmp_path / "project.toml").read_text(encoding="utf-8")
    assert all(line in stored for line in ('street = "STREET"', 'to_node = "TO_NODE"', 'break_street = "ADDRESS"'))


def test_a_column_of_names_keeps_what_tells_its_streets_apart():
    names = [
        "100 South",
        "200 South",
        "1300 E",
        "B & O Rd",
        "King St (North)",
        "King St (South)",
        "Martin Luther King, Jr. Blvd",
    ]
    assert checked(mains(street=repeated(*names)), log()).network.places["street"][:7].tolist() == names


def test_a_placeholder_on_most_rows_does_not_hide_the_names():
    streets = repeated("King St", "Queen St", "Mill Rd", *["Easement"] * 7)
    assert role(checked(mains(STREET=streets), log()), "street")["column"] == "STREET"
