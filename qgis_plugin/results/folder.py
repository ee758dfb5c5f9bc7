"""Results folders, and the layers that hold their files open."""

from __future__ import annotations

import json
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer

from ..handover import source_parts

GEOPACKAGE = "results.gpkg"
PROJECT = "project.qgz"
REPORT = "report.html"
PLAN_REPORT = "plan.html"  # the report of a plan that was added to a forecast's folder
_PLAN_TABLES = ("projects", "project_pipes", "plan_years", "plan_comparison")
_SUMMARY = "summary.json"
_MANIFEST = ".spatialpipes.json"  # lists the files that the engine wrote
_EDITS = "your_edits"  # the kind of folder that holds copies of edited results, which no run replaces


def summary_of(folder: Path) -> dict[str, Any]:
    """Return the content of summary.json, or an empty dict if the folder holds no results."""
    return _read_json(folder / _SUMMARY)


def doubts_of(folder: Path) -> list[str]:
    """Return the reasons not to trust the folder's shut-offs, if it has any."""
    return list((summary_of(folder).get("shutoffs") or {}).get("doubts", []))


def folder_of(layer: QgsMapLayer | None) -> Path | None:
    """Return the results folder that the layer's file belongs to, if any."""
    path = _path_of(layer)
    return path.parent if path and _engine_wrote(path.parent, path) and (path.parent / _SUMMARY).is_file() else None


def reports_in(folder: Path, active: QgsMapLayer | None) -> list[Path]:
    """List the folder's reports. The plan's comes first if the active layer shows the plan."""
    path = _path_of(active)
    table = source_parts(active).get("layerName", path.stem) if path and path.parent == folder else None
    names = (PLAN_REPORT, REPORT) if table in _PLAN_TABLES else (REPORT, PLAN_REPORT)
    return [folder / name for name in names if (folder / name).is_file()]


def is_in_use(folder: Path, layers: Iterable[QgsMapLayer]) -> bool:
    """Return whether a layer shows a file that the engine wrote there. The user's own files do not count."""
    folder = folder.resolve()
    paths = [path.resolve() for path in map(_path_of, layers) if path]
    return any(
        _engine_wrote(parent, path) for path in paths for parent in path.parents if parent.is_relative_to(folder)
    )


def unused_name(folder: Path) -> Path:
    """Return the folder itself if it does not exist, or else its name with the first free number."""
    numbered = (folder.with_name(f"{folder.name} {number}") for number in count(2))
    return next(each for each in numbered if not each.exists()) if folder.exists() else folder


def _path_of(layer: QgsMapLayer | None) -> Path | None:
    path = source_parts(layer).get("path") if layer is not None else None
    return Path(path) if path else None


def _engine_wrote(folder: Path, path: Path) -> bool:
    name, manifest = path.relative_to(folder).as_posix(), _read_json(folder / _MANIFEST)
    if manifest.get("kind") == _EDITS:
        return False
    # The path may be a folder of listed files, as a file geodatabase is.
    return any(f"{file}/".startswith(f"{name}/") for file in manifest.get("files", []))


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
