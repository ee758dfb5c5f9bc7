"""Sets up the engine. Nothing is ever installed into QGIS's own Python."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from .. import about
from ..errors import Cancelled, PluginError
from . import store
from .environment import clean_environment, isolated_command, proxy_variables
from .finding import check_python
from .process import ProcessResult, run_process

DOWNLOAD_MB = 250
DISK_MB = 900
_WORKING_MB = 1500  # the downloads and the installed files, side by side
_OLDEST_PYTHON = (3, 11)
_TOO_NEW_PYTHON = (3, 14)  # the very newest Python often lacks builds of the libraries
_UV_PYTHON = ">={}.{},<{}.{}".format(*_OLDEST_PYTHON, *_TOO_NEW_PYTHON)
_LIBRARY_COUNT = 55  # a rough count, only for the progress bar
# Ready-built packages only: no compiler is needed, and pip starts no process that a cancel would miss.
_PIP_INSTALL = ("-m", "pip", "install", "--only-binary=:all:", "--no-cache-dir", "--no-compile", "--no-input")
_CONNECTION_HINT = "Check the internet connection and the proxy in QGIS's network options, or use an existing Python."
_NO_PIP = "That Python cannot get pip. On Debian and Ubuntu, install the package python3-venv."

ReportProgress = Callable[[float, str], None]


def set_up(report: ReportProgress, cancelled: Callable[[], bool]) -> None:
    """Install a new engine. The old one stays until the new one works, and a failure leaves nothing behind."""
    try:
        with store.locked():
            if (free_mb := shutil.disk_usage(store.home()).free // 10**6) < _WORKING_MB:
                raise PluginError(
                    f"Setting up needs {_WORKING_MB:,} MB on the disk of {store.home()}, and {free_mb:,} MB are free."
                )
            folder = Path(tempfile.mkdtemp(prefix="e", dir=store.home()))
            Installation(folder, report, cancelled).run()
            store.make_current(folder)
    except OSError as error:
        raise PluginError(f"The engine cannot be written to {store.home()} ({error}).") from None


def qgis_python() -> Path:
    """Return the path of QGIS's Python. On Windows and macOS ``sys.executable`` is QGIS itself."""
    versioned = f"python{sys.version_info.major}.{sys.version_info.minor}"
    prefix, programs = Path(sys.base_prefix), Path(sys.executable).parent
    for path in (prefix / "python.exe", prefix / "bin" / versioned, programs / "bin" / "python3", programs / "python"):
        if path.is_file():
            return path
    raise PluginError(f"QGIS's own Python was not found in {prefix}. Use an existing Python instead.")


class Installation:
    """The installation of one engine into an empty folder."""

    def __init__(self, folder: Path, report: ReportProgress, cancelled: Callable[[], bool]) -> None:
        self._folder, self._report, self._cancelled = folder, report, cancelled
        self._python, self.temp_folder = store.python_in(folder), folder / "tmp"
        self._collected = 0
        # With temporary files inside the folder, a killed pip leaves nothing elsewhere.
        self._variables = proxy_variables() | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self.temp_folder))

    def run(self) -> None:
        """Make a virtual environment, install the libraries and the core in it, and test it."""
        self.temp_folder.mkdir()
        self._make_environment()
        self._report(10, "Looking up the libraries")
        # pip rather than uv, because a site's package mirror and certificates are set in pip's own settings.
        requirements = ("--requirement", about.CORE / "requirements.txt")
        self._call(
            f"The libraries could not be installed. {_CONNECTION_HINT}",
            self._python_command(*_PIP_INSTALL, *requirements),
        )
        # WNTR is not built for every computer. Without it the engine lacks only hydraulic models, and says so then.
        with suppress(PluginError):
            self._report(85, "Adding WNTR, for hydraulic models")
            extra = ("--requirement", about.CORE / "hydraulics.txt")
            self._call(
                "WNTR could not be installed.", self._python_command(*_PIP_INSTALL, *requirements, *extra), quiet=True
            )
        self._report(90, "Testing the engine")
        where = self._python_command("-c", "import sysconfig; print(sysconfig.get_path('purelib'))")
        packages = Path(self._call("The new Python does not run.", where).output[-1])
        shutil.copytree(about.CORE / about.NAME, packages / about.NAME)
        self._call("The new engine does not run.", self._python_command("-c", "import spatialpipes.pipeline, rasterio"))
        check_python(self._python, self._cancelled)
        shutil.rmtree(self.temp_folder, ignore_errors=True)

    def _make_environment(self) -> None:
        """Make a virtual environment with pip, by the first route that works."""
        routes = [self.environment_from_uv]
        if sys.version_info >= _OLDEST_PYTHON:
            # Except on Linux, QGIS's Python needs QGIS's libraries and is lost in an upgrade, so it is tried last.
            is_best = sys.platform == "linux" and sys.version_info < _TOO_NEW_PYTHON
            routes.insert(0 if is_best else 1, self.environment_from_qgis)
        failures = []
        for route in routes:
            self._report(2, "Preparing a private Python")
            try:
                route()
                # This starts a process of its own, which a kill would miss. It is quick, so let it finish.
                self._call(_NO_PIP, self._python_command("-m", "ensurepip"), interruptible=False)
                return
            except PluginError as error:
                failures.append(str(error))
                shutil.rmtree(self._folder / "env", ignore_errors=True)
        raise PluginError("\n".join([f"No Python 3.11 or later could be prepared. {_CONNECTION_HINT}", *failures]))

    def environment_from_qgis(self) -> None:
        """Make the virtual environment from QGIS's own Python."""
        command = isolated_command(qgis_python(), "-m", "venv", "--without-pip", self._folder / "env")
        self._call("QGIS's Python cannot make an environment.", command)

    def environment_from_uv(self) -> None:
        """Make the virtual environment with uv, which finds a recent Python on this computer or downloads one."""
        tools = self.temp_folder / "uv"
        command = [qgis_python(), "-X", "utf8", *_PIP_INSTALL, "--target", tools, "uv"]
        self._call("uv could not be downloaded.", command, environment=os.environ)  # QGIS's Python needs its variables
        uv = next((path for path in tools.glob("*/uv*") if path.name in ("uv", "uv.exe")), tools / "bin" / "uv")
        private = {"UV_PYTHON_INSTALL_DIR": str(self._folder / "python"), "UV_NO_CACHE": "1", "UV_NATIVE_TLS": "1"}
        command = [uv, "venv", "--no-project", "--python", _UV_PYTHON, self._folder / "env"]
        self._call("uv could not get a Python.", command, environment=clean_environment() | private)

    def _python_command(self, *arguments: object) -> list[object]:
        return isolated_command(self._python, *arguments)

    def _call(
        self,
        failure: str,
        command: Sequence[object],
        *,
        environment: Mapping[str, str] | None = None,
        interruptible: bool = True,
        quiet: bool = False,
    ) -> ProcessResult:
        """Run a command. If it fails, raise a PluginError with ``failure`` and the command's last lines."""
        variables = {**(environment or clean_environment()), **self._variables}
        on_line = (lambda line: False) if quiet else self._report_pip_progress
        done = run_process(command, variables, lambda: interruptible and self._cancelled(), on_line)
        if self._cancelled():
            raise Cancelled
        if done.status != 0:
            raise PluginError(f"{failure}\n{done.last_lines}")
        return done

    def _report_pip_progress(self, line: str) -> bool:
        if line.startswith("Collecting "):
            self._collected += 1
            name = line.split()[1].split(">")[0].split("<")[0].split("=")[0].rstrip("!~")
            self._report(10 + 55 * min(self._collected / _LIBRARY_COUNT, 1), f"Downloading {name}")
        elif line.startswith("Installing collected") and self._collected > 1:
            self._report(70, "Unpacking the libraries")
        return False
