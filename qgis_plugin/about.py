"""The plugin's name, version and icons, and the copy of the core that the zip includes."""

import json
from configparser import ConfigParser
from functools import cache
from pathlib import Path
from typing import Any

from qgis.PyQt.QtGui import QIcon

NAME = "spatialpipes"
FOLDER = Path(__file__).resolve().parent
CORE = FOLDER / "core"


def version() -> str:
    metadata = ConfigParser(interpolation=None)
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


@cache
def core_options() -> dict[str, dict[str, Any]]:
    """Return the ``choices`` and ``default`` of each of the engine's flags."""
    return json.loads((CORE / "options.json").read_text(encoding="utf-8"))


def icon_path(name: str) -> str:
    return str(FOLDER / "icons" / f"{name}.svg")


def icon(name: str) -> QIcon:
    return QIcon(icon_path(name))
