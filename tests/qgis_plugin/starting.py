"""Starting the real QGIS, with a profile of its own, for the tests to drive."""

import json
import os
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path

INSIDE = Path(__file__).with_name("inside")


def qgis_environment(profiles, **changes):
    """Return the environment variables for a QGIS with these profiles. A variable given as None is removed."""
    variables = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}
    (profiles / "tmp").mkdir(parents=True, exist_ok=True)
    variables |= {
        "TMPDIR": profiles / "tmp",  # QGIS marks every layer in this folder as temporary
        "QGIS_CUSTOM_CONFIG_PATH": profiles,
        "QT_QPA_PLATFORM": "offscreen",
        "SPATIALPIPES_PYTHON": sys.executable,
        "PYTHONDONTWRITEBYTECODE": "1",
        # QGIS's programs take their Python's library from the first python3 on the path.
        "PATH": os.pathsep.join([os.defpath, os.environ["PATH"]]),
        "LC_ALL": "C.UTF-8",
        "TZ": "Europe/Zurich",  # not UTC, so that a shifted time shows
    }
    return {name: str(value) for name, value in (variables | changes).items() if value is not None}


def unpack(plugin_zip, profiles):
    plugins = profiles / "profiles" / "default" / "python" / "plugins"
    with zipfile.ZipFile(plugin_zip) as archive:
        archive.extractall(plugins)
    return plugins


class Headless:
    """A QGIS without windows. Its attributes are the functions of inside/actions.py, called in that QGIS."""

    def __init__(self, python, plugin_zip, profiles, **variables):
        self.plugin = unpack(plugin_zip, profiles) / "spatialpipes_qgis"
        self._log = profiles / "qgis.log"
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [python, INSIDE / "serve.py", self.plugin.parent],
                env=qgis_environment(profiles, **variables),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                encoding="utf-8",
            )

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._process.kill()
        self._process.communicate()

    def __getattr__(self, name):
        return partial(self._call, name)

    def _call(self, action, /, *arguments, **keywords):
        print(json.dumps([action, arguments, keywords], default=str), file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        assert line, f"QGIS died:\n{self._log.read_text(encoding='utf-8', errors='replace')}"
        answer = json.loads(line)
        assert "raised" not in answer, answer["raised"]
        return answer["returned"]


def desktop_command(programs, profiles, script):
    """Prepare a fresh profile, and return the command that runs a script in the desktop on a virtual screen."""
    xvfb_run, qgis = programs
    # QGIS would otherwise fetch its news.
    settings = profiles / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text("[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n", encoding="utf-8")
    screen = [xvfb_run, "--auto-servernum", "--server-args=-screen 0 1600x1000x24"]
    return [*screen, qgis, "--nologo", "--noversioncheck", "--profiles-path", profiles, "--code", script]


def visit_desktop(programs, plugin_zip, folder, layers, values, patience_s=600):
    """Run inside/drive_desktop.py in the desktop, with a fresh profile and no engine, and return what it saw."""
    job = {"zip": plugin_zip, "folder": folder, "inside": INSIDE, "python": sys.executable}
    job |= {"layers": layers, "values": values, "patience_s": patience_s}
    profiles = folder / "profiles"
    variables = qgis_environment(
        profiles, QT_QPA_PLATFORM="xcb", SPATIALPIPES_PYTHON=None, DESKTOP_JOB=json.dumps(job, default=str)
    )
    command = desktop_command(programs, profiles, INSIDE / "drive_desktop.py")
    done = subprocess.run(command, env=variables, capture_output=True, timeout=patience_s + 120)
    assert (folder / "seen.json").exists(), done.stderr.decode(errors="replace")
    return json.loads((folder / "seen.json").read_text(encoding="utf-8"))
