"""The street of a break is found in its address, however the crew wrote it."""

import pandas as pd
import pytest

import spatialpipes as sp
from spatialpipes.inputs import break_streets, table_of

ADDRESSES = {
    "123 King St E": "King St E",
    "123-125 King St": "King St",
    "12A Elm St": "Elm St",
    "12 1/2 Oak Ave": "Oak Ave",
    "12 & 14 Ash Rd": "Ash Rd",
    "123 N Main St": "N Main St",
    "400 block of Pine St": "Pine St",
    "12 Block Line Rd": "Block Line Rd",
    "opposite 12 Birch Lane": "Birch Lane",
    "Unit 4, 12 Larch Way": "Larch Way",
    "123 Avenue Rd": "Avenue Rd",
    "55 West St": "West St",
    "12 St Clair Ave W": "St Clair Ave W",
    "12 May St": "May St",
    "Rue du Lac 14b": "Rue du Lac",
    "14, rue du Port": "rue du Port",
    "14 bis rue Haute": "rue Haute",
    "Avenue des Alpes 80, 1820 Montreux": "Avenue des Alpes",
    "Hauptstrasse 3": "Hauptstrasse",
    "Berliner Straße 3 a": "Berliner Straße",
    "Bahnhofstr.12-14": "Bahnhofstr.",
    "Straße des 17. Juni 135": "Straße des 17. Juni",
    "King St & Queen St": "King St",
    "King St at Queen St": "King St",
    "King St/Queen St": "King St",
    "Weber St E and Queen St": "Weber St E",
    "Duke St between Ash Rd and Elm St": "Duke St",
    "9 Duke St (rear), Kitchener, ON N2G 1A1": "Duke St",
    "5th Ave": "5th Ave",
    "350 5th Ave": "5th Ave",
    "17 Ave SW": "17 Ave SW",
    "1234 17 Ave SW": "17 Ave SW",
    "1234 - 17 Ave SW": "17 Ave SW",
    "8 Mile Rd": "8 Mile Rd",
    "Highway 7": "Highway 7",
    "4100 Highway 7": "Highway 7",
    "Regional Road 55": "Regional Road 55",
    "Calle 5": "Calle 5",
    "Calle 5 # 12-30": "Calle 5",
    "C/ Mayor 7": "C/ Mayor",
    "Calle Real s/n": "Calle Real",
    "Calle Ramón y Cajal 3": "Calle Ramón y Cajal",
    "5 de Mayo 120": "5 de Mayo",
    "Rua Augusta, 1500": "Rua Augusta",
    "Rua Direita nº 12": "Rua Direita",
    "Rue du 8 Mai 1945": "Rue du 8 Mai 1945",
    "Rue du 8 Mai 1945 12": "Rue du 8 Mai 1945",
    "3 Rue du 8 Mai 1945": "Rue du 8 Mai 1945",
}


def streets(addresses, header="ADDRESS", **named):
    return break_streets(table_of(pd.DataFrame({header: list(addresses)}), "log"), named)[0]


@pytest.mark.parametrize(("address", "street"), ADDRESSES.items())
def test_an_address_by_itself(address, street):
    assert streets([address], break_street="ADDRESS").tolist() == [street]


@pytest.mark.parametrize("step", [1, -1])
def test_addresses_together_in_any_order(step):
    assert streets(list(ADDRESSES)[::step]).tolist() == list(ADDRESSES.values())[::step]


def test_other_addresses_show_that_a_number_is_part_of_the_name():
    assert set(streets(["4 Seasons Dr", "12 4 Seasons Dr"])) == {"4 Seasons Dr"}


def test_spellings_become_one_and_placeholders_are_missing():
    found = streets(["1 KING  ST", "2 King St", "king st.", "unknown", "N/A", "-", "", None, "12", "Inconnu"])
    assert found[:3].tolist() == ["King St"] * 3 and found[3:].isna().all()


@pytest.mark.parametrize("header", ["STREET", "StreetName", "Adresse", "Straße", "calle", "logradouro", "LOCATION"])
def test_headers_of_streets(header):
    assert streets(["1 King St", "2 Elm St"], header).tolist() == ["King St", "Elm St"]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("CROSS_STREET", ["King St", "Elm St"]),
        ("ROAD_CLOSED", ["Open", "Partially Closed"]),
        ("ROADSEGMENTID", [12, 13]),
        ("STREET", ["Y", "N"]),
        ("LOCATION", ["Road", "Sidewalk"]),
        ("LOCATION", ["Bell end", "Barrel"]),
    ],
)
def test_decoys(header, values):
    assert streets(values, header) is None


def test_the_inventorys_column_does_not_hide_the_logs():
    assert streets(["King St"], "STREET", street="STREET").tolist() == ["King St"]


def test_a_named_column_of_numbers_is_refused():
    with pytest.raises(sp.InputError, match="holds numbers or codes"):
        streets([12, 13], break_street="ADDRESS")
