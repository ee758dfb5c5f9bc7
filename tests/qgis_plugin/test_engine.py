"""Finding, checking and setting up the engine. Setting up uses the package index that pip is set to."""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest

import spatialpipes as sp
from tests import programs
from tests.hydraulics.networks import inp
from tests.qgis_plugin.starting import Headless


@pytest.fixture
def bare_qgis(qgis_python, plugin_zip, tmp_path):
    """A QGIS with a new profile and no engine."""
    with Headless(qgis_python, plugin_zip, tmp_path / "profil d'été", SPATIALPIPES_PYTHON=None) as qgis:
        yield qgis


def python_with(folder, main=None):
    """A Python whose spatialpipes is only this __main__.py, or is absent."""
    venv.create(folder, symlinks=True)
    if main is not None:
        package = next(folder.glob("lib/*/site-packages")) / "spatialpipes"
        package.mkdir()
        (package / "__main__.py").write_text(main, encoding="utf-8")
    return folder / "bin" / "python"


def test_from_nothing_to_a_forecast_and_back(bare_qgis, python_for_an_engine, tmp_path):
    programs.package_index(python_for_an_engine, "shapely")
    qgis = bare_qgis
    home = Path(qgis.engine()["home"])
    assert "engine is not set up yet" in qgis.run("demo", {"OUTPUT": tmp_path / "demo"})["error"]

    cancelled = qgis.set_up_engine(cancel_at="Downloading")
    assert (cancelled["problem"], cancelled["left_running"]) == ("cancelled", [])
    assert not home.exists()

    (home / "left by a power cut" / "env").mkdir(parents=True)
    assert not qgis.engine()["present"]
    assert qgis.set_up_engine()["problem"] is None
    (engine,) = [path for path in home.iterdir() if path.is_dir()]
    assert qgis.run("demo", {"OUTPUT": tmp_path / "demo"}, load=True)["error"] is None
    assert 4000 in [layer["features"] for layer in qgis.legend()["groups"][0]["layers"]]
    (tmp_path / "town.inp").write_text(inp(), encoding="utf-8")
    assert (
        qgis.run("shutoffs", {"HYDRAULIC_MODEL": tmp_path / "town.inp", "OUTPUT": tmp_path / "model"})["error"] is None
    )
    size_mb = sum(path.stat().st_size for path in home.rglob("*") if path.is_file()) / 1e6
    assert size_mb == pytest.approx(qgis.constants()["disk_mb"], rel=0.25), "the dialog promises another size"

    qgis.set_variables(PIP_NO_INDEX="1", PIP_FIND_LINKS=tmp_path)
    failed = qgis.set_up_engine()["problem"]
    assert "Check the internet connection" in failed
    assert "No matching distribution" in failed
    assert [path for path in home.iterdir() if path.is_dir()] == [engine]
    assert qgis.engine()["problem"] is None

    (qgis.plugin / "core" / "spatialpipes" / "newer.py").write_text("NEW = 1", encoding="utf-8")
    assert not qgis.engine()["present"]
    assert "another release of the plugin. Update it" in qgis.engine()["problem"]

    assert qgis.remove_engine() is None
    assert not home.exists()


def test_uv_makes_an_environment_that_can_get_pip(qgis, qgis_python, tmp_path, tmp_path_factory):
    programs.uv(qgis_python, tmp_path_factory.mktemp("uv_probe"))
    # It must find a Python here: its download does not come from the package index.
    qgis.set_variables(UV_PYTHON_DOWNLOADS="never")
    python = qgis.make_environment_with_uv(tmp_path)
    subprocess.run([python, "-I", "-m", "ensurepip"], check=True, capture_output=True)
    assert str(tmp_path) in subprocess.check_output([python, "-I", "-m", "pip", "--version"], text=True)


def test_a_second_set_up_at_the_same_time_is_refused(qgis):
    assert "Another QGIS window" in qgis.set_up_engine_twice_at_once()


def test_the_variable_wins_over_the_setting(qgis, tmp_path):
    qgis.name_python(tmp_path / "gone")
    assert qgis.engine()["problem"] is None
    qgis.set_variables(SPATIALPIPES_PYTHON=None)
    assert "gone, does not exist. It is named in Plugins" in qgis.engine()["problem"]
    qgis.name_python(f' "{sys.executable}" ')
    assert qgis.engine()["problem"] is None


@pytest.mark.parametrize(
    ("main", "said"),
    [
        (None, "No module named spatialpipes"),
        ("print('spatialpipes, version 0.0.1')", f"has spatialpipes 0.0.1, and this plugin needs {sp.__version__}"),
    ],
)
def test_an_unsuitable_python_is_refused_with_the_fix(qgis, tmp_path, main, said):
    qgis.set_variables(SPATIALPIPES_PYTHON=python_with(tmp_path / "env", main))
    error = qgis.run("demo", {"OUTPUT": tmp_path / "out"})["error"]
    assert said in error
    assert f'-m pip install "{qgis.plugin / "core"}"' in error
    assert "named by the variable SPATIALPIPES_PYTHON" in error


def test_a_file_that_is_no_program(qgis, town_project):
    qgis.set_variables(SPATIALPIPES_PYTHON=town_project)
    assert "cannot be started" in qgis.engine()["problem"]


def test_a_fault_in_the_engine_shows_its_last_lines(qgis, tmp_path):
    main = f"import sys\nif '--version' not in sys.argv: raise KeyError('é')\nprint('spatialpipes {sp.__version__}')"
    qgis.set_variables(SPATIALPIPES_PYTHON=python_with(tmp_path / "env", main))
    error = qgis.run("demo", {"OUTPUT": tmp_path / "out"})["error"]
    assert "Please report it" in error
    assert error.endswith("KeyError: 'é'")


def test_an_engine_that_does_not_stop_when_asked_is_killed(qgis, tmp_path):
    event = json.dumps({"event": "progress", "step": "Stuck", "share_done": 0})
    main = f"""import sys, time
if '--version' in sys.argv: print('spatialpipes {sp.__version__}')
else: print({event!r}, flush=True), time.sleep(60)"""
    qgis.set_variables(SPATIALPIPES_PYTHON=python_with(tmp_path / "env", main))
    done = qgis.run("demo", {"OUTPUT": tmp_path / "out"}, cancel_at="Stuck")
    assert done["children"]
    assert (done["error"], done["left_running"]) == ("Cancelled.", [])


def test_the_engine_gets_the_sites_settings_and_none_of_qgiss(qgis):
    dropped = ["PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "GDAL_DRIVER_PATH", "QT_PLUGIN_PATH", "LD_LIBRARY_PATH"]
    kept = ["HTTPS_PROXY", "SSL_CERT_FILE", "PIP_INDEX_URL"]
    path = os.pathsep.join(["/osgeo/bin", "/osgeo2", "/osgeo/apps/python"])
    qgis.set_variables(**dict.fromkeys(dropped + kept, "x"), OSGEO4W_ROOT="/osgeo", PATH=path)
    variables = qgis.child_environment()
    assert [name for name in dropped + kept if name in variables] == kept
    assert variables["PATH"] == "/osgeo2"


def test_downloads_use_the_proxy_of_qgis(qgis):
    qgis.set_variables(HTTPS_PROXY=None, https_proxy=None)
    assert qgis.set_proxy(False) == {}
    proxy = {"Type": "HttpProxy", "Host": "127.0.0.1", "Port": "3128", "User": "town\\gis", "Password": "a@b"}
    assert qgis.set_proxy(True, **proxy)["HTTPS_PROXY"] == "http://town%5Cgis:a%40b@127.0.0.1:3128"
