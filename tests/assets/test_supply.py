import pytest
import shapely

from spatialpipes.assets import carries_water
from spatialpipes.common import recording_warnings
from spatialpipes.errors import InputError
from spatialpipes.network import build_network_and_mains
from spatialpipes.settings import Settings
from tests.assets.making import pasted, read_with
from tests.helpers import parallel_pipes


def wet_rows(options=None, **columns):
    pipes = parallel_pipes(max(map(len, columns.values())), **columns)
    wet, warnings = read_with(carries_water, pipes, **options or {})
    return wet.index[wet].tolist(), warnings


STATUSES = [
    "In service",
    "Fictional",
    None,
    "Abandoned",
    "Disused",
    "Shut down",
    "Removed",
    "Proposed",
    "Out of service",
]


@pytest.mark.parametrize("where", [{}, {"STATUS": ["In service"]}, {"STATUS": ["Abandoned"]}, {"TYPE": ["Main"]}])
def test_statuses_decide_whatever_the_forecast_keeps(where):
    types = ["Main", "Main", "Service line", *["Main"] * 6, "Sewer"]
    assert wet_rows({"pipes_where": where}, STATUS=[*STATUSES, "In service"], TYPE=types) == ([0, 1, 2], [])


def test_only_a_retirement_that_has_passed_counts():
    dates = [None, "2005-06-01", "2190-01-01", "1950-01-01", "1900-01-01", None]
    assert wet_rows(RETIREDATE=dates) == ([0, 2, 3, 4, 5], [])
    assert wet_rows({"pipes_where": {"pipe_id": ["P0"]}}, RETIREDATE=dates)[0] == [0, 2, 3, 4, 5]
    assert wet_rows({"columns": {"retired": ""}}, RETIREDATE=dates)[0] == list(range(6))


def test_points_among_the_lines_carry_nothing():
    pipes = parallel_pipes(3)
    pipes.loc[1, "geometry"] = shapely.centroid(pipes.geometry[1])
    with recording_warnings(pass_on=False):
        assert read_with(carries_water, pipes)[0].tolist() == [True, False, True]


def test_the_filter_replaces_the_statuses_but_not_the_dates():
    columns = {"STATUS": ["A", "Abandoned", "B", "A"], "RETIREDATE": [None, None, None, "2005-06-01"]}
    assert wet_rows({"supply_where": {"STATUS": ["A", "Abandoned"]}}, **columns) == ([0, 1], [])
    with pytest.raises(InputError, match="--supply-where"):
        wet_rows({"supply_where": {"STATUS": ["C"]}}, **columns)


def test_plans_for_a_pipe_do_not_drain_it():
    plans = ["Planned", "Active", None]
    assert wet_rows(STATUS=["Active"] * 3, CIP=plans, RENEWAL_STATUS=plans, LINING=plans) == ([0, 1, 2], [])
    rows, (warning,) = wet_rows(LAYER=["Mains", "Abandoned mains", "Mains"])
    assert rows == [0, 2] and "--supply-where" in warning


def test_an_unknown_status_that_the_forecast_drops_is_pointed_out():
    columns = {"STATUS": ["A", "R", "A", "X", "A"], "TYPE": ["Main", "Main", "Service", "Main", "Sewer"]}
    where = {"pipes_where": {"STATUS": ["A"], "TYPE": ["Main"]}}
    rows, (warning,) = wet_rows(where, **columns)
    assert rows == [0, 1, 2, 3] and "2 rows with STATUS 'R', 'X'" in warning
    assert wet_rows(where | {"supply_where": pasted(warning, "--supply-where")}, **columns) == ([0, 2], [])


def test_what_reading_the_mains_has_told_is_not_told_again():
    options = Settings(pipes=parallel_pipes(6, END_DATE=[None] * 5 + ["2005-06-01"]))
    with recording_warnings(pass_on=False) as first:
        _, mains = build_network_and_mains(options)
    findings = mains.findings.table()
    with recording_warnings(pass_on=False) as second:
        assert carries_water(mains, options).tolist() == [True] * 5 + [False]
    assert any("END_DATE" in warning for warning in first) and second == []
    assert mains.findings.table().equals(findings)
    assert "END_DATE" in read_with(carries_water, options.pipes)[1][0]
