"""Finds, sets up and runs the engine: a separate Python that has the core and its libraries.

Start with ``command.py``, which runs one command through ``process``. ``finding`` chooses and checks the Python,
``installing`` sets up a private one, and ``store`` records where that is.
"""

from .command import run_command
from .finding import PYTHON_SETTING, PYTHON_VARIABLE, check_python, chosen_python, find_python, is_present, unquoted
from .installing import DISK_MB, DOWNLOAD_MB, set_up
from .store import home, installed_folder, is_outdated, remove

__all__ = [
    "DISK_MB",
    "DOWNLOAD_MB",
    "PYTHON_SETTING",
    "PYTHON_VARIABLE",
    "check_python",
    "chosen_python",
    "find_python",
    "home",
    "installed_folder",
    "is_outdated",
    "is_present",
    "remove",
    "run_command",
    "set_up",
    "unquoted",
]
