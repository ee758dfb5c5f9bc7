from datetime import date

import pytest

import spatialpipes as sp
from spatialpipes import InputError, Settings
from spatialpipes.settings import gather_settings, project_text
from spatialpipes.units import distance_m


@pytest.mark.parametrize(("text", "metres"), [("1000ft", 304.8), ("0.3 km", 300), (250, 250), ("1 Mile", 1609.344)])
def test_distances(text, metres):
    assert distance_m(text) == pytest.approx(metres)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": "-5m"}, "--band: '-5m' is not a distance"),
        ({"horizon": "nan"}, "--horizon"),
        ({"permutations": 99.5}, "whole number"),
        ({"worst_share": 10}, "like 0.1 or 10%"),
        ({"as_of": "31/12/2015"}, "like 2015-12-31"),
        ({"model": "logistc"}, "Did you mean 'logistic'"),
        ({"columns": ["diametre=D"]}, "Did you mean 'diameter'"),
        ({"overlays": ["soil.shp"]}, "NAME=VALUE"),
        ({"overlays": ["a=1.shp", "a=2.shp"]}, "twice"),
        ({"discount": 0.1, "worst_share": 0.1}, "Give one of them"),
        ({"records_from": 2020, "as_of": 2010}, "must come before"),
        ({"encoding": "klingon"}, "not a known encoding"),
    ],
)
def test_bad_values_name_their_option(options, message):
    with pytest.raises(InputError, match=message):
        Settings(**options)


def project(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "project.toml"
    path.write_text(text, encoding=encoding)
    return path


def test_flags_win_and_paths_are_relative_to_the_file(tmp_path):
    path = project(
        tmp_path,
        "pipes = 'gis\\é.shp'\nas-of = 2015\ndiscount = 0.1\nhorizon = 3\n[overlay]\nsoil = 's.shp'\nroad = 'r.shp'",
        encoding="utf-16",
    )
    settings = gather_settings(path, {"horizon": "10", "worst_share": "10%", "overlays": [f"road={tmp_path}/x.shp"]})
    assert (settings.pipes, settings.as_of, settings.horizon) == (tmp_path / "gis/é.shp", date(2015, 12, 31), 10)
    assert (settings.discount, settings.worst_share) == (None, 0.1)
    assert settings.overlays == {"soil": tmp_path / "s.shp", "road": tmp_path / "x.shp"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("horizen = 5", "Did you mean 'horizon'"),
        ("format_version = 99", "Upgrade spatialpipes"),
        ('pipes = "C:\\data\\mains.shp"', "single"),
        ('pipes = "gis\\new.shp"', "single quotes"),
        ("pipes = 5", "not a path"),
        ("as_of = 2015\nas-of = 2016", "twice"),
    ],
)
def test_bad_project_files(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        gather_settings(project(tmp_path, text), {})


def test_awkward_text_survives_the_project_file(tmp_path):
    settings = Settings(pipes=tmp_path / "a b.shp", pipes_where={'"x"=\\': ["a,b", ""]}, columns={"retired": ""})
    again = gather_settings(project(tmp_path, project_text(settings, tmp_path)), {})
    assert vars(again) == vars(settings)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sp.read_network("a.gpkg", overlays={"soil": "b.gpkg"}), "overlays has no effect .*with_covariates"),
        (lambda: sp.read_network("a.gpkg", critical="b.gpkg"), "critical has no effect"),
        (lambda: sp.plan("results", budget="1M", horizon=20), "horizon has no effect"),
        (lambda: sp.service_life(pipes="a.gpkg", years=30), "years has no effect .* need_years"),
    ],
)
def test_a_keyword_that_would_be_ignored_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
