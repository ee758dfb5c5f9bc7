"""Finds the engine's Python, and checks that it suits this plugin."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsSettings

from .. import about
from ..errors import PluginError
from . import store
from .environment import clean_environment, isolated_command
from .process import run_process

PYTHON_VARIABLE = "SPATIALPIPES_PYTHON"
PYTHON_SETTING = "spatialpipes/python"
MENU = "Plugins ▸ spatialpipes ▸ Engine"


def chosen_python() -> str:
    """Return the path of the Python that the user chose instead of the plugin's own, or an empty string."""
    return unquoted(os.environ.get(PYTHON_VARIABLE, "")) or unquoted(QgsSettings().value(PYTHON_SETTING, "", type=str))


def unquoted(path: str) -> str:
    return path.strip().strip('"')  # as Explorer's "Copy as path" gives it


def is_present() -> bool:
    """Return whether there is an engine to try, without starting a process."""
    if chosen_python():
        return True
    folder = store.installed_folder()
    return folder is not None and store.python_in(folder).exists() and not store.is_outdated()


def find_python(cancelled: Callable[[], bool] = lambda: False) -> Path:
    """Return the engine's Python, or raise a PluginError that says how to get one that works."""
    if chosen := chosen_python():
        python = Path(chosen)
        by_variable = os.environ.get(PYTHON_VARIABLE)
        hint = f"It is named by the variable {PYTHON_VARIABLE}." if by_variable else f"It is named in {MENU}."
    elif (folder := store.installed_folder()) is None:
        raise PluginError(
            f"The spatialpipes engine is not set up yet. Open {MENU}, or set the variable {PYTHON_VARIABLE} "
            "to a Python that has spatialpipes."
        )
    elif store.is_outdated():
        raise PluginError(f"The engine was set up by another release of the plugin. Update it in {MENU}.")
    else:
        python, hint = store.python_in(folder), f"Set the engine up again in {MENU}."
    try:
        check_python(python, cancelled)
    except PluginError as error:
        raise PluginError(f"{error} {hint}") from None
    return python


def check_python(python: Path, cancelled: Callable[[], bool] = lambda: False) -> None:
    """Raise a PluginError unless this Python runs the same version of spatialpipes as the plugin."""
    if not python.is_file():
        raise PluginError(f"The engine's Python, {python}, {'is a folder' if python.is_dir() else 'does not exist'}.")
    done = run_process(isolated_command(python, "-m", about.NAME, "--version"), clean_environment(), cancelled)
    install = f'Install version {about.version()} there with: "{python}" -m pip install "{about.CORE}".'
    if done.status != 0 or not done.output or about.NAME not in done.output[-1]:
        cause = (done.errors or done.output or ["it gave no answer"])[-1]
        raise PluginError(f"{python} cannot run spatialpipes ({cause}). {install}")
    if (found := done.output[-1].split()[-1]) != about.version():
        raise PluginError(f"{python} has spatialpipes {found}, and this plugin needs {about.version()}. {install}")
