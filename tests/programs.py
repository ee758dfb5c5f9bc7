"""The outside programs, rights and data sets that some tests need.

Each function here tries the thing itself, and skips the test, saying what is missing, if it does not work. None uses
spatialpipes or its plugin, so that a fault of theirs cannot pass for a missing program.
"""

import errno
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from tests.qgis_plugin.starting import desktop_command, qgis_environment

PATIENCE_S = 300
# Scripts print this last. A program that merely exits with status 0 has not shown that it works.
SUCCESS = "it works"


def attempt(need, command, *, expect="", **options):
    """Run a command, and skip the test unless it succeeds in time and prints ``expect``."""
    name = Path(command[0]).name
    # A pipe would be held open by any process that the command leaves running, such as a server.
    with tempfile.TemporaryFile() as log:
        try:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **options)
        except OSError as error:
            pytest.skip(f"needs {need}: {name} cannot be started ({error.strerror})")
        try:
            status = process.wait(PATIENCE_S)
        except subprocess.TimeoutExpired:
            pytest.skip(f"needs {need}: {name} did not finish within {PATIENCE_S} s")
        finally:
            _kill_if_running(process)
        log.seek(0)
        output = log.read().decode(errors="replace")
    if status != 0 or expect not in output:
        last_lines = " ".join(" ".join(output.strip().splitlines()[-3:]).split())
        pytest.skip(f"needs {need}: {name} ended with status {status} and printed {last_lines[-400:]!r}")


def _kill_if_running(process):
    if process.poll() is None:
        for child in psutil.Process(process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                child.kill()
        process.kill()
        process.wait()


def on_path(need, name):
    return shutil.which(name) or pytest.skip(f"needs {need}: {name} was not found")


def first_that_works(candidates, probe):
    """Return the result of the first candidate that ``probe`` does not skip, or skip with all their reasons."""
    reasons = []
    for candidate in candidates:
        try:
            return probe(candidate)
        except pytest.skip.Exception as skipped:
            reasons.append(skipped.msg)
    pytest.skip("; or ".join(dict.fromkeys(reasons)))


# R and git


def rscript(*libraries):
    """Return the path of an Rscript that can load these libraries."""
    need = f"R with {', '.join(libraries)}" if libraries else "R"
    program = on_path(need, "Rscript")
    loading = "".join(f"library({library});" for library in libraries)
    attempt(need, [program, "-e", f"{loading}cat('{SUCCESS}')"], expect=SUCCESS)
    return program


def git():
    """Return the start of a git command that can commit, and whose repositories can be cloned."""
    command = [on_path("git", "git"), "-c", "user.name=test", "-c", "user.email=test@example.org"]
    with tempfile.TemporaryDirectory() as folder:
        attempt("git", [*command, "init"], cwd=folder)
        attempt("git", [*command, "commit", "--allow-empty", "--message", SUCCESS], cwd=folder)
        attempt("git", [*command, "clone", Path(folder).as_uri(), "copy"], cwd=folder)
        attempt("git", [*command, "-C", "copy", "log"], expect=SUCCESS, cwd=folder)
    return command


# Python's environments and packages


def python_in(environment):
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def virtual_environment(folder, python=sys.executable, **options):
    """Make a virtual environment with pip in the folder, and return its Python."""
    need = f"venv and ensurepip for {python} (on Debian, python3-venv)"
    attempt(need, [python, "-I", "-m", "venv", "--without-pip", folder], **options)
    attempt(need, [python_in(folder), "-I", "-m", "ensurepip"], **options)
    return python_in(folder)


def package_index(python, package):
    """Check that the pip of this Python can download a built package, from whichever index it is set to."""
    download = ["-m", "pip", "download", "--no-deps", "--only-binary=:all:", "--no-cache-dir", "--retries=2"]
    with tempfile.TemporaryDirectory() as folder:
        command = [python, *download, "--dest", folder, package]
        attempt(f"a package index that has {package}", command, expect=".whl")


def uv(qgis_python, folder):
    """Check that the pip of QGIS's Python can install uv, and that uv finds a recent Python on this computer."""
    variables = qgis_environment(folder, UV_PYTHON_DOWNLOADS="never", UV_NO_CACHE="1")
    attempt("pip in QGIS's Python", [qgis_python, "-m", "pip", "--version"], expect="pip", env=variables)
    install = ["-m", "pip", "install", "--only-binary=:all:", "--no-cache-dir", "--retries=2", "--target"]
    attempt("a package index that has uv", [qgis_python, *install, folder / "uv", "uv"], env=variables)
    need, environment = "a Python from 3.11 to 3.13, with ensurepip, that uv can find", folder / "env"
    create = ["venv", "--no-project", "--python", ">=3.11,<3.14", environment]
    attempt(need, [folder / "uv" / "bin" / "uv", *create], env=variables)
    attempt(need, [python_in(environment), "-I", "-m", "ensurepip"], env=variables)


def python_for_an_engine(qgis_python, folder):
    """Return a Python 3.11 or later with pip, in a new environment made by QGIS's Python or else by uv."""

    def from_qgis():
        variables = qgis_environment(folder)
        recent = "import sys; assert sys.version_info >= (3, 11), sys.version"
        attempt("a QGIS with Python 3.11 or later", [qgis_python, "-c", recent], env=variables)
        return virtual_environment(folder / "from_qgis", qgis_python, env=variables)

    def from_uv():
        uv(qgis_python, folder)
        return python_in(folder / "env")

    return first_that_works([from_qgis, from_uv], lambda route: route())


# QGIS

_START_QGIS = f"""
import os, sys
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProviderRegistry
application = QgsApplication([], True)
application.initQgis()
assert {{"ogr", "gdal"}} <= set(QgsProviderRegistry.instance().providerList()), "QGIS has no data providers"
assert QgsCoordinateReferenceSystem("EPSG:32617").isValid(), "QGIS knows no coordinate systems"
sys.path.append(application.pkgDataPath() + "/python/plugins")
import qgis.analysis, qgis.gui, processing
print({SUCCESS!r}, flush=True)
os._exit(0)
"""
# In the desktop, print goes to the Python console, and an uncaught exception opens a dialog that waits for a click.
_INSIDE_THE_DESKTOP = f"""
import os
try:
    import processing, pyplugin_installer, qgis.PyQt.QtTest
    os.write(1, b{SUCCESS!r})
except Exception as error:
    os.write(2, repr(error).encode())
os._exit(0)
"""


def qgis_python(folder):
    """Return the path of a Python that can start QGIS without windows, with Processing."""
    need = "QGIS, with its Python in QGIS_PYTHON"
    python = on_path(need, os.environ.get("QGIS_PYTHON", "/usr/bin/python3"))
    attempt(need, [python, "-c", _START_QGIS], expect=SUCCESS, env=qgis_environment(folder), cwd=folder)
    return python


def qgis_process(folder):
    """Return the path of a qgis_process that loads Python plugins."""

    def probe(name):
        program = on_path("qgis_process", name)
        # The GDAL algorithms come from a Python plugin.
        attempt("qgis_process", [program, "list"], expect="gdal:", env=qgis_environment(folder), cwd=folder)
        return program

    # On Debian, qgis_process is a broken wrapper of qgis_process.bin.
    return first_that_works(["qgis_process.bin", "qgis_process"], probe)


def qgis_desktop(folder):
    """Return the paths of xvfb-run and of a QGIS desktop that starts under it and runs Python."""
    need = "the QGIS desktop and Xvfb"
    programs = on_path(need, "xvfb-run"), on_path(need, "qgis")
    variables = qgis_environment(folder, QT_QPA_PLATFORM="xcb")
    (folder / "probe.py").write_text(_INSIDE_THE_DESKTOP, encoding="utf-8")
    attempt(need, desktop_command(programs, folder, folder / "probe.py"), expect=SUCCESS, env=variables, cwd=folder)
    return programs


# GDAL


def gdal_python():
    """Return the path of a Python with GDAL's own bindings, which can write the domains that pyogrio cannot."""
    need = "GDAL's Python bindings (on Debian, python3-gdal), in the Python of QGIS_PYTHON"
    python = on_path(need, os.environ.get("QGIS_PYTHON", "/usr/bin/python3"))
    writes = "from osgeo import gdal; assert gdal.GetDriverByName('OpenFileGDB').GetMetadataItem('DCAP_CREATE')"
    attempt(need, [python, "-I", "-c", f"{writes}; print({SUCCESS!r})"], expect=SUCCESS)
    return python


# Chromium


def chromium(folder):
    """Return the paths of Chromium and of a driver that makes it open a page in this folder and run its script."""
    from selenium.common.exceptions import WebDriverException

    from tests.report.reading import Browser

    need = "Chromium and its driver"
    programs = on_path(need, "chromium"), on_path(need, "chromedriver")
    for program in programs:
        attempt(need, [program, "--version"], expect="Chrom")
    page = folder / "probe.html"
    page.write_text(f"<script>document.title = {SUCCESS!r}</script>", encoding="utf-8")
    try:
        with Browser(*programs).driver as driver:
            driver.get(page.as_uri())
            title = driver.title
    except (WebDriverException, OSError) as error:
        pytest.skip(f"needs {need}: {' '.join(str(error).partition('Stacktrace')[0].split())[:400]}")
    if title != SUCCESS:
        pytest.skip(f"needs {need}: Chromium cannot show {page}")
    return programs


# PostgreSQL

POSTGIS_TRIAL = "CREATE EXTENSION postgis; SELECT ST_Transform('SRID=4326;POINT(-81 43)'::geometry, 32617)"


@contextmanager
def postgis_server(password):
    """Run a new PostgreSQL server that has PostGIS on loopback, and yield its port. Its superuser is "owner".

    The programs are those in the folder POSTGRESQL_BIN, or else those of any installation that works.
    """

    def start(programs):
        with ExitStack() as stack:
            port = stack.enter_context(_postgresql_server(programs, password))
            _try_postgis(port, password)
            return stack.pop_all(), port

    server, port = first_that_works(_postgresql_folders(), start)
    with server:
        yield port


def connect_as_owner(port, password):
    import psycopg

    return psycopg.connect(host="127.0.0.1", port=port, dbname="postgres", user="owner", password=password)


def _postgresql_folders():
    if named := os.environ.get("POSTGRESQL_BIN"):
        return [Path(named).absolute()]
    # Debian keeps the server's programs off the PATH.
    programs = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    folders = list(dict.fromkeys(Path(program).resolve().parent for program in programs if program))
    return folders or pytest.skip("needs PostgreSQL: initdb was not found; name its folder in POSTGRESQL_BIN")


def _server_account():
    """Return the account to run the server as, or None for the present one. PostgreSQL refuses to run as root."""
    if not hasattr(os, "geteuid") or os.geteuid() != 0:
        return None
    import pwd

    for name in ("postgres", "nobody"):
        with suppress(KeyError):
            return pwd.getpwnam(name).pw_name
    pytest.skip("needs PostgreSQL: it refuses to run as root, and there is no account postgres or nobody")


@contextmanager
def _postgresql_server(programs, password):
    account = _server_account()
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:

        def run(program, *arguments):
            attempt("PostgreSQL", [programs / program, "-D", "data", *arguments], cwd=folder, user=account)

        password_file = Path(folder, "password")
        password_file.write_text(password, encoding="utf-8")
        if account:
            try:
                shutil.chown(folder, account)
                shutil.chown(password_file, account)
            except OSError as error:
                pytest.skip(f"needs PostgreSQL: its folder cannot be given to the account {account} ({error.strerror})")
        login = ["-U", "owner", "--pwfile=password", "-A", "scram-sha-256"]
        run("initdb", *login, "-E", "UTF8", "--no-locale", "--no-sync")
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
        try:
            run("pg_ctl", "-w", "-o", options, "start")
            yield port
        finally:
            if Path(folder, "data", "postmaster.pid").exists():
                stop = [programs / "pg_ctl", "-D", "data", "-w", "-m", "immediate", "stop"]
                subprocess.run(stop, cwd=folder, user=account, check=True)


def _try_postgis(port, password):
    import psycopg

    need = "PostgreSQL"
    try:
        with connect_as_owner(port, password) as connection:
            need = "PostGIS for PostgreSQL"
            connection.execute(POSTGIS_TRIAL)
            connection.rollback()
    except psycopg.Error as error:
        pytest.skip(f"needs {need}: {str(error).splitlines()[0]}")


# Disks and terminals


@contextmanager
def small_disk(folder, size_kb):
    """Mount an empty disk of this size on the folder, having checked that it can be filled."""
    need = "the right to mount a small disk"
    mount, umount = on_path(need, "mount"), on_path(need, "umount")
    attempt(need, [mount, "-t", "tmpfs", "-o", f"size={size_kb}k", "tmpfs", folder])
    try:
        if not _overflows(folder / "filler", 2 * size_kb):
            pytest.skip(f"needs {need}: mount succeeded, but the disk does not fill up")
        yield
    finally:
        if os.path.ismount(folder):
            subprocess.run([umount, "--lazy", folder], check=True)


def _overflows(path, size_kb):
    try:
        path.write_bytes(bytes(1024 * size_kb))
    except OSError as error:
        return error.errno == errno.ENOSPC
    finally:
        path.unlink(missing_ok=True)
    return False


def free_space(folder, needed_mb):
    free_mb = shutil.disk_usage(folder).free // 10**6
    if free_mb < needed_mb:
        pytest.skip(f"needs {needed_mb:,} MB of free space: the disk of {folder} has {free_mb:,} MB")


def pseudo_terminal():
    """Open a pseudo-terminal, and return the file descriptors of its reading and writing ends."""
    try:
        return os.openpty()
    except (AttributeError, OSError) as error:
        pytest.skip(f"needs a pseudo-terminal: {error}")


# Public data

# The files that the tests read from each data set.
DATA_SETS = {
    "kitchener": [
        "Water_Main_Breaks.csv",
        "Water_Mains.csv",
        "mains_placed.gpkg",
        "roads.gpkg",
        "south_lines/water_mains.shp",
        "wards.geojson",
        "weather_monthly.csv",
    ],
    "calgary": ["breaks.csv", "mains.csv", "weather_daily.csv"],
    "montreux": ["assets.gpkg", "montreux.gpkg"],
    "toronto": [
        "TO_WatermainBreaks.xlsx",
        "Transmission Watermain - 4326.geojson",
        "WatermainBreaks_wgs84.zip",
        "neighbourhood_planning_areas_utm6.zip",
    ],
    "kentucky": ["ky4.inp", "ky4_elevation.tif", "ky4_pipes.geojson"],
    "ssurgo": ["AR017/spatial/soilmu_a_ar017.shp", "AR017/tabular/chorizon.txt", "AR017/tabular/comp.txt"],
}


class PublicData:
    """The folder of the public data sets. ``data / "toronto"`` is the folder of one, once its files have opened."""

    def __init__(self, folder):
        self._folder = folder
        self._checked = set()

    def __truediv__(self, name):
        if name not in self._checked:
            for file in DATA_SETS[name]:
                path = self._folder / name / file
                if problem := _problem_opening(path):
                    pytest.skip(f"needs the public data set {name} (see docs/development.md): {path} {problem}")
            self._checked.add(name)
        return self._folder / name


def _problem_opening(path):
    import pyogrio
    import rasterio

    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises in a folder that may not be entered
        return "is missing"
    try:
        with path.open("rb") as file:
            if not file.read(1):
                return "is empty"
        if path.suffix == ".tif":
            rasterio.open(path).close()
        elif path.suffix not in (".csv", ".inp", ".txt"):
            pyogrio.list_layers(path)
    except (OSError, pyogrio.errors.DataSourceError) as error:
        return f"cannot be opened ({error})"
    return None
