"""The algorithms' parameters, against the core's command line and the manual."""

import re

import pytest

from spatialpipes.cli.commands import commands
from spatialpipes.maps.styles import RATE_CLASS_NAMES, condition_style
from spatialpipes.settings import OPTIONS, PIPE_ROLES, Settings
from spatialpipes.settings.reading import ASSET_ROLES, BREAK_ROLES
from tests.helpers import ROOT


@pytest.fixture(scope="module")
def algorithms(shared_qgis):
    return shared_qgis.describe_algorithms()


def test_only_the_promised_parameters_are_required_and_the_main_dialog_is_short(algorithms):
    def names(algorithm, **state):
        parameters = algorithms[algorithm]["parameters"]
        return [name for name, parameter in parameters.items() if state.items() <= parameter.items()]

    assert {name: names(name, required=True) for name in algorithms} == {
        "run": ["PIPES", "OUTPUT"],
        "check": ["PIPES", "OUTPUT"],
        "backtest": ["PIPES", "BREAKS", "OUTPUT"],
        "hotspots": ["INPUT", "OUTPUT"],
        "shutoffs": ["OUTPUT"],
        "servicelife": ["PIPES", "OUTPUT"],
        "plan": ["INPUT", "BUDGET"],
        "track": ["INPUT", "BREAKS", "OUTPUT"],
        "export": ["INPUT"],
        "demo": ["OUTPUT"],
    }
    assert names("run", advanced=False) == ["PIPES", "BREAKS", "SOIL", "LAND_USE", "OVERLAYS", "STREETS", "OUTPUT"]


def test_every_flag_and_choice_is_the_cores(algorithms):
    for algorithm in algorithms.values():
        flags = {parameter.opts[0]: parameter for parameter in commands.commands[algorithm["command"]].params}
        for name, declared in algorithm["declared"].items():
            if name not in ("INPUT", "EXTRA"):
                assert declared["flag"] in flags, (algorithm["command"], name)
            if choices := algorithm["parameters"][name]["choices"]:
                assert "|".join(choices) == flags[declared["flag"]].metavar
                assert algorithm["parameters"][name]["several"] == flags[declared["flag"]].multiple


def test_every_role_has_a_field_picker_on_the_right_layer(algorithms):
    pickers = {each["role"]: each["parent"] for each in algorithms["run"]["declared"].values() if each.get("role")}
    of_assets = {role: f"{role.split('_')[0].upper()}S" for role in ASSET_ROLES}
    assert pickers == dict.fromkeys(PIPE_ROLES, "PIPES") | dict.fromkeys(BREAK_ROLES, "BREAKS") | of_assets


def test_the_help_states_the_cores_defaults(algorithms):
    run = algorithms["run"]
    helps = {declared["flag"]: run["parameters"][name]["help"] for name, declared in run["declared"].items()}
    defaults = {option.flag: getattr(Settings(), name) for name, option in OPTIONS.items() if option.flag in helps}
    stated = {flag: default for flag, default in defaults.items() if default not in (None, (), {})}
    assert len(stated) > 5
    assert [flag for flag, default in stated.items() if f"Default: {default}." not in helps[flag]] == []


def test_everything_has_help_an_icon_and_a_place_in_the_manual(algorithms):
    manual = (ROOT / "docs" / "qgis.md").read_text(encoding="utf-8")
    for name, algorithm in algorithms.items():
        assert algorithm["help"] and algorithm["has_icon"]
        assert all(parameter["help"] for parameter in algorithm["parameters"].values())
        public = [f"spatialpipes:{name}", *algorithm["parameters"], *algorithm["outputs"]]
        assert [word for word in public if f"`{word}`" not in manual] == []


def test_the_inspectors_grades_are_those_of_the_map(qgis):
    constants = qgis.constants()
    symbols = condition_style(dict.fromkeys(range(2, 6), 1.0)).symbols[::-1]
    assert constants["colours"] == [symbol.colour for symbol in symbols]
    assert constants["grades"] == [re.search("[a-z]+", symbol.label)[0] for symbol in symbols]
    assert constants["rate_classes"] == RATE_CLASS_NAMES


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Name it with --column break_date=NAME.", "Name it with “Break date field”."),
        ("Name it, like --crs EPSG:26917.", "Name it, like “Coordinate system” EPSG:26917."),
        ("Give another --out.", "Give another results folder."),
        ("--as-of: 'x --' is not a date", "“Records end”: 'x --' is not a date"),
        ("No column '--crs' in a--crs.csv", "No column '--crs' in a--crs.csv"),
        ("Give --encoding NAME.", "Give --encoding NAME. (Such an option goes in “Further options”.)"),
    ],
)
def test_messages_name_the_dialogs_parameters(qgis, message, expected):
    assert qgis.reword("run", message) == expected


def test_the_dialog_suggests_only_what_is_unambiguous(qgis, town_files, tmp_path):
    qgis.save_project(tmp_path / "city.qgz")
    (tmp_path / "spatialpipes" / "Break forecast").mkdir(parents=True)
    files = {
        "Water mains": "mains.gpkg",
        "Remaining roads": "roads.gpkg",
        "Main breaks": "breaks.csv",
        "Soil 1990": "soil.gpkg",
        "Soil 2020": "soil.gpkg",
    }
    ids = {name: qgis.add_layer(town_files / file, name) for name, file in files.items()}
    assert qgis.suggested("run") == {
        "PIPES": ids["Water mains"],
        "BREAKS": ids["Main breaks"],
        "OUTPUT": str(tmp_path / "spatialpipes" / "Break forecast 2"),
    }
