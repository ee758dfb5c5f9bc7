import io

import pandas as pd
import pytest

from spatialpipes.common import recording_warnings
from spatialpipes.errors import InputError
from spatialpipes.inputs import table_of
from spatialpipes.renewal import read_costs

BY_CLASS = """diam_mm,Road Class,cost_per_m,notes
300,arterial,2000,tender of 2024
150,Arterial,1500,
150,other,700,
200,,800,estimate
300,Other,1000,
"""
PIPES = pd.DataFrame(
    {"diam_mm": [100, 160, 300, 150, 300], "length_m": 2.0, "road_class": ["ARTERIAL", "local", "arterial", None, "x"]}
)


def costs_in(text):
    return read_costs(pd.read_csv(io.StringIO(text), dtype=str))


def cost_of(costs, pipes=PIPES):
    with recording_warnings(pass_on=False) as warnings:
        return costs.of(pipes, table_of(pipes, "the pipes")).tolist(), warnings


def test_a_pipe_takes_the_row_of_its_class_or_else_the_default_for_its_size():
    assert cost_of(costs_in(BY_CLASS)) == ([3000, 1400, 4000, 1400, 2000], [])


def test_attributes_go_by_label_and_not_by_position():
    some = PIPES.loc[[4, 2, 0]]
    assert costs_in(BY_CLASS).of(some, table_of(PIPES, "the pipes")).tolist() == [2000, 4000, 3000]


def test_the_table_that_was_used_can_be_given_back(tmp_path):
    costs = costs_in(BY_CLASS)
    costs.table().to_csv(tmp_path / "used.csv", index=False)
    again = read_costs(tmp_path / "used.csv")
    pd.testing.assert_frame_equal(again.table(), costs.table())
    assert cost_of(again) == cost_of(costs)


def test_a_class_that_lacks_a_size_gets_the_default_with_a_warning():
    cost, warnings = cost_of(costs_in(BY_CLASS), PIPES.assign(diam_mm=200))
    assert cost == [1600] * 5
    assert "no row for the size of 2 pipes with the Road Class 'Arterial'" in warnings[0]


def test_a_class_with_no_row_and_no_default_is_refused():
    with pytest.raises(InputError, match=r"no row for the road_class '\(blank\)', 'x' of 2 pipes"):
        cost_of(costs_in("diam_mm,road_class,cost_per_m\n150,arterial,9\n150,local,5"))


def test_a_misspelt_class_is_reported():
    assert "'arterail', which no pipe has" in cost_of(costs_in(BY_CLASS.replace("arterial", "arterail")))[1][0]


def test_classes_that_are_numbers_match_however_they_are_written():
    costs = costs_in("diam_mm,ZONE,cost_per_m\n150,01,9\n150,2.0,5")
    assert cost_of(costs, PIPES.assign(zone=[1.0, 2, 2, 1, 1])) == ([18, 10, 10, 18, 18], [])


def test_a_column_of_classes_must_name_one_field_of_the_pipes():
    with pytest.raises(InputError, match=r"no field 'road_clas'.*Did you mean 'road_class'"):
        cost_of(costs_in(BY_CLASS.replace("Road Class", "road_clas")))
    with pytest.raises(InputError, match="no field 'Road Class'"):
        costs_in(BY_CLASS).of(PIPES)
    with pytest.raises(InputError, match="each of the fields 'a', 'b'"):
        cost_of(costs_in("diam_mm,a,b,cost_per_m\n150,x,x,1\n150,y,y,2"), PIPES.assign(a="x", b="y"))


def test_a_size_that_is_listed_twice_for_one_class_is_refused():
    with pytest.raises(InputError, match="each once"):
        costs_in(BY_CLASS + "150,,900,\n")


def test_with_each_diameter_once_other_columns_are_notes_as_released():
    costs = costs_in("diam_mm,road_class,cost_per_m,cost_basis\n150,arterial,700,given\n300,local,1000,given")
    cost, warnings = cost_of(costs)
    assert cost == [1400, 1400, 2000, 1400, 2000]
    assert warnings == ["--costs lists each diameter once, so its column 'road_class' does not change any cost."]
    assert list(costs.table()) == ["diam_mm", "cost_per_m", "cost_basis"]


@pytest.mark.parametrize(
    "cells", [["$1,250", "$2,000"], ["1 250 €", "2\u00a0000,00 €"], ["1.250 €", "2.000 €"], ["1,250", "$2k"]]
)
def test_cells_hold_amounts_as_people_type_them(cells):
    assert read_costs(pd.DataFrame({"diam_mm": [150, 300], "cost_per_m": cells})).per_m.tolist() == [1250, 2000]


@pytest.mark.parametrize(("cell", "problem"), [("$1.250", "can be read as"), ("450 m", "Every row"), ("tbd", "'tbd'")])
def test_a_cell_that_is_no_clear_amount_is_refused(cell, problem):
    with pytest.raises(InputError, match=problem):
        read_costs(pd.DataFrame({"diam_mm": [150, 300], "cost_per_m": [cell, "900"]}))


def test_a_mark_that_may_group_thousands_keeps_its_released_reading_with_a_warning():
    with recording_warnings(pass_on=False) as warnings:
        costs = read_costs(pd.DataFrame({"diam_mm": [150, 300], "cost_per_m": ["1,250", "2,000"]}))
    assert costs.per_m.tolist() == [1.25, 2]
    assert "'1,250' was read as 1.25" in warnings[0]
