import pandas as pd
import pytest

from spatialpipes.assets import read_valves
from spatialpipes.errors import InputError
from spatialpipes.network import role_rows
from tests.assets.making import beside_pipes, pasted, read_with, reasons_by_id
from tests.helpers import parallel_pipes
from tests.inputs.making import with_domains


def valves_with(options=None, **columns):
    return read_with(read_valves, valves=beside_pipes(**columns), **options or {})


@pytest.mark.parametrize(
    ("header", "is_open", "is_closed"),
    [
        ("closed", False, True),
        ("CLOSED", 0, 1),
        ("closed", 0.0, 1.0),
        ("Closed", 0, -1),
        ("closed", "f", "t"),
        ("closed", None, "X"),
        ("IsClosed", "N", "Y"),
        ("NORMALLY_CLOSED", "NO", "YES"),
        ("NORMALLYOPEN", 1, 0),
        ("NORMALLYOP", 1, 0),
        ("NORMALLYOPEN", "Yes", "No"),
        ("NORMALLYOPEN", "NO", "NC"),
        ("CURROPEN", True, False),
        ("OPEN", "Open", "Closed"),
        ("NormalPosition", "Normally Open", "Normally Closed"),
        ("POSITION", "N.O.", "N.C."),
        ("POSITION", "Partly closed", "Shut"),
        ("VALVE_STATUS", "NO", "NC"),
        ("STATUS", "Active", "Closed"),
        ("OPEN_CLOSED", "O", "C"),
        ("etat", "ouvert", "fermé"),
        ("position", "O", "F"),
        ("fermée", "N", "O"),
        ("ouverte", "oui", "non"),
        ("Schieberstellung", "auf", "zu"),
        ("estado", "Abierta", "Cerrada"),
        ("posição", "A", "F"),
    ],
)
def test_positions_are_read_in_their_own_sense(header, is_open, is_closed):
    valves, warnings = valves_with(**{header: [is_open, is_open, is_closed, is_open]})
    assert valves.kept["closed"].tolist() == [False, False, True, False]
    assert valves.resolved["columns"]["valve_closed"] == header
    assert warnings == []


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("CLOCKTOCLOSE", [1, 0, 1]),
        ("TURNSTOCLOSE", [1, 0, 12]),
        ("OPEN_DIR", ["Open left", "Open right", "Open left"]),
        ("OPEN", ["Left", "Right", "Left"]),
        ("sens_fermeture", ["F", "O", "F"]),
        ("OPERABLE", [1, 0, 1]),
        ("WORK_ORDER_STATUS", ["Closed", "Open", "Closed"]),
        ("POSITION", ["Road", "Sidewalk", "On verge"]),
        ("STATUS", ["A", "C", "A"]),
    ],
)
def test_other_columns_are_no_positions(header, values):
    valves, warnings = valves_with(**{header: values})
    assert valves.kept["closed"].tolist() == [False] * 3 and warnings == []


def test_the_normal_position_wins_and_the_other_is_pointed_out():
    columns = {"CURROPEN": [0, 1, 1, 1, 1], "NORMALLYOPEN": [1, 0, None, None, 1]}
    valves, (warning,) = valves_with(**columns)
    assert valves.kept["closed"].tolist() == [False, True, False, False, False]
    assert "'CURROPEN' shows 1 more valve as closed" in warning
    valves, warnings = valves_with({"columns": {"valve_closed": "curropen"}}, **columns)
    assert valves.kept["closed"].tolist() == [True, False, False, False, False] and warnings == []


def test_one_closed_valve_among_thousands_is_found():
    layer = pd.DataFrame({"PIPE_ID": "P1", "STATUS": "Active"}, range(5000))
    layer.loc[1234, "STATUS"] = "Closed"
    valves, _ = read_with(read_valves, valves=layer)
    assert valves.kept.index[valves.kept["closed"]].tolist() == [1234]


def test_positions_that_cannot_be_read_are_reported():
    valves, (warning,) = valves_with(id=list("abcd"), POSITION=["Open", "Closed", "Seized", None])
    assert "'Seized', on 1 valve, could not be read" in warning
    assert reasons_by_id(valves) == {
        "c": "its position could not be read; taken as open (Seized)",
        "d": "has no position; taken as open",
    }
    rows = {role: examples for role, _, _, examples in role_rows({"roles": valves.roles})}
    assert "'Closed' as closed" in rows["valve_closed"] and "'Seized' as open" in rows["valve_closed"]
    with pytest.raises(InputError, match="nothing that reads as open or closed"):
        valves_with({"columns": {"valve_closed": "turns"}}, turns=[12, 18])


def test_ones_and_zeros_without_a_sense_are_only_offered():
    valves, (warning,) = valves_with(POSITION=[1, 1, 0, 1])
    assert not valves.kept["closed"].any() and "--column valve_closed=NAME" in warning
    _, (warning,) = valves_with({"columns": {"valve_closed": "POSITION"}}, POSITION=[1, 1, 0, 1])
    assert "shows 3 of 4 valves as closed" in warning


KINDS = ["Main line", "Curb stop", "Hydrant", "Blow-off", "Air release", None]


@pytest.mark.parametrize(
    ("header", "kinds"),
    [
        ("VALVE_TYPE", KINDS),
        ("DESCRIPTION", ["Gate valve", "Service valve", "Fire hydrant valve", "Washout", "Air valve", None]),
        ("fonction", ["vanne réseau", "vanne branchement", "vanne d'hydrant", "vidange", "ventouse", "autre"]),
        ("Funktion", ["Streckenschieber", "Hausanschluss", "Hydrantenschieber", "Entleerung", "Entlüftung", None]),
        ("tipo", ["corte", "acometida", "hidrante", "desagüe", "ventosa", None]),
        ("tipo_registro", ["manobra", "ramal", "hidrante", "descarga", "ventosa", None]),
    ],
)
def test_kinds_get_one_warning_with_a_filter_that_settles_them(header, kinds):
    valves, (warning,) = valves_with(**{header: kinds})
    assert valves.kept["on_branch"].to_dict() == {0: False, 1: True, 2: True, 5: False}
    assert valves.findings.table()["action"].tolist() == ["kept", "kept", "left out", "left out"]
    (where,) = pasted(warning, "--valves-where")
    valves, warnings = valves_with({"valves_where": [where]}, **{header: kinds})
    assert valves.kept.index.tolist() == [0, 5] and warnings == []


def test_kinds_in_several_columns_get_a_filter_for_each():
    columns = {"HYDRFLAG": [0, 1, 0, 0], "VALVETYPE": ["Gate", "Gate", "Air", "Butterfly"]}
    _, (warning,) = valves_with(**columns)
    valves, warnings = valves_with({"valves_where": pasted(warning, "--valves-where")}, **columns)
    assert valves.kept.index.tolist() == [0, 3] and warnings == []


def test_words_about_other_things_make_no_kind():
    valves, warnings = valves_with(
        STATUS=["In service", "en service", "In service"],
        LOCATION=["near hydrant", "by the drain", "road"],
        RENEWAL=["Planned", None, None],
        TELEMETRY=["Active", "Inactive", "Active"],
        TYPE=["Gate", "Non-hydrant", "Repair"],
    )
    assert valves.kept["on_branch"].tolist() == [False] * 3 and warnings == []


def test_valves_out_of_service_are_left_out_but_closed_ones_stay():
    valves, warnings = valves_with(
        id=list("abcdefgh"),
        STATUS=["Active", "Abandoned", "Proposed", "Out of service", "Out of service", "Abandoned", "Active", "Active"],
        closed=[0, 0, 0, 0, 1, 1, 0, 0],
        RETIREDATE=[None] * 6 + ["2011-03-04", "2190-01-01"],
    )
    assert valves.kept["closed"].to_dict() == {0: False, 4: True, 7: False}
    assert reasons_by_id(valves)["g"] == "not in service (RETIREDATE is 2011-03-04)" and warnings == []


@pytest.mark.parametrize("where", [{"TYPE": ["Main line", "Blow-off"]}, {"CODE": ["0", "3"]}, {"id": ["a", "d"]}])
def test_what_the_filter_names_is_kept(where):
    valves, warnings = valves_with({"valves_where": where}, id=list("abcdef"), TYPE=KINDS, CODE=range(6))
    assert valves.kept.index.tolist() == [0, 3] and warnings == []


def test_a_layer_without_a_valve_that_counts_is_refused():
    with pytest.raises(InputError, match=r'None of the valves .* --valves-where "TYPE=Air"'):
        valves_with(TYPE=["Air", "Air"])
    with pytest.raises(InputError, match="valves must be points"):
        read_with(read_valves, valves=parallel_pipes(3))


@pytest.mark.parametrize(
    ("columns", "kept"),
    [
        ({"idappareil": list("abcde"), "fnappaep": ["03", "02", "01", "07", "06"]}, {0: False, 4: True}),
        ({"fk_status": [1301, 1301, 1301, 1305], "fk_valve_function": [6111, 6105, 6110, 6111]}, {0: False, 1: True}),
        ({"expl_id": 1, "state_type": 2, "state": [1, 1, 0], "node_type": ["VALVE", "AIR_VALVE", "VALVE"]}, {0: False}),
        # Among devices, asset group 2 is not the services.
        ({"assetgroup": [2, 1, 2], "assettype": 1, "lifecyclestatus": [8, 8, 32]}, {0: False, 1: False}),
    ],
    ids=["RAEPA", "QWAT", "Giswater", "Esri"],
)
def test_the_codes_of_schemas_are_known(columns, kept):
    assert valves_with(**columns)[0].kept["on_branch"].to_dict() == kept


def test_coded_domains_are_read(tmp_path):
    domains = {"NORMALSTATUS": {0: "Closed", 1: "Open"}, "VALVETYPE": {1: "Line", 2: "Blow off"}}
    layer = beside_pipes(NORMALSTATUS=[1, 0, 1, 1], VALVETYPE=[1, 1, 2, 1])
    path = with_domains(tmp_path / "water.gdb", layer, domains, layer="wSystemValve")
    valves, (warning,) = read_with(read_valves, valves=path)
    assert valves.kept["closed"].to_dict() == {0: False, 1: True, 3: False}
    assert read_with(read_valves, valves=path, valves_where=pasted(warning, "--valves-where"))[1] == []
