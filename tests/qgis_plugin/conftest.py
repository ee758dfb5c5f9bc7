import subprocess
import sys

import pytest

from tests import programs
from tests.helpers import ROOT
from tests.qgis_plugin.starting import Headless


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, ROOT / "qgis_plugin" / "build.py", folder], check=True, capture_output=True)
    return folder / "spatialpipes_qgis.zip"


@pytest.fixture(scope="session")
def shared_qgis(qgis_python, plugin_zip, tmp_path_factory):
    with Headless(qgis_python, plugin_zip, tmp_path_factory.mktemp("profiles")) as qgis:
        yield qgis


@pytest.fixture
def qgis(shared_qgis):
    """A running QGIS with the plugin, an empty project, and this Python for its engine."""
    yield shared_qgis
    shared_qgis.reset()


@pytest.fixture(scope="session")
def python_for_an_engine(qgis_python, tmp_path_factory):
    """A new Python with pip, which shows that this computer has what it takes to begin setting up an engine."""
    folder = tmp_path_factory.mktemp("engine_probe")
    programs.free_space(folder, 2500)  # one engine, and the room that the plugin asks for to set up another
    return programs.python_for_an_engine(qgis_python, folder)


@pytest.fixture(scope="session")
def town_files(town_project):
    return town_project.parent


@pytest.fixture
def quick(town_files):
    """The parameters of a short forecast of the test town."""
    files = {"PIPES": town_files / "mains.gpkg", "BREAKS": town_files / "breaks.csv"}
    return files | {"MODEL": "logistic", "PERMUTATIONS": 99, "EXTRA": "--period 3"}
