import pytest

from spatialpipes.assets import read_customers, read_sources
from spatialpipes.errors import InputError
from tests.assets.making import beside_pipes, pasted, read_with, reasons_by_id


def customers_with(options=None, **columns):
    return read_with(read_customers, customers=beside_pipes(**columns), **options or {})


def sources_with(options=None, **columns):
    return read_with(read_sources, sources=beside_pipes(**columns), **options or {})


@pytest.mark.parametrize(
    "header",
    [
        *("customers", "Connections", "DWELLINGS", "UNITS", "n_cust", "NUM_UNITS", "CUST_COUNT", "No. of households"),
        *("nb_abonnés", "Wohneinheiten", "Anzahl Kunden", "viviendas", "economias"),
    ],
)
def test_a_count_is_taken_under_a_clear_header(header):
    customers, warnings = customers_with(**{header: [1, 12, 0, 2]})
    assert customers.kept["count"].tolist() == [1, 12, 0, 2] and warnings == []


@pytest.mark.parametrize(
    "header",
    [
        *("ACCOUNT", "ACCOUNT_NO", "CUST_NO", "Customer number", "CUSTOMER", "HOUSE_NO", "UNIT", "UNIT_NO", "PHONE"),
        *("DIAMETER", "METER_SIZE", "CONSUMPTION", "UNITS_BILLED", "ACCOUNT_TOTAL", "N° abonné", "num_cliente"),
        *("Kundennummer", "CONNECTION_SIZE", "METERS", "CUSTOMERS_ID"),
    ],
)
def test_other_numbers_are_never_a_count(header):
    customers, warnings = customers_with(**{header: [1, 12, 3, 2]})
    assert customers.kept["count"].tolist() == [1] * 4 and warnings == []


@pytest.mark.parametrize(
    "column", [{"CUSTOMERS": range(101, 131)}, {"ACCOUNTS": [800_123, 800_456]}, {"UNITS": [14, 22, 9]}]
)
def test_values_that_belie_their_header_are_only_offered(column):
    customers, (warning,) = customers_with(**column)
    assert (customers.kept["count"] == 1).all() and "--column customer_count=NAME" in warning


def test_counts_that_cannot_be_used_are_reported():
    customers, (warning,) = customers_with(id=list("abcdef"), customers=["3", None, "0", "-2", "many", "1"])
    assert customers.kept["count"].tolist() == [3, 1, 0, 1, 1, 1]
    assert list(reasons_by_id(customers)) == ["b", "d", "e"] and "'-2'" in warning and "'many'" in warning
    assert "9,999 customers for one row" in customers_with(customers=[1, 2, 9999])[1][0]
    with pytest.raises(InputError, match="nothing that reads as a count"):
        customers_with({"columns": {"customer_count": "use"}}, use=["home", "shop"])


@pytest.mark.parametrize(
    ("given", "read"),
    [
        (["3", "1.200", "2"], [3, 1200, 2]),
        (["3", "1,200", "2"], [3, 1200, 2]),
        (["3.000", "1.000", "2.000"], [3, 1, 2]),
    ],
)
def test_a_mark_among_whole_counts_groups_thousands(given, read):
    assert customers_with(customers=given)[0].kept["count"].tolist() == read


def test_repeated_ids_are_pointed_out_and_names_are_no_ids():
    customers, (warning,) = customers_with(ACCOUNT_NO=[5, 6, 5, 7], CUSTOMER_NAME=list("abcd"))
    assert len(customers.kept) == 4 and "2 rows share their ACCOUNT_NO" in warning
    assert customers.findings.table()["row"].tolist() == [1, 3]
    assert customers_with(NAME=["a", "b"])[0].ids.tolist() == ["row 1", "row 2"]


@pytest.mark.parametrize(
    "column",
    [
        {"ACCOUNT_STATUS": ["Active", "Closed", "Vacant"]},
        {"STATUS": ["Active", "Inactive", None]},
        {"ACTIVE": ["Y", "N", "Y"]},
        {"état": ["actif", "résilié", "actif"]},
    ],
)
def test_inactive_customers_are_left_out(column):
    customers, warnings = customers_with(**column)
    assert customers.kept.index.tolist() == [0, 2] and warnings == []
    assert reasons_by_id(customers)["row 2"].startswith("not in service")


def test_a_guess_at_a_status_is_told_and_an_unfilled_flag_is_none():
    customers, (warning,) = customers_with(BILLING=["Active", "Inactive", "Active"], ACTIVE=[0, 0, 0])
    assert customers.kept.index.tolist() == [0, 2] and "BILLING 'Inactive'" in warning


INSTALLATIONS = {
    "FACILITY_TYPE": ["Storage tank", "Well pump", "Booster pump", "PRV chamber", "Bulk meter", "Meter", "Tank"],
    "STATUS": ["Active"] * 6 + ["Abandoned"],
}


def test_only_sources_of_supply_feed_the_network():
    sources, (warning,) = sources_with(**INSTALLATIONS)
    assert sources.kept.index.tolist() == [0, 1, 4]
    assert sources.findings.counts("left out") == {"not a source of supply": 3, "not in service": 1}
    again, warnings = sources_with({"sources_where": pasted(warning, "--sources-where")}, **INSTALLATIONS)
    assert again.kept.equals(sources.kept) and warnings == []


def test_the_filter_keeps_what_it_names_but_not_what_another_column_rules_out():
    sources, warnings = sources_with({"sources_where": {"FACILITY_TYPE": ["Tank", "Booster pump"]}}, **INSTALLATIONS)
    assert sources.kept.index.tolist() == [2] and warnings == []


@pytest.mark.parametrize("types", [["Pump station", "Meter"], ["Tank", "Other"], ["Tank", None]])
def test_what_may_be_no_source_never_feeds_the_network_quietly(types):
    sources, (warning,) = sources_with(TYPE=types)
    assert len(sources.kept) == 2 and "may supply no water" in warning
    assert reasons_by_id(sources)["row 2"].startswith("may not be a source")


def test_a_plain_layer_of_tanks_needs_no_word():
    sources, warnings = sources_with(NAME=["Pump Lane", "Hill"], TYPE=["Elevated", "Ground"], SOURCE=["GPS", "Meter"])
    assert sources.ids.tolist() == ["Pump Lane", "Hill"] and len(sources.kept) == 2 and warnings == []
