"""The probes in programs.py, against stand-in programs that are absent, broken or do nothing."""

import os
import subprocess
import sys

import psutil
import pytest

from tests import programs
from tests.helpers import ROOT, parallel_pipes

Skipped = pytest.skip.Exception
PROGRAMS = [
    "Rscript", "git", "python", "qgis_process", "qgis", "xvfb-run", "chromium", "chromedriver", "initdb", "pg_ctl",
    "mount", "umount",
]  # fmt: skip


def entering(manager):
    with manager:
        pass


# What the reason for a skip must name, and the probe. It gets a folder to work in and the path of a Python.
PROBES = {
    "R with spdep": lambda folder, python: programs.rscript("spdep"),
    "git": lambda folder, python: programs.git(),
    "venv": lambda folder, python: programs.virtual_environment(folder, python),
    "package index that has hatchling": lambda folder, python: programs.package_index(python, "hatchling"),
    "pip in QGIS's Python": lambda folder, python: programs.uv(python, folder),
    "or needs pip": lambda folder, python: programs.python_for_an_engine(python, folder),
    "QGIS_PYTHON": lambda folder, python: programs.qgis_python(folder),
    "qgis_process": lambda folder, python: programs.qgis_process(folder),
    "QGIS desktop": lambda folder, python: programs.qgis_desktop(folder),
    "python3-gdal": lambda folder, python: programs.gdal_python(),
    "Chromium": lambda folder, python: programs.chromium(folder),
    "PostgreSQL": lambda folder, python: entering(programs.postgis_server("secret")),
    "mount a small disk": lambda folder, python: entering(programs.small_disk(folder, 64)),
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Hide every real program, and return a function that writes a stand-in from lines that sh and cmd both run."""
    folder = tmp_path / "bin"
    folder.mkdir()
    suffix, first_line = (".bat", "@echo off") if os.name == "nt" else ("", "#!/bin/sh")
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("POSTGRESQL_BIN", str(folder))
    monkeypatch.setenv("QGIS_PYTHON", str(folder / f"python{suffix}"))

    def write(name, *lines):
        path = folder / f"{name}{suffix}"
        path.write_text("\n".join([first_line, *lines, ""]), encoding="utf-8")
        path.chmod(0o755)
        return path

    return write


@pytest.mark.parametrize("script", [None, ["echo broken 1>&2", "exit 1"], ["exit 0"]], ids=["absent", "broken", "idle"])
@pytest.mark.parametrize("need", PROBES)
def test_a_program_that_does_not_work_gives_a_skip_that_names_it(install, tmp_path, need, script):
    if script is not None:
        for name in PROGRAMS:
            install(name, *script)
    (tmp_path / "work").mkdir()
    with pytest.raises(Skipped, match=need):
        PROBES[need](tmp_path / "work", os.environ["QGIS_PYTHON"])


def test_the_reason_quotes_the_program(install):
    install("Rscript", "echo there is no package called spdep 1>&2", "exit 1")
    with pytest.raises(Skipped, match=r"status 1 .*there is no package called spdep"):
        programs.rscript("spdep")


def test_a_broken_program_gives_way_to_one_that_works(install, tmp_path):
    install("qgis_process.bin", "exit 1")
    working = install("qgis_process", "echo gdal:translate")
    assert working.samefile(programs.qgis_process(tmp_path))


def test_a_driver_that_only_knows_its_version(install, tmp_path):
    install("chromium", "echo Chromium 1")
    only_version = 'if not "%1"=="--version" exit 1' if os.name == "nt" else '[ "$1" = --version ] || exit 1'
    install("chromedriver", only_version, "echo ChromeDriver 1")
    with pytest.raises(Skipped, match=r"Chromium.*exited"):
        programs.chromium(tmp_path)


def test_a_program_that_hangs_is_ended(monkeypatch):
    monkeypatch.setattr(programs, "PATIENCE_S", 0.2)
    before = set(psutil.Process().children())
    with pytest.raises(Skipped, match="did not finish"):
        programs.attempt("Python", [sys.executable, "-c", "import time; time.sleep(60)"])
    assert set(psutil.Process().children()) <= before


def test_a_real_postgresql_without_the_extension(monkeypatch):
    monkeypatch.setattr(programs, "POSTGIS_TRIAL", "CREATE EXTENSION not_installed")
    with pytest.raises(Skipped) as skipped:
        entering(programs.postgis_server("secret"))
    if "needs PostGIS" not in skipped.value.msg:
        raise skipped.value  # PostgreSQL itself is missing
    assert "not_installed" in skipped.value.msg


def test_a_failure_on_a_working_disk_is_not_turned_into_a_skip(tmp_path):
    with pytest.raises(OSError, match="a fault"), programs.small_disk(tmp_path, 64):
        raise OSError("a fault")
    assert not os.path.ismount(tmp_path)


def test_each_data_set_is_opened_by_itself(tmp_path):
    file = tmp_path / "montreux" / "montreux.gpkg"
    file.parent.mkdir()
    parallel_pipes().to_file(file.with_name("assets.gpkg"))
    for content, problem in [(b"", "is empty"), (b"<html>Not found</html>", "cannot be opened")]:
        file.write_bytes(content)
        with pytest.raises(Skipped, match=problem):
            programs.PublicData(tmp_path) / "montreux"
    file.unlink()
    parallel_pipes().to_file(file)
    assert programs.PublicData(tmp_path) / "montreux" == file.parent
    with pytest.raises(Skipped, match=r"data set toronto.*is missing"):
        programs.PublicData(tmp_path) / "toronto"


SKIPPING_IN_TESTS = """
import pytest

@pytest.fixture(scope="session")
def program():
    pytest.skip("in a fixture")

def test_fixture(program): ...

@pytest.mark.skipif(True, reason="by a mark")
def test_mark(): ...

def test_import():
    pytest.importorskip("no_such_module")
"""


@pytest.mark.parametrize(("ci", "outcome"), [("", "5 skipped"), ("true", "1 failed, 4 errors")])
def test_in_ci_every_kind_of_skip_fails(tmp_path, ci, outcome):
    files = {
        "pytest.ini": "[pytest]",
        "test_inside.py": SKIPPING_IN_TESTS,
        "test_import.py": "import pytest; pytest.importorskip('no_such_module')",
        "test_module.py": "import pytest; pytest.skip('whole module', allow_module_level=True)",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "-p", "tests.conftest", "--continue-on-collection-errors"]
    variables = os.environ | {"CI": ci, "PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert f" {outcome} in " in done.stdout, done.stdout + done.stderr
    assert done.returncode == (1 if ci else 0)
