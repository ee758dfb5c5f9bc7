"""Reading a run's folder to plan from, and writing the plan into it or into a folder of its own."""

import json
import sqlite3
import zipfile
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import pandas as pd
from geopandas import GeoDataFrame
from python_calamine import CalamineError, CalamineWorkbook

from spatialpipes.common import PLAN_REPORT, REPORT, read_versioned_json, step, warn, write_json
from spatialpipes.errors import InputError, OutputError
from spatialpipes.fields import PROJECT_FIELDS
from spatialpipes.formats import (
    check_destination,
    read_own_csv,
    read_summary,
    recover,
    replacing,
    write_csv,
    write_workbook,
)
from spatialpipes.inputs import list_layers, read_layer
from spatialpipes.maps import (
    GEOPACKAGE,
    QGIS_PROJECT,
    MapLayer,
    put_on_top,
    styles_of,
    write_maps,
    write_styled_geopackage,
)
from spatialpipes.renewal import COSTS_FILE, check_costs_stay
from spatialpipes.results.exporting import stored_layers, write_format
from spatialpipes.results.tables import without_geometry
from spatialpipes.settings import Settings

Summary = dict[str, Any]

WORKBOOK = "projects.xlsx"
_SUMMARY = "summary.json"
_REPORTS = {"run": PLAN_REPORT, "plan": REPORT}  # by the kind of folder
_FILES = {
    "projects": "projects.csv",
    "years": "plan_years.csv",
    "comparison": "plan_comparison.csv",
    "pipes": "project_pipes.csv",
    "costs": COSTS_FILE,
}
_EXPORTS = {
    "shp": "shapefile/projects.shp",
    "geojson": "geojson/projects.geojson",
    "parquet": "parquet/projects.parquet",
    "zip": "shapefile.zip",
    "gdb": "results.gdb",
    "xlsx": "results.xlsx",
}


def read_run_summary(folder: Path) -> Summary:
    summary = read_summary(folder)
    if summary.get("command") != "run":
        raise InputError(f"{folder} holds the results of {summary.get('command')!r}. Give the --out of a run.")
    return summary


def read_run_pipes(folder: Path) -> pd.DataFrame:
    stored = list_layers(folder / GEOPACKAGE) if (folder / GEOPACKAGE).is_file() else []
    if layer := next((layer for layer in stored if layer.name == "pipes"), None):
        return read_layer(layer, GEOPACKAGE)
    return read_own_csv(folder / "pipes.csv", ("pipe_id", "material"))


def check_plan_destination(folder: Path, run: Summary, settings: Settings) -> str:
    """The kind of folder to write: that of the run that was planned from, or one for the plan alone."""
    check_costs_stay(folder, settings.costs)
    recover(folder)
    kind = "run" if _holds(folder, run) else "plan"
    check_destination(folder, kind, [*_FILES.values(), WORKBOOK, _REPORTS[kind], _SUMMARY], settings.input_paths())
    return kind


def write_plan(folder: Path, tables: Mapping[str, Any], summary: Summary, run: Summary, settings: Settings) -> None:
    from spatialpipes.report import write_plan_report  # matplotlib is slow to import

    kind = check_plan_destination(folder, run, settings)
    projects = tables["projects"]
    with step("Writing"), replacing(folder, kind, settings.input_paths(), adding=kind == "run") as staging:
        sheets = {name: without_geometry(tables[name]) for name in _FILES}
        for name, file in _FILES.items():
            write_csv(sheets[name], staging / file)
        write_workbook(sheets | {"about": _about(summary, sheets["projects"])}, staging / WORKBOOK)
        write_plan_report(tables, summary, settings, staging / _REPORTS[kind])
        formats = list(settings.formats)
        if kind == "run":
            if not _holds(folder, run):
                raise OutputError(f"A new run replaced the results in {folder}. Make the plan again.")
            summary = run | {"plan": summary["plan"]}
            if isinstance(projects, GeoDataFrame) and (folder / GEOPACKAGE).is_file():
                _add_to_maps(folder, staging, projects, summary)
            formats += [format for format in _EXPORTS if format not in formats and _has_projects(folder, format)]
            layers = {**(stored_layers(folder) if formats else {}), "projects": projects}
        else:
            layers = {"network": tables["all_pipes"], "projects": projects}
            if isinstance(projects, GeoDataFrame):
                write_maps(staging, layers, summary)
        for format in formats:
            write_format(format, staging, layers, summary)
        write_json(summary, staging / _SUMMARY)


def _holds(folder: Path, run: Summary) -> bool:
    if not (folder / _SUMMARY).is_file():
        return False
    try:
        stored = read_versioned_json(folder / _SUMMARY)
    except InputError:
        return False
    return bool(stored | {"plan": None} == json.loads(json.dumps(run)) | {"plan": None})


def _add_to_maps(folder: Path, staging: Path, projects: GeoDataFrame, summary: Summary) -> None:
    """On copies, so that the layers, styles and layouts that the user has added all stay."""
    styles = styles_of("projects", projects, summary)
    try:
        # A copy of the file alone would lack the edits that QGIS still holds in its journal.
        with (
            closing(sqlite3.connect(folder / GEOPACKAGE)) as old,
            closing(sqlite3.connect(staging / GEOPACKAGE)) as new,
        ):
            old.backup(new)
            new.execute("PRAGMA journal_mode = DELETE")
        write_styled_geopackage(staging / GEOPACKAGE, {"projects": (projects, styles)})
    except sqlite3.Error as error:
        raise OutputError(
            f"The projects could not be added to {folder / GEOPACKAGE} ({error}). Give an --out."
        ) from None
    try:
        layer = MapLayer("projects", projects, styles[0], visible=True)
        put_on_top(folder / QGIS_PROJECT, staging / QGIS_PROJECT, GEOPACKAGE, layer)
    except (FileNotFoundError, zipfile.BadZipFile, ParseError):
        warn(f"{QGIS_PROJECT} is missing or damaged. Add the layer projects of {GEOPACKAGE} to a map yourself.")


def _has_projects(folder: Path, format: str) -> bool:
    """Whether an export holds an earlier plan, and so must be written anew."""
    path = folder / _EXPORTS[format]
    if not path.exists() or path.stem == "projects":
        return path.exists()
    try:
        if format != "xlsx":
            return any(layer.name == "projects" for layer in list_layers(path))
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            return "projects" in book.sheet_names
    except (InputError, CalamineError):
        return False


def _about(summary: Summary, projects: pd.DataFrame) -> pd.DataFrame:
    rows = [
        ("records end", summary["as_of"]),
        ("horizon", f"Breaks avoided are those of {summary['horizon_years']:g} years, by the run's own forecast"),
        *(("warning", text) for text in summary["plan"]["warnings"]),
        *((name, PROJECT_FIELDS[name][1]) for name in projects.columns),
    ]
    return pd.DataFrame(rows, columns=["topic", "text"])
